"""Takes a search through its stages, with restarts, progress, time limits and checkpoints."""

import math
import time
from dataclasses import replace

from varfl_fast.analysis.refusals.feasibility import check_service, refusal_of
from varfl_fast.model.arrays import Floats, State
from varfl_fast.model.errors import Interrupted
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Phase, Progress, StopReason
from varfl_fast.model.settings import Settings
from varfl_fast.program.plan import plan_of
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.sampling.samples import search_samples
from varfl_fast.risk.scoring.objective_scorers import make_scorer
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.runtime.job import CalledOff, Job, OutOfTime, open_job
from varfl_fast.search.stages.certification import Certification
from varfl_fast.search.stages.exploration import Exploration
from varfl_fast.search.stages.refinement import Refinement, growth_of
from varfl_fast.search.stages.stage import FEW_SITES, Stage, Standing

# Under a time limit, the stages end at these shares of it if another may follow.
_EXPLORING_SHARE, _CERTIFYING_SHARE = 0.6, 0.85
_CERTIFICATION, _REFINEMENT = -1, -2
# A plan this near to the best of its sample has fitted too little noise to be worth refining.
_NEAR_ENOUGH = 3e-3


class Driver:
    """Stages are numbered by restart. `_ended` and `_active` are all that a checkpoint holds."""

    def __init__(
        self, instance: Instance, settings: Settings, start: Floats | None, job: Job
    ) -> None:
        self._instance, self._settings, self._start, self._job = instance, settings, start, job
        self._program = translate(instance)
        self.samples = search_samples(self._program, settings)
        self._began = time.monotonic()
        self._ended: dict[int, Standing] = {}
        self._active: tuple[int, Stage] | None = None
        self.scorer = self._new_scorer()

    def run(self) -> Standing:
        """The stages' combined standing. Raises `Interrupted` only if there is no plan yet."""
        search, job = self._settings.search, self._job
        certifies = search.certify and self.scorer.can_be_bounded
        limit = search.time_limit or math.inf
        reason: StopReason | None = None
        try:
            check_service(self._instance, self._new_scorer())
            self._resume()
            job.save(self._state, now=True)
            self._explore(self._began + limit * (_EXPLORING_SHARE if certifies else 1))
            if certifies and _CERTIFICATION not in self._ended:
                share = (
                    _CERTIFYING_SHARE if self._may_refine() and self._program.n > FEW_SITES else 1
                )
                self._finish(_CERTIFICATION, self._began + limit * share)
            if self._should_refine() and time.monotonic() < self._began + limit:
                self._finish(_REFINEMENT, self._began + limit)
            job.save(self._state, now=True)
        except CalledOff:
            reason = "callback"
        except Interrupted:
            reason = "interrupted"
        finally:
            job.deadline, job.on_poll = math.inf, lambda: None
        total = self._total()
        if total is None:
            raise Interrupted("stopped before the first plan was scored")
        if total.value <= self._program.ceiling:
            return replace(total, reason=reason or total.reason)
        if reason:
            raise Interrupted("stopped before a plan met the service targets")
        raise refusal_of(self._instance, self.scorer, total.plan, total.reason == "optimal")

    def explore_once(self, restart: int, seconds: float) -> Standing:
        self._finish(restart, self._began + seconds)
        return self._ended[restart]

    def _may_refine(self) -> bool:
        search, scorer = self._settings.search, self.scorer
        is_sampled = not (self.samples.is_exhaustive or scorer.uses_grid)
        is_wanted = search.polish and search.refine and not search.literal_capacities
        return is_wanted and is_sampled and not self._program.has_targets and growth_of(scorer) > 1

    def _should_refine(self) -> bool:
        if _REFINEMENT in self._ended or not self._may_refine():
            return False
        if bounded := self._ended.get(_CERTIFICATION):
            # A mean leans on the few scenarios in which outages coincide, however small its gap.
            is_noisy = self._program.sources.events and self.scorer.objective.is_mean
            is_wide = (bounded.gap or 0) > _NEAR_ENOUGH
            return bounded.reason not in ("gap_tolerance", "precision") and bool(
                is_wide or (is_noisy and self._program.n > FEW_SITES)
            )
        return self._program.n > FEW_SITES

    def _explore(self, deadline: float) -> None:
        job = self._job
        waiting = [k for k in range(self._settings.search.restarts) if k not in self._ended]
        if job.cluster and len(waiting) > 1 and not self._active:
            settings = self._settings.replace({"evaluation.threads": 1})
            # Clocks differ between machines, so a worker is told how long it has, not until when.
            tasks = [(settings, self._start, k, deadline - time.monotonic()) for k in waiting]
            try:
                for number, standing in job.cluster.run(_explore_remotely, tasks, job.check):
                    self._ended[waiting[number]] = standing
                    job.save(self._state, now=True)
                    self._report("swarm", len(self._ended) / self._settings.search.restarts)
                    job.deadline = deadline
            except OutOfTime:
                next(iter(self._ended.values())).reason = "time_limit"
            return
        for restart in waiting:
            if self._ended and time.monotonic() > deadline and not self._active:
                next(iter(self._ended.values())).reason = "time_limit"
                break
            self._finish(restart, deadline)

    def _finish(self, number: int, deadline: float) -> None:
        """Step one stage to its end, or to the deadline once it has something to show."""
        job = self._job
        if not self._active or self._active[0] != number:
            self._active = number, self._new_stage(number)
        stage = self._active[1]
        job.deadline = math.inf
        try:
            while not stage.standing.reason:
                if stage.standing.history or number == _REFINEMENT:
                    job.deadline = deadline
                stage.step()
                try:
                    self._report(stage.phase, stage.fraction)
                    job.check()
                except (CalledOff, Interrupted):
                    job.save(self._state, now=True)
                    raise
                job.save(self._state)
        except OutOfTime:
            stage.standing.reason = stage.standing.reason or "time_limit"
        job.deadline = math.inf
        self._ended[number], self._active = stage.standing, None

    def _new_scorer(self) -> Scorer:
        return make_scorer(self._program, self._settings, self.samples, self._job.workers)

    def _new_stage(self, number: int) -> Stage:
        # A new scorer, so that a stage runs alike here, on a worker and after a resume.
        self.scorer = self._new_scorer()
        if number >= 0:
            return Exploration(self._settings, self.scorer, number, None if number else self._start)
        best = min((self._ended[k] for k in sorted(self._ended)), key=lambda s: s.value)
        if number == _REFINEMENT:
            bound = self._ended.get(_CERTIFICATION, best).bound
            return Refinement(self._settings, self.scorer, best.plan, best.value, bound)
        return Certification(self._settings, self.scorer, best.plan, best.value, self._poll_milp)

    def _poll_milp(self) -> None:
        self._job.check()
        self._report("bound", 0.0)

    def _report(self, phase: Phase, fraction: float) -> None:
        def progress() -> Progress:
            total = self._total(with_history=False)
            assert total
            if total.value > self._program.ceiling:
                return Progress(
                    phase=phase, fraction=min(1.0, fraction), evaluations=total.evaluations
                )
            return Progress(
                phase=phase,
                fraction=min(1.0, fraction),
                evaluations=total.evaluations,
                var=total.var,
                value=total.value,
                lower_bound=None if total.gap is None else total.bound,
                gap=total.gap,
                plan=plan_of(self._instance, total.plan),
            )

        self._job.report(progress)

    def _total(self, with_history: bool = True) -> Standing | None:
        """The stages so far as one: the best plan, the summed counts and one running history."""
        stages = self._ended | ({self._active[0]: self._active[1].standing} if self._active else {})
        ordered = [stages[k] for k in sorted(stages, key=lambda k: (k < 0, abs(k)))]
        if not ordered or min(stage.value for stage in ordered) == math.inf:
            return None
        found = min(ordered, key=lambda stage: stage.value)
        # A refined plan may well score worse on the search's own scenarios.
        best, last = stages.get(_REFINEMENT, found), stages.get(_CERTIFICATION, found)
        reason = last.reason or stages[max(stages)].reason
        if reason == "optimal" and best.value > last.value:
            reason = best.reason
        total = Standing(best.plan, best.value, min(last.bound, best.value), reason, var=best.var)
        if last.reason != "optimal" and any(stage.reason == "time_limit" for stage in ordered):
            total.reason = "time_limit"
        lowest = math.inf, math.inf
        for stage in ordered:
            for phase, evaluations, value, bound, var in stage.history if with_history else ():
                lowest = (value, var) if phase == "refine" else min(lowest, (value, var))
                bound = total.bound if phase == "refine" else bound
                if lowest[0] <= self._program.ceiling:
                    count = total.evaluations + evaluations
                    total.history.append((phase, count, lowest[0], bound, lowest[1]))
            total.generations += stage.generations
            total.evaluations += stage.evaluations
            total.nodes += stage.nodes
            total.lps += stage.lps
        return total

    def _state(self) -> State:
        number, stage = self._active or (None, None)
        return {
            "seconds": time.monotonic() - self._began,
            "ended": [[k, standing.state()] for k, standing in self._ended.items()],
            "active": stage and [number, stage.state()],
        }

    def _resume(self) -> None:
        if state := self._job.load():
            with self._job.restoring():
                self._began -= state["seconds"]
                self._ended = {k: Standing(**standing) for k, standing in state["ended"]}
                assert all(s.plan.shape == (self._program.n,) for s in self._ended.values())
                if state["active"]:
                    number, saved = state["active"]
                    stage = self._new_stage(number)
                    stage.restore(stage.state() | saved)
                    self._active = number, stage


def _explore_remotely(
    instance: Instance, task: tuple[Settings, Floats | None, int, float]
) -> Standing:
    settings, start, restart, seconds = task
    with open_job(instance, settings, {}) as job:
        return Driver(instance, settings, start, job).explore_once(restart, seconds)
