"""Runs tasks elsewhere: on a dask.distributed cluster, or on any `concurrent.futures` executor."""

import asyncio
import pickle
import pkgutil
import queue
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any, TypeVar

from varfl_fast.model.errors import ClusterError, InputError, Problem, VarflError
from varfl_fast.model.instance import Instance
from varfl_fast.model.version import __version__
from varfl_fast.runtime.versions import versions

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_CONNECT_SECONDS = 4
_WAIT_FOR_WORKERS_SECONDS = 15
_POLL_SECONDS = 0.05


class Cluster:
    """An executor. It cannot share data between tasks, so each one carries the instance."""

    def __init__(self, executor: Any, instance: Instance) -> None:
        self._executor = executor
        self._instance: Any = instance

    def run(
        self,
        function: Callable[[Instance, Task], Outcome],
        tasks: Sequence[Task],
        check: Callable[[], None],
    ) -> Iterator[tuple[int, Outcome]]:
        """Yield (task number, outcome) as tasks end. `check` is polled, and cancels by raising."""
        ended = queue.SimpleQueue[int]()
        futures = []
        try:
            for number, task in enumerate(tasks):
                with _as_cluster_error():
                    futures.append(self._submit(versions(), function, self._instance, task))
                futures[-1].add_done_callback(lambda _, number=number: ended.put(number))
            for _ in tasks:
                while (number := _next(ended)) < 0:
                    check()
                    with _as_cluster_error():
                        self._check_health()
                with _as_cluster_error():
                    outcome = futures[number].result()
                yield number, outcome
                check()
        finally:
            self._cancel([future for future in futures if not future.done()])

    def slots(self) -> int:
        """How many tasks run at once. The standard executors tell only by a private name."""
        return int(getattr(self._executor, "_max_workers", 1))

    def _submit(self, *arguments: Any) -> Any:
        return self._executor.submit(_run_task, *arguments)

    def _cancel(self, futures: list[Any]) -> None:
        for future in futures:
            future.cancel()

    def _check_health(self) -> None:
        """A broken executor fails its futures by itself."""


class _DaskCluster(Cluster):
    """Dask reruns the tasks of a worker that dies."""

    def __init__(self, client: Any, instance: Instance) -> None:
        self._address = client.scheduler.address
        with _as_cluster_error():
            found = client.run(pkgutil.resolve_name, "varfl_fast:__version__", on_error="return")
        for worker, version in found.items():
            if version != __version__:
                has = f"varfl_fast {version}" if isinstance(version, str) else "no varfl_fast"
                raise ClusterError(
                    f"worker {worker} has {has}, but this is {__version__}; "
                    "install the same release on every worker"
                )
        # Sent once, as a task: unlike scattered data it outlives the workers that hold it.
        key = f"varfl-instance-{uuid.uuid4().hex}"
        super().__init__(client, instance)
        self._instance = client.submit(pickle.loads, pickle.dumps(instance), key=key)
        self._last_seen = self._last_asked = time.monotonic()

    def slots(self) -> int:
        with _as_cluster_error():
            return max(1, int(sum(self._executor.nthreads().values())))

    def _submit(self, *arguments: Any) -> Any:
        return self._executor.submit(_run_task, *arguments, pure=False)

    def _cancel(self, futures: list[Any]) -> None:
        if futures and self._executor.status == "running":
            self._executor.cancel(futures)

    def _check_health(self) -> None:
        now = time.monotonic()
        if self._executor.status != "running":
            raise ClusterError(f"lost the scheduler at {self._address}; restart it and resume")
        if now - self._last_asked < 1:
            return
        if now - self._last_asked > 2 or self._executor.nthreads():
            self._last_seen = now
        self._last_asked = now
        if now - self._last_seen > _WAIT_FOR_WORKERS_SECONDS:
            raise ClusterError(
                f"the scheduler at {self._address} has had no workers for "
                f"{_WAIT_FOR_WORKERS_SECONDS} s; start one with: dask worker {self._address}"
            )


@contextmanager
def connect(executor: Any, instance: Instance) -> Iterator[Cluster]:
    """`executor` is a scheduler's address, a Dask client or an executor. Only ours is closed."""
    if isinstance(executor, str):
        with _client(executor) as client:
            yield _DaskCluster(client, instance)
    elif isinstance(executor, Executor):
        yield Cluster(executor, instance)
    elif hasattr(executor, "scheduler_info"):
        if executor.status != "running":
            raise ClusterError(f"the Dask client is {executor.status}; pass a running one")
        yield _DaskCluster(executor, instance)
    else:
        message = "pass a scheduler address, a distributed.Client or a concurrent.futures.Executor"
        raise InputError(Problem("executor", f"is a {type(executor).__name__}; {message}"))


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        message = 'a cluster needs Dask; install the "cluster" extra: pip install ".[cluster]"'
        raise ClusterError(message) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise ClusterError(
            f"no Dask scheduler answers at {address} ({error!s:.200}); check the address, which "
            "looks like tcp://HOST:8786, or start one with: dask scheduler"
        ) from error


@contextmanager
def _as_cluster_error() -> Iterator[None]:
    """Executors fail in many ways of their own: killed workers, closed pools, lost connections."""
    try:
        yield
    except VarflError:
        raise
    except (Exception, asyncio.CancelledError) as error:
        message = f"the cluster could not finish a task ({error!r:.300}); check its logs"
        raise ClusterError(message) from error


def _next(ended: queue.SimpleQueue[int]) -> int:
    try:
        return ended.get(timeout=_POLL_SECONDS)
    except queue.Empty:
        return -1


def _run_task(
    expected: dict[str, str],
    function: Callable[[Instance, Task], Outcome],
    instance: Instance,
    task: Task,
) -> Outcome:
    """Checks every task, since a worker may join at any time."""
    for name, version in versions().items():
        if version != expected.get(name):
            raise ClusterError(
                f"a worker has {name} {version}, but the caller has {expected.get(name)}; "
                "install the same versions on both, or their results could differ"
            )
    return function(instance, task)
