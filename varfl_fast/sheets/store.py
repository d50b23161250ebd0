"""Holds the cells of a sheet, each known by a number: its address."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.sheets.cells import Cell, is_blank
from varfl_fast.sheets.coded import Coded, number_keys
from varfl_fast.sheets.plain_numbers import STORED, read_plain_numbers
from varfl_fast.sheets.spans import PADDING, Spans

# The address of a cell that a short row lacks.
EMPTY = -1
_NO_TEXT = Spans(bytes(PADDING), np.zeros(0, np.int32), np.zeros(0, np.int32))


class Store:
    """Addresses from 0 up are spans of a file's text, and those below 0 are Python objects.

    Cells are added but never changed, so every view of a sheet can share its store.
    """

    def __init__(self, spans: Spans = _NO_TEXT) -> None:
        self._spans = spans
        self._objects: list[Cell] = [""]

    def add(self, cells: Iterable[Cell]) -> Ints:
        """Keep more cells, and return their addresses."""
        start = len(self._objects)
        self._objects.extend(cells)
        return ~np.arange(start, len(self._objects))

    def cells(self, addresses: Ints) -> list[Cell]:
        is_object = addresses < 0
        objects = map(self._objects.__getitem__, (~addresses[is_object]).tolist())
        if is_object.all():
            return list(objects)
        texts = self._spans[addresses[~is_object]].texts()
        if len(texts) == len(addresses):
            return [*texts]
        sources = iter(texts), objects
        return [next(sources[kind]) for kind in is_object.tolist()]

    def coded(self, addresses: Ints) -> Coded[Cell]:
        keys, texts = np.empty_like(addresses), _chosen(addresses >= 0)
        keys[texts] = text_keys = self._spans[addresses[texts]].keys()
        if len(text_keys) < len(keys):
            is_object = addresses < 0
            keys[is_object] = len(text_keys) + _object_keys(self.cells(addresses[is_object]))
        firsts, codes = number_keys(keys)
        return Coded(self.cells(addresses[firsts]), codes)

    def are_blank(self, addresses: Ints) -> Bools:
        is_blank_cell, texts = addresses != EMPTY, _chosen(addresses >= 0)
        is_blank_cell[texts] = ~self._spans[addresses[texts]].start_visibly()
        doubtful = np.flatnonzero(is_blank_cell)
        is_blank_cell[doubtful] = self.coded(addresses[doubtful]).mask(is_blank)
        return is_blank_cell | (addresses == EMPTY)

    def plain_numbers(self, addresses: Ints) -> tuple[Floats, NDArray[np.uint8]]:
        """The values and forms of `read_plain_numbers`. A stored float has a form of its own."""
        values, forms = np.zeros(len(addresses)), np.zeros(len(addresses), np.uint8)
        texts, objects = _chosen(addresses >= 0), np.flatnonzero(addresses < 0)
        values[texts], forms[texts] = read_plain_numbers(self._spans[addresses[texts]])
        cells = self.cells(addresses[objects])
        stored = objects[np.array([type(cell) is float for cell in cells], np.bool_)]
        values[stored], forms[stored] = [cell for cell in cells if type(cell) is float], STORED
        return values, forms


def _chosen(mask: Bools) -> Ints | slice:
    """An index for a mask, which copies nothing if it chooses all."""
    return slice(None) if mask.all() else np.flatnonzero(mask)


def _object_keys(cells: list[Cell]) -> Ints:
    """Equal cells may still differ, as 7 and one that is shown as 007 do, or 0 and -0."""
    kinds = set(map(type, cells))
    if kinds == {float}:
        return number_keys(np.array(cells).view(np.int64))[1]
    if kinds == {str}:
        return Coded.of(cells).codes
    return Coded.of([c if type(c) in (str, float) and c != 0 else (id(c),) for c in cells]).codes
