"""Lets sites and clients draw on the table of lanes: for their names, or for all their figures.

A list of pairs repeats each member's figures. A tableau has them along the edges of its matrix.
"""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from varfl_fast.files.network.roster import COORDINATES, REQUIRED, NameIndex, loosely
from varfl_fast.files.tables.column_kinds import holds_numbers
from varfl_fast.files.tables.lanes.cells import means_no_value
from varfl_fast.files.tables.lanes.layout import LaneHeadings, Outline, corner_side, is_id_heading
from varfl_fast.files.tables.members.headings import MemberHeadings
from varfl_fast.files.tables.members.layout import View
from varfl_fast.files.tables.members.option_columns import may_be_of_option
from varfl_fast.files.tables.row_filter import keep_rows
from varfl_fast.files.tables.source import IGNORE_KEY, Source
from varfl_fast.files.tables.vocabulary import bare_part, words
from varfl_fast.model.checks.findings import Findings, counted, listing, refusal, toml_value
from varfl_fast.model.errors import InputError
from varfl_fast.sheets.blocks import has_blocks
from varfl_fast.sheets.cells import Row, cell_text, folded, is_blank
from varfl_fast.sheets.coded import zipped
from varfl_fast.sheets.numbers import is_number
from varfl_fast.sheets.sheet import ENOUGH_NAMES, best_header
from varfl_fast.sheets.table import Table
from varfl_fast.sheets.totals import is_total_label
from varfl_fast.sheets.turned_table import TurnedTable

OWNERS = ("site", "client")
_NEED_A_FILE = (
    *("sheet", "range", "encoding", "delimiter", "decimal", "header_row", "skip_rows", "where"),
    *("columns", "options", "sum", "repeats"),
)


class SharedTable:
    """`members` holds the sections of the sites and of the clients, where they are tables."""

    def __init__(self, lanes: Source, members: Mapping[str, Source]) -> None:
        self._lanes, self._members = lanes, members
        self._headings = LaneHeadings(lanes, *OWNERS)
        self._fields = {
            owner: MemberHeadings(members.get(owner, Source("", {}, Findings())), owner)
            for owner in OWNERS
        }
        self._known: Mapping[str, NameIndex] = {}
        self._find_tableau()
        self.borrowers = [owner for owner in members if self._borrows(owner)]

    def split(self, known: Mapping[str, NameIndex]) -> tuple[dict[str, View], Outline]:
        """Each borrower's part, and the lanes'. `known` has the names of those who are none."""
        self._known = known
        table = self._lanes.open(self._score, self._headings.expected)
        return self._list(table) if self._headings.is_list(table) else self._matrix(table)

    def _find_tableau(self) -> None:
        """Among several sheets, a tableau has no header to be known by, but it has an edge."""
        lanes, chosen = self._lanes, dict[str, str]()
        sharing = {o: s for o, s in self._members.items() if s.path and s.path == lanes.path}
        if not sharing or any(each.frame is not None for each in (lanes, *sharing.values())):
            return
        for owner, source in sharing.items():
            with suppress(InputError):
                chosen[owner] = source.sheet(self._fields[owner].score).name
        # A file of text has one sheet, with no name.
        if len(set(chosen.values())) > 1 or "" in chosen.values():
            return
        try:
            sheet = lanes.sheet(self._list_score)
        except InputError:
            try:
                sheet = replace(lanes, sheets={}).sheet(self._edge_score)
            except InputError:
                return
        if {*chosen.values()} <= {sheet.name} and best_header(sheet.rows, self._edge_score)[0]:
            for source in (lanes, *sharing.values()):
                if "sheet" not in source.options:
                    source.adopt(sheet)

    def _edge_score(self, row: Row) -> float:
        """Full marks for a row such as "Demand, 30, 40"."""
        label, *figures = [cell for cell in row if not is_blank(cell)] or [""]
        if len(figures) < 2 or not all(map(is_number, figures)):
            return 0
        fields = (headings.field_of(cell_text(label)) for headings in self._fields.values())
        return ENOUGH_NAMES * any(field in REQUIRED for field in fields)

    def _borrows(self, owner: str) -> bool:
        source, lanes = self._members[owner], self._lanes
        if not source.has_table:
            for key in source.options.keys() & set(_NEED_A_FILE):
                source.fault(key, f"needs a table; add {source.section}.file, or remove it")
            return True
        if source.frame is not None or lanes.frame is not None:
            return source.frame is lanes.frame
        if source.path != lanes.path or source.options.get("range") != lanes.options.get("range"):
            return False
        try:
            own = source.sheet(self._fields[owner].score)
            is_other = folded(own.name) != folded(str(lanes.options.get("sheet", own.name)))
            if is_other or lanes.sheet(self._list_score).name != own.name:
                return False
        except InputError:
            return False
        if "range" not in source.options and has_blocks(own, self._score):
            return False
        # One table may stand below another.
        top = best_header(own.rows, self._score)[1] + own.first_row
        headers = {max(each.row_numbers("header_row"), default=top) for each in (source, lanes)}
        skipped = {*source.row_numbers("skip_rows")}.difference(lanes.row_numbers("skip_rows"))
        rows = (
            own.rows[k - own.first_row] for k in skipped if top < k < own.first_row + len(own.rows)
        )
        is_stacked = any(_extent(row) > 1 and not any(map(is_number, row)) for row in rows)
        return not is_stacked and (len(headers) == 1 or "range" in source.options)

    def _list_score(self, row: Row) -> float:
        return self._headings.list_score([cell_text(cell) for cell in row])

    def _score(self, row: Row) -> float:
        """With no names to go by, the header is the first row that is as wide as most."""
        return self._list_score(row) or 0.5 * (_extent(row) >= self._usual_width)

    @cached_property
    def _usual_width(self) -> int:
        rows = self._lanes.sheet(self._list_score).rows[:200]
        widths = Counter(width for width in map(_extent, rows) if width > 1)
        return max(widths, key=widths.__getitem__, default=2)

    def _open(self, owner: str, table: Table) -> Table:
        """The table under the member's own keys, or the lanes' if it has no file."""
        source = self._members[owner]
        if source.has_table:
            return source.open(self._score, self._headings.expected, narrows=False)
        return table.copy(source.section)

    def _list(self, table: Table) -> tuple[dict[str, View], Outline]:
        views = {}
        for owner in self.borrowers:
            own = self._members[owner].narrow(self._open(owner, table))
            found = self._headings.candidates(own.header[: own.width])
            found |= {name: [k] for name, k in self._headings.stated(own).items()}
            if owner not in found:
                raise self._headings.missing(table, [owner])
            names = max(found.pop(owner), key=lambda k: "name" in words(own.header[k]))
            if self._members[owner].has_table:
                self._narrow_as_lanes(own, owner, names)
            # Either end may own a bare "Latitude", and does if it has but one.
            either = [k for k, h in enumerate(own.header) if self._is_of_either(h, owner)]
            barred = [k for k in either if _varies(own, k, names)]
            barred += [k for columns in found.values() for k in columns]
            self._drop_non_members(own, owner, names)
            views[owner] = View(own, "pairs", names, barred)
        return views, Outline(table)

    def _narrow_as_lanes(self, table: Table, owner: str, names: int) -> None:
        """`lanes.where` chooses the members' rows too, but for a column that they filter."""
        where = {
            heading: value
            for heading, value in self._lanes.options.get("where", {}).items()
            if set(table.fitting(str(heading))).isdisjoint(table.filters)
        }
        before = table.distinct(names)
        keep_rows(table, where, self._lanes.section)
        kept = {"", *map(loosely, table.distinct(names))}
        if lost := [n for n in before if loosely(n) not in kept and not is_total_label(n)]:
            both = toml_value({**self._members[owner].options.get("where", {}), **where})
            table.findings.warn(
                f"{table.label}: lanes.where leaves out every row of {counted(len(lost), owner)}: "
                f"{listing(lost)}; to confirm it, set {table.section}.where = {both}"
            )

    def _is_of_either(self, heading: str, owner: str) -> bool:
        return self._fields[owner].field_of(heading) in ("name", "id", *COORDINATES)

    def _matrix(self, table: Table) -> tuple[dict[str, View], Outline]:
        label = self._label_column(table)
        top = {k: heading for k, heading in enumerate(table.header[: table.width]) if k != label}
        side = dict(zip(table.row_numbers.tolist(), table.labels(label), strict=True))
        down, across = self._orientation(table, label, top, side)
        edge_rows = self._edges(across, side, down)
        # Where the same places are sites and clients, the figures of both stand beside the matrix.
        is_square = not edge_rows and bool(self._edges(across, top, across))
        edges = {*self._edges(down, top, across), *self._edges(across, top, across)}
        block = [
            column
            for column, heading in top.items()
            if column not in edges | table.ignored | {*table.filters}
            and self._names_member(table, column, heading, down, across)
        ]
        views = {}
        for owner in self.borrowers:
            source, own = self._members[owner], self._open(owner, table)
            rows = [k for k, number in enumerate(own.row_numbers.tolist()) if number in edge_rows]
            if owner == across and not (is_square and source.has_table):
                turned = source.narrow(TurnedTable(own, label, block, rows))
                views[owner] = View(turned, "columns", 0)
                continue
            own.drop_rows(rows, f"figures of the {across}s")
            names = own.combine(table.parts.get(label, [label]), ", ")
            self._drop_non_members(source.narrow(own), owner, names)
            views[owner] = View(own, "rows" if source.has_table else "pairs", names, block)
        rows = [k for k, number in enumerate(table.row_numbers.tolist()) if number in edge_rows]
        if rows and across not in self.borrowers:
            table.findings.warn(
                f"{table.label}: did not use the rows {listing(map(side.get, edge_rows))}, "
                f"since the {across}s are given elsewhere; to dismiss this, "
                f"list {edge_rows} in lanes.skip_rows"
            )
        table.drop_rows(rows, f"figures of the {across}s")
        return views, Outline(table, None if is_square else f"{down}s", label, edges)

    def _label_column(self, table: Table) -> int:
        if stated := [k for name, k in self._headings.stated(table).items() if name in OWNERS]:
            return stated[0]
        filled = [k for k in range(table.width) if any(table.distinct(k))]
        filled = [k for k in filled if k not in {*table.ignored, *table.filters}] or [0]
        for names in self._known.values():
            if known := [
                k
                for k in filled[:3]
                if not holds_numbers(table, k) and names.count(table.distinct(k))
            ]:
                return known[0]
        for column in (k for k in filled if not is_number(table.distinct(k)[0])):
            texts = dict(enumerate(table.distinct(column)))
            if self._edges("client", texts, "site"):
                return column
        # pandas and R write row numbers under a blank heading, before the names.
        first, second = filled[0], filled[:2][-1]
        is_index = not table.header[first] and all(map(str.isdecimal, table.distinct(first)))
        return second if is_index and not holds_numbers(table, second) else first

    def _orientation(
        self, table: Table, label: int, top: Mapping[int, str], side: Mapping[int, str]
    ) -> tuple[str, str]:
        """Who runs down the side, and who across the top."""
        corner = table.header[label]
        if is_number(corner):
            message = "has no names along its edges; name the rows and the columns"
            raise refusal(table.label, f"{message}, and leave a word or nothing in the corner")
        orders = {"sites": OWNERS, "clients": OWNERS[::-1]}

        def evidence(down: str, across: str) -> int:
            known = (n.count((side if o == down else top).values()) for o, n in self._known.items())
            return sum(known) + len(
                self._edges(down, top, across) + self._edges(across, side, down)
            )

        counts = {rows: evidence(*order) for rows, order in orders.items()}
        rows = self._lanes.text("rows", orders)
        if not rows and len(set(counts.values())) > 1:
            rows = max(counts, key=counts.__getitem__)
        rows = rows or corner_side(corner, OWNERS)
        if (
            not rows
            and not any(counts.values())
            and words(corner)[:1] not in (["from"], ["origin"])
        ):
            table.findings.warn(
                f"{table.label}: its rows, such as {listing([*side.values()], 3)}, are taken for "
                'sites; to confirm it, set lanes.rows = "sites", or else "clients"'
            )
        return orders[rows or "sites"]

    def _edges(self, owner: str, labels: Mapping[int, str], neighbour: str) -> list[int]:
        """Which `labels` are headings of the `owner`'s figures, and not a `neighbour`'s name."""
        headings, known = self._fields[owner], self._known.get(neighbour)
        given = self._members[owner].options if owner in self._members else {}
        listed = given[IGNORE_KEY] if isinstance(given.get(IGNORE_KEY), list) else []
        stated = {folded(str(t)) for titles in (*headings.mapping.values(), listed) for t in titles}
        fields = {k: headings.known([text]) - {"name"} for k, text in labels.items()}
        # "X", "LON" and "Base" are more likely names.
        doubtful = {"x", "y"}
        if not set[str]().union(*fields.values()) >= {"latitude", "longitude"}:
            doubtful.update(COORDINATES)
        parts = {k: bare_part(text, owner) for k, text in labels.items()}
        edges = {
            k
            for k, text in labels.items()
            if folded(text) in stated
            or (fields[k] - doubtful and parts[k] is None)
            or (owner == "site" and may_be_of_option(text))
        }
        if (
            owner == "client"
            and {"_low", "_high"} <= {*parts.values()}
            and (edges or "" in parts.values())
        ):
            edges.update(k for k in labels if parts[k] is not None)
        return [k for k in sorted(edges) if known is None or known.find(labels[k]) is None]

    def _names_member(
        self, table: Table, column: int, heading: str, down: str, across: str
    ) -> bool:
        if across in self._known:
            return self._known[across].find(heading) is not None
        is_name = bool(heading) and not is_total_label(heading) and not is_id_heading(heading, down)
        # A column of text describes the rows, but an empty one is a member with no lane.
        texts = table.distinct(column)
        return is_name and (any(map(is_number, texts)) or all(map(means_no_value, texts)))

    def _drop_non_members(self, table: Table, owner: str, names: int) -> None:
        """The reader of the lanes reports a row with no name."""
        rows = table.labels(names).rows(lambda text: not text or is_total_label(text))
        table.drop_rows(rows, f"no {owner}")


def _extent(row: Row) -> int:
    """How far a row of several cells reaches."""
    filled = [column for column, cell in enumerate(row) if not is_blank(cell)]
    return filled[-1] + 1 if filled[1:] else 0


def _varies(table: Table, column: int, names: int) -> bool:
    pairs = [pair for pair in zipped([table.labels(names), table.labels(column)]).values if pair[1]]
    return len(pairs) > len({name for name, _ in pairs})
