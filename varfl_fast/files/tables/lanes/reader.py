"""Reads `[lanes]` or `[inbound]`: unit costs as a sum of terms from tables or coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from varfl_fast.files.network.roster import Lanes, Roster
from varfl_fast.files.tables.lanes.by_product import least_of, read_by_product
from varfl_fast.files.tables.lanes.cells import absent_lanes_are_free
from varfl_fast.files.tables.lanes.distances import read_distances
from varfl_fast.files.tables.lanes.layout import Outline, settle_lanes
from varfl_fast.files.tables.lanes.listed import read_lane_list
from varfl_fast.files.tables.lanes.matrix import read_lane_matrix
from varfl_fast.files.tables.source import FILE_KEYS, Source
from varfl_fast.files.tables.units import units_in
from varfl_fast.model.arrays import Floats
from varfl_fast.model.checks.findings import counted, listing
from varfl_fast.model.checks.limits import MAX_MAGNITUDE
from varfl_fast.model.quantity import Quantity

_TABLE_KEYS = (
    *FILE_KEYS,
    *("layout", "columns", "rows", "value", "ignore_unknown", "dash", "missing"),
)
_COORDINATE_KEYS = ("distance", "unit")
_COST_KEYS = ("rate", "base_cost", "per", "max_distance", "is_distance")
_TERM_KEYS = (*_TABLE_KEYS, *_COST_KEYS, *_COORDINATE_KEYS)
LANE_KEYS = (*_TERM_KEYS, "min_cost", "add")


@dataclass(frozen=True)
class _Term:
    """`lanes` has the costs of one term, with inf for a lane that it forbids."""

    source: Source
    lanes: Lanes
    values: Floats


def read_lanes(
    source: Source,
    origins: Roster,
    ends: Roster,
    for_coverage: bool = False,
    outline: Outline | None = None,
) -> Lanes | None:
    """The sum of `base_cost + rate * value` over the terms. None if a fault hides the values."""
    findings, sources = source.findings, source.with_entries("add", _TERM_KEYS)
    wants_distance = for_coverage or any("max_distance" in each.options for each in sources)
    read = []
    for each in sources:
        with findings.collecting():
            own_outline = outline if each is sources[0] else None
            if found := _read_values(each, origins, ends, wants_distance, own_outline):
                read.append((each, *found))
    products = source.catalogue.names if any(lanes.by_product for _, lanes, _ in read) else [""]
    totals = {}
    for product in products:
        terms = []
        for each, lanes, label in read:
            own = replace(lanes.by_product.get(product, lanes), distance_unit=lanes.distance_unit)
            costs = _costs(each, own, label, origins, ends, product * bool(lanes.by_product))
            terms.append(_Term(each, costs, own.cost))
        if len(terms) == len(sources):
            totals[product] = _total(source, terms)
    if not totals:
        return None
    total = totals.get("") or least_of(totals)
    if total.by_product and (declared := source.catalogue.declared):
        pairs = zip(declared.names, declared.column("freight"), strict=True)
        if scaled := [name for name, freight in pairs if freight not in (None, 1)]:
            findings.warn(
                f"{source.section} has lanes by product, and the freight of {listing(scaled)} "
                "multiplies those too; if they already include it, drop that freight"
            )
    is_allowed = total.cost != np.inf
    for roster, axis in ((origins, 1), (ends, 0)):
        if cut_off := [roster.names[k] for k in np.flatnonzero(~is_allowed.any(axis=axis))]:
            count = counted(len(cut_off), roster.owner)
            under = f" under {total.limit}" * bool(total.limit)
            findings.warn(f"no lane is allowed for {count}{under}: {listing(cut_off)}")
    return total


def _total(source: Source, terms: Sequence[_Term]) -> Lanes:
    total = terms[0].lanes if len(terms) == 1 else _sum([term.lanes for term in terms])
    total = _with_distances(total, terms)
    for term in terms:
        total = _within_reach(total, term, is_first=term is terms[0])
    if (least := source.amount("min_cost")) is not None:
        raised = counted(int((total.cost < least).sum()), "lane")
        source.findings.note(f"{source.section}: min_cost raises {raised} to {least:g}")
        total = replace(total, cost=np.maximum(total.cost, least))
    return total


def _read_values(
    source: Source, origins: Roster, ends: Roster, wants_distance: bool, outline: Outline | None
) -> tuple[Lanes, str] | None:
    """A term's own values, with NaN for a lane that it does not give, and its table's label."""
    section = source.section
    for key in _COORDINATE_KEYS if source.has_table else _TABLE_KEYS:
        if key in source.options:
            need = "lanes from coordinates" if source.has_table else f"a table; add {section}.file"
            source.fault(key, f"applies only to {need}, or remove it")
    for key in ("rate", "base_cost", "max_distance", "min_cost"):
        # A faulty table must not hide a faulty key.
        source.amount(key)
    if not source.has_table:
        lanes = read_distances(source, origins, ends)
        return None if lanes is None else (lanes, "")
    layout = settle_lanes(source, origins, ends, wants_distance, outline)
    reader = read_lane_list if layout.kind == "list" else read_lane_matrix
    read = partial(reader, origins=origins.name_index(), ends=ends.name_index())
    shape = len(origins.names), len(ends.names)
    lanes = read_by_product(layout, shape, read) if "product" in layout.columns else read(layout)
    last = [column for name, column in layout.columns.items() if name != "product"][-1]
    heading = layout.table.header[layout.columns.get("distance", last)]
    return replace(lanes, distance_unit=units_in(heading).get("distance", "")), layout.table.label


def _costs(
    source: Source, lanes: Lanes, label: str, origins: Roster, ends: Roster, product: str
) -> Lanes:
    findings, section, values = source.findings, source.section, lanes.cost
    rate, base_cost = source.amount("rate"), source.amount("base_cost")
    _refuse_negatives(source, lanes)
    is_missing, is_allowed = np.isnan(values), np.isfinite(values)
    rate = 1.0 if rate is None else rate
    if source.options.keys() & {"rate", "base_cost"}:
        findings.note(f"{section}: a unit costs {base_cost or 0:g} + {rate:g} x the lane's value")
    with np.errstate(over="ignore"):
        cost = np.maximum(values, 0.0, out=np.zeros_like(values), where=is_allowed)
        cost *= rate
        if source.text("per", ("unit", "client")) == "client":
            cost /= _likely_demands(source, ends)
        cost += base_cost or 0.0
    cost[~is_allowed] = np.inf
    whose = f" for {product!r}" * bool(product)
    share = f"{int(is_missing.sum()):,} of {values.size:,} lanes{whose} are missing from"
    if absent_lanes_are_free(source):
        cost[is_missing] = 0.0
        findings.note(f"{section}: {share} the table, which adds nothing to them")
    elif is_missing.any():
        i, j = np.unravel_index(is_missing.argmax(), values.shape)
        is_added = section[-1].isdigit() and source.has_table
        warning = (
            f"{share} {label if is_added else 'the table'} and so forbidden, "
            f"such as {origins.names[i]!r} to {ends.names[j]!r}"
        )
        remedy = f'; if it adds nothing to them, set {section}.missing = "zero"' * is_added
        (findings.note if "missing" in source.options else findings.warn)(warning + remedy)
    if lanes.distance is None and source.flag("is_distance", "rate" in source.options):
        lanes = replace(lanes, distance=values)
    return replace(lanes, cost=cost)


def _likely_demands(source: Source, clients: Roster) -> Floats:
    """What the cost of each client's whole demand is spread over."""
    if clients.owner != "client":
        source.fault("per", "sites have no demand to spread a cost over; give costs per unit")
        return np.ones(len(clients.names))
    if source.catalogue.names:
        source.fault(
            "per", "a client's whole demand has no one size with products; give costs per unit"
        )
    source.findings.note(f"{source.section}: each value is for the client's whole likely demand")
    demands = [d if isinstance(d, Quantity) else Quantity(1.0) for d in clients.column("demand")]
    if vague := [
        n for n, d in zip(clients.names, demands, strict=True) if d.support[1] > d.likely == 0
    ]:
        message = f"the likely demand of {listing(vague)} is 0, so no cost per unit follows"
        source.fault("per", f"{message}; give each a likely demand, or give costs per unit")
    return np.array([demand.likely or 1.0 for demand in demands])


def _with_distances(total: Lanes, terms: Sequence[_Term]) -> Lanes:
    """The values of the term marked `is_distance`, or else of the first one that has any."""
    offered = [term for term in terms if term.lanes.distance is not None]
    marked = [term for term in offered if term.source.options.get("is_distance")]
    for term in marked[1:]:
        term.source.fault("is_distance", f"{marked[0].source.section} has this too; keep one")
    chosen = next(iter(marked or [t for t in offered if not absent_lanes_are_free(t.source)]), None)
    if chosen is None or (values := chosen.lanes.distance) is None:
        return replace(total, distance=None, distance_unit="")
    if len(terms) > 1:
        remedy = "" if marked else "; to choose another term, give it is_distance = true"
        source = chosen.source
        source.findings.note(f"{source.section}: its values are the lanes' distances{remedy}")
    if np.signbit(values).any() or not values.max() <= MAX_MAGNITUDE:
        values = np.where(values <= MAX_MAGNITUDE, np.maximum(values, 0.0), np.inf)
    return replace(total, distance=values, distance_unit=chosen.lanes.distance_unit)


def _within_reach(total: Lanes, term: _Term, is_first: bool) -> Lanes:
    """Apply a `max_distance` to the lanes' distances. An added term's limits its own, if any."""
    source, reach = term.source, term.source.amount("max_distance")
    if reach is None:
        return total
    choices = (total.distance, term.lanes.distance)[:: 1 if is_first else -1]
    lengths = next((each for each in choices if each is not None), term.values)
    key = f"{source.section}.max_distance"
    if all(each is None for each in choices):
        source.findings.warn(
            f"{key} is compared with the lanes' costs, since there are no distances; if the "
            f"values are distances, set {source.section}.is_distance = true"
        )
    too_long = (total.cost != np.inf) & np.isfinite(lengths) & (lengths > reach)
    count = int(too_long.sum())
    source.findings.note(f"{source.section}: {count:,} are forbidden as longer than {reach:g}")
    limit = " and ".join(filter(None, (total.limit, f"{key} = {reach:g}" * (count > 0))))
    return replace(total, cost=np.where(too_long, np.inf, total.cost), limit=limit)


def _refuse_negatives(source: Source, lanes: Lanes) -> None:
    if (is_negative := lanes.cost < 0).any():
        negative = np.argwhere(is_negative)
        i, j = negative[0].tolist()
        message = f"{lanes.cost[i, j]:g} is negative; use 0 or more, or inf to forbid the lane"
        others = f" (and {len(negative) - 1:,} more like it)" if len(negative) > 1 else ""
        source.findings.fault(lanes.locate(i, j), message + others)


def _sum(terms: Sequence[Lanes]) -> Lanes:
    def locate(i: int, j: int) -> str:
        return max(terms, key=lambda term: float(term.cost[i, j])).locate(i, j)

    with np.errstate(over="ignore"):
        return Lanes(np.sum([term.cost for term in terms], axis=0), locate)
