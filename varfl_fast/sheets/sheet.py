"""A sheet of cells, as every kind of table file is reduced to."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import TypeAlias

from varfl_fast.model.arrays import Ints
from varfl_fast.model.checks import limits
from varfl_fast.model.checks.findings import refusal
from varfl_fast.sheets.cells import Cell, Row, is_filled
from varfl_fast.sheets.grid import Grid

_BYTES_PER_CELL = 100
HEADER_SEARCH_ROWS = 100
# The first row with this many known names is a header. Later rows of numbers may match more IDs.
ENOUGH_NAMES = 2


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
    rows: Grid
    description: str
    first_row: int = 1
    delimiter: str | None = None
    encoding: str = ""
    code_page_assumed: bool = False
    first_column: int = 0
    merges: Sequence[Merge] = ()
    row_lengths: Ints | None = None
    # The sheet's name in its workbook.
    name: str = ""
    warnings: Sequence[str] = ()


def best_header(rows: Sequence[Row], score: HeaderScore) -> tuple[float, int]:
    """The score and index of the first row near the top that is most like a header."""
    filled = ((k, row) for k, row in enumerate(rows) if is_filled(row))
    scored = ((score(row), k) for k, row in islice(filled, HEADER_SEARCH_ROWS))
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
