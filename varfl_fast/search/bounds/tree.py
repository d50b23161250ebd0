"""Best-first branch and bound: first on which sites open, then on their sizes."""

import heapq
from itertools import compress

import numpy as np

from varfl_fast.model.arrays import Floats, State
from varfl_fast.risk.scoring.scorer import FILL_SLACK
from varfl_fast.search.bounds.dive import dive
from varfl_fast.search.bounds.region import Node, Region
from varfl_fast.search.bounds.relaxation import Relaxation, Sized
from varfl_fast.search.tuning import TREE

_MOST_NUMBERS = 30_000_000


class Tree:
    """The regions that may still hold a plan better than the incumbent, with their bounds."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self._space, self._scorer = relaxation, relaxation.space, relaxation.scorer
        self._heap: list[tuple[float, int, Region]] = [(-np.inf, 0, relaxation.whole)]
        self._serial = self.nodes = self._leaves = 0
        # The least bound of the regions that can be neither split nor closed.
        self._stuck = np.inf

    @property
    def bound(self) -> float:
        return min(self._stuck, self._heap[0][0] if self._heap else np.inf)

    @property
    def is_sizing(self) -> bool:
        """Whether all sites are decided in the lowest region."""
        return bool(self._heap) and not self._heap[0][2].free.any()

    def can_grow(self, goal: float) -> bool:
        has_room = len(self._heap) * (3 * self._space.n + 60) <= _MOST_NUMBERS
        return has_room and bool(self._heap) and self._heap[0][0] < goal

    def step(self, value: float, goal: float, work_limit: float) -> tuple[Floats, float] | None:
        """Expand the lowest regions, less what reaches `goal`. Returns a plan below `value`."""
        taken = self._take(goal)
        try:
            nodes = [Node(bound, region) for bound, _, region in taken]
            children, leaves, count = self._dive([n for n in nodes if n.region.free.any()], goal)
            leaves += [node for node in nodes if not node.region.free.any()]
            halves, plans, stuck = self._size(leaves, value, goal, work_limit)
            values = self._scorer.score(np.array(plans), value) if plans else np.array([value])
        except BaseException:
            # The regions go back, or the bound of a stopped run would be too high.
            for entry in taken:
                heapq.heappush(self._heap, entry)
            raise
        for bound, region in children + halves:
            # Among equal bounds the newest comes first, which reaches plans sooner.
            self._serial -= 1
            heapq.heappush(self._heap, (bound, self._serial, region))
        self.nodes, self._stuck = self.nodes + count + len(leaves), min(self._stuck, stuck)
        self._leaves += len(leaves)
        return (plans[values.argmin()], float(values.min())) if values.min() < value else None

    def state(self) -> State:
        bounds, serials, regions = zip(*self._heap, strict=True) if self._heap else ((), (), ())
        return {
            "counters": [self._serial, self.nodes, self._stuck],
            "leaves": self._leaves,
            "tangents": self.relaxation.tangents.state(),
            "bounds": np.array(bounds),
            "serials": np.array(serials),
            "regions": np.array(regions),
        }

    def restore(self, state: State) -> None:
        self._serial, self.nodes, self._stuck = state["counters"]
        self._leaves = state["leaves"]
        self.relaxation.tangents.restore(state["tangents"])
        regions = [Region(lower, upper, free > 0) for lower, upper, free in state["regions"]]
        assert all(len(region.free) == self._space.n for region in regions)
        bounds, serials = state["bounds"].tolist(), state["serials"].tolist()
        self._heap = list(zip(bounds, serials, regions, strict=True))

    def _take(self, goal: float) -> list[tuple[float, int, Region]]:
        affordable = TREE.work_per_step / self.relaxation.work_per_probe
        # The first steps are short, so that the pace is known early.
        dives = 2 * int(np.clip(min(affordable, self.nodes / 8), *TREE.dives_per_step) // 2)
        boxes = min(self.relaxation.leaves_per_step, TREE.first_boxes + self._leaves // 2)
        taken = []
        while self._heap and self._heap[0][0] < goal and dives and boxes:
            taken.append(heapq.heappop(self._heap))
            is_set = bool(taken[-1][2].free.any())
            dives, boxes = dives - is_set, boxes - (not is_set)
        return taken

    def _dive(self, sets: list[Node], goal: float) -> tuple[list[Node], list[Node], int]:
        """The regions left with free sites, those left with none, and the nodes bounded."""
        scorer, relaxation, sets = self._scorer, self.relaxation, self._able_to_fill(sets)
        lowest = sets[0].bound if sets else goal
        shallow = lowest + TREE.plunge * (goal - lowest) if lowest > -np.inf else goal
        dives = scorer.workers.map(
            lambda k: dive(relaxation, sets[k], goal, shallow if k else goal),
            range(len(sets)),
            len(sets) * relaxation.work_per_probe,
        )
        scorer.work += sum(one.work for one in dives)
        left = [node for one in dives for node in one.left_open]
        undecided = [node for node in left if node.region.free.any()]
        return undecided, [n for n in left if not n.region.free.any()], sum(d.nodes for d in dives)

    def _size(self, leaves: list[Node], value: float, goal: float, work_limit: float) -> Sized:
        plans = [box.upper for _, box in leaves if not (box.lower < box.upper).any()]
        boxes = self._able_to_fill([n for n in leaves if (n.region.lower < n.region.upper).any()])
        if not boxes:
            return [], plans, np.inf
        left, found, stuck = self.relaxation.size_leaves(boxes, value, goal, work_limit)
        return left, plans + found, stuck

    def _able_to_fill(self, nodes: list[Node]) -> list[Node]:
        """More capacity never serves less, so a region's largest plan has its best fill rate."""
        target = self._scorer.targets.fill_rate
        if not (target and nodes):
            return nodes
        rates = self._scorer.fill_rates(
            np.array([region.upper for _, region in nodes]), at_most=True
        )
        return list(compress(nodes, rates >= target - 2 * FILL_SLACK))
