"""A sheet of cells, as every kind of table file is reduced to."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import TypeAlias

from varfl_fast.model.checks import limits
from varfl_fast.model.checks.findings import refusal

_BYTES_PER_CELL = 100
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
HEADER_SEARCH_ROWS = 100
# The first row with this many known names is a header. Later rows of numbers may match more IDs.
ENOUGH_NAMES = 2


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
# How many of the expected headings a row holds.
HeaderScore: TypeAlias = Callable[[Row], float]


@dataclass(frozen=True)
class Merge:
    """A merged cell, by its indices in a sheet's rows."""

    rows: range
    columns: range
    value: Cell


@dataclass(frozen=True)
class Sheet:
    """`rows[k]` is the row that a user knows as number `first_row + k`. Rows may be ragged.

    A block cut from a sheet starts at `first_column`, and `row_lengths` are those before the cut.
    """

    label: str
    rows: Sequence[Row]
    description: str
    first_row: int = 1
    delimiter: str | None = None
    encoding: str = ""
    code_page_assumed: bool = False
    first_column: int = 0
    merges: Sequence[Merge] = ()
    row_lengths: Sequence[int] = ()
    # The sheet's name in its workbook.
    name: str = ""
    warnings: Sequence[str] = ()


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


def best_header(rows: Sequence[Row], score: HeaderScore) -> tuple[float, int]:
    """The score and index of the first row near the top that is most like a header."""
    filled = (k for k, row in enumerate(rows) if is_filled(row))
    scored = ((score(rows[k]), k) for k in islice(filled, HEADER_SEARCH_ROWS))
    return max(scored, key=lambda pair: pair[0], default=(0, -1))


def column_letters(index: int) -> str:
    """A, B, ..., Z, AA: the spreadsheet's name for a column counted from 0."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


@lru_cache(maxsize=16_384)
def column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - 64
    return number - 1


def check_cell_count(cells: int, label: str) -> None:
    """Refuse a table that is larger than the longest allowed list of lanes."""
    most = 4 * limits.MAX_LANES
    if cells > most:
        message = (
            f"spans {cells:,} cells, past the limit of {most:,}; "
            "delete the rows and columns that are not needed, and stray cells far from the table"
        )
        raise refusal(label, message)
    limits.check_memory(cells * _BYTES_PER_CELL, math.inf, f"the size of {label}")
