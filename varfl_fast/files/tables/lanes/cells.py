"""Reads the cells of a table of lanes, where a word or a dash may stand for no lane."""

import math
import re
from collections.abc import Sequence

import numpy as np

from varfl_fast.files.tables.source import Source
from varfl_fast.model.arrays import Floats
from varfl_fast.sheets.cells import cell_text
from varfl_fast.sheets.numbers import is_dash
from varfl_fast.sheets.table import Table

_NOT_AVAILABLE = re.compile(r"n[./]?a\.?|<na>|nan|null", re.IGNORECASE)
_DASHES = {"zero": 0.0, "forbidden": math.inf}


def absent_lanes_are_free(source: Source) -> bool:
    return source.text("missing", ("forbidden", "zero")) == "zero"


def means_no_value(text: str) -> bool:
    return not text or is_dash(text) or _NOT_AVAILABLE.fullmatch(text) is not None


def lane_values(source: Source, table: Table, columns: Sequence[int]) -> Floats:
    """Rows x columns, with NaN for a missing lane and 0 for a cell that was reported."""
    dash = _DASHES.get(source.text("dash", _DASHES) or "", -math.inf)

    def meaning(text: str) -> float | None:
        return dash if is_dash(text) else math.nan if _NOT_AVAILABLE.fullmatch(text) else None

    numbers = table.numbers(columns, meaning)
    values = np.where(numbers.faulty, 0.0, numbers.values)
    is_dashed = values == -math.inf
    for k in np.flatnonzero(is_dashed.any(axis=0)).tolist():
        is_dashed[:, k] &= table.cells(columns[k]).mask(lambda cell: is_dash(cell_text(cell)))
    values[is_dashed] = 0.0
    unsettled = [(row, columns[k]) for row, k in np.argwhere(is_dashed).tolist()]
    if unsettled and "dash" not in source.options:
        key = f"{source.section}.dash"
        message = f'a dash could mean zero or no lane; set {key} = "zero" or {key} = "forbidden"'
        table.fault_cells(unsettled, message)
    return values
