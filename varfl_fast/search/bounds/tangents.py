"""A bound on the VaR over a box of sizes, in which all scenarios share those sizes.

Each scenario's loss is convex in the sizes, so it lies above its tangent planes. The least VaR of
those planes is a bound whose error falls with the square of the distance between their points.
"""

from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.bounds.planes import Planes, prove_level, stack_for
from varfl_fast.model.arrays import Floats, Ints, State
from varfl_fast.program.rules import BUDGET_SLACK, RULE_SLACK
from varfl_fast.program.sizes import open_sites
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.runtime.workers import slices
from varfl_fast.search.plans.precision import ROUNDING
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.tuning import TREE

_MOST_NUMBERS = 8_000_000
# The levels that are tried, as shares of the way from the goal down to the known bound.
_LEVELS = np.array([0, 0.04, 0.1, 0.2, 0.33, 0.5, 0.7, 0.9])
# The work spent on one level, for each plane.
_PATIENCE = 250
# What Python adds to each attempt, in units of work.
_OVERHEAD = 150_000


class Outcome(NamedTuple):
    bound: float
    lowest: Floats  # a plan in the box that the planes favour
    work: int


class Tangents:
    """Keeps the points at which planes were taken, for all the boxes of the same open sites."""

    def __init__(self, space: PlanSpace, scorer: Scorer) -> None:
        self._space, self._scorer = space, scorer
        self._rows: Ints = np.zeros(0, np.int64)
        self._points = np.zeros((0, space.n))
        # By point: [1 + open sites, rows], the losses and then the slopes.
        self._planes: list[Floats] = []

    def bounds(self, lower: Floats, upper: Floats, known: Floats, goal: float) -> list[Outcome]:
        """For boxes [B, n] with bounds known[B], from the planes that there are."""
        scorer = self._scorer
        outcomes = scorer.workers.map(
            lambda box: self._bound(lower[box], upper[box], float(known[box]), goal),
            range(len(known)),
            len(known) * _PATIENCE * TREE.nearest_planes * len(self._rows),
        )
        scorer.work += sum(outcome.work for outcome in outcomes)
        return outcomes

    def take_at(self, points: Floats) -> None:
        scorer = self._scorer
        if not len(self._rows):
            self._rows = scorer.worst_first[: scorer.several(TREE.plane_scenarios)].copy()
        program, rows = self._space.program, self._rows
        solved = scorer.solve_rows(Supply.of(points), rows, by_site=True)
        # A jump leaves its rounding behind, which must not lift a plane.
        losses = scorer.without_jump(solved.cost, solved.short) - ROUNDING * np.abs(solved.cost)
        slopes = program.capacity_cost - solved.shadow * scorer.scenarios.working_share(rows)
        for point, loss, slope, shadow in zip(points, losses, slopes, solved.shadow, strict=True):
            loss -= scorer.duality_gaps(point, rows, loss, shadow)
            loss += program.investment(point)
            self._planes.append(np.vstack([loss, slope.T[open_sites(point)]]))
        most = _MOST_NUMBERS // self._planes[-1].size + 1
        self._points, self._planes = np.r_[self._points, points][-most:], self._planes[-most:]

    def state(self) -> State:
        return {"rows": self._rows, "points": self._points}

    def restore(self, state: State) -> None:
        scorer, self._rows = self._scorer, state["rows"]
        assert ((self._rows >= 0) & (self._rows < scorer.count)).all()
        counters = scorer.lps, scorer.work
        for part in slices(len(state["points"]), 64):
            self.take_at(state["points"][part])
        scorer.lps, scorer.work = counters

    def _bound(self, lower: Floats, upper: Floats, known: float, goal: float) -> Outcome:
        centre, is_open = (lower + upper) / 2, open_sites(lower)
        alike = np.flatnonzero((open_sites(self._points) == is_open).all(axis=1))
        if not len(alike):
            return Outcome(known, centre, 0)
        away = (centre - self._points[alike])[:, is_open]
        nearest = np.argsort((away**2).sum(axis=1), kind="stable")[: TREE.nearest_planes]
        taken = np.stack([self._planes[point] for point in alike[nearest]], axis=-1)
        value = taken[0] + (taken[1:] * away[nearest].T[:, None]).sum(axis=0)
        # Nor must that of a steep plane, on its way from its point to the far side of the box.
        reach = np.abs(away[nearest]) + (upper[is_open] - lower[is_open]) / 2
        value -= ROUNDING * (np.abs(taken[1:]) * reach.T[:, None]).sum(axis=0)
        sides = np.flatnonzero(lower < upper)
        half, lowest = (upper - lower)[sides] / 2, np.zeros(len(sides))
        slope = taken[1:][(lower < upper)[is_open]].reshape(len(sides), -1) * half[:, None]
        planes = Planes(value.ravel(), slope, len(nearest), *self._limits(centre, sides, half))
        levels, patience = goal - _LEVELS * (goal - known), _PATIENCE * value.size
        stack, rank = stack_for(planes), self._scorer.rank
        level, work = prove_level(planes, stack, rank, levels, patience, lowest)
        centre[sides] += lowest * half
        work += _OVERHEAD + 8 * taken.size
        return Outcome(float(np.append(levels, known)[level]), centre, work)

    def _limits(self, centre: Floats, sides: Ints, half: Floats) -> tuple[Floats, Floats]:
        """The room that the budget and the needed capacity leave, and how each side uses it."""
        space = self._space
        spare = space.budget * BUDGET_SLACK - space.program.outlay(centre)
        surplus = centre[open_sites(centre)].sum() - space.least_total * (1 - RULE_SLACK)
        use = np.c_[-space.program.capacity_cost[sides] * half, half]
        return np.array([spare, surplus]), np.ascontiguousarray(use)
