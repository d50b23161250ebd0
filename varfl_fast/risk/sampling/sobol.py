"""Scrambled Sobol points with random access.

SciPy supplies the direction numbers. The scramble (Matousek's linear one and a digital shift) is
applied here, so that any worker can make any block of points without those before it.
"""

import threading
from functools import lru_cache
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray

from varfl_fast.kernels.sampling import sobol_points
from varfl_fast.model.arrays import Floats, Ints

_MOST_DIMENSIONS = 21_201
_TABLE_FILE = Path(scipy.__file__).parent / "stats" / "_sobol_direction_numbers.npz"
# SciPy loads its table of direction numbers into unguarded globals.
_SCIPY_TABLE = threading.Lock()


class ScrambledSobol:
    """Points 0..count-1 of one scramble. Dimensions past SciPy's 21,201 are pseudo-random."""

    def __init__(self, dimensions: int, count: int, random: np.random.Generator) -> None:
        self._dimensions = dimensions
        self.key = int(random.integers(2**63))
        plain = _directions(min(dimensions, _MOST_DIMENSIONS), count.bit_length())
        self._first = random.integers(2**32, size=plain.shape[1:], dtype=np.uint32)
        self._directions = np.zeros_like(plain)
        for digit in range(31, 31 - len(plain), -1):
            column = random.integers(2**digit, 2 ** (digit + 1), plain.shape[1], dtype=np.uint32)
            self._directions ^= (plain >> np.uint32(digit) & np.uint32(1)) * column

    def points(self, index: Ints) -> Floats:
        out = np.empty((len(index), self._dimensions))
        sobol_points(self._directions, self._first.copy(), self.key, index, out)
        return out


@lru_cache(maxsize=8)
def _directions(dimensions: int, bits: int) -> NDArray[np.uint32]:
    """Importing scipy.stats takes longer than a small solve, so its table is read directly."""
    try:
        with np.load(_TABLE_FILE) as table:
            polynomial, initial = table["poly"][:dimensions], table["vinit"][:dimensions]
    except (OSError, KeyError):
        return _directions_by_sampling(dimensions, bits)
    # The recurrence of Bratley and Fox, for all dimensions at once.
    degree = np.frexp(polynomial)[1] - 1
    numbers = np.ones((bits, dimensions), np.int64)
    for bit in range(bits):
        following = np.zeros(dimensions, np.int64)
        for back in range(1, bit + 1):
            has_term = (back <= degree) & (polynomial >> np.maximum(degree - back, 0) & 1)
            earlier = numbers[bit - back]
            following ^= has_term * (earlier << back) ^ (back == degree) * earlier
        given = initial[:, min(bit, initial.shape[1] - 1)]
        numbers[bit, 1:] = np.where(bit < degree, given, following)[1:]
    return (numbers << (31 - np.arange(bits))[:, None]).astype(np.uint32)


def _directions_by_sampling(dimensions: int, bits: int) -> NDArray[np.uint32]:
    """The same numbers through SciPy's public interface, should it ever move its table."""
    from scipy.stats import qmc

    with _SCIPY_TABLE:
        sequence = qmc.Sobol(dimensions, scramble=False)
    directions = np.empty((bits, dimensions), np.uint32)
    for bit in range(bits):
        # In Gray code order, point 2^(bit + 1) - 1 is direction number `bit` alone.
        sequence.fast_forward(2 ** (bit + 1) - 1 - sequence.num_generated)
        directions[bit] = sequence.random(1)[0] * 2.0**32
    return directions
