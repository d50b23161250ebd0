"""Reads lanes from a long list, with a site, a client and a value in each row."""

import numpy as np

from varfl_fast.files.parts import Lanes, NameIndex
from varfl_fast.files.tables.headings import Headings
from varfl_fast.files.tables.joins import UNMATCHED, join_names
from varfl_fast.files.tables.source import Source
from varfl_fast.files.tables.table import Table
from varfl_fast.files.tables.totals import is_total_label
from varfl_fast.model.arrays import Ints

LIST_COLUMNS = {
    "site": ("from", "origin", "source", "facility", "warehouse", "site_name", "site_id"),
    "client": ("to", "destination", "customer", "client_name", "client_id"),
    "cost": ("transport_cost", "unit_cost", "cost_per_unit"),
    "distance": ("km", "miles", "distance_km"),
}


def read_lane_list(
    source: Source, table: Table, headings: Headings, sites: NameIndex, clients: NameIndex
) -> Lanes:
    """The listed values, with NaN for a lane that is not listed."""
    site_column, client_column, value_column = _choose_columns(source, table, headings)
    site_texts, client_texts = table.texts(site_column), table.texts(client_column)
    i = join_names(source, table, site_texts, sites, lambda k: table.place(k, site_column))
    j = join_names(source, table, client_texts, clients, lambda k: table.place(k, client_column))
    is_joined = (i != UNMATCHED) & (j != UNMATCHED)
    for row in np.flatnonzero(~is_joined).tolist():
        pair = (site_texts[row], client_texts[row])
        if "" in pair and not any(is_total_label(text or "") for text in pair):
            column = site_column if pair[0] == "" else client_column
            table.fault(row, column, f"has no name; type one, or {table.how_to_skip(row)}")
    table.drop_rows(np.flatnonzero(~is_joined).tolist())
    lanes = i[is_joined] * len(clients.names) + j[is_joined]
    values = table.numbers([value_column]).values[:, 0]

    shape = (len(sites.names), len(clients.names))
    listed, first_rows = np.unique(lanes, return_index=True)
    cost = np.full(shape, np.nan)
    cost.flat[listed] = values[first_rows]

    def first_row(lane: Ints | int) -> Ints:
        return np.asarray(first_rows[np.searchsorted(listed, lane)])

    earlier = first_row(lanes)
    for row in np.flatnonzero(~np.isclose(values, values[earlier], 0, 0, equal_nan=True)).tolist():
        message = f"gives another value to the lane of row {table.row_numbers[earlier[row]]}"
        table.fault(row, value_column, f"{message}; keep one row for each lane")
    if repeats := len(lanes) - len(listed):
        source.findings.note(f"{table.label}: rows that repeat a lane count once ({repeats:,})")
    return Lanes(cost, lambda a, b: table.place(int(first_row(a * shape[1] + b)), value_column))


def _choose_columns(source: Source, table: Table, headings: Headings) -> tuple[int, int, int]:
    columns = headings.match(table)
    has_rate = "rate" in source.options
    preferred = ("distance", "cost") if has_rate else ("cost", "distance")
    offered = [f for f in preferred if f in headings.mapping] or [
        f for f in preferred if f in columns
    ]
    fields = ("site", "client", (offered or preferred)[0])
    if missing := [field for field in fields if field not in columns]:
        raise headings.missing(table, missing)
    if fields[2] == "distance" and not has_rate:
        message = f"{table.label} holds distances; give the cost of one unit over one of them"
        source.fault("rate", f"{message}, as in rate = 0.05")
    if "rows" in source.options:
        source.fault("rows", f"applies only to a matrix, and {table.label} is a list; remove it")
    headings.report(table, {field: columns[field] for field in fields})
    return columns["site"], columns["client"], columns[fields[2]]
