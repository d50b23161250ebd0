"""Sizes a given set of sites so that it keeps the service targets and the budget."""

from dataclasses import replace

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.tolerances import BUDGET_SLACK
from varfl_fast.program.program import Program
from varfl_fast.program.sizes import closed_unless, open_sites
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.needs import needs_of
from varfl_fast.search.plans.service import secure
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.polish.sizing import ROUGH, resize

_HALVINGS = 12


class Keeper:
    """The open sites of `pinned`, a plan, keep their sizes. `scorer` holds the targets."""

    def __init__(self, scorer: Scorer, pinned: Floats) -> None:
        self._scorer, self._program = scorer, scorer.program
        is_pinned = open_sites(pinned)
        program = replace(
            scorer.program,
            capacity=np.where(is_pinned, pinned, scorer.program.capacity),
            least_capacity=np.where(is_pinned, pinned, scorer.program.least_capacity),
        )
        peak, needs = scorer.scenarios.demand.max(axis=0), needs_of(scorer)
        self._budgeted = PlanSpace(program, peak, needs=needs)
        self._unbudgeted = PlanSpace(unbudgeted(program), peak, needs=needs)

    def largest(self, plan: Floats) -> Floats:
        """The same sites, with all the capacity that they could use."""
        return closed_unless(open_sites(plan), self._unbudgeted.upper)

    def serves(self, plan: Floats) -> bool:
        return self._score(plan) <= self._program.ceiling

    def kept(self, plan: Floats) -> Floats | None:
        """Sizes that meet the targets, if any do: within the budget if those can be found."""
        if not self.serves(plan):
            if not self.serves(self.largest(plan)):
                return None
            plan = self.improved(self._grown(plan), ROUGH)
        is_open, space = open_sites(plan), self._budgeted
        if self._is_affordable(plan) or not self._is_affordable(
            closed_unless(is_open, space.lower)
        ):
            return plan
        smaller = self.improved(space.fit(is_open[None], plan[None])[0], ROUGH)
        return smaller if self.serves(smaller) else plan

    def improved(self, plan: Floats, precision: float, work: float = 0) -> Floats:
        """Cheaper sizes that keep whatever `plan` keeps. `work` allows for the last digits."""
        scorer = self._scorer
        space = self._budgeted if self._is_affordable(plan) else self._unbudgeted
        return resize(space, scorer, plan, self._score(plan), precision, scorer.work + work)[0]

    def _grown(self, plan: Floats) -> Floats:
        """Growing by slopes can stall, but more capacity never serves less, so halving cannot."""
        plan = secure(self._unbudgeted, self._scorer, plan)
        if self.serves(plan):
            return plan
        enough = np.maximum(self.largest(plan), plan)
        for _ in range(_HALVINGS):
            middle = (plan + enough) / 2
            plan, enough = (plan, middle) if self.serves(middle) else (middle, enough)
        return enough

    def _score(self, plan: Floats) -> float:
        return float(self._scorer.score(plan[None], np.inf, near=True)[0])

    def _is_affordable(self, plan: Floats) -> bool:
        return bool(self._program.outlay(plan) <= self._program.rules.budget * BUDGET_SLACK)


def unbudgeted(program: Program) -> Program:
    return replace(program, rules=replace(program.rules, budget=np.inf))
