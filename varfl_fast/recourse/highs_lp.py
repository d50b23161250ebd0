"""One plan's transport LP in HiGHS, built once and re-solved from the last basis."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from varfl_fast.model.arrays import Bools, Flag, Floats, Ints
from varfl_fast.model.errors import SolverError
from varfl_fast.recourse.highs_model import (
    ERROR,
    add_columns,
    add_empty_rows,
    checked,
    new_highs,
    unit_for,
)

_TOLERANCE = 1e-9
_FIRST_LANES_PER_CLIENT = 6
# With no more lanes than this, pricing them takes longer than carrying them all.
_FEW_LANES = 400
_OPTIMAL = highspy.HighsModelStatus.kOptimal


class Optima(NamedTuple):
    """The optima of some scenarios: cost[K], flow[K, columns] and price[K, sources].

    `flow` and `price` have no columns unless the LP is `detailed`.
    """

    rows: Ints
    cost: Floats
    flow: Floats
    price: Floats


class TransportLp:
    """Rows: sources (lanes - output = 0), then clients (lanes + unmet = demand).

    Columns: output, unmet, then lanes. Output carries the unit cost, so a scenario changes only
    one cost a source. Lanes are added when their reduced cost shows that they pay.
    """

    def __init__(
        self, lanes: Floats, supply: Floats, demand: Floats, cost: Floats, detailed: bool
    ) -> None:
        value, shortage = lanes[:-1], -lanes[-1]
        self.sources, self.clients = n, m = value.shape
        may_pay = value + shortage > cost.min(axis=0)[:, None]
        self._money = unit_for(np.concatenate([value[may_pay], cost.max(axis=0), shortage]), 16)
        self._goods = unit_for(demand.max(axis=0), 16)
        self._waiting: tuple[Any, ...] = (*np.nonzero(may_pay), value[may_pay] / self._money)
        self._cost, self._demand, self._detailed = (
            cost / self._money,
            demand / self._goods,
            detailed,
        )
        # Capacity that no scenario can use would only cost digits.
        self._supply = np.minimum(supply / self._goods, 2 * self._demand.max(axis=0).sum() + 1)
        self.source = np.repeat([-1, n], [n, m])
        self.client = np.maximum(np.arange(-n, m), -1)
        self._column_cost = np.concatenate([np.zeros(n), shortage / self._money])
        self._matrix: Floats | None = None
        self._outputs = np.arange(n, dtype=np.int32)
        self._client_rows = np.arange(n, n + m, dtype=np.int32)
        self._highs = new_highs(
            presolve="off",
            solver="simplex",
            simplex_scale_strategy=0,
            simplex_dual_edge_weight_strategy=0,
            primal_feasibility_tolerance=_TOLERANCE,
            dual_feasibility_tolerance=_TOLERANCE,
        )
        add_empty_rows(self._highs, np.zeros(n + m), np.zeros(n + m))
        own_rows, signs = np.arange(n + m), np.repeat([-1.0, 1.0], [n, m])
        limits = np.concatenate([self._supply, np.full(m, np.inf)])
        add_columns(self._highs, self._column_cost, limits, own_rows, own_rows, signs)
        place = (cost.mean(axis=0)[:, None] - value).argsort(axis=0).argsort(axis=0)
        first = n if may_pay.sum() <= _FEW_LANES else _FIRST_LANES_PER_CLIENT
        self._add_lanes(place[may_pay] < first)

    def solve(self, rows: Ints, halt: Flag) -> Optima:
        """The scenarios `rows` in turn, or as many as were solved before `halt` was raised."""
        highs, n, m = self._highs, self.sources, self.clients
        costs, solutions = [], []
        for unit_cost, demand in zip(self._cost[rows], self._demand[rows], strict=True):
            checked(highs.changeColsCost(n, self._outputs, unit_cost), "set costs")
            checked(highs.changeRowsBounds(m, self._client_rows, demand, demand), "set demands")
            self._run()
            while len(self._waiting[0]) and self._add_paying_lanes():
                self._run()
            costs.append(highs.getObjectiveValue())
            if self._detailed:
                solutions.append(highs.getSolution())
            if halt[0]:
                break
        flow, price = self._blank(len(costs))
        for k, solution in enumerate(solutions):
            # Lanes may have been added since.
            values = solution.col_value
            flow[k, : len(values)], price[k] = values, solution.row_dual[:n]
        return self._in_units(rows[: len(costs)], np.array(costs), flow, price)

    def reuse_basis(self, rows: Ints) -> tuple[Optima, Ints]:
        """The scenarios among `rows` for which the last basis is optimal too, and the others."""
        n, width = self.sources, len(self.source)
        status, basic = self._highs.getBasicVariables()
        checked(status, "give its basis")
        # HiGHS numbers a basic row -1 - row. These rows are equations, so it must stay at 0.
        is_column = basic >= 0
        basic = np.where(is_column, basic, -1 - basic)
        if self._matrix is None:
            self._matrix = self._dense_matrix()
        inverse = np.linalg.inv(self._matrix[:, basic])
        limit = np.full(width, np.inf)
        limit[:n] = self._supply
        # An output that is not basic is at its limit or at 0.
        full = np.array(self._highs.getSolution().col_value[:n])
        full[basic[is_column & (basic < n)]] = 0
        # Scenarios run along rows here: NumPy reduces many short rows slowly.
        level = inverse[:, n:] @ self._demand[rows].T + (inverse[:, :n] @ full)[:, None]
        room = np.minimum(level, np.where(is_column, limit[basic], 0)[:, None] - level)
        fits = np.flatnonzero(room.min(axis=0) >= -_TOLERANCE)
        cost = np.empty((width, len(fits)))
        cost[:n], cost[n:] = self._cost[rows[fits]].T, self._column_cost[n:, None]
        dual = (inverse.T * is_column) @ cost[basic]
        reduced = cost - self._matrix.T @ dual
        reduced[:n] *= np.where(full > 0, -1, self._supply > 0)[:, None]
        is_optimal = reduced.min(axis=0) >= -_TOLERANCE
        fits, cost = fits[is_optimal], cost[:, is_optimal]
        flow = np.zeros(cost.shape)
        flow[:n], flow[basic[is_column]] = full[:, None], level[:, fits][is_column]
        details = (flow.T, dual[:n, is_optimal].T) if self._detailed else self._blank(len(fits))
        optima = self._in_units(rows[fits], (flow * cost).sum(axis=0), *details)
        return optima, np.delete(rows, fits)

    def _blank(self, count: int) -> tuple[Floats, Floats]:
        columns, sources = (len(self.source), self.sources) if self._detailed else (0, 0)
        return np.zeros((count, columns)), np.zeros((count, sources))

    def _in_units(self, rows: Ints, cost: Floats, flow: Floats, dual: Floats) -> Optima:
        money, goods = self._money, self._goods
        return Optima(rows, cost * (money * goods), flow * goods, dual * -money)

    def _dense_matrix(self) -> Floats:
        height, width = self.sources + self.clients, len(self.source)
        matrix, lanes = np.eye(height, width), np.arange(height, width)
        matrix[: self.sources] *= -1
        matrix[self.source[height:], lanes] = 1
        matrix[self.sources + self.client[height:], lanes] = 1
        return matrix

    def _add_paying_lanes(self) -> bool:
        dual, (source, client, value) = np.array(self._highs.getSolution().row_dual), self._waiting
        return self._add_lanes(value + dual[source] + dual[self.sources :][client] > _TOLERANCE)

    def _add_lanes(self, chosen: Bools) -> bool:
        if not chosen.any():
            return False
        self._matrix = None
        source, client, value = (column[chosen] for column in self._waiting)
        self._waiting = tuple(column[~chosen] for column in self._waiting)
        count, rows = len(source), np.column_stack([source, self.sources + client]).ravel()
        starts = 2 * np.arange(count)
        add_columns(self._highs, -value, np.full(count, np.inf), starts, rows, np.ones(2 * count))
        self.source = np.concatenate([self.source, source])
        self.client = np.concatenate([self.client, client])
        self._column_cost = np.concatenate([self._column_cost, -value])
        return True

    def _run(self) -> None:
        highs = self._highs
        for attempt in range(3):
            if highs.run() != ERROR and highs.getModelStatus() == _OPTIMAL:
                return
            # Data that span many orders of magnitude can stall a warm start, or a tight tolerance.
            checked(highs.clearSolver(), "drop its basis")
            for name in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
                checked(highs.setOptionValue(name, _TOLERANCE * 100**attempt), f"set {name}")
        raise SolverError("HiGHS could not solve a transport LP; rescale the data to like units")
