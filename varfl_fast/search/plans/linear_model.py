"""A linear or mixed-integer program, written block by block and solved by HiGHS."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csc_array

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.program.rules import BUDGET_SLACK, RULE_SLACK, Rules
from varfl_fast.recourse.highs.model import add_columns, add_empty_rows, checked, new_highs

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 1.0
# HiGHS refuses a model with an entry this large.
_HUGE = 1e15
_STATUS = highspy.HighsModelStatus


class Answer(NamedTuple):
    """`bound` is inf if there is no solution at all, and -inf if HiGHS failed.

    It is HiGHS's word, which is wrong on some badly scaled models. An LP's `duals`, one a row, let
    the caller derive a bound that holds whatever they are.
    """

    values: Floats | None
    bound: float
    nodes: int
    duals: Floats | None = None


class LinearModel:
    """Columns and rows are known by the index arrays that adding them returns."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []  # lower, upper, cost, is whole
        self._rows: list[Floats] = []  # lower, upper
        self._entries: list[tuple[Any, ...]] = []

    @property
    def largest_entry(self) -> float:
        return max(float(np.abs(values).max(initial=0.0)) for *_, values in self._entries)

    @property
    def total_cost(self) -> float:
        """Of all columns at 1, were no cost below 0."""
        return sum(float(np.abs(block[2]).sum()) for block in self._columns)

    def columns(
        self,
        count: int,
        lower: ArrayLike,
        upper: ArrayLike,
        cost: ArrayLike = 0,
        whole: bool = False,
    ) -> Ints:
        return _append(self._columns, count, lower, upper, cost, whole)

    def rows(self, count: int, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        return _append(self._rows, count, lower, upper)

    def charge(self, columns: Ints, cost: Floats) -> None:
        """Add to the costs of these columns, which may repeat."""
        self._columns = [np.hstack(self._columns)]
        np.add.at(self._columns[0][2], columns, cost)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add to the matrix. The three broadcast together."""
        entries = [np.ravel(part) for part in np.broadcast_arrays(rows, columns, values)]
        self._entries.append(tuple(part[entries[2] != 0] for part in entries))

    def keep(self, rules: Rules, is_open: Ints) -> None:
        """All the rules but the statuses and the budget, on the columns `is_open`."""
        self.put(self.rows(1, rules.fewest, rules.most), is_open)
        if rules.has_options:
            self.put(self.rows(rules.site[-1] + 1, upper=1)[rules.site], is_open)
        weights, least, most = rules.matrix
        self.put(self.rows(len(least), least - RULE_SLACK, most)[:, None], is_open, weights)
        for cover in rules.covers:
            # Clients that the same sites reach are one.
            patterns, pattern = np.unique(cover.reaches.T, axis=0, return_inverse=True)
            covered, rows = self.columns(len(patterns), 0, 1), self.rows(len(patterns), upper=0)
            client, site = np.nonzero(patterns)
            self.put(rows, covered)
            self.put(rows[client], is_open[site], -1)
            weight = np.bincount(pattern.ravel(), cover.weight) * len(cover.weight)
            self.put(self.rows(1, (cover.share - RULE_SLACK) * len(cover.weight)), covered, weight)

    def keep_budget(self, budget: float, columns: Ints, costs: Floats) -> None:
        if budget < np.inf:
            scale = budget or 1.0
            self.put(self.rows(1, upper=budget * BUDGET_SLACK / scale), columns, costs / scale)

    def solve(
        self,
        watch: Callable[[float], None] = lambda _: None,
        start: tuple[Ints, Floats] | None = None,
        **options: bool | int | float | str,
    ) -> Answer:
        """`watch` is polled with the bound, and stops the solve by raising."""
        if self.largest_entry >= _HUGE:
            return Answer(None, -np.inf, 0)
        highs, (lower, upper, cost, whole) = new_highs(**options), np.hstack(self._columns)
        sides = np.hstack(self._rows)
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = csc_array(coo_array((values, (rows, columns)), (sides.shape[1], len(cost))))
        add_empty_rows(highs, *sides)
        add_columns(highs, cost, upper, matrix.indptr[:-1], matrix.indices, 1.0 * matrix.data)
        every = np.arange(len(cost), dtype=np.int32)
        checked(highs.changeColsBounds(len(every), every, lower, upper), "bound columns")
        if whole.any():
            checked(highs.changeColsIntegrality(len(every), every, whole.astype(np.uint8)), "mark")
        if start:
            # A start that the model excludes is only refused.
            highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1])
        _run(highs, watch)
        info, status = highs.getInfo(), highs.getModelStatus()
        nodes = max(1, int(info.mip_node_count))
        if status not in (_STATUS.kOptimal, _STATUS.kSolutionLimit):
            return Answer(None, np.inf if status == _STATUS.kInfeasible else -np.inf, nodes)
        is_feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        solution = highs.getSolution()
        found = np.array(solution.col_value) if is_feasible else None
        if whole.any():
            return Answer(found, info.mip_dual_bound, nodes)
        return Answer(found, info.objective_function_value, nodes, np.array(solution.row_dual))


def _append(blocks: list[Floats], count: int, *fields: ArrayLike) -> Ints:
    first = sum(block.shape[1] for block in blocks)
    blocks.append(np.array([np.broadcast_to(field, count) for field in fields], np.float64))
    return np.arange(first, first + count)


def _run(highs: Any, watch: Callable[[float], None]) -> None:
    """Solve on a thread of its own, so that `watch` is heard even while HiGHS is silent."""
    stop, finished, bound = threading.Event(), Future[Any](), [-np.inf]

    def listen(_kind: Any, _message: str, out: Any, reply: Any, _data: Any) -> None:
        bound[0] = out.mip_dual_bound
        reply.user_interrupt = stop.is_set()

    def work() -> None:
        try:
            finished.set_result(highs.run())
        except BaseException as error:
            finished.set_exception(error)

    checked(highs.setCallback(listen, None), "take a callback")
    checked(highs.startCallback(highspy.cb.HighsCallbackType.kCallbackMipInterrupt), "call back")
    thread = threading.Thread(target=work, name="varfl-milp")
    thread.start()
    try:
        while not wait([finished], _POLL_SECONDS).done:
            watch(bound[0])
    finally:
        stop.set()
        thread.join(_GRACE_SECONDS)
    # An error status needs no check of its own: it leaves a model status that is not trusted.
    finished.result()
