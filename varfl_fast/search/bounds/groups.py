"""A bound on the VaR from small groups of scenarios with opposite needs.

Alone, a scenario picks the sites and sizes that suit it. In a group it must share them, which costs
the more the farther apart their own plans are. The worst scenarios are grouped with milder ones so
that r groups reach as high a level as possible.
"""

import numpy as np

from varfl_fast.kernels.bounds.lagrange import Effort
from varfl_fast.kernels.bounds.layout import Groups
from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.program.sizes import closed_unless
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.sampling.scenarios import penalties
from varfl_fast.search.bounds.group_forecast import Forecast, Group
from varfl_fast.search.bounds.lagrangian import Duals, groups_of, singles_of
from varfl_fast.search.bounds.quantile import QuantileBound
from varfl_fast.search.tuning import ROOT

# A site with a smaller share in a relaxed plan counts as closed.
_TRACE = 0.02
# After this many attempts, whatever groups there are have to do. The first few only teach the
# forecast, since groups that are kept early use up good partners.
_MOST_ATTEMPTS, _REHEARSALS = 24, 1


class GroupBound(QuantileBound):
    """It is tighter than single scenarios near the root, but never exact."""

    def refine_root(
        self, goal: float, to_beat: float = -np.inf, work_limit: float = np.inf
    ) -> float:
        """Gives up with -inf once `to_beat` is out of reach, and wraps up at the `work_limit`."""
        scorer = self.scorer
        rows = scorer.reference.rows[: scorer.several(ROOT.group_pool)]
        groups = singles_of(rows)
        self.lagrangian.pin(scorer.reference.plan)
        duals = self.lagrangian.first_duals(self.whole, groups)
        plans = np.tile(scorer.reference.plan, (len(rows), 1))
        for iterations in ROOT.pool_iterations:
            todo = np.flatnonzero(duals.bound < goal)
            climb = self._climb_root(groups, duals, todo, goal, iterations)
            plans[todo] = closed_unless(climb.opened > _TRACE, climb.size)[todo]
            self._conclude(goal)
            duals = self.root
        rank = np.argsort(-(duals.bound + scorer.reference.loss[rows]), kind="stable")
        tensions = self._tensions(rows, plans, rank[duals.bound[rank] < goal])
        forecast = Forecast(duals.bound, rank, tensions)
        if not (chosen := self._grouped(rows, duals, forecast, (to_beat, goal), work_limit)):
            return -np.inf
        self.groups = groups_of([rows[g.members] for g in chosen], [g.weights for g in chosen])
        prices = [duals.prices[g.members] if g.prices is None else g.prices for g in chosen]
        interest = duals.interest[[g.members[0] for g in chosen]]
        self.root = Duals(np.concatenate(prices), interest, np.array([g.bound for g in chosen]))
        self.is_ready = True
        return self._conclude(goal)

    def _tensions(self, rows: Ints, plans: Floats, members: Ints) -> list[tuple[Ints, Floats]]:
        """Within blocks of the `members`, what each two lose on average under the other's plan."""
        scorer, demand, found = self.scorer, self.scorer.scenarios.demand, []
        affordable = ROOT.crossing_work / max(1, len(members) * scorer.recourse.work_per_lp)
        blocks = -(-len(members) // int(np.clip(affordable, *ROOT.block)))
        for block in (members[first::blocks] for first in range(blocks)):
            solved = scorer.solve_rows(Supply.of(plans[block]), rows[block])
            cost = solved.cost - penalties(scorer.program, solved)
            # A unit short counts as one more to build and to ship, and not with its penalty.
            shipping = np.abs(np.diag(cost)).sum() / (demand[rows[block]].sum() or 1.0)
            cost += solved.short * (shipping + scorer.program.capacity_cost.mean())
            # Both plans' investments cancel in the sum of the two rises.
            rise = cost - np.diag(cost)
            tension = np.maximum(rise + rise.T, 0) / 2
            found.append((block, np.minimum(tension, 4 * np.median(tension))))
        return found

    def _grouped(
        self,
        rows: Ints,
        alone: Duals,
        forecast: Forecast,
        levels: tuple[float, float],
        work_limit: float,
    ) -> list[Group]:
        """Keep the groups that reach a level, and make the others again, lowering it if need be."""
        to_beat, goal = levels
        is_free, level, kept = np.ones(len(rows), bool), goal, list[Group]()
        for attempt in range(_MOST_ATTEMPTS + 1):
            level, drafts = forecast.best(is_free, self.scorer.rank - len(kept), level)
            if level <= to_beat:
                return []
            tried = self._tried(rows, alone, drafts, level, forecast.scale)
            forecast.learn(drafts, tried, level)
            if attempt < _REHEARSALS:
                level = goal
            else:
                is_last = attempt == _MOST_ATTEMPTS or self.scorer.work > work_limit
                good = [g for g in tried if g.bound >= level or is_last]
                kept += good
                for group in good:
                    is_free[group.members] = False
            if len(kept) == self.scorer.rank:
                break
        spare = np.flatnonzero(is_free)[:, None]
        return kept + [Group(one, np.ones(1), float(alone.bound[one[0]])) for one in spare]

    def _tried(
        self, rows: Ints, alone: Duals, drafts: list[Group], level: float, scale: float
    ) -> list[Group]:
        """The drafts with their true bounds, which are raised no farther than `level`."""
        members = np.concatenate([g.members for g in drafts])
        groups = groups_of([rows[g.members] for g in drafts], [g.weights for g in drafts])
        sizes, leaders = np.diff(groups.starts), [g.members[0] for g in drafts]
        bound = np.where(sizes == 1, alone.bound[leaders], -np.inf)
        duals, best = Duals(alone.prices[members], alone.interest[leaders], bound), groups.weights
        for iterations in ROOT.group_iterations:
            todo = np.flatnonzero((sizes > 1) & (bound < level))
            effort = Effort(level, len(todo), iterations, ROOT.ambition * scale / 2)
            climb, work = self.lagrangian.climb(self.whole, groups, duals, todo, effort, True)
            self.scorer.work += work
            best = np.where(np.repeat(climb.bound > bound, sizes), groups.weights, best)
            bound, groups = np.maximum(bound, climb.bound), _reweighted(groups, climb.loss, scale)
        parts = (np.split(array, groups.starts[1:-1]) for array in (best, duals.prices))
        found = zip(drafts, bound.tolist(), *parts, strict=True)
        return [Group(g.members, weights, reached, prices) for g, reached, weights, prices in found]


def _reweighted(groups: Groups, losses: Floats, scale: float) -> Groups:
    firsts, sizes = groups.starts[:-1], np.diff(groups.starts)
    mean = np.repeat(np.add.reduceat(groups.weights * losses, firsts), sizes)
    weights = groups.weights * np.clip(1 + (losses - mean) / (2 * scale), 0.4, 2.5)
    return groups._replace(weights=weights / np.repeat(np.add.reduceat(weights, firsts), sizes))
