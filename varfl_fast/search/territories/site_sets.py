"""Lists the sets of sites that could hold better territories, the most promising first.

It branches on the sketch's sure stand-in. Where all clients are single-source, each site of the
bound takes whole clients.
"""

import heapq

import numpy as np

from varfl_fast.kernels.bounds.lagrange import Effort
from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.search.bounds.dive import dive
from varfl_fast.search.bounds.lagrangian import Lagrangian
from varfl_fast.search.bounds.quantile import QuantileBound
from varfl_fast.search.bounds.region import Node, Region
from varfl_fast.search.territories.annealer import Annealer
from varfl_fast.search.tuning import TREE, ZONING


class SiteSets:
    """`left` holds the sets that were listed, with their bounds. Only a bound closes one."""

    def __init__(self, annealer: Annealer, plan: Floats, goal: float) -> None:
        self._scorer = scorer = annealer.stand_in
        self._bounds = bounds = QuantileBound(annealer.space, scorer)
        self._at_leaves = Lagrangian(annealer.space, scorer)
        self._at_leaves.takes_whole = is_whole = bool(annealer.sketch.units.is_single.all())
        each = len(annealer.bulk) / annealer.sketch.typical_count
        bounds.lagrangian.takes_whole = is_whole and each <= ZONING.few_clients
        scorer.focus(plan)
        while not bounds.is_ready:
            root = bounds.refine_root(min(goal, scorer.program.ceiling))
        self._heap: list[tuple[float, int, Region]] = [(root, 0, bounds.whole)]
        self._serial = self.nodes = 0
        self.left: list[Node] = []
        # The prices that bound each listed set, until it is taken.
        self._prices: dict[bytes, Floats] = {}

    def open_nodes(self, goal: float) -> list[Node]:
        """All that may hold a plan below the goal."""
        nodes = [Node(bound, region) for bound, _, region in self._heap] + self.left
        return [node for node in nodes if node.bound < goal]

    def has_more(self, goal: float) -> bool:
        return bool(self._heap) and self._heap[0][0] < goal

    def take(self, count: int, goal: float) -> list[tuple[Bools, Floats]]:
        """The listed sets of lowest bound below the goal, with their prices. Each comes once."""
        sets = (
            n.region.is_open for n in sorted(self.left, key=lambda n: n.bound) if n.bound < goal
        )
        waiting = [is_open for is_open in sets if is_open.tobytes() in self._prices]
        return [(is_open, self._prices.pop(is_open.tobytes())) for is_open in waiting[:count]]

    def step(self, goal: float) -> list[Bools]:
        """Expand the lowest regions. Returns the sets among them that the bound leaves open."""
        goal, nodes = min(goal, self._scorer.program.ceiling), list[Node]()
        while self.has_more(goal) and len(nodes) < ZONING.regions_per_step:
            bound, _, region = heapq.heappop(self._heap)
            nodes.append(Node(bound, region))
        if not nodes:
            self._heap = []
            return []
        shallow = nodes[0].bound + TREE.plunge * (goal - nodes[0].bound)

        def expand(node: Node) -> tuple[list[Node], int, int]:
            if node.region.free.any():
                return dive(self._bounds, node, goal, shallow)
            return self._bound_leaf(node, goal)

        work, listed = len(nodes) * self._bounds.work_per_probe, []
        for node, (children, count, spent) in zip(
            nodes, self._scorer.workers.map(expand, nodes, work), strict=True
        ):
            self.nodes, self._scorer.work = self.nodes + count, self._scorer.work + spent
            for child in children if node.region.free.any() else ():
                self._serial -= 1
                heapq.heappush(self._heap, (child.bound, self._serial, child.region))
            listed += [] if node.region.free.any() else children
        self.left += listed
        return [node.region.is_open for node in listed]

    def _bound_leaf(self, node: Node, goal: float) -> tuple[list[Node], int, int]:
        bounds, first = self._bounds, np.zeros(1, np.int64)
        duals, work = self._at_leaves.first_duals(node.region, bounds.groups), 0
        bound = node.bound
        for iterations in ZONING.leaf_iterations:
            effort = Effort(
                goal, 1, iterations, min(goal - bound, ZONING.leaf_ambition * abs(bound)) / 2
            )
            climb, more = self._at_leaves.climb(node.region, bounds.groups, duals, first, effort)
            bound, work = max(bound, float(climb.bound[0])), work + more + 100_000
            if bound >= goal:
                return [], 1, work
        self._prices[node.region.is_open.tobytes()] = duals.prices[0]
        return [Node(bound, node.region)], 1, work
