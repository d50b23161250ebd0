"""Reads the sites or the clients from a table, one in each row."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from varfl_fast.files.findings import counted
from varfl_fast.files.inline import amend_members, read_value
from varfl_fast.files.parts import (
    AMOUNTS,
    COORDINATES,
    FIELDS,
    QUANTITY,
    REQUIRED,
    UNREADABLE,
    Roster,
)
from varfl_fast.files.tables.cells import cell_text, folded
from varfl_fast.files.tables.estimates import ENDINGS, build_quantity, read_rule
from varfl_fast.files.tables.headings import Headings
from varfl_fast.files.tables.source import FILE_KEYS, Source
from varfl_fast.files.tables.table import Table
from varfl_fast.files.tables.totals import total_rows
from varfl_fast.model.checks import STATUSES
from varfl_fast.model.limits import check_network_size
from varfl_fast.model.quantity import Quantity

_OTHER_NAMES = {
    "site": ("site", "site_name", "site_id", "facility", "warehouse", "id"),
    "client": ("client", "client_name", "client_id", "customer", "id"),
}


def member_keys(owner: str) -> tuple[str, ...]:
    return (*FILE_KEYS, "detect_totals", "columns", "defaults", "scale", QUANTITY[owner])


def read_member_table(source: Source, owner: str, amendments: Any, has_history: bool) -> Roster:
    """Read `[sites]` or `[clients]`. With a history, the demands may be absent."""
    quantity = QUANTITY[owner]
    reader = _Reader(source, owner)
    for field in (*AMOUNTS[owner], *COORDINATES):
        reader.read_amounts(field)
    if owner == "site":
        reader.read_statuses()
    reader.read_quantities(quantity, is_required=quantity in REQUIRED and not has_history)
    amend_members(reader.roster, amendments, source.findings)
    reader.apply_rule(quantity)
    return reader.roster


def _aliases(owner: str) -> dict[str, Sequence[str]]:
    quantity = QUANTITY[owner]
    return {
        "name": _OTHER_NAMES[owner],
        **dict.fromkeys(FIELDS[owner], ()),
        "latitude": ("lat",),
        "longitude": ("lon", "long", "lng"),
        **{quantity + end: [quantity + o for o in others] for end, others in ENDINGS.items()},
        f"{quantity}_shift": (),
    }


class _Reader:
    def __init__(self, source: Source, owner: str) -> None:
        self.source, self.findings = source, source.findings
        self.rule = read_rule(source, QUANTITY[owner])
        self.defaults = self._read_defaults(owner)
        scalable = (*AMOUNTS[owner], QUANTITY[owner], "x", "y")
        self.scales = {
            field: self.findings.amount(value, f"{source.section}.scale.{field}")
            for field, value in source.subsection("scale", scalable).items()
        }
        aliases = _aliases(owner)
        self.headings = Headings(aliases, source.column_mapping(aliases))
        wanted = ", ".join(field for field in REQUIRED if field in FIELDS[owner])
        remedy = f"name the columns name, {wanted}, or map yours in {source.section}.columns"
        self.table = table = source.open(self.headings.score, remedy)
        self.columns = self.headings.match(table)
        self._find_names()
        self.headings.report(table, self.columns)
        size = len(table.rows)
        check_network_size(*((size, 1) if owner == "site" else (1, size)), table.label)
        names, self.cells = self._read_rows(owner)
        self.roster = Roster(owner, names, self._locate, rule=self.rule.apply)

    def read_amounts(self, field: str) -> None:
        scale = self._scale(field, is_used=field in self.cells)
        for row, value in enumerate(self.cells.get(field, ())):
            self.roster.column(field)[row] = value * scale if isinstance(value, float) else value
        self._fill_gaps(field, field in self.cells, field in REQUIRED)

    def read_statuses(self) -> None:
        if "status" in self.columns:
            self.roster.values["status"] = [
                UNREADABLE if text is None else _status(text)
                for text in self.table.texts(self.columns["status"])
            ]
        self._fill_gaps("status", "status" in self.columns, is_required=False)

    def read_quantities(self, field: str, is_required: bool) -> None:
        cells = {end: self.cells[field + end] for end in ENDINGS if field + end in self.cells}
        shift_column = self.columns.get(f"{field}_shift")
        shifts = None if shift_column is None else self.table.texts(shift_column)
        scale = self._scale(field, is_used=bool(cells or shifts))
        default = self.defaults.get(field, None if field in REQUIRED else Quantity())
        values = self.roster.column(field)
        for row in range(len(values)):
            filled = {end: column[row] for end, column in cells.items() if column[row] is not None}
            text = shifts[row] if shifts else ""
            if text is None or UNREADABLE in filled.values() or default is UNREADABLE:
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
        values = self.roster.column(field)
        for row, value in enumerate(values):
            if isinstance(value, Quantity) or (
                value is None and self.rule.shift and field not in REQUIRED
            ):
                with self._reporting(field, row):
                    values[row] = self.rule.apply(value or Quantity())
        if rule := self.rule.describe():
            self.findings.note(f"{self.table.label}: {field} has {rule}, unless a row has its own")

    @contextmanager
    def _reporting(self, field: str, row: int) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            place = self.roster.place(field, row)
            self.findings.fault(place, str(error), (self.table.label, field))
            self.roster.column(field)[row] = UNREADABLE

    def _read_rows(self, owner: str) -> tuple[list[str], dict[str, list[Any]]]:
        """The names, and the numeric cells by field. The table keeps only the rows so named."""
        table, name_column = self.table, self.columns["name"]
        texts = ("name", "status", f"{QUANTITY[owner]}_shift")
        numeric = [field for field in self.columns if field not in texts]
        numbers = table.numbers([self.columns[field] for field in numeric])
        totals: set[int] = set()
        if self.source.flag("detect_totals", True):
            totals = total_rows(table, [name_column], numbers)
        rows = _named_rows(table, name_column, owner, totals)
        kept = list(rows.values())
        table.drop_rows(set(range(len(table.rows))).difference(kept))
        table.require_rows()
        cells = numbers.values.astype(object)
        cells[numbers.empty] = None
        cells[numbers.faulty] = UNREADABLE
        return list(rows), dict(zip(numeric, cells[kept].T.tolist(), strict=True))

    def _fill_gaps(self, field: str, has_column: bool, is_required: bool) -> None:
        """Give the default to each row that has no value, or say what became of it."""
        table, values = self.table, self.roster.column(field)
        gaps = [row for row, value in enumerate(values) if value is None]
        key = f"{self.source.section}.defaults.{field}"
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
                    message = f"is empty; type a number, set {key}, or {table.how_to_skip(row)}"
                    self.findings.fault(self._locate(field, row), message, (table.label, field))
            if not has_column and field not in self.headings.mapping:
                missing = self.headings.explain_missing(table, field)
                self.findings.fault(table.label, f"{missing}, or set {key}")
        elif has_column and field not in (*COORDINATES, *REQUIRED, "status"):
            self.findings.warn(
                f"{self._locate(field, gaps[0])}: {counted(len(gaps), 'empty cell')} in this "
                f"column read as 0; set {key} to choose the value"
            )

    def _scale(self, field: str, is_used: bool) -> float:
        if field in self.scales and is_used:
            self.findings.note(f"{self.table.label}: {field} is scaled by {self.scales[field]:g}")
        elif field in self.scales and field not in self.headings.mapping:
            message = f"{self.table.label} has no column for {field} to scale; remove this key"
            self.source.fault(f"scale.{field}", message)
        return self.scales.get(field, 1.0)

    def _read_defaults(self, owner: str) -> dict[str, Any]:
        place = self.findings.at(f"{self.source.section}.defaults")
        known = [field for field in FIELDS[owner] if field not in COORDINATES]
        return {
            field: read_value(field, value, f"{place}.{field}", self.findings)
            for field, value in self.source.subsection("defaults", known).items()
        }

    def _find_names(self) -> None:
        """Without a column for names, take the row labels that a data frame or R writes."""
        if "name" in self.columns:
            return
        table = self.table
        for column, heading in enumerate(table.header):
            labels = [cell_text(cell) for cell in table.cells(column)] if not heading else []
            if labels and all(labels) and not all(map(str.isdigit, labels)):
                self.columns["name"] = column
                return
        raise self.headings.missing(table, ["name"])

    def _locate(self, field: str, row: int) -> str:
        related = (field, f"{field}_low", f"{field}_shift")
        column = next((self.columns[name] for name in related if name in self.columns), None)
        place = self.table.place(row, column)
        return place if column is not None else f"{place}, {field}"


def _named_rows(table: Table, column: int, owner: str, totals: set[int]) -> dict[str, int]:
    """The row of each name. Rows with no name, or with one already used, are problems."""
    rows: dict[str, int] = {}
    for row, text in enumerate(table.texts(column)):
        if text is None or row in totals:
            continue
        name = " ".join(text.split())
        if not name:
            table.fault(row, column, f"has no name; type one, or {table.how_to_skip(row)}")
        elif rows.setdefault(name, row) != row:
            message = f"duplicate name {name!r}, also in row {table.row_numbers[rows[name]]}"
            table.fault(row, column, f"{message}; give each {owner} its own name")
        elif sum(map(bool, table.header)) > 1 and sum(c != "" for c in table.rows[row]) == 1:
            table.findings.warn(
                f"{table.place(row)} holds only {name!r:.60}, yet was read as a {owner}; "
                f"if it is a remark, {table.how_to_skip(row)}"
            )
    return rows


def _status(text: str) -> str | None:
    return folded(text) if folded(text) in STATUSES else text or None
