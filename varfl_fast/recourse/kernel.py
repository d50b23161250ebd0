"""The `numba` back end: our own transport kernel."""

import numpy as np

from varfl_fast.kernels.transport.arguments import (
    Answers,
    Changes,
    Plans,
    Scenarios,
    Tails,
    Values,
    Work,
)
from varfl_fast.kernels.transport.bases import MOST_NODES, Bases, has_root, room_for_bases
from varfl_fast.kernels.transport.batches import solve_scenarios, tail_costs
from varfl_fast.kernels.transport.large.layout import Room, room_for
from varfl_fast.kernels.transport.network import workspace
from varfl_fast.kernels.transport.sieve import room_for_sieve, sift
from varfl_fast.kernels.transport.vertices.layout import Vertices, scratch_for
from varfl_fast.model.arrays import Flag, Floats, Ints
from varfl_fast.model.errors import SolverError
from varfl_fast.program.lanes import Lanes
from varfl_fast.recourse.interface import PATIENCE, Batch, Recourse, Solved, Supply

# In clients. Smaller LPs gain too little from the shortcuts to pay for compiling them.
LARGE_FROM = 2000
# In scenarios. The first ones of a long batch find the bases through which the others are sifted.
SIFTED_FROM, _PILOT = 4096, 512


class KernelRecourse(Recourse):
    def __init__(self, lanes: Lanes, halt: Flag, patience: int = PATIENCE) -> None:
        super().__init__(lanes, halt, patience)
        self.work_per_lp = 50.0 + 2.0 * self.lanes.size
        self._values = values_of(lanes)

    def solve(
        self,
        supply: Supply,
        batch: Batch,
        *,
        by_site: bool = False,
        by_lane: bool = False,
        by_client: bool = False,
    ) -> Solved:
        solved = Solved.blank(self.network, supply, batch, by_site, by_lane, by_client)
        bases = room_for_bases(batch.demand.shape[1], 0 if batch.falls else len(batch.rows))
        return self._fill(solved, supply, batch, bases)

    def costs(self, supply: Supply, batch: Batch) -> Floats:
        rows, varies = batch.rows, any(map(len, batch.shocks))
        nodes = _most_sources(supply) + batch.demand.shape[1]
        if len(rows) < SIFTED_FROM or nodes > MOST_NODES or varies or self._values.required.size:
            return super().costs(supply, batch)
        pilot, cost = batch._replace(rows=rows[:_PILOT]), np.full(len(rows), np.nan)
        bases = room_for_bases(batch.demand.shape[1], _PILOT)
        solved = self._fill(Solved.blank(self.network, supply, pilot), supply, pilot, bases)
        cost[:_PILOT] = solved.cost[0]
        if has_root(bases, nodes):
            rest = batch._replace(rows=rows[_PILOT:])
            values, plans, scenarios, _, work, _ = self._arguments(supply, rest, solved.tally)
            sift(values, plans, scenarios, work, bases, room_for_sieve(bases, cost[_PILOT:]))
        left = np.flatnonzero(np.isnan(cost))
        cost[left] = self.solve(supply, batch._replace(rows=rows[left])).cost[0]
        return cost

    def tail(
        self, supply: Supply, batch: Batch, group: int, rank: int, cutoff: Floats
    ) -> tuple[Floats, Ints]:
        tail, tally = np.zeros(len(cutoff)), np.zeros(2, np.int64)
        tails = Tails(group, cutoff, np.empty(rank), np.empty(len(batch.demand)), tail)
        vertices = self._vertices(batch, np.zeros((0, 0)), np.zeros((0, 0, 0)))
        tail_costs(*self._arguments(supply, batch, tally), vertices, tails)
        _check_converged(tail)
        return tail, tally

    def _fill(self, solved: Solved, supply: Supply, batch: Batch, bases: Bases) -> Solved:
        answers = Answers(*solved[:4], solved.unmet, solved.short, solved.handled)
        vertices = self._vertices(batch, solved.doubt, solved.change)
        solve_scenarios(*self._arguments(supply, batch, solved.tally), vertices, bases, answers)
        _check_converged(solved.cost)
        return solved

    def _vertices(self, batch: Batch, doubt: Floats, change: Floats) -> Vertices | None:
        if not batch.falls:
            return None
        fall, price = map(plain, batch.falls)
        assert fall.shape == batch.demand.shape
        assert price.shape in (fall.shape, (0, 0))
        return Vertices(fall, price, self.patience, *scratch_for(fall.shape[1]), doubt, change)

    def _arguments(
        self, supply: Supply, batch: Batch, tally: Ints
    ) -> tuple[Values, Plans, Scenarios, Changes | None, Work, Room | None]:
        (count, sites), clients = batch.unit_cost.shape, batch.demand.shape[1]
        # The kernels index without checks.
        assert supply.lower.shape == supply.upper.shape == (len(supply.lower), sites)
        assert self.lanes.shape == (sites + 1, clients)
        changes = None
        # With falls there are always changes and never a room, so that fewer kernels are compiled.
        if any(map(len, batch.shocks)) or batch.falls:
            changes = changes_of(batch)
            assert not len(changes.share) or changes.share.shape == (count, sites)
            if len(changes.freight):
                assert changes.unserved.shape == (count, clients)
                assert changes.freight.shape == changes.offset.shape == (count,)
        near = np.empty((0, sites)) if batch.near is None else batch.near
        sources = sites if supply.lower is supply.upper else 2 * sites
        room = None
        if clients >= LARGE_FROM:
            # A large network has far more candidates than a plan opens.
            sources = _most_sources(supply)
            # Those shortcuts count on lanes that stay the same.
            room = None if batch.falls or len(batch.shocks.extra) else room_for(sources, clients)
        scratch = workspace(sources, clients)
        # A strided view would be another type to Numba, which would compile for it.
        scenarios = Scenarios._make(map(np.ascontiguousarray, (*batch[:3], near)))
        work = Work(*scratch, self.halt, tally)
        return self._values, Plans(*supply), scenarios, changes, work, room


def values_of(lanes: Lanes) -> Values:
    required = np.array(lanes.required if lanes.required.any() else [], np.uint8)
    return Values(plain(lanes.value), required, float(lanes.jump), np.array(lanes.product))


def changes_of(batch: Batch) -> Changes:
    return Changes._make(map(plain, batch.shocks[: len(Changes._fields)]))


def _most_sources(supply: Supply) -> int:
    has_two_tiers = (supply.lower > 0) & (supply.lower < supply.upper)
    return int(((supply.lower >= 0).sum(axis=1) + has_two_tiers.sum(axis=1)).max(initial=0))


def plain(values: Floats) -> Floats:
    """Each other kind of array would cost a compilation."""
    return np.require(values, np.float64, ("C", "A", "W"))


def _check_converged(costs: Floats) -> None:
    if np.isnan(costs).any():
        raise SolverError('the transport kernel did not converge; set evaluation.lp = "highs"')
