"""Scores plans near a given one on a large sample, by a figure with little noise."""

import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.model.settings import Settings
from varfl_fast.program.program import Program
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.kinds import KINDS
from varfl_fast.risk.sampling.samples import Samples
from varfl_fast.risk.sampling.scenarios import Scenarios
from varfl_fast.risk.scoring.sample_lps import SampleLps
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.risk.tuning import SCORING
from varfl_fast.runtime.workers import Workers


class BandScorer(Scorer):
    """The mean of the losses in a band of ranks: around a quantile, or the tail itself.

    It keeps only the scenarios that are bad for `plan`, and knows no service targets.
    """

    can_be_bounded, is_smooth = False, True

    def __init__(
        self, program: Program, settings: Settings, samples: Samples, workers: Workers, plan: Floats
    ) -> None:
        self._all = SampleLps(program, settings.evaluation.lp, samples, workers)
        count, kind = self._all.count, KINDS[settings.measure.key]
        rank = settings.measure.rank(count)
        room = min(rank - 1, count - rank)
        self._band = kind.band(rank, int(SCORING.wide_band * room))
        self._narrow_band = kind.band(rank, int(SCORING.narrow_band * room))
        self._judged = samples.order
        if (last := SCORING.kept * self._band.stop) < count:
            self._judged = self._all.solve_in_full(plan).rows[: int(2 * last)]
            rows, drawn = self._judged[: len(self._judged) // 2 + 1], samples.scenarios
            kept = Scenarios.of(program, drawn.demand[rows], drawn.draws[rows])
            samples = Samples(kept, np.ones((len(rows), 1)), np.arange(len(rows)))
        super().__init__(program, settings, samples, workers)
        self.rank, self.lps = rank, self._all.lps

    def figures(self, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        """Any of the scenarios give a lower bound, so the likely ones are solved first."""
        first, rest = np.split(self.worst_first, [self._band.stop])
        spent = self.program.investment(plans)
        costs = self.solve_rows(Supply.of(plans), first, near=near).cost
        values = _mean_of(costs, self._band) + spent
        if len(rest) and len(alive := np.flatnonzero(values < cutoffs)):
            more = self.solve_rows(Supply.of(plans[alive]), rest, near=near).cost
            values[alive] = _mean_of(np.c_[costs[alive], more], self._band) + spent[alive]
        return values

    def judge(self, plans: Floats) -> Floats:
        """A figure that is nearer to the objective, on twice the scenarios that were kept."""
        costs = self._all.solve_rows(Supply.of(plans), self._judged).cost
        return _mean_of(costs, self._narrow_band) + self.program.investment(plans)

    def typical_rows(self, count: int) -> Ints:
        return self.spread_rows(count, self._band.stop, self._band.start)


def _mean_of(losses: Floats, band: slice) -> Floats:
    return np.asarray(np.sort(losses, axis=1)[:, ::-1][:, band].mean(axis=1))
