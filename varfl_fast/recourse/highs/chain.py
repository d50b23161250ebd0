"""The `highs` back end where suppliers or products have limits: one general LP for each plan.

Each scenario starts from the last one's basis. A lane joins the model once it would pay.
"""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import coo_array

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.model.errors import SolverError
from varfl_fast.program.lanes import AMPLE
from varfl_fast.recourse.highs.model import add_columns, add_empty_rows, checked, new_highs
from varfl_fast.recourse.highs.moves import power_of_two
from varfl_fast.recourse.highs.record import shortfalls
from varfl_fast.recourse.interface import Batch, Recourse, Solved, Supply
from varfl_fast.recourse.vertices import PlainRecourse

_TOLERANCE = 1e-9
# Each client starts with this many lanes. More make larger LPs, and fewer take more rounds.
_FIRST_LANES = 3
# Limits are raised by this share of the demand, to see what one more unit would save.
_NUDGE = 1e-8
# In units of work, about nanoseconds.
_WORK_PER_RUN, _WORK_PER_COLUMN = 300_000, 1500


class HighsChainRecourse(PlainRecourse):
    """Its costs are the bounds that HiGHS's rents give, so no tolerance can lift a plane."""

    # Always on the pool: see `model.py`.
    work_per_lp = math.inf

    def fill(self, solved: Solved, plan: int, supply: Supply, batch: Batch) -> None:
        ChainModel(self, supply, plan).solve(
            batch, np.arange(len(batch.rows)), solved.of_plan(plan)
        )

    def plain_tail(
        self, supply: Supply, batch: Batch, group: int, rank: int, cutoff: Floats
    ) -> tuple[Floats, Ints]:
        return self.tail_by_solving(supply, batch, rank, cutoff)


class _Scenario(NamedTuple):
    """For n open sites, S >= 1 suppliers and G products."""

    demand: Floats  # [m]
    unserved: Floats  # [m]
    gain: Floats  # [n, m]: of a unit that is at the site, over one that goes unserved
    cost: Floats  # [S, n, G]: of getting it there
    surcharge: Floats  # [n]
    added: Floats  # [n]: the most that is bought at that
    limits: Floats  # [S + n, G + 1]; a site's last column is its lower tier
    offset: float


class ChainModel:
    """Rows: the limits, a balance for each site and product, and the clients' demands.

    Columns: the purchases, the upper tiers, and then the lanes.
    """

    def __init__(self, backend: Recourse, supply: Supply, plan: int) -> None:
        self._backend, self._lanes = backend, backend.network
        assert self._lanes.limits
        self._sites = sites = np.flatnonzero(supply.lower[plan] >= 0)
        self._lower, upper = (np.minimum(tier[plan, sites], AMPLE) for tier in supply[:2])
        self._added, self._surcharge = upper - self._lower, supply.surcharge[sites]
        self._product = self._lanes.product_of_each
        self._inbound = self._lanes.limits.inbound[:, sites]
        if not len(self._inbound):
            self._inbound = np.zeros((1, *self._inbound.shape[1:]))
        suppliers, n, products = self._inbound.shape
        self._limit_rows = np.arange((suppliers + n) * (products + 1)).reshape(-1, products + 1)
        self._pool_rows = self._limit_rows.size + np.arange(n * products).reshape(n, products)
        self._first_client = self._limit_rows.size + self._pool_rows.size
        self._offers = np.nonzero(np.isfinite(self._inbound))
        self._listed = np.zeros((2, 0), np.int64)
        self._is_listed = np.zeros((n, len(self._product)), bool)
        self._highs: Any = None

    def solve(self, batch: Batch, places: Ints, out: Solved) -> None:
        """Fill these places of the one plan in `out`."""
        for place in places.tolist():
            if self._backend.halt[0]:
                return
            lp = self._scenario(batch._replace(rows=batch.rows[place : place + 1]))
            amounts, rents = self._optimum(lp, out.tally)
            out.cost[0, place] = self._bound(lp, rents)
            if out.load.size and not self._backend.closed_form:
                rents = self._least_rents(lp, out.tally)
            self._record(lp, amounts, rents, out, place)
            out.tally[0] += 1

    def _scenario(self, one: Batch) -> _Scenario:
        lanes, sites, (row,), shocks = self._lanes, self._sites, one.rows, one.shocks
        assert lanes.limits
        freight, unserved = one.freight()[0], one.unserved_value(lanes.value)[0]
        share = shocks.share[row, sites] if shocks.share.size else np.ones(len(sites))
        cost = freight * self._inbound + (shocks.asked[row, :, None] if shocks.asked.size else 0.0)
        cost += one.product_costs()[0, sites] - cost.min(axis=0)
        limits = np.full(self._limit_rows.shape, np.inf)
        limits[: len(lanes.limits.supplier)] = one.supplier_limits(lanes)[0]
        by_site = np.c_[lanes.limits.site[sites], self._lower]
        limits[len(cost) :] = np.where(share[:, None] > 0, by_site, 0.0) * share[:, None]
        # A limit that nothing can reach would only cost digits.
        ample = 2 * one.demand[row].sum() * max(1.0, lanes.per_space.max())
        return _Scenario(
            one.demand[row],
            unserved,
            freight * lanes.value[sites] - unserved,
            cost,
            self._surcharge / np.where(share > 0, share, 1.0),
            np.minimum(self._added * share, ample),
            np.minimum(limits, ample),
            float(shocks.offset[row]) if shocks.offset.size else 0.0,
        )

    def _margins(self, lp: _Scenario, rents: Floats) -> Floats:
        """[n, m]: what a unit gains on each lane at rents[S + n, G + 1]."""
        makers, sites = np.split(rents, [len(lp.cost)])
        asked = makers[:, :-1] + makers[:, -1:] * self._lanes.per_space
        price = (lp.cost + asked[:, None]).min(axis=0) + sites[:, :-1] + sites[:, -1:]
        return np.asarray(lp.gain - price[:, self._product])

    def _bound(self, lp: _Scenario, rents: Floats) -> float:
        earned = lp.demand * (lp.unserved + self._margins(lp, rents).max(axis=0, initial=0.0))
        added = lp.added * np.maximum(rents[len(lp.cost) :, -1] - lp.surcharge, 0.0)
        return lp.offset - float(earned.sum() + (rents * lp.limits).sum() + added.sum())

    def _optimum(self, lp: _Scenario, tally: Ints) -> tuple[Floats, Floats]:
        """The columns' values, and the rents."""
        if not len(self._sites):
            return np.zeros(0), np.zeros(lp.limits.shape)
        margins = self._margins(lp, np.zeros(lp.limits.shape))
        if self._highs is None:
            self._build()
            best = np.argsort(-margins, axis=0, kind="stable")[:_FIRST_LANES]
            self._list(best.ravel(), np.tile(np.arange(best.shape[1]), len(best)), margins)
        # HiGHS's tolerances are absolute. Penalties are no guide to the size of the other terms.
        best_gain = margins.max(axis=0, initial=0.0)
        typical = np.abs(best_gain + lp.unserved).mean() + np.abs(lp.cost[self._offers]).mean()
        money = float(power_of_two(max(typical / 64, best_gain.max() / 2**26)))
        goods = float(power_of_two(lp.demand.sum() / 2**16))
        while True:
            amounts, duals = self._run(lp, money, goods)
            tally[1] += _WORK_PER_RUN + _WORK_PER_COLUMN * len(amounts) + 10 * lp.gain.size
            rents = np.maximum(-duals[self._limit_rows], 0.0)
            margins = self._margins(lp, rents)
            known = margins.max(axis=0, where=self._is_listed, initial=0.0)
            better = np.flatnonzero(
                (margins.max(axis=0) > known + _TOLERANCE * money) & (lp.demand > 0)
            )
            if not len(better) or self._backend.halt[0]:
                return amounts, rents
            self._list(margins[:, better].argmax(axis=0), better, margins)

    def _least_rents(self, lp: _Scenario, tally: Ints) -> Floats:
        """Where a range of rents is optimal, one more unit would save only the least of them."""
        rents, suppliers = np.zeros(lp.limits.shape), len(lp.cost)
        makers, sites = slice(suppliers), slice(suppliers, None)
        for part in ((makers, -1), (makers, slice(-1)), (sites, -1)):
            limits = lp.limits.copy()
            limits[part] += _NUDGE * lp.demand.sum()
            rents[part] = self._optimum(lp._replace(limits=limits), tally)[1][part]
        return rents

    def _build(self) -> None:
        self._highs = new_highs(presolve="off", solver="simplex", simplex_scale_strategy=0)
        upper = np.zeros(self._first_client + len(self._product))
        add_empty_rows(self._highs, upper - np.inf, upper)
        (s, i, g), suppliers, rows = self._offers, len(self._inbound), self._limit_rows
        passed = rows[s, g], rows[s, -1], rows[suppliers + i, g], rows[suppliers + i, -1]
        self._add([*passed, self._pool_rows[i, g]], [1, self._lanes.per_space[g], 1, 1, -1])
        self._add([rows[suppliers:, -1]], [-1])

    def _list(self, site: Ints, client: Ints, margins: Floats) -> None:
        site, client = (side[margins[site, client] > -np.inf] for side in (site, client))
        self._listed, self._is_listed[site, client] = np.c_[self._listed, [site, client]], True
        self._add(
            [self._pool_rows[site, self._product[client]], self._first_client + client], [1, 1]
        )

    def _add(self, rows: list[Ints], entries: list[Any]) -> None:
        count = len(rows[0])
        values = np.concatenate([np.full(count, entry, np.float64) for entry in entries])
        at = np.concatenate(rows), np.tile(np.arange(count), len(rows))
        matrix = coo_array((values, at), (self._first_client + len(self._product), count)).tocsc()
        free = np.zeros(count), np.full(count, np.inf)
        add_columns(self._highs, *free, matrix.indptr[:-1], matrix.indices, matrix.data)

    def _run(self, lp: _Scenario, money: float, goods: float) -> tuple[Floats, Floats]:
        highs = self._highs
        # A unit that gains nothing stays unserved.
        lanes = -lp.gain[*self._listed] + 4 * _TOLERANCE * money
        cost = np.r_[lp.cost[self._offers], lp.surcharge, lanes] / money
        upper = np.r_[lp.limits.ravel(), np.zeros(self._pool_rows.size), lp.demand] / goods
        lower = np.full(len(upper), -np.inf)
        lower[self._pool_rows] = 0.0
        columns, rows = (np.arange(len(part), dtype=np.int32) for part in (cost, upper))
        tiers = columns[len(self._offers[0]) :][: len(lp.added)]
        checked(highs.changeColsCost(len(cost), columns, cost), "set costs")
        checked(highs.changeColsBounds(len(tiers), tiers, 0 * lp.added, lp.added / goods), "bound")
        checked(highs.changeRowsBounds(len(rows), rows, lower, upper), "set limits")
        # Data that span many orders of magnitude can defeat a tight tolerance.
        for tolerance in (_TOLERANCE, 100 * _TOLERANCE, 10_000 * _TOLERANCE):
            for name in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
                checked(highs.setOptionValue(name, tolerance), f"set {name}")
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                solution = highs.getSolution()
                amounts = np.maximum(solution.col_value, 0.0) * goods
                return amounts, np.array(solution.row_dual) * money
            highs.clearSolver()
        raise SolverError("HiGHS could not solve a scenario's LP; rescale the data to like units")

    def _record(
        self, lp: _Scenario, amounts: Floats, rents: Floats, out: Solved, place: int
    ) -> None:
        lanes, sites, (s, i, g) = self._lanes, self._sites, self._offers
        flow = amounts[len(s) + len(sites) :]
        site, client = self._listed[:, : len(flow)]
        site, unmet = sites[site], lp.demand - np.bincount(client, flow, len(lp.demand))
        unmet[unmet < 1e-12 * lp.demand] = 0.0
        out.short[0, place] = short = shortfalls(lanes.required, lp.demand[None], unmet[None])[0]
        out.cost[0, place] += lanes.jump * (short > 0)
        if out.shipped.size:
            out.shipped[site, client] += flow
            out.shipped[-1] += unmet
        if out.unmet.size:
            out.unmet[0, place] = unmet
        if out.bought.size:
            out.bought[0, place, s, sites[i], g] = amounts[: len(s)]
        if out.load.size:
            listed = out.rents.shape[2] - out.load.shape[2]
            out.load[0, place] = np.bincount(site, flow, out.load.shape[2])
            out.shadow[0, place, sites] = rents[len(lp.cost) :, -1]
            out.rents[0, place, :listed] = rents[:listed]
            out.rents[0, place, listed + sites, :-1] = rents[len(lp.cost) :, :-1]
        if out.handled.size:
            np.add.at(out.handled[0, place], (site, self._product[client]), flow)
            np.add.at(
                out.handled[0, place, -1], self._product[client], flow * lanes.value[site, client]
            )
