"""Grows a plan's sizes until it meets the service targets."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.program.sizes import open_sites
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.scoring.sample_lps import Reference
from varfl_fast.risk.scoring.scorer import FILL_SLACK, Scorer
from varfl_fast.search.plans.space import PlanSpace

_MOST_ROUNDS, _MOST_RELIEFS = 12, 8
# The fill rate is concave in the sizes, so a step by its slope always falls a little short.
_OVERSHOOT = 1.03
_SLOPE_SCENARIOS = 128


class Floor(NamedTuple):
    """Near some plan, a target is met about where slope @ sizes >= least."""

    slope: Floats
    least: float


def secure(space: PlanSpace, scorer: Scorer, plan: Floats) -> Floats:
    """The plan, grown where that helps most for the money, as far as the rules allow."""
    is_open, rent = open_sites(plan), space.program.capacity_cost
    for _ in range(_MOST_ROUNDS):
        can_grow = is_open & space.sized & (plan < space.upper)
        if not can_grow.any():
            break
        solved = scorer.solve_in_full(plan)
        floor = _shortfall_floor(scorer, solved)
        if not floor and _unfilled(scorer, solved) > 0:
            floor = fill_floor(scorer, solved)
        if not floor or not (floor.slope * can_grow).any():
            break
        yields = can_grow * floor.slope / np.where(can_grow, rent, 1.0)
        direction, lacking = (yields / yields.max()) ** 2, floor.least - (floor.slope * plan).sum()
        step = direction * (lacking / (direction * floor.slope).sum())
        grown = space.fit(is_open[None], (plan + step)[None])[0]
        if np.array_equal(grown, plan):
            break
        plan = grown
    return plan


def relieve(space: PlanSpace, scorer: Scorer, plan: Floats) -> Floats:
    """As `secure`, but where the full sites can grow no more, it opens one that reaches them."""
    plan = secure(space, scorer, plan)
    # With every lane open, any site can take over, and the rules on capacity see to that.
    for _ in range(_MOST_RELIEFS if len(space.rules.covers) else 0):
        solved = scorer.solve_in_full(plan)
        if (row := _worst_row(scorer, solved)) is None:
            break
        is_open, is_full = open_sites(plan), scorer.full_sites(solved, row)
        reaches = space.program.may_pay
        is_stuck = space.program.lanes.required & ~reaches[is_open & ~is_full].any(axis=0)
        helps = np.minimum(reaches @ (is_stuck * scorer.scenarios.demand[row]), space.usable)
        wider = is_open | np.eye(space.n, dtype=bool)
        helps *= ~is_open & space.allows(wider)
        if (is_full & (plan < space.upper) & space.sized).any() or not helps.any():
            grown = secure(space, scorer, plan)
        else:
            cost = np.maximum(space.opening_cost, 1e-9 * space.stake.max())
            sizes = np.where(is_open, plan, solved.short[row])
            grown = space.fit(wider[None, np.argmax(helps / cost)], sizes[None])[0]
            grown = secure(space, scorer, grown)
        if np.array_equal(grown, plan):
            break
        plan = grown
    return plan


def fill_floor(scorer: Scorer, solved: Reference) -> Floor:
    """The slope is in units served. It shows in how the shadow prices rise as all costs fall."""
    scenarios, plan = scorer.scenarios, solved.plan
    rows = solved.rows[:: max(1, scorer.count // _SLOPE_SCENARIOS)]
    nudge = 1e-5 * float(scorer.program.capacity_cost.max())
    cheaper = scenarios._replace(unit_cost=scenarios.unit_cost - nudge)
    after = scorer.solve_rows(Supply.of(plan), rows, by_site=True, scenarios=cheaper).shadow[0]
    serves = np.clip((after - solved.shadow[rows]) / nudge, 0, 1) * scenarios.working_share(rows)
    # A site that is full only in scenarios that were left out still helps a little.
    slope = open_sites(plan) * np.maximum(serves.mean(axis=0), 0.2 / len(rows))
    lacking = _unfilled(scorer, solved)
    margin = 10 * FILL_SLACK * scenarios.demand.sum() / scorer.count
    return Floor(slope, (slope * plan).sum() + max(lacking, _OVERSHOOT * lacking) + margin)


def _unfilled(scorer: Scorer, solved: Reference) -> float:
    """About the mean space by which the plan misses the fill rate; below 0 if it serves more."""
    wanted = (scorer.targets.fill_rate - FILL_SLACK / 2) * solved.wanted
    space = (
        scorer.scenarios.demand.sum() / (solved.wanted or 1.0)
        if scorer.program.lanes.counts_space
        else 1.0
    )
    return float(space * (wanted - solved.served)) / scorer.count


def _worst_row(scorer: Scorer, solved: Reference) -> int | None:
    """The worst scenario that may not be short, if it is."""
    row = int(np.argsort(-solved.short, kind="stable")[scorer.targets.most_short])
    return row if solved.short[row] else None


def _shortfall_floor(scorer: Scorer, solved: Reference) -> Floor | None:
    if (row := _worst_row(scorer, solved)) is None:
        return None
    slope = scorer.full_sites(solved, row) * scorer.scenarios.working_share(np.array([row]))[0]
    return Floor(slope, float((slope * solved.plan).sum() + solved.short[row]))
