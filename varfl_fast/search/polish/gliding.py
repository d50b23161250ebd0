"""Moves all sizes at once, down the mean loss of the scenarios that decide the score.

That mean is smooth where the sampled score is not, so this does not fit the sample's noise.
"""

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.program.sizes import open_sites
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.service import Floor
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.tuning import SIZING

# A site whose shadow price is off by its whole capacity cost first moves by this share of its size.
_FIRST_STEP = 0.15
# A site's step grows while its slope keeps its sign, and shrinks when it turns.
_GROWTH, _SHRINKAGE = 1.4, 0.45


def glide(
    space: PlanSpace,
    scorer: Scorer,
    plan: Floats,
    floor: Floor | None = None,
    pace: float = 1.0,
    is_fine: bool = False,
) -> Floats:
    """Projected gradient steps that keep the budget, and `floor` or else the needed capacity."""
    is_open, cost = open_sites(plan), space.program.capacity_cost
    sized = is_open & space.sized
    floor = floor or Floor(is_open.astype(np.float64), space.least_total)
    typical = float(plan[sized].mean()) or float(space.upper[sized].mean()) / 4
    step = pace * _FIRST_STEP * sized * (plan + typical) / (cost + cost[sized].mean())
    before = np.zeros(space.n)
    steps, scenarios = SIZING.fine_glide if is_fine else SIZING.rough_glide
    for _ in range(steps):
        gain = scorer.estimate(Supply.of(plan), scenarios).shadow[0] - cost
        gain = np.minimum(gain, 3 * (cost + cost[sized].mean()))
        moved = _project(space, plan, step, gain, floor)
        step *= np.where((moved - plan) * before < 0, _SHRINKAGE, np.where(before, _GROWTH, 1.0))
        before, plan = moved - plan, moved
    return space.fit(is_open[None], plan[None])[0]


def _project(space: PlanSpace, plan: Floats, step: Floats, gain: Floats, floor: Floor) -> Floats:
    """plan + step * gain within the limits, with a price on the one that it would break."""
    cost = space.program.capacity_cost

    def moved(push: Floats) -> Floats:
        sizes = np.clip(plan + step * (gain + push), space.lower, space.upper)
        return np.where(step > 0, sizes, plan)

    sizes = moved(0 * cost)
    if (floor.slope * sizes).sum() < floor.least and floor.least > 0:
        normal, least = floor
    elif space.program.outlay(sizes) > space.budget:
        normal = -cost * (step > 0)
        least = float((normal * sizes).sum() + space.program.outlay(sizes) - space.budget)
    else:
        return sizes
    low, high = 0.0, 1e3 * float(cost.max() / np.abs(normal).max())
    for _ in range(50):
        middle = (low + high) / 2
        is_kept = (normal * moved(middle * normal)).sum() >= least
        low, high = (low, middle) if is_kept else (middle, high)
    return moved(high * normal)
