"""Reads the probabilities or weights of the periods of a history."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.checks.findings import refusal
from varfl_fast.model.checks.limits import MAX_MAGNITUDE
from varfl_fast.sheets.numbers import is_number
from varfl_fast.sheets.sheet import Percent, cell_at
from varfl_fast.sheets.table import Table

WEIGHT_FIELDS = ("probability", "weight")
# Three rounded thirds sum to 0.99, and six rounded sixths to 1.02.
_ROUNDING = 0.0201
_PERCENT = re.compile(r"(.+)[%\uff05]\s*")


def strip_percent_signs(table: Table, cells: Iterable[tuple[int, int]]) -> Floats:
    """Leave plain numbers in these (row, column) cells, and return what to divide each by."""
    divisors = []
    for row, column in cells:
        cell = cell_at(table.rows[row], column)
        divisors.append(1.0)
        if isinstance(cell, Percent):
            table.set_cell(row, column, cell.fraction)
        elif isinstance(cell, str) and (parts := _PERCENT.fullmatch(cell)) and is_number(parts[1]):
            table.set_cell(row, column, parts[1].strip())
            divisors[-1] = 100.0
    return np.array(divisors)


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
