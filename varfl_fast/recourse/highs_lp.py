"""One plan's transport LP in HiGHS, built once and re-solved from the last basis."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_array

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.model.errors import SolverError
from varfl_fast.recourse.highs_model import (
    add_columns,
    add_empty_rows,
    checked,
    new_highs,
    unit_for,
)

_TOLERANCE = 1e-9
_FIRST_LANES_PER_CLIENT = 6
# Up to this many rows, inverting a basis and trying it on other scenarios is cheap.
MOST_ROWS_FOR_REUSE = 32


class Optima(NamedTuple):
    """The optima of some scenarios: flow[K, columns] and each source's price[K, sources]."""

    rows: Ints
    flow: Floats
    price: Floats


class TransportLp:
    """Rows: sources (lanes + idle = supply), then clients (lanes + unmet = demand).

    Columns: idle, unmet, then lanes. Idle capacity earns back the unit cost, so a scenario changes
    only one cost a source. Lanes are added when their reduced cost shows that they pay.
    """

    def __init__(
        self, value: Floats, shortage: Floats, supply: Floats, demand: Floats, cost: Floats
    ) -> None:
        self.sources, self.clients = n, m = value.shape
        gain = value + shortage - cost.min(axis=0)[:, None]
        self._waiting: Bools = gain > 0
        self._money = unit_for(np.r_[value[self._waiting], cost.max(axis=0), shortage], 16)
        self._goods = unit_for(demand.max(axis=0), 16)
        self._value, self._cost = value / self._money, cost / self._money
        self._demand = demand / self._goods
        # Capacity that no scenario can use would only cost digits.
        self._supply = np.minimum(supply / self._goods, 2 * self._demand.sum(axis=1).max() + 1)
        self.source = np.r_[np.full(n, -1), np.full(m, n)]
        self.client = np.r_[np.full(n, -1), np.arange(m)]
        self._column_cost = np.r_[np.zeros(n), shortage / self._money]
        self._idle = np.arange(n, dtype=np.int32)
        self._client_rows = np.arange(n, n + m, dtype=np.int32)
        self._highs = new_highs(
            presolve="off",
            solver="simplex",
            simplex_scale_strategy=0,
            simplex_dual_edge_weight_strategy=0,
            primal_feasibility_tolerance=_TOLERANCE,
            dual_feasibility_tolerance=_TOLERANCE,
        )
        sides = np.r_[self._supply, self._demand[0]]
        add_empty_rows(self._highs, sides, sides)
        identity = csc_array((np.ones(n + m), np.arange(n + m), np.arange(n + m + 1)))
        add_columns(self._highs, self._column_cost, np.full(n + m, np.inf), identity)
        place = (cost.mean(axis=0)[:, None] - value).argsort(axis=0).argsort(axis=0)
        first = n if n + m <= MOST_ROWS_FOR_REUSE else _FIRST_LANES_PER_CLIENT
        self._add_lanes(self._waiting & (place < first))

    def solve(self, row: int) -> Optima:
        highs, n, demand = self._highs, self.sources, self._demand[row]
        checked(highs.changeColsCost(n, self._idle, -self._cost[row]), "set costs")
        checked(highs.changeRowsBounds(len(demand), self._client_rows, demand, demand), "set rows")
        while True:
            self._run()
            solution = highs.getSolution()
            dual = np.array(solution.row_dual)
            if not self._has_waiting:
                break
            paying = self._waiting & (self._value + dual[:n, None] + dual[n:] > _TOLERANCE)
            if not paying.any():
                break
            self._add_lanes(paying)
        flow = np.array([solution.col_value])
        return Optima(np.array([row]), flow * self._goods, -dual[None, :n] * self._money)

    def reuse_basis(self, rows: Ints) -> Optima:
        """The scenarios among `rows` for which the last basis is optimal too."""
        n, width = self.sources, len(self.source)
        status, basic = self._highs.getBasicVariables()
        checked(status, "give its basis")
        # HiGHS numbers a basic row -1 - row. These rows are equations, so it must stay at 0.
        is_column = basic >= 0
        matrix = self._dense_matrix()
        inverse = np.linalg.inv(matrix[:, np.where(is_column, basic, -1 - basic)])
        level = self._demand[rows] @ inverse[:, n:].T + inverse[:, :n] @ self._supply
        feasible = (level >= -_TOLERANCE).all(axis=1)
        if not is_column.all():
            feasible &= (level[:, ~is_column] <= _TOLERANCE).all(axis=1)
        rows, level = rows[feasible], level[feasible]
        cost = np.tile(self._column_cost, (len(rows), 1))
        cost[:, :n] = -self._cost[rows]
        dual = cost[:, basic[is_column]] @ inverse[is_column]
        optimal = (cost - dual @ matrix >= -_TOLERANCE).all(axis=1)
        flow = np.zeros((optimal.sum(), width))
        flow[:, basic[is_column]] = level[optimal][:, is_column]
        return Optima(rows[optimal], flow * self._goods, -dual[optimal, :n] * self._money)

    def _dense_matrix(self) -> Floats:
        height, width = self.sources + self.clients, len(self.source)
        matrix, lanes = np.eye(height, width), np.arange(height, width)
        matrix[self.source[height:], lanes] = 1
        matrix[self.sources + self.client[height:], lanes] = 1
        return matrix

    def _add_lanes(self, chosen: Bools) -> None:
        source, client = np.nonzero(chosen)
        self._waiting = self._waiting & ~chosen
        self._has_waiting = bool(self._waiting.any())
        if not len(source):
            return
        count, cost = len(source), -self._value[source, client]
        rows = np.column_stack([source, self.sources + client]).ravel()
        matrix = csc_array((np.ones(2 * count), rows, np.arange(0, 2 * count + 1, 2)))
        add_columns(self._highs, cost, np.full(count, np.inf), matrix)
        self.source, self.client = np.r_[self.source, source], np.r_[self.client, client]
        self._column_cost = np.r_[self._column_cost, cost]

    def _run(self) -> None:
        highs = self._highs
        for attempt in range(3):
            failed = highs.run() == highspy.HighsStatus.kError
            if not failed and highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return
            # Data that span many orders of magnitude can stall a warm start, or a tight tolerance.
            checked(highs.clearSolver(), "drop its basis")
            for name in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
                checked(highs.setOptionValue(name, _TOLERANCE * 100**attempt), f"set {name}")
        raise SolverError("HiGHS could not solve a transport LP; rescale the data to like units")
