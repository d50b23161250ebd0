"""Turns the labelled arguments of an instance, or of scenarios, into ones that go by position."""

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np

from varfl_fast.model.arrays import as_floats
from varfl_fast.model.checks.limits import check_network_size
from varfl_fast.model.errors import InputError, Problem
from varfl_fast.model.labelled.labels import (
    Axis,
    Labels,
    are_integers,
    default_names,
    in_order,
    is_bare,
    is_default,
    is_pandas,
    labels_of,
    order_conflict,
    refusal,
    unmasked,
)
from varfl_fast.model.quantity import SHIFT_FORMS

# The arguments with one entry a member. Without names, the first gives the count and the order.
PER_MEMBER = {
    "site": (
        "capacity",
        "fixed_cost",
        "capacity_cost",
        "min_capacity",
        "existing_capacity",
        "status",
        "unit_cost",
        "site_coordinates",
        "closing_cost",
    ),
    "client": (
        "demand",
        "price",
        "shortage_cost",
        "client_coordinates",
        "must_serve",
        "single_source",
    ),
    "supplier": ("supplier_cost", "supplier_coordinates", "supplier_capacity"),
}
# The arguments with one entry a lane: whose rows and whose columns they hold.
PER_LANE = {
    "transport_cost": ("site", "client"),
    "lane_distance": ("site", "client"),
    "inbound_cost": ("supplier", "site"),
}

_QUANTITY_KEYS = {"fuzzy", "shift", *SHIFT_FORMS}
# Columns of a DataFrame that say for themselves in which order they belong.
_COLUMN_ORDERS = (
    ("x", "y"),
    ("longitude", "latitude"),
    *((east, "lat") for east in ("lon", "long", "lng")),
    ("low", "likely", "high"),
    ("low", "likely_low", "likely_high", "high"),
)


def by_position(
    arguments: Mapping[str, Any], earlier: Mapping[str, Labels | None]
) -> tuple[dict[str, Any], dict[str, Labels | None]]:
    """The arguments without labels or masks, and the labels of each kind of member.

    `earlier` holds the labels of the instance that the arguments were taken from, if any.
    """
    plain, problems = dict(arguments), list[Problem]()
    axes = {owner: _axis(owner, plain, earlier.get(owner)) for owner in PER_MEMBER}
    for owner, axis in axes.items():
        if not earlier.get(owner):
            _check_listed_names(arguments, axis)
    owners = {field: (owner,) for owner, fields in PER_MEMBER.items() for field in fields}
    for field, sides in (owners | PER_LANE).items():
        if field in plain and all(axes[side].count for side in sides):
            convert: Any = _lanes if field in PER_LANE else _entries
            try:
                own_axes = [axes[side] for side in sides]
                plain[field] = convert(plain[field], field, *own_axes)
                if isinstance(by_product := plain.get(own := f"product_{field}"), Mapping):
                    plain[own] = {k: _lanes(v, own, *own_axes) for k, v in by_product.items()}
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(*problems)
    return plain, {owner: axis.labels or axis.numberings.first for owner, axis in axes.items()}


def scenario_columns(values: Any, field: str, axis: Axis) -> Any:
    """A DataFrame, a dict of columns or a list of dicts as rows x members."""
    if isinstance(values, Mapping):
        columns = [unmasked(column, np.nan) for column in in_order(values, axis, field)]
        return as_floats(columns, field).T
    if is_pandas(values) and values.ndim == 2:
        headings = tuple(values.columns.tolist())
        # Default headings are no row numbers of another frame.
        order = None if is_default(headings) else axis.order(headings, field)
        return values.to_numpy() if order is None else values.to_numpy()[:, order]
    if isinstance(values, list | tuple) and values and labels_of(values[0]) is not None:
        return [in_order(row, axis, field) for row in values]
    return unmasked(values, np.nan)


def _axis(owner: str, arguments: dict[str, Any], earlier: Labels | None) -> Axis:
    """Find the members' order, and leave their names in `arguments` as a plain list."""
    key = f"{owner}_names"
    names: Any = arguments.get(key)
    first: Any = arguments.get(PER_MEMBER[owner][0])
    source = "the instance" if earlier else PER_MEMBER[owner][0]
    if (labels := labels_of(names)) is not None:
        source = source if earlier else key
        if earlier and len(earlier) == len(labels) and set(earlier) == set(labels):
            names, labels = in_order(names, Axis(owner, len(labels), None, earlier), key), earlier
        elif isinstance(names, Mapping):
            names = names.values()
        names = arguments[key] = list(names)
    leader = first if names is None else names
    is_column = isinstance(leader, Sized) and getattr(leader, "ndim", 1) > 0
    if not is_column or isinstance(leader, str) or _is_one_quantity(leader):
        return Axis(owner, None, None, None)
    if (
        labels is None
        and is_pandas(first)
        and (names is None or is_default(labels_of(first) or ()))
    ):
        labels = labels_of(first)
    elif names is None and isinstance(first, Mapping) and set(first) != set(range(len(first))):
        labels = tuple(first)
    if names is None and labels and set(labels) == set(default_names(owner, len(leader))):
        # The site that the caller calls S2 must not become S1.
        names = arguments[key] = list(labels)
    return Axis(owner, len(leader), names, earlier or labels, source)


def _check_listed_names(arguments: Mapping[str, Any], axis: Axis) -> None:
    """A list of names goes with the first Series, which is doubtful if only that one was sorted."""
    if not axis.is_named or labels_of(arguments.get(f"{axis.owner}_names")) is not None:
        return
    fields = [field for field in PER_MEMBER[axis.owner] if is_pandas(arguments.get(field))]
    first, *others = [labels_of(arguments[field]) or () for field in fields] or [()]
    if are_integers(first) and set(map(str, first)) != set(axis.names):
        unsorted = tuple(sorted(first))
        if first != unsorted and unsorted in others:
            raise order_conflict(fields[1 + others.index(unsorted)], fields[0])


def _is_one_quantity(values: Any) -> bool:
    return isinstance(values, Mapping) and (not values or not _QUANTITY_KEYS.isdisjoint(values))


def _entries(values: Any, field: str, axis: Axis) -> Any:
    if _is_one_quantity(values) and not (values and axis.knows(values)):
        return values
    if is_pandas(values) and values.ndim == 2:
        headings = [str(heading).lower() for heading in values.columns]
        for order in _COLUMN_ORDERS:
            if sorted(order) == sorted(headings):
                values = values.iloc[:, [headings.index(heading) for heading in order]]
    return unmasked(in_order(values, axis, field), np.nan)


def _lanes(values: Any, field: str, rows: Axis, columns: Axis) -> Any:
    if is_pandas(values) and values.ndim == 2:
        if values.index.nlevels == 2 and values.shape[1] == 1:
            return _lanes(values.iloc[:, 0], field, rows, columns)
        down, across = tuple(values.index.tolist()), tuple(values.columns.tolist())
        if _is_transposed(down, across, rows, columns):
            return _matrix(values, field, columns, rows).T
        return _matrix(values, field, rows, columns)
    keys = labels_of(values)
    if keys and all(isinstance(key, tuple) and len(key) == 2 for key in keys):
        costs = values.to_numpy() if is_pandas(values) else list(values.values())
        return _listed_lanes(keys, costs, field, rows, columns)
    if keys and isinstance(values, Mapping) and all(map(labels_of, values.values())):
        pairs = {(a, b): cost for a, row in values.items() for b, cost in row.items()}
        return _listed_lanes(tuple(pairs), list(pairs.values()), field, rows, columns)
    values = in_order(values, rows, field)
    if isinstance(values, list | tuple):
        return [unmasked(in_order(row, columns, field), np.inf) for row in values]
    return unmasked(values, np.inf)


def _matrix(frame: Any, field: str, rows: Axis, columns: Axis) -> Any:
    order = None if is_bare(frame) else rows.order(tuple(frame.index.tolist()), field)
    return scenario_columns(frame, field, columns)[order or slice(None)]


def _is_transposed(down: Labels, across: Labels, rows: Axis, columns: Axis) -> bool:
    def matches(first: Axis, second: Axis) -> int:
        sides = ((first, down), (second, across))
        return sum(axis.knows(side) and not is_default(side) for axis, side in sides)

    return matches(columns, rows) > matches(rows, columns)


def _listed_lanes(keys: Labels, costs: Any, field: str, rows: Axis, columns: Axis) -> Any:
    """The matrix of lanes keyed by pairs. A lane that is not listed is forbidden."""
    shape = (rows.count or 0, columns.count or 0)
    check_network_size(*shape)
    if len(set(keys)) < len(keys):
        raise refusal(field, "lists a lane twice; keep one value for each pair")
    starts, ends = zip(*keys, strict=True)
    if _is_transposed(starts, ends, rows, columns):
        starts, ends = ends, starts
    indices = []
    for axis, side in ((rows, starts), (columns, ends)):
        distinct = tuple(dict.fromkeys(side))
        is_complete = len(keys) == shape[0] * shape[1] and len(distinct) == axis.count
        if is_complete and axis.is_anonymous and set(distinct) != set(range(len(distinct))):
            axis.order(distinct, field)
        position = dict(zip(distinct, axis.positions(distinct, field), strict=True))
        indices.append([position[label] for label in side])
    listed = as_floats(unmasked(costs, np.inf), field)
    if listed.ndim != 1:
        raise refusal(field, "needs one number for each pair")
    matrix = np.full(shape, np.inf)
    matrix[indices[0], indices[1]] = listed
    return matrix
