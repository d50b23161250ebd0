"""Array types, and the one way in for callers' numbers."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from varfl_fast.model.errors import InputError, Problem

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
# One byte that another thread sets to make the kernels return early.
Flag: TypeAlias = NDArray[np.uint8]

# Nested dicts and lists of JSON scalars and NumPy arrays: what a checkpoint can hold.
State: TypeAlias = dict[str, Any]


def as_floats(values: object, name: str) -> Floats:
    """View or convert `values` as float64. The result may share memory: never write to it."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "fiuO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    message = "must hold plain numbers, in rows of equal length"
    raise InputError(Problem(name, message, (name,)))
