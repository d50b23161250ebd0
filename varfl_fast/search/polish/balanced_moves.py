"""Moves that pay only together, where a sure demand takes up nearly all the capacity.

Alone, a move that sheds capacity leaves demand unmet, and one that adds some wastes it. So each is
priced with all sizes scaled to the old total, and those whose changes cancel are combined.
"""

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.program.sizes import closed_unless, open_sites
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.polish.moves import distinct
from varfl_fast.search.tuning import POLISH

# Capacity counts as tight up to this multiple of the demand.
_TIGHT = 1.03


def is_tight(space: PlanSpace, scorer: Scorer) -> bool:
    """For the plan in focus."""
    plan, demand = scorer.reference.plan, scorer.scenarios.demand.sum()
    is_open = open_sites(plan)
    is_fixed = scorer.count == 1 and not (is_open & space.sized).any()
    return bool(is_fixed and 0 < demand <= plan[is_open].sum() <= _TIGHT * demand)


def balanced_plans(space: PlanSpace, scorer: Scorer, flips: Bools) -> Floats:
    """The likeliest plans that two or three of the moves make of the plan in focus."""
    is_open, size = open_sites(scorer.reference.plan), np.minimum(space.upper, space.usable)
    flips = flips[((is_open ^ flips) * size).any(axis=1)]
    after, total = is_open ^ np.r_[flips[:1] & False, flips], size[is_open].sum()
    totals = (after * size).sum(axis=1)
    scaled = closed_unless(after, size * (total / totals[:, None]))
    cost = scorer.solve_rows(Supply.of(scaled), np.arange(1), near=True).cost[:, 0]
    cost += space.program.investment(closed_unless(after, size))
    rise, change = cost[1:] - cost[0], totals[1:] - total
    rent = space.opening_cost[is_open].sum() / total
    best = np.argsort(rise - rent * change, kind="stable")[: POLISH.balanced]
    chosen = _combinations(rise[best], change[best], scorer.scenarios.demand.sum() - total)
    times = np.r_[flips[best], flips[:1] & False][chosen].sum(axis=1)
    plans = is_open ^ distinct(times[times.max(axis=1) == 1] > 0)[: POLISH.balanced]
    scorer.work += 40 * len(best) ** 2
    return space.fit(plans[space.allows(plans)], space.upper)


def _combinations(rise: Floats, change: Floats, least: float) -> Ints:
    """Rows of three moves that add at least `least` capacity, best first. The last is no move."""
    rise, change = np.r_[rise, 0.0], np.r_[change, 0.0]
    first, second = np.triu_indices(len(rise) - 1, 1)
    # For each need, the cheapest third move that meets it.
    order = np.argsort(-change, kind="stable")
    is_record = rise[order] == np.minimum.accumulate(rise[order])
    cheapest = order[np.maximum.accumulate(np.where(is_record, np.arange(len(order)), 0))]
    able = np.searchsorted(-change[order], change[first] + change[second] - least, side="right")
    third = cheapest[able - 1]
    total = np.where(able > 0, rise[first] + rise[second] + rise[third], np.inf)
    likely = np.argsort(total, kind="stable")[: 8 * POLISH.balanced]
    return np.c_[first, second, third][likely[total[likely] < np.inf]]
