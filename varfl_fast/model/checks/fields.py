"""Converts the arguments of an instance one by one, collecting every fault on the way."""

from collections.abc import Mapping, Sized
from numbers import Integral, Real
from typing import Any

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, as_floats
from varfl_fast.model.checks.limits import MAX_MAGNITUDE, check_network_size
from varfl_fast.model.errors import InputError, Problem, suggest
from varfl_fast.model.labelled.alignment import PER_LANE, PER_MEMBER
from varfl_fast.model.labelled.labels import default_names
from varfl_fast.model.quantity import Quantity

# Each word for a site's status, and what the model calls it.
STATUSES = {
    **dict.fromkeys(("free", "consider", "candidate", "potential"), "free"),
    **dict.fromkeys(("open", "include"), "open"),
    **dict.fromkeys(("closed", "exclude"), "closed"),
}
_MOST_LANE_PROBLEMS = 20


class Checker:
    """Each method returns a usable stand-in for a bad value, so that checking can go on."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.problems: list[Problem] = []
        counts = {
            owner: _length(owner, first, given[f"{owner}_names"], given[first])
            for owner, (first, *_) in PER_MEMBER.items()
        }
        check_network_size(counts["site"], counts["client"])
        self.names = {
            owner: self._names(owner, given[f"{owner}_names"], count)
            for owner, count in counts.items()
        }

    def amounts(self, owner: str, field: str, values: Any, unlimited: bool = False) -> Floats:
        count = len(self.names[owner])
        array = self._floats(field, values)
        if array is None or (array.ndim and not self._fits(owner, field, array.shape)):
            return np.zeros(count)
        fits = (array >= 0) & ((array <= MAX_MAGNITUDE) | (unlimited & (array == np.inf)))
        if not array.ndim and not fits:
            self._whole(field, _out_of_range(array, MAX_MAGNITUDE))
            return np.zeros(count)
        amounts = np.full(count, array)
        for index in np.flatnonzero(~fits):
            self._fault(owner, field, int(index), _out_of_range(amounts[index], MAX_MAGNITUDE))
            amounts[index] = 0.0
        return amounts

    def quantities(self, owner: str, field: str, values: Any) -> tuple[Quantity, ...]:
        quantities = [Quantity()] * len(self.names[owner])
        for index, spec in enumerate(self._entries(owner, field, values)):
            try:
                quantities[index] = Quantity.of(spec)
            except InputError as error:
                if not _is_column(values):
                    self._whole(field, str(error))
                    break
                self._fault(owner, field, index, str(error))
        return tuple(quantities)

    def prices(self, values: Any) -> Floats | tuple[Quantity, ...]:
        """Plain numbers, unless a price is uncertain."""
        entries = values if _is_column(values) else [values]
        is_table = getattr(values, "ndim", 1) == 2 and values.shape[1] in (3, 4)
        is_nested = any(isinstance(v, Quantity | Mapping | list | tuple) for v in entries)
        if not (is_table or is_nested):
            return self.amounts("client", "price", values)
        prices = self.quantities("client", "price", values)
        if any(price.is_fuzzy or price.is_random for price in prices):
            return prices
        return np.array([price.likely for price in prices])

    def flags(self, owner: str, field: str, values: Any) -> Bools:
        flags = np.zeros(len(self.names[owner]), bool)
        for index, value in enumerate(self._entries(owner, field, values)):
            if isinstance(value, Real | np.bool_) and value in (0, 1):
                flags[index] = value
                continue
            message = f"{value!r:.40} is not allowed; write true or false"
            if not _is_column(values):
                self._whole(field, message)
                break
            self._fault(owner, field, index, message)
        return flags

    def text(self, field: str, value: Any, choices: tuple[str, ...] = ()) -> str:
        if isinstance(value, str) and (value in choices or not choices):
            return str(value)
        remedy = f"use one of {', '.join(map(repr, choices))}" if choices else "give text"
        self._whole(field, f"{value!r:.40} is not allowed; {remedy}")
        return ""

    def inbound(self, values: Any) -> Floats | None:
        if values is not None and self.names["supplier"]:
            return self.lanes("inbound_cost", values)
        if self.names["supplier"]:
            self._whole("inbound_cost", "is missing; give one row a supplier, one column a site")
        elif values is not None:
            self._whole("inbound_cost", "there are no suppliers; give them, or drop these lanes")
        return None

    def supplier_capacity(self, values: Any) -> Floats:
        if not self.names["supplier"] and isinstance(values, Real) and values != np.inf:
            self._whole("supplier_capacity", "there are no suppliers; give them, or drop it")
        return self.amounts("supplier", "supplier_capacity", values, unlimited=True)

    def statuses(self, values: Any) -> tuple[str, ...]:
        statuses = ["free"] * len(self.names["site"])
        for index, status in enumerate(self._entries("site", "status", values)):
            if isinstance(status, str) and status in STATUSES:
                statuses[index] = STATUSES[status]
            else:
                message = f"unknown status {status!r}; {suggest(status, STATUSES)}"
                if not _is_column(values):
                    self._whole("status", message)
                    break
                self._fault("site", "status", index, message)
        return tuple(statuses)

    def lanes(self, field: str, values: Any, like: str = "") -> Floats:
        start, end = PER_LANE[like or field]
        starts, ends = self.names[start], self.names[end]
        shape = (len(starts), len(ends))
        costs = self._floats(field, values)
        if costs is None:
            return np.zeros(shape)
        if costs.shape != shape:
            found = " x ".join(map(str, costs.shape)) or "one number"
            remedy = "it looks transposed: write" if costs.shape == shape[::-1] else "write"
            self._whole(
                field,
                f"has shape {found}, but {shape[0]} {start}s and {shape[1]} {end}s need "
                f"{shape[0]} x {shape[1]}; {remedy} one row a {start} and one column a {end}",
            )
            return np.zeros(shape)
        bad = ~((costs >= 0) & ((costs <= MAX_MAGNITUDE) | (costs == np.inf)))
        for i, j in np.argwhere(bad)[:_MOST_LANE_PROBLEMS].tolist():
            message = _out_of_range(costs[i, j], MAX_MAGNITUDE) + ", or inf to forbid the lane"
            place = f"{field} from {starts[i]!r} to {ends[j]!r}"
            self.problems.append(Problem(place, message, (field, i, j)))
        return np.ascontiguousarray(np.where(bad, np.inf, costs))

    def count(self, field: str, value: Any) -> int:
        if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0:
            return int(value)
        self._whole(field, f"{value!r:.40} is not a count; use a whole number, 0 or more")
        return 0

    def number(self, field: str, value: Any, most: float = MAX_MAGNITUDE) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            self._whole(field, f"{value!r:.40} is not a number; use one from 0 to {most:g}")
        elif value < 0 or not value <= most:
            self._whole(field, _out_of_range(value, most))
        else:
            return float(value)
        return 0.0

    def coordinates(self, owner: str, values: Any, geographic: bool) -> Floats | None:
        field = f"{owner}_coordinates"
        points = None if values is None else self._floats(field, values)
        if points is None:
            return None
        if points.shape != (len(self.names[owner]), 2):
            self._whole(field, f"has shape {points.shape}; give one (x, y) row for each {owner}")
            return None
        remedy = "a longitude within ±360 and a latitude within ±90" if geographic else "numbers"
        inside = np.abs(points) <= ((360, 90) if geographic else MAX_MAGNITUDE)
        for index in np.flatnonzero(~inside.all(axis=1)):
            message = f"{tuple(points[index].tolist())} is not a place; use {remedy}"
            self._fault(owner, field, int(index), message)
        return points.copy()

    def _names(self, owner: str, given: Any, count: int) -> tuple[str, ...]:
        if given is None:
            return default_names(owner, count)
        first_use: dict[str, int] = {}
        for index, name in enumerate(given):
            if not isinstance(name, str) or not name.strip():
                message = f'{name!r:.40} is not a name; use text, such as "{owner} {index + 1}"'
            elif first_use.setdefault(name, index) != index:
                message = (
                    f"duplicate name {name!r}, also used by {owner} {first_use[name] + 1}; "
                    f"give each {owner} its own name"
                )
            else:
                continue
            key = (f"{owner}_names", index)
            self.problems.append(Problem(f"{owner} {index + 1}, name", message, key))
        return tuple(map(str, given))

    def _entries(self, owner: str, field: str, values: Any) -> list[Any]:
        if not _is_column(values):
            return [values] * len(self.names[owner])
        # Iterating over a data frame would give its column names.
        entries = list(np.asarray(values) if hasattr(values, "shape") else values)
        return entries if self._fits(owner, field, (len(entries),)) else []

    def _floats(self, field: str, values: Any) -> Floats | None:
        try:
            return as_floats(values, field)
        except InputError as error:
            self.problems.extend(error.problems)
            return None

    def _fits(self, owner: str, field: str, shape: tuple[int, ...]) -> bool:
        count = len(self.names[owner])
        if shape != (count,):
            found = " x ".join(map(str, shape))
            self._whole(field, f"has {found} entries for {count} {owner}s; give one for each")
        return shape == (count,)

    def _whole(self, field: str, message: str) -> None:
        self.problems.append(Problem(field, message, (field,)))

    def _fault(self, owner: str, field: str, index: int, message: str) -> None:
        place = f"{owner} {self.names[owner][index]!r}, {field}"
        self.problems.append(Problem(place, message, (field, index)))


def _is_column(values: Any) -> bool:
    if isinstance(values, str | Mapping) or getattr(values, "ndim", 1) == 0:
        return False
    return isinstance(values, Sized)


def _length(owner: str, field: str, names: Any, values: Any) -> int:
    if names is not None:
        field, values = f"{owner}_names", names
    if owner == "supplier" and (values is None or (_is_column(values) and len(values) == 0)):
        return 0
    if not _is_column(values) or len(values) == 0:
        message = f"there are no {owner}s; give a list with one entry for each {owner}"
        raise InputError(Problem(field, message, (field,)))
    return len(values)


def _out_of_range(value: Any, most: float) -> str:
    fault = "is negative" if value < 0 else "is too large" if value > most else "is not a number"
    return f"{value!s:.30} {fault}; use a number from 0 to {most:g}"
