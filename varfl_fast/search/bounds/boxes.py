"""Bounds and splits boxes of sizes for the VaR, once the open sites are fixed.

A box's first bound lets each scenario buy its own sizes within it, which is one transport LP. Its
second makes them share the sizes: see `tangents`.
"""

import numpy as np

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.program.rules import BUDGET_SLACK, RULE_SLACK
from varfl_fast.program.sizes import open_sites
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.bounds.region import Node, Region
from varfl_fast.search.bounds.tangents import Tangents
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.polish.rents import NO_RENTS, rents_in_focus
from varfl_fast.search.tuning import TREE

# Scoring more centres finds better plans sooner, and bounds fewer boxes.
_CENTRES_TRIED = 6
# What Python adds to each box, in units of work.
_WORK_PER_BOX = 20_000


def split_boxes(
    space: PlanSpace, scorer: Scorer, tangents: Tangents, boxes: list[Node], goal: float
) -> tuple[list[Node], list[Floats]]:
    """The halves of the boxes whose bound stays below `goal`, and some plans worth scoring."""
    bound = np.array([box.bound for box in boxes])
    lower = np.array([box.region.lower for box in boxes])
    upper = np.array([box.region.upper for box in boxes])
    bound[_tighten(space, lower, upper)] = np.inf
    points, inherited = _centres(space, lower, upper), bound.copy()
    sides = (lower < upper).sum(axis=1)
    has_planes = (sides > 0) & (sides <= TREE.most_sides) & (bound > -np.inf)

    def by_planes() -> None:
        alive = np.flatnonzero(has_planes & (bound < goal))
        outcomes = tangents.bounds(lower[alive], upper[alive], bound[alive], goal)
        for box, found in zip(alive, outcomes, strict=True):
            bound[box], points[box] = found.bound, found.lowest

    by_planes()
    # Planes serve a narrow box better, and buying sizes a wide one.
    is_wide = bound == inherited
    for rents in dict.fromkeys([rents_in_focus(space, scorer), NO_RENTS]):
        if len(alive := np.flatnonzero(is_wide & (bound < goal))):
            supply, known = rents.relax(space, lower[alive], upper[alive])
            tail = scorer.tail_costs(supply, scorer.rank, goal - known, near=False)
            reached = np.where(tail < goal - known, tail + known, goal)
            bound[alive] = np.maximum(bound[alive], reached)
    if len(alive := np.flatnonzero(has_planes & (bound < goal))):
        tangents.take_at((points + (lower + upper) / 2)[alive] / 2)
        by_planes()
    scorer.work += _WORK_PER_BOX * len(boxes)
    alive = np.argsort(bound, kind="stable")[: int((bound < goal).sum())]
    lowest = alive[:_CENTRES_TRIED]
    points[lowest[::2]] = _centres(space, lower[lowest[::2]], upper[lowest[::2]])
    halves, plans = list[Node](), list(space.fit(open_sites(lower[lowest]), points[lowest]))
    for row in alive.tolist():
        box = Region(lower[row].copy(), upper[row].copy(), boxes[row].region.free)
        parts = _halves(space, box)
        halves += [Node(float(bound[row]), part) for part in parts]
        if not parts:
            plans.append(space.fit(box.may_open[None], box.upper[None])[0])
    return halves, plans


def _tighten(space: PlanSpace, lower: Floats, upper: Floats) -> Bools:
    """Shrink the boxes to what the needed capacity and the budget allow. Marks the empty ones."""
    is_open, is_empty = open_sites(lower), np.zeros(len(lower), bool)
    if space.least_total:
        surplus = (is_open * upper).sum(axis=1) - space.least_total * (1 - RULE_SLACK / 100)
        is_empty |= surplus < 0
        np.maximum(lower, upper - np.maximum(surplus, 0)[:, None], out=lower)
    spare = space.budget * BUDGET_SLACK - space.program.outlay(lower)
    rent = np.where(space.sized, space.program.capacity_cost, 1.0)
    np.minimum(upper, lower + np.maximum(spare, 0)[:, None] / rent, out=upper)
    return is_empty | (spare < 0)


def _centres(space: PlanSpace, lower: Floats, upper: Floats) -> Floats:
    # Optima often lie on a limit, which the middle of a box would only approach.
    middle = np.where(lower == space.lower, lower, (lower + upper) / 2)
    return space.fit(open_sites(lower), np.where(upper == space.upper, upper, middle))


def _halves(space: PlanSpace, box: Region) -> list[Region]:
    """Split the side that costs most. There are none if no number lies between its ends."""
    site = np.argmax((box.upper - box.lower) * space.program.capacity_cost)
    below, above = box.upper.copy(), box.lower.copy()
    below[site] = above[site] = (box.lower[site] + box.upper[site]) / 2
    if not box.lower[site] < below[site] < box.upper[site]:
        return []
    return [box._replace(upper=below), box._replace(lower=above)]
