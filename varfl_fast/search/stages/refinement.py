"""The last stage of a search that has no proof: polish its plan on a larger, independent sample.

A long search fits its own scenarios' noise. This one judges by more scenarios and a smoother
figure, and its plan replaces the search's only if it is clearly better there.
"""

import numpy as np

from varfl_fast.model.arrays import Floats, State
from varfl_fast.model.checks.limits import MAX_SCENARIOS
from varfl_fast.model.settings import Settings
from varfl_fast.program.sizes import same_sites
from varfl_fast.risk.sampling.samples import REFINING_STREAM, search_samples
from varfl_fast.risk.scoring.band_scorer import BandScorer
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.needs import needs_of
from varfl_fast.search.plans.service import secure
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.polish.descent import Polish
from varfl_fast.search.stages.bounding import TACTICS
from varfl_fast.search.stages.stage import Stage
from varfl_fast.search.tuning import POLISH, REFINEMENT

# The larger sample holds no more numbers than this.
_MOST_NUMBERS = 2e7


def growth_of(scorer: Scorer) -> int:
    """How many times the search's sample the larger one is; below 2 if there is no room."""
    room = _MOST_NUMBERS / (scorer.count * (scorer.program.n + scorer.program.m))
    lanes = (scorer.objective.tail == 1) * REFINEMENT.cheap_lanes
    needed = max(REFINEMENT.deciding, lanes / scorer.recourse.lanes.size / 2) / scorer.rank
    wanted = np.clip(2 ** np.ceil(np.log2(needed)), 2, REFINEMENT.most_growth)
    return int(min(wanted, 2 ** np.floor(np.log2(min(room, MAX_SCENARIOS / scorer.count)))))


class Refinement(Stage):
    """Its `standing` is on the search's scenarios, and changes only at the end."""

    def __init__(
        self, settings: Settings, scorer: Scorer, plan: Floats, value: float, bound: float
    ) -> None:
        super().__init__(settings, scorer)
        self.phase, self._start, self._bound = "refine", plan, bound
        self.offer(plan, value)
        share = min(1.0, self.space.n / REFINEMENT.full_size)
        self._steering = scorer.guide or scorer
        self._allowance = self.effort * REFINEMENT.allowance * share
        self._polish: Polish | None = None
        self._band: BandScorer | None = None

    @property
    def fraction(self) -> float:
        return self._band.work / self._allowance if self._band else 0.0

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
        if not polish.reason:
            return
        standing, scorer, start, best = self.standing, self.scorer, self._start, polish.best
        if scorer.program.has_targets:
            # Both plans are made to meet the targets on both samples.
            start = secure(self._space_of(band), band, start)
            best = secure(self.space, self._steering, best)
        before, after = band.judge(np.array([start, best]))
        value = (
            standing.value
            if same_sites(start, best) and after >= before
            else scorer.score_one(best)
        )
        # Each plan has fitted its own sample, so both samples count, by their sizes.
        gain = before - after - max(0.0, value - standing.value) / growth_of(self._steering)
        gaps = [(figure - self._bound) / (abs(figure) or 1.0) for figure in (standing.value, value)]
        spoils_gap = gaps[0] <= TACTICS[scorer.kind].aimed_gap < gaps[1]
        needed = REFINEMENT.large_gain if spoils_gap else REFINEMENT.clear_gain
        is_better = gain > needed * abs(before) or (after <= before and value < standing.value)
        if is_better and max(after, value) <= scorer.program.ceiling:
            standing.var = scorer.var_of(best, value)
            standing.plan, standing.value = best, value
        scorer.evaluations += band.evaluations
        scorer.lps += band.lps
        standing.reason = polish.reason
        self._log()

    def _begin(self) -> tuple[BandScorer, Polish]:
        scorer, program, start = self._steering, self._steering.program, self._start
        count = growth_of(scorer) * len(scorer.samples.membership)
        larger = self.settings.replace(evaluation={"scenarios": count})
        samples = search_samples(program, larger, REFINING_STREAM)
        band = BandScorer(program, self.settings, samples, scorer.workers, start)
        space, seed = self._space_of(band), [2, self.seed]
        patience = POLISH.patience * self._allowance
        polish = Polish(space, band, start, self._allowance, REFINEMENT.kicks, seed, None, patience)
        self._band, self._polish = band, polish
        return band, polish

    def _space_of(self, band: BandScorer) -> PlanSpace:
        peak = np.maximum(band.peak_demand, self._steering.scenarios.demand.max(axis=0))
        return PlanSpace(band.program, peak, needs=needs_of(band))
