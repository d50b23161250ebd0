"""Bounds on the VaR, the r-th largest loss.

If r disjoint groups of scenarios each have a weighted mean loss of at least L under every plan,
then every plan has r losses of at least L. The simplest groups are single scenarios. Only the worst
are bounded; leaving out the others can only weaken the bound.
"""

import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.search.bounds.boxes import split_boxes
from varfl_fast.search.bounds.lagrangian import singles_of
from varfl_fast.search.bounds.region import Node
from varfl_fast.search.bounds.relaxation import Relaxation, Sized
from varfl_fast.search.tuning import ROOT, TREE


class QuantileBound(Relaxation):
    """Each scenario alone. Once the plan is fixed this is exact, so branching ends in a proof."""

    nodes_per_dive, leaves_per_step = 1, TREE.boxes_per_step

    def refine_root(self, goal: float) -> float:
        iterations, share = ROOT.quantile_rounds[self.rounds]
        groups, duals = self.groups, self.root
        if not self.rounds:
            self.lagrangian.pin(self.scorer.reference.plan)
            groups = singles_of(self.scorer.reference.rows[: self.scorer.several(share)])
            duals = self.lagrangian.first_duals(self.whole, groups)
        self._climb_root(groups, duals, self._unsettled(duals.bound, goal, share), goal, iterations)
        bound = self._conclude(goal)
        is_hopeless = goal - bound > ROOT.wide_gap * abs(goal) and self.scorer.count > 1
        self.is_ready = self.rounds >= len(ROOT.quantile_rounds) - is_hopeless
        return bound

    def combine(self, bounds: Floats) -> Floats:
        rank = self.scorer.rank
        return np.asarray(np.partition(bounds, -rank, axis=0)[-rank])

    def agenda(self, bound: Floats, goal: float) -> tuple[Ints, float, int]:
        needed = self.scorer.rank - int((bound >= goal).sum())
        return self._unsettled(bound, goal, TREE.node_scenarios), goal, needed

    def size_leaves(self, boxes: list[Node], value: float, goal: float, work_limit: float) -> Sized:
        return *split_boxes(self.space, self.scorer, self.tangents, boxes, goal), np.inf

    def _unsettled(self, bound: Floats, goal: float, share: float) -> Ints:
        highest = np.argsort(-bound, kind="stable")[: self.scorer.several(share)]
        return highest[bound[highest] < goal]
