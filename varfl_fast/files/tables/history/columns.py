"""Reads a history with a column for each client or site, and a row for each period."""

import numpy as np

from varfl_fast.files.tables.history.observations import Observations, observed_values, refuse_keys
from varfl_fast.files.tables.history.shapes import HistoryLayout
from varfl_fast.files.tables.weights import checked_weights, strip_percent_signs
from varfl_fast.sheets.totals import total_rows


def read_by_column(layout: HistoryLayout) -> Observations:
    source, table, subjects, weight = layout.source, layout.table, layout.subjects, layout.weight
    table.is_matrix = True
    keys = ("sum", "every", "date_order", "periods")
    refuse_keys(source, table, keys, f"a column for each {subjects.owner}")
    columns = list(layout.block)
    read = [*columns, weight[1]] if weight else columns
    cells = [(row, weight[1]) for row in range(table.height)] if weight else []
    divisors = strip_percent_signs(table, weight[1]) if weight else 1.0
    numbers = table.numbers(read)
    is_data = np.ones(table.height, dtype=np.bool_)
    if source.flag("detect_totals", True):
        unread = sorted(set(range(len(table.header))).difference(read))
        is_data[list(total_rows(table, unread, numbers))] = False
    values = observed_values(source, table, columns, numbers, is_data)
    rows = np.flatnonzero(is_data if is_data.any() else ~is_data)
    weights = None
    if weight and not numbers.faulty[:, -1].any():
        given = (numbers.values[:, -1] / divisors)[rows]
        weights = checked_weights(table, weight[0], given, [cells[row] for row in rows])
    texts = [table.labels(k) for k in layout.periods]
    periods = [" ".join(column[row] for column in texts) for row in rows.tolist()]
    return Observations(
        [subjects.meanings(table.header[column])[0] for column in columns],
        values[rows],
        lambda k: table.place(None, columns[k]),
        weights,
        "column",
        periods,
    )
