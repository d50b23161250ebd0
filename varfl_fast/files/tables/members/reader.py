"""Builds sites, clients or suppliers from their tables' columns, with defaults and rules."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from varfl_fast.files.network.inline import amend_members, read_value
from varfl_fast.files.network.roster import (
    AMOUNTS,
    COORDINATES,
    DEFAULTS,
    FIELDS,
    PRODUCT_FACTORS,
    QUANTITIES,
    REQUIRED,
    STATUS_FLAGS,
    UNREADABLE,
    WORDS,
    Roster,
    candidate_name,
    label_key,
    required_of,
)
from varfl_fast.files.tables.members.advice import (
    advise,
    explain_missing,
    may_hold,
    warn_of_stand_in,
)
from varfl_fast.files.tables.members.cells import split_names
from varfl_fast.files.tables.members.estimates import ENDINGS, build_quantity, read_rule
from varfl_fast.files.tables.members.joins import JoinedTables, joined_sources, table_keys
from varfl_fast.files.tables.members.layout import GROUP_KEY, MemberLayout, View, settle_members
from varfl_fast.files.tables.members.option_offers import (
    Column,
    describe_options,
    fold_options,
)
from varfl_fast.files.tables.members.places import offer_places
from varfl_fast.files.tables.members.product_columns import FOR
from varfl_fast.files.tables.members.status_flags import read_status_flags
from varfl_fast.files.tables.members.terms import TermsReader, term_fields, without_terms
from varfl_fast.files.tables.source import Source
from varfl_fast.model.checks.findings import counted, listing
from varfl_fast.model.planning import TERMS_OF
from varfl_fast.model.quantity import Quantity
from varfl_fast.sheets.cells import is_blank

_SAFE_IF_EMPTY = ("closing_cost", "outage_chance", "capacity", *PRODUCT_FACTORS)
_ASSUMED = {"capacity": (math.inf, "no site has a limit"), "fixed_cost": (0.0, "opening is free")}


def member_keys(owner: str) -> tuple[str, ...]:
    return (
        *table_keys(owner),
        "join",
        "defaults",
        "scale",
        "check_coordinates",
        "places",
        *QUANTITIES[owner],
    )


def read_member_table(
    source: Source,
    owner: str,
    amendments: Any,
    has_history: bool,
    grouping: Mapping[str, str],
    view: View | None = None,
) -> Roster:
    """Read `[sites]`, `[clients]` or `[suppliers]`. With a history, the demands may be absent."""
    layouts = settle_members(joined_sources(source, owner), owner, grouping, has_history, view)
    reader = _Reader(source, layouts, has_history)
    for field in (*AMOUNTS[owner], *COORDINATES * (owner != "product"), *WORDS[owner]):
        reader.read_plain(field)
    for field in QUANTITIES[owner]:
        is_elsewhere = has_history or field in reader.term_fields
        reader.read_quantities(field, is_required=field in REQUIRED and not is_elsewhere)
    if owner == "site":
        read_status_flags(reader.roster, reader.cells, reader.defaults, source.findings)
    reader.gather_members()
    TermsReader(reader.roster, reader.scales, reader.defaults).read(layouts)
    amend_members(reader.roster, amendments, source.findings)
    for field in QUANTITIES[owner]:
        reader.apply_rule(field)
    if owner != "product":
        offer_places(source, reader.joined, reader.roster)
    advise(layouts)
    return reader.roster


class _Reader:
    """Until `gather_members`, the roster has an entry for each option of a site."""

    def __init__(self, source: Source, layouts: list[MemberLayout], has_history: bool) -> None:
        owner = layouts[0].owner
        self.source, self.findings, self.has_history = source, source.findings, has_history
        self.rules = {field: read_rule(source, field) for field in QUANTITIES[owner]}
        self.defaults = self._read_defaults(owner)
        self.scales = source.scales((*AMOUNTS[owner], *QUANTITIES[owner], "x", "y"))
        self.joined = joined = JoinedTables([*map(without_terms, layouts)], self.scales)
        keys = [key.partition(FOR)[0] for layout in layouts for key in term_fields(layout)]
        self.term_fields = {
            f for f in TERMS_OF.get(owner, ()) if any(k.startswith(f) for k in keys)
        }
        self.table = layouts[0].table
        self.candidates = joined.offers.candidates or [(k, "") for k in range(len(joined.names))]
        self.columns = joined.offers.spread(joined.columns) if owner == "site" else joined.columns
        self.cells = {field: column.cells for field, column in self.columns.items()}
        self.roster = Roster(
            owner,
            [candidate_name(joined.names[k], option) for k, option in self.candidates],
            self._locate,
            rules={field: rule.apply for field, rule in self.rules.items()},
            ids=joined.ids,
            left_out=joined.left_out,
            is_partial=joined.is_partial,
            section=source.section,
            checks_coordinates=source.flag("check_coordinates", True),
            labels={
                key.removeprefix(GROUP_KEY): column.cells
                for key, column in joined.columns.items()
                if key.startswith(GROUP_KEY)
            },
        )
        for name, stated in (pair for t in layouts for pair in t.option_values.items()):
            for k, (_, option) in enumerate(self.candidates):
                for field in stated if label_key(option) == label_key(name) else ():
                    self.roster.set(field, k, *stated[field])

    def read_plain(self, field: str) -> None:
        scale, values = self._scale(field, is_used=field in self.cells), self.roster.column(field)
        for row, value in enumerate(self.cells.get(field, ())):
            if values[row] is None:
                values[row] = value * scale if isinstance(value, float) else value
        self._fill_gaps(field, field in self.cells, field in required_of(self.roster.owner))

    def gather_members(self) -> None:
        if any(option for _, option in self.candidates):
            self.roster = fold_options(self.roster, self.candidates, self.joined.names)
            self.findings.note(f"{self.table.label}: {describe_options(self.candidates)}")
        if "requires" in self.cells:
            names, cells = self.roster.name_index(), self.roster.column("requires")
            cells[:] = [split_names(c, names) if isinstance(c, str) else c for c in cells]
        given, catalogue = self.roster.column("products"), self.source.catalogue
        for k, cell in enumerate(given if "products" in self.cells else ()):
            if isinstance(cell, str):
                is_all = cell.casefold() in ("all", "any") and catalogue.find(cell) is None
                given[k] = None if is_all else {name: {} for name in split_names(cell, catalogue)}

    def read_quantities(self, field: str, is_required: bool) -> None:
        cells = {end: self.cells[field + end] for end in ENDINGS if field + end in self.cells}
        shifts = self.cells.get(f"{field}_shift")
        if field == "price" and cells.keys() <= {""} and not shifts:
            return self.read_plain(field)
        scale = self._scale(field, is_used=bool(cells or shifts))
        default = self.defaults.get(field, None if field in REQUIRED else Quantity())
        values = self.roster.column(field)
        if isinstance(default, float):
            default = Quantity(max(default, 0.0))
        for row in [row for row, value in enumerate(values) if value is None]:
            filled = {end: column[row] for end, column in cells.items() if column[row] is not None}
            text = (shifts[row] if shifts else None) or ""
            if text is UNREADABLE or UNREADABLE in filled.values() or default is UNREADABLE:
                values[row] = UNREADABLE
            elif filled or text:
                with self._reporting(field, row):
                    values[row] = build_quantity(field, filled, text, scale, default)
        has_column = any(not ending.startswith("_shift") for ending in cells)
        self._fill_gaps(field, has_column, is_required)
        if crisp := cells.get("_low", []).count(None):
            self.findings.note(
                f"{self.table.label}: {field}_low is empty in {counted(crisp, 'row')}"
            )

    def apply_rule(self, field: str) -> None:
        roster, rule = self.roster, self.rules[field]
        values, description = roster.column(field), rule.describe()
        if not description:
            return
        is_elsewhere = self.has_history or field in self.term_fields
        is_elsewhere |= bool(
            (listed := self.source.catalogue.declared) and any(listed.column(field))
        )
        if field == "price" and values.count(None) == len(values) and not is_elsewhere:
            self.source.fault(
                field, "no client has a price to vary; add the column, or remove this"
            )
        for row, value in enumerate(values):
            is_zero = value is None and field == "unit_cost" and roster.inherits(field, row)
            with self._reporting(field, row):
                if isinstance(value, Quantity | float) or (is_zero and rule.shift):
                    values[row] = rule.apply(Quantity.of(value or 0.0))
                # A site's cost for one product is a sure number.
                terms = () if roster.owner == "site" else roster.terms(row).values()
                for part in (*roster.options(row), *terms):
                    if isinstance(part, dict) and part.get(field, UNREADABLE) is not UNREADABLE:
                        part[field] = rule.apply(Quantity.of(part[field]))
        self.findings.note(
            f"{self.table.label}: {field} has {description}, unless a row has its own"
        )

    @contextmanager
    def _reporting(self, field: str, row: int) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            place = self.roster.place(field, row)
            self.findings.fault(place, str(error), (self.table.label, field))
            self.roster.column(field)[row] = UNREADABLE

    def _fill_gaps(self, field: str, has_column: bool, is_required: bool) -> None:
        """Give the default to each row that has no value, or say what became of it."""
        column, values = self._column(field), self.roster.column(field)
        table = column.table if column else self.table
        gaps = [row for row, value in enumerate(values) if value is None]
        key = f"{self.source.section}.defaults.{field}"
        if field == "demand" and field in self.defaults and len(gaps) < len(values):
            warn_of_stand_in(self.joined.layouts, key)
        if not gaps:
            return
        if field in self.defaults:
            for row in gaps:
                self.roster.set(field, row, self.defaults[field], self.findings.at(key))
            self.findings.note(f"{table.label}: {key} applies to {counted(len(gaps), 'row')}")
        elif is_required:
            for row in gaps:
                values[row] = UNREADABLE
            if has_column:
                self._refuse_gaps(field, gaps, key)
            elif self._may_assume(field, len(gaps)):
                self._assume(field, key)
            else:
                # With none of its required columns this may be the wrong table, names and all.
                self.roster.is_partial |= self.cells.keys().isdisjoint(REQUIRED)
                self.findings.fault(*explain_missing(self.joined.layouts, field))
        elif has_column and field in _SAFE_IF_EMPTY:
            value, empty = DEFAULTS.get(field, 0.0), counted(len(gaps), "empty cell")
            self.findings.note(f"{table.label}: {field} is {value:g} in {empty}")
        elif self.roster.owner == "product" or (
            field in self.term_fields and self.roster.owner != "site"
        ):
            return
        elif has_column and field not in (*COORDINATES, *REQUIRED, *WORDS[self.roster.owner]):
            if self.roster.owner == "client":
                gaps = self._unexplained(gaps)
            if not gaps:
                return
            what = "empty cell" if column and None not in column.rows else "empty or absent cell"
            names = listing((self.roster.names[row] for row in gaps), 3)
            self.findings.warn(
                f"{self._locate(field, gaps[0])}: {counted(len(gaps), what)} in this "
                f"column read as 0, for {names}; set {key} to choose the value"
            )

    def _unexplained(self, gaps: list[int]) -> list[int]:
        """A client that must be served needs no price and no shortage cost."""
        if len(gaps) == len(self.roster.names):
            return []
        flags = self.cells.get("must_serve")
        return [row for row in gaps if not flags or flags[row] is not True]

    def _may_assume(self, field: str, gaps: int) -> bool:
        is_absent = field in _ASSUMED and gaps == len(self.roster.names)
        return is_absent and not any(may_hold(layout, field) for layout in self.joined.layouts)

    def _assume(self, field: str, key: str) -> None:
        value, meaning = _ASSUMED[field]
        self.roster.values[field] = [value] * len(self.roster.names)
        self.source.guessed(f"defaults.{field}", value)
        self.findings.warn(
            f"{self.table.label} has no column for {field}, so {meaning}; "
            f"to confirm it, set {key} = {value:g}"
        )

    def _refuse_gaps(self, field: str, gaps: list[int], key: str) -> None:
        if (column := self._column(field)) is None:
            return
        table, absent = column.table, []
        for member in gaps:
            spot = column.spot(member)
            if (row := spot.row) is None:
                absent.append(self.roster.names[member])
            elif not is_blank(spot.table.cell(row, spot.column)):
                # The cell is another option's.
                option = self.candidates[member][1]
                message = (
                    f"has no column for the {field} of option {option!r}; add it, or set {key}"
                )
                self.findings.fault(spot.table.label, message)
            else:
                message = f"is empty; type a number, set {key}, or {spot.table.how_to_skip(row)}"
                self.findings.fault(str(spot), message, (table.label, field))
        if absent:
            count = counted(len(absent), self.roster.owner)
            message = f"has no row for {count}: {listing(absent)}; add them, or set {key}"
            self.findings.fault(table.label, message)

    def _scale(self, field: str, is_used: bool) -> float:
        if field in self.scales and (is_used or field in self.term_fields):
            self.findings.note(f"{self.table.label}: {field} is scaled by {self.scales[field]:g}")
        elif field in self.scales:
            message = f"{self.table.label} has no column for {field} to scale; remove this key"
            self.source.fault(f"scale.{field}", message)
        return self.scales.get(field, 1.0)

    def _read_defaults(self, owner: str) -> dict[str, Any]:
        place = self.findings.at(f"{self.source.section}.defaults")
        known = [field for field in FIELDS[owner] if field not in COORDINATES]
        known += STATUS_FLAGS if owner == "site" else ()
        return {
            field: read_value(field, value, f"{place}.{field}", self.findings)
            for field, value in self.source.subsection("defaults", known).items()
        }

    def _column(self, field: str) -> Column | None:
        related = (field, *(field + ending for ending in (*ENDINGS, "_shift")))
        return next(filter(None, map(self.columns.get, related)), None)

    def _locate(self, field: str, member: int) -> str:
        if column := self._column(field):
            return str(column.spot(member))
        row = self.joined.rows[self.candidates[member][0]]
        if field == "name":
            return self.table.place(row, self.joined.layouts[0].columns["name"])
        return f"{self.table.place(row)}, {field}"
