"""Finds the column that names the sites or clients, and the one that holds their IDs."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from varfl_fast.files.network.roster import NameIndex
from varfl_fast.files.tables.column_kinds import holds_numbers
from varfl_fast.files.tables.members.option_columns import option_name_column
from varfl_fast.files.tables.repeats import part_namesakes
from varfl_fast.files.tables.vocabulary import NOUNS, words
from varfl_fast.model.checks.findings import listing, refusal
from varfl_fast.sheets.cells import cell_text
from varfl_fast.sheets.coded import zipped
from varfl_fast.sheets.numbers import is_number
from varfl_fast.sheets.table import Table
from varfl_fast.sheets.totals import is_total_label

if TYPE_CHECKING:
    from varfl_fast.files.tables.members.layout import MemberLayout

_KEYS = ("name", "id")
NAME_HEADINGS = {
    "site": ("site", "site_name", "facility", "warehouse"),
    "client": ("client", "client_name", "customer"),
    "supplier": ("supplier", "supplier_name", "vendor"),
    "product": ("product", "product_name"),
}
_ID_WORDS = {"id", "code", "no", "nr", "number", "key", "ref"}


def names_members(heading: str, owner: str) -> bool:
    """Whether a heading such as "Depot", "Store no." or "Plant name" speaks of the members."""
    found, nouns = set(words(heading)), set(NOUNS[owner].split())
    return bool(found & nouns) and found <= nouns | _ID_WORDS | {"name"}


def choose_names(layout: MemberLayout, first: MemberLayout) -> None:
    """Settle the columns of names, IDs and options. `first` lists the members."""
    table, columns, source, given = layout.table, layout.columns, layout.source, layout.view.names
    if given is not None and "name" not in layout.stated:
        if layout.kind != "rows" or not source.may_guess or "name" not in columns:
            columns["name"] = given
        if columns["name"] != given:
            columns["id"] = given
    if not (source.may_guess and source.has_table):
        if "name" not in columns:
            raise layout.headings.missing(table, ["name"])
        return
    barred, sizes = {*table.ignored, *layout.view.foreign}, None
    if layout.owner == "site":
        sizes = option_name_column(table, set(range(table.width)) - barred - layout.used)
        sizes = columns.get("option", sizes)
    found = _name_columns(layout, barred, layout.kind != "rows")
    if found is None and sizes is not None:
        found = _name_columns(layout, {*barred, sizes}, True)
    if found is None:
        raise refusal(table.label, _explain_no_names(layout))
    name, second = found
    if sizes is not None and sizes != name and not is_distinct(table, name):
        columns["option"] = sizes
    if layout is not first and second is not None and "name" not in layout.stated:
        names, ids = (
            [*first.table.labels(first.columns.get(k, first.columns["name"]))] for k in _KEYS
        )
        known = NameIndex(layout.owner, names, ids)
        by_name, by_id = ([*table.labels(k).map(known.find)] for k in (name, second))
        # IDs that contradict the names are another numbering.
        agree = all(a in (None, b) for a, b in zip(by_name, by_id, strict=True))
        if agree and by_id.count(None) < by_name.count(None):
            name, second = second, name
    columns.pop("id", None)
    columns |= {"name": name} if second is None else {"name": name, "id": second}


def _name_columns(
    layout: MemberLayout, barred: Collection[int], may_repeat: bool
) -> tuple[int, int | None] | None:
    """The column of the names, and another by which the members are known, if there is one."""
    table, owner, columns = layout.table, layout.owner, layout.columns
    taken = {*barred, *(k for field, k in columns.items() if field not in ("name", "id"))}
    free = [k for k in range(table.width) if k not in taken]
    own = [k for k in free if names_members(table.header[k], owner)]
    own.sort(key=lambda k: "name" not in words(table.header[k]))
    name, second = columns.get("name"), columns.get("id")
    if name is None and second is not None:
        # In a list of orders, a bare ID is the order's.
        name = own[0] if own and may_repeat else second
    if name is None and (name := _unheaded_names(table, free, own, may_repeat)) is None:
        return None
    is_id = [k for k in free[:1] if _ID_WORDS.intersection(words(table.header[k])[-1:])]
    is_id += [k for k in free if words(table.header[k]) in ([word] for word in _ID_WORDS)]
    own.sort(key=lambda k: _ID_WORDS.isdisjoint(words(table.header[k])))
    is_id += [k for k in free if words(table.header[k]) == ["name"]]
    others = [k for k in (second, *own, *is_id) if k is not None and k != name]
    return name, next((k for k in others if _pairs_with(table, k, name)), None)


def _unheaded_names(table: Table, free: list[int], own: list[int], may_repeat: bool) -> int | None:
    # Row labels as a data frame or R writes them, unless they are row numbers.
    numbered = []
    for column in (
        k for k in free if not table.header[k] and all(map(cell_text, table.cells(k).values))
    ):
        if not _are_whole(table, column):
            return column
        numbered.append(column)
    filled = [
        k for k in range(table.width) if k not in {*numbered, *table.filters} and _labels(table, k)
    ]
    first = [k for k in filled[:1] if k in free]
    texts = [k for k in first if not all(map(is_number, _labels(table, k)))]
    named = [k for k in own if "name" in words(table.header[k])]
    for column in (*named, *(own if may_repeat else ()), *texts, *own):
        if may_repeat == (not is_distinct(table, column)) or (may_repeat and column in own):
            return column
    if own:
        return own[0]
    worded = [k for k in free if not all(map(is_number, _labels(table, k)))]
    if len(worded) == 1 and not may_repeat and is_distinct(table, worded[0]):
        return worded[0]
    for column in (*numbered, *first):
        if not may_repeat and is_distinct(table, column) and _are_whole(table, column):
            heading = table.header[column]
            if heading and _ID_WORDS.isdisjoint(words(heading)):
                table.findings.warn(
                    f"{table.label}: the numbers under {heading!r} were read as the names; "
                    f'to confirm it, set {table.section}.columns.name = "{heading}"'
                )
            return column
    return None


def _explain_no_names(layout: MemberLayout) -> str:
    table = layout.table
    message = f"has no column 'name' among {listing(filter(None, table.header), 12)}"
    remedy = f'add it, or set {table.section}.columns.name = "..."'
    first = next((k for k in range(table.width) if _labels(table, k)), None)
    if first is None or first in layout.used | table.ignored or holds_numbers(table, first):
        return f"{message}; {remedy}"
    layout.columns["name"] = first
    remedy += f", or if those are the {layout.owner}s, make each unique"
    remedy += part_namesakes(layout, layout.owner)
    return f"{message}, and the labels under {table.header[first]!r} repeat; {remedy}"


def _labels(table: Table, column: int) -> list[str]:
    """The different texts of a column that may be names."""
    return list(filter(_may_be_name, table.cells(column).map(cell_text).values))


def _may_be_name(text: str) -> bool:
    return bool(text) and not is_total_label(text)


def is_distinct(table: Table, column: int) -> bool:
    rows = table.cells(column).map(cell_text).mask(_may_be_name).sum()
    return 0 < len(_labels(table, column)) == int(rows)


def _are_whole(table: Table, column: int) -> bool:
    return all(map(str.isdigit, _labels(table, column)))


def _pairs_with(table: Table, column: int, name: int) -> bool:
    """Whether each label of `column` belongs to one name, and each name has at most one."""
    texts = zipped([table.cells(k).map(cell_text) for k in (column, name)])
    pairs = list(filter(all, texts.values))
    return 0 < len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs})
