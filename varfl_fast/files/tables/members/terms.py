"""Reads what the tables of members give for each product."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from varfl_fast.files.network.roster import QUANTITIES, UNREADABLE, Roster
from varfl_fast.files.tables.joins import UNMATCHED, report_nameless
from varfl_fast.files.tables.members.estimates import ENDINGS, build_quantity
from varfl_fast.files.tables.members.layout import MemberLayout
from varfl_fast.files.tables.members.product_columns import FOR, TERM_COLUMNS, by_product
from varfl_fast.files.tables.members.rows import read_rows
from varfl_fast.files.tables.product_column import ANY_PRODUCT, read_products, split_by_product
from varfl_fast.model.checks.findings import counted, listing
from varfl_fast.model.planning import TERMS_OF
from varfl_fast.sheets.totals import is_total_label


def term_fields(layout: MemberLayout) -> dict[str, int]:
    """The columns that hold figures by product, under their keys."""
    own = TERM_COLUMNS.get(layout.owner, set())
    is_list = "product" in layout.columns
    return {
        key: column
        for key, column in layout.columns.items()
        if key.partition(FOR)[0] in own and (is_list or FOR in key)
    }


def without_terms(layout: MemberLayout) -> MemberLayout:
    """What is left for the members themselves. In a list of products, their rows repeat that."""
    aside = {*term_fields(layout), "product"} & layout.columns.keys()
    if not aside:
        return layout
    rest = copy.copy(layout)
    rest.columns = {key: column for key, column in layout.columns.items() if key not in aside}
    rest.barred = layout.barred | {layout.columns[key] for key in aside}
    rest.kind = "pairs" if "product" in aside else layout.kind
    return rest


@dataclass(frozen=True)
class TermsReader:
    """`scales` and `defaults` are those of the section."""

    roster: Roster
    scales: Mapping[str, float]
    defaults: Mapping[str, Any]

    def read(self, layouts: Sequence[MemberLayout]) -> None:
        roster = self.roster
        for layout in layouts:
            is_wide = bool(by_product(layout))
            listed = {k for part in _parts(layout) for k in self._add(*part, is_wide)}
            if "product" in layout.columns or is_wide:
                self._say_of_the_rest(
                    layout, [k for k in range(len(roster.names)) if k not in listed]
                )
        if layouts[0].owner != "client" and {"product", "capacity"} <= layouts[0].columns.keys():
            self._warn_of_one_capacity(layouts[0])

    def _add(self, layout: MemberLayout, product: str, is_wide: bool) -> Iterator[int]:
        """Yields the members that the table gives this product."""
        roster, table, names = self.roster, layout.table, self.roster.name_index()
        read, seen = read_rows(layout, self.scales), set()
        roster.is_partial |= read.is_partial
        first_columns = _first_columns(layout)
        for position, (name, row) in enumerate(zip(read.names, read.rows, strict=True)):
            cells = {
                key: own[position] for key, own in read.cells.items() if own[position] is not None
            }
            # A name that is unknown was reported with the members.
            if (k := names.find(name)) is None or (is_wide and _is_unwanted(layout, cells)):
                continue
            if k in seen:
                table.fault(
                    row,
                    layout.columns["name"],
                    f"is a second row for {roster.names[k]!r} and {product!r}; keep one",
                )
            seen.add(k)
            if not isinstance(roster.column("products")[k], dict):
                roster.column("products")[k] = {}
            terms = roster.terms(k).setdefault(product, {})
            roster.term_places.setdefault((k, product, ""), partial(table.place, row))
            for field, column in first_columns.items():
                place = roster.term_places[k, product, field] = partial(table.place, row, column)
                try:
                    self._set(terms, field, self._value(field, cells))
                except ValueError as error:
                    table.findings.fault(place(), str(error), (table.label, field))
                    terms[field] = UNREADABLE
            yield k

    def _value(self, field: str, cells: Mapping[str, Any]) -> Any:
        scale, shift = self.scales.get(field, 1.0), cells.get(f"{field}_shift", "")
        filled = {end: cells[field + end] for end in ENDINGS if field + end in cells}
        if shift is UNREADABLE or UNREADABLE in filled.values():
            return UNREADABLE
        if field not in QUANTITIES[self.roster.owner] or self.roster.owner == "site":
            return filled[""] * scale if isinstance(filled.get(""), float) else filled.get("")
        value = build_quantity(field, filled, shift, scale, None)
        if value is None and (filled or shift):
            raise ValueError(f"has a shift, but no {field}; fill that in too")
        if value is None and field == "demand" and field not in self.defaults:
            raise ValueError("is empty; type a number, or delete the row")
        return value

    @staticmethod
    def _set(terms: dict[str, Any], field: str, value: Any) -> None:
        if value is not None and terms.setdefault(field, value) != value:
            raise ValueError(f"an earlier table gives this product another {field}; keep one")

    def _say_of_the_rest(self, layout: MemberLayout, absent: list[int]) -> None:
        roster, given = self.roster, self.roster.column("products")
        if not (absent := [k for k in absent if given[k] is None]):
            return
        whom = f"{counted(len(absent), roster.owner)}, {listing(roster.names[k] for k in absent)}"
        meaning = "which so may have every product"
        if roster.owner == "client":
            meaning = "which so want nothing"
            for k in absent:
                given[k] = {} if roster.column("demand")[k] is None else None
        layout.table.findings.warn(f"{layout.table.label} lists no product for {whom}, {meaning}")

    def _warn_of_one_capacity(self, layout: MemberLayout) -> None:
        each = [self.roster.terms(k).values() for k in range(len(self.roster.names))]
        several = [{terms.get("capacity") for terms in own} for own in each if len(own) > 1]
        if (
            several
            and all(len(found) == 1 for found in several)
            and "capacity" not in layout.stated
        ):
            layout.table.findings.warn(
                f"{layout.table.label}: {layout.heading('capacity')!r} is read as the limit of "
                f"each product alone; if it is for all of a {layout.owner}'s together, give it in "
                f"a table without products, and add this one under [[{layout.source.section}.join]]"
            )


def _first_columns(layout: MemberLayout) -> dict[str, int]:
    """Where a message points, for each field that has any column."""
    found: dict[str, int] = {}
    for field in TERMS_OF[layout.owner]:
        for key, column in layout.columns.items():
            if key == field or key.removeprefix(field) in (*ENDINGS, "_shift"):
                found.setdefault(field, column)
    return found


def _is_unwanted(layout: MemberLayout, cells: Mapping[str, Any]) -> bool:
    """With a column for each product, a client leaves the demand empty for those that it lacks."""
    has_demand = any(key.startswith("demand") for key in layout.columns)
    return not any(key.startswith("demand") or not has_demand for key in cells)


def _parts(layout: MemberLayout) -> Iterator[tuple[MemberLayout, str]]:
    """For each product, a plain table of members that holds only its figures."""
    source, table, catalogue = layout.source, layout.table, layout.source.catalogue
    names = {"name": layout.columns["name"]}
    for text, columns in by_product(layout).items():
        catalogue.admit(text)
        if (g := catalogue.find(text)) is None:
            source.fault(f"products.{text}", catalogue.explain_unknown(text))
            continue
        part = copy.copy(layout)
        part.columns = names | columns
        yield part, catalogue.names[g]
    if (column := layout.columns.get("product")) is None:
        return
    products = read_products(source, table, column, admits=layout.owner == "client")
    is_named = table.labels(names["name"]).mask(lambda name: name and not is_total_label(name))
    report_nameless(
        table, np.flatnonzero((products == ANY_PRODUCT) & is_named).tolist(), column, "product"
    )
    table.set_aside(np.flatnonzero(products == UNMATCHED).tolist(), "no product")
    for g, part in split_by_product(layout, np.where(products < 0, UNMATCHED, products)):
        part.columns = names | term_fields(layout)
        part.spare = sorted(layout.used - part.used)
        if layout.kind == "pairs" and not (
            source.flag("repeats", False) or layout.view.kind == "pairs"
        ):
            part.kind = "rows"
        yield part, catalogue.names[g]
