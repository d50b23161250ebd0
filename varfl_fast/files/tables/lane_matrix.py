"""Reads lanes from a matrix, with the sites down its side or across its top."""

from collections.abc import Callable

import numpy as np

from varfl_fast.files.findings import counted, listing, refusal
from varfl_fast.files.parts import Lanes, NameIndex
from varfl_fast.files.tables.cells import cell_text, folded
from varfl_fast.files.tables.headings import note_ignored
from varfl_fast.files.tables.joins import UNMATCHED, join_names
from varfl_fast.files.tables.numbers import is_number
from varfl_fast.files.tables.source import Source
from varfl_fast.files.tables.table import Table
from varfl_fast.model.arrays import Floats, Ints

LAYOUTS = (
    "for a matrix, put the names of the sites down one side and of the clients across the other; "
    "for a list, name the columns site, client and cost, or map yours in lanes.columns"
)
_CORNERS = {"site": "sites", "sites": "sites", "client": "clients", "clients": "clients"}


def read_lane_matrix(source: Source, table: Table, sites: NameIndex, clients: NameIndex) -> Lanes:
    """The values as sites x clients, with NaN for an empty cell."""
    fits = {"sites": _fit(table, sites, clients), "clients": _fit(table, clients, sites)}
    rows_hold = source.text("rows", fits)
    is_tied = rows_hold is None and fits["sites"][0] == fits["clients"][0]
    rows_hold = rows_hold or max(fits, key=lambda side: fits[side][0])
    matches, label_column = fits[rows_hold]
    if not matches or _is_row_of_list(table, sites, clients):
        raise refusal(table.label, f"is neither a matrix nor a list of known names; {LAYOUTS}")
    if is_tied and (corner := _CORNERS.get(folded(table.header[label_column]))):
        rows_hold, is_tied = corner, False
    down, across = (sites, clients) if rows_hold == "sites" else (clients, sites)
    source.findings.note(f"{table.label}: a matrix with one row a {down.owner}")

    labels = table.texts(label_column)
    for row in [row for row, label in enumerate(labels) if label == ""]:
        table.fault(row, label_column, f"has no name; type one, or {table.how_to_skip(row)}")
    headings = _headings(table, label_column, across)
    rows = _positions(source, table, labels, down, "row", lambda k: table.place(k, label_column))
    columns = _positions(source, table, headings, across, "column", lambda k: table.place(None, k))

    has_row, has_column = rows != UNMATCHED, columns != UNMATCHED
    kept = np.sort(rows[has_row])
    table.drop_rows(set(range(len(table.rows))).difference(kept.tolist()))
    rows = np.searchsorted(kept, rows)
    values = np.full((len(rows), len(columns)), np.nan)
    numbers = table.numbers(columns[has_column].tolist())
    values[np.ix_(has_row, has_column)] = numbers.values[rows[has_row]]
    if is_tied and not _is_symmetric(values, down, across):
        message = (
            f"the sites and clients share names, so {table.label} can be read both ways; "
            'write rows = "sites" or rows = "clients"'
        )
        source.fault("rows", message)

    def locate(a: int, b: int) -> str:
        return table.place(int(rows[a]), int(columns[b]))

    if down is sites:
        return Lanes(values, locate)
    return Lanes(values.T, lambda i, j: locate(j, i))


def _fit(table: Table, down: NameIndex, across: NameIndex) -> tuple[int, int]:
    """How many lanes this orientation explains, and the column that names its rows."""
    unnamed = [k for k, heading in enumerate(table.header) if across.find(heading) is None]
    counts = {k: down.count(map(cell_text, table.cells(k))) for k in unnamed[:3] + unnamed[-3:]}
    column = max(counts, key=lambda k: counts[k], default=0)
    return counts.get(column, 0) * across.count(table.header), column


def _is_row_of_list(table: Table, sites: NameIndex, clients: NameIndex) -> bool:
    """Whether the supposed header names one site and one client, as a lane in a list does."""
    kinds = [(sites.find(text) is None, clients.find(text) is None) for text in table.header]
    return kinds.count((True, False)) == kinds.count((False, True)) == 1


def _headings(table: Table, label_column: int, across: NameIndex) -> list[str | None]:
    """The names across the top, with None for a column that holds no lanes."""
    headings: list[str | None] = list(table.header)
    for column, heading in enumerate(table.header):
        if across.find(heading) is not None:
            continue
        if column == label_column or not any(map(is_number, table.cells(column))):
            headings[column] = None
        elif fault := table.heading_fault(column):
            table.fault(None, column, fault)
            headings[column] = None
        elif not heading and column > label_column:
            table.fault(None, column, "has numbers but no heading; name or delete the column")
    note_ignored(table, [label_column, *(k for k, heading in enumerate(headings) if heading)])
    return headings


def _positions(
    source: Source,
    table: Table,
    texts: list[str | None],
    names: NameIndex,
    line: str,
    locate: Callable[[int], str],
) -> Ints:
    """The row or column of each site or client. One that has none, or two, is a problem."""
    positions = np.full(len(names.names), UNMATCHED)
    for position, index in enumerate(join_names(source, table, texts, names, locate).tolist()):
        if index != UNMATCHED and positions[index] != UNMATCHED:
            message = f"is a second {line} for {names.owner} {names.names[index]!r}; keep one"
            source.findings.fault(locate(position), message, (table.label, line))
        elif index != UNMATCHED:
            positions[index] = position
    if absent := [names.names[k] for k in np.flatnonzero(positions == UNMATCHED).tolist()]:
        message = f"has no {line} for {counted(len(absent), names.owner)}: {listing(absent)}"
        source.findings.fault(table.label, f"{message}; add one for each, empty if it has no lanes")
    return positions


def _is_symmetric(values: Floats, down: NameIndex, across: NameIndex) -> bool:
    order = [across.find(name) for name in down.names]
    if None in order or len(order) != len(across.names):
        return False
    square = values[:, np.array(order)]
    return np.array_equal(square, square.T, equal_nan=True)
