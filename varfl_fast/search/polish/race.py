"""Ranks moves from the plan in focus on ever more scenarios, dropping the poor ones early."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.program.sizes import closed_unless, open_sites
from varfl_fast.risk.scoring.scorer import Estimate, Scorer
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.polish.moves import Moves
from varfl_fast.search.polish.rents import rents_in_focus
from varfl_fast.search.tuning import POLISH

# While a move is tried, a site keeps this share of its size and may buy more in each scenario.
# With less, idle capacity would look free; with more, the others could not make room for a new one.
_KEPT = 0.7


class Ranking(NamedTuple):
    """The leading moves, best first, with their estimated gains and roughly sized plans."""

    flips: Bools
    gains: Floats
    plans: Floats


class Race:
    def __init__(self, space: PlanSpace, scorer: Scorer, moves: Moves) -> None:
        self._space, self._scorer, self._moves = space, scorer, moves
        self._plan, self._rents = scorer.reference.plan, rents_in_focus(space, scorer)
        self._is_open = open_sites(self._plan)
        self._fill_rate = 0.0
        if scorer.targets.fill_rate:
            largest = closed_unless(self._is_open, space.upper)
            self._fill_rate = float(scorer.fill_rates(largest[None])[0])

    def run(self, flips: Bools, last_heat_only: bool = False) -> Ranking:
        flips = self._moves.completed(self._is_open, flips)
        flips = flips[self._space.allows(self._is_open ^ flips)]
        ranking = Ranking(flips, np.zeros(0), np.zeros((0, self._space.n)))
        for scenarios, survivors in POLISH.heats[-1:] if last_heat_only else POLISH.heats:
            is_last = scenarios == POLISH.heats[-1][0]
            if len(ranking.flips) > (0 if is_last else survivors):
                ranking = self._heat(ranking.flips, scenarios, survivors)
                if self._scorer.count <= scenarios:
                    # More scenarios there are not, so this ranking is final.
                    return Ranking._make(part[: POLISH.heats[-1][1]] for part in ranking)
        return ranking

    def _heat(self, flips: Bools, scenarios: int, survivors: int) -> Ranking:
        is_open = self._is_open ^ np.r_[flips[:1] & False, flips]
        guess = self._first_sizes(is_open)
        loss, load, _ = self._estimate(is_open, guess, scenarios)
        order = np.argsort(loss[1:], kind="stable")[:survivors]
        # Sites keep the spare capacity that they have, and a new one gets the usual share of it.
        inside = self._is_open & self._space.sized
        usual = self._plan[inside].sum() / (load[0, inside].sum() or np.inf)
        sizes = np.where(self._is_open, self._plan + load - load[0], load * max(1.0, usual))
        plans = self._space.fit(is_open[1:][order], sizes[1:][order])
        return Ranking(flips[order], loss[0] - loss[1:][order], plans)

    def _first_sizes(self, is_open: Bools) -> Floats:
        """New sites share what the closed ones had, or else take the usual size."""
        space, plan = self._space, np.minimum(self._plan, self._space.usable)
        freed = (self._is_open & ~is_open) * plan
        opened = np.maximum(1, (is_open & ~self._is_open).sum(axis=1))
        usual = plan[self._is_open].sum() / (self._is_open.sum() + 1)
        share = np.where(freed.any(axis=1), freed.sum(axis=1) / opened, usual)[:, None]
        return np.clip(np.where(self._is_open, self._plan, share), space.lower, space.upper)

    def _estimate(self, is_open: Bools, guess: Floats, scenarios: int) -> Estimate:
        space, scorer = self._space, self._scorer
        # A second tier doubles a site's cost in the LP, and one at its limit seldom shrinks.
        kept = np.where(guess < space.upper, np.maximum(_KEPT * guess, space.lower), guess)
        lower, upper = closed_unless(is_open, kept), closed_unless(is_open, space.upper)
        supply, known = self._rents.relax(space, lower, upper)
        estimate = scorer.estimate(supply, scenarios)
        loss = estimate.loss - space.program.investment(lower) + known
        if target := scorer.targets.fill_rate:
            # Measured against the first row, whose own rate is known exactly.
            rates = scorer.fill_rates(upper, scorer.spread_rows(scenarios, scorer.count))
            lacking = target - self._fill_rate - rates + rates[0]
            loss += scorer.recourse.jump * np.maximum(lacking, 0)
        return estimate._replace(loss=loss)
