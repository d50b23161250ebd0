"""Solves plans on the search's scenarios, on all threads, and counts the work."""

import copy
from typing import NamedTuple, Self

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.model.settings import Backend
from varfl_fast.program.program import Program
from varfl_fast.program.sizes import open_sites
from varfl_fast.recourse.backends import make_recourse
from varfl_fast.recourse.interface import Batch, Solved, Supply
from varfl_fast.risk.sampling.samples import Samples
from varfl_fast.risk.sampling.scenarios import Scenarios
from varfl_fast.risk.tuning import SCORING
from varfl_fast.runtime.workers import WORTH_SHARING, Workers, slices


class Reference(NamedTuple):
    """A plan solved in every scenario: loss[N], load[N, n], shadow[N, n], short[N]."""

    plan: Floats
    loss: Floats
    load: Floats
    shadow: Floats
    short: Floats
    rows: Ints  # worst first
    wanted: float  # all the demand that gave those losses, in the planner's units
    served: float

    @property
    def fill_rate(self) -> float:
        return self.served / self.wanted if self.wanted else 1.0


class SampleLps:
    """Counts `lps` and `work`. Every answer is the same on any thread count."""

    def __init__(
        self,
        program: Program,
        lp: Backend,
        samples: Samples,
        workers: Workers,
        patience: int = SCORING.patience,
    ) -> None:
        self.program, self.samples, self.workers = program, samples, workers
        self.scenarios = samples.scenarios
        self.recourse = make_recourse(program.lanes, lp, workers.halt, patience)
        self.count, self._lp = len(samples.order), lp
        self.lps = self.work = 0
        self._reference: Reference | None = None

    def on(self, program: Program) -> Self:
        """The like for a program with the same scenarios, with no focus and nothing counted."""
        other, halt = copy.copy(self), self.workers.halt
        other.program, other._reference, other.lps, other.work = program, None, 0, 0
        other.recourse = make_recourse(program.lanes, self._lp, halt, self.recourse.patience)
        return other

    @property
    def reference(self) -> Reference:
        assert self._reference, "call focus first"
        return self._reference

    @property
    def has_focus(self) -> bool:
        return self._reference is not None

    @property
    def worst_first(self) -> Ints:
        """All rows, as the plan in focus ranks them."""
        return self._reference.rows if self._reference else self.samples.order

    def focus(self, plan: Floats) -> None:
        """Solve `plan` in full. Later scores try its worst scenarios first."""
        if not (self._reference and np.array_equal(self._reference.plan, plan)):
            self._reference = self.solve_in_full(plan)

    def solve_in_full(self, plan: Floats) -> Reference:
        order = self.samples.order
        solved, back = self.solve_rows(Supply.of(plan), order, by_site=True), np.argsort(order)
        loss = solved.cost[0, back] + self.program.investment(plan)
        worst_first = order[np.argsort(-loss[order], kind="stable")]
        details = solved.load[0, back], solved.shadow[0, back], solved.short[0, back]
        lanes = self.program.lanes
        wanted = float(lanes.in_units(self.scenarios.demand).sum() + solved.growth.sum())
        return Reference(
            plan.copy(), loss, *details, worst_first, wanted, float(solved.served(lanes).sum())
        )

    def pinned(self, plan: Floats) -> Batch:
        """All scenarios as plain LPs on `Lanes.split`, each worst at its vertex for `plan`.

        No plan's true cost is below its cost there.
        """
        batch = self.batch(np.arange(self.count)).widened()
        assert batch.falls
        change = np.zeros(batch.demand.shape)
        rows = self.samples.order[batch.falls.by[self.samples.order].any(axis=1)]
        if len(rows):
            found = self.solve_rows(Supply.of(plan), rows, by_client=True).change[0]
            change[rows, : self.program.m] = found
        return batch.at(batch.rows, change)

    def supplier_rents(self, supply: Supply, rows: Ints) -> Floats:
        """[K, S, G + 1], for one plan."""
        assert self.program.lanes.limits
        suppliers = len(self.program.lanes.limits.supplier)
        return np.array(self.solve_rows(supply, rows, by_site=True).rents[0, :, :suppliers])

    def solve_rows(
        self,
        supply: Supply,
        rows: Ints,
        *,
        near: bool = False,
        by_site: bool = False,
        by_client: bool = False,
        scenarios: Scenarios | None = None,
        rows_per_task: int = SCORING.rows_per_task,
    ) -> Solved:
        """Every plan in these rows of the search's scenarios, or of a variant of them."""
        plans, each = (
            len(supply.lower),
            min(self.recourse.work_per_lp, 50 + 2 * self.recourse.lanes.size),
        )
        runs = slices(len(rows), max(rows_per_task, int(WORTH_SHARING / each)))
        groups = slices(plans, max(1, int(WORTH_SHARING / (each * len(rows)))))

        def solve(task: tuple[slice, slice]) -> Solved:
            batch = self.batch(rows[task[1]], near, scenarios)
            return self.recourse.solve(
                supply.part(task[0]), batch, by_site=by_site, by_client=by_client
            )

        tasks = [(group, run) for group in groups for run in runs]
        parts = self.workers.map(solve, tasks, plans * len(rows) * self.recourse.work_per_lp)
        solved = parts[0]
        if len(parts) > 1:
            solved = Solved.joined(parts, tasks)
        self.charge(np.sum([part.tally for part in parts], axis=0))
        return solved

    def all_losses(self, plans: Floats) -> Floats:
        """losses[P, N], in no particular order."""
        costs = self.solve_rows(Supply.of(plans), self.samples.order).cost
        return costs + self.program.investment(plans)[:, None]

    def tail_costs(self, supply: Supply, rank: int, cutoffs: Floats, near: bool) -> Floats:
        """The `rank`-th largest cost, or a lower bound on it that reaches the cutoff."""
        batch, group = self.batch(self.worst_first, near), self.samples.membership.shape[1]
        work = rank * self.recourse.work_per_lp
        # Each run of plans is long enough to be worth a thread's while.
        parts = self.workers.map(
            lambda p: self.recourse.tail(supply.part(p), batch, group, rank, cutoffs[p]),
            slices(len(cutoffs), max(1, int(WORTH_SHARING / work))),
            len(cutoffs) * work,
        )
        self.charge(np.sum([tally for _, tally in parts], axis=0))
        return np.concatenate([tail for tail, _ in parts])

    def batch(self, rows: Ints, near: bool = False, scenarios: Scenarios | None = None) -> Batch:
        shadow = self._reference.shadow if near and self._reference else None
        return (scenarios or self.scenarios).batch(rows, shadow)

    def full_sites(self, solved: Reference, row: int) -> Bools:
        """The open sites that would ease the shortfall of a scenario, were they larger."""
        return open_sites(solved.plan) & (solved.shadow[row] > self.program.penalty / 2)

    def without_jump(self, cost: Floats, short: Floats) -> Floats:
        """The LP's own cost, which unlike the ranked one is convex in the sizes."""
        return cost - self.recourse.jump * (short > 0)

    def duality_gaps(self, plan: Floats, rows: Ints, cost: Floats, shadow: Floats) -> Floats:
        """How far each cost[K], without its jump, lies above the bound that shadow[K, n] gives.

        Lowered by that, a tangent plane holds however poorly its LP was solved.
        """
        if not self.recourse.has_tolerances:
            return np.zeros(len(rows))
        scenarios, is_open = self.scenarios, open_sites(plan)
        batch = self.batch(rows).widened()
        prices = batch.client_prices(self.program.lanes.split(), is_open, shadow)
        rents = (shadow * scenarios.working_share(rows))[:, is_open] * plan[is_open]
        offset = batch.shocks.offset[rows] if batch.shocks.offset.size else 0.0
        bound = offset - (prices * batch.demand[rows]).sum(axis=1) - rents.sum(axis=1)
        if falls := batch.falls:
            earned = prices + falls.price[rows] if falls.price.size else prices
            bound += (np.maximum(earned, 0) * falls.by[rows]).sum(axis=1)
        return np.asarray(np.maximum(cost - bound, 0))

    def charge(self, tally: Ints) -> None:
        self.lps += int(tally[0])
        self.work += int(tally[1])
