"""Steps through the stages that `course` lists, within the time limit, and saves between steps."""

import math
import time
from dataclasses import replace
from itertools import groupby

from varfl_fast.context import Context
from varfl_fast.model.arrays import State
from varfl_fast.model.errors import Interrupted
from varfl_fast.model.results import Phase, StopReason
from varfl_fast.runtime.job import CalledOff, OutOfTime
from varfl_fast.search.course import Leg, Start, course
from varfl_fast.search.pacing import Pacer
from varfl_fast.search.stages.stage import Stage, Standing
from varfl_fast.search.totals import progress_of, total_of

_SEARCH = "the search"


class Driver:
    """`scorer` is the latest stage's. `_ended` and `_active` are all that a checkpoint holds.

    `search.time_limit` counts the search's seconds across resumes. The top-level limit belongs to
    one command, so nothing is saved once it has cut a stage short, and a resume goes on from there.
    """

    def __init__(self, context: Context, start: Start | None) -> None:
        self._context, self._job, self._start = context, context.job, start
        self.scorer = context.scorer()
        self._began, self._pacer, self._is_cut = time.monotonic(), Pacer(context), False
        self._ended: dict[str, Standing] = {}
        self._active: tuple[str, Stage] | None = None
        self._legs = {leg.name: leg for leg in course(context, self.scorer, start)}

    def run(self) -> Standing | None:
        """The stages' combined standing, or None if stopped before there was a plan."""
        job = self._job
        reason: StopReason | None = None
        try:
            self._resume()
            self._save(now=True)
            for are_restarts, legs in groupby(self._legs.values(), lambda leg: leg.is_restart):
                waiting = [leg for leg in legs if leg.name not in self._ended]
                if are_restarts and job.cluster and len(waiting) > 1 and not self._active:
                    self._run_on_cluster(waiting)
                else:
                    self._run_here(waiting)
            self._save(now=True)
        except CalledOff:
            reason = "callback"
        except Interrupted:
            reason = "interrupted"
        finally:
            job.deadline = math.inf
        total = total_of(self._standings(), self._context.program.ceiling)
        return total and replace(total, reason=reason or total.reason)

    def finish(self, name: str, seconds: float) -> Standing:
        """Step one stage to its end or, once it has something to show, to `seconds` of the run."""
        job, leg = self._job, self._legs[name]
        try:
            if not self._active or self._active[0] != name:
                job.deadline = self._command_deadline(leg)
                self._active = name, self._build(name)
            stage = self._active[1]
            while not stage.standing.reason:
                job.deadline = self._command_deadline(leg)
                if stage.standing.history or leg.is_optional:
                    job.deadline = min(job.deadline, self._began + seconds)
                stage.step()
                try:
                    self._report(stage.phase, stage.fraction)
                    job.check()
                except (CalledOff, Interrupted):
                    self._save(now=True)
                    raise
                self._save()
                if best := self._best():
                    self._pacer.observe(best.plan, best.homes)
        except OutOfTime:
            if not self._active:
                self._drop(leg)
                return next(iter(self._ended.values()))
            stage = self._active[1]
            if not stage.standing.reason:
                stage.standing.reason = "time_limit"
                self._note_cut(leg)
        finally:
            job.deadline = math.inf
        self._ended[name], self._active = stage.standing, None
        return stage.standing

    def _run_here(self, legs: list[Leg]) -> None:
        for leg in legs:
            is_late = time.monotonic() > self._began + self._seconds(leg)
            if is_late and leg.is_restart and self._ended and not self._active:
                self._drop(leg)
            elif leg.is_due(self._ended) and not (is_late and leg.is_optional):
                if not self._active and time.monotonic() > self._command_deadline(leg):
                    self._drop(leg)
                else:
                    self.finish(leg.name, self._seconds(leg))

    def _run_on_cluster(self, legs: list[Leg]) -> None:
        job, first = self._job, legs[0]
        deadline = min(self._began + self._seconds(first), self._pacer.by(first.share))
        # Clocks differ between machines, so a worker is told how long it has, not until when.
        tasks = [(self._start, leg.name, deadline - time.monotonic()) for leg in legs]
        try:
            for number, standing in self._context.on_cluster(_finish_alone, tasks):
                self._ended[legs[number].name] = standing
                if standing.reason == "time_limit":
                    self._note_cut(first)
                self._save(now=True)
                self._report("swarm", len(self._ended) / self._context.settings.search.restarts)
                job.deadline = deadline
        except OutOfTime:
            self._drop(first)
        job.deadline = math.inf

    def _command_deadline(self, leg: Leg) -> float:
        """The first swarm may overrun it until it has a plan that meets the targets."""
        is_first = leg.is_restart and not any(self._legs[name].is_restart for name in self._ended)
        must_go_on = (is_first or not self._ended) and not self._best()
        return math.inf if must_go_on else self._pacer.by(leg.share)

    def _best(self) -> Standing | None:
        """The best so far, if it meets the targets."""
        best = total_of(self._standings(), self._context.program.ceiling, with_history=False)
        return best if best and best.value <= self._context.program.ceiling else None

    def _drop(self, leg: Leg) -> None:
        next(iter(self._ended.values())).reason = "time_limit"
        self._note_cut(leg)

    def _note_cut(self, leg: Leg) -> None:
        if self._pacer.by(leg.share) < self._began + self._seconds(leg):
            self._is_cut = True
            self._job.allowance.cut(_SEARCH)

    def _save(self, now: bool = False) -> None:
        if not self._is_cut:
            self._job.save(self._state, now)

    def _seconds(self, leg: Leg) -> float:
        return leg.share * (self._context.settings.search.time_limit or math.inf)

    def _build(self, name: str) -> Stage:
        # A new scorer, so that a stage runs alike here, on a worker and after a resume.
        self.scorer = self._context.scorer(self.scorer.samples)
        return self._legs[name].build(self.scorer, self._standings(), self._poll)

    def _poll(self) -> None:
        self._job.check()
        self._report("bound", 0.0)

    def _report(self, phase: Phase, fraction: float) -> None:
        self._job.report(lambda: progress_of(self._context, self._standings(), phase, fraction))

    def _standings(self) -> dict[str, Standing]:
        """In the order of the course, whichever ended first."""
        found = self._ended | ({self._active[0]: self._active[1].standing} if self._active else {})
        return {name: found[name] for name in self._legs if name in found}

    def _state(self) -> State:
        return {
            "seconds": time.monotonic() - self._began,
            "ended": [[name, standing.state()] for name, standing in self._ended.items()],
            "active": self._active and [self._active[0], self._active[1].state()],
        }

    def _resume(self) -> None:
        if state := self._job.load():
            with self._job.restoring():
                self._began -= state["seconds"]
                self._ended = {name: Standing(**standing) for name, standing in state["ended"]}
                assert self._ended.keys() <= self._legs.keys()
                assert all(s.plan.shape == (self._context.program.n,) for s in self._ended.values())
                if state["active"]:
                    name, saved = state["active"]
                    if history := saved["standing"]["history"]:
                        found = self._ended | {name: Standing(**saved["standing"])}
                        self._job.enter(progress_of(self._context, found, history[-1][0], 0.0))
                    stage = self._build(name)
                    # A part that the saved state lacks begins afresh.
                    stage.restore(stage.state() | saved)
                    self._active = name, stage


def _finish_alone(context: Context, start: Start | None, name: str, seconds: float) -> Standing:
    return Driver(context, start).finish(name, seconds)
