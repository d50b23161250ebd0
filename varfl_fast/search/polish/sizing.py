"""Continuous sizing of a fixed set of sites, guided by shadow prices."""

from itertools import product

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.program.sizes import open_sites
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.kinds import MEAN, QUANTILE
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.service import fill_floor, secure
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.polish.cutting_planes import best_sizes
from varfl_fast.search.polish.gliding import glide
from varfl_fast.search.tuning import SIZING

# Steps end at this share of the mean size: while sites still change, and at the end.
ROUGH, FINE = 2e-2, 1e-4
# For each kind of objective: how many sizes need no gliding, and an exact method for the last
# digits. Where there is none, a pattern search finds them.
_SIZINGS = {QUANTILE: (SIZING.few_sizes, None), MEAN: (0, best_sizes)}


def resize(
    space: PlanSpace,
    scorer: Scorer,
    plan: Floats,
    value: float,
    precision: float,
    work_limit: float,
) -> tuple[Floats, float]:
    """Better sizes for `plan`, whose score is `value`. Only what lowers the score is taken."""
    if not (sized := space.count_sized(plan)):
        return plan, value
    few_sizes, finish = _SIZINGS[scorer.kind]
    glides = sized > few_sizes or scorer.is_smooth
    if value > space.program.ceiling:
        plan, value = _better(scorer, plan, value, secure(space, scorer, plan))
    if scorer.targets.fill_rate:
        for turn in range(1 if precision >= ROUGH else SIZING.fill_rounds):
            floor = fill_floor(scorer, scorer.solve_in_full(plan))
            trial = secure(space, scorer, glide(space, scorer, plan, floor, 0.4**turn, turn > 0))
            plan, value = _better(scorer, plan, value, trial)
    elif glides:
        trial = glide(space, scorer, plan, is_fine=precision < ROUGH)
        trial = secure(space, scorer, trial) if space.program.has_targets else trial
        plan, value = _better(scorer, plan, value, trial)
    if scorer.is_smooth or (precision >= ROUGH and (glides or scorer.targets.fill_rate)):
        return plan, value
    work_limit = min(work_limit, scorer.work + SIZING.allowance)
    if finish and scorer.can_be_bounded:
        return _better(scorer, plan, value, finish(space, scorer, plan, plan, value, work_limit)[0])
    return _step_sizes(space, scorer, plan, value, precision, work_limit)


def _better(scorer: Scorer, plan: Floats, value: float, trial: Floats) -> tuple[Floats, float]:
    score = scorer.score_one(trial, value, near=True)
    return (trial, score) if score < value else (plan, value)


def _step_sizes(
    space: PlanSpace, scorer: Scorer, plan: Floats, value: float, precision: float, limit: float
) -> tuple[Floats, float]:
    """A pattern search, until steps are below `precision` times the mean size.

    A sampled VaR has a kink wherever two scenarios change places, so the slope is averaged over
    scenarios around it, and only a step that lowers the exact score is taken.
    """
    is_open = open_sites(plan)
    sites = np.flatnonzero(is_open & space.sized)
    scale = float(plan[sites].mean()) or float(space.upper[sites].mean())
    step, directions = 0.1 * scale, None
    for _ in range(SIZING.pattern_rounds):
        if step < precision * scale or scorer.work > limit:
            break
        if directions is None:
            shadow = scorer.estimate(Supply.of(plan), SIZING.slope_scenarios).shadow[0]
            directions = _directions(space, plan, shadow)
        trials = space.fit(np.tile(is_open, (len(directions), 1)), plan + step * directions)
        values = scorer.score(trials, value, near=True)
        if values.min() < value:
            plan, value, directions = trials[values.argmin()], float(values.min()), None
        else:
            step /= 3
    return plan, value


def _directions(space: PlanSpace, plan: Floats, shadow: Floats) -> Floats:
    """Steepest descent, single sites, and trades from sites that repay least to those that most."""
    cost, unit = space.program.capacity_cost, np.eye(space.n, dtype=bool)
    adjustable = open_sites(plan) & space.sized
    can_grow, can_shrink = adjustable & (plan < space.upper), adjustable & (plan > space.lower)
    gain = shadow - cost
    by_return = np.argsort(-shadow / np.where(adjustable, cost, 1), kind="stable")
    grow = by_return[can_grow[by_return]][: SIZING.traders]
    shrink = by_return[can_shrink[by_return]][::-1][: SIZING.traders]
    steepest = np.where(gain > 0, can_grow, can_shrink) * gain
    steepest /= np.abs(steepest).max() or 1.0
    directions = [3 * steepest, steepest, *(1.0 * unit[grow]), *(-1.0 * unit[shrink])]
    for up, down in product(grow, shrink):
        if up != down:
            directions.append(1.0 * unit[up] - unit[down])
            if space.budget < np.inf:
                directions.append(cost[down] / cost[up] * unit[up] - unit[down])
    return np.array(directions)
