"""Converts cells such as 12, -0.5 or 3,25 in bulk, exactly as `read_number` would."""

import numpy as np
from numpy.typing import NDArray

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.sheets.spans import PADDING, Spans

# The forms of a cell. A doubtful one, such as 1.234, may have a thousands separator instead.
OTHER, STORED, WHOLE, POINT, COMMA, DOUBTFUL_POINT, DOUBTFUL_COMMA = range(7)
_BATCH = 1 << 15
# Up to this many, the digits and their power of ten are exact, so one division rounds right.
_EXACT_DIGITS = 15
_EXTENDED_DIGITS = 19 if np.finfo(np.longdouble).nmant in (63, 112) else 0
_POWERS = np.array([float(10**k) for k in range(PADDING + 1)])


def read_plain_numbers(cells: Spans) -> tuple[Floats, NDArray[np.uint8]]:
    """Each cell's value if its mark is the decimal one, and its form. `OTHER` has no value."""
    values, forms = np.empty(len(cells.sizes)), np.empty(len(cells.sizes), np.uint8)
    for start in range(0, len(values), _BATCH):
        batch = slice(start, start + _BATCH)
        values[batch], forms[batch] = _read(cells[batch])
    return values, forms


def _read(cells: Spans) -> tuple[Floats, NDArray[np.uint8]]:
    sizes = cells.sizes
    width = int(np.clip(sizes.max(), 2, PADDING))
    windows = cells.windows(width)
    places = np.ascontiguousarray(windows.T)
    digits = places - np.uint8(ord("0"))
    is_digit, is_comma = digits < 10, places == ord(",")
    is_mark, is_negative = is_comma | (places == ord(".")), places[0] == ord("-")
    count, marks = is_digit.sum(0, np.uint8), is_mark.sum(0, np.uint8)
    mark_place = (is_mark * np.arange(width, dtype=np.uint8)[:, None]).max(0)
    whole = np.where(marks, mark_place, sizes) - is_negative
    decimals = count - whole
    is_plain = (count + marks + is_negative == sizes) & (whole > 0)
    is_plain &= (marks == 0) | ((marks == 1) & (decimals > 0))

    integers = np.zeros(len(sizes), np.uint64)
    for factor, digit in zip(is_digit * np.uint8(9) + np.uint8(1), digits * is_digit, strict=True):
        integers *= factor
        integers += digit
    powers = _POWERS[decimals * is_plain]
    values = integers / powers
    if len(long := np.flatnonzero(is_plain & (count > _EXACT_DIGITS))):
        values[long], is_tie = _divide(integers[long], powers[long])
        long = long[is_tie | (count[long] > _EXTENDED_DIGITS)]
    np.negative(values, out=values, where=is_negative)
    texts = windows[long].view(f"S{width}").ravel().tolist()
    values[long] = [float(text.replace(b",", b".")) for text in texts]

    may_group = (decimals == 3) & (whole <= 3) & (np.where(is_negative, *digits[1::-1]) > 0)
    forms = np.where(marks, np.where(may_group, DOUBTFUL_POINT, POINT) + is_comma.any(0), WHOLE)
    return values, (forms * is_plain).astype(np.uint8)


def _divide(integers: NDArray[np.uint64], powers: Floats) -> tuple[Floats, Bools]:
    """Quotients by way of a longer float. Rounding twice errs only halfway between two floats."""
    quotients = integers.astype(np.longdouble) / powers
    rounded = quotients.astype(np.float64)
    mirrored = quotients + (quotients - rounded)
    return rounded, (quotients != rounded) & (mirrored.astype(np.float64) == mirrored)
