"""The last stage with territories: the extensive form where it is small, and the verdict."""

from collections.abc import Callable

from varfl_fast.model.arrays import State
from varfl_fast.model.settings import Settings
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.bounds.region import Region
from varfl_fast.search.plans.precision import Precision
from varfl_fast.search.stages.bounding import TACTICS
from varfl_fast.search.stages.stage import Stage, Standing
from varfl_fast.search.territories.judge import Judge
from varfl_fast.search.tuning import BOUND


class Proving(Stage):
    """It has one step. `on_poll` is called during the MILP."""

    fraction = 0.0

    def __init__(
        self, settings: Settings, scorer: Scorer, carry: Standing, on_poll: Callable[[], None]
    ) -> None:
        super().__init__(settings.replace({"search.merge": False}), scorer)
        self.phase, self.standing, self._on_poll = "bound", carry.carried(), on_poll
        self._precision = Precision(self.space, scorer)

    def restore(self, state: State) -> None:
        self.standing = Standing(**state["standing"])

    @property
    def _goal(self) -> float:
        return self._precision.goal(self.standing.value)

    def _advance(self) -> None:
        standing, tolerance = self.standing, self.settings.search.gap_tolerance
        is_near = standing.gap is not None and standing.gap <= tolerance
        if standing.bound < self._goal and not is_near and self.scorer.samples.is_exhaustive:
            self._solve()
        if standing.bound >= self._goal:
            standing.conclude(self._precision)
        else:
            is_near = standing.gap is not None and standing.gap <= tolerance
            standing.reason = "gap_tolerance" if is_near else "work_limit"
        self._log()

    def _solve(self) -> None:
        standing, judge = self.standing, Judge(self.scorer)
        form = TACTICS[self.scorer.kind].form(self.space, self.scorer, Region.whole(self.space))
        if not form.is_small or form.choices > self.effort * BOUND.milp_choices:
            return
        tolerance = self._precision.tolerance
        answer = form.solve(
            standing.plan, self.effort, tolerance, lambda _: self._on_poll(), standing.homes
        )
        standing.nodes += answer.nodes
        for plan in answer.plans:
            assert answer.homes is not None
            self.offer_zoned(judge.score(plan, answer.homes), judge)
        # A bound above a known plan means that HiGHS's tolerances failed on this data.
        is_sound = standing.value <= self.space.program.ceiling
        if answer.bound <= 2 * standing.value - self._goal or not is_sound:
            standing.bound = min(standing.value, max(standing.bound, answer.bound))
