"""A sheet with its header found: names and numbers by column, and the place of each cell."""

import copy
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from statistics import mode

import numpy as np

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.model.checks.findings import Findings, counted, refusal
from varfl_fast.model.errors import suggest
from varfl_fast.sheets.decimal_mark import read_texts
from varfl_fast.sheets.numbers import (
    explain_non_number,
    is_number,
    read_number,
)
from varfl_fast.sheets.sheet import (
    Cell,
    Flawed,
    Placeholder,
    Row,
    Sheet,
    cell_at,
    cell_text,
    check_cell_count,
    column_letters,
    folded,
    is_blank,
    is_filled,
    label_text,
)
from varfl_fast.sheets.text import looks_garbled

_RECALCULATE = "open the file in a spreadsheet, recalculate and save"
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|NAME\?|VALUE!|DIV/0!|NUM!|NULL!)")


@dataclass(frozen=True)
class Numbers:
    """Rows x columns. A value is NaN where its cell is empty, or `faulty` and so reported."""

    values: Floats
    faulty: Bools

    @property
    def empty(self) -> Bools:
        return np.isnan(self.values) & ~self.faulty


class Table:
    """The filled rows below a header. `section` is the config table that holds its settings.

    `left_out` has the numbers of the rows that are no data, by reason. `filters` are the columns
    of `where`, which dropped the rows `filtered_out`. `ignored` are those of `ignore_columns`.
    Columns past the sheet's `width` are made of others, their `parts`.
    """

    def __init__(
        self,
        sheet: Sheet,
        header: range,
        findings: Findings,
        section: str = "",
        decimal: str | None = None,
        skip_rows: Collection[int] = (),
    ) -> None:
        self.label, self.findings, self.section = sheet.label, findings, section
        self.sheet, self.decimal, self._skip_rows = sheet, decimal, skip_rows
        # In a matrix, one cause spoils many columns alike.
        self.is_matrix = False
        self.header_numbers = tuple(sheet.first_row + index for index in header)
        self.header_number = self.header_numbers[-1]
        self._header_cells = sheet.rows[header[-1]]
        self.header = [label_text(cell) for cell in self._header_cells]
        self.width = len(self.header)
        self.identity: object = (self.label, sheet.first_column, self.header_number, *self.header)
        self.row_numbers = [
            number
            for number, row in enumerate(sheet.rows[header.stop :], self.header_number + 1)
            if number not in skip_rows and is_filled(row)
        ]
        self.rows = [sheet.rows[number - sheet.first_row] for number in self.row_numbers]
        self.left_out = {"skip_rows": sorted(skip_rows)} if skip_rows else {}
        self.filters: list[int] = []
        self.filtered_out: list[Row] = []
        self.ignored: set[int] = set()
        self.parts: dict[int, list[int]] = {}
        self.currencies: set[str] = set()
        self._distinct: dict[int, list[str]] = {}
        check_cell_count(len(self.rows) * self.width, self.label)
        faults = findings.fault_count
        if sheet.delimiter:
            self._drop_overlong_rows()
        self.lost_rows = findings.fault_count > faults
        if made := [k for k, c in enumerate(self._header_cells) if isinstance(c, Placeholder)]:
            findings.warn(
                f"{self.place(None)}: the heading of column {self.letters(made[0])} is a formula "
                f"that was never calculated; {_RECALCULATE}"
            )

    def require_rows(self) -> None:
        if not self.rows:
            raise refusal(self.label, "has no usable rows below its header; add the data")

    def place(self, row: int | None, column: int | None = None) -> str:
        """The place of a cell, or of a whole row. A `row` of None is the header."""
        place = f"{self.label}, row {self.header_number if row is None else self.row_numbers[row]}"
        if column is None:
            return place
        heading = self.header[column]
        return f"{place}, column " + (f"{heading!r:.60}" if heading else self.letters(column))

    def letters(self, column: int) -> str:
        """The spreadsheet's name for a column."""
        return column_letters(self.sheet.first_column + column)

    def title(self, column: int) -> str:
        """How messages and keys name a column: by its letter, if no heading singles it out."""
        heading = self.header[column]
        is_own = heading and self.header.count(heading) == 1
        return heading if is_own else f"column {self.letters(column)}"

    def address(self, column: int) -> str | list[str]:
        """The value in `columns` that chooses this column."""
        return (
            [*map(self.title, self.parts[column])] if column in self.parts else self.title(column)
        )

    def fitting(self, title: str) -> list[int]:
        """The columns of a title: by its exact heading, else loosely, else by its letter."""
        columns = range(len(self.header))
        return (
            [k for k in columns if self.header[k] == title.strip() != ""]
            or [k for k in columns if folded(self.header[k]) == folded(title) != ""]
            or [k for k in columns if title == f"column {self.letters(k)}"]
        )

    def find(self, title: str, key: str) -> int:
        """The one column that a `key` of the config names."""
        found = self.fitting(title)
        if len(found) == 1:
            return found[0]
        if found:
            choices = " or ".join(f'"{self.title(column)}"' for column in found[:4])
            message = f"has several columns {title!r:.60}; write {choices}"
        else:
            message = f"has no column {title!r:.60}; {suggest(title, filter(None, self.header))}"
        raise refusal(self.findings.at(key), f"{self.label} {message}")

    def combine(self, parts: list[int], joint: str) -> int:
        """Add a column that holds the texts of several, and return it."""
        if len(parts) == 1:
            return parts[0]
        column = len(self.header)

        def extended(row: Row) -> Row:
            cells = [cell_at(row, k) for k in parts]
            flaws = [c for c in cells if isinstance(c, Flawed) and not label_text(c)]
            whole = flaws[0] if flaws else joint.join(filter(None, map(label_text, cells)))
            return (*row[:column], *[""] * (column - len(row)), whole)

        self.rows, self.filtered_out = (
            list(map(extended, rows)) for rows in (self.rows, self.filtered_out)
        )
        self.header.append(" + ".join(map(self.title, parts)))
        self.parts[column] = parts
        return column

    def copy(self, section: str) -> "Table":
        """A view for another section, whose rows can be dropped or changed apart from these."""
        twin = copy.copy(self)
        twin.section, twin.filtered_out = section, []
        twin.rows, twin.header, twin._distinct = list(self.rows), list(self.header), {}
        twin.left_out, twin.parts = copy.deepcopy(self.left_out), dict(self.parts)
        return twin

    def fault(self, row: int | None, column: int | None, message: str) -> None:
        self.findings.fault(self.place(row, column), message, self._kind(column))

    def fault_cells(self, cells: Sequence[Sequence[int]], message: str) -> None:
        """One problem for all the (row, column) cells that share a cause."""
        if len(cells) > 1:
            others = ", ".join(f"{self.letters(k)}{self.row_numbers[row]}" for row, k in cells[1:4])
            message += f" (and {len(cells) - 1:,} more like it, as in {others})"
        self.findings.fault(self.place(*cells[0]), message)

    def _kind(self, column: int | None) -> object:
        return self.label, -1 if self.is_matrix and column is not None else column

    def how_to_skip(self, row: int) -> str:
        if not self.section:
            return "delete the row"
        numbers = sorted({*self._skip_rows, self.row_numbers[row]})
        return f"delete the row or set {self.section}.skip_rows = {numbers}"

    def set_aside(self, rows: Collection[int], reason: str) -> None:
        """Record that these rows are not read."""
        if len(rows):
            numbers = (self.row_numbers[row] for row in sorted(rows))
            self.left_out.setdefault(reason, []).extend(numbers)

    def drop_rows(self, rows: Collection[int], reason: str) -> None:
        if rows:
            self.set_aside(rows, reason)
            self._distinct = {}
            kept = sorted(set(range(len(self.rows))).difference(rows))
            self.rows = [self.rows[k] for k in kept]
            self.row_numbers = [self.row_numbers[k] for k in kept]

    def set_cell(self, row: int, column: int, cell: Cell) -> None:
        self.rows[row] = [*self.rows[row][:column], cell, *self.rows[row][column + 1 :]]

    def cells(self, column: int) -> list[Cell]:
        try:
            return [row[column] for row in self.rows]
        except IndexError:
            return [cell_at(row, column) for row in self.rows]

    def labels(self, column: int) -> list[str]:
        """The column as text, dates included, with no check."""
        cells = self.cells(column)
        if not self.sheet.delimiter:
            return list(map(label_text, cells))
        texts = {cell: label_text(cell) for cell in set(cells)}
        return [texts[cell] for cell in cells]

    def distinct(self, column: int) -> list[str]:
        """The different labels of a column, in order, with "" if a cell is empty."""
        if column not in self._distinct:
            cells = self.cells(column)
            labels = map(label_text, dict.fromkeys(cells) if self.sheet.delimiter else cells)
            self._distinct[column] = list(dict.fromkeys(labels))
        return self._distinct[column]

    def texts(self, column: int) -> list[str | None]:
        """The column as text: "" for an empty cell, and None for one that was reported."""
        texts: list[str | None] = list(self.labels(column))
        faults = {text: fault for text in set(texts) if text and (fault := self.text_fault(text))}
        may_be_flawed = faults or not self.sheet.delimiter
        for row, cell in enumerate(self.cells(column) if may_be_flawed else ()):
            if fault := cell.fault if isinstance(cell, Flawed) else faults.get(texts[row] or ""):
                self.fault(row, column, fault)
                texts[row] = None
        if self.sheet.code_page_assumed:
            self._warn_of_code_page(column, texts)
        self.warn_of_placeholders([column])
        return texts

    def text_fault(self, text: str) -> str | None:
        if self.sheet.code_page_assumed and looks_garbled(text):
            return (
                f"the file is not UTF-8, and as Windows-1252 it gives {text!r:.60}; {self._recode}"
            )
        if _SPREADSHEET_ERROR.fullmatch(text):
            return explain_non_number(text)
        if _CONTROL.search(text):
            return f"{text!r:.60} holds a control character; remove it"
        return None

    def heading_fault(self, column: int) -> str | None:
        cell = self._header_cells[column]
        return cell.fault if isinstance(cell, Flawed) else self.text_fault(self.header[column])

    def numbers(
        self, columns: Sequence[int], meaning: Callable[[str], float | None] = lambda _: None
    ) -> Numbers:
        """Read all the numeric columns together, since any of them may settle the decimal mark.

        `meaning` gives the value, if it has one, of a text that is no number.
        """
        by_column = [self.cells(column) for column in columns]
        texts = dict.fromkeys(c for cells in by_column for c in cells if isinstance(c, str))
        read, mark, self.currencies = read_texts(texts, self.decimal, self.sheet, self.findings)
        if mark and texts and not self.decimal:
            self.findings.guessed(self.section, "decimal", mark)
        read |= {text: meaning(text.strip()) for text, value in read.items() if value is None}
        values = np.full((len(self.rows), len(columns)), np.nan)
        faulty = np.zeros(values.shape, dtype=np.bool_)
        for k, cells in enumerate(by_column):
            found = [
                read[c] if isinstance(c, str) else None if isinstance(c, Flawed) else c
                for c in cells
            ]
            values[:, k] = np.array(found, dtype=np.float64)
            for row in [row for row, value in enumerate(found) if value is None]:
                faulty[row, k] = True
                if self.findings.has_room(self._kind(columns[k])):
                    self.fault(row, columns[k], self._explain(cells[row], row))
                else:
                    self.findings.count_unlisted(self._kind(columns[k]))
        self.warn_of_placeholders(columns)
        return Numbers(values, faulty)

    def warn_of_placeholders(self, columns: Sequence[int]) -> None:
        cells = [
            (row, column)
            for column in (columns if self.sheet.name else ())
            for row, cell in enumerate(self.cells(column))
            if isinstance(cell, Placeholder)
        ]
        if cells:
            more = f", as do {counted(len(cells) - 1, 'more cell')}" * (len(cells) > 1)
            self.findings.warn(
                f"{self.place(*cells[0])} holds a formula that was never calculated and reads as 0"
                f"{more}; {_RECALCULATE}"
            )

    def _explain(self, cell: Cell, row: int) -> str:
        if isinstance(cell, Flawed):
            return cell.fault
        text = cell_text(cell)
        reading = read_number(text)
        if reading.point is not None and reading.comma is not None:
            meanings = f"{text!r} could be {reading.point:.12g} or {reading.comma:.12g}"
            if not self.section:
                return f"{meanings}; remove a thousands separator, or add a 0 after the decimals"
            return (
                f'{meanings}; set {self.section}.decimal = "." for the first '
                f'or {self.section}.decimal = "," for the second'
            )
        if reading.evidence:
            setting = f'{self.section}.decimal = "{self.decimal}"'
            return f"{text!r} is not a number under {setting}; change the cell or the setting"
        if self.sheet.code_page_assumed and not text.isascii():
            return f"{text!r:.40} is not a number, and the file is not UTF-8; {self._recode}"
        is_edge = row in (0, len(self.rows) - 1)
        if is_edge and not any(map(is_number, self.rows[row])):
            remark = f"if the row holds units or remarks, {self.how_to_skip(row)}"
            return f"{explain_non_number(text)}, or {remark}"
        return explain_non_number(text)

    @property
    def _recode(self) -> str:
        setting = f', or set {self.section}.encoding, as in "cp1250"' if self.section else ""
        return f"save it as UTF-8{setting}"

    def _warn_of_code_page(self, column: int, texts: Sequence[str | None]) -> None:
        for row, text in enumerate(texts):
            if text and not text.isascii():
                self.findings.warn(
                    f"{self.place(row, column)}: the file is not UTF-8, and as Windows-1252 it "
                    f"gives {text!r:.60}; if that is wrong, {self._recode}"
                )
                return

    def _drop_overlong_rows(self) -> None:
        """An unquoted separator in a cell moves every later cell into the wrong column."""
        named = max((k + 1 for k, c in enumerate(self._header_cells) if not is_blank(c)), default=0)
        usual = max(len(self.header), min(map(len, self.rows), default=0))
        overlong = [
            k
            for k, row in enumerate(self.rows)
            if len(row) > named and (len(row) > usual or not all(map(is_blank, row[named:])))
        ]
        lengths = list(map(len, self.rows))
        if uncut := self.sheet.row_lengths:
            lengths = [uncut[number - self.sheet.first_row] for number in self.row_numbers]
            usual = max(uncut[self.header_number - self.sheet.first_row], mode(uncut))
            overlong = sorted({*overlong, *(k for k, n in enumerate(lengths) if n > usual)})
        for k in overlong:
            message = (
                f"has {lengths[k]} cells, but the header names {counted(named, 'column')}; "
                f"put quotes around a value that holds {self.sheet.delimiter!r}, "
                "or give each column a heading"
            )
            self.fault(k, None, message)
        self.drop_rows(overlong, "too many cells")
