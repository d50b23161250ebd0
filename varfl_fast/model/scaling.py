"""Multiplies one kind of data, such as all demands, by a factor."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.checks.limits import MAX_MAGNITUDE
from varfl_fast.model.errors import InputError, Problem, suggest
from varfl_fast.model.instance import Instance
from varfl_fast.model.planning import TERMS_OF, Terms
from varfl_fast.model.quantity import Quantity

# Each kind, and whose names a factor may be given by. A lane belongs to the place it starts from.
_OWNERS = {
    **dict.fromkeys(("demand", "price", "shortage_cost"), "client"),
    **dict.fromkeys(("unit_cost", "fixed_cost", "capacity_cost", "closing_cost"), "site"),
    **dict.fromkeys(("capacity", "transport_cost"), "site"),
    **dict.fromkeys(("supplier_cost", "supplier_capacity", "inbound_cost"), "supplier"),
    **dict.fromkeys(("freight", "outage_chance", "budget"), ""),
}
_ALIASES = {
    "transport": "transport_cost",
    "lanes": "transport_cost",
    "inbound": "inbound_cost",
    "supplier": "supplier_cost",
    "freight_factor": "freight",
}
_TERMS = {"supplier_cost": "unit_cost", "supplier_capacity": "capacity"}
# A site's least sizes move with its limit, or they could come to lie above it.
_FIELDS = {"capacity": ("capacity", "min_capacity", "existing_capacity")}


def scale_faults(scale: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The kinds that are unknown or have a bad factor, each with what is wrong."""
    for kind, given in scale.items():
        owner = _OWNERS.get(_ALIASES.get(kind, kind))
        if owner is None:
            yield kind, f"cannot be scaled; {suggest(kind, _OWNERS)}"
            continue
        for factor in given.values() if owner and isinstance(given, Mapping) else [given]:
            is_number = isinstance(factor, Real) and not isinstance(factor, bool)
            if not (is_number and 0 <= factor <= MAX_MAGNITUDE):
                remedy = "write 1.3 for 30% more, or 0.7 for 30% less"
                yield kind, f"{factor!r:.40} is not a factor; {remedy}"


def scaled(instance: Instance, scale: Mapping[str, Any]) -> Instance:
    for key, given in scale.items():
        kind = _ALIASES.get(key, key)
        if kind == "demand" and isinstance(given, Mapping):
            products = {
                k: given[k]
                for k in {*instance.product_names} - {*instance.client_names}
                if k in given
            }
            instance = _with_product_demands(instance, products) if products else instance
            given = {name: factor for name, factor in given.items() if name not in products}
        factors = _factors(instance, key, _OWNERS[kind], given)
        instance = instance.replace(**_changes(instance, kind, factors))
    return instance


def has_data(instance: Instance, key: str) -> bool:
    """Whether scaling this kind can change anything."""
    kind = _ALIASES.get(key, key)
    if kind == "freight":
        return has_data(instance, "transport_cost") or has_data(instance, "inbound_cost")
    if kind == "outage_chance":
        return any(outage.chance for outage in instance.outages)
    listed, key = _terms_for(kind)
    for own in getattr(instance, listed, ()):
        if any(getattr(terms, key) not in (None, 0, Quantity()) for terms in own or ()):
            return True
    values = getattr(instance.candidates, kind, getattr(instance, kind))
    if isinstance(values, tuple):
        return any(quantity.support[1] > 0 for quantity in values)
    return values is not None and bool(np.any(np.isfinite(values) & (np.asarray(values) > 0)))


def _terms_for(kind: str) -> tuple[str, str]:
    """The argument and the key under which products have their own data of this kind, if any."""
    owner, key = _OWNERS[kind], _TERMS.get(kind, kind)
    return (f"{owner}_products" if key in TERMS_OF.get(owner, ()) else ""), key


def _with_product_demands(instance: Instance, factors: Mapping[str, float]) -> Instance:
    only = (Terms(instance.product_names[0]),) if len(instance.products) == 1 else ()
    listed = [
        [
            replace(t, demand=_times(t.demand or common, factors.get(t.product, 1)))
            for t in (only if own is None else own)
        ]
        for own, common in zip(instance.client_products, instance.demand, strict=True)
    ]
    return instance.replace(client_products=listed)


def _factors(instance: Instance, key: str, owner: str, given: Any) -> Floats:
    names = getattr(instance, f"{owner}_names") if owner else ("",)
    if not isinstance(given, Mapping):
        return np.full(len(names), float(given))
    for name in sorted(given.keys() - set(names), key=str):
        message = f"there is no {owner} {name!r}; {suggest(name, names)}"
        raise InputError(Problem(f"scale.{key}", message))
    return np.array([float(given.get(name, 1)) for name in names])


def _changes(instance: Instance, kind: str, factors: Floats) -> dict[str, Any]:
    if kind == "outage_chance":
        outages = instance.outages
        return {"outages": [replace(o, chance=min(1, o.chance * factors[0])) for o in outages]}
    if kind in ("freight", "budget"):
        field = "freight_factor" if kind == "freight" else kind
        return {field: _times(getattr(instance, field), factors[0])}
    fields, changes = _FIELDS.get(kind, (kind,)), dict[str, Any]()
    for field in fields:
        if (values := getattr(instance, field)) is not None:
            each = [_times(value, factor) for value, factor in zip(values, factors, strict=True)]
            if field == "supplier_capacity":
                # A supplier that is scaled to nothing is gone, even if it had no limit.
                each = [
                    value if factor else 0.0 for value, factor in zip(each, factors, strict=True)
                ]
            changes[field] = np.array(each) if isinstance(values, np.ndarray) else each
    if _OWNERS[kind] == "site":
        changes["options"] = [
            [
                replace(o, **{f: _times(getattr(o, f), factor) for f in fields if hasattr(o, f)})
                for o in options
            ]
            for options, factor in zip(instance.options, factors, strict=True)
        ]
    listed, key = _terms_for(kind)
    if listed and instance.products:
        changes[listed] = [
            own and [replace(t, **{key: _times(getattr(t, key), factor)}) for t in own]
            for own, factor in zip(getattr(instance, listed), factors, strict=True)
        ]
    if (lanes := getattr(instance, f"product_{kind}", None)) is not None:
        changes[f"product_{kind}"] = lanes * np.where(np.isfinite(lanes), factors[:, None], 1.0)
    if kind == "transport_cost":
        # Dearer lanes are no longer, so coverage keeps its yardstick.
        changes["lane_distance"] = instance.lane_value
        changes["distance_unit"] = instance.lane_unit
    return changes


def _times(value: Any, factor: float) -> Any:
    """No limit stays no limit, and a forbidden lane stays forbidden."""
    if value is None or factor == 1:
        return value
    if isinstance(value, Quantity):
        return value.times(factor)
    return (value * np.where(np.isfinite(value), factor, 1.0))[()]
