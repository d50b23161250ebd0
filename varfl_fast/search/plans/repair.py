"""Leads a set of open sites back into the rules, changing little."""

from functools import cached_property

import numpy as np

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.program.rules import BUDGET_SLACK, RULE_SLACK, Rules

# Flips beyond one a site before the MILP's plan is taken. More keep the swarm varied, at a cost.
_SPARE_FLIPS = 20
# Flips that mend this share of what the best one does are chosen among by priority.
_GOOD_ENOUGH = 0.5
# A site that was flipped rests for this many flips, so that a dead end can be left.
_REST = 3


class Repair:
    """`entry_cost[n]` is what a site takes of the budget at its least size."""

    def __init__(self, rules: Rules, entry_cost: Floats) -> None:
        self._rules, self._entry_cost = rules, entry_cost
        weights, least, most = rules.matrix
        scale = rules.budget if 0 < rules.budget < np.inf else 1.0
        # The count and the budget as two more rows; a row's excess is in sites or shares.
        self._weights = np.vstack([weights, np.ones(len(entry_cost)), entry_cost / scale])
        self._least = np.r_[least - RULE_SLACK, rules.fewest, -np.inf]
        self._most = np.r_[most + RULE_SLACK, rules.most, rules.budget * BUDGET_SLACK / scale]
        self._reaches = [cover.reaches.astype(np.float64) for cover in rules.covers]

    def mend(self, wanted: Bools, priority: Floats) -> Bools:
        """Raises `InfeasibleError` if the rules allow nothing."""
        rules = self._rules
        if rules.is_plain:
            return self._within_limits(wanted, priority, ~rules.must_close)
        # Each site is represented by the option that it prefers.
        order = np.lexsort((-priority, ~wanted, rules.site))
        is_preferred = np.zeros(len(wanted), bool)
        is_preferred[order[np.flatnonzero(np.diff(rules.site, prepend=-1))]] = True
        may_open = is_preferred & ~rules.must_close
        chosen = self._within_limits(wanted & is_preferred, priority, may_open)
        mended = self._descend(chosen, priority)
        return self._by_milp if mended is None else mended

    @cached_property
    def _by_milp(self) -> Bools:
        from varfl_fast.search.plans.feasibility import sites_keeping

        return sites_keeping(self._rules, self._entry_cost)

    def _within_limits(self, wanted: Bools, priority: Floats, may_open: Bools) -> Bools:
        """Open sites in order of preference, while the rest of the least count stays affordable."""
        rules, entry_cost = self._rules, self._entry_cost
        if rules.budget == np.inf and rules.fewest <= wanted.sum() <= rules.most:
            return wanted.copy()
        chosen, spare = rules.must_open.copy(), may_open & ~rules.must_open
        by_cost = np.argsort(entry_cost, kind="stable")
        for site in np.lexsort((-priority, ~wanted)):
            count = int(chosen.sum())
            if count >= (rules.most if wanted[site] else rules.fewest):
                break
            if not spare[site]:
                continue
            spare[site] = False
            fillers = by_cost[spare[by_cost]][: max(0, rules.fewest - count - 1)]
            cost = entry_cost[chosen].sum() + entry_cost[[site, *fillers]].sum()
            chosen[site] = cost <= rules.budget * BUDGET_SLACK
        return chosen

    def _descend(self, chosen: Bools, priority: Floats) -> Bools | None:
        """Flip one site at a time to lessen the excess over the rules. None if some is left."""
        rules = self._rules
        rested_at = np.where(rules.must_open | rules.must_close, np.inf, 0)
        for turn in range(int(rules.site[-1]) + _SPARE_FLIPS):
            excess, after = self._excesses(chosen)
            if not excess:
                return chosen
            if not (is_ready := rested_at <= turn).any():
                break
            gain = np.where(is_ready, np.round(excess - after, 12), -np.inf)
            is_good = gain >= gain.max() * (_GOOD_ENOUGH if gain.max() > 0 else 1)
            site = np.where(is_good, np.where(chosen, -priority, priority), -np.inf).argmax()
            was_open = chosen[site]
            chosen[rules.site == rules.site[site]] = False
            chosen[site], rested_at[site] = not was_open, turn + _REST
        return None

    def _excesses(self, chosen: Bools) -> tuple[float, Floats]:
        """The excess now, and after each flip. An option that opens replaces its site's other."""
        rules, weights = self._rules, self._weights
        of_site = np.zeros((len(weights), rules.site[-1] + 1))
        of_site[:, rules.site[chosen]] = weights[:, chosen]
        totals = of_site.sum(axis=1, keepdims=True)
        totals = np.c_[totals, totals + weights * ~chosen - of_site[:, rules.site]]
        over = np.maximum(self._least[:, None] - totals, totals - self._most[:, None])
        excess = np.maximum(over, 0).sum(axis=0)
        is_new = rules.per_site(chosen) == 0
        for cover, reaches in zip(rules.covers, self._reaches, strict=True):
            times = cover.reaches[chosen].sum(axis=0)
            change = np.zeros(len(excess))
            change[1:] = is_new * (reaches @ (cover.weight * (times == 0)))
            change[1:][chosen] = -reaches[chosen] @ (cover.weight * (times == 1))
            lacking = cover.share - RULE_SLACK - cover.weight[times > 0].sum() - change
            excess += np.maximum(lacking, 0)
        return float(excess[0]), excess[1:]
