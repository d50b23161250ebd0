"""What calamine does not tell about a worksheet, found before it allocates the sheet.

Calamine gives error cells and formulas without a stored value as empty cells, drops number
formats and the merges of .ods files, does not say whether a formula was ever calculated, and
builds a dense grid however far apart the cells lie.
"""

import re
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from varfl_fast.sheets.cells import Cell, Flawed, Padded, Percent, Placeholder


class OwnText(str):
    """A cell's text, without that of a drawing which is anchored in it."""


# A cell to read in place of calamine's, a percent format, or the least digits shown before and
# after the decimal point.
Mark: TypeAlias = Flawed | Placeholder | OwnText | Literal["percent"] | tuple[int, int]

PLACEHOLDER = Placeholder(0)

BUILT_IN_FORMATS = {2: "0.00", 9: "0%", 10: "0.00%"}


@dataclass
class Survey:
    """The extent of a sheet's filled cells, and marks by (row, column) counted from 0."""

    height: int = 0
    width: int = 0
    marks: dict[tuple[int, int], Mark] = field(default_factory=dict)
    merged: list[tuple[range, range]] = field(default_factory=list)

    def record(self, row: int, column: int, mark: Mark | None) -> None:
        if row < 0 or column < 0:
            raise ValueError("a cell lies outside the sheet")
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1
        if mark is not None:
            self.marks[row, column] = mark


def format_mark(code: str) -> Mark | None:
    """The mark that a number format such as `0.0%` or `00000` puts on its cells."""
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code):
        return "percent"
    zeros = re.fullmatch(r"(0{1,30})(?:\.(0{1,30}))?", code)
    return (len(zeros[1]), len(zeros[2] or "")) if zeros and code != "0" else None


def marked(cell: Cell, mark: Mark) -> Cell:
    if isinstance(mark, Flawed | Placeholder):
        return mark
    if isinstance(mark, OwnText):
        return str(mark)
    if not isinstance(cell, int | float):
        return cell
    if mark == "percent":
        percent = Percent(f"{100 * cell:.10g}%")
        percent.fraction = cell
        return percent
    before, after = mark
    padded = Padded(cell)
    padded.text = f"{cell:0{before + after + (after > 0)}.{after}f}"
    return padded if float(padded.text) == cell else cell
