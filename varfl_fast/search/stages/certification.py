"""The second stage of a search: bound the best plan, and branch until the gap is closed."""

from collections.abc import Callable

import numpy as np

from varfl_fast.model.arrays import Floats, State
from varfl_fast.model.settings import Settings
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.bounds.groups import GroupBound
from varfl_fast.search.bounds.tree import Tree
from varfl_fast.search.plans.precision import Precision
from varfl_fast.search.polish.descent import Polish
from varfl_fast.search.stages.bounding import GROUPING, MILP, TACTICS
from varfl_fast.search.stages.stage import Stage
from varfl_fast.search.tuning import BOUND, TREE

# The bound goes a little past the gap that it aims for, which leaves the refinement some room.
_OF_THE_AIM = 0.96


def good_gap(settings: Settings, scorer: Scorer) -> float:
    """The gap that is worth no more work. A stated `gap_tolerance` takes its place."""
    search = settings.search
    return 0.0 if search.gap_tolerance else TACTICS[scorer.kind].good_gap / max(1.0, search.effort)


class Certification(Stage):
    """`on_poll` is called during the MILP, the only step that is long on one thread."""

    def __init__(
        self,
        settings: Settings,
        scorer: Scorer,
        plan: Floats,
        value: float,
        on_poll: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__(settings, scorer)
        self.phase = "bound"
        self.offer(plan, value)
        self.on_poll, self.tactics = on_poll, TACTICS[scorer.kind]
        self.bounds = [bound for bound in self.tactics.bounds if bound.applies(scorer)]
        self.tree = Tree(self.tactics.relaxation(self.space, scorer))
        self._polish: Polish | None = None
        # The work and the rise of the bound, for each step of branching.
        self.rises: list[list[float]] = []
        self.precision = Precision(self.space, scorer)

    @property
    def fraction(self) -> float:
        return self.scorer.work / self.allowance

    @property
    def allowance(self) -> float:
        if isinstance(self.tree.relaxation, GroupBound):
            return self.effort * BOUND.allowance * BOUND.with_groups
        is_open = (self.standing.gap or 0) > _OF_THE_AIM * self.tactics.aimed_gap
        return self.effort * BOUND.allowance * (BOUND.most_allowances if is_open else 1)

    def state(self) -> State:
        relaxation = self.tree.relaxation
        return super().state() | {
            "course": [MILP in self.bounds, GROUPING in self.bounds],
            "rises": np.array(self.rises).reshape(-1, 2),
            "has_groups": isinstance(relaxation, GroupBound),
            "relaxation": relaxation.state(),
            "tree": self.tree.state(),
            "polish": self._polish and self._polish.state(),
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        self.rises = state["rises"].tolist()
        is_left = dict(zip((MILP, GROUPING), state["course"], strict=False))
        self.bounds = [bound for bound in self.bounds if is_left.get(bound, True)]
        if state["has_groups"]:
            self.tree = Tree(GroupBound(self.space, self.scorer))
        self.tree.relaxation.restore(state["relaxation"])
        self.tree.restore(state["tree"])
        if state["polish"]:
            self.begin_polish(self.standing.plan).restore(state["polish"])

    @property
    def goal(self) -> float:
        """A region whose bound reaches this holds no better plan that meets the targets."""
        return self.precision.goal(self.standing.value)

    def _advance(self) -> None:
        standing, before = self.standing, self.standing.value
        if polish := self._polish:
            polish.step()
            self.offer(polish.best, polish.best_value)
            self._polish = None if polish.reason else polish
        else:
            next(bound for bound in self.bounds if bound.is_due(self)).step(self)
        if standing.bound >= self.goal:
            standing.conclude(self.precision)
        elif (standing.gap or np.inf) <= self.settings.search.gap_tolerance and self.is_sound:
            standing.reason = "gap_tolerance"
        elif self._is_out_of_work():
            standing.reason = "work_limit"
        last_bound = standing.history[-1][3] if standing.history else -np.inf
        has_risen = standing.bound - last_bound > 0.02 * (standing.value - standing.bound)
        if standing.value < before or has_risen or standing.reason:
            self._log()

    @property
    def is_sound(self) -> bool:
        return self.standing.value <= self.space.program.ceiling

    def _is_out_of_work(self) -> bool:
        if any(bound.is_owed(self) for bound in self.bounds):
            return False
        can_branch = self.tree.can_grow(self.goal) and not (self.has_stalled or self.is_good_enough)
        return self.fraction >= self._due_share or not (self._polish or can_branch)

    @property
    def _due_share(self) -> float:
        has_sizes = self.space.count_sized(self.standing.plan) and self.scorer.count > 1
        is_wide = (self.standing.gap or 0) > good_gap(self.settings, self.scorer) > 0
        is_alone = not isinstance(self.tree.relaxation, GroupBound)
        return BOUND.for_wide_gaps if self.is_large and has_sizes and is_wide and is_alone else 1

    @property
    def is_past_proving(self) -> bool:
        """Under risk, so many sizes can never be proved."""
        sizes = self.space.count_sized(self.standing.plan)
        return sizes > TREE.most_sides and self.scorer.count > 1

    @property
    def is_good_enough(self) -> bool:
        is_narrow = (self.standing.gap or np.inf) <= good_gap(self.settings, self.scorer)
        return is_narrow and self.is_sound and self.is_past_proving

    @property
    def rise_to_come(self) -> float:
        """What branching would gain at its latest pace, with the work that is left.

        Its pace mostly falls, so this errs toward going on. It is inf until the pace is known.
        """
        work, rise = np.cumsum(np.reshape(self.rises[::-1], (-1, 2)), axis=0).T
        latest = np.searchsorted(work, BOUND.window * self.effort * BOUND.allowance)
        if latest == len(work):
            return np.inf
        return float(rise[latest] / work[latest] * (self.allowance - self.scorer.work))

    @property
    def has_stalled(self) -> bool:
        dearest = BOUND.dearest_probe * self.allowance
        if self.scorer.guide and self.tree.relaxation.work_per_probe > dearest:
            return True
        gap, scale = self.standing.value - self.standing.bound, abs(self.standing.value)
        # Across a small gap, a proof among few sites or among sizes may come all at once.
        may_close = (self.tree.is_sizing or not self.is_large) and gap < BOUND.small_gap * scale
        # With both, the bound may stand still for long before it rises, however wide the gap.
        if may_close or (self.tree.is_sizing and not self.is_large) or not self.is_sound:
            return False
        rise = self.rise_to_come
        reaches_aim = gap - rise < self.tactics.aimed_gap * scale < gap
        return rise < min(BOUND.worthwhile * scale, gap / 2) and not reaches_aim

    def raise_bound(self, bound: float) -> None:
        self.standing.bound = min(self.standing.value, max(self.standing.bound, bound))

    def begin_polish(self, plan: Floats) -> Polish:
        self._polish = Polish(self.space, self.scorer, plan, self.allowance, kicks=0, seed=[0])
        return self._polish
