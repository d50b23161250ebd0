"""Builds plans by rounding the relaxation of a stand-in problem, a few sites at a time.

The stand-in is the mean loss of the scenarios that decide the score of the plan in focus. One pass
over its prices weighs every site at once, where a local search needs LPs for each move.
"""

import math
from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.bounds.lagrange import Effort
from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.bounds.lagrangian import Lagrangian, groups_of
from varfl_fast.search.bounds.region import Region, settle
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.polish.moves import distinct
from varfl_fast.search.tuning import ROOT, SWARM

# Two, so that two threads are busy. Each has its own half of the scenarios.
_ROUNDINGS = 2
# As shares of the bound: the largest gap that the first steps assume, and the aim of later ones.
_WIDEST_GAP, _LATER_AIM = 0.05, 1e-3
# The sites in doubt are rounded the surest first, but for this much noise.
_NOISE = 0.1
# While others are in doubt, a site is closed only if it would lose this share of a typical stake.
_MARGIN = 0.15
# What Python adds to each stage, in units of work.
_OVERHEAD = 200_000


class _Relaxed(NamedTuple):
    bound: float
    share: Floats
    size: Floats  # where open
    worth: Floats


def rounded_plans(space: PlanSpace, scorer: Scorer, scenarios: int, seed: list[int]) -> Floats:
    """A few allowed plans, each from at most this many scenarios."""
    count = _ROUNDINGS * scenarios
    rows = scorer.typical_rows(count) if scorer.has_focus else _any_rows(scorer, count)
    parts = [rows[k::_ROUNDINGS] if len(rows) > scenarios else rows for k in range(_ROUNDINGS)]
    roundings = [_Rounding(space, scorer, part, [*seed, k]) for k, part in enumerate(parts)]
    losses = np.full(scorer.count, np.inf)
    if scorer.has_focus:
        losses = scorer.without_jump(scorer.reference.loss, scorer.reference.short)
    ends = scorer.workers.map(
        lambda k: roundings[k].run(float(losses[parts[k]].mean())),
        range(_ROUNDINGS),
        _ROUNDINGS * sum(SWARM.root_iterations) * len(parts[0]) * scorer.recourse.lanes.size,
    )
    scorer.work += sum(rounding.work for rounding in roundings)
    shares, sizes = np.array([end.share for end in ends]), np.array([end.size for end in ends])
    plans = space.repair(shares > 0.5, sizes, shares)
    for plan, rounding in zip(plans, roundings, strict=True):
        plan[:] = _best_of(space, scorer, plan, rounding.drawn)
    return plans


def _any_rows(scorer: Scorer, count: int) -> Ints:
    """With no plan to rank the scenarios by, the first of the sequence are spread evenly."""
    return np.arange(min(count, scorer.count))


def _best_of(space: PlanSpace, scorer: Scorer, plan: Floats, drawn: list[Floats]) -> Floats:
    value = scorer.score_one(plan) if drawn else np.inf
    for plans in filter(len, drawn[::-1]):
        values = scorer.score(plans, value)
        if values.min() < value:
            plan, value = plans[values.argmin()], values.min()
    return plan


class _Rounding:
    """`run` may be called on any thread."""

    def __init__(self, space: PlanSpace, scorer: Scorer, rows: Ints, seed: list[int]) -> None:
        self._space, self._scorer, self._random = space, scorer, np.random.default_rng(seed)
        self._lagrangian, self._groups = Lagrangian(space, scorer), groups_of([rows])
        self._lagrangian.pin(scorer.reference.plan if scorer.has_focus else space.upper, rows)
        self._whole = Region.whole(space)
        self._duals = self._lagrangian.first_duals(self._whole, self._groups)
        self.work, self.drawn = 0, list[Floats]()

    def run(self, known: float) -> _Relaxed:
        """`known` is some plan's stand-in loss."""
        region = self._whole
        relaxed = self._climb(region, 1, 0.0)
        scale = max(abs(relaxed.bound), float(np.median(self._space.stake)))
        for iterations in SWARM.root_iterations:
            gap = np.clip(known - relaxed.bound, _LATER_AIM * scale, _WIDEST_GAP * scale)
            known = min(known, relaxed.bound + gap)
            relaxed = self._climb(region, iterations, ROOT.ambition * gap)
        while region.free.any() and not self._scorer.workers.halt[0]:
            if self._scorer.count == 1:
                self.drawn.append(self._draw(region, relaxed))
            if not (narrower := self._fix_some(region, relaxed)):
                break
            region = narrower
            latest = self._climb(region, SWARM.later_iterations, _LATER_AIM * scale)
            share = np.where(region.free, (relaxed.share + 2 * latest.share) / 3, region.is_open)
            relaxed = latest._replace(share=share)
        return relaxed

    def _fix_some(self, region: Region, relaxed: _Relaxed) -> Region | None:
        """Round the clearest sites; if the rules forbid that, fix just one."""
        space, free, share = self._space, region.free, relaxed.share
        is_in, is_out = free & (share >= 1 - SWARM.decided), free & (share <= SWARM.decided)
        doubtful = free & ~is_in & ~is_out
        leaning = share + _NOISE * self._random.uniform(-1, 1, space.n) - 0.5
        surest = np.argsort(-np.where(doubtful, np.abs(leaning), -1), kind="stable")
        is_next = np.isin(np.arange(space.n), surest[: math.ceil(SWARM.pace * doubtful.sum())])
        opened = is_in | is_next & (leaning > 0)
        # A site that is left out may be wanted again once its neighbour is closed for good.
        margin = _MARGIN * np.median(space.stake[region.may_open]) if doubtful.any() else -np.inf
        closed = is_out & (relaxed.worth > margin) | is_next & (leaning <= 0)
        likeliest, none = np.arange(space.n) == np.where(free, share, -1).argmax(), free & False
        for change in ((opened, closed), (likeliest, none), (none, likeliest)):
            if (change[0] | change[1]).any() and (fixed := settle(space, region.fixed(*change))):
                return fixed
        return None

    def _draw(self, region: Region, relaxed: _Relaxed) -> Floats:
        """Random roundings whose capacity just suffices, which no single choice can aim at."""
        space, free = self._space, np.flatnonzero(region.free)
        size = np.where(relaxed.share > SWARM.decided, relaxed.size, space.usable)
        chance = np.clip(relaxed.share[free], 1 / (len(free) + 4), 1 - SWARM.decided)
        is_open: Bools = np.tile(region.is_open, (SWARM.draws, 1))
        is_open[:, free] = self._random.random((SWARM.draws, len(free))) < chance
        relaxed_total = float((relaxed.share * size).sum())
        demand = self._scorer.scenarios.demand.sum()
        wanted = demand if abs(relaxed_total - demand) < 0.03 * demand else relaxed_total
        surplus = (is_open * size).sum(axis=1) - wanted
        # The prices credit all capacity as if it were used.
        rent = (relaxed.share * space.opening_cost).sum() / (relaxed_total or 1.0)
        guess = (is_open[:, free] * relaxed.worth[free]).sum(axis=1) + rent * surplus
        order = np.argsort(guess, kind="stable")
        likely = distinct(is_open[order[surplus[order] >= 0]])[: SWARM.draws_scored]
        self.work += 8 * is_open.size
        return space.fit(likely[space.allows(likely)], size)

    def _climb(self, region: Region, iterations: int, ambition: float) -> _Relaxed:
        effort, first = Effort(np.inf, 1, iterations, ambition), np.zeros(1, np.int64)
        climb, work = self._lagrangian.climb(region, self._groups, self._duals, first, effort)
        self.work += work + _OVERHEAD
        share = climb.opened[0]
        self._duals = self._lagrangian.cut_off(share, self._duals)
        size = climb.size[0] / np.maximum(share, 1e-9)
        return _Relaxed(float(climb.bound[0]), share, size, climb.worth[0])
