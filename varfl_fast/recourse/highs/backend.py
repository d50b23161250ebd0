"""The `highs` back end: the closed form where it holds, and HiGHS for the other scenarios.

It shares no code with the kernel, so that each can check the other.
"""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.recourse.highs.bases import BasisTrials, trees_of
from varfl_fast.recourse.highs.lp import TransportSolver
from varfl_fast.recourse.highs.record import Recorder
from varfl_fast.recourse.highs.scenarios import (
    Flows,
    Optima,
    Scenarios,
    Sources,
    totals,
)
from varfl_fast.recourse.highs.tail import cost_bounds, tail_cost
from varfl_fast.recourse.interface import Batch, Recourse, Solved, Supply
from varfl_fast.recourse.vertices import PlainRecourse
from varfl_fast.runtime.workers import slices

# With more sources and clients, or fewer scenarios, a basis fits too few others to be worth trying.
_MOST_NODES_FOR_REUSE, _FEWEST_FOR_REUSE = 24, 128
_BASES_PER_ROUND = 24
# One trial of a basis takes about as long as this many lanes in HiGHS.
_LANES_PER_TRIAL = 150
# Longer runs spread NumPy's overhead, and shorter ones stay in the cache.
_LANES_PER_RUN = 2**18
# In units of work, about nanoseconds.
_WORK_PER_RUN, _WORK_PER_LANE = 150_000, 10


class HighsRecourse(PlainRecourse):
    has_tolerances = True
    # Always on the pool: see `highs_model`.
    work_per_lp = math.inf

    def fill(self, solved: Solved, plan: int, supply: Supply, batch: Batch) -> None:
        _PlanRun(self, supply, plan, batch, solved).solve(np.arange(len(batch.rows)))

    def plain_tail(
        self, supply: Supply, batch: Batch, group: int, rank: int, cutoff: Floats
    ) -> tuple[Floats, Ints]:
        tail, tally = np.zeros(len(cutoff)), np.zeros(2, np.int64)
        for plan in range(len(cutoff)):
            one = supply.part(slice(plan, plan + 1))
            solved = Solved.blank(self.network, one, batch, by_site=True)
            tail[plan] = tail_cost(_PlanRun(self, one, 0, batch, solved), group, rank, cutoff[plan])
            tally += solved.tally
        return tail, tally


class _PlanRun:
    """Solves one plan. Scenarios are numbered by their place in the batch."""

    def __init__(
        self, backend: Recourse, supply: Supply, plan: int, batch: Batch, solved: Solved
    ) -> None:
        self._sources = Sources(backend.network, supply, plan)
        self._record = Recorder(backend, self._sources, batch, solved, plan).record
        self._solver = TransportSolver(backend.halt, solved.tally)
        self.batch, self.solved, self.halt = batch, solved, backend.halt
        m, n = self._sources.value.shape
        self.lanes = m * (n + 1)
        self._jump = backend.jump
        self._closed_form = backend.closed_form or not n
        self._reuses_bases = backend.closed_form and m + n <= _MOST_NODES_FOR_REUSE

    def solve(self, places: Ints) -> None:
        self.solved.tally[0] += len(places)
        for _, lps in self._runs(places):
            if self._closed_form:
                lps = self._solve_closed_form(lps)
            if self._reuses_bases and len(lps.places) >= _FEWEST_FOR_REUSE:
                lps = self._solve_by_bases(lps)
            for optima in self._solver.solve(self._sources.value, lps) if len(lps.places) else ():
                self._record(lps, optima)

    def bounds(self, places: Ints, shadow: Floats) -> tuple[Floats, Floats]:
        """A floor and a ceiling on each cost, from any shadow[K, sites]."""
        floor, ceiling = np.zeros((2, len(places)))
        for run, lps in self._runs(places):
            rent = np.maximum(shadow[run][:, self._sources.site] - lps.surcharge, 0)
            floor[run], ceiling[run] = cost_bounds(lps, rent, self._jump)
        offsets = self.batch.shocks.offset
        offset = offsets[self.batch.rows[places]] if len(offsets) else 0.0
        return floor + offset, ceiling + offset

    def _runs(self, places: Ints) -> Iterator[tuple[slice, Scenarios]]:
        for run in slices(len(places), max(1, _LANES_PER_RUN // self.lanes)):
            if self.halt[0]:
                return
            self.solved.tally[1] += _WORK_PER_RUN + _WORK_PER_LANE * len(places[run]) * self.lanes
            yield run, self._sources.scenarios(self.batch, places[run])

    def _solve_closed_form(self, lps: Scenarios) -> Scenarios:
        """Serve each client from its best source. Returns the scenarios where they do not fit."""
        (count, n), m = lps.cost.shape, lps.demand.shape[1]
        free = np.zeros((count, n))
        choice, best = lps.favourite, lps.best
        load = totals(np.arange(count)[:, None], choice, lps.demand, (count, n + 1))
        is_over = (load[:, 1:] > lps.supply).any(axis=1)
        fits = np.flatnonzero(~is_over)
        if not len(fits):
            return lps
        demand = lps.demand[fits]
        flows = Flows(*np.divmod(np.arange(demand.size), m), choice[fits].ravel(), demand.ravel())
        self._record(lps, Optima(fits, -(best[fits] * demand).sum(axis=1), free[fits], flows))
        return lps.part(np.flatnonzero(is_over))

    def _solve_by_bases(self, lps: Scenarios) -> Scenarios:
        """Solve a few in HiGHS and try their bases, while that pays. Returns the others."""
        trials, tried = BasisTrials(lps), set()
        while len(trials.pending) >= _FEWEST_FOR_REUSE and not self.halt[0]:
            positions = np.arange(_BASES_PER_ROUND) * len(trials.pending) // _BASES_PER_ROUND
            sample, trees = lps.part(trials.pending[positions]), []
            trials.drop(positions)
            for optima in self._solver.solve(self._sources.value, sample):
                self._record(sample, optima)
                trees += trees_of(sample, optima)
            before, effort = len(trials.pending), 0
            # The commonest first, so that the others are tried on fewer scenarios.
            by_edges = {frozenset(tree): tree for tree in trees}
            for edges, _ in Counter(map(frozenset, trees)).most_common():
                if edges not in tried:
                    tried.add(edges)
                    effort += _LANES_PER_TRIAL + len(trials.pending) // 20
                    if fitted := trials.take(by_edges[edges]):
                        self._record(lps, fitted)
            self.solved.tally[1] += 1000 * effort
            if (before - len(trials.pending)) * self.lanes <= effort:
                break
        return lps.part(trials.pending)
