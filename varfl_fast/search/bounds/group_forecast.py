"""Drafts groups of scenarios whose shared bound should reach a level, and learns from misses."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints

_LARGEST_GROUP = 4
# Halvings in the search for the highest level. Each drafts all the groups once.
_HALVINGS = 7
# A draft ends once this share of its leaders has found no partners.
_MOST_FAILURES = 0.2
# The part of a group's miss that is blamed on its members in all their other groups.
_BLAME = 0.08
# Two plans can meet halfway at less than a parabola through their ends would say.
_FIRST_GUESS = 0.65


class Group(NamedTuple):
    members: Ints  # in the pool
    weights: Floats
    bound: float
    prices: Floats | None = None


class Forecast:
    """Guesses a group's bound: w @ own bounds + sum over pairs of w_a w_b tension_ab.

    `order` ranks the scenarios, worst first. `tensions` has a matrix for each block of them, and
    only scenarios of one block are grouped.
    """

    def __init__(self, bound: Floats, order: Ints, tensions: list[tuple[Ints, Floats]]) -> None:
        self._bound, self._order = bound, order
        self._place = {
            member: (number, position)
            for number, (block, _) in enumerate(tensions)
            for position, member in enumerate(block.tolist())
        }
        self._blocks = [(block, _FIRST_GUESS * tension) for block, tension in tensions]
        self.scale = max((float(tension.mean()) for _, tension in self._blocks), default=0) or 1.0

    def best(self, is_free: Bools, count: int, highest: float) -> tuple[float, list[Group]]:
        """The highest level, up to `highest`, that `count` groups are expected to reach."""
        if drafts := self._draft(is_free, count, highest):
            return highest, drafts
        low = float(self._bound[self._order[is_free[self._order]][:count]].min())
        drafts = self._draft(is_free, count, low)
        for _ in range(_HALVINGS):
            middle = (low + highest) / 2
            better = self._draft(is_free, count, middle)
            low, highest, drafts = (middle, highest, better) if better else (low, middle, drafts)
        return low, drafts

    def learn(self, drafts: list[Group], tried: list[Group], level: float) -> None:
        """Lower the tensions within each group that fell short."""
        ratios = []
        for draft, outcome in zip(drafts, tried, strict=True):
            own = float((draft.weights * self._bound[draft.members]).sum())
            if len(draft.members) > 1 and draft.bound > own:
                ratios.append(max(0.0, outcome.bound - own) / (draft.bound - own))
                if outcome.bound < level:
                    (_, tension), inside = self._locate(draft.members)
                    blame = 1 - _BLAME * (1 - min(1.0, ratios[-1]))
                    tension[np.ix_(inside, inside)] *= 0.97 * ratios[-1] / blame**2
                    tension[inside] *= blame
                    tension[:, inside] *= blame

    def _locate(self, members: Ints) -> tuple[tuple[Ints, Floats], list[int]]:
        """Their block, and their places in it."""
        places = [self._place[member] for member in members.tolist()]
        return self._blocks[places[0][0]], [position for _, position in places]

    def _draft(self, is_free: Bools, count: int, level: float) -> list[Group]:
        """`count` groups that should reach `level`, or none if there are not so many.

        The scenarios nearest to the level lead, and take the mildest partners that suffice.
        """
        is_free, drafts, failures = is_free.copy(), list[Group](), 0
        leaders = self._order[is_free[self._order]]
        leaders = leaders[np.argsort(self._bound[leaders] < level, kind="stable")]
        is_free[leaders[:count]] = False
        is_taken = np.zeros(len(is_free), bool)
        for leader in leaders.tolist():
            if len(drafts) == count or failures > _MOST_FAILURES * count + 2:
                break
            if is_taken[leader]:
                continue
            is_free[leader] = False
            if group := self._led_by(leader, is_free, level):
                drafts.append(group)
                is_free[group.members], is_taken[group.members] = False, True
            else:
                is_free[leader], failures = True, failures + 1
        return drafts if len(drafts) == count else []

    def _led_by(self, leader: int, is_free: Bools, level: float) -> Group | None:
        group: Group | None = Group(np.array([leader]), np.ones(1), float(self._bound[leader]))
        while group and group.bound < level:
            group = self._joined(group, is_free, level)
        return group

    def _joined(self, group: Group, is_free: Bools, level: float) -> Group | None:
        """The group with one more member, at the weight t that maximises a parabola."""
        if len(group.members) == _LARGEST_GROUP:
            return None
        (block, tension), inside = self._locate(group.members)
        own = float((group.weights * self._bound[group.members]).sum())
        pull = (group.weights[:, None] * tension[inside]).sum(axis=0)
        bend = np.maximum(pull - (group.bound - own), 1e-12 * self.scale)
        slope = self._bound[block] - group.bound + bend
        weight = np.minimum(np.maximum(slope / (2 * bend), 0), 0.8)
        reached = np.where(is_free[block], group.bound + (slope - bend * weight) * weight, -np.inf)
        reached[inside] = -np.inf
        enough = np.flatnonzero(reached >= level)
        partner = int(enough[-1] if len(enough) else reached.argmax())
        if reached[partner] <= group.bound:
            return None
        weights = np.append(group.weights * (1 - weight[partner]), weight[partner])
        return Group(np.append(group.members, block[partner]), weights, float(reached[partner]))
