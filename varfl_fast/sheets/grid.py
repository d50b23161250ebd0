"""Rows of cells that can be cut, and read by column, without an object for each row or cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import overload

import numpy as np

from varfl_fast.model.arrays import Bools, Ints
from varfl_fast.sheets.cells import Row
from varfl_fast.sheets.store import EMPTY, Store

_ROWS_AT_ONCE = 128


@dataclass(frozen=True, eq=False)
class Grid(Sequence[Row]):
    """Row `k` has `lengths[k]` cells, at adjoining addresses that lead away from 0.

    `firsts[k]` is the address of its first cell.
    """

    store: Store
    firsts: Ints
    lengths: Ints

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Grid":
        store, lengths = Store(), np.fromiter(map(len, rows), np.int64, len(rows))
        addresses = np.append(store.add(chain.from_iterable(rows)), EMPTY)
        return cls(store, addresses[np.cumsum(lengths) - lengths], lengths)

    def __len__(self) -> int:
        return len(self.lengths)

    @overload
    def __getitem__(self, rows: int) -> Row: ...
    @overload
    def __getitem__(self, rows: slice | Ints) -> "Grid": ...
    def __getitem__(self, rows: int | slice | Ints) -> "Row | Grid":
        if isinstance(rows, slice | np.ndarray):
            return Grid(self.store, self.firsts[rows], self.lengths[rows])
        return self.store.cells(_moved(self.firsts[rows], np.arange(self.lengths[rows])))

    def __iter__(self) -> Iterator[Row]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            part = self[start : start + _ROWS_AT_ONCE]
            cells = self.store.cells(part._every_cell()[0])
            yield from (cells[a:b] for a, b in pairwise([0, *np.cumsum(part.lengths).tolist()]))

    @property
    def width(self) -> int:
        return int(self.lengths.max(initial=0))

    def addresses(self, column: int) -> Ints:
        return np.where(self.lengths > column, _moved(self.firsts, column), EMPTY)

    def between(self, start: int, stop: int) -> "Grid":
        """The columns from `start` up to `stop`."""
        lengths = np.maximum(np.minimum(self.lengths, stop) - start, 0)
        return Grid(self.store, _moved(self.firsts, start), lengths)

    def with_row(self, index: int, row: Row) -> "Grid":
        firsts, lengths = self.firsts.copy(), self.lengths.copy()
        firsts[index], lengths[index] = self.store.add([*row, ""])[0], len(row)
        return replace(self, firsts=firsts, lengths=lengths)

    def are_filled(self) -> Bools:
        """Which rows have a cell that is not blank."""
        is_filled = ~self.store.are_blank(self.addresses(0))
        others = np.flatnonzero(~is_filled)
        is_filled[others[self[others].filled_cells()[0]]] = True
        return is_filled

    def filled_cells(self) -> tuple[Ints, Ints]:
        """The row and the column of each cell that is not blank."""
        addresses, rows, columns = self._every_cell()
        is_filled = ~self.store.are_blank(addresses)
        return rows[is_filled], columns[is_filled]

    def _every_cell(self) -> tuple[Ints, Ints, Ints]:
        rows = np.repeat(np.arange(len(self)), self.lengths)
        columns = np.arange(len(rows)) - (np.cumsum(self.lengths) - self.lengths)[rows]
        return _moved(self.firsts[rows], columns), rows, columns


def _moved(addresses: Ints, steps: Ints | int) -> Ints:
    return addresses + np.where(addresses < 0, -steps, steps)
