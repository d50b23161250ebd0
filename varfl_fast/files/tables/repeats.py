"""Works out why a table has several rows for one thing, so that the remedy offered is safe."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from varfl_fast.files.tables.column_kinds import kind_of, rules_out
from varfl_fast.files.tables.layout import Layout
from varfl_fast.model.checks.findings import toml_value
from varfl_fast.sheets.cells import label_text

_GROUPS_INSPECTED = 200
# Of the columns that tell the rows apart, the first of these kinds is the cause.
_CAUSES = (
    *("scenario", "address", "currency", "unit", "order", "date", "year", "status", "flag"),
    *("site", "mode", "product", "period", "text"),
)
_ALTERNATIVES = ("scenario", "currency", "unit", "year", "status", "flag")
_PLACES = ("x", "y", "latitude", "longitude")


@dataclass(frozen=True)
class Cause:
    """`kind` is that of the `column` that tells the rows apart, or "" if none does."""

    kind: str
    column: int
    values_agree: bool

    @property
    def are_alternatives(self) -> bool:
        """Whether only one of the rows can hold at a time."""
        return self.kind in _ALTERNATIVES

    @property
    def are_copies(self) -> bool:
        """Whether the rows state one figure again, as a list of lanes does with a demand."""
        return self.values_agree and self.kind in ("", "site", "mode", "text")


def find_cause(layout: Layout, groups: Sequence[Sequence[int]], values: Collection[int]) -> Cause:
    """Each group holds the rows of one thing. `values` are the columns that would be added up."""
    table = layout.table

    def differs(column: int) -> bool:
        cells = (table.cells_at(rows, column) for rows in groups[:_GROUPS_INSPECTED])
        return any(len({label_text(cell).casefold() for cell in each}) > 1 for each in cells)

    taken = layout.used.difference(layout.spare, table.filters)
    kinds = {k: kind_of(table, k) for k in range(table.width) if k not in taken}
    kinds |= {k: "address" for name, k in layout.columns.items() if name in _PLACES}
    found = [
        (_CAUSES.index(kind), k) for k, kind in kinds.items() if kind in _CAUSES and differs(k)
    ]
    # A heading that names a place makes a better name than a coordinate.
    _, column = min(found, key=lambda pair: (pair[0], pair[1] in layout.used), default=(0, -1))
    return Cause(kinds.get(column, ""), column, not any(map(differs, values)))


def how_to_part(layout: Layout, cause: Cause, row: int, name: str = "", lead: str = "") -> str:
    """How to part rows that a column tells apart, or "". `name` is the field to extend."""
    source, table = layout.source, layout.table
    if not cause.kind or cause.kind in ("order", "date"):
        return ""
    title = table.title(cause.column)
    reason = f"{lead}they differ in {title!r}"
    if cause.kind == "address":
        if not name or cause.column in layout.columns.values():
            return reason
        both = toml_value([table.title(layout.columns[name]), title])
        return f"{reason}, so to tell them apart, set {source.section}.columns.{name} = {both}"
    keep = how_to_keep(layout, cause.column, label_text(table.cell(row, cause.column)))
    return f"{reason}, so to read one kind only, {keep}"


def remedy_for_repeats(layout: Layout, cause: Cause, row: int, name: str = "") -> str:
    """What follows "keep one". `sum` is offered only where the rows may be parts of a whole."""
    section, parting = layout.source.section, how_to_part(layout, cause, row, name, "; ")
    if cause.are_copies:
        return f", or to count a repeated figure once, set {section}.repeats = true" * (
            layout.kind == "rows" and not layout.block
        )
    if cause.are_alternatives or cause.kind == "address":
        return parting
    return parting * (cause.kind != "site") + f", or to add up such rows, set {section}.sum = true"


def part_namesakes(layout: Layout, owner: str) -> str:
    """The safe remedies for rows of one name, besides renaming them."""
    table, rows = layout.table, dict[str, list[int]]()
    for row, name in enumerate(table.labels(layout.columns["name"])):
        rows.setdefault(name, []).append(row)
    groups = [group for name, group in rows.items() if name and group[1:]] or [[0]]
    values = [k for name, k in layout.columns.items() if name not in ("name", "id")]
    cause = find_cause(layout, groups, values)
    if owner == "client" or cause.are_copies:
        return remedy_for_repeats(layout, cause, groups[0][0], "name")
    if owner == "site" and cause.kind in ("", "text"):
        choice = f'set {table.section}.columns.option = "{table.title(cause.column)}"'
        how = choice if cause.kind else "name them in a column headed option"
        return f", or if the rows are its size options, {how}"
    return how_to_part(layout, cause, groups[0][0], "name", "; ")


def warn_of_sums(layout: Layout, cause: Cause) -> None:
    """Warn where `sum` adds up rows that do not look like parts of a whole."""
    table, key = layout.table, f"{layout.source.section}.sum"
    if cause.column in table.ignored or layout.source.options.get("ignore_columns") is True:
        return
    if cause.kind == "address" or (cause.are_copies and cause.kind):
        what = "repeat one figure" if cause.are_copies else "may be different places"
        table.findings.warn(
            f"{table.label}: {key} adds up rows that differ in {table.title(cause.column)!r} and "
            f"{what}; if that is wrong, remove it, or else list that column in ignore_columns"
        )


def how_to_keep(layout: Layout, column: int, example: str) -> str:
    """The `where` that keeps the rows which count, or else those with the `example`."""
    source, title = layout.source, layout.table.title(column)
    kind, labels = kind_of(layout.table, column), [*filter(None, layout.table.distinct(column))]
    value: object = int(example) if _is_plain_integer(example) else example
    if kind == "flag":
        value = int(not rules_out(title))
    elif kind == "status" and any(map(rules_out, labels)):
        if not (live := [text for text in labels if not rules_out(text)]):
            return "delete the rows that do not count"
        value = live if live[1:] else live[0]
    earlier = source.options.get("where")
    where = {**(earlier if isinstance(earlier, Mapping) else {}), title: value}
    return f"set {source.section}.where = {toml_value(where)}"


def _is_plain_integer(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) < 10 and text[0] != "0"
