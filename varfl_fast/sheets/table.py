"""A sheet with its header found: names and numbers by column, and the place of each cell."""

import copy
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from statistics import mode

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.model.checks.findings import Findings, counted, refusal
from varfl_fast.model.errors import suggest
from varfl_fast.sheets.cells import (
    Cell,
    Flawed,
    Placeholder,
    Row,
    cell_text,
    folded,
    is_blank,
    label_text,
)
from varfl_fast.sheets.coded import Coded, zipped
from varfl_fast.sheets.decimal_mark import read_cells
from varfl_fast.sheets.numbers import (
    explain_non_number,
    is_number,
    read_number,
)
from varfl_fast.sheets.sheet import Sheet, check_cell_count, column_letters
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
    of `where`, and `ignored` are those of `ignore_columns`.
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
        is_kept = sheet.rows.are_filled()
        is_kept[: header.stop] = False
        skipped = (number - sheet.first_row for number in skip_rows)
        is_kept[[index for index in skipped if 0 <= index < len(is_kept)]] = False
        self._store = sheet.rows.store
        # The addresses of the columns that were changed or added, for all rows of the sheet.
        self._changed: dict[int, Ints] = {}
        self._keep(np.flatnonzero(is_kept))
        self.left_out = {"skip_rows": sorted(skip_rows)} if skip_rows else {}
        self.filters: list[int] = []
        self._filtered_out = self._index[:0]
        self.ignored: set[int] = set()
        self.parts: dict[int, list[int]] = {}
        self.currencies: set[str] = set()
        check_cell_count(self.height * self.width, self.label)
        faults = findings.fault_count
        if sheet.delimiter:
            self._drop_overlong_rows()
        self.lost_rows = findings.fault_count > faults
        if made := [k for k, c in enumerate(self._header_cells) if isinstance(c, Placeholder)]:
            findings.warn(
                f"{self.place(None)}: the heading of column {self.letters(made[0])} is a formula "
                f"that was never calculated; {_RECALCULATE}"
            )

    @property
    def height(self) -> int:
        return len(self._index)

    def require_rows(self) -> None:
        if not self.height:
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

        def whole(cells: Sequence[Cell]) -> Cell:
            flaws = [c for c in cells if isinstance(c, Flawed) and not label_text(c)]
            return flaws[0] if flaws else joint.join(filter(None, map(label_text, cells)))

        index = np.concatenate([self._index, self._filtered_out])
        cells = zipped([self._store.coded(self._addresses(k, index)) for k in parts])
        self._change(column, index, self._store.add(map(whole, cells.values))[cells.codes])
        self.header.append(" + ".join(map(self.title, parts)))
        self.parts[column] = parts
        return column

    def copy(self, section: str) -> "Table":
        """A view for another section, whose rows can be dropped or changed apart from these."""
        twin = copy.copy(self)
        twin.section, twin.header, twin._filtered_out = section, list(self.header), self._index[:0]
        twin._changed = {column: each.copy() for column, each in self._changed.items()}
        twin._cells, twin._labels = dict(self._cells), dict(self._labels)
        twin.left_out, twin.parts = copy.deepcopy(self.left_out), dict(self.parts)
        return twin

    def part(self, rows: Ints) -> "Table":
        """A view of these rows. What it leaves out is recorded here."""
        twin = self.copy(self.section)
        twin._keep(self._index[rows])
        twin.left_out = self.left_out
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
        numbers = sorted({*self._skip_rows, int(self.row_numbers[row])})
        return f"delete the row or set {self.section}.skip_rows = {numbers}"

    def set_aside(self, rows: Collection[int], reason: str) -> None:
        """Record that these rows are not read."""
        if len(rows):
            numbers = self.row_numbers[sorted(rows)].tolist()
            self.left_out.setdefault(reason, []).extend(numbers)

    def drop_rows(self, rows: Collection[int], reason: str) -> None:
        if rows:
            self.set_aside(rows, reason)
            self._keep(np.delete(self._index, list(rows)))

    def filter_out(self, rows: list[int], reason: str) -> None:
        """Drop rows whose names other tables may still hold."""
        self._filtered_out = np.concatenate([self._filtered_out, self._index[rows]])
        self.drop_rows(rows, reason)

    def filtered_names(self, column: int) -> Sequence[str]:
        return self._store.coded(self._addresses(column, self._filtered_out)).map(cell_text).values

    def set_cells(self, rows: Ints | list[int], column: int, cell: Cell) -> None:
        if len(rows):
            self._change(column, self._index[rows], self._store.add([cell]))

    def rewrite(self, column: int, function: Callable[[Cell], Cell | None]) -> None:
        """Replace each cell for which the function gives another."""
        cells = self.cells(column)
        results = list(map(function, cells.values))
        is_new = np.array([cell is not None for cell in results], dtype=np.bool_)
        if is_new.any():
            added = self._store.add(cell for cell in results if cell is not None)
            rows = np.flatnonzero(is_new[cells.codes])
            self._change(column, self._index[rows], added[np.cumsum(is_new)[cells.codes[rows]] - 1])

    def cell(self, row: int, column: int) -> Cell:
        return self.cells_at([row], column)[0]

    def cells_at(self, rows: Ints | Sequence[int], column: int) -> list[Cell]:
        return self._store.cells(self._addresses(column, self._index[np.asarray(rows, np.int64)]))

    def row(self, row: int) -> Row:
        cells = list(self.sheet.rows[int(self._index[row])])
        for column in self._changed:
            cells += [""] * (column + 1 - len(cells))
            cells[column] = self.cell(row, column)
        return cells

    def cells(self, column: int) -> Coded[Cell]:
        if column not in self._cells:
            self._cells[column] = self._store.coded(self._addresses(column, self._index))
        return self._cells[column]

    def are_blank(self, column: int) -> Bools:
        return self._store.are_blank(self._addresses(column, self._index))

    def labels(self, column: int) -> Coded[str]:
        """The column as text, dates included, with no check."""
        if column not in self._labels:
            self._labels[column] = self.cells(column).map(label_text)
        return self._labels[column]

    def distinct(self, column: int) -> Sequence[str]:
        """The different labels of a column, in order, with "" if a cell is empty."""
        return self.labels(column).values

    def only_label(self, column: int) -> str:
        """The label that all the filled cells of a column share, or ""."""
        # The first rows mostly tell, which spares a column of a million numbers being decoded.
        top = self.cells_at(range(min(self.height, 20)), column)
        if len(set(map(label_text, top)) - {""}) > 1:
            return ""
        labels = list(filter(None, self.distinct(column)))
        return labels[0] if len(labels) == 1 else ""

    def texts(self, column: int) -> Coded[str | None]:
        """The column as text: "" for an empty cell, and None for one that was reported."""

        def fault(cell: Cell) -> str | None:
            return cell.fault if isinstance(cell, Flawed) else self.text_fault(label_text(cell))

        faults = self.cells(column).map(fault)
        reported = faults.rows(bool)
        for row in reported:
            self.fault(row, column, faults[row] or "")
        texts = self.labels(column).without(reported)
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
        addresses = np.empty((len(columns), self.height), dtype=np.int64)
        for k, column in enumerate(columns):
            addresses[k] = self._addresses(column, self._index)
        values, faulty, mark, self.currencies = read_cells(
            addresses.ravel(), meaning, self.decimal, self.sheet, self.findings
        )
        if mark and not self.decimal:
            self.findings.guessed(self.section, "decimal", mark)
        for k, row in np.argwhere(faulty.reshape(addresses.shape)).tolist():
            if self.findings.has_room(self._kind(columns[k])):
                self.fault(row, columns[k], self._explain(self.cell(row, columns[k]), row))
            else:
                self.findings.count_unlisted(self._kind(columns[k]))
        self.warn_of_placeholders(columns)
        shape = addresses.shape
        return Numbers(values.reshape(shape).T.copy(), faulty.reshape(shape).T.copy())

    def warn_of_placeholders(self, columns: Sequence[int]) -> None:
        cells = [
            (row, column)
            for column in (columns if self.sheet.name else ())
            for row, cell in enumerate(self._store.cells(self._addresses(column, self._index)))
            if isinstance(cell, Placeholder)
        ]
        if cells:
            more = f", as do {counted(len(cells) - 1, 'more cell')}" * (len(cells) > 1)
            self.findings.warn(
                f"{self.place(*cells[0])} holds a formula that was never calculated and reads as 0"
                f"{more}; {_RECALCULATE}"
            )

    def _keep(self, index: Ints) -> None:
        """Make these rows of the sheet the table's."""
        self._index, self.row_numbers = index, index + self.sheet.first_row
        self._cells: dict[int, Coded[Cell]] = {}
        self._labels: dict[int, Coded[str]] = {}

    def _addresses(self, column: int, index: Ints) -> Ints:
        if column in self._changed:
            return self._changed[column][index]
        return self.sheet.rows[index].addresses(column)

    def _change(self, column: int, index: Ints, addresses: Ints) -> None:
        if column not in self._changed:
            self._changed[column] = self.sheet.rows.addresses(column)
        self._changed[column][index] = addresses
        self._cells.pop(column, None)
        self._labels.pop(column, None)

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
        is_edge = row in (0, self.height - 1)
        if is_edge and not any(map(is_number, self.row(row))):
            remark = f"if the row holds units or remarks, {self.how_to_skip(row)}"
            return f"{explain_non_number(text)}, or {remark}"
        return explain_non_number(text)

    @property
    def _recode(self) -> str:
        setting = f', or set {self.section}.encoding, as in "cp1250"' if self.section else ""
        return f"save it as UTF-8{setting}"

    def _warn_of_code_page(self, column: int, texts: Coded[str | None]) -> None:
        if text := next((text for text in texts.values if text and not text.isascii()), None):
            self.findings.warn(
                f"{self.place(texts.index(text), column)}: the file is not UTF-8, and as "
                f"Windows-1252 it gives {text!r:.60}; if that is wrong, {self._recode}"
            )

    def _drop_overlong_rows(self) -> None:
        """An unquoted separator in a cell moves every later cell into the wrong column."""
        named = max((k + 1 for k, c in enumerate(self._header_cells) if not is_blank(c)), default=0)
        rows = self.sheet.rows[self._index]
        lengths = rows.lengths
        is_overlong = lengths > max(self.width, lengths.min(initial=rows.width))
        if rows.width > named:
            is_overlong |= rows.between(named, rows.width).are_filled()
        if (uncut := self.sheet.row_lengths) is not None:
            lengths = uncut[self._index]
            usual = max(uncut[self.header_number - self.sheet.first_row], mode(uncut.tolist()))
            is_overlong |= lengths > usual
        overlong = np.flatnonzero(is_overlong).tolist()
        for k in overlong:
            message = (
                f"has {lengths[k]} cells, but the header names {counted(named, 'column')}; "
                f"put quotes around a value that holds {self.sheet.delimiter!r}, "
                "or give each column a heading"
            )
            self.fault(k, None, message)
        self.drop_rows(overlong, "too many cells")
