"""Runs a study's independent cells, here or on a cluster, and keeps the finished ones."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias, TypeVar

from varfl_fast.analysis.notes import on_the_time
from varfl_fast.model.errors import InputError, Interrupted, Problem
from varfl_fast.model.instance import Instance
from varfl_fast.model.record import Record
from varfl_fast.model.results import Progress, Result
from varfl_fast.model.settings import Settings
from varfl_fast.runtime.allowance import within
from varfl_fast.runtime.job import CalledOff, Job
from varfl_fast.runtime.versions import versions
from varfl_fast.studies.solve import solve

Cell = TypeVar("Cell", bound=Record)
Task: TypeAlias = tuple[Settings, Any]
CellFunction: TypeAlias = Callable[[Instance, Task, threading.Event | None], Cell]

MAX_CELLS = 100_000


def check_cell_count(count: int, place: str) -> None:
    if not 0 < count <= MAX_CELLS:
        raise InputError(Problem(place, f"that makes {count:,} runs; ask for 1 to {MAX_CELLS:,}"))


class Cells:
    """`finished` turns false once a stop or the callback has cut a round short."""

    def __init__(self, instance: Instance, settings: Settings, job: Job) -> None:
        self._instance, self._settings, self._job = instance, settings, job
        self._saved: dict[str, dict[str, Any]] = job.load() or {}
        self.finished = True
        job.save(lambda: self._saved, now=True)

    def heading(self, *notes: str) -> dict[str, Any]:
        """The fields that every `Study` has."""
        recorded = self._settings.recorded()
        notes = (*on_the_time(self._settings, self._job.allowance), *notes)
        return {
            "finished": self.finished,
            "settings": recorded,
            "versions": versions(),
            "notes": notes,
        }

    def run(
        self,
        name: str,
        function: CellFunction[Cell],
        kind: type[Cell],
        tasks: Sequence[Task],
        share: float = 1.0,
    ) -> dict[int, Cell]:
        """One round of cells, by task number. `name` tells a study's rounds apart.

        Under a time limit, its cells divide this `share` of the time that is left.
        """
        job = self._job
        with job.restoring():
            saved = self._saved.setdefault(name, {})
            done = {int(number): kind.model_validate(cell) for number, cell in saved.items()}
        waiting = [number for number in range(len(tasks)) if number not in done]
        job.enter(Progress(phase="cells", fraction=len(done) / max(1, len(tasks))))
        run = self._on_cluster if job.cluster else self._here
        outcomes = run(function, [tasks[k] for k in waiting], job.allowance.until(share))
        try:
            with suppress(CalledOff, Interrupted):
                for position, cell in outcomes if self.finished else ():
                    done[waiting[position]] = cell
                    saved[str(waiting[position])] = cell.to_dict()
                    job.save(lambda: self._saved, now=len(tasks) <= 100)
                    job.report(lambda: Progress(phase="cells", fraction=len(done) / len(tasks)))
        finally:
            job.save(lambda: self._saved, now=True)
        self.finished &= len(done) == len(tasks)
        return dict(sorted(done.items()))

    def _here(
        self, function: CellFunction[Cell], tasks: list[Task], end: float
    ) -> Iterator[tuple[int, Cell]]:
        """What one cell leaves of its time goes to the others."""
        for position, task in enumerate(tasks):
            now = time.monotonic()
            with within(now + (end - now) / (len(tasks) - position), self._job.pulse):
                cell = function(self._instance, task, self._job.stop)
            yield position, cell

    def _on_cluster(
        self, function: CellFunction[Cell], tasks: list[Task], end: float
    ) -> Iterator[tuple[int, Cell]]:
        job, seconds = self._job, end - time.monotonic()
        assert job.cluster
        if tasks and seconds < math.inf:
            seconds /= math.ceil(len(tasks) / job.cluster.slots())
        remotely = partial(_run_remotely, function, seconds)
        for position, (cell, cuts) in job.cluster.run(remotely, tasks, job.check):
            job.allowance.cut(*cuts)
            yield position, cell


def solve_cell(instance: Instance, task: Task, stop: threading.Event | None) -> Result:
    """A whole solve, with the task's changes to the instance and without the bulky details."""
    settings, changes = task
    result = solve(instance.replace(**changes) if changes else instance, settings, stop=stop)
    if not result.finished:
        raise Interrupted("stopped within a cell")
    return result.model_copy(update={"clients": (), "shipments": (), "chance_curve": None})


def _run_remotely(
    function: CellFunction[Cell], seconds: float, instance: Instance, task: Task
) -> tuple[Cell, list[str]]:
    with within(time.monotonic() + seconds) as allowance:
        cell = function(instance, (task[0].replace({"evaluation.threads": 1}), task[1]), None)
    return cell, allowance.cuts
