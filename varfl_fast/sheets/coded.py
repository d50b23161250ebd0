"""A column as codes into its different values, so that work on a value is done only once."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from varfl_fast.model.arrays import Bools, Ints

T = TypeVar("T", covariant=True)
U = TypeVar("U")


@dataclass(frozen=True, eq=False)
class Coded(Generic[T]):
    """Row `k` holds `values[codes[k]]`. Each value occurs, and they are in order of appearance.

    `of` and `map` leave no value twice. A column of cells may.
    """

    values: Sequence[T]
    codes: Ints

    @staticmethod
    def of(items: Sequence[U]) -> "Coded[U]":
        values = list(dict.fromkeys(items))
        if len(values) == len(items):
            return Coded(values, np.arange(len(items)))
        numbers = {value: number for number, value in enumerate(values)}
        return Coded(values, np.fromiter(map(numbers.__getitem__, items), np.int64, len(items)))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> T:
        return self.values[self.codes[row]]

    def __iter__(self) -> Iterator[T]:
        return map(self.values.__getitem__, self.codes.tolist())

    def at(self, rows: Ints) -> list[T]:
        return list(map(self.values.__getitem__, self.codes[rows].tolist()))

    def index(self, value: Hashable) -> int:
        """The first row that holds a value."""
        return int(np.argmax(self.codes == self.values.index(value)))

    def map(self, function: Callable[[T], U]) -> "Coded[U]":
        results = Coded.of(list(map(function, self.values)))
        return Coded(results.values, results.codes[self.codes])

    def array(self, function: Callable[[T], object], dtype: DTypeLike) -> NDArray[Any]:
        """The function's result for each row."""
        return np.fromiter(map(function, self.values), dtype, len(self.values))[self.codes]

    def mask(self, test: Callable[[T], object]) -> Bools:
        return self.array(lambda value: bool(test(value)), np.bool_)

    def rows(self, test: Callable[[T], object]) -> list[int]:
        """The rows whose value passes a test."""
        return np.flatnonzero(self.mask(test)).tolist()

    def without(self, rows: Iterable[int]) -> "Coded[T | None]":
        """The column with None in these rows."""
        if not (rows := list(rows)):
            return self
        values = [*self.values, None]
        codes = self.codes.copy()
        codes[rows] = values.index(None)
        firsts, renumbered = number_keys(codes)
        return Coded([values[code] for code in codes[firsts].tolist()], renumbered)


def zipped(columns: Sequence[Coded[U]]) -> Coded[tuple[U, ...]]:
    """The combinations of values that the rows hold."""
    firsts, codes = number_keys(columns[0].codes)
    for column in columns[1:]:
        firsts, codes = number_keys(codes * len(column.values) + column.codes)
    parts = (column.at(firsts) for column in columns)
    return Coded(list(zip(*parts, strict=True)), codes)


def first_alike(keys: Ints) -> Ints:
    """For each row, the first row that has its key."""
    count = len(keys)
    if count and keys.min() >= 0 and (top := int(keys.max())) < 4 * count:
        # Small keys need no sorting.
        firsts = np.full(top + 1, count)
        np.minimum.at(firsts, keys, np.arange(count))
        return firsts[keys]
    _, firsts, positions = np.unique(keys, return_index=True, return_inverse=True)
    return firsts[positions]


def number_keys(keys: Ints) -> tuple[Ints, Ints]:
    """The first row of each key, and each row's key counted in order of appearance."""
    earlier = first_alike(keys)
    is_first = earlier == np.arange(len(keys))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[earlier]
