"""Lower bounds on the objective over a region, from bounds on groups of scenarios."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.bounds.lagrange import Climb, Effort
from varfl_fast.kernels.bounds.layout import Groups
from varfl_fast.model.arrays import Floats, Ints, State
from varfl_fast.program.program import Program
from varfl_fast.program.sizes import open_sites
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.bounds.lagrangian import Duals, Lagrangian, groups_of
from varfl_fast.search.bounds.region import Node, Region
from varfl_fast.search.bounds.tangents import Tangents
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.tuning import MERGING, ROOT, TREE

# In units of work: what Python adds to a probe.
_PROBE_OVERHEAD = 100_000


class Probe(NamedTuple):
    """The bound of a region, and its bounds with each site forced open or closed."""

    bound: float
    if_open: Floats
    if_closed: Floats
    opened: Floats  # each site's share in the relaxed plans
    work: int


# What is left of some leaves, plans worth scoring, and the least bound of those that are stuck.
Sized = tuple[list[Node], list[Floats], float]


class Relaxation(ABC):
    """Holds the root's prices, from which every dive starts."""

    # The nodes for which a dive keeps its prices at any cost, and the leaves that a step may size.
    nodes_per_dive: int
    leaves_per_step: int

    def __init__(self, space: PlanSpace, scorer: Scorer) -> None:
        self.space, self.scorer, self.lagrangian = (
            space,
            scorer,
            Lagrangian(space, scorer, scorer.objective.is_mean),
        )
        self.whole, self.tangents = Region.whole(space), Tangents(space, scorer)
        self.is_ready, self.rounds, self.ambition = False, 0, 0.0
        self.groups = groups_of([np.zeros(1, np.int64)])
        self.root = self.lagrangian.duals_at(
            np.zeros((1, self.lagrangian.lanes.shape[1])), self.groups
        )
        self.opened, self.size = np.zeros(space.n), np.zeros(space.n)

    @abstractmethod
    def refine_root(self, goal: float) -> float:
        """One more round on the whole space, with the incumbent in focus. Returns the bound."""

    @abstractmethod
    def combine(self, bounds: Floats) -> Floats:
        """The objective's bound from the groups' bounds[G, ...]."""

    @abstractmethod
    def agenda(self, bound: Floats, goal: float) -> tuple[Ints, float, int]:
        """The groups that a node should climb, the level at which each may stop, and how many."""

    @abstractmethod
    def size_leaves(self, boxes: list[Node], value: float, goal: float, work_limit: float) -> Sized:
        """Bound regions whose sites are all decided."""

    @property
    def work_per_probe(self) -> float:
        """A rough figure for the first probe of a dive."""
        members = min(len(self.groups.rows), 2 * self.scorer.rank)
        return TREE.first_iterations * members * self.scorer.recourse.lanes.size / 2

    def probe(self, region: Region, duals: Duals, goal: float, iterations: int) -> Probe:
        """Bound `region`, improving `duals` in place. They must come from a region around it."""
        todo, level, needed = self.agenda(duals.bound, goal)
        todo = todo if needed > 0 else todo[:0]
        effort = Effort(level, needed, iterations, self.ambition)
        climb, work = self.lagrangian.climb(region, self.groups, duals, todo, effort)
        np.maximum(duals.bound, climb.bound, out=duals.bound)
        known, reached = duals.bound[:, None], climb.bound[:, None]
        return Probe(
            float(self.combine(duals.bound)),
            self.combine(np.maximum(known, reached + np.maximum(climb.worth, 0))),
            self.combine(np.maximum(known, reached - np.minimum(climb.worth, 0))),
            climb.opened[todo].sum(axis=0) / max(1, len(todo)),
            work + _PROBE_OVERHEAD + 40 * climb.worth.size,
        )

    def lift_root(self, guide: Scorer, goal: float) -> float:
        """In place of `refine_root`: a round from the prices that bound the merged clients."""
        known = self.root.bound if self.rounds else self._lift(guide)
        todo, level, _ = self.agenda(known, np.inf)
        iterations = MERGING.iterations[min(self.rounds, len(MERGING.iterations) - 1)]
        self._climb_root(self.groups, self.root, todo, level, iterations)
        self.is_ready, ambition = self.rounds >= len(MERGING.iterations), self.ambition
        bound = self._conclude(goal)
        # The prices are nearly right, so the gap is no measure of how far they should move.
        self.ambition = ambition
        return bound

    def _lift(self, guide: Scorer) -> Floats:
        """Take over the merged clients' root. Returns its bounds, which hold only for them."""
        scorer, plan = self.scorer, self.scorer.reference.plan
        coarse = type(self)(self.space, guide)
        with scorer.counting(guide):
            goal = min(guide.score_one(plan), self.space.program.ceiling)
            while not coarse.is_ready:
                coarse.refine_root(goal)
        rows, (prices, interest, bound) = coarse.groups.rows, coarse.root
        # A client lies as far from its cluster's price as it does under the plan in focus.
        # The shadow prices of a shortfall hold its penalty, which the cluster may not share.
        is_served = scorer.reference.short[rows, None] == 0
        at = rows, open_sites(plan), scorer.reference.shadow[rows] * is_served
        self.lagrangian.pin(coarse.lagrangian.anchor)
        own, shared = (side.lagrangian.client_prices(*at) for side in (self, coarse))
        prices = own + (prices - shared)[:, _clusters_when_split(scorer.program, guide.program)]
        prices = np.maximum(prices, self.lagrangian.client_prices(rows, at[1] & False, at[2]))
        root = [prices, interest, np.full(len(bound), -np.inf)]
        fresh = {"is_ready": False, "rounds": 0, "ambition": MERGING.ambition * abs(goal)}
        self.restore(coarse.state() | fresh | {"root": root})
        return bound

    def state(self) -> State:
        names = ("is_ready", "rounds", "ambition", "opened", "size")
        own = {name: getattr(self, name) for name in names}
        own |= {"cuts": self.lagrangian.cuts, "anchor": self.lagrangian.anchor}
        return own | {"groups": list(self.groups), "root": list(self.root)}

    def restore(self, state: State) -> None:
        for name in ("is_ready", "rounds", "ambition", "opened", "size"):
            setattr(self, name, state[name])
        self.lagrangian.set_cuts(state["cuts"])
        counters = self.scorer.lps, self.scorer.work
        self.lagrangian.pin(state.get("anchor"))
        self.scorer.lps, self.scorer.work = counters
        self.groups, self.root = Groups(*state["groups"]), Duals(*state["root"])
        self.lagrangian.check(self.groups, self.root)

    def _climb_root(
        self, groups: Groups, duals: Duals, todo: Ints, level: float, iterations: int
    ) -> Climb:
        """Climb on all threads from a copy of `duals`, and make the outcome the root."""
        duals, effort = duals.copy(), Effort(level, len(todo), iterations, self.ambition)
        climb, work = self.lagrangian.climb(self.whole, groups, duals, todo, effort, True)
        self.scorer.work += work
        self.groups, self.root = groups, duals._replace(bound=np.maximum(duals.bound, climb.bound))
        if len(todo):
            self.opened, self.size = climb.opened[todo].mean(axis=0), climb.size[todo].mean(axis=0)
        self.rounds += 1
        return climb

    def _conclude(self, goal: float) -> float:
        """The root's bound, which also sets the scale of later steps."""
        bound = float(self.combine(self.root.bound))
        # With no plan that meets the targets yet, the goal is no measure of the gap.
        gap = goal - bound if goal < self.space.program.ceiling else min(goal - bound, abs(bound))
        self.ambition = ROOT.ambition * max(0.0, gap)
        self.root = self.lagrangian.cut_off(self.opened, self.root)
        return bound


def _clusters_when_split(whole: Program, merged: Program) -> Ints:
    """For each client of `Lanes.split`, its like among the merged ones."""
    assert merged.merging
    cluster = merged.merging.cluster
    optional = np.searchsorted(merged.lanes.two_sided, cluster[whole.lanes.two_sided])
    return np.asarray(np.r_[cluster, merged.m + optional])
