"""Reads `[history]`: one observed outcome in each row, and a client or site in each column."""

import re
from collections.abc import Mapping

import numpy as np

from varfl_fast.files.findings import counted, listing, refusal
from varfl_fast.files.parts import QUANTITY, UNREADABLE, NameIndex, Roster
from varfl_fast.files.tables.cells import ENOUGH_NAMES, Row, cell_text, folded
from varfl_fast.files.tables.estimates import most_likely
from varfl_fast.files.tables.headings import nearest, note_ignored
from varfl_fast.files.tables.source import FILE_KEYS, Source
from varfl_fast.files.tables.table import Table
from varfl_fast.files.tables.totals import total_rows
from varfl_fast.model.arrays import Floats
from varfl_fast.model.limits import MAX_MAGNITUDE
from varfl_fast.model.quantity import Quantity, Shift

HISTORY_KEYS = (*FILE_KEYS, "detect_totals", "quantity", "values", "scale")
_PREFIXED = re.compile(r"(demand|unit[ _]cost)[ _:.]+(.+)", re.IGNORECASE)
_EXPECTED = "head each column with the name of a client (demand) or of a site (unit cost)"


def apply_history(source: Source, sites: Roster, clients: Roster) -> None:
    """Give each site and client that has a column its history as a shift."""
    rosters = {QUANTITY[roster.owner]: roster for roster in (clients, sites)}
    only = source.text("quantity", rosters)
    are_shifts = source.text("values", ("observed", "shifts")) == "shifts"
    scales = {
        field: source.findings.amount(value, f"{source.section}.scale.{field}")
        for field, value in source.subsection("scale", rosters).items()
    }
    names = {f: NameIndex(r.owner, r.names) for f, r in rosters.items() if only in (None, f)}

    def score(row: Row) -> int:
        found = sum(bool(_meanings(cell_text(cell), names)) for cell in row)
        return min(found, ENOUGH_NAMES)

    table = source.open(score, _EXPECTED)
    columns = _match_columns(table, names)
    values = _read_values(source, table, list(columns.values()), are_shifts)
    for field, roster in rosters.items():
        series = {i: values[:, k] for k, (f, i) in enumerate(columns) if f == field}
        if not series:
            continue
        replaced = []
        for index, observed in series.items():
            old, place = roster.column(field)[index], table.place(None, columns[field, index])
            if isinstance(old, Quantity) and old.shift:
                replaced.append(roster.names[index])
            try:
                new = _with_history(roster, old, observed * scales.get(field, 1.0), are_shifts)
            except ValueError as error:
                source.findings.fault(place, str(error))
                new = UNREADABLE
            roster.column(field)[index] = new
        _report(table, roster, set(series), replaced, len(values), are_shifts)


def _meanings(heading: str, names: Mapping[str, NameIndex]) -> list[tuple[str, int]]:
    """The quantities that a heading, such as "Lyon" or "demand Lyon", may stand for."""
    found = [(f, index) for f in names if (index := names[f].find(heading)) is not None]
    if not found and (prefixed := _PREFIXED.fullmatch(heading)):
        field = prefixed[1].lower().replace(" ", "_")
        if field in names and (index := names[field].find(prefixed[2])) is not None:
            return [(field, index)]
    return found


def _match_columns(table: Table, names: Mapping[str, NameIndex]) -> dict[tuple[str, int], int]:
    columns: dict[tuple[str, int], int] = {}
    for column, heading in enumerate(table.header):
        meanings = _meanings(heading, names)
        if len(meanings) > 1:
            message = (
                f'names both a client and a site; set {table.section}.quantity = "demand" or '
                f'"unit_cost", or head the column "demand {heading}" or "unit_cost {heading}"'
            )
            table.findings.fault(table.place(None, column), message, "two meanings")
        if meanings and columns.setdefault(meanings[0], column) != column:
            table.fault(None, column, "repeats an earlier column; keep one")
    if not columns:
        raise refusal(table.label, f"has no column that fits; {_EXPECTED}")
    spare = {
        folded(name): name
        for field, index in names.items()
        for k, name in enumerate(index.names)
        if (field, k) not in columns
    }
    for heading in note_ignored(table, columns.values())[:12]:
        if name := nearest(folded(heading), spare):
            table.findings.warn(
                f"{table.label}: column {heading!r} is ignored; if it means {name!r}, rename it"
            )
    return columns


def _read_values(source: Source, table: Table, columns: list[int], are_shifts: bool) -> Floats:
    """Rows x columns of usable numbers. A cell that was reported is 0."""
    numbers = table.numbers(columns)
    is_data = np.ones(len(table.rows), dtype=np.bool_)
    if source.flag("detect_totals", True):
        labels = sorted(set(range(len(table.header))).difference(columns))
        is_data[list(total_rows(table, labels, numbers))] = False
    least = -MAX_MAGNITUDE if are_shifts else 0.0
    is_usable = (numbers.values >= least) & (numbers.values <= MAX_MAGNITUDE)
    for row, k in np.argwhere(~is_usable & ~numbers.faulty & is_data[:, None]).tolist():
        value = numbers.values[row, k]
        if np.isnan(value):
            message = f"is empty; type the observed value, or {table.how_to_skip(row)}"
        elif -MAX_MAGNITUDE <= value < 0:
            message = f'{value:g} is negative; if these are changes, set history.values = "shifts"'
        else:
            message = f"{value:g} is too large; use a number up to {MAX_MAGNITUDE:g}"
        table.fault(row, columns[k], message)
    return np.where(is_usable, numbers.values, 0.0)[is_data if is_data.any() else ~is_data]


def _with_history(roster: Roster, old: object, values: Floats, are_shifts: bool) -> object:
    if old is UNREADABLE or (old is None and are_shifts and roster.owner == "client"):
        return old
    if are_shifts:
        corners = old.corners if isinstance(old, Quantity) else 0.0
        return Quantity(corners, Shift("history", values.tolist()))
    base = old if isinstance(old, Quantity) else roster.rule(Quantity(float(values.mean())))
    return Quantity(base.corners, Shift("history", (values - most_likely(base)).tolist()))


def _report(
    table: Table,
    roster: Roster,
    covered: set[int],
    replaced: list[str],
    rows: int,
    are_shifts: bool,
) -> None:
    owner, field = roster.owner, QUANTITY[roster.owner]
    effect = "is added to" if are_shifts else "replaces"
    table.findings.note(
        f"{table.label}: each of {counted(rows, 'observation')} {effect} the likely {field} "
        f"of {counted(len(covered), owner)}"
    )
    if replaced:
        table.findings.warn(
            f"{table.label} replaces the random shift of {counted(len(replaced), owner)}: "
            f"{listing(replaced)}"
        )
    if others := [name for index, name in enumerate(roster.names) if index not in covered]:
        table.findings.warn(
            f"{table.label} has no column for {counted(len(others), owner)}, "
            f"whose {field} stays as given: {listing(others)}"
        )
