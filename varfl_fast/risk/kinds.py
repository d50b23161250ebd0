"""What each kind of objective brings to the scoring: its shortcuts, scenarios and interval."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.model.objective import Objective
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.tuning import SCORING

if TYPE_CHECKING:
    from varfl_fast.risk.figures import Errors, Interval
    from varfl_fast.risk.scoring.scorer import Scorer


class Kind(ABC):
    """`rank` is the number of the worst scenarios that decide the objective."""

    @abstractmethod
    def figures(self, scorer: Scorer, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        """See `Scorer.figures`."""

    @abstractmethod
    def typical_rows(self, scorer: Scorer, count: int) -> Ints:
        """See `Scorer.typical_rows`."""

    @abstractmethod
    def band(self, rank: int, reach: int) -> slice:
        """The ranks, worst first, whose mean loss is a smooth stand-in for the objective."""

    @abstractmethod
    def interval(self, errors: Errors, objective: Objective) -> Interval: ...

    def most_short(self, rank: int) -> int:
        """How many scenarios may leave required clients short."""
        return 0


class Quantile(Kind):
    """The VaR: the back end skips every LP that cannot move it."""

    def figures(self, scorer: Scorer, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        supply, spent = Supply.of(plans), scorer.program.investment(plans)
        if scorer.shortcuts:
            costs = scorer.tail_costs(supply, scorer.rank, cutoffs - spent, near)
            # Adding the investment back must not round a bound to below its cutoff.
            is_exact = costs < cutoffs - spent
            values = np.where(is_exact, costs + spent, np.maximum(costs + spent, cutoffs))
        else:
            values = scorer.objective.of_sample(scorer.all_losses(plans))
        ceiling, rank = scorer.program.ceiling, scorer.targets.most_short + 1
        alive = np.flatnonzero(values < np.minimum(cutoffs, ceiling))
        if rank < scorer.rank and len(alive):
            supply, unlimited = Supply.of(plans[alive]), np.full(len(alive), np.inf)
            beyond = scorer.tail_costs(supply, rank, unlimited, near) + spent[alive]
            values[alive] = np.where(beyond > ceiling, beyond, values[alive])
        return values

    def typical_rows(self, scorer: Scorer, count: int) -> Ints:
        count = min(count, 2 * scorer.rank - 1, 2 * (scorer.count - scorer.rank) + 1)
        first = scorer.rank - 1 - count // 2
        return scorer.reference.rows[first : first + count]

    def band(self, rank: int, reach: int) -> slice:
        return slice(rank - 1 - reach, rank + reach)

    def interval(self, errors: Errors, objective: Objective) -> Interval:
        return errors.of_var()

    def most_short(self, rank: int) -> int:
        return rank - 1


class Mean(Kind):
    """The mean of a tail, or of all. One scenario with a shortfall misses the target."""

    def figures(self, scorer: Scorer, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        values, todo = np.empty(len(plans)), np.arange(len(plans))
        likely = SCORING.likely_tail * scorer.rank
        if scorer.shortcuts and scorer.has_focus and 2 * likely < scorer.count:
            todo = _from_likely_tail(scorer, plans, cutoffs, near, values)
        if len(todo):
            values[todo] = _tail_mean(scorer, scorer.all_losses(plans[todo]))
        return values

    def typical_rows(self, scorer: Scorer, count: int) -> Ints:
        return scorer.spread_rows(count, scorer.rank)

    def band(self, rank: int, reach: int) -> slice:
        return slice(0, rank)

    def interval(self, errors: Errors, objective: Objective) -> Interval:
        return errors.of_mean(objective)


QUANTILE, MEAN = Quantile(), Mean()
KINDS: dict[str, Kind] = {"var": QUANTILE, "cvar": MEAN, "expected": MEAN}


def _from_likely_tail(
    scorer: Scorer, plans: Floats, cutoffs: Floats, near: bool, values: Floats
) -> Ints:
    """Fill `values` from the likely worst scenarios. Returns the plans that they leave open.

    Any scenarios bound the tail's mean from below, and give it if they hold the true VaR.
    """
    rows, rank = scorer.worst_first, scorer.rank
    costs = scorer.solve_rows(Supply.of(plans), rows[:rank], near=near).cost
    spent = scorer.program.investment(plans)
    values[:] = _tail_mean(scorer, costs + spent[:, None])
    if not len(alive := np.flatnonzero(values < cutoffs)):
        return alive
    supply = Supply.of(plans[alive])
    more = scorer.solve_rows(supply, rows[rank : SCORING.likely_tail * rank], near=near).cost
    costs = np.sort(np.c_[costs[alive], more], axis=1)[:, -rank:]
    values[alive] = _tail_mean(scorer, costs + spent[alive, None])
    is_open = values[alive] < cutoffs[alive]
    if not is_open.any():
        return alive[:0]
    alive, least = alive[is_open], costs[is_open, 0]
    least += 1e-12 * np.abs(costs[is_open]).max(axis=1) + 1e-300
    # Ties at the edge could hide a worse scenario that was not solved.
    is_tied = (costs[is_open, 1:2] <= least[:, None]).any(axis=1)
    edge = scorer.tail_costs(Supply.of(plans[alive]), rank, least, near)
    return alive[(edge >= least) | is_tied]


def _tail_mean(scorer: Scorer, losses: Floats) -> Floats:
    """From losses[P, K] that include the worst, or else stand in for them."""
    lacking = np.full((len(losses), scorer.count - losses.shape[1]), -np.inf)
    is_short = losses.max(axis=1) > scorer.program.ceiling
    return scorer.objective.of_sample(np.c_[losses, lacking]) + scorer.recourse.jump * is_short
