"""Applies `where`, which keeps the rows that have a given value."""

import datetime
from collections.abc import Mapping
from typing import Any

from varfl_fast.files.network.roster import loosely
from varfl_fast.model.checks.findings import Findings, counted, listing, refusal, toml_value
from varfl_fast.model.errors import suggest
from varfl_fast.sheets.cells import Flawed, cell_text
from varfl_fast.sheets.decimal_mark import read_texts
from varfl_fast.sheets.flags import read_flag
from varfl_fast.sheets.numbers import rough_number
from varfl_fast.sheets.table import Table

_EXAMPLE = 'write where = { Year = 2031, Mode = ["Road", "Rail"] }'


def keep_rows(table: Table, where: Any, section: str) -> None:
    """Apply the `where` of a `section`."""
    place = table.findings.at(f"{section}.where")
    if not isinstance(where, Mapping):
        raise refusal(place, f"{where!r:.40} is not a table of values by heading; {_EXAMPLE}")
    for heading, given in where.items():
        wanted = list(given) if isinstance(given, list | tuple) else [given]
        wanted = [value.item() if hasattr(value, "item") else value for value in wanted]
        if not wanted or not all(isinstance(v, str | int | float | datetime.date) for v in wanted):
            raise refusal(place, f"{given!r:.40} is not a value or a list of values; {_EXAMPLE}")
        column = table.find(str(heading), f"{section}.where")
        table.filters.append(column)
        _keep(table, column, wanted, section)


def _keep(table: Table, column: int, wanted: list[Any], section: str) -> None:
    place = table.findings.at(f"{section}.where")
    labels, heading = table.labels(column), table.title(column)
    distinct = table.distinct(column)
    table.warn_of_placeholders([column])
    matches = [_matching(table, column, value) for value in wanted]
    kept = set[str]().union(*matches)
    for value in [value for value, found in zip(wanted, matches, strict=True) if not found]:
        message = f"no row of {table.label} has {toml_value(value):.60} under {heading!r:.60}"
        if not kept:
            raise refusal(place, f"{message}; {suggest(value, filter(None, distinct))}")
        table.findings.warn(f"{place}: {message}")
    dropped, blank = labels.rows(lambda label: label not in kept), []
    odd = labels.rows(lambda label: label not in kept and label[:1] in ("", "#"))
    for row, cell in zip(odd, table.cells_at(odd, column), strict=True):
        if fault := cell.fault if isinstance(cell, Flawed) else table.text_fault(labels[row]):
            table.fault(row, column, fault)
        elif not labels[row]:
            blank.append(row)
    # An empty flag is a no, but an empty year may be one that was left out as a repeat.
    if blank and not all(map(read_flag, kept)):
        table.findings.warn(
            f"{table.place(blank[0], column)} is empty, so {section}.where leaves out "
            f"{counted(len(blank), 'such row')}; if it should not, fill in {listing(sorted(kept))}"
        )
    table.filter_out(dropped, f"where {heading} is not {' or '.join(map(toml_value, wanted))}")


def _matching(table: Table, column: int, value: Any) -> set[str]:
    labels = table.distinct(column)
    text, flags = loosely(str(value).removesuffix(" 00:00:00")), {t: read_flag(t) for t in labels}
    if not isinstance(value, int | float):
        # The country NO is no flag, so only the value's own type makes it one.
        return {t for t in labels if loosely(t) == text or (text == "1" and flags[t])}
    if True in flags.values() and all(flags[t] is not None for t in labels if t):
        flags[""] = False
    numbers = read_texts(labels, table.decimal, table.sheet, Findings())[0]
    # Only in text can 1.125 mean two numbers.
    numbers |= {cell_text(c): c for c in table.cells(column).values if isinstance(c, float)}
    return {t for t in labels if value in (flags[t], numbers[t] or rough_number(t))}
