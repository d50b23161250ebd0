"""Opens the tables of `[sites]` or `[clients]` and joins their columns by name."""

from collections.abc import Collection, Sequence

from varfl_fast.files.network.roster import UNREADABLE, NameIndex
from varfl_fast.files.tables.members.layout import MemberLayout
from varfl_fast.files.tables.members.option_columns import split_key
from varfl_fast.files.tables.members.option_offers import Column, Offers, Spot
from varfl_fast.files.tables.members.rows import MemberRows, read_rows
from varfl_fast.files.tables.source import FILE_KEYS, IGNORE_KEY, Source
from varfl_fast.model.checks.findings import counted, listing, refusal
from varfl_fast.model.checks.limits import check_network_size
from varfl_fast.model.errors import InputError
from varfl_fast.sheets.table import Table

_OWN_KEYS = {"site": ("options",), "client": ("sum", "products")}


def table_keys(owner: str) -> tuple[str, ...]:
    """The keys that each of the joined tables has for itself."""
    return (*FILE_KEYS, "detect_totals", "columns", "repeats", *_OWN_KEYS.get(owner, ()))


class JoinedTables:
    """The first table lists the members, and the others add columns to them."""

    def __init__(self, layouts: Sequence[MemberLayout], scaled: Collection[str]) -> None:
        self.layouts, first = layouts, layouts[0]
        self.owner, self.findings = first.owner, first.source.findings
        self.is_partial = first.table.lost_rows
        self.names: list[str] = []
        self.ids: list[str] = []
        self.rows: list[int] = []
        self.columns: dict[str, Column] = {}
        self.offers = Offers(0)
        keys = [first.columns[key] for key in ("name", "id") if key in first.columns]
        self.left_out = [name for k in keys for name in first.table.filtered_names(k)]
        for layout in layouts:
            self._add(layout, scaled)
        by_option = {key: self.columns.pop(key) for key in list(self.columns) if split_key(key)[1]}
        self.offers.add_columns(by_option, [n for each in layouts for n in each.option_values])

    def _add(self, layout: MemberLayout, scaled: Collection[str]) -> None:
        table, is_first = layout.table, layout is self.layouts[0]
        if is_first and layout.kind == "rows":
            self._check_size(table.height, table)
        read = read_rows(layout, scaled)
        if not read.names:
            empty = refusal(table.label, "has no usable rows below its header; add the data")
            raise InputError() if read.is_partial else empty
        if is_first:
            self._check_size(len(read.names), table)
            self.names, self.rows = read.names, read.rows
            self.is_partial |= read.is_partial
            self.offers = Offers(len(read.names) if self.owner == "site" else 0)
        order = list[int | None](range(len(read.names))) if is_first else self._match(layout, read)
        if read.ids and not self.ids:
            self.ids = ["" if k is None else read.ids[k] for k in order]
        rows = [None if k is None else read.rows[k] for k in order]
        absent = UNREADABLE if read.is_partial or table.lost_rows else None
        for field, cells in read.cells.items():
            values = [absent if k is None else cells[k] for k in order]
            column = Column(table, layout.columns[field], rows, values)
            if self.columns.setdefault(field, column).cells != values:
                earlier = self.columns[field].table
                message = (
                    f"{earlier.label} gives other values for {field}; list one of the two columns "
                    f"in its table's {IGNORE_KEY}, or choose one with columns.{field}"
                )
                table.fault(None, column.position, message)
        for field in read.option_cells:
            self.offers.add_field(field, Column(table, layout.columns[field], rows, []))
        for site, k in enumerate(order if read.options else ()):
            for name, row in ({} if k is None else read.options[k]).items():
                spots = {f: Spot(table, row, layout.columns[f]) for f in read.option_cells}
                self.offers.add_rows(
                    site, name, {f: (read.option_cells[f][row], spots[f]) for f in spots}
                )

    def _match(self, layout: MemberLayout, read: MemberRows) -> list[int | None]:
        """Each member's position among the rows of a joined table."""
        table, column = layout.table, layout.columns["name"]
        known = NameIndex(self.owner, self.names, self.ids, self.left_out)
        order: list[int | None] = [None] * len(self.names)
        unknown = []
        for position, name in enumerate(read.names):
            if (member := known.find(name)) is None:
                unknown += [] if known.is_left_out(name) else [position]
            elif order[member] is None:
                order[member] = position
            else:
                message = f"is a second row for {self.owner} {self.names[member]!r}; keep one"
                table.fault(read.rows[position], column, message)
        names = [read.names[position] for position in unknown]
        if len(unknown) == len(read.names):
            message = (
                f"names none of the {self.owner}s of {self.layouts[0].table.label}, but "
                f"{listing(names, 3)}; choose their column with {table.section}.columns.name"
            )
            raise refusal(table.place(None, column), message)
        if unknown and layout.source.flag("ignore_unknown", False):
            count = counted(len(names), f"unknown {self.owner}")
            self.findings.note(f"{table.label}: ignored the rows of {count}: {listing(names)}")
        elif not self.is_partial:
            kind = (table.label, column)
            remedy = f"to leave out such rows, set {table.section}.ignore_unknown = true"
            for position, name in zip(unknown, names, strict=True):
                if self.findings.has_room(kind):
                    message = f"{known.explain_unknown(name)} ({remedy})"
                    table.fault(read.rows[position], column, message)
                else:
                    self.findings.count_unlisted(kind)
        return order

    def _check_size(self, size: int, table: Table) -> None:
        check_network_size(*((size, 1) if self.owner == "site" else (1, size)), table.label)


def joined_sources(source: Source, owner: str) -> list[Source]:
    """The first table and the joined ones. A list of frames stands in for their files."""
    for key in ("file", "sheet"):
        if isinstance(source.options.get(key), list):
            how = f'start each further table with [[{source.section}.join]], then file = "..."'
            place = source.findings.at(f"{source.section}.{key}")
            raise refusal(place, f"takes one {key}; {how} below it")
    return source.with_entries("join", (*table_keys(owner), "ignore_unknown"))
