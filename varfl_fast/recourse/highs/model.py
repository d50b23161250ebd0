"""A quiet HiGHS instance whose every status is checked.

HiGHS keeps one scheduler per calling thread, and fixes its size at the first solve. So all our
solves run on our own threads: another user of highspy in the process is left undisturbed, and a
forked child never meets its parent's dead workers.
"""

import math
from contextlib import suppress
from typing import Any

import highspy
import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.model.errors import SolverError

ERROR = highspy.HighsStatus.kError
_METHODS = (
    "setOptionValue",
    "passModel",
    "addCols",
    "addRows",
    "run",
    "getSolution",
    "setCallback",
)


def new_highs(**options: bool | int | float | str) -> Any:
    highs = _bare_highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        checked(highs.setOptionValue(name, value), f"set {name}")
    return highs


def _bare_highs() -> Any:
    """The private base class while it is all there, and else the public class.

    The public one adds Python callbacks, whose reference cycle delays freeing a model.
    """
    with suppress(AttributeError, TypeError):
        base = highspy._core._Highs
        if issubclass(highspy.Highs, base) and all(hasattr(base, name) for name in _METHODS):
            return base()
    return highspy.Highs()


def checked(status: Any, action: str) -> None:
    if status == ERROR:
        raise SolverError(f"HiGHS could not {action}")


def add_empty_rows(highs: Any, lower: Floats, upper: Floats) -> None:
    none = np.zeros(0, np.int32)
    starts = np.zeros(len(lower), np.int32)
    checked(highs.addRows(len(lower), lower, upper, 0, starts, none, np.zeros(0)), "add rows")


def add_columns(
    highs: Any, cost: Floats, upper: Floats, starts: Ints, rows: Ints, values: Floats
) -> None:
    """Add variables from 0 to `upper`. Column k's entries begin at `starts[k]`."""
    entries = len(rows), starts.astype(np.int32), rows.astype(np.int32), values
    status = highs.addCols(len(cost), cost, np.zeros(len(cost)), upper, *entries)
    checked(status, "add columns")


def unit_for(values: Floats, target: float) -> float:
    """A power of two that brings typical `values` near `target`: tolerances are absolute."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not sizes.size:
        return 1.0
    typical = max(float(np.median(sizes)) / target, float(sizes.max()) / 1e10)
    return 2.0 ** round(math.log2(max(typical, 1e-100)))
