"""What a cell may hold, and how it reads as text."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")


@dataclass(frozen=True)
class Flawed:
    """A cell that is neither a name nor a number. `fault` says why, with the remedy."""

    fault: str


@dataclass(frozen=True)
class Dated(Flawed):
    """A date or time. It is no name and no amount, but `text` can label a period."""

    text: str


class Percent(str):
    """A number that its sheet shows as a percentage, and whose decimal mark is beyond doubt."""

    fraction: float


class Padded(float):
    """A number that its sheet shows with extra zeros, which belong to it if it is an ID."""

    text: str


class Placeholder(float):
    """The 0 that a writer stores for a formula that no spreadsheet has calculated."""


ERROR_CELL = Flawed("holds a spreadsheet error such as #N/A; repair the formula or type a value")
UNCALCULATED_CELL = Flawed(
    "holds a formula with no stored value; open the file in a spreadsheet, recalculate and save"
)

Cell: TypeAlias = str | float | Flawed
Row: TypeAlias = Sequence[Cell]


def cell_text(cell: Cell) -> str:
    """The cell as a name. A whole number has no decimals, and a flawed cell has no text."""
    if isinstance(cell, str):
        text = cell if cell.isascii() else unicodedata.normalize("NFC", cell.replace("\u200b", ""))
        return text.strip()
    if isinstance(cell, Flawed):
        return ""
    if isinstance(cell, Padded):
        return cell.text
    return repr(cell).removesuffix(".0")


def label_text(cell: Cell) -> str:
    """The cell as a heading or a period, which may be a date."""
    return cell.text if isinstance(cell, Dated) else cell_text(cell)


def cell_at(row: Row, column: int) -> Cell:
    return row[column] if column < len(row) else ""


def is_filled(row: Row) -> bool:
    return bool(row) and not (is_blank(row[0]) and all(map(is_blank, row)))


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def folded(text: str) -> str:
    """A heading or keyword without its letter case, spaces and punctuation."""
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKC", text).casefold())


def date_cell(value: object) -> Dated:
    fault = f"holds the date or time {value}; change the cell's format and type it again"
    return Dated(fault, str(value).removesuffix(" 00:00:00"))
