"""Settles what each column of the tables of sites, clients or suppliers is."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from varfl_fast.files.network.roster import COORDINATES, QUANTITIES, required_of
from varfl_fast.files.tables import vocabulary
from varfl_fast.files.tables.column_kinds import holds_numbers
from varfl_fast.files.tables.headings import only_columns
from varfl_fast.files.tables.layout import Layout
from varfl_fast.files.tables.members.headings import MemberHeadings
from varfl_fast.files.tables.members.names import choose_names
from varfl_fast.files.tables.members.option_columns import (
    detected_options,
    split_key,
    stated_options,
)
from varfl_fast.files.tables.members.product_columns import FOR, take_product_columns
from varfl_fast.files.tables.source import Source
from varfl_fast.model.checks.findings import refusal
from varfl_fast.model.errors import suggest
from varfl_fast.sheets.cells import cell_text, folded
from varfl_fast.sheets.numbers import rough_number
from varfl_fast.sheets.table import Table

# Starts the key of a column that sorts the sites into groups.
GROUP_KEY = "groups by "


@dataclass(frozen=True)
class View:
    """The members' part of a table. The lanes' table gives its `names` and `foreign` columns."""

    table: Table
    kind: str = "rows"
    names: int | None = None
    foreign: Collection[int] = ()


@dataclass(eq=False, kw_only=True)
class MemberLayout(Layout):
    """`barred` columns, such as the lanes', hold no figure to guess.

    `option_values` are what the config gives each option, for every site.
    """

    headings: MemberHeadings
    view: View
    barred: set[int] = field(default_factory=set)
    option_values: dict[str, Any] = field(default_factory=dict)

    @property
    def owner(self) -> str:
        return self.headings.owner

    def free(self) -> list[int]:
        """The columns that nothing reads yet, and that may hold numbers."""
        taken = self.barred | self.used
        return [column for column in range(self.table.width) if column not in taken]

    def is_inferred(self, name: str) -> bool:
        """Whether the field was found by the sense of its heading, and not by a fixed name."""
        is_chosen = name in self.stated or split_key(name)[1] or FOR in name or name == "product"
        return not is_chosen and self.headings.spelled_field(self.heading(name)) != name


def settle_members(
    sources: Sequence[Source],
    owner: str,
    grouping: Mapping[str, str],
    has_history: bool,
    view: View | None,
) -> list[MemberLayout]:
    """The layouts of a first table and of those joined to it. `defaults` has no say in them.

    `grouping` maps the headings that make groups to the config keys that name them.
    """
    layouts = [_by_headings(each, owner, None if k else view) for k, each in enumerate(sources)]
    for layout in layouts:
        for quantity in QUANTITIES[owner]:
            _take_bare_parts(layout, quantity)
            _order_outlooks(layout, quantity)
        # A product's figure is not its member's, so neither takes the other's place.
        alike = [
            each for each in layouts if ("product" in each.columns) == ("product" in layout.columns)
        ]
        for name in (
            {name for each in alike for name in each.stated}
            - {"name", "id", "product"}
            - layout.stated
        ):
            layout.columns.pop(name, None)
    for name in required_of(owner):
        for layout in layouts:
            if not (name == "demand" and has_history) and name not in _found(layouts):
                _take_stand_in(layout, name)
    _drop_strays(layouts, owner)
    for layout in layouts:
        choose_names(layout, layouts[0])
        if layout.source.has_table:
            layout.pin_columns(
                [name for name in layout.columns if not (split_key(name)[1] or FOR in name)]
            )
    for heading, key in grouping.items():
        _take_group(layouts, heading, key)
    return layouts


def _by_headings(source: Source, owner: str, view: View | None) -> MemberLayout:
    headings = MemberHeadings(source, owner)
    wanted = ", ".join(required_of(owner)) or ("space" if owner == "product" else "unit_cost")
    remedy = f"name the columns name, {wanted}, or map yours in {source.section}.columns"
    view = view or View(source.open(headings.score, remedy))
    table, columns = view.table, headings.stated(view.table)
    kind = "pairs" if source.flag("repeats", False) else view.kind
    kind = "orders" if source.flag("sum", False) else kind
    if kind == "orders" and source.flag("repeats", False):
        source.fault("repeats", "counts a figure once, but sum adds it up; remove one of the two")
    layout = MemberLayout(source, table, kind, columns, {*columns}, headings=headings, view=view)
    barred = layout.barred = {*table.ignored, *view.foreign}
    if "options" in source.options:
        by_option, layout.option_values = stated_options(source, table)
        columns |= by_option
        layout.stated |= by_option.keys()
    take_product_columns(layout)
    if not (source.may_guess and source.has_table):
        barred.update(range(table.width))
        return layout
    layout.hints = headings.false_flags(table)
    barred.update(layout.hints)
    taken = layout.used.difference(table.filters)
    if owner == "site" and "options" not in source.options:
        columns |= detected_options(source, table, barred | taken)
    # A "Penalty" of yes or no is no cost, whereas text under "shortage_cost" is an error.
    barred.update(
        column
        for column, heading in enumerate(table.header)
        if not headings.spelled_field(heading) and not holds_numbers(table, column)
    )
    found = headings.candidates(table.header[: table.width], barred | taken | {*columns.values()})
    found = {name: own for name, own in found.items() if name != "product" and name not in columns}
    if not source.catalogue.names:
        found.pop("products", None)
    if "id" in found and ("name" in found or "name" in columns):
        # Several IDs are no reason to refuse a table that has names.
        del found["id"][1:]
    columns |= only_columns(table, found)
    return layout


def _found(layouts: Sequence[MemberLayout]) -> set[str]:
    return {split_key(name.partition(FOR)[0])[0] for layout in layouts for name in layout.columns}


def _take_bare_parts(layout: MemberLayout, quantity: str) -> None:
    """Read "Min", "Most likely" and "Max" as parts of the quantity that they stand beside."""
    bare = {k: vocabulary.bare_part(layout.table.header[k], layout.owner) for k in layout.free()}
    ends = {k: ending for k, ending in bare.items() if ending is not None}
    anchor = layout.columns.get(quantity)
    if anchor is None and quantity == "demand":
        anchor = next((k for k, ending in ends.items() if not ending), None)
    if anchor is None or len(set(ends.values())) < len(ends):
        return
    block = sorted({anchor, *ends})
    bounds = [(k, anchor) for k in ends if ends[k] == "_low"]
    bounds += [(anchor, k) for k in ends if ends[k] == "_high"]
    # The bounds of a price or a capacity may stand there too, but do not enclose the quantity.
    encloses = anchor in ends or all(_share_in_order(layout.table, *two) > 0.5 for two in bounds)
    if encloses and block[-1] - block[0] < len(block):
        for column, ending in ends.items():
            layout.columns.setdefault(quantity + ending, column)


def _order_outlooks(layout: MemberLayout, quantity: str) -> None:
    """Only the numbers can tell whether the pessimistic estimate is the low or the high one."""
    first, second = (layout.columns.pop(quantity + end, None) for end in vocabulary.OUTLOOKS)
    ends = [f"{quantity}_low", f"{quantity}_high"]
    if first is None or second is None or layout.columns.keys() & set(ends):
        return
    for pair in ((first, second), (second, first)):
        if _share_in_order(layout.table, *pair) == 1:
            layout.columns |= zip(ends, pair, strict=True)
            return


def _take_stand_in(layout: MemberLayout, name: str) -> None:
    """For a required field that no table has, take the one column that can be meant."""
    header = layout.table.header
    inferred = [column for other, column in layout.columns.items() if layout.is_inferred(other)]
    fitting = [
        column
        for column in (*layout.free(), *inferred)
        if folded(vocabulary.UNIT.sub("", header[column])) == folded(name)
        or (name == "demand" and vocabulary.is_amount_of_goods(header[column]))
    ]
    if len(fitting) == 1:
        layout.columns = {other: k for other, k in layout.columns.items() if k != fitting[0]}
        layout.columns[name] = fitting[0]


def _drop_strays(layouts: Sequence[MemberLayout], owner: str) -> None:
    """Give up the guesses that make no whole estimate, and a second pair of coordinates."""
    found, doubtful, lone = _found(layouts), set[str](), set[str]()
    for quantity in QUANTITIES[owner]:
        ends = {f"{quantity}_low", f"{quantity}_high"}
        if not (ends <= found and found & {quantity, f"{quantity}_likely_low"}):
            doubtful |= ends
            # A lone price_min beside a price is a floor in a contract rather than an estimate.
            lone |= ends if quantity == "price" and quantity in found else set()
    spelled = {n for layout in layouts for n in layout.columns if not layout.is_inferred(n)}
    if spelled >= {"x", "y"} or spelled >= {"latitude", "longitude"}:
        doubtful.update(COORDINATES)
    for layout in layouts:
        for name in (doubtful & layout.columns.keys()) - layout.stated:
            if name in lone or layout.is_inferred(name):
                del layout.columns[name]


def _take_group(layouts: Sequence[MemberLayout], heading: str, key: str) -> None:
    for layout in layouts:
        if fitting := layout.table.fitting(heading):
            layout.columns[GROUP_KEY + heading] = fitting[0]
            layout.stated.add(GROUP_KEY + heading)
            return
    table = layouts[0].table
    hint = suggest(heading, [text for layout in layouts for text in layout.table.header if text])
    raise refusal(table.findings.at(key), f"{table.label} has no column {heading!r:.60}; {hint}")


def _share_in_order(table: Table, low: int, high: int) -> float:
    """Among the rows with a number in both columns, the share where `low` is not above."""
    rough = (table.cells(column).map(cell_text).map(rough_number) for column in (low, high))
    found = [a <= b for a, b in zip(*rough, strict=True) if a is not None and b is not None]
    return sum(found) / max(len(found), 1)
