"""Finds what a table of members says by product: in a column of products, or in one for each."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from varfl_fast.files.tables import vocabulary
from varfl_fast.files.tables.column_kinds import holds_numbers
from varfl_fast.files.tables.members.estimates import ENDINGS
from varfl_fast.files.tables.members.names import names_members
from varfl_fast.files.tables.product_column import product_column
from varfl_fast.model.errors import suggest
from varfl_fast.model.planning import TERMS_OF

if TYPE_CHECKING:
    from varfl_fast.files.tables.members.layout import MemberLayout

# Between a field and its product in a key of `columns`.
FOR = " for "
# The keys of `columns` that may differ by product. A site's cost for one is a sure number.
TERM_COLUMNS = {
    owner: {
        field + ending
        for field in fields
        for ending in (
            (*ENDINGS, "_shift")
            if owner != "site" and field in ("demand", "price", "unit_cost")
            else ("",)
        )
    }
    for owner, fields in TERMS_OF.items()
}


def take_product_columns(layout: MemberLayout) -> None:
    """Before any other column is guessed."""
    source, table, columns = layout.source, layout.table, layout.columns
    if layout.owner == "product":
        return
    if "products" in source.options:
        _take_stated(layout)
    elif layout.owner == "client" and source.may_guess and source.has_table:
        _take_named(layout)
    names = columns.get("name", layout.view.names if source.catalogue.names else None)
    if names is None and layout.view.names is None:
        headed = [
            k
            for k, h in enumerate(table.header)
            if names_members(h, layout.owner) or layout.headings.field_of(h) in ("name", "id")
        ]
        names = next(iter(headed), 0)
    may_have = source.has_table and "product" not in columns and not by_product(layout)
    if may_have and (column := product_column(source, table, names)) is not None:
        columns["product"] = column
    if "product" in columns:
        layout.kind = "pairs" if layout.kind == "rows" else layout.kind
        _take_cost(layout)


def by_product(layout: MemberLayout) -> dict[str, dict[str, int]]:
    """The columns of each product that has its own."""
    found: dict[str, dict[str, int]] = {}
    for key, column in layout.columns.items():
        field, _, product = key.partition(FOR)
        if product and field in TERM_COLUMNS.get(layout.owner, ()):
            found.setdefault(product, {})[field] = column
    return found


def _take_stated(layout: MemberLayout) -> None:
    source, table, given = layout.source, layout.table, layout.source.options["products"]
    if not isinstance(given, dict):
        example = '{ Dry = "Heading", Frozen = { demand = "Heading", price = "Heading" } }'
        return source.fault("products", f"needs each product's columns; write products = {example}")
    for product, entry in given.items():
        key = f"{source.section}.products.{product}"
        entry = {"demand": entry} if isinstance(entry, str) else entry
        for field, title in source.findings.section(
            entry, key, sorted(TERM_COLUMNS["client"])
        ).items():
            if fitting := table.fitting(str(title)):
                layout.columns[field + FOR + product] = fitting[0]
                layout.stated.add(field + FOR + product)
            else:
                hint = suggest(title, filter(None, table.header))
                source.fault(
                    f"products.{product}.{field}",
                    f"{table.label} has no column {title!r:.60}; {hint}",
                )


def _take_named(layout: MemberLayout) -> None:
    """Headings such as "Frozen", "Frozen (low)", "Demand Frozen" and "Frozen price"."""
    table, catalogue, pinned = layout.table, layout.source.catalogue, dict[str, Any]()
    for column in layout.free() if catalogue.names else ():
        for text, rest in _splits(table.header[column]):
            if (g := catalogue.find(text)) is None or not (field := _field(layout, rest)):
                continue
            key, product = field + FOR + catalogue.names[g], catalogue.names[g]
            if layout.columns.setdefault(key, column) != column:
                both = f"{layout.heading(key)!r} and {table.header[column]!r}"
                choice = f"rename one, or choose with {table.section}.products"
                table.fault(None, None, f"{both} could each be the {key}; {choice}")
            pinned.setdefault(product, {})[field] = table.title(column)
            break
    layout.source.guessed("products", pinned or None)


def _splits(heading: str) -> list[tuple[str, str]]:
    """Each way to cut a heading into a name at one end, and the rest."""
    cuts = [(heading, "")]
    for text in dict.fromkeys((heading, vocabulary.UNIT.sub("", heading))):
        for gap in re.finditer(r"[\s_:/,(-]+", text):
            before, after = text[: gap.start()], text[gap.end() :].rstrip(")")
            cuts += [(before, after), (after, before)]
    # "Frozen (low)" is an estimate, and "Frozen (pallets)" the demand itself.
    return [*cuts, (vocabulary.UNIT.sub("", heading), "")]


def _field(layout: MemberLayout, rest: str) -> str | None:
    if not rest or vocabulary.is_amount_of_goods(rest):
        return "demand"
    if (part := vocabulary.bare_part(rest, "client")) is not None:
        return f"demand{part}" if part not in vocabulary.OUTLOOKS else None
    field = layout.headings.field_of(rest)
    return field if field in TERM_COLUMNS["client"] else None


def _take_cost(layout: MemberLayout) -> None:
    """In a list of products, a bare "Cost" can only be that of a unit."""
    table = layout.table
    if layout.owner == "site" and layout.source.may_guess and "unit_cost" not in layout.columns:
        costs = [
            k
            for k in layout.free()
            if "unit_cost" in vocabulary.possible_meanings(table.header[k], "site")
        ]
        if len(costs) == 1 and holds_numbers(table, costs[0]):
            layout.columns["unit_cost"] = costs[0]
