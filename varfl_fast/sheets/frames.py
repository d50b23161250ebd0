"""Turns a data frame, or a dict of columns, into a sheet. It needs no import of pandas."""

import datetime
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from varfl_fast.model.checks.findings import refusal
from varfl_fast.model.labelled.pairing import paired_table
from varfl_fast.sheets.cells import Cell, Flawed, cell_text, date_cell, label_text
from varfl_fast.sheets.grid import Grid
from varfl_fast.sheets.sheet import Sheet, check_cell_count
from varfl_fast.sheets.store import Store

# A float would round an ID from here on.
_LONG_ID = 10**15
_TIMES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)


def read_frame(frame: Any, label: str) -> Sheet:
    """The header is row 0, so that the first row of data is row 1.

    Column labels of several levels make a header of two rows, of which the upper is row -1.
    """
    if not isinstance(frame, Mapping) and not (
        hasattr(frame, "columns") and hasattr(frame, "items")
    ):
        message = f"a {type(frame).__name__} has no column names"
        raise refusal(label, f"{message}; give a data frame or a dict of columns")
    columns = [*_index_columns(frame), *paired_table(frame, label).items()]
    for name, values in columns:
        is_column = hasattr(values, "__len__") and getattr(values, "ndim", 1) == 1
        if not is_column or isinstance(values, str | Mapping):
            raise refusal(f"{label}, column {name!r}", "is not a column; give a list of values")
        if len(values) != len(columns[0][1]):
            message = f"has {len(values)} values, but {columns[0][0]!r} has {len(columns[0][1])}"
            raise refusal(f"{label}, column {name!r}", f"{message}; give columns of equal length")
    check_cell_count(sum(len(values) for _, values in columns), label)
    has_levels = any(isinstance(name, tuple) and name for name, _ in columns)
    height, width = 1 + has_levels + len(columns[0][1]) if columns else 0, len(columns)
    cells: list[Cell] = [""] * (height * width)
    for k, (name, values) in enumerate(columns):
        cells[k::width] = (_levels(name) if has_levels else [_cell(name)]) + _column(name, values)
    store = Store()
    rows = Grid(store, store.add(cells)[:: width or 1].copy(), np.full(height, width))
    return Sheet(label, rows, "a data frame", first_row=-has_levels)


def _column(name: Any, values: Any) -> list[Cell]:
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "fiu" and not np.ma.isMaskedArray(values):
        numbers = np.asarray(values, np.float64)
        if dtype.kind == "f" or (np.abs(numbers) < _LONG_ID).all():
            cells = numbers.astype(object)
            cells[np.isnan(numbers)] = ""
            return cells.tolist()
    # pandas hands over a whole column of text much faster than its cells one by one.
    is_text = str(dtype) in ("str", "string", "category") and hasattr(values, "tolist")
    listed = values.tolist() if is_text else list(values)
    if set(map(type, listed)) == {str}:
        return listed
    return list(map(_names if name == "requires" else _cell, listed))


def _levels(name: Any) -> list[Cell]:
    """The upper and the lower heading. pandas reads a blank one as "Unnamed: 1_level_0"."""
    cells = map(_cell, name if isinstance(name, tuple) and name else (name, ""))
    *upper, lower = ("" if cell_text(c).startswith("Unnamed: ") else c for c in cells)
    return [" ".join(map(label_text, upper)), lower]


def _index_columns(frame: Any) -> Iterable[tuple[Any, Any]]:
    index = getattr(frame, "index", None)
    if index is None or (type(index).__name__ == "RangeIndex" and index.name is None):
        return []
    return [
        (name, index.get_level_values(level))
        for level, name in enumerate(index.names)
        if name is None or name not in frame.columns
    ]


def _names(value: Any) -> Cell:
    """A cell that may hold a list of names."""
    return "; ".join(map(str, value)) if isinstance(value, list | tuple) else _cell(value)


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, float):
        return "" if value != value else float(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, _TIMES) or type(value).__name__ == "Period":
        return date_cell(value)
    if isinstance(value, Integral):
        return float(value) if abs(int(value)) < _LONG_ID else str(value)
    if isinstance(value, Real | Decimal):
        return "" if value != value else float(value)
    return Flawed(f"holds a {type(value).__name__}; give a name or one number")
