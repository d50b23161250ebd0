"""HiGHS sizes a thread's scheduler at its first solve, and another test may have used pytest's."""

from concurrent.futures import ThreadPoolExecutor


def on_own_thread(function, *arguments, **keywords):
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(function, *arguments, **keywords).result()
