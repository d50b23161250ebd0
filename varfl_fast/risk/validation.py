"""The risk of one plan on fresh scenarios, with its sampling error."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.objective import Objective
from varfl_fast.program.program import Program
from varfl_fast.recourse.backends import make_recourse, patience_of
from varfl_fast.recourse.interface import Recourse, Supply
from varfl_fast.risk.chance import FuzzyLosses
from varfl_fast.risk.figures import Errors, Figures, Interval, interval
from varfl_fast.risk.fresh import Block, FreshScenarios
from varfl_fast.risk.pipeline import Outcome, run_block
from varfl_fast.risk.sampling.scenarios import Scenarios, penalties, swing
from varfl_fast.runtime.workers import Workers

# Stopping at the first narrow interval favours those that are too narrow. This makes up for it.
_WIDENING = 1.1
# Scrambles that a time limit left with few scenarios in the tail spread less than they err.
_THIN_WIDENING = 2.0


class Risk(NamedTuple):
    """The figures, and means over all the scenarios."""

    figures: Figures
    errors: Errors
    money: Floats  # [G, ACCOUNTS]
    shipped: Floats  # [n + 1, m]; the last row is unmet demand
    bought: Floats  # [S, n, G]
    peak_load: Floats
    fill_rate: float
    fill_interval: Interval
    at_most: Figures  # with each loss that is in doubt at the top of its bracket

    def bracket(self, objective: Objective) -> float:
        """How much greater its figure may be, since some worst demands were not found for sure."""
        if self.at_most is self.figures:
            return 0.0
        low, high = (objective.of_distribution(side) for side in (self.figures, self.at_most))
        return max(0.0, high - low)


class Validation:
    """One plan on `count` omega of each scramble."""

    def __init__(self, fresh: FreshScenarios, count: int, sizes: Floats) -> None:
        self.fresh, self.count, self.sizes = fresh, count, sizes
        self._program, self._sampler = fresh.program, fresh.sampler(count)
        self.omegas, self.lps = fresh.replicates * fresh.size(count), fresh.lps(count)
        self.rarest_outage = self._sampler.rarest_outage

    def run(
        self, blocks: Sequence[Block], workers: Workers, on_block: Callable[[], None] = lambda: None
    ) -> list[Outcome]:
        program = self._program
        recourse = self._recourse(workers)

        def run_one(block: Block) -> Outcome:
            sampler = self.fresh.sampler(self.count, block.replicate)
            outcome = run_block(program, sampler, block.omegas, recourse, self.sizes)
            on_block()
            return outcome

        return workers.map(run_one, blocks, self.lps * recourse.work_per_lp)

    def summarize(self, found: Sequence[tuple[Block, Outcome]], workers: Workers) -> Risk:
        """Pool all blocks. Those of one scramble must come in order."""
        fresh, program = self.fresh, self._program
        by_scramble: list[list[Outcome]] = [[] for _ in range(fresh.replicates)]
        for block, outcome in found:
            by_scramble[block.replicate].append(outcome)
        outcomes = [outcome for own in by_scramble for outcome in own]
        groups = [FuzzyLosses.join([o.losses for o in own]) for own in (outcomes, *by_scramble)]
        whole, beta, work = groups[0], fresh.settings.beta, 60 * len(groups[0].loss)
        pooled, *scrambles = workers.map(lambda losses: Figures(losses, beta), groups, work)
        shipped = np.zeros(program.lanes.value.shape)
        for outcome in outcomes:
            shipped.ravel()[outcome.used_lanes] += outcome.flow
        shipped /= self.lps
        fill_rate = _fill_rate(program, outcomes)
        fill_rates = [_fill_rate(program, own) for own in by_scramble]
        widening = _WIDENING if self.count < fresh.counts[-1] else 1.0
        if self.count < fresh.least:
            widening += _THIN_WIDENING / math.sqrt(max(1.0, fresh.tail(self.omegas)))
        return Risk(
            pooled,
            Errors(pooled, scrambles, self._sampler.has_rare_events, widening),
            np.sum([outcome.money for outcome in outcomes], axis=0) / self.omegas,
            shipped,
            np.sum([outcome.bought for outcome in outcomes], axis=0) / self.lps,
            np.max([outcome.peak_load for outcome in outcomes], axis=0),
            fill_rate,
            interval(fill_rate, fill_rates),
            Figures(whole._replace(loss=whole.loss + whole.doubt), beta)
            if whole.doubt.any()
            else pooled,
        )

    def deciding(self, figures: Figures, most: int, workers: Workers) -> tuple[Scenarios, Floats]:
        """The scenarios whose losses are nearest to the VaR, and those losses.

        The worst of a cut comes with the demands that make it so.
        """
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
            replicate, index = divmod(omega, self.fresh.size(self.count))
            rows.append(self.fresh.sampler(self.count, replicate).one(index, sample))
        demand, draws = map(np.array, zip(*rows, strict=True))
        scenarios = Scenarios.of(self._program, demand, draws)
        if not scenarios.split:
            return scenarios, losses.loss[nearest]
        return self._pinned(scenarios, losses.loss[nearest], losses.doubt[nearest], workers)

    def _pinned(
        self, cuts: Scenarios, losses: Floats, doubts: Floats, workers: Workers
    ) -> tuple[Scenarios, Floats]:
        program, batch = self._program, cuts.batch(np.arange(len(losses)))
        solve = partial(self._recourse(workers).solve, Supply.of(self.sizes), batch, by_client=True)
        solved, draws = workers.aside(solve, math.inf), cuts.draws.copy()
        reach = swing(program, draws)
        demand = np.where(reach < 0, solved.demand(batch), cuts.demand)
        np.maximum(reach, 0, out=reach)
        # A search that was cut short may have ended elsewhere.
        again = (solved.cost - penalties(program, solved))[0] + program.investment(self.sizes)
        is_unsure = (doubts > 0) | (solved.doubt[0] > 0) | (solved.short[0] > 0)
        return Scenarios.of(program, demand, draws), np.where(is_unsure, again, losses)

    def _recourse(self, workers: Workers) -> Recourse:
        evaluation = self.fresh.settings.evaluation
        return make_recourse(
            self._program.lanes, evaluation.lp, workers.halt, patience_of(evaluation)
        )


def _fill_rate(program: Program, outcomes: Sequence[Outcome]) -> float:
    """Unmet demand comes after the lanes in the flows."""
    units, demand, unmet = program.lanes.units, 0.0, 0.0
    for outcome in outcomes:
        flow = outcome.flow * units[outcome.used_lanes % program.m]
        demand += float(flow.sum())
        unmet += float(flow[outcome.used_lanes >= program.n * program.m].sum())
    return 1 - unmet / demand if demand else 1.0
