"""Reads `[history]`: observed periods or scenarios, which become the shifts of quantities."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from varfl_fast.files.network.roster import UNREADABLE, Roster
from varfl_fast.files.tables.history.alignment import aligned
from varfl_fast.files.tables.history.columns import read_by_column
from varfl_fast.files.tables.history.layout import LayoutFinder
from varfl_fast.files.tables.history.listed import read_list
from varfl_fast.files.tables.history.observations import Observations, are_shifts
from varfl_fast.files.tables.history.rows import read_by_row
from varfl_fast.files.tables.members.estimates import most_likely
from varfl_fast.files.tables.product_column import read_products, split_by_product
from varfl_fast.files.tables.source import FILE_KEYS, Source
from varfl_fast.model.arrays import Floats
from varfl_fast.model.assortment import PRODUCT_MARK
from varfl_fast.model.checks.findings import counted, listing
from varfl_fast.model.quantity import Quantity, Shift

_TABLE_KEYS = (
    *FILE_KEYS,
    *("detect_totals", "quantity", "values", "scale", "layout", "columns", "periods"),
    *("ignore_unknown", "missing", "sum", "every", "date_order"),
)
HISTORY_KEYS = (*_TABLE_KEYS, "add")


def apply_history(source: Source, sites: Roster, clients: Roster, suppliers: Roster | None) -> None:
    """Give each site, client and supplier that the tables name its history as a shift."""
    rosters = {"demand": clients, "unit_cost": sites, "price": clients}
    rosters |= {"supplier_cost": suppliers} if suppliers else {}
    sources, faults = source.with_entries("add", _TABLE_KEYS), source.findings.fault_count
    scales = [each.scales(rosters) for each in sources]
    read = [_read(each, _chosen(each, rosters)) for each in sources]
    origins = [
        (each, scale)
        for each, scale, parts in zip(sources, scales, read, strict=True)
        for _ in parts
    ]
    tables = [table for parts in read for table in parts]
    if source.findings.fault_count > faults:
        # The demands that the history would have given are not missing as well.
        clients.values["demand"] = [value or UNREADABLE for value in clients.column("demand")]
        return
    ordered = aligned(tables, source.findings)
    for field, roster in rosters.items():
        given: set[tuple[int, str]] = set()
        for (each, scale), (label, _), found in zip(origins, tables, ordered, strict=True):
            if series := [k for k, subject in enumerate(found.subjects) if subject.field == field]:
                given.update(_apply(each, label, found, series, roster, scale.get(field, 1.0)))
                lacking = f"{label} has no {found.line}"
        if given and (others := _left_as_given(roster, given, field)):
            source.findings.warn(
                f"{lacking} for {counted(len(others), roster.owner)}, "
                f"whose {field} stays as given: {listing(others)}"
            )


def _left_as_given(roster: Roster, given: set[tuple[int, str]], field: str) -> list[str]:
    """A product that has no value of its own follows its member's."""
    key, others = field.replace("supplier_", "unit_"), []
    for k, name in enumerate(roster.names):
        terms = roster.terms(k) if roster.owner != "site" else {}
        for product, own in (terms or {"": {}}).items():
            if (k, product) not in given and (key in own or (k, "") not in given):
                others.append(name + PRODUCT_MARK + product if product else name)
    return others


def _chosen(source: Source, rosters: Mapping[str, Roster]) -> Mapping[str, Roster]:
    """The quantities that a table may hold. The prices on orders are read only when asked for."""
    given = source.options.get("quantity")
    listed = given if isinstance(given, list | tuple) else [given]
    only = {source.findings.text(each, f"{source.section}.quantity", rosters) for each in listed}
    if only - {None}:
        return {field: roster for field, roster in rosters.items() if field in only}
    is_summed = source.options.get("sum") is True
    return {field: r for field, r in rosters.items() if not (is_summed and field == "price")}


def _read(source: Source, rosters: Mapping[str, Roster]) -> list[tuple[str, Observations]]:
    """With a column for each client, the rows of each product count as a table of their own."""
    layout = LayoutFinder(source, rosters).settle()
    label = layout.table.label
    if layout.kind == "rows" and "price" in rosters and source.options.get("sum") is True:
        source.fault("sum", f"would add up the prices of {label}; remove it")
    read = {"columns": read_by_column, "rows": read_by_row, "list": read_list}[layout.kind]
    if layout.kind != "columns" or "product" not in layout.columns:
        return [(label, read(layout))]
    table, column, found = layout.table, layout.columns["product"], []
    products = read_products(source, table, column, admits="demand" in layout.block_meaning)
    for g, part in split_by_product(layout, products):
        product, own = source.catalogue.names[g] if g >= 0 else "", read(part)
        subjects = [subject._replace(product=product) for subject in own.subjects]
        found.append(
            (f"{label}, for {product!r}," if product else label, replace(own, subjects=subjects))
        )
    return found


def _apply(
    source: Source, label: str, found: Observations, series: list[int], roster: Roster, scale: float
) -> list[tuple[int, str]]:
    """`series` are columns of the observations. Returns the members and products that got one."""
    field = found.subjects[series[0]].field.replace("supplier_", "unit_")
    findings, owner, is_shift = source.findings, roster.owner, are_shifts(source)
    values, weights = found.values, found.weights
    if weights is not None:
        values, weights = values[weights > 0], weights[weights > 0]
        weights = weights if np.ptp(weights) else None
    replaced, given, rule = [], [], roster.rules.get(field, Quantity.of)
    for k in series:
        _, index, product = found.subjects[k]
        try:
            holder, key, product = _holder(source, roster, field, index, product)
            given.append((index, product))
            old = holder[key] if holder[key] is not None else roster.column(field)[index]
            old = old if old is None or old is UNREADABLE else Quantity.of(old)
        except ValueError as error:
            findings.fault(found.locate(k), str(error), label)
            roster.column(field)[index] = UNREADABLE
            continue
        if old is UNREADABLE or (old is None and is_shift and field == "demand"):
            continue
        if isinstance(old, Quantity) and old.shift:
            replaced.append(roster.names[index])
        try:
            holder[key] = _with_history(rule, old, values[:, k] * scale, weights, is_shift)
        except ValueError as error:
            findings.fault(found.locate(k), str(error), label)
            holder[key] = UNREADABLE
    findings.note(
        f"{label}: each of {counted(len(values), 'observation')} "
        f"{'is added to' if is_shift else 'replaces'} the likely {field} "
        f"of {counted(len({index for index, _ in given}), owner)}"
    )
    if replaced := list(dict.fromkeys(replaced)):
        count = counted(len(replaced), owner)
        findings.warn(f"{label} replaces the random shift of {count}: {listing(replaced)}")
    return given


def _holder(
    source: Source, roster: Roster, field: str, index: int, product: str
) -> tuple[Any, Any, str]:
    """The list or dict that holds a quantity, its key there, and the product that it is for."""
    name, listed, products = roster.names[index], roster.column("products"), source.catalogue.names
    if not product and field == "demand" and roster.terms(index):
        if len(roster.terms(index)) > 1:
            raise ValueError(
                f"{name!r} wants several products; add a column that names the product"
            )
        [product] = roster.terms(index)
    if not product:
        return roster.column(field), index, ""
    if roster.owner == "site":
        raise ValueError("a site's cost for one product is a sure number; leave the product empty")
    if listed[index] is None and field == "demand":
        listed[index] = {}
        if len(products) > 1 and roster.column(field)[index] is not None:
            roster.column(field)[index] = None
            source.findings.warn(
                f"{source.section} has demands by product, which replace the clients' own"
            )
    elif listed[index] is None:
        listed[index] = {each: {} for each in products}
    if product not in roster.terms(index) and field != "demand":
        raise ValueError(f"{name!r} does not have {product!r}; add it there, or delete these rows")
    terms = roster.terms(index).setdefault(product, {})
    terms.setdefault(field, None)
    return terms, field, product


def _with_history(
    rule: Callable[[Quantity], Quantity],
    old: object,
    values: Floats,
    weights: Floats | None,
    is_shift: bool,
) -> Quantity:
    if is_shift:
        base = old if isinstance(old, Quantity) else Quantity()
    else:
        mean = float(np.average(values, weights=weights))
        base = old if isinstance(old, Quantity) else rule(Quantity(mean))
        values = values - most_likely(base)
    probabilities = None if weights is None else weights.tolist()
    return Quantity(base.corners, Shift("history", values, probabilities=probabilities))
