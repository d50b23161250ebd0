"""The last stage of a search that has no proof: polish its plan on a larger, independent sample.

A long search fits its own scenarios' noise. This one judges by more scenarios and a smoother
figure, and its plan replaces the search's only if it is clearly better there.
"""

import numpy as np

from varfl_fast.model.arrays import Floats, State
from varfl_fast.model.checks.limits import MAX_SCENARIOS
from varfl_fast.model.settings import Settings
from varfl_fast.risk.sampling.samples import REFINING_STREAM, search_samples
from varfl_fast.risk.scoring.band_scorer import BandScorer
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.polish.descent import Polish
from varfl_fast.search.stages.bounding import TACTICS
from varfl_fast.search.stages.stage import Stage

# The allowance, from this many candidates up.
_REFINING_WORK, _FULL_SIZE = 4e9, 50
# The sample grows to give this many deciding scenarios, within that factor and that many numbers.
# More would choose more surely among fewer plans.
_DECIDING, _MOST_GROWTH, _MOST_NUMBERS = 400, 8, 2e7
# For a mean of all, it grows farther while the scenarios have no more lanes than this in all.
_CHEAP_LANES = 2e7
_KICKS = 12
# A smaller gain is not worth the wider gap that a change of plan brings.
_CLEAR_GAIN = 2e-4
# Only a large one is worth losing the gap that the bound on a mean has worked for.
_LARGE_GAIN = 2e-3


def growth_of(scorer: Scorer) -> int:
    """How many times the search's sample the larger one is; below 2 if there is no room."""
    room = _MOST_NUMBERS / (scorer.count * (scorer.program.n + scorer.program.m))
    affordable = (
        (scorer.objective.tail == 1) * _CHEAP_LANES / (scorer.rank * scorer.recourse.lanes.size)
    )
    wanted = np.clip(
        2 ** np.ceil(np.log2(max(_DECIDING / scorer.rank, affordable / 2))), 2, _MOST_GROWTH
    )
    return int(min(wanted, 2 ** np.floor(np.log2(min(room, MAX_SCENARIOS / scorer.count)))))


class Refinement(Stage):
    """Its `standing` is on the search's scenarios, and changes only at the end."""

    def __init__(
        self, settings: Settings, scorer: Scorer, plan: Floats, value: float, bound: float
    ) -> None:
        super().__init__(settings, scorer)
        self.phase, self._start, self._bound = "refine", plan, bound
        self.offer(plan, value)
        # A small network has few plans to choose among, so it needs less.
        self._allowance = self.effort * _REFINING_WORK * min(1.0, self.space.n / _FULL_SIZE)
        self._polish: Polish | None = None
        self._band: BandScorer | None = None

    @property
    def fraction(self) -> float:
        return self._band.work / (self._allowance) if self._band else 0.0

    def state(self) -> State:
        running = self._band and self._polish and [self._band.state(), self._polish.state()]
        return super().state() | {"running": running}

    def restore(self, state: State) -> None:
        super().restore(state)
        if state["running"]:
            band, polish = self._begin()
            band.restore(state["running"][0])
            polish.restore(state["running"][1])

    def _advance(self) -> None:
        band, polish = (self._band, self._polish) if self._band and self._polish else self._begin()
        polish.step()
        if not polish.done:
            return
        before, after = band.judge(np.array([self._start, polish.best]))
        standing, scorer = self.standing, self.scorer
        value = float(scorer.score(polish.best[None], np.inf)[0])
        # Each plan has fitted its own sample, so both samples count, by their sizes.
        gain = before - after - max(0.0, value - standing.value) / growth_of(scorer)
        gaps = [(figure - self._bound) / (abs(figure) or 1.0) for figure in (standing.value, value)]
        spoils_gap = gaps[0] <= TACTICS[scorer.kind].aimed_gap < gaps[1]
        if gain > (_LARGE_GAIN if spoils_gap else _CLEAR_GAIN) * abs(before) or (
            after <= before and value < standing.value
        ):
            standing.var = scorer.var_of(polish.best, value)
            standing.plan, standing.value = polish.best, value
        scorer.evaluations, scorer.lps = (
            scorer.evaluations + band.evaluations,
            scorer.lps + band.lps,
        )
        standing.reason = "work_limit" if polish.is_out_of_work else "local_optimum"
        self._log()

    def _begin(self) -> tuple[BandScorer, Polish]:
        program, settings = self.scorer.program, self.settings
        count = growth_of(self.scorer) * len(self.scorer.samples.membership)
        samples = search_samples(
            program, settings.replace(evaluation={"scenarios": count}), REFINING_STREAM
        )
        band = BandScorer(program, settings, samples, self.scorer.workers, self._start)
        peak = np.maximum(
            *(one.scenarios.demand.max(axis=0) for one in (samples, self.scorer.samples))
        )
        seed = [2, settings.seed if settings.search.seed is None else settings.search.seed]
        limit = self._allowance
        polish = Polish(
            PlanSpace(program, peak), band, self._start, kicks=_KICKS, seed=seed, work_limit=limit
        )
        self._band, self._polish = band, polish
        return band, polish
