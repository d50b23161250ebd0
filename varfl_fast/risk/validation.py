"""The risk of one plan on fresh scenarios, with its sampling error."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.settings import Settings
from varfl_fast.program.program import Program
from varfl_fast.recourse.backends import make_recourse
from varfl_fast.risk.chance import FuzzyLosses
from varfl_fast.risk.figures import Errors, Figures
from varfl_fast.risk.pipeline import Outcome, run_block
from varfl_fast.risk.sampling.samples import FRESH_STREAMS, Sampler
from varfl_fast.risk.sampling.scenarios import Scenarios
from varfl_fast.runtime.workers import Workers


class Risk(NamedTuple):
    """The figures, and means over all the scenarios."""

    figures: Figures
    errors: Errors
    money: Floats  # [ACCOUNTS]
    shipped: Floats  # [n + 1, m]; the last row is unmet demand
    bought: Floats  # [suppliers, n]
    peak_load: Floats

    @property
    def fill_rate(self) -> float:
        demand = float(self.shipped.sum())
        return 1 - float(self.shipped[-1].sum()) / demand if demand else 1.0


class Validation:
    """Independent scrambles, cut into numbered blocks that may run anywhere, in any order."""

    def __init__(
        self, program: Program, settings: Settings, sizes: Floats, streams: int = FRESH_STREAMS
    ) -> None:
        evaluation = settings.evaluation
        assert evaluation.validation_scenarios, "the settings must be resolved"
        self._program, self._settings, self._sizes = program, settings, sizes
        self._sampler = Sampler(program, evaluation, evaluation.validation_scenarios, settings.seed)
        self._blocks, self._first_stream = self._sampler.blocks(), streams
        self._replicates = 1 if self._sampler.is_exhaustive else evaluation.replicates
        self._streams: dict[int, Sampler] = {}
        self.block_count = self._replicates * len(self._blocks)
        self.omegas = self._replicates * self._sampler.count
        self.lps = self.omegas * self._sampler.per_omega
        self.is_exact, self.is_grid = self._sampler.is_exhaustive, self._sampler.is_grid
        self.rarest_outage = self._sampler.rarest_outage

    def run(
        self, numbers: Sequence[int], workers: Workers, on_block: Callable[[], None] = lambda: None
    ) -> list[Outcome]:
        program = self._program
        recourse = make_recourse(program.lanes, self._settings.evaluation.lp, workers.halt)

        def run_one(number: int) -> Outcome:
            replicate, block = divmod(number, len(self._blocks))
            sampler = self._stream(replicate)
            outcome = run_block(program, sampler, self._blocks[block], recourse, self._sizes)
            on_block()
            return outcome

        return workers.map(run_one, numbers, self.lps * recourse.work_per_lp)

    def summarize(self, outcomes: Sequence[Outcome], workers: Workers) -> Risk:
        """Pool all blocks."""
        parts, step = [outcome.losses for outcome in outcomes], len(self._blocks)
        groups = [FuzzyLosses.join(parts[k : k + step]) for k in range(0, len(parts), step)]
        groups.insert(0, FuzzyLosses.join(parts))
        beta, work = self._settings.beta, 60 * len(groups[0].loss)
        pooled, *scrambles = workers.map(lambda losses: Figures(losses, beta), groups, work)
        shipped = np.zeros(self._program.lanes.value.shape)
        for outcome in outcomes:
            shipped.ravel()[outcome.used_lanes] += outcome.flow
        return Risk(
            pooled,
            Errors(pooled, scrambles, self._sampler.has_rare_events),
            np.sum([outcome.money for outcome in outcomes], axis=0) / self.omegas,
            shipped / self.lps,
            np.sum([outcome.bought for outcome in outcomes], axis=0) / self.lps,
            np.max([outcome.peak_load for outcome in outcomes], axis=0),
        )

    def deciding(self, figures: Figures, most: int) -> tuple[Scenarios, Floats]:
        """The scenarios whose losses are nearest to the VaR, and those losses."""
        losses = figures.money
        apart = np.abs(losses.loss - figures.var(figures.beta))
        apart[figures.is_short & figures.serves] = np.inf
        # Few enough to stay near the VaR when there are only a handful of scenarios.
        count = max(1, min(most, len(apart) // 100))
        # Selection crawls on millions of equal losses, so ties with the VaR are looked for first.
        candidates = np.flatnonzero(apart == 0)[:count]
        if len(candidates) < count:
            candidates = np.flatnonzero(apart <= np.partition(apart, count - 1)[count - 1])
        nearest = candidates[np.argsort(apart[candidates], kind="stable")[:count]]
        omegas = np.searchsorted(losses.starts, nearest, side="right") - 1
        rows = []
        for omega, sample in zip(omegas.tolist(), losses.sample[nearest].tolist(), strict=True):
            replicate, index = divmod(omega, self._sampler.count)
            rows.append(self._stream(replicate).one(index, sample))
        demand, draws = map(np.array, zip(*rows, strict=True))
        return Scenarios.of(self._program, demand, draws), losses.loss[nearest]

    def _stream(self, replicate: int) -> Sampler:
        if replicate not in self._streams:
            self._streams[replicate] = self._sampler.stream(self._first_stream + replicate)
        return self._streams[replicate]
