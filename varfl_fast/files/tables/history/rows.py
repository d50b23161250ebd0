"""Reads a history with a row for each client or site, and a column for each period."""

import numpy as np

from varfl_fast.files.tables.history.observations import (
    Observations,
    check_repeats,
    join_rows,
    observed_values,
    refuse_keys,
)
from varfl_fast.files.tables.history.shapes import HistoryLayout
from varfl_fast.files.tables.joins import UNMATCHED
from varfl_fast.files.tables.weights import checked_weights, strip_row_of_percent_signs
from varfl_fast.model.checks.findings import listing


def read_by_row(layout: HistoryLayout) -> Observations:
    source, table, subjects, weight = layout.source, layout.table, layout.subjects, layout.weight
    table.is_matrix = True
    name_column, columns = next(iter(layout.columns.values())), list(layout.block)
    refuse_keys(source, table, ("every", "date_order"), f"a row for each {subjects.owner}")
    periods = listing(table.header[column] for column in columns)
    source.findings.note(f"{table.label}: a row for each {subjects.owner}, over {periods}")

    found = join_rows(layout, name_column, subjects, weight[1:] if weight else ())
    is_kept = found != UNMATCHED
    is_kept[list(weight[1:] if weight else ())] = True
    table.drop_rows(np.flatnonzero(~is_kept).tolist(), f"no {subjects.owner}")
    found = found[is_kept]
    is_data = found != UNMATCHED
    cells = [(int(row), column) for row in np.flatnonzero(~is_data) for column in columns]
    divisors = strip_row_of_percent_signs(table, cells[0][0], columns) if cells else 1.0
    numbers = table.numbers(columns)
    values = observed_values(source, table, columns, numbers, is_data)
    weights = None
    if weight and not numbers.faulty[~is_data].any():
        weights = checked_weights(table, weight[0], numbers.values[~is_data][0] / divisors, cells)

    rows = np.flatnonzero(is_data)
    check_repeats(layout, rows, found[rows], columns, f"the {subjects.owner}")
    present, first, positions = np.unique(found[rows], return_index=True, return_inverse=True)
    sums = np.zeros((len(present), len(columns)))
    np.add.at(sums, positions, values[rows])
    return Observations(
        [subjects.at(k, source.catalogue.names) for k in present.tolist()],
        sums.T,
        lambda k: table.place(int(rows[first[k]])),
        weights,
        periods=[table.header[column] for column in columns],
    )
