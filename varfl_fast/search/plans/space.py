"""The plans that the planner's rules allow, and the repair that leads back into them."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.program.program import Program
from varfl_fast.program.rules import BUDGET_SLACK
from varfl_fast.program.sizes import closed_unless, open_sites
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.needs import NO_NEEDS, Needs, needs_of
from varfl_fast.search.plans.repair import Repair


class PlanSpace:
    """An open site's size lies in [lower, upper]; `sized` marks those where the two differ.

    Free capacity is fixed at its maximum, which is never worse, and paid capacity stops at what
    the site could ever ship. With `literal`, every size ranges as in the paper. `rules` are the
    program's, and those that follow from its service targets.
    """

    def __init__(
        self, program: Program, peak_demand: Floats, literal: bool = False, needs: Needs = NO_NEEDS
    ) -> None:
        self.program, self.n, self.least_total = program, program.n, needs.capacity
        least, rent = program.least_capacity, program.capacity_cost
        wanted = (program.may_pay * peak_demand).sum(axis=1) / program.least_share
        self.usable = np.clip(wanted, least, program.capacity)
        self.lower = least if literal else np.where(rent > 0, least, program.capacity)
        self.upper = np.where((rent > 0) & (not literal), self.usable, program.capacity)
        rules, rows = program.rules, needs.rows(self.usable)
        self.rules = replace(rules, rows=rules.rows + rows, covers=rules.covers + needs.covers)
        self.budget = rules.budget
        self.sized = (self.lower < self.upper) & ~rules.must_close
        self.entry_cost = program.site_outlay(self.lower)
        # What opening a site at size 0 adds to the loss. A closing cost may take it below 0.
        self.opening_cost = self.entry_cost - rent * self.lower - program.closing_cost
        # How much it matters whether a site opens. Where all are free, they matter alike.
        self.stake = self.entry_cost + 0.05 * self.entry_cost.mean() + (not self.entry_cost.any())

    @classmethod
    def of(cls, scorer: Scorer, literal: bool = False) -> "PlanSpace":
        return cls(scorer.program, scorer.scenarios.demand.max(axis=0), literal, needs_of(scorer))

    def cheapest(self) -> Floats:
        """An allowed plan of little investment: with no rules, nothing open."""
        return self.repair(np.zeros((1, self.n), bool), self.lower[None], -self.entry_cost[None])[0]

    def count_sized(self, plan: Floats) -> int:
        """How many sizes there are to choose with the plan's open sites."""
        return int((open_sites(plan) & self.sized).sum())

    def resizable(self, is_open: Bools) -> Supply:
        """These sites, or a row of them for each plan. Each buys the size that a scenario needs."""
        lower, upper = (closed_unless(np.atleast_2d(is_open), s) for s in (self.lower, self.upper))
        return Supply(lower, upper, self.program.capacity_cost)

    def allows(self, is_open: Bools) -> Bools:
        """Which rows of open sites keep every rule at their least sizes."""
        is_affordable = (is_open * self.entry_cost).sum(axis=1) <= self.budget * BUDGET_SLACK
        return np.asarray(self.rules.are_kept(is_open) & is_affordable)

    def repair(self, is_open: Bools, capacity: Floats, priority: Floats) -> Floats:
        """The nearest allowed plans, all [P, n]. Sites of low `priority` close first.

        Raises `InfeasibleError` if the rules allow none.
        """
        rules = self.rules
        is_open = (is_open | rules.must_open) & ~rules.must_close
        if not rules.is_plain or rules.fewest > 0 or rules.most < self.n or self.budget < np.inf:
            for row in np.flatnonzero(~self.allows(is_open)):
                is_open[row] = self._repair.mend(is_open[row], priority[row])
        return self.fit(is_open, capacity)

    def nearest(self, plan: Floats) -> Floats:
        """A given plan, moved into the rules."""
        return self.repair(open_sites(plan[None]), plan[None], plan[None])[0]

    def fit(self, is_open: Bools, capacity: Floats) -> Floats:
        """Plans with these allowed open sites. Sizes are clipped, then fit the needs and budget."""
        plans = closed_unless(is_open, np.minimum(np.maximum(capacity, self.lower), self.upper))
        if self.least_total:
            self._grow_to_needs(is_open, plans)
        if self.budget < np.inf:
            self._shrink_to_budget(is_open, plans)
        return plans

    @cached_property
    def _repair(self) -> Repair:
        return Repair(self.rules, self.entry_cost)

    def _grow_to_needs(self, is_open: Bools, plans: Floats) -> None:
        lacking = self.least_total - (is_open * plans).sum(axis=1)
        for row in np.flatnonzero(lacking > 0):
            room = is_open[row] * (self.upper - plans[row])
            if room.any():
                grown = plans[row] + room * (lacking[row] / room.sum())
                plans[row] = np.where(is_open[row], np.minimum(grown, self.upper), plans[row])

    def _shrink_to_budget(self, is_open: Bools, plans: Floats) -> None:
        least, spent = (is_open * self.entry_cost).sum(axis=1), self.program.outlay(plans)
        for row in np.flatnonzero((spent > self.budget) & (spent > least)):
            share = max(0.0, (self.budget - least[row]) / (spent[row] - least[row]) - 1e-14)
            paid = is_open[row] & (self.program.capacity_cost > 0)
            plans[row, paid] = (self.lower + share * (plans[row] - self.lower))[paid]
