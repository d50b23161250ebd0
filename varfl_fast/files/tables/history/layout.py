"""Finds the header of a history, and tells its three layouts apart."""

from collections.abc import Mapping

from varfl_fast.files.network.roster import Roster
from varfl_fast.files.tables.history.headings import NAME_FIELDS, HistoryHeadings
from varfl_fast.files.tables.history.observations import Subjects
from varfl_fast.files.tables.history.shapes import (
    EXPECTED,
    HistoryLayout,
    as_list,
    by_columns,
    by_rows,
)
from varfl_fast.files.tables.periods import YEAR, period_marks
from varfl_fast.files.tables.product_column import product_column
from varfl_fast.files.tables.source import Source
from varfl_fast.model.checks.findings import refusal
from varfl_fast.sheets.cells import Row, label_text
from varfl_fast.sheets.numbers import is_number
from varfl_fast.sheets.sheet import ENOUGH_NAMES
from varfl_fast.sheets.table import Table

_SHAPES = {"columns": by_columns, "rows": by_rows, "list": as_list}


class LayoutFinder:
    def __init__(self, source: Source, rosters: Mapping[str, Roster]) -> None:
        self._source, self._rosters, self._headings = source, rosters, HistoryHeadings(source)
        self._by_name, self._with_ids = Subjects.of(rosters, False), Subjects.of(rosters, True)

    def settle(self) -> HistoryLayout:
        source, headings = self._source, self._headings
        table = source.open(self._score, EXPECTED)
        kind, columns, subjects = self._shape(table)
        layout = HistoryLayout(
            source, table, kind, columns, {*headings.mapping}, headings=headings, subjects=subjects
        )
        if columns:
            fields = map(headings.field_of, table.header[: table.width])
            layout.spare += [k for k, field in enumerate(fields) if field in NAME_FIELDS]
        if "product" in headings.mapping:
            product = next(iter(headings.columns(table, ["product"])["product"]), None)
        else:
            product = product_column(source, table, next(iter(columns.values()), None))
        layout.spare += [] if product is None else [product]
        _SHAPES[kind](layout)
        columns |= {} if product is None else {"product": product}
        if layout.weight and kind != "rows":
            columns[layout.weight[0]] = layout.weight[1]
        source.guessed("layout", kind)
        layout.pin_columns([*columns])
        if layout.periods and "period" not in layout.stated:
            source.guessed("columns.period", [*map(table.title, layout.periods)])
        names = ["period", *(f"period, part {k + 2}" for k in range(len(layout.periods) - 1))]
        columns |= zip(names, layout.periods, strict=False)
        layout.stated.update(names if "period" in layout.stated else ())
        return layout

    def _shape(self, table: Table) -> tuple[str, dict[str, int], Subjects]:
        """The layout, its column of names if it has one, and whom the table can name."""
        headings, kind = self._headings, self._source.text("layout", _SHAPES)
        in_header = self._by_name.known(table.header)
        across = self._by_name if in_header else self._with_ids
        has_words = not all(map(is_number, in_header))
        is_mapped = bool(headings.mapping.keys() & NAME_FIELDS)
        is_across = kind == "columns" or (kind is None and has_words and not is_mapped)
        if is_across or (found := self._name_column(table)) is None:
            if kind and not is_across:
                raise refusal(table.label, f"has no column of known names; {EXPECTED}")
            return "columns", {}, across
        field, column, subjects = found
        names = table.distinct(column)
        # Numeric names across the top are periods only if the side surely holds names.
        is_numbered = all(map(is_number, subjects.known(names)))
        if not kind and not field and is_numbered and across.known(table.header):
            return "columns", {}, across
        is_dated = sum(bool(period_marks(heading)) for heading in table.header) > 1
        has_period = "period" in headings.known(table.header)
        is_list = not is_dated and (has_period or len(names) < table.height)
        kind = kind or ("list" if is_list or "period" in headings.mapping else "rows")
        return kind, {field or "name": column}, subjects

    def _score(self, row: Row) -> float:
        """Over 1 for a row that can only be the header of a history, and less for one that may."""
        texts = [text for text in map(label_text, row) if text]
        fields = self._headings.known(text for text in texts if not text.endswith(":"))
        periods = [text for text in texts if period_marks(text)]
        if fields.intersection(NAME_FIELDS) and ("period" in fields or len(periods) > 1):
            return ENOUGH_NAMES + 1
        names = self._by_name.known(texts)
        known = set(names or self._with_ids.known(texts))
        if known:
            strays = sum(is_number(text) for text in texts if text not in known)
            are_numbers = all(map(is_number, known))
            if "period" in fields:
                return min(len(known), ENOUGH_NAMES)
            if strays >= (len(known) if are_numbers else 1):
                return 0.4
            return min(len(known), ENOUGH_NAMES if names or not are_numbers else 1)
        if len(texts) < 2:
            return 0.25 if fields else 0
        if fields or sum(not is_number(t) or bool(YEAR.fullmatch(t)) for t in periods) > 1:
            return 0.75
        return 0.5 if len(row) > 2 and not any(map(is_number, texts)) else 0

    def _name_column(self, table: Table) -> tuple[str, int, Subjects] | None:
        """The field that heads the column of names, or "", the column, and whom it can name."""
        headings = self._headings
        fields = headings.columns(table, NAME_FIELDS)
        mapped = [field for field in NAME_FIELDS if field in headings.mapping]
        fields |= {field: [table.combine(fields[field], ", ")] for field in mapped}
        headed = []
        for field in mapped or NAME_FIELDS:
            owned = [f for f, r in self._rosters.items() if field in (r.owner, "name")]
            headed += [
                (field, k, self._with_ids.among(owned)) for k in fields.get(field, ()) if owned
            ]
        free = [k for k in range(table.width) if not headings.known([table.header[k]])][:5]
        unheaded = [("", k, names) for names in (self._by_name, self._with_ids) for k in free]
        for field, column, subjects in headed if mapped else (*headed, *unheaded):
            texts = table.distinct(column)
            known = subjects.known(texts)
            # A few quantities may happen to equal numeric names.
            if known and (field or 2 * len(known) > len(texts) or not is_number(known[0])):
                return field, column, subjects
        return headed[0] if headed and not self._with_ids.known(table.header) else None
