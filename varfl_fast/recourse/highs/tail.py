"""The cost of a given rank, from as few LPs as bounds on the others allow."""

from typing import Protocol

import numpy as np

from varfl_fast.model.arrays import Flag, Floats, Ints
from varfl_fast.recourse.highs.scenarios import Scenarios, best_choices, totals
from varfl_fast.recourse.interface import Batch, Solved

_FIRST_SAMPLE = 4
# A smaller round would be mostly overhead.
_LANES_PER_ROUND = 1000


class Plan(Protocol):
    """One plan, whose `solve` fills the costs and shadow prices of `solved`."""

    batch: Batch
    solved: Solved
    halt: Flag
    lanes: int

    def solve(self, places: Ints) -> None: ...

    def bounds(self, places: Ints, shadow: Floats) -> tuple[Floats, Floats]: ...


def tail_cost(plan: Plan, group: int, rank: int, cutoff: float) -> float:
    """Solve in rounds, dropping the scenarios that a bound or a worse corner settles."""
    rows, near, cost = plan.batch.rows, plan.batch.near, plan.solved.cost[0]
    count = len(rows)
    is_done, floor, ceiling = np.zeros(count, bool), np.full(count, -np.inf), np.full(count, np.inf)

    def solve(places: Ints) -> None:
        plan.solve(places)
        is_done[places] = True
        floor[places] = ceiling[places] = cost[places]

    def bound(places: Ints, shadow: Floats) -> None:
        low, high = plan.bounds(places, np.broadcast_to(shadow, (len(places), shadow.shape[-1])))
        floor[places] = np.maximum(floor[places], low)
        ceiling[places] = np.minimum(ceiling[places], high)

    def open_places() -> tuple[float, Ints]:
        bar = float(np.partition(floor, -rank)[-rank])
        is_open = ~is_done & (floor < cutoff) & (np.minimum(ceiling, ceiling[worse]) >= bar)
        is_open &= ~(is_done[worse] & (cost[worse] <= bar))
        return bar, np.flatnonzero(is_open & (bar < cutoff))

    worse = np.where(rows % group > 0, np.argsort(rows)[rows - 1], np.arange(count))
    likely = np.arange(min(count, 2 * rank))
    if near is not None:
        bound(likely, near[rows[likely]])
    if len(open_places()[1]):
        sample = np.unique(np.linspace(0, rank - 1, _FIRST_SAMPLE).astype(np.int64))
        solve(sample)
        typical = plan.solved.shadow[0, sample].mean(axis=0)
        for places in np.split(np.arange(count), [len(likely)]):
            if len(places := np.intersect1d(places, open_places()[1])):
                bound(places, typical)
    while True:
        bar, places = open_places()
        if not len(places) or plan.halt[0]:
            return bar
        # Fewer than `needed` could not settle the plan.
        needed = rank - int((is_done | (floor >= cutoff)).sum())
        size = max(needed, 2 * int(is_done.sum()), 1 + _LANES_PER_ROUND // plan.lanes)
        solve(places[np.argsort(-floor[places], kind="stable")[:size]])


def cost_bounds(lps: Scenarios, rent: Floats, jump: float) -> tuple[Floats, Floats]:
    """A floor and a ceiling on each cost, before its offset, from any rent[K, n] >= 0.

    The floor is the dual bound. For the ceiling, clients choose by these rents, and a source that
    is asked for too much turns away the same share of each.
    """
    count, m, choices = lps.margin.shape
    choice, offer = best_choices(lps.offers(rent))
    floor = -(offer * lps.demand).sum(axis=1) - (rent * lps.supply).sum(axis=1)
    scenario = np.arange(count)[:, None]
    load = totals(scenario, choice, lps.demand, (count, choices))[:, 1:]
    share = np.zeros((count, choices))
    share[:, 1:] = np.divide(lps.supply, load, out=np.ones(load.shape), where=load > lps.supply)
    served = share[scenario, choice]
    earned = (
        served * lps.margin[scenario, np.arange(m), choice] + (1 - served) * lps.margin[:, :, 0]
    )
    return floor, jump * (served < 1).any(axis=1) - (earned * lps.demand).sum(axis=1)
