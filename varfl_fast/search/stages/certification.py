"""The second stage of a search: bound the best plan, and branch until the gap is closed."""

from collections.abc import Callable

import numpy as np

from varfl_fast.model.arrays import Floats, State
from varfl_fast.model.settings import Settings
from varfl_fast.program.sizes import open_sites, same_sites
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.bounds.groups import GroupBound
from varfl_fast.search.bounds.mean import MeanBound
from varfl_fast.search.bounds.quantile import QuantileBound
from varfl_fast.search.bounds.tangents import MOST_SIDES
from varfl_fast.search.bounds.tree import Tree
from varfl_fast.search.plans.precision import Precision
from varfl_fast.search.polish.descent import Polish
from varfl_fast.search.stages.stage import Stage

# The allowance. A gap shrinks slowly with it, and the time grows in step.
_BOUND_WORK = 6e9
# A mean's gap closes steadily, so up to this many allowances are spent to bring it below that.
_MOST_ALLOWANCES, _GOOD_GAP = 7, 0.0048
# Where scenarios are few, the tree gets this share of the allowance before HiGHS is asked.
_BEFORE_MILP = 0.02
# Groups are tried once this share is spent, unless the tree has by then closed that much of the
# root's gap, or the gap is that small. Trying sooner would cost some proofs.
_BEFORE_GROUPS, _PROMISING, _SMALL_GAP = 0.3, 0.6, 0.004
# Branching on groups can end in no proof and gains little, so it has this share of the allowance.
_WITH_GROUPS = 0.6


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
        self._offer(plan, value)
        self._on_poll, is_quantile = on_poll, scorer.objective.is_quantile
        self._tree = Tree((QuantileBound if is_quantile else MeanBound)(self.space, scorer))
        self._polish: Polish | None = None
        self._wants_milp, self._wants_groups = (
            scorer.samples.is_exhaustive,
            is_quantile and scorer.count > 1,
        )
        self._root_bound = -np.inf
        self._precision = Precision(self.space, scorer)

    @property
    def fraction(self) -> float:
        return self.scorer.work / self._allowance

    @property
    def _allowance(self) -> float:
        if isinstance(self._tree.relaxation, GroupBound):
            return self.effort * _BOUND_WORK * _WITH_GROUPS
        is_open = not self.scorer.objective.is_quantile and (self.standing.gap or 0) > _GOOD_GAP
        return self.effort * _BOUND_WORK * (_MOST_ALLOWANCES if is_open else 1)

    def state(self) -> State:
        relaxation = self._tree.relaxation
        return super().state() | {
            "course": [self._wants_milp, self._wants_groups, self._root_bound],
            "has_groups": isinstance(relaxation, GroupBound),
            "relaxation": relaxation.state(),
            "tree": self._tree.state(),
            "polish": self._polish and self._polish.state(),
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        self._wants_milp, self._wants_groups, self._root_bound = state["course"]
        if state["has_groups"]:
            self._tree = Tree(GroupBound(self.space, self.scorer))
        self._tree.relaxation.restore(state["relaxation"])
        self._tree.restore(state["tree"])
        if state["polish"]:
            self._begin_polish(self.standing.plan).restore(state["polish"])

    @property
    def _goal(self) -> float:
        """A region whose bound reaches this holds no better plan that meets the targets."""
        return min(self._precision.goal(self.standing.value), self.space.program.ceiling)

    def _advance(self) -> None:
        standing, before = self.standing, self.standing.value
        self._next_step()()
        if standing.bound >= self._goal:
            self._conclude()
        elif (standing.gap or np.inf) <= self.settings.search.gap_tolerance and self._is_sound:
            standing.reason = "gap_tolerance"
        elif self._is_out_of_work():
            standing.reason = "work_limit"
        last_bound = standing.history[-1][3] if standing.history else -np.inf
        has_risen = standing.bound - last_bound > 0.02 * (standing.value - standing.bound)
        if standing.value < before or has_risen or standing.reason:
            self._log()

    def _conclude(self) -> None:
        """The bound has reached the goal. That is no proof if rounding could hide a choice."""
        standing = self.standing
        doubt = self._precision.doubt(standing.plan, standing.value)
        if doubt <= self._precision.stake or not self._is_sound:
            standing.bound, standing.reason = standing.value, "optimal"
        else:
            standing.bound, standing.reason = standing.value - doubt, "precision"

    @property
    def _is_sound(self) -> bool:
        return self.standing.value <= self.space.program.ceiling

    def _next_step(self) -> Callable[[], None]:
        if self._polish:
            return self._step_polish
        if not self._tree.relaxation.is_ready:
            return self._bound_root
        is_spent = self.fraction >= _BEFORE_MILP or not self._tree.can_grow(self._goal)
        if self._wants_milp and (self.scorer.count == 1 or is_spent):
            return self._solve_milp
        return self._try_groups if self._are_groups_due() else self._branch

    def _is_out_of_work(self) -> bool:
        if not self._tree.relaxation.is_ready or self._wants_milp:
            return False
        if self._are_groups_due() and self.settings.search.effort >= 0.1:
            return False
        return self.fraction >= 1 or not (self._polish or self._tree.can_grow(self._goal))

    def _are_groups_due(self) -> bool:
        standing = self.standing
        if not (self._wants_groups and self._is_sound and (standing.gap or 0) > _SMALL_GAP):
            return False
        if (open_sites(standing.plan) & self.space.sized).sum() > MOST_SIDES:
            # So many sizes can never be proved, so there is nothing to wait for.
            return True
        left = (standing.value - standing.bound) / (standing.value - self._root_bound)
        return (
            self.fraction >= _BEFORE_GROUPS and not self._tree.is_sizing and left > 1 - _PROMISING
        )

    def _step_polish(self) -> None:
        assert self._polish
        self._polish.step()
        self._offer(self._polish.best, self._polish.best_value)
        self._polish = None if self._polish.done else self._polish

    def _bound_root(self) -> None:
        relaxation = self._tree.relaxation
        self.scorer.focus(self.standing.plan)
        self._raise_bound(relaxation.refine_root(self._goal))
        self._root_bound = self.standing.bound
        # A large network was rounded more carefully before the swarm.
        if relaxation.is_ready and self.settings.search.polish and not self.is_large:
            share = relaxation.opened[None]
            is_open = np.argsort(np.argsort(-share, kind="stable")) < round(share.sum())
            rounded = self.space.repair(is_open, relaxation.size / np.maximum(share, 1e-9), share)[
                0
            ]
            if not same_sites(rounded, self.standing.plan):
                self._begin_polish(rounded)

    def _try_groups(self) -> None:
        """Branch on groups from now on, if their root is above all that the tree has reached."""
        self.scorer.focus(self.standing.plan)
        groups = GroupBound(self.space, self.scorer)
        if (bound := groups.refine_root(self._goal)) > self.standing.bound:
            self._tree = Tree(groups)
        self._raise_bound(bound)
        self._wants_groups = False

    def _solve_milp(self) -> None:
        from varfl_fast.search.bounds.milp import ExtensiveForm

        standing, safe_bound = self.standing, self.standing.bound
        form = ExtensiveForm(self.space, self.scorer, self._tree.relaxation.whole)

        def watch(bound: float) -> None:
            standing.bound = max(safe_bound, bound) if bound < self._goal else safe_bound
            self._on_poll()

        if form.is_small:
            answer = form.solve(standing.plan, self.effort, self._precision.tolerance, watch)
            standing.bound, standing.nodes = safe_bound, standing.nodes + answer.nodes
            for plan in answer.plans:
                self._offer(plan, self.scorer.score(plan[None], standing.value)[0])
            # A bound above a known plan means that HiGHS's tolerances failed on this data.
            if answer.bound <= 2 * standing.value - self._goal or not self._is_sound:
                self._raise_bound(answer.bound)
        self._wants_milp = False

    def _branch(self) -> None:
        standing, tree = self.standing, self._tree
        nodes, before = tree.nodes, standing.plan
        if better := tree.step(standing.value, self._goal, self._allowance):
            self._offer(*better)
            if self.settings.search.polish and not same_sites(before, better[0]):
                self._begin_polish(better[0])
        standing.nodes += tree.nodes - nodes
        self._raise_bound(tree.bound)

    def _raise_bound(self, bound: float) -> None:
        self.standing.bound = min(self.standing.value, max(self.standing.bound, bound))

    def _begin_polish(self, plan: Floats) -> Polish:
        limit = self._allowance
        self._polish = Polish(self.space, self.scorer, plan, kicks=0, seed=[0], work_limit=limit)
        return self._polish
