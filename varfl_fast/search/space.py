"""The plans that the planner's limits allow, and the repair that leads back into them."""

import numpy as np

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.model.conflicts import BUDGET_SLACK
from varfl_fast.model.instance import Instance
from varfl_fast.model.plan import CLOSED, investment


class PlanSpace:
    """An open site's size lies in [lower, upper]; `sized` marks those where the two differ.

    Free capacity is fixed at its maximum, which is never worse, and paid capacity stops at what
    the site could ever ship. With `literal`, every size ranges as in the paper.
    """

    def __init__(self, instance: Instance, peak_demand: Floats, literal: bool = False) -> None:
        self.instance, self.n = instance, instance.n_sites
        self.must_open, self.must_close = instance.must_open, instance.must_close
        self.fewest = instance.min_sites
        self.most = self.n if instance.max_sites is None else min(self.n, instance.max_sites)
        self.budget = np.inf if instance.budget is None else instance.budget
        least, is_paid = instance.least_capacity, instance.capacity_cost > 0
        pays = instance.price + instance.shortage_cost > instance.transport_cost
        self.usable = np.clip((pays * peak_demand).sum(axis=1), least, instance.capacity)
        self.lower = least if literal else np.where(is_paid, least, instance.capacity)
        self.upper = np.where(is_paid & (not literal), self.usable, instance.capacity)
        self.sized = (self.lower < self.upper) & ~self.must_close
        self.entry_cost = instance.site_investment(self.lower)
        self._is_limited = self.fewest > 0 or self.most < self.n or self.budget < np.inf

    def cheapest(self) -> Floats:
        """The allowed plan of least investment: with no limits, nothing open."""
        return self.repair(np.zeros((1, self.n), bool), self.lower[None], -self.entry_cost[None])[0]

    def allows(self, is_open: Bools) -> Bools:
        """Which rows of open sites keep every limit at their least sizes."""
        count = is_open.sum(axis=1)
        obeys = ~(is_open & self.must_close | ~is_open & self.must_open).any(axis=1)
        is_affordable = (is_open * self.entry_cost).sum(axis=1) <= self.budget * BUDGET_SLACK
        return np.asarray(obeys & (self.fewest <= count) & (count <= self.most) & is_affordable)

    def repair(self, is_open: Bools, capacity: Floats, priority: Floats) -> Floats:
        """The nearest allowed plans, all [P, n]. Sites of low `priority` close first."""
        is_open = (is_open | self.must_open) & ~self.must_close
        if self._is_limited:
            for row in np.flatnonzero(~self.allows(is_open)):
                is_open[row] = self._allowed_sites(is_open[row], priority[row])
        return self.fit(is_open, capacity)

    def fit(self, is_open: Bools, capacity: Floats) -> Floats:
        """Plans with these allowed open sites, their sizes clipped and shrunk into the budget."""
        plans = np.where(is_open, np.minimum(np.maximum(capacity, self.lower), self.upper), CLOSED)
        if self.budget == np.inf:
            return plans
        least = (is_open * self.entry_cost).sum(axis=1)
        spent = investment(self.instance, plans)
        for row in np.flatnonzero((spent > self.budget) & (spent > least)):
            share = max(0.0, (self.budget - least[row]) / (spent[row] - least[row]) - 1e-14)
            paid = is_open[row] & (self.instance.capacity_cost > 0)
            plans[row, paid] = (self.lower + share * (plans[row] - self.lower))[paid]
        return plans

    def _allowed_sites(self, wanted: Bools, priority: Floats) -> Bools:
        """Open sites in order of preference, while the rest of the least count stays affordable."""
        chosen = self.must_open.copy()
        spare = ~self.must_open & ~self.must_close
        by_cost = np.argsort(self.entry_cost, kind="stable")
        for site in np.lexsort((-priority, ~wanted)):
            count = int(chosen.sum())
            if count >= (self.most if wanted[site] else self.fewest):
                break
            if not spare[site]:
                continue
            spare[site] = False
            fillers = by_cost[spare[by_cost]][: max(0, self.fewest - count - 1)]
            cost = self.entry_cost[chosen].sum() + self.entry_cost[[site, *fillers]].sum()
            chosen[site] = cost <= self.budget * BUDGET_SLACK
        return chosen
