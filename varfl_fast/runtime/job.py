"""What every public call shares: its threads, its cluster, its checkpoint and its ways to stop."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol, TypeAlias

from varfl_fast.model import upgrades
from varfl_fast.model.arrays import State
from varfl_fast.model.errors import Interrupted
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Progress
from varfl_fast.model.settings import Settings
from varfl_fast.runtime.allowance import Allowance, current, within
from varfl_fast.runtime.cluster import Cluster, connect
from varfl_fast.runtime.workers import Workers

Callback: TypeAlias = Callable[[Progress], bool | None]

# However slow the disk, checkpoints take no more than about this share of a run.
_SAVING_SHARE = 0.05
# After this many seconds with no news, the callback hears the latest again.
PULSE_SECONDS = 1.5


class CheckpointStore(Protocol):
    """Keeps a job's state. `identity` names the job, its data and its settings."""

    interval: float

    def load(self, identity: State) -> State | None: ...

    def save(self, identity: State, state: State) -> None: ...

    def damaged(self) -> Exception: ...


class OutOfTime(Exception):
    """The job's deadline has passed."""


class CalledOff(Exception):
    """The callback asked to stop."""


class Job:
    """Use `open_job`. `on_poll` runs about twenty times a second while kernels are busy."""

    def __init__(
        self,
        threads: int,
        callback: Callback | None,
        stop: threading.Event | None,
        store: CheckpointStore | None,
        identity: State,
        allowance: Allowance,
    ) -> None:
        self.workers = Workers(threads, self.check)
        self.cluster: Cluster | None = None
        self.stop, self.deadline = stop, math.inf
        self.on_poll: Callable[[], None] = lambda: None
        self._callback, self._store, self._identity = callback, store, identity
        self._next_save = 0.0
        self.allowance, self._thread = allowance, threading.get_ident()
        self._latest, self._heard = Progress(phase="swarm", fraction=0.0), allowance.began
        self._is_called_off = False

    def check(self) -> None:
        if self.stop and self.stop.is_set():
            raise Interrupted("stopped before there was a result")
        if time.monotonic() > self.deadline:
            raise OutOfTime
        self.on_poll()
        self.pulse()

    def enter(self, progress: Progress) -> None:
        """Say what `pulse` repeats until the next report."""
        self._latest = progress

    def pulse(self) -> None:
        """A wish to stop waits for the next report, where the work can be saved."""
        if self.allowance.pulse:
            self.allowance.pulse()
        is_due = time.monotonic() > self._heard + PULSE_SECONDS
        if is_due and self._callback and threading.get_ident() == self._thread:
            self._heard = time.monotonic()
            self._is_called_off |= bool(self._callback(self._latest))

    def report(self, progress: Callable[[], Progress], can_stop: bool = True) -> None:
        if self._callback:
            self._latest, self._heard = progress(), time.monotonic()
            if (self._callback(self._latest) or self._is_called_off) and can_stop:
                raise CalledOff

    @contextmanager
    def until(self, deadline: float, part: str | None = None) -> Iterator[None]:
        """Leave the block at `deadline`, and then record that `part` was cut short."""
        before, self.deadline = self.deadline, min(self.deadline, deadline)
        try:
            yield
        except OutOfTime:
            if part:
                self.allowance.cut(part)
        finally:
            self.deadline = before

    def load(self) -> State | None:
        state = self._store.load(self._identity) if self._store else None
        with self.restoring():
            return state and upgrades.checkpoint(self._identity["request"]["command"], state)

    @contextmanager
    def restoring(self) -> Iterator[None]:
        """A state that passed its checksum may still have been edited into nonsense."""
        try:
            yield
        except (AssertionError, AttributeError, LookupError, TypeError, ValueError) as error:
            if not self._store:
                raise
            raise self._store.damaged() from error

    def save(self, state: Callable[[], State], now: bool = False) -> None:
        began = time.monotonic()
        if self._store and (now or began >= self._next_save):
            self._store.save(self._identity, state())
            took = time.monotonic() - began
            self._next_save = began + max(self._store.interval, took / _SAVING_SHARE)


@contextmanager
def open_job(
    instance: Instance,
    settings: Settings,
    request: State | None = None,
    callback: Callback | None = None,
    stop: threading.Event | None = None,
    store: CheckpointStore | None = None,
    executor: Any = None,
) -> Iterator[Job]:
    """`request` holds the call's name and other arguments, by which a checkpoint is matched."""
    identity = {}
    if store:
        dumped = settings.model_dump(mode="json")
        identity = {"data": instance.fingerprint(), "settings": dumped, "request": request}
    began = current().began
    with ExitStack() as stack:
        end = began + (settings.time_limit or math.inf)
        allowance = stack.enter_context(within(end, began=began))
        job = Job(settings.evaluation.threads, callback, stop, store, identity, allowance)
        stack.enter_context(job.workers)
        if executor is not None:
            job.cluster = stack.enter_context(connect(executor, instance))
        try:
            yield job
        finally:
            # Both refer back to the job; a cycle would keep its arrays until a collection.
            job.on_poll = job.workers.check = _nothing


def _nothing() -> None:
    """Stands in for a hook that is no longer needed."""
