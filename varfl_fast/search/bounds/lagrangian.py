"""Calls the Lagrangian kernel: lower bounds for groups of scenarios that share one plan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.bounds.lagrange import Climb, Effort, raise_bounds
from varfl_fast.kernels.bounds.layout import Choices, Groups, PricedRules, workspace
from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.program.rules import BUDGET_SLACK, RULE_SLACK
from varfl_fast.program.sizes import closed_unless, open_sites
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.runtime.workers import WORTH_SHARING, slices
from varfl_fast.search.bounds.market import Priced
from varfl_fast.search.bounds.region import Region
from varfl_fast.search.plans.space import PlanSpace


class Duals(NamedTuple):
    """prices[M, m] of the members, interest[G, R] on the rules, and each group's best bound."""

    prices: Floats
    interest: Floats
    bound: Floats

    def copy(self) -> "Duals":
        return Duals(self.prices.copy(), self.interest.copy(), self.bound.copy())


def groups_of(members: Sequence[Ints], weights: Sequence[Floats] | None = None) -> Groups:
    """From each group's rows, equally weighted unless `weights` says otherwise."""
    given = weights or [np.ones(len(rows)) for rows in members]
    starts = np.cumsum([0, *map(len, members)])
    return Groups(starts, np.concatenate(members), np.concatenate([w / w.sum() for w in given]))


def singles_of(rows: Ints) -> Groups:
    return Groups(np.arange(len(rows) + 1), rows.copy(), np.ones(len(rows)))


class Lagrangian:
    """`cuts[C, n + 1]` are rules, cuts[:, :-1] @ open <= cuts[:, -1], that coverage implies.

    Its clients are those of `Lanes.split`. Their worst demands are high until they are pinned.
    """

    def __init__(self, space: PlanSpace, scorer: Scorer, keeps_sizes: bool = False) -> None:
        """With `keeps_sizes`, its groups are so large that no scenario has a say in the sizes."""
        self.space, self.scorer, self._keeps_sizes = space, scorer, keeps_sizes
        batch = scorer.batch(np.arange(scorer.count)).widened()
        self._plain = self._priced = Priced(scorer.program.lanes.split(), batch)
        self._market = self._plain.market()
        # Whether each client's goods all come from one site. Only lone scenarios make use of it.
        self.takes_whole = False
        self.anchor: Floats | None = None
        self.set_cuts(np.zeros((0, space.n + 1)))

    @property
    def lanes(self) -> Floats:
        return self._priced.lanes.value

    def pin(self, anchor: Floats | None, rows: Ints | None = None) -> None:
        """Take each cut at its worst vertex for that plan, and each supplier at its rents there.

        Any vertex and any rents give a valid bound. Only these `rows` may be needed.
        """
        scorer, space, limits = self.scorer, self.space, self._plain.lanes.limits
        has_rents = limits and np.isfinite(limits.supplier).any()
        if anchor is None or anchor is self.anchor or not (scorer.scenarios.split or has_rents):
            return
        priced = self._plain
        if scorer.scenarios.split:
            priced = priced._replace(batch=scorer.pinned(anchor))
        if has_rents:
            supply = Supply.of(anchor) if self._keeps_sizes else space.resizable(open_sites(anchor))
            rows = scorer.samples.order if rows is None else np.unique(rows)
            priced = priced.with_rents(rows, scorer.supplier_rents(supply, rows))
        self._priced, self._market, self.anchor = priced, priced.market(), anchor

    def client_prices(
        self, rows: Ints, is_open: Bools, shadow: Floats, rents: Floats | None = None
    ) -> Floats:
        """With `rents`, the suppliers charge those in place of their pinned ones."""
        lanes, batch = self._priced if rents is None else self._plain
        return batch._replace(rows=rows).client_prices(lanes, is_open, shadow, rents)

    def set_cuts(self, cuts: Floats) -> None:
        space, none = self.space, np.zeros(self.space.n)
        weights, least, most = space.rules.matrix
        # A rule on counts moves by whole sites, so its interest steps by what one site serves.
        typical = np.median(space.usable) / (self.scorer.scenarios.demand.sum(axis=1).mean() or 1)
        pace = float(np.clip(typical, 1 / space.n, 0.3))
        rows = [(-w, none, RULE_SLACK - b, pace) for w, b in zip(weights, least, strict=True)]
        rows += [(w, none, b + RULE_SLACK, pace) for w, b in zip(weights, most, strict=True)]
        if 0 < space.budget < np.inf:
            fixed = space.opening_cost + space.program.closing_cost
            rent = space.program.capacity_cost
            rows.append((fixed / space.budget, rent / space.budget, BUDGET_SLACK, 1.0))
        if space.least_total:
            rows.append((none, none - 1 / space.least_total, RULE_SLACK - 1, 1.0))
        rows = [row for row in rows if row[2] < np.inf]
        rows += [(cut[:-1], none, cut[-1], pace) for cut in cuts]
        fixed, per_unit, limit, paces = (np.array([row[k] for row in rows]) for k in range(4))
        self.cuts = cuts
        shape = -1, space.n
        self.rules = PricedRules(fixed.reshape(shape), per_unit.reshape(shape), limit, paces)

    def cut_off(self, opened: Floats, duals: Duals) -> Duals:
        """Add a cut for each cover that these shares of open sites miss."""
        cuts = []
        for cover in self.space.rules.covers:
            is_thin = (opened[:, None] * cover.reaches).sum(axis=0) < 1
            adds = cover.reaches[:, is_thin] @ cover.weight[is_thin]
            lacking = cover.share - RULE_SLACK - cover.weight[~is_thin].sum()
            adds = np.minimum(adds, lacking)
            if lacking > 0 and (adds * opened).sum() < 0.99 * lacking and adds.any():
                cuts.append(-np.r_[adds, lacking] / adds.max())
        if not cuts:
            return duals
        self.set_cuts(np.r_[self.cuts, cuts])
        return duals._replace(interest=np.pad(duals.interest, ((0, 0), (0, len(cuts)))))

    def first_duals(self, region: Region, groups: Groups) -> Duals:
        """The prices of the weak relaxation, where fixed costs are paid by the unit shipped."""
        scorer, space = self.scorer, self.space
        spread = np.maximum(space.opening_cost, 0) / np.maximum(space.usable, 1e-100)
        lower, is_usable = np.where(region.free, 0.0, region.lower), space.usable > 0
        surcharge = space.program.capacity_cost + np.where(region.free & is_usable, spread, 0)
        supply = Supply(lower[None], region.upper[None], surcharge)
        solved = scorer.solve_rows(supply, groups.rows, by_site=True, rows_per_task=32)
        prices = self.client_prices(groups.rows, region.may_open, solved.shadow[0], solved.rents[0])
        return self.duals_at(prices, groups)

    def duals_at(self, prices: Floats, groups: Groups) -> Duals:
        count = len(groups.starts) - 1
        return Duals(prices, np.zeros((count, len(self.rules.limit))), np.full(count, -np.inf))

    def check(self, groups: Groups, duals: Duals) -> None:
        """For what comes from a checkpoint: the kernel indexes without checks."""
        count, members = len(groups.starts) - 1, len(groups.rows)
        assert (groups.starts[0], groups.starts[-1], len(groups.weights)) == (0, members, members)
        assert (np.diff(groups.starts) > 0).all()
        assert ((groups.rows >= 0) & (groups.rows < self.scorer.count)).all()
        shapes = (members, self.lanes.shape[1]), (count, len(self.rules.limit)), (count,)
        assert tuple(array.shape for array in duals) == shapes

    def climb(
        self,
        region: Region,
        groups: Groups,
        duals: Duals,
        todo: Ints,
        effort: Effort,
        on_all_threads: bool = False,
    ) -> tuple[Climb, int]:
        """Improve the prices of `duals` in place, for the groups `todo`. Also returns the work."""
        space, count, is_open = self.space, len(duals.bound), region.is_open
        # Free capacity beyond all use would only distort the rules' slopes.
        sizes = (closed_unless(region.may_open, np.minimum(s, space.usable)) for s in region[:2])
        choices = Choices(
            next(sizes),
            next(sizes),
            region.free,
            space.opening_cost,
            space.program.capacity_cost,
            space.rules.site,
            max(0, space.rules.fewest - int(is_open.sum())),
            space.rules.most - int(is_open.sum()),
            space.program.all_closing_costs,
        )
        opened, size, worth = (np.zeros((count, space.n)) for _ in range(3))
        reached, losses = np.full(count, -np.inf), np.zeros(len(groups.rows))
        out = Climb(duals.prices, duals.interest, reached, opened, size, worth, losses)
        members, halt = int(np.diff(groups.starts).max()), self.scorer.workers.halt
        problem = self._market, choices, self.rules, groups

        def run(part: slice) -> int:
            room = workspace(space.n, self._market.lanes.shape[1], members, len(self.rules.limit))
            kinds = members > 1 or None, (self.takes_whole and members == 1) or None
            return raise_bounds(room, *problem, todo[part], effort, halt, out, *kinds)

        if not on_all_threads:
            return out, run(slice(None))
        work = effort.iterations * members * self._market.lanes.size
        parts = slices(len(todo), max(1, int(WORTH_SHARING / work)))
        return out, sum(self.scorer.workers.map(run, parts, len(todo) * work))
