"""Reads the cells of sites and clients that are more than a plain number."""

import re
from typing import Any

from varfl_fast.files.network.roster import NO_LIMIT, STATUS_FLAGS, UNREADABLE, NameIndex
from varfl_fast.files.tables.weights import strip_percent_signs
from varfl_fast.model.arrays import Floats
from varfl_fast.places.degrees import read_degrees
from varfl_fast.sheets.flags import read_flag, read_status
from varfl_fast.sheets.numbers import is_dash, read_number
from varfl_fast.sheets.sheet import Flawed, cell_text, folded
from varfl_fast.sheets.table import Table

_IN_PERCENT = re.compile(r"[%\uff05]|per ?cent|pct", re.IGNORECASE)


def convert_degrees(table: Table, column: int, axis: str) -> None:
    """Put numbers in the place of cells such as 47°12'N. Plain ones may settle the decimal mark."""
    for row, cell in enumerate(table.cells(column)):
        if not isinstance(cell, str) or read_number(cell).value(None) is not None:
            continue
        degrees: float | Flawed | None
        try:
            degrees = read_degrees(cell, axis)
        except ValueError as error:
            degrees = Flawed(str(error))
        if degrees is not None:
            table.set_cell(row, column, degrees)


def convert_limits(table: Table, column: int) -> None:
    for row, text in enumerate(map(cell_text, table.cells(column))):
        if text.casefold() in NO_LIMIT:
            table.set_cell(row, column, "inf")
        elif text.casefold() == "forbidden":
            remedy = 'type a number, or give the site the status "closed"'
            table.set_cell(row, column, Flawed(f"{text!r} is not a capacity; {remedy}"))


def chance_divisors(table: Table, column: int, is_scaled: bool) -> Floats:
    """What turns each cell into a fraction: a % counts in the cell, or else in the heading."""
    cells = table.cells(column)
    divisors = strip_percent_signs(table, ((row, column) for row in range(len(cells))))
    if _IN_PERCENT.search(table.header[column]) and not is_scaled:
        divisors[[a is b for a, b in zip(cells, table.cells(column), strict=True)]] = 100.0
        table.findings.note(f"{table.label}: {table.header[column]!r} is in percent")
    return divisors


def read_texts(table: Table, column: int, field: str) -> list[Any]:
    """A column of words, with None for an empty cell."""
    values: list[Any] = [UNREADABLE if t is None else t or None for t in table.texts(column)]
    for row, text in enumerate(values):
        if not isinstance(text, str):
            continue
        if field == "status":
            values[row] = read_status(folded(text)) or text
        elif field in ("must_serve", *STATUS_FLAGS):
            values[row] = read_flag(text)
            if values[row] is None:
                values[row] = UNREADABLE
                table.fault(row, column, f"{text!r:.40} is unclear; write yes or no")
        elif field.startswith(("requires", "option", "group")):
            values[row] = None if is_dash(text) else " ".join(text.split())
    return values


def split_names(text: str, names: NameIndex) -> list[str]:
    """The sites in a cell such as "Lyon; Metz". A name may itself hold a separator."""
    if names.find(text) is not None:
        return [text]
    if text.casefold() in ("none", "n/a"):
        return []
    separator = next((mark for mark in ";|" if mark in text), ",")
    return [name.strip() for name in text.split(separator) if name.strip()]
