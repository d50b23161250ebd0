"""Reads the cells of sites and clients that are more than a plain number."""

import re
from typing import Any

from varfl_fast.files.network.roster import NO_LIMIT, STATUS_FLAGS, UNREADABLE
from varfl_fast.files.tables.joins import Names
from varfl_fast.files.tables.weights import strip_percent_signs
from varfl_fast.model.arrays import Floats
from varfl_fast.places.degrees import read_degrees
from varfl_fast.sheets.cells import Cell, Flawed, cell_text, folded
from varfl_fast.sheets.coded import Coded
from varfl_fast.sheets.flags import read_flag, read_status
from varfl_fast.sheets.numbers import is_dash, read_number
from varfl_fast.sheets.table import Table

_IN_PERCENT = re.compile(r"[%\uff05]|per ?cent|pct", re.IGNORECASE)


def convert_degrees(table: Table, column: int, axis: str) -> None:
    """Put numbers in the place of cells such as 47°12'N. Plain ones may settle the decimal mark."""

    def converted(cell: Cell) -> Cell | None:
        if not isinstance(cell, str) or read_number(cell).value(None) is not None:
            return None
        try:
            return read_degrees(cell, axis)
        except ValueError as error:
            return Flawed(str(error))

    table.rewrite(column, converted)


def convert_limits(table: Table, column: int) -> None:
    def converted(cell: Cell) -> Cell | None:
        if (text := cell_text(cell)).casefold() == "forbidden":
            remedy = 'type a number, or give the site the status "closed"'
            return Flawed(f"{text!r} is not a capacity; {remedy}")
        return "inf" if text.casefold() in NO_LIMIT else None

    table.rewrite(column, converted)


def chance_divisors(table: Table, column: int, is_scaled: bool) -> Floats:
    """What turns each cell into a fraction: a % counts in the cell, or else in the heading."""
    if is_scaled or not _IN_PERCENT.search(table.header[column]):
        return strip_percent_signs(table, column)
    table.findings.note(f"{table.label}: {table.header[column]!r} is in percent")
    return strip_percent_signs(table, column, unsigned=100.0)


def read_texts(table: Table, column: int, field: str) -> Coded[Any]:
    """A column of words, with None for an empty cell."""
    texts, is_flag = table.texts(column), field in ("must_serve", "single_source", *STATUS_FLAGS)

    def meaning(text: str | None) -> Any:
        if not text:
            return UNREADABLE if text is None else None
        if field == "status":
            return read_status(folded(text)) or text
        if is_flag:
            return UNREADABLE if (flag := read_flag(text)) is None else flag
        if field.startswith(("requires", "assigned_to", "option", "group", "products")):
            return None if is_dash(text) else " ".join(text.split())
        return text

    for row in texts.rows(lambda text: is_flag and text and read_flag(text) is None):
        table.fault(row, column, f"{texts[row]!r:.40} is unclear; write yes or no")
    return texts.map(meaning)


def split_names(text: str, names: Names) -> list[str]:
    """The names in a cell such as "Lyon; Metz". A name may itself hold a separator."""
    if names.find(text) is not None:
        return [text]
    if text.casefold() in ("none", "n/a"):
        return []
    separator = next((mark for mark in ";|" if mark in text), ",")
    return [name.strip() for name in text.split(separator) if name.strip()]
