"""Puts callers' labelled values (pandas objects and dicts) in the order of the sites or clients.

Pandas is recognised by its attributes, and never imported.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from varfl_fast.model.errors import InputError, Problem

Labels: TypeAlias = tuple[Any, ...]


class Numberings:
    """The order in which each set of row labels was read.

    Row numbers may go by position, but the same ones in two orders would swap values.
    """

    def __init__(self) -> None:
        self._first: dict[frozenset[Any], tuple[Labels, str]] = {}

    def check(self, labels: Labels, field: str) -> None:
        earlier, other = self._first.setdefault(frozenset(labels), (labels, field))
        if earlier != labels and len(earlier) == len(labels):
            raise order_conflict(field, other)

    @property
    def first(self) -> Labels | None:
        return next((labels for labels, _ in self._first.values()), None)


class Axis:
    """The sites or the clients, known by their names and by the labels that first came with them.

    `names` is None where the caller gave none. `count` is None while nothing has told it.
    `source` says for messages where the labels came from.
    """

    def __init__(
        self,
        owner: str,
        count: int | None,
        names: Iterable[Any] | None,
        labels: Labels | None,
        source: str = "the instance",
    ) -> None:
        self.owner, self.count = owner, count
        defaults = default_names(owner, count or 0)
        self.names = defaults if names is None else tuple(map(str, names))
        self.is_named = self.names != defaults
        self.labels = labels if labels is not None and len(labels) == count else None
        self.numberings = Numberings()
        self.settle(self.labels or (), source)

    def order(self, labels: Labels, field: str) -> list[int] | None:
        """Where each member stands among `labels`, or None to read by position."""
        order = self._order(labels, field)
        self.settle(labels if order is None else tuple(labels[k] for k in order), field)
        return order

    def settle(self, labels: Labels, field: str) -> None:
        """Note that `labels` were read in this order, one a member."""
        if len(labels) == self.count and are_integers(labels):
            self.numberings.check(labels, field)

    def _order(self, labels: Labels, field: str) -> list[int] | None:
        if is_default(labels) or labels == self.labels:
            return None
        texts = tuple(map(str, labels))
        position = {text: k for k, text in enumerate(texts)}
        for known in self._spellings():
            if len(known) == len(texts) == len(position) and position.keys() == set(known):
                return [position[text] for text in known]
        if not self._is_foreign(labels):
            raise self._disagreement(texts, field)
        if len(labels) == self.count and (self.labels is None or not are_integers(labels)):
            self.labels = labels
        return None

    def positions(self, labels: Labels, field: str) -> list[int]:
        """The member that each of `labels` means. They need not name every member."""
        if (found := self._find(labels)) is not None:
            return found
        if self.is_anonymous:
            message = f"names {self.owner}s such as {labels[0]!r}, but nothing gives their order"
            raise refusal(field, f"{message}; pass {self.owner}_names")
        raise self._disagreement(tuple(map(str, labels)), field, needs_all=False)

    def knows(self, labels: Iterable[Any]) -> bool:
        texts = set(map(str, labels))
        return any(texts <= set(known) for known in self._spellings())

    @property
    def is_anonymous(self) -> bool:
        return not self.is_named and (self.labels is None or is_default(self.labels))

    def _find(self, labels: Labels) -> list[int] | None:
        numbers = tuple(map(str, range(self.count or 0)))
        for known in (*self._spellings(), *([numbers] if are_integers(labels) else [])):
            position = {text: k for k, text in enumerate(known)}
            if len(position) == len(known) and all(str(label) in position for label in labels):
                return [position[str(label)] for label in labels]
        return None

    def _spellings(self) -> list[tuple[str, ...]]:
        return [self.names, *([tuple(map(str, self.labels))] if self.labels else [])]

    def _is_foreign(self, labels: Labels) -> bool:
        """Whether there is nothing to compare `labels` with, so that only their order can count."""
        if not set(self.names).isdisjoint(map(str, labels)):
            return False
        if not are_integers(labels):
            return self.is_anonymous
        # Row numbers that a filter or a sort has left are no names.
        return self.labels is None or is_default(self.labels) or not are_integers(self.labels)

    def _disagreement(
        self, texts: tuple[str, ...], field: str, needs_all: bool = True
    ) -> InputError:
        given = Counter(texts)
        candidates = self._spellings()[:: 1 if self.is_named else -1]
        known = max(candidates, key=lambda spelling: len(given.keys() & set(spelling)))
        faults = {
            "unknown": sorted(given.keys() - set(known)),
            "missing": [text for text in known if text not in given and needs_all],
            "repeated": [text for text, times in given.items() if times > 1],
        }
        found = "; ".join(f"{fault}: {_some(names)}" for fault, names in faults.items() if names)
        return refusal(
            field,
            f"its labels disagree with the {self.owner}s {_some(known)} ({found}); "
            f"label each {self.owner} once, or pass a list or array to go by position",
        )


def default_names(owner: str, count: int) -> tuple[str, ...]:
    prefix = "Supplier " if owner == "supplier" else owner[0].upper()
    return tuple(f"{prefix}{index + 1}" for index in range(count))


def is_pandas(values: Any) -> bool:
    return hasattr(values, "iloc") and hasattr(values, "index")


def labels_of(values: Any) -> Labels | None:
    """The keys of a dict, or the row labels of a Series or DataFrame."""
    if isinstance(values, Mapping):
        return tuple(values)
    return tuple(values.index.tolist()) if is_pandas(values) else None


def is_default(labels: Labels) -> bool:
    return labels == tuple(range(len(labels)))


def is_bare(values: Any) -> bool:
    """Whether this is a DataFrame made from an array, with no labels of its own on either side."""
    if not is_pandas(values) or values.ndim != 2:
        return False
    return all(is_default(tuple(side.tolist())) for side in (values.index, values.columns))


def in_order(values: Any, axis: Axis, field: str) -> Any:
    """The entries of `values`, one a member, without their labels."""
    labels = labels_of(values)
    if labels is None:
        return values
    entries: Any = values.to_numpy() if is_pandas(values) else list(values.values())
    if isinstance(values, Mapping) and set(labels) == set(range(len(labels))):
        keys = tuple(_numbers_among(axis, labels) or range(len(labels)))
        axis.settle(keys, field)
        return [values[key] for key in keys]
    order = None if is_bare(values) else axis.order(labels, field)
    if order is None:
        return entries
    return entries[order] if is_pandas(values) else [entries[k] for k in order]


def _numbers_among(axis: Axis, keys: Labels) -> Sequence[int] | None:
    """The members' own numbers, if they are exactly the `keys` of a dict."""
    for known in (axis.names, axis.labels or ()):
        if len(known) == len(keys) and set(map(str, known)) == set(map(str, keys)):
            return [int(label) for label in known]
    return None


def unmasked(values: Any, stand_in: float) -> Any:
    """`values` with `stand_in` for each masked entry, whose hidden value means nothing."""
    if isinstance(values, np.ma.MaskedArray) and values.dtype.kind in "fiuO":
        return np.where(np.ma.getmaskarray(values), stand_in, values.data)
    if isinstance(values, list | tuple) and any(isinstance(v, np.ma.MaskedArray) for v in values):
        return [unmasked(value, stand_in) for value in values]
    return values


def refusal(field: str, message: str) -> InputError:
    return InputError(Problem(field, message, (field,)))


def order_conflict(field: str, other: str) -> InputError:
    return refusal(
        field,
        f"has the same row labels as {other} in another order, as after a sort; "
        "take both from the frame in one order, or pass .to_numpy() to go by position",
    )


def are_integers(labels: Labels) -> bool:
    return all(isinstance(label, Integral) for label in labels)


def _some(names: Sequence[str]) -> str:
    rest = f" and {len(names) - 4:,} more" if len(names) > 4 else ""
    return ", ".join(f"{name!r:.40}" for name in names[:4]) + rest
