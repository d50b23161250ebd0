"""Pairs the rows of columns that a caller gives side by side, some of which may be Series."""

from collections.abc import Mapping, Sequence
from typing import Any

from varfl_fast.model.labelled.labels import (
    Axis,
    Labels,
    Numberings,
    are_integers,
    is_default,
    is_pandas,
    labels_of,
    order_conflict,
    refusal,
)


def paired(columns: Sequence[tuple[str, Any]]) -> list[Any]:
    """The columns, each given with its place for messages, with their rows in one order.

    Series are aligned by label where that has one meaning, and refused where it has not.
    """
    result = [values for _, values in columns]
    for group in _groups(columns):
        (leader, first), labels = columns[group[0]], labels_of(result[group[0]]) or ()
        is_unique = len(set(labels)) == len(labels)
        others = [values for k, values in enumerate(result) if k not in group]
        names = _column_of(labels, others) if is_unique else None
        for k in group:
            place, values = columns[k]
            if names is None and values.index.equals(first.index):
                continue
            own = labels_of(values) or ()
            # Nothing tells which order the other columns follow, nor whether the labels
            # 0, 1, 2, ... are the rows of the same frame or only the default of a new Series.
            if names is None and (others or not is_unique or is_default(labels) or is_default(own)):
                raise order_conflict(place, leader)
            position = {label: row for row, label in enumerate(own)}
            result[k] = values.iloc[[position[label] for label in names or labels]]
    return result


def _groups(columns: Sequence[tuple[str, Any]]) -> list[list[int]]:
    """The positions of the Series that have the same labels, in whatever order."""
    series = [k for k, (_, values) in enumerate(columns) if is_pandas(values) and values.ndim == 1]
    groups: list[list[int]] = []
    for k in series:
        for group in groups:
            if _are_same_rows(columns[k], columns[group[0]]):
                group.append(k)
                break
        else:
            groups.append([k])
    return groups


def _are_same_rows(column: tuple[str, Any], leader: tuple[str, Any]) -> bool:
    index, first = column[1].index, leader[1].index
    if len(index) != len(first) or index.equals(first):
        return len(index) == len(first)
    own, known = set(index.tolist()), set(first.tolist())
    if own == known or own.isdisjoint(known) or are_integers(tuple(own | known)):
        return own == known
    odd = min(map(str, own ^ known))
    message = f"shares only some labels with {leader[0]}, and not {odd!r:.40}"
    raise refusal(column[0], f"{message}; give both the same labels, or pass lists or arrays")


def _column_of(labels: Labels, columns: Sequence[Any]) -> Labels | None:
    """The first of the `columns` that holds the very names that label a Series."""
    if all(isinstance(label, str) for label in labels):
        for values in columns:
            is_column = hasattr(values, "__len__") and getattr(values, "ndim", 1) == 1
            is_text = is_column and all(isinstance(value, str) for value in values)
            if is_text and sorted(values) == sorted(labels):
                return tuple(values)
    return None


class ScenarioRows:
    """Pairs the rows of tables of scenarios with those of the first."""

    def __init__(self, first: Any, field: str) -> None:
        self._field, self._index = field, _row_index(first)
        self._others = Numberings()

    def order(self, table: Any, field: str) -> list[int] | None:
        """The row of `table` for each scenario, or None to pair them by position."""
        first, index = self._index, _row_index(table)
        if index is None or (first is not None and first.equals(index)):
            return None
        own = tuple(index.tolist())
        labels = () if first is None else tuple(first.tolist())
        are_numbers = is_default(labels) or (are_integers(labels) and are_integers(own))
        if are_numbers and set(labels) != set(own):
            self._others.check(own, field)
            return None
        if is_default(own) and set(labels) == set(own):
            raise order_conflict(field, self._field)
        order = Axis("scenario", len(labels), None, labels).order(own, field)
        if order is None:
            self._others.check(own, field)
        return order


def paired_table(table: Any, field: str) -> Any:
    """A dict of columns with its Series in one order. Any other table is returned as it is."""
    if not isinstance(table, Mapping):
        return table
    columns = [(f"{field}, column {key!r}", values) for key, values in table.items()]
    return dict(zip(table, paired(columns), strict=True))


def _row_index(table: Any) -> Any:
    columns = table.values() if isinstance(table, Mapping) else [table]
    return next((values.index for values in columns if is_pandas(values)), None)
