"""A plan as the engine holds it: one number a candidate, its capacity or `CLOSED`.

An open candidate may have capacity 0.
"""

import numpy as np

from varfl_fast.model.arrays import Bools, Floats

CLOSED = -1.0


def open_sites(sizes: Floats) -> Bools:
    return sizes >= 0


def closed_unless(is_open: Bools, sizes: Floats) -> Floats:
    return np.where(is_open, sizes, CLOSED)


def same_sites(first: Floats, second: Floats) -> bool:
    return np.array_equal(open_sites(first), open_sites(second))
