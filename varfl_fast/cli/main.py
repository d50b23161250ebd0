"""The entry point: signals, standard output and the exit status."""

import argparse
import atexit
import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, wait
from typing import TYPE_CHECKING, TextIO

from varfl_fast.cli.arguments import build_parser
from varfl_fast.model.errors import InputError, Interrupted, VarflError

if TYPE_CHECKING:
    from varfl_fast.cli.session import Session

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
# How long a command has to wind up. Only compiling or reading a vast file takes longer.
_GRACE_SECONDS = 1.4
# Windows sends no SIGTERM. There another program asks for a stop by Ctrl-Break.
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGBREAK")
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command on a thread of its own, so that this one can always answer a signal."""
    for name in ("stdout", "stderr"):
        # They are None where there is no console, as under pythonw.
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
    # As the whole program, it has been busy since the interpreter started.
    began = time.monotonic() - (time.process_time() if argv is None else 0.0)
    arguments = build_parser().parse_args(argv)
    if argv is None:
        # As the whole program: the imports make many lasting objects, and the collector
        # would go through them again and again, and once more on the way out.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    stop = threading.Event()
    is_main = threading.current_thread() is threading.main_thread()
    signals = [getattr(signal, name) for name in _STOP_SIGNALS if is_main and hasattr(signal, name)]
    earlier = {number: signal.signal(number, lambda *_: stop.set()) for number in signals}
    try:
        return _supervise(arguments, stop, began)
    finally:
        # After a stop they stay, so that a second Ctrl-C cannot add a traceback.
        for number, handler in () if stop.is_set() else earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def _supervise(arguments: argparse.Namespace, stop: threading.Event, began: float) -> int:
    from varfl_fast.cli.session import Session

    session, status = Session(arguments, _answer_stream(arguments.json), stop), Future[int]()
    session.began = began

    def work() -> None:
        status.set_result(_status_of(session))

    threading.Thread(target=work, name="varfl-command", daemon=True).start()
    give_up_at = float("inf")
    while not wait([status], 0.05).done:
        session.tick()
        if stop.is_set():
            give_up_at = min(give_up_at, time.monotonic() + _GRACE_SECONDS)
        if time.monotonic() > give_up_at:
            try:
                session.abandon()
            finally:
                os._exit(INTERRUPTED)
    if any(thread.name == "varfl-milp" for thread in threading.enumerate()):
        # HiGHS has not yet heard that it should stop, and Python would wait for it.
        os._exit(status.result())
    return status.result()


def _status_of(session: "Session") -> int:
    try:
        from varfl_fast.cli.commands import COMMANDS

        return DONE if COMMANDS[session.arguments.command](session) else INTERRUPTED
    except InputError as error:
        session.complain(*map(str, error.problems))
        return BAD_INPUT
    except Interrupted as error:
        session.tell(f"Interrupted: {error}.")
        return INTERRUPTED
    except VarflError as error:
        session.complain(str(error))
    except MemoryError:
        session.complain("out of memory; lower evaluation.scenarios or evaluation.threads")
    except BaseException as error:
        session.complain(f"unexpected {type(error).__name__}: {error}; the Python API shows where")
    return FAILED


def _answer_stream(is_json: bool) -> TextIO:
    """With `--json`, whatever else writes to standard output, HiGHS included, goes to the error."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.stdout.flush()
    if not is_json or sys.stdout is not sys.__stdout__:
        return sys.stdout
    answer = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)
    return answer
