"""How near a bound must come to a score to prove it, and when rounding rules a proof out."""

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.space import PlanSpace

# What a sum may be off by, as a share of the sizes of its terms.
ROUNDING = 1e-15
# A proof holds to this share of the score. Scores keep 12 digits, so none can be finer than that.
_TOLERANCE, _FINEST = 1e-9, 1e-11
# A huge part of the loss that no plan changes must not hide the choices, so the tolerance is also
# at most this share of a typical one.
_OF_A_CHOICE = 1e-3
# A score near 0 needs some tolerance too: this share of the revenue that may cancel in it, but no
# more than that share of a choice.
_OF_REVENUE, _OF_A_CHOICE_NEAR_0 = 1e-12, 1e-6


class Precision:
    """`stake` is the money in a typical choice: to open a site, or to serve a client."""

    def __init__(self, space: PlanSpace, scorer: Scorer) -> None:
        program, scenarios = space.program, scorer.scenarios
        peak, nearest = scenarios.demand.max(axis=0), program.lane_cost.min(axis=0)
        worth = np.where(program.lanes.required, nearest, program.price + program.shortage_cost)
        worth = np.where(program.may_pay.any(axis=0), worth, 0.0)
        self.stake = min(_typical(np.abs(space.opening_cost)), _typical(peak * worth))
        revenue = float((np.minimum(peak, space.usable.sum()) * program.price).sum())
        self._least = min(_OF_REVENUE * revenue, _OF_A_CHOICE_NEAR_0 * self.stake)
        self._program, self.ceiling = program, program.ceiling
        self._offset = float(np.abs(scenarios.shocks.offset).max(initial=0.0))

    def goal(self, score: float) -> float:
        """The least bound that proves `score`, or that no plan meets the targets."""
        return min(score - self._relative(score) - self._least, self.ceiling)

    def tolerance(self, score: float) -> float:
        return self._relative(score) + self._least

    def doubt(self, plan: Floats, score: float) -> float:
        """How much better a plan may be than one whose bound is within the tolerance."""
        program = self._program
        cancelled = float(program.outlay(plan)) + program.all_closing_costs + self._offset
        return self.tolerance(score) + ROUNDING * cancelled

    def _relative(self, score: float) -> float:
        wanted = min(_TOLERANCE * abs(score), _OF_A_CHOICE * self.stake)
        return max(wanted, _FINEST * abs(score))


def _typical(amounts: Floats) -> float:
    """The lower median of those above 0, which a few huge or token amounts do not move."""
    amounts = np.sort(amounts[amounts > 0])
    return float(amounts[(len(amounts) - 1) // 2]) if len(amounts) else np.inf
