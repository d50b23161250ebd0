"""Converts an instance's products and each member's terms for them, collecting every fault.

A fault's key is its argument, the index of the member, the product, and then any inner key.
"""

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.checks.fields import Checker
from varfl_fast.model.checks.planning import Key, PlanningChecker
from varfl_fast.model.errors import InputError, suggest
from varfl_fast.model.planning import TERMS_OF, Product, Terms, TermsByMember
from varfl_fast.model.quantity import Quantity

# Beyond these, what one product takes would be lost in the rounding of another.
_LEAST_SPACE, _MOST_SPACE = 1e-6, 1e6


class ProductChecker(PlanningChecker):
    """Call `products` first."""

    def __init__(self, check: Checker) -> None:
        super().__init__(check)
        self._check = check

    def products(self, given: Any, wanted: Any) -> tuple[Product, ...]:
        """Where none is given, they are those that the clients have `wanted`."""
        if isinstance(given, Mapping) and "name" not in given:
            given = [{"name": name, **(keys or {})} for name, keys in given.items()]
        if isinstance(given, list | tuple) and not given:
            each = wanted.values() if isinstance(wanted, Mapping) else wanted or ()
            names = (name for own in each for name, _ in _pairs(own) or () if isinstance(name, str))
            given = list(dict.fromkeys(names))
        if isinstance(given, list | tuple):
            given = [{"name": entry} if isinstance(entry, str) else entry for entry in given]
        found: dict[str, Product] = {}
        for key, values in self._records(Product, given, "product", ("products",)):
            name = values["name"]
            place = f"product {name!r:.60}"
            if not isinstance(name, str) or not name.strip():
                self._fault(place, 'is not a name; use text, such as "Frozen"', (*key, "name"))
                continue
            if name in found:
                self._fault(place, "is named twice; give each its own name", (*key, "name"))
            space, freight = (
                self._amount(values[k], f"{place}, {k}", (*key, k)) for k in ("space", "freight")
            )
            if space is not None and not _LEAST_SPACE <= space <= _MOST_SPACE:
                remedy = f"use a number from {_LEAST_SPACE:g} to {_MOST_SPACE:g}, such as 1"
                self._fault(
                    f"{place}, space", f"{space:g} is not allowed; {remedy}", (*key, "space")
                )
            found[name] = Product(str(name), space or 1.0, 1.0 if freight is None else freight)
        self._members["product"] = {name: g for g, name in enumerate(found)}
        return tuple(found.values())

    def terms(self, owner: str, given: Any) -> TermsByMember:
        field, names = f"{owner}_products", self._check.names[owner]
        found: dict[int, tuple[Terms, ...]] = {}
        for k, own in self._by_member(owner, field, given):
            place = f"{owner} {names[k]!r}, products"
            if (pairs := _pairs(own)) is None:
                remedy = 'write ["Dry"], or { Dry = { unit_cost = 2 } }'
                if owner == "client":
                    remedy = "write { Dry = { demand = 70 } }"
                self._fault(place, f"{own!r:.40} names no products; {remedy}", (field, k))
            elif not (pairs or self._members["product"]):
                self._fault(place, "is empty, and the network has no products; drop it", (field, k))
            else:
                found[k] = tuple(self._each(owner, pairs, place, (field, k)))
        return tuple(map(found.get, range(len(names))))

    def lanes(self, common: str, given: Any) -> Floats | None:
        """[products, ...] beside the `common` lanes, which hold wherever it has NaN."""
        field, index = f"product_{common}", self._members["product"]
        if isinstance(given, np.ndarray) and given.ndim == 3 and len(given) == len(index):
            each = [
                self._check.lanes(field, np.where(own == own, own, 0.0), common) for own in given
            ]
            return (
                np.where(given == given, each, np.nan) if each[0].shape == given[0].shape else None
            )
        if given is not None and not isinstance(given, Mapping):
            self._fault(field, "give a dict from each product to its lanes", (field,))
            return None
        found = {}
        for name, own in (given or {}).items():
            if name in index:
                found[index[name]] = self._check.lanes(field, own, common)
            else:
                self._fault(field, self._unknown(name, "product"), (field,))
        if not found:
            return None
        blank = np.full(next(iter(found.values())).shape, np.nan)
        return np.array([found.get(g, blank) for g in range(len(index))])

    def _each(
        self, owner: str, pairs: list[tuple[Any, Any]], place: str, key: Key
    ) -> Iterator[Terms]:
        seen = set()
        for name, keys in pairs:
            if not isinstance(name, str) or name not in self._members["product"]:
                self._fault(place, self._unknown(name, "product"), key)
            elif name in seen:
                self._fault(place, f"{name!r} is listed twice; keep one", (*key, name))
            else:
                seen.add(name)
                yield Terms(name, **self._values(owner, keys, f"{place}, {name!r}", (*key, name)))

    def _values(self, owner: str, keys: Any, place: str, key: Key) -> dict[str, Any]:
        is_table = isinstance(keys, Mapping) and not {"fuzzy", "shift"} & keys.keys()
        if not is_table and owner != "client":
            self._fault(place, f"{keys!r:.40} needs keys; write {{ unit_cost = 2 }}, or {{}}", key)
            return {}
        checked = {}
        for name, value in (keys if is_table else {"demand": keys}).items():
            if value is None:
                continue
            at = f"{place}, {name}", (*key, name)
            if name in TERMS_OF[owner]:
                checked[name] = self._value(owner, name, value, *at)
            else:
                self._fault(at[0], f"unknown key; {suggest(name, TERMS_OF[owner])}", at[1])
        return checked

    def _value(self, owner: str, name: str, value: Any, place: str, key: Key) -> Any:
        if name == "must_serve":
            if isinstance(value, Real | np.bool_) and value in (0, 1):
                return bool(value)
            self._fault(place, f"{value!r:.40} is not allowed; write true or false", key)
        elif (
            name == "capacity"
            and isinstance(value, Real | str)
            and value in (math.inf, "unlimited")
        ):
            return None
        elif name in ("shortage_cost", "capacity") or owner == "site":
            return self._amount(value, place, key)
        else:
            try:
                return Quantity.of(value)
            except InputError as error:
                self._fault(place, str(error), key)
        return None


def _pairs(own: Any) -> list[tuple[Any, Any]] | None:
    """One member's products, each with its keys. None if that is not what it holds."""
    if isinstance(own, Mapping):
        return [(name, {} if keys is None else keys) for name, keys in own.items()]
    if not isinstance(own, str | list | tuple | np.ndarray):
        return None
    return [
        (entry.product, vars(entry) | {"product": None})
        if isinstance(entry, Terms)
        else (entry, {})
        for entry in ([own] if isinstance(own, str) else own)
    ]
