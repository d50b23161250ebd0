"""Reads lanes from a matrix, with the sites down its side or across its top."""

from collections.abc import Callable

import numpy as np

from varfl_fast.files.network.roster import Lanes, NameIndex
from varfl_fast.files.tables.joins import UNMATCHED, join_names, report_nameless
from varfl_fast.files.tables.lanes.cells import absent_lanes_are_free, lane_values
from varfl_fast.files.tables.layout import Layout
from varfl_fast.files.tables.repeats import find_cause, how_to_part
from varfl_fast.model.arrays import Ints
from varfl_fast.model.checks.findings import counted, listing
from varfl_fast.sheets.coded import Coded


def read_lane_matrix(layout: Layout, origins: NameIndex, ends: NameIndex) -> Lanes:
    """The values as origins x destinations, with NaN for an empty cell."""
    table, block = layout.table, np.array(layout.block, dtype=np.int64)
    owner, label = next(iter(layout.columns.items()))
    down, across = (origins, ends) if owner == origins.owner else (ends, origins)
    labels, headings = table.texts(label), Coded.of([table.header[k] for k in block])
    report_nameless(table, labels.rows(lambda text: text == ""), label)
    rows = _positions(layout, labels, down, "row", lambda k: table.place(k, label))
    columns = _positions(layout, headings, across, "column", lambda k: table.place(None, block[k]))

    has_row, has_column = rows != UNMATCHED, columns != UNMATCHED
    kept, columns = np.sort(rows[has_row]), block[columns]
    table.drop_rows(set(range(table.height)).difference(kept.tolist()), f"no {down.owner}")
    rows = np.searchsorted(kept, rows)
    values = np.full((len(rows), len(columns)), np.nan)
    numbers = lane_values(layout.source, table, columns[has_column].tolist())
    values[np.ix_(has_row, has_column)] = numbers[rows[has_row]]

    def locate(a: int, b: int) -> str:
        return table.place(int(rows[a]), int(columns[b]))

    return Lanes(values, locate) if down is origins else Lanes(values.T, lambda i, j: locate(j, i))


def _positions(
    layout: Layout,
    texts: Coded[str | None],
    names: NameIndex,
    line: str,
    locate: Callable[[int], str],
) -> Ints:
    """The row or column of each site or client. One that has none, or two, is a problem."""
    source, table = layout.source, layout.table
    positions = np.full(len(names.names), UNMATCHED)
    faults = source.findings.fault_count
    for position, index in enumerate(join_names(source, table, texts, names, locate).tolist()):
        if index != UNMATCHED and positions[index] != UNMATCHED:
            message = f"is a second {line} for {names.owner} {names.names[index]!r}; keep one"
            if line == "row":
                cause = find_cause(layout, [[positions[index], position]], layout.block)
                message += how_to_part(layout, cause, positions[index], lead=", or as ")
            source.findings.fault(locate(position), message, (table.label, line))
        elif index != UNMATCHED:
            positions[index] = position
    absent = [names.names[k] for k in np.flatnonzero(positions == UNMATCHED).tolist()]
    # A mistyped or repeated name is also why another is absent.
    if absent and source.findings.fault_count == faults and not absent_lanes_are_free(source):
        message = f"has no {line} for {counted(len(absent), names.owner)}: {listing(absent)}"
        source.findings.fault(table.label, f"{message}; add one for each, empty if it has no lanes")
    return positions
