"""Scores plans near a given one on a large sample, by a figure with little noise."""

import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.model.settings import Settings
from varfl_fast.program.program import Program
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.sampling.samples import Samples
from varfl_fast.risk.sampling.scenarios import Scenarios
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.risk.tuning import SCORING
from varfl_fast.runtime.workers import Workers


class BandScorer(Scorer):
    """The mean of the losses in a band of ranks: around a quantile, or the tail itself.

    It keeps only the scenarios that are bad for `plan`, or all where there is a fill rate.
    """

    can_be_bounded, is_smooth = False, True

    def __init__(
        self, program: Program, settings: Settings, samples: Samples, workers: Workers, plan: Floats
    ) -> None:
        whole = Scorer(program, settings, samples, workers)
        count, kind, rank = whole.count, whole.kind, whole.rank
        rows = samples.order
        if program.lanes.required.any() and not whole.targets.most_short:
            # Every scenario of the search must be served, but not every one of ever more.
            whole.focus(plan)
            rows = whole.worst_first[whole.reference.short[whole.worst_first] == 0]
            count, rank = len(rows), settings.measure.rank(len(rows))
        room = min(rank - 1, count - rank)
        bands = [
            kind.band(rank, int(share * room)) for share in (SCORING.wide_band, SCORING.narrow_band)
        ]
        if program.lanes.required.any() and whole.targets.most_short:
            # The scenarios beyond the quantile may be short, and then have no loss in money.
            bands = [slice(rank - 1, band.stop) for band in bands]
        self._band, self._narrow_band = bands
        self._all, self._judged = whole, rows
        self.peak_demand = samples.scenarios.demand.max(axis=0)
        if (last := SCORING.kept * self._band.stop) < count and not program.fill_rate:
            whole.focus(plan)
            self._judged = whole.worst_first[whole.count - count :][: int(2 * last)]
            rows = self._judged[: len(self._judged) // 2 + 1]
        if len(rows) < whole.count:
            drawn = samples.scenarios
            kept = Scenarios.of(program, drawn.demand[rows], drawn.draws[rows])
            samples = Samples(kept, np.ones((len(rows), 1)), np.arange(len(rows)))
        super().__init__(program, settings, samples, workers)
        self.rank, self.lps, self.targets = rank, whole.lps, whole.targets

    def figures(self, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        """Any of the scenarios give a lower bound, so the likely ones are solved first."""
        first, rest = np.split(self.worst_first, [self._band.stop])
        spent = self.program.investment(plans)
        costs = self.solve_rows(Supply.of(plans), first, near=near).cost
        values = self._mean_of(costs, self._band) + spent
        if len(rest) and len(alive := np.flatnonzero(values < cutoffs)):
            more = self.solve_rows(Supply.of(plans[alive]), rest, near=near).cost
            values[alive] = self._mean_of(np.c_[costs[alive], more], self._band) + spent[alive]
        return values

    def judge(self, plans: Floats) -> Floats:
        """A figure that is nearer to the objective, on twice the scenarios that were kept."""
        costs = self._all.solve_rows(Supply.of(plans), self._judged).cost
        return self._mean_of(costs, self._narrow_band) + self.program.investment(plans)

    def typical_rows(self, count: int) -> Ints:
        return self.spread_rows(count, self._band.stop, self._band.start)

    def _mean_of(self, costs: Floats, band: slice) -> Floats:
        """A shortfall within the band misses the target, and so counts with a whole jump."""
        inside = np.sort(costs, axis=1)[:, ::-1][:, band]
        return inside.mean(axis=1) + self.recourse.jump * (inside[:, 0] > self.program.ceiling)
