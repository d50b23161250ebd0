"""The best sizes of a fixed set of sites under a mean, which is convex in them (Benders).

Solving all scenarios at sizes s0 gives the cut  value(s) >= value(s0) + slope @ (s - s0), with
slope = capacity_cost - the tail's mean shadow price. The least of all cuts bounds the optimum.
HiGHS finds that least, but the bound is derived from its duals, and holds even if they are poor.
"""

import numpy as np

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.program.sizes import open_sites
from varfl_fast.risk.scoring.sample_lps import Reference
from varfl_fast.risk.scoring.scorer import FILL_SLACK, Scorer
from varfl_fast.search.plans.precision import ROUNDING
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.tuning import SIZING

# The next sizes lie this share of the way from the best to the master's, whose own zigzag. Every
# few rounds the master's are tried, since the optimum is one of its vertices.
_STEP, _FULL_STEP_EVERY = 0.3, 3
_SHORTFALL_CUTS = 4
_PRECISION = 1e-10
_WORK_PER_MASTER = 3_000_000


def best_sizes(
    space: PlanSpace,
    scorer: Scorer,
    sites: Floats,
    start: Floats,
    goal: float,
    work_limit: float,
    precision: float = np.inf,
) -> tuple[Floats, float]:
    """The best plan found with the open sites of `sites`, and a bound on all such plans.

    It stops early once the bound reaches `goal`. `precision` may ask for a smaller gap than usual.
    A fill rate enters only through its capacity.
    """
    is_open = open_sites(sites)
    best = plan = space.fit(is_open[None], start[None])[0]
    master, least, bound = _Master(space, is_open, best), np.inf, -np.inf
    fallback, fallback_value = best, np.inf
    for turn in range(1, SIZING.cutting_rounds):
        solved = scorer.solve_in_full(plan)
        value = master.add_cuts(scorer, solved)
        if value < least:
            best, least = plan, value
        if value < fallback_value and solved.fill_rate >= scorer.targets.fill_rate - FILL_SLACK:
            fallback, fallback_value = plan, value
        scorer.work += _WORK_PER_MASTER
        target, reached = master.solve(scorer)
        bound = max(bound, reached)
        is_closed = least < np.inf and least - bound <= min(precision, _PRECISION * abs(least))
        if target is None or bound >= goal or is_closed or scorer.work > work_limit:
            break
        share = 1.0 if turn % _FULL_STEP_EVERY == 0 or least == np.inf else _STEP
        plan = space.fit(is_open[None], (best + share * (target - best))[None])[0]
    return (fallback if fallback_value < np.inf else best), bound


class _Master:
    """The LP over the sizes, measured from `origin` so that it keeps its digits."""

    def __init__(self, space: PlanSpace, is_open: Bools, origin: Floats) -> None:
        self._space, self._is_open, self._origin = space, is_open, origin
        self._sites = np.flatnonzero(is_open & space.sized)
        self._values: list[Floats] = []  # [slope, value at the origin]
        self._errors: list[float] = []  # how much too high each of those values may be
        self._floors: list[Floats] = []  # [weights, what weights @ (s - origin) must reach]
        if space.least_total:
            self._floor(is_open.astype(np.float64), space.least_total)

    def add_cuts(self, scorer: Scorer, solved: Reference) -> float:
        """Returns the plan's value, or inf if it leaves required clients short."""
        program, scenarios = scorer.program, scorer.scenarios
        loss = scorer.without_jump(solved.loss, solved.short)
        weights = scorer.objective.weights(scorer.count)
        rows = np.argsort(-loss, kind="stable")[: len(weights)]
        shadow = solved.shadow[rows] * scenarios.working_share(rows)
        slope = (program.capacity_cost - (weights[:, None] * shadow).sum(axis=0))[self._sites]
        value = float(scorer.objective.of_sample(loss))
        rise = slope * (solved.plan[self._sites] - self._origin[self._sites])
        self._values.append(np.r_[slope, value - rise.sum()])
        # A shortfall's jump counts here, since it leaves its rounding behind.
        gross = (weights * np.abs(solved.loss[rows])).sum() + np.abs(rise).sum()
        cost = loss[rows] - program.investment(solved.plan)
        gaps = scorer.duality_gaps(solved.plan, rows, cost, solved.shadow[rows])
        self._errors.append(ROUNDING * gross + (weights * gaps).sum())
        for row in np.argsort(-solved.short, kind="stable")[:_SHORTFALL_CUTS]:
            if solved.short[row]:
                # The full sites must hold all the demand that no other site can reach.
                share = scenarios.working_share(row[None])[0] * self._is_open
                is_full = scorer.full_sites(solved, row)
                is_reached = program.may_pay[(share > 0) & ~is_full].any(axis=0)
                is_trapped = program.lanes.required & ~is_reached
                self._floor(share * is_full, float(scenarios.demand[row, is_trapped].sum()))
        return np.inf if solved.short.any() else value

    def solve(self, scorer: Scorer) -> tuple[Floats | None, float]:
        """The sizes at which the cuts are least, if HiGHS finds them, and a bound."""
        from varfl_fast.recourse.highs.model import unit_for

        space, origin = self._space, self._origin
        rent = space.program.capacity_cost[self._sites]
        goods = unit_for(scorer.scenarios.demand[:64], 1)
        money = unit_for(rent * goods, 1)
        # Like a cut, a limit is [slope, value at the origin]. It must not rise above 0.
        limits = [np.r_[-floor[:-1], floor[-1]] / goods for floor in self._floors]
        if space.budget < np.inf:
            spare = max(0.0, space.budget - float(space.program.outlay(origin)))
            limits.append(np.r_[rent, -spare] / money)
        kept = np.reshape(limits, (len(limits), len(rent) + 1))
        cuts, errors = np.array(self._values) / money, np.array(self._errors) / money
        change, bound = self._least_of(scorer, cuts, errors, kept, goods)
        if change is None:
            # No sizes keep the limits only if the worst breach is surely above 0.
            breach = self._least_of(scorer, kept, 0 * kept[:, 0], kept[:0], goods)[1]
            return None, np.inf if breach > 0 else -np.inf
        target = origin.copy()
        target[self._sites] += change
        return target, bound * money

    def _least_of(
        self, scorer: Scorer, cuts: Floats, errors: Floats, limits: Floats, goods: float
    ) -> tuple[Floats | None, float]:
        """The change of sizes that makes the highest cut least within the limits, and a bound."""
        from varfl_fast.search.plans.linear_model import LinearModel

        if not len(cuts):
            return None, -np.inf
        space, sites, model = self._space, self._sites, LinearModel()
        lower, upper = (side[sites] - self._origin[sites] for side in (space.lower, space.upper))
        change = model.columns(len(sites), lower / goods, upper / goods)
        rows = model.rows(len(cuts), cuts[:, -1] - cuts[:, -1].max())
        model.put(rows, model.columns(1, -np.inf, np.inf, 1))
        rows, planes = np.r_[rows, model.rows(len(limits), limits[:, -1])], np.r_[cuts, limits]
        model.put(rows[:, None], change, -planes[:, :-1] * goods)
        tolerances = {f"{side}_feasibility_tolerance": 1e-10 for side in ("primal", "dual")}
        answer = model.solve(lambda _: scorer.workers.check(), None, **tolerances)
        if answer.values is None or answer.duals is None:
            return None, -np.inf
        best, weights = answer.values[change] * goods, np.maximum(answer.duals, 0)
        if not (total := weights[: len(cuts)].sum()) > 0:
            return best, -np.inf
        # Any mean of the cuts, plus any multiples of the limits, is a plane below the highest cut.
        weighted = (weights / total)[:, None] * planes
        plane, gross = weighted.sum(axis=0), ROUNDING * np.abs(weighted).sum(axis=0)
        ends = np.array([lower, upper])
        least = (plane[:-1] * ends - gross[:-1] * np.abs(ends)).min(axis=0).sum()
        error = gross[-1] + (weights[: len(cuts)] * errors).sum() / total
        return best, float(plane[-1] + least - error)

    def _floor(self, weights: Floats, least: float) -> None:
        lacking = least - (weights * self._origin).sum()
        self._floors.append(np.r_[weights[self._sites], lacking])
