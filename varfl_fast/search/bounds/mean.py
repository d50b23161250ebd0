"""Bounds on the CVaR and the expected loss.

The mean of the worst share t of N losses is the greatest w @ losses over weights that sum to 1 and
are at most 1 / (t N). So any such weights give a bound: the least weighted loss of one plan.
"""

import numpy as np

from varfl_fast.model.arrays import Floats, Ints, State
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.bounds.lagrangian import groups_of
from varfl_fast.search.bounds.region import Node
from varfl_fast.search.bounds.relaxation import Relaxation, Sized
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.polish.cutting_planes import best_sizes
from varfl_fast.search.tuning import ROOT, TREE

# The scenarios are dealt into parts that each choose a plan, so that threads can share them. The
# bound loses about 1 / (a part's size) of what foresight is worth.
_MOST_PARTS, _LEAST_PART = 2, 256
# The share of the weight that moves to the relaxed plan's own tail after a round.
_SHIFT = 0.35


class MeanBound(Relaxation):
    """`mass[G]` is each part's share of the weights."""

    nodes_per_dive, leaves_per_step = TREE.nodes_of_a_mean, 1

    def __init__(self, space: PlanSpace, scorer: Scorer) -> None:
        super().__init__(space, scorer)
        self.mass, self._losses = np.ones(1), np.zeros(0)

    def refine_root(self, goal: float) -> float:
        groups, duals, mass = self.groups, self.root, self.mass
        if not self.rounds:
            scorer = self.scorer
            self.lagrangian.pin(scorer.reference.plan)
            rows = scorer.reference.rows[: scorer.several(ROOT.mean_pool)]
            parts = int(np.clip(scorer.rank // _LEAST_PART, 1, _MOST_PARTS))
            groups = groups_of([rows[part::parts] for part in range(parts)])
            weights = self._tail_weights(scorer.reference.loss[groups.rows])
            duals = self.lagrangian.first_duals(self.whole, groups)
        elif 1 < self.rounds < len(ROOT.mean_iterations) and self.scorer.objective.tail < 1:
            weights = groups.weights * np.repeat(mass, np.diff(groups.starts))
            weights += _SHIFT * (self._tail_weights(self._losses) - weights)
            duals = duals._replace(bound=np.full(len(mass), -np.inf))
        else:
            weights = None
        if weights is not None:
            mass = np.add.reduceat(weights, groups.starts[:-1])
            groups = groups._replace(weights=weights / np.repeat(mass, np.diff(groups.starts)))
        iterations = ROOT.mean_iterations[self.rounds]
        climb = self._climb_root(groups, duals, np.arange(len(mass)), np.inf, iterations)
        self.mass, self._losses = mass, climb.loss
        self.is_ready = self.rounds == len(ROOT.mean_iterations)
        return self._conclude(goal)

    def combine(self, bounds: Floats) -> Floats:
        return np.asarray((bounds.T * self.mass).sum(axis=-1))

    def agenda(self, bound: Floats, goal: float) -> tuple[Ints, float, int]:
        return np.arange(len(bound)), goal if len(bound) == 1 else np.inf, len(bound)

    def size_leaves(self, boxes: list[Node], value: float, goal: float, work_limit: float) -> Sized:
        lowest, *later = sorted(boxes, key=lambda node: node.bound)
        sites, precision = lowest.region.upper, (value - goal) / 4
        sizes = self.size / np.maximum(self.opened, 1e-3)
        plan, bound = best_sizes(self.space, self.scorer, sites, sizes, goal, work_limit, precision)
        return later, [plan], max(bound, lowest.bound)

    def state(self) -> State:
        return super().state() | {"mass": self.mass, "losses": self._losses}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.mass, self._losses = state["mass"], state["losses"]

    def _tail_weights(self, losses: Floats) -> Floats:
        tail, weights = self.scorer.objective.weights(self.scorer.count), np.zeros(len(losses))
        weights[np.argsort(-losses, kind="stable")[: len(tail)]] = tail
        return weights
