"""Reads `[history]`: observed periods or scenarios, which become the shifts of quantities."""

from collections.abc import Callable, Mapping

import numpy as np

from varfl_fast.files.network.roster import UNREADABLE, Roster
from varfl_fast.files.tables.history.alignment import aligned
from varfl_fast.files.tables.history.columns import read_by_column
from varfl_fast.files.tables.history.layout import LayoutFinder
from varfl_fast.files.tables.history.listed import read_list
from varfl_fast.files.tables.history.observations import Observations, are_shifts
from varfl_fast.files.tables.history.rows import read_by_row
from varfl_fast.files.tables.members.estimates import most_likely
from varfl_fast.files.tables.source import FILE_KEYS, Source
from varfl_fast.model.arrays import Floats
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
    tables = [_read(each, _chosen(each, rosters)) for each in sources]
    if source.findings.fault_count > faults:
        # The demands that the history would have given are not missing as well.
        clients.values["demand"] = [value or UNREADABLE for value in clients.column("demand")]
        return
    ordered = aligned(tables, source.findings)
    for field, roster in rosters.items():
        given: set[int] = set()
        for each, (label, _), found, scale in zip(sources, tables, ordered, scales, strict=True):
            if series := {index: k for k, (f, index) in enumerate(found.subjects) if f == field}:
                _apply(each, label, found, series, field, roster, scale.get(field, 1.0))
                given.update(series)
                lacking = f"{label} has no {found.line}"
        if given and (others := [name for k, name in enumerate(roster.names) if k not in given]):
            source.findings.warn(
                f"{lacking} for {counted(len(others), roster.owner)}, "
                f"whose {field} stays as given: {listing(others)}"
            )


def _chosen(source: Source, rosters: Mapping[str, Roster]) -> Mapping[str, Roster]:
    """The quantities that a table may hold. The prices on orders are read only when asked for."""
    given = source.options.get("quantity")
    listed = given if isinstance(given, list | tuple) else [given]
    only = {source.findings.text(each, f"{source.section}.quantity", rosters) for each in listed}
    if only - {None}:
        return {field: roster for field, roster in rosters.items() if field in only}
    is_summed = source.options.get("sum") is True
    return {field: r for field, r in rosters.items() if not (is_summed and field == "price")}


def _read(source: Source, rosters: Mapping[str, Roster]) -> tuple[str, Observations]:
    layout = LayoutFinder(source, rosters).settle()
    label = layout.table.label
    if layout.kind == "rows" and "price" in rosters and source.options.get("sum") is True:
        source.fault("sum", f"would add up the prices of {label}; remove it")
    read = {"columns": read_by_column, "rows": read_by_row, "list": read_list}[layout.kind]
    return label, read(layout)


def _apply(
    source: Source,
    label: str,
    found: Observations,
    series: Mapping[int, int],
    quantity: str,
    roster: Roster,
    scale: float,
) -> None:
    """`series` maps members to their columns of the observations."""
    field = "unit_cost" if quantity == "supplier_cost" else quantity
    findings, owner, is_shift = source.findings, roster.owner, are_shifts(source)
    values, weights = found.values, found.weights
    if weights is not None:
        values, weights = values[weights > 0], weights[weights > 0]
        weights = weights if np.ptp(weights) else None
    replaced, column = [], roster.column(field)
    rule = roster.rules.get(field, Quantity.of)
    for index, k in series.items():
        old = column[index]
        if old is UNREADABLE or (old is None and is_shift and field == "demand"):
            continue
        if isinstance(old, Quantity) and old.shift:
            replaced.append(roster.names[index])
        try:
            column[index] = _with_history(rule, old, values[:, k] * scale, weights, is_shift)
        except ValueError as error:
            findings.fault(found.locate(k), str(error), label)
            column[index] = UNREADABLE
    findings.note(
        f"{label}: each of {counted(len(values), 'observation')} "
        f"{'is added to' if is_shift else 'replaces'} the likely {field} "
        f"of {counted(len(series), owner)}"
    )
    if replaced:
        count = counted(len(replaced), owner)
        findings.warn(f"{label} replaces the random shift of {count}: {listing(replaced)}")


def _with_history(
    rule: Callable[[Quantity], Quantity],
    old: object,
    values: Floats,
    weights: Floats | None,
    is_shift: bool,
) -> Quantity:
    old = Quantity(old) if isinstance(old, float) else old
    if is_shift:
        base = old if isinstance(old, Quantity) else Quantity()
    else:
        mean = float(np.average(values, weights=weights))
        base = old if isinstance(old, Quantity) else rule(Quantity(mean))
        values = values - most_likely(base)
    probabilities = None if weights is None else weights.tolist()
    return Quantity(base.corners, Shift("history", values, probabilities=probabilities))
