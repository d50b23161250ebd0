"""What capacity is really worth where a budget or a needed total binds."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.program.rules import BUDGET_SLACK
from varfl_fast.program.sizes import open_sites
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.tuning import SIZING

# A limit binds if the plan is this near to it. The needed total understates the true need.
_BINDING, _STRETCHED = 0.999, 0.7


class Rents(NamedTuple):
    """Lagrange multipliers: `interest` on money spent, and a `rebate` on each unit of capacity."""

    interest: float
    rebate: float

    def relax(self, space: PlanSpace, lower: Floats, upper: Floats) -> tuple[Supply, Floats]:
        """Plans that buy their sizes in each scenario, and what to add to the LP's cost.

        The sum is at most the loss of any allowed plan between `lower` and `upper`.
        """
        program = space.program
        known = program.investment(lower)
        if self.interest:
            known -= self.interest * (space.budget * BUDGET_SLACK - program.outlay(lower))
        if self.rebate:
            built = (open_sites(lower) * np.minimum(lower, space.usable)).sum(axis=1)
            known += self.rebate * (space.least_total - built)
        surcharge = np.maximum(program.capacity_cost * (1 + self.interest) - self.rebate, 0)
        return Supply(lower, upper, surcharge), known


NO_RENTS = Rents(0.0, 0.0)


def rents_in_focus(space: PlanSpace, scorer: Scorer) -> Rents:
    """Those that make the sizes of the plan in focus about right."""
    program, plan = space.program, scorer.reference.plan
    inside = space.sized & (space.lower < plan) & (plan < space.upper)
    is_spent = program.outlay(plan) >= _BINDING * space.budget
    is_stretched = space.least_total >= _STRETCHED * plan[open_sites(plan)].sum()
    if not inside.any() or not (is_spent or is_stretched):
        return NO_RENTS
    rows, cost = scorer.typical_rows(SIZING.slope_scenarios), program.capacity_cost
    shadow = scorer.reference.shadow[rows] * scorer.scenarios.working_share(rows)
    shadow = (shadow * (scorer.reference.short[rows, None] == 0)).mean(axis=0)
    earned, paid = float(shadow[inside].sum()), float(cost[inside].sum())
    if is_spent and earned > paid:
        # Required clients must still be worth any surcharge, and the penalty allows for double.
        return Rents(min(earned / paid - 1, 1.0 if program.penalty else np.inf), 0.0)
    # A rebate above a site's cost would make buying more a gain, which the LP cannot express.
    rebate = min((paid - earned) / inside.sum(), float(cost[space.sized].min()))
    return Rents(0.0, max(0.0, rebate) * bool(is_stretched))
