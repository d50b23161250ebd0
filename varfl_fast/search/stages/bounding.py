"""The bounds that `Certification` tries, and which of them each kind of objective brings."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from varfl_fast.program.sizes import same_sites
from varfl_fast.risk.kinds import MEAN, QUANTILE
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.bounds.groups import GroupBound
from varfl_fast.search.bounds.mean import MeanBound
from varfl_fast.search.bounds.milp import ExtensiveForm, MeanForm, QuantileForm
from varfl_fast.search.bounds.quantile import QuantileBound
from varfl_fast.search.bounds.relaxation import Relaxation
from varfl_fast.search.bounds.tree import Tree
from varfl_fast.search.tuning import BOUND

if TYPE_CHECKING:
    from varfl_fast.search.stages.certification import Certification


class Bound(ABC):
    """One way to raise the bound. It keeps no state: one that is spent leaves `stage.bounds`."""

    def applies(self, scorer: Scorer) -> bool:
        return True

    def is_due(self, stage: Certification) -> bool:
        return True

    def is_owed(self, stage: Certification) -> bool:
        """Whether the stage must wait for it, even with no allowance left."""
        return False

    @abstractmethod
    def step(self, stage: Certification) -> None: ...


class Root(Bound):
    """Rounds on the whole space, whose prices all branching starts from."""

    def is_due(self, stage: Certification) -> bool:
        return not stage.tree.relaxation.is_ready

    is_owed = is_due

    def step(self, stage: Certification) -> None:
        relaxation, standing = stage.tree.relaxation, stage.standing
        stage.scorer.focus(standing.plan)
        guide, goal = stage.scorer.guide, stage.goal
        stage.raise_bound(
            relaxation.lift_root(guide, goal) if guide else relaxation.refine_root(goal)
        )


class Milp(Bound):
    """HiGHS on the extensive form, once, where the outcomes can all be listed."""

    def applies(self, scorer: Scorer) -> bool:
        return scorer.samples.is_exhaustive and not scorer.program.chooses_homes

    def is_due(self, stage: Certification) -> bool:
        return stage.fraction >= BOUND.before_milp or not stage.tree.can_grow(stage.goal)

    def is_owed(self, stage: Certification) -> bool:
        return True

    def step(self, stage: Certification) -> None:
        standing, safe_bound = stage.standing, stage.standing.bound
        form = stage.tactics.form(stage.space, stage.scorer, stage.tree.relaxation.whole)

        def watch(bound: float) -> None:
            standing.bound = max(safe_bound, bound) if bound < stage.goal else safe_bound
            stage.on_poll()

        if form.is_small:
            answer = form.solve(standing.plan, stage.effort, stage.precision.tolerance, watch)
            standing.bound, standing.nodes = safe_bound, standing.nodes + answer.nodes
            for plan in answer.plans:
                stage.offer(plan, stage.scorer.score_one(plan, standing.value))
            # A bound above a known plan means that HiGHS's tolerances failed on this data.
            if answer.bound <= 2 * standing.value - stage.goal or not stage.is_sound:
                stage.raise_bound(answer.bound)
        stage.bounds.remove(self)


class Grouping(Bound):
    """Branch on groups from now on, if their root is above all that the tree has reached."""

    def applies(self, scorer: Scorer) -> bool:
        return scorer.count > 1 and not scorer.guide

    def is_due(self, stage: Certification) -> bool:
        standing = stage.standing
        if not (stage.is_sound and (standing.gap or 0) > BOUND.small_gap):
            return False
        if stage.is_past_proving:
            # There is nothing to wait for.
            return not stage.is_good_enough
        if stage.has_stalled and not stage.tree.is_sizing:
            return True
        is_slow = stage.rise_to_come < BOUND.promising * (standing.value - standing.bound)
        return stage.fraction >= BOUND.before_groups and not stage.tree.is_sizing and is_slow

    def is_owed(self, stage: Certification) -> bool:
        return self.is_due(stage) and stage.settings.search.effort >= 0.1

    def step(self, stage: Certification) -> None:
        stage.scorer.focus(stage.standing.plan)
        groups = GroupBound(stage.space, stage.scorer)
        to_beat = stage.standing.bound + BOUND.gain_of_groups * abs(stage.standing.value)
        limit = stage.scorer.work + BOUND.for_groups * stage.allowance
        if (bound := groups.refine_root(stage.goal, to_beat, limit)) > stage.standing.bound:
            stage.tree, stage.rises = Tree(groups), []
        stage.raise_bound(bound)
        stage.bounds.remove(self)


class Branching(Bound):
    def step(self, stage: Certification) -> None:
        standing, tree = stage.standing, stage.tree
        nodes, before, work, bound = tree.nodes, standing.plan, stage.scorer.work, standing.bound
        if better := tree.step(standing.value, stage.goal, stage.allowance):
            stage.offer(*better)
            if stage.settings.search.polish and not same_sites(before, better[0]):
                stage.begin_polish(better[0])
        standing.nodes += tree.nodes - nodes
        stage.raise_bound(tree.bound)
        stage.rises.append([stage.scorer.work - work, standing.bound - bound])


class Tactics(NamedTuple):
    relaxation: type[Relaxation]
    form: type[ExtensiveForm]
    bounds: tuple[Bound, ...]  # each step goes to the first that is due
    aimed_gap: float  # which is worth more than one allowance
    good_gap: float  # which is worth no more work, unless a proof may come


MILP, GROUPING = Milp(), Grouping()
TACTICS = {
    QUANTILE: Tactics(
        QuantileBound, QuantileForm, (Root(), MILP, GROUPING, Branching()), np.inf, BOUND.good_gap
    ),
    MEAN: Tactics(MeanBound, MeanForm, (Root(), MILP, Branching()), BOUND.aimed_gap, 0.0),
}
