"""The threads of one job. Tasks are fixed beforehand, so the thread count changes no result."""

import math
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any, Self, TypeVar

import numpy as np

from varfl_fast.model.arrays import Flag
from varfl_fast.model.checks.control_groups import cpu_quota

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# In units of work, about nanoseconds: below this, waking a thread costs more than it saves.
WORTH_SHARING = 1e6
WORK_PER_DRAW = 20
# Longer work leaves the calling thread even when it is the only one, to keep Ctrl-C alive.
_TOO_LONG_TO_BLOCK = 2e7
_POLL_SECONDS = 0.05


class Workers:
    """Runs kernels on a pool. `check` is polled meanwhile, and stops them by raising.

    Serial kernels on plain threads are safe under concurrent callers and after a fork, which
    Numba's own parallel layers are not.
    """

    def __init__(self, threads: int, check: Callable[[], None] = lambda: None) -> None:
        self.threads = threads or usable_cores()
        self.check = check
        self.halt: Flag = np.zeros(1, np.uint8)
        self._pool = ThreadPoolExecutor(self.threads, thread_name_prefix="varfl")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def aside(self, function: Callable[[], Outcome], work: float) -> Outcome:
        """One long step, during which `check` is still polled."""
        return self.map(lambda step: step(), [function], work)[0]

    def map(
        self, function: Callable[[Task], Outcome], tasks: Sequence[Task], work: float
    ) -> list[Outcome]:
        """Apply `function` to each task. `work` estimates them all; inf insists on the pool."""
        self.check()
        can_share = self.threads > 1 and len(tasks) > 1
        if work < (WORTH_SHARING if can_share else _TOO_LONG_TO_BLOCK):
            return [function(task) for task in tasks]
        outcomes: list[Any] = [None] * len(tasks)
        queue, lock = iter(range(len(tasks))), threading.Lock()

        def drain() -> None:
            while not self.halt[0]:
                with lock:
                    index = next(queue, None)
                if index is None:
                    return
                outcomes[index] = function(tasks[index])

        futures = []
        try:
            for _ in range(min(self.threads, len(tasks))):
                futures.append(self._pool.submit(drain))
            while True:
                done, running = wait(futures, _POLL_SECONDS, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                if not running:
                    return outcomes
                self.check()
        except BaseException:
            self.halt[0] = 1
            wait(futures)
            self.halt[0] = 0
            raise


def slices(count: int, size: int) -> list[slice]:
    """Cut range(count) into runs of `size`."""
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]


def usable_cores() -> int:
    """The cores that this process may run on, or its CPU quota, rounded up, if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, cpu_quota()))
