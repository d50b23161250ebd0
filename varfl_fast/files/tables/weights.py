"""Reads the probabilities or weights of the periods of a history."""

import re
from collections.abc import Sequence

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.checks.findings import refusal
from varfl_fast.model.checks.limits import MAX_MAGNITUDE
from varfl_fast.sheets.cells import Cell, Percent
from varfl_fast.sheets.numbers import is_number
from varfl_fast.sheets.table import Table

WEIGHT_FIELDS = ("probability", "weight")
# Three rounded thirds sum to 0.99, and six rounded sixths to 1.02.
_ROUNDING = 0.0201
_PERCENT = re.compile(r"(.+)[%\uff05]\s*")


def strip_percent_signs(table: Table, column: int, unsigned: float = 1.0) -> Floats:
    """Leave plain numbers in a column, and return what to divide each by.

    `unsigned` is the divisor of a cell that is no percentage.
    """
    divisors = table.cells(column).array(lambda cell: _plain(cell)[1] or unsigned, np.float64)
    table.rewrite(column, lambda cell: _plain(cell)[0])
    return divisors


def strip_row_of_percent_signs(table: Table, row: int, columns: Sequence[int]) -> Floats:
    found = [_plain(table.cell(row, column)) for column in columns]
    for column, (cell, _) in zip(columns, found, strict=True):
        if cell is not None:
            table.set_cells([row], column, cell)
    return np.array([divisor or 1.0 for _, divisor in found])


def _plain(cell: Cell) -> tuple[Cell, float] | tuple[None, None]:
    """The number in a percentage, and its divisor."""
    if isinstance(cell, Percent):
        return cell.fraction, 1.0
    if isinstance(cell, str) and (parts := _PERCENT.fullmatch(cell)) and is_number(parts[1]):
        return parts[1].strip(), 100.0
    return None, None


def checked_weights(
    table: Table, field: str, weights: Floats, cells: Sequence[tuple[int, int]]
) -> Floats:
    """One weight for each period, read from its (row, column) cell. Stops if they are unusable."""
    for is_bad, cause in (
        (np.isnan(weights), "is empty"),
        (weights < 0, "is negative"),
        (weights > MAX_MAGNITUDE, "is too large"),
    ):
        if is_bad.any():
            bad = [cells[k] for k in np.flatnonzero(is_bad).tolist()]
            table.fault_cells(bad, f"{cause}; give each period a {field} of 0 or more")
            return np.ones(len(weights))
    total, place = float(weights.sum()), table.place(*cells[0])
    if total == 0:
        raise refusal(place, f"every {field} is 0; give at least one period more")
    if field == "probability" and min(abs(total - 1), abs(total / 100 - 1)) > _ROUNDING:
        raise refusal(
            place,
            f"the probabilities sum to {total:.6g}; make them sum to 1 or 100%, "
            'or head them "weight" if only their proportions matter',
        )
    table.findings.note(
        f"{table.label}: each period counts by its {field}, as a share of their sum of {total:.6g}"
    )
    return weights
