"""Finds the cells of delimited text in bulk, exactly where the csv module would."""

import csv

import numpy as np
from numpy.typing import NDArray

from varfl_fast.model.arrays import Ints
from varfl_fast.sheets.spans import PADDING, Spans

_QUOTE, _NEWLINE, _SPACE = b'"\n '
_MOST_SPACES = 200


def split_cells(content: str, delimiter: str) -> tuple[Spans, Ints, Ints] | None:
    """The cells, each row's first, and each row's length.

    None if the text is so unusual, as with a stray quote, that the csv module must judge it.
    """
    try:
        data = content.encode() + b"\n" * (content[-1:] not in ("", "\n")) + bytes(PADDING)
        [separator] = delimiter.encode()
    except ValueError:
        return None
    text = np.frombuffer(data, np.uint8)
    is_mark = text == separator
    is_mark |= text == _NEWLINE
    if has_quotes := _QUOTE in data:
        is_mark |= text == _QUOTE
    ends = np.flatnonzero(is_mark).astype(np.int32)
    del is_mark
    if has_quotes:
        is_quote = text[ends] == _QUOTE
        quotes, ends = ends[is_quote], ends[~(np.logical_xor.accumulate(is_quote) | is_quote)]
    starts = np.zeros_like(ends)
    starts[1:] = ends[:-1] + 1
    lasts = np.flatnonzero(text[ends] == _NEWLINE)
    lengths = np.diff(lasts, prepend=-1)
    firsts = lasts - lengths + 1
    lengths[starts[firsts] == ends[lasts]] = 0
    if _SPACE in data and not _skip_spaces(text, starts):
        return None
    if has_quotes:
        is_quoted = text[starts] == _QUOTE
        if not _enclose_cells(quotes, starts[is_quoted], ends[is_quoted]):
            return None
        starts += is_quoted
        ends -= is_quoted
    sizes = ends - starts
    if sizes.max(initial=0) >= csv.field_size_limit():
        return None
    return Spans(data, starts, sizes), firsts, lengths


def _skip_spaces(text: NDArray[np.uint8], starts: NDArray[np.int32]) -> bool:
    spaced = np.flatnonzero(text[starts] == _SPACE)
    for _ in range(_MOST_SPACES):
        if not len(spaced):
            return True
        starts[spaced] += 1
        spaced = spaced[text[starts[spaced]] == _SPACE]
    return False


def _enclose_cells(
    quotes: NDArray[np.int32], starts: NDArray[np.int32], ends: NDArray[np.int32]
) -> bool:
    """Whether each quote opens or closes one of these cells, or is doubled within it."""
    if len(quotes) % 2:
        return False
    opening, closing = quotes[::2], quotes[1::2]
    is_single = opening[1:] != closing[:-1] + 1
    return np.array_equal(opening[np.append(True, is_single)], starts) and np.array_equal(
        closing[np.append(is_single, True)], ends - 1
    )
