"""A set of plans, as branching narrows it, and what the rules then decide."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.program.rules import BUDGET_SLACK, RULE_SLACK, Rules
from varfl_fast.program.sizes import closed_unless, open_sites
from varfl_fast.search.plans.space import PlanSpace


class Region(NamedTuple):
    """Plans with sizes in [lower, upper]. A site is closed, open, or `free` to be either."""

    lower: Floats
    upper: Floats
    free: Bools

    @classmethod
    def whole(cls, space: PlanSpace) -> "Region":
        """All plans, with the sites fixed that the rules decide."""
        everything = cls(space.lower, space.upper, np.ones(space.n, bool))
        region = everything.fixed(space.rules.must_open, space.rules.must_close)
        return settle(space, region) or region

    @property
    def may_open(self) -> Bools:
        return open_sites(self.upper)

    @property
    def is_open(self) -> Bools:
        return self.may_open & ~self.free

    def fixed(self, opened: Bools, closed: Bools) -> "Region":
        lower, upper = closed_unless(~closed, self.lower), closed_unless(~closed, self.upper)
        return Region(lower, upper, self.free & ~opened & ~closed)


class Node(NamedTuple):
    bound: float
    region: Region


def settle(space: PlanSpace, region: Region) -> Region | None:
    """Fix the sites that the rules decide; None if no plan of the region keeps them."""
    while True:
        decided = _by_limits(space, region)
        if decided and not space.rules.is_plain and not (decided[0] | decided[1]).any():
            decided = _by_rules(space.rules, region)
        if not decided or (decided[0] & decided[1]).any():
            return None
        if not (decided[0] | decided[1]).any():
            return region
        region = region.fixed(*decided)


def _by_limits(space: PlanSpace, region: Region) -> tuple[Bools, Bools] | None:
    """The free sites that the counts and the budget open, and those that they close."""
    rules, free, is_open = space.rules, region.free, region.is_open
    count, choices, none = int(is_open.sum()), int(free.sum()), free & False
    needed = max(0, rules.fewest - count)
    if count > rules.most or needed > choices:
        return None
    if space.budget < np.inf:
        spare = space.budget * BUDGET_SLACK - space.entry_cost[is_open].sum()
        if np.sort(space.entry_cost[free])[:needed].sum() > spare:
            return None
        if (too_dear := free & (space.entry_cost > spare)).any():
            return none, too_dear
    if count == rules.most or needed == choices:
        return free & (needed > 0), free & (needed == 0)
    return none, none


def _by_rules(rules: Rules, region: Region) -> tuple[Bools, Bools] | None:
    """The same for the options, the rows and the covers."""
    free, is_open = region.free, region.is_open
    built = rules.per_site(is_open)
    if built.max() > 1 or len(np.unique(rules.site[region.may_open])) < rules.fewest:
        return None
    opened, closed = free & False, free & (built > 0)
    weights, least, most = rules.matrix
    fixed, varying = weights[:, is_open].sum(axis=1), weights * free
    # How far each row's total can fall from its greatest, and rise from its least.
    fall = (fixed + np.maximum(varying, 0).sum(axis=1) - least + RULE_SLACK)[:, None]
    rise = (most - fixed - np.minimum(varying, 0).sum(axis=1) + RULE_SLACK)[:, None]
    if (fall < 0).any() or (rise < 0).any():
        return None
    opened |= ((varying > fall) | (-varying > rise)).any(axis=0)
    closed |= ((varying > rise) | (-varying > fall)).any(axis=0)
    for cover in rules.covers:
        times = cover.reaches[region.may_open].sum(axis=0)
        spare = cover.weight[times > 0].sum() - cover.share + RULE_SLACK
        if spare < 0:
            return None
        alone = np.flatnonzero(times == 1)
        opened |= free & (cover.reaches[:, alone] @ cover.weight[alone] > spare)
    return opened, closed
