"""Compares the periods, units and currencies of all the tables, since none is converted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from varfl_fast.files.tables.column_kinds import kind_of
from varfl_fast.files.tables.layout import Layout
from varfl_fast.files.tables.units import MULTIPLE, are_alike, units_in
from varfl_fast.files.tables.vocabulary import UNIT
from varfl_fast.model.checks.findings import Findings

_AMOUNTS = ("demand", "capacity", "min_capacity", "existing_capacity")
_PER_UNIT = ("capacity_cost", "unit_cost", "supplier_cost", "price", "shortage_cost", "cost")
# The fields that have each dimension. The first of two that start alike is the longer.
_FIELDS = {
    "period": ("capacity_cost", *_AMOUNTS, "fixed_cost"),
    "goods": (*_PER_UNIT, *_AMOUNTS),
    "currency": (*_PER_UNIT, "fixed_cost", "closing_cost"),
    "distance": ("distance",),
}
_CONFLICTS = {
    "period": "cover different periods",
    "goods": "count goods in different units",
    "currency": "are in different currencies",
}
_UNIT_COLUMNS = {"currency": "currency", "unit": "goods", "period": "period"}
_MOST_SHOWN = 4
_TENS = (1e-6, 1e-3, 1e3, 1e6, 1e9)


@dataclass(frozen=True)
class _Claim:
    """What one column says of one dimension. `key` would convert the column."""

    unit: str
    place: str
    key: str


def column_units(layout: Layout, name: str, column: int) -> dict[str, str]:
    """The units of a field: from its heading, its cells' signs, or a column that names one."""
    table, field = layout.table, _field(name)
    found = units_in(table.header[column]) if column >= 0 else {}
    if len(signs := table.currencies) == 1:
        found = units_in(min(signs)) | found
    found = _table_units(layout) | found
    return {dimension: unit for dimension, unit in found.items() if field in _FIELDS[dimension]}


def measured_columns(layout: Layout) -> Iterator[tuple[str, int]]:
    """Each field with the column whose heading gives its units. A matrix has them in its corner."""
    yield from layout.columns.items()
    if layout.block:
        corner = -1 if layout.kind == "columns" else next(iter(layout.columns.values()))
        yield layout.block_meaning, corner


def compare_units(layouts: Sequence[Layout], findings: Findings) -> None:
    claims: dict[str, dict[str, _Claim]] = {dimension: {} for dimension in _CONFLICTS}
    for layout in layouts:
        for name, column in measured_columns(layout):
            key, factor = _conversion(layout, name)
            if factor is None:
                _warn_of_multiple(layout, name, column)
            for dimension, unit in column_units(layout, name, column).items():
                heading = layout.table.header[column] if column >= 0 else ""
                what = repr(heading) if dimension in units_in(heading) else f"the {name} ({unit})"
                # A scale of 1,000 is for thousands, and turns no month into a year.
                is_converted = factor is not None and not (
                    dimension == "period" and factor in _TENS
                )
                if dimension in claims and not is_converted:
                    claim = _Claim(unit, f"{what} in {layout.table.label}", key)
                    claims[dimension].setdefault(unit, claim)
    for dimension, found in claims.items():
        if not all(are_alike(*pair) for pair in combinations(found, 2)):
            shown = list(found.values())[:_MOST_SHOWN]
            findings.warn(
                f"{' and '.join(claim.place for claim in shown)} {_CONFLICTS[dimension]}, and none "
                f"is converted; bring them to one with {' or '.join(c.key for c in shown)}, "
                "where 1 confirms a column as it is"
            )


def _field(name: str) -> str:
    """The plain field of "demand_low" or "capacity of small"."""
    known = (field for fields in _FIELDS.values() for field in fields)
    return next((field for field in known if name.startswith(field)), name)


def _conversion(layout: Layout, name: str) -> tuple[str, object]:
    """The key that converts a field, and its value if it is set."""
    source = layout.source
    if name in ("cost", "distance"):
        # A rate alone would turn to a list's distances, or take the costs for distances.
        others = ['value = "cost"'] * (layout.kind == "list") + ["is_distance = false"]
        beside = f" (with {' and '.join(f'{source.section}.{key}' for key in others)})"
        return f"{source.section}.rate{beside * (name == 'cost')}", source.options.get("rate")
    owner, field = source.parent or source, _field(name)
    return f"{owner.section}.scale.{field}", owner.options.get("scale", {}).get(field)


def _table_units(layout: Layout) -> dict[str, str]:
    """What holds for every row: a column such as "Currency", or the length of a period."""
    table, found = layout.table, dict[str, str]()
    if "period" in layout.columns and "period, part 2" not in layout.columns:
        step = layout.source.options.get("every") or layout.heading("period")
        found |= units_in(str(step))
    for column in set(range(len(table.header))) - layout.used - table.ignored | {*table.filters}:
        label = table.only_label(column)
        if label and (dimension := _UNIT_COLUMNS.get(kind_of(table, column))):
            found |= {d: u for d, u in units_in(f"({label})").items() if d == dimension}
    return found


def _warn_of_multiple(layout: Layout, name: str, column: int) -> None:
    heading = layout.table.header[column] if column >= 0 else ""
    unit = UNIT.search(heading)
    is_measured = any(_field(name) in fields for fields in _FIELDS.values()) or name in "xy"
    if unit and is_measured and MULTIPLE.search(unit[1]):
        layout.table.findings.warn(
            f"{layout.table.label}: column {heading!r} is read as {name} with no regard "
            f"to {unit[1]!r}; only a scale or rate in the config converts it"
        )
