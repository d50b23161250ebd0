"""Opens the table that a section of the config names, and finds its header."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

from varfl_fast.files.network.products import Catalogue
from varfl_fast.files.tables.row_filter import keep_rows
from varfl_fast.model.checks.findings import Findings, counted, listing, refusal
from varfl_fast.sheets.blocks import choose_block, crop, parse_range
from varfl_fast.sheets.cells import cell_text
from varfl_fast.sheets.delimited import read_delimited
from varfl_fast.sheets.frames import read_frame
from varfl_fast.sheets.header_rows import header_span, join_header
from varfl_fast.sheets.merges import fill_merges
from varfl_fast.sheets.numbers import is_number
from varfl_fast.sheets.sheet import HeaderScore, Sheet, best_header
from varfl_fast.sheets.table import Table
from varfl_fast.sheets.text import decode, locate_file, read_bytes

if TYPE_CHECKING:
    from varfl_fast.files.tables.layout import Layout

IGNORE_KEY = "ignore_columns"
_FILE_ONLY_KEYS = ("file", "sheet", "range", "encoding", "delimiter")
FILE_KEYS = (*_FILE_ONLY_KEYS, "decimal", "header_row", "skip_rows", "where", IGNORE_KEY, "guess")
_COMPOSITE = ("name", "site", "client", "supplier", "period")
_LONGEST_LABEL = 40
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Source:
    """One section of the config, such as `[sites]`. A `frame` takes the place of its file.

    All the sections of a config share `layouts`, `sheets` and the `catalogue`.
    A joined table has the section that it belongs to as its `parent`.
    """

    section: str
    options: Mapping[str, Any]
    findings: Findings
    folder: Path = field(default_factory=Path)
    frame: Any = None
    layouts: list[Layout] = field(default_factory=list)
    sheets: dict[object, Sheet] = field(default_factory=dict)
    parent: Source | None = None
    catalogue: Catalogue = field(default_factory=Catalogue)

    @property
    def has_table(self) -> bool:
        return self.frame is not None or "file" in self.options

    @property
    def may_guess(self) -> bool:
        return self.flag("guess", True)

    def guessed(self, key: str, value: Any) -> None:
        """Note the value of a key that the config leaves out."""
        if key not in self.options and value is not None:
            self.findings.guessed(self.section, key, value)

    def text(self, key: str, choices: Collection[str] = ()) -> str | None:
        return self.findings.text(self.options.get(key), f"{self.section}.{key}", choices)

    def amount(self, key: str) -> float | None:
        if key not in self.options:
            return None
        return self.findings.amount(self.options[key], f"{self.section}.{key}")

    def flag(self, key: str, default: bool) -> bool:
        value = self.options.get(key, default)
        if not isinstance(value, bool):
            self.fault(key, f"{value!r:.40} is not allowed; write true or false")
        return bool(value)

    def subsection(self, key: str, known: Collection[str]) -> dict[str, Any]:
        return self.findings.section(self.options.get(key, {}), f"{self.section}.{key}", known)

    def column_mapping(self, fields: Collection[str]) -> dict[str, list[str]]:
        """The titles that `columns` gives each field. Only a name or a period may have several."""
        mapping = {}
        for name, value in self.subsection("columns", fields).items():
            is_list = isinstance(value, list | tuple) and len(value) > 0 and name in _COMPOSITE
            key = f"{self.section}.columns.{name}"
            titles = [self.findings.text(part, key) for part in (value if is_list else [value])]
            if all(titles):
                mapping[name] = list(filter(None, titles))
        return mapping

    def fault(self, key: str, message: str) -> None:
        self.findings.fault(self.findings.at(f"{self.section}.{key}"), message)

    def scales(self, fields: Collection[str]) -> dict[str, float]:
        return {
            name: self.findings.amount(value, f"{self.section}.scale.{name}")
            for name, value in self.subsection("scale", fields).items()
        }

    def with_entries(self, name: str, known: Collection[str]) -> list[Source]:
        """The section itself, then each of its `add` or `join` entries, or of a list of frames."""
        entries, key = self.options.get(name, []), f"{self.section}.{name}"
        entries = [entries] if isinstance(entries, Mapping) and name == "join" else entries
        if not isinstance(entries, list | tuple):
            message = f"is not a list of tables; start each with [[{key}]], in double brackets"
            raise refusal(self.findings.at(key), message)
        first, *frames = self.frame if _is_list_of_frames(self.frame) else [self.frame]
        sources, parent = [replace(self, frame=first)], self if name == "join" else None
        for number, (entry, frame) in enumerate(zip_longest(entries, frames), 1):
            section = f"{key}.{number}"
            own = self.findings.section({} if entry is None else entry, section, known)
            if frame is None and "file" not in own and own.keys() & {"sheet", "range"}:
                own = {k: self.options[k] for k in ("file", "sheet") if k in self.options} | own
            sources.append(replace(self, section=section, options=own, frame=frame, parent=parent))
        return sources

    def open(self, score: HeaderScore, expected: str, narrows: bool = True) -> Table:
        """The table below the row with the best `score`. `expected` describes that row."""
        decimal, skip_rows = self.text("decimal", (".", ",")), self.row_numbers("skip_rows")
        sheet = self.sheet(score)
        self.guessed("sheet", sheet.name or None)
        self.guessed("encoding", sheet.encoding or None)
        self.guessed("delimiter", sheet.delimiter)
        for warning in sheet.warnings:
            self.findings.warn(warning)
        sheet = self._block(sheet, score, expected)
        span = self._header_rows(sheet, score, expected, skip_rows)
        sheet, titles = fill_merges(join_header(sheet, span, score), span[-1])
        table = Table(sheet, span, self.findings, self.section, decimal, set(skip_rows))
        if self.frame is None:
            self.guessed("header_row", [*table.header_numbers] if span[1:] else table.header_number)
        else:
            table.identity = id(self.frame)
        self.guessed("guess", False if self.frame is None else None)
        table.require_rows()
        rows = f"rows {table.header_number - 1} and" if len(span) > 1 else "row"
        self.findings.note(
            f"{sheet.label}: {sheet.description}, with {counted(table.height, 'row')} "
            f"below the header in {rows} {table.header_number}"
        )
        if titles:
            table.left_out["merged titles"] = [sheet.first_row + k for k in sorted(titles)]
            numbers = listing(table.left_out["merged titles"])
            self.findings.note(f"{sheet.label}: skipped the merged titles in the rows {numbers}")
        if skip_rows:
            self.findings.note(f"{sheet.label}: skipped the rows {listing(skip_rows)}")
        return self.narrow(table) if narrows else table

    def narrow(self, table: Table) -> Table:
        """Apply `ignore_columns` and `where`."""
        table.ignored = self._ignored(table)
        if "where" in self.options:
            keep_rows(table, self.options["where"], self.section)
        return table

    def _ignored(self, table: Table) -> set[int]:
        value = self.options.get(IGNORE_KEY, False)
        listed = [] if isinstance(value, bool) else [value] if isinstance(value, str) else value
        if not isinstance(listed, list | tuple) or not all(isinstance(t, str) for t in listed):
            self.fault(IGNORE_KEY, f'{value!r:.40} is not allowed; write true, or ["Area", "Zip"]')
            return set()
        return {column for title in listed for column in table.fitting(title)}

    @property
    def path(self) -> Path | None:
        name = self.options.get("file")
        return locate_file(name, self.folder) if isinstance(name, str) and name else None

    def sheet(self, score: HeaderScore) -> Sheet:
        """The whole sheet. One that several sections name is read once."""
        if self.frame is not None:
            for key in sorted(self.options.keys() & set(_FILE_ONLY_KEYS)):
                self.fault(key, "does not apply to a data frame; remove it")
            return read_frame(self.frame, f"{self.section} frame")
        name, path = self.text("file"), self.path
        if name is None or path is None:
            place = self.findings.at(f"{self.section}.file")
            raise refusal(place, f'needs a path; write file = "{self.section}.csv"')
        # The label starts every message about the table, so a long path is given only once.
        label = name if len(name) <= _LONGEST_LABEL else path.name
        if label != name:
            self.findings.note(f"{self.section}.file is {name}")
        keys = self._sheet_keys
        if not (sheet := self.sheets.get(keys) or self.sheets.get((keys, self.section))):
            sheet = self._read(read_bytes(path, label), label, score)
            # Which sheet of a workbook is meant may depend on the section.
            is_shared = "sheet" in self.options or not sheet.name
            self.sheets[keys if is_shared else (keys, self.section)] = sheet
        return sheet

    def adopt(self, sheet: Sheet) -> None:
        """Read this sheet of the workbook, since the section's own headings single out none."""
        self.sheets[self._sheet_keys, self.section] = sheet

    @property
    def _sheet_keys(self) -> object:
        return (self.path, *map(self.text, ("sheet", "encoding", "delimiter")))

    def _read(self, data: bytes, label: str, score: HeaderScore) -> Sheet:
        if data.startswith(WORKBOOK_SIGNATURES):
            from varfl_fast.sheets.workbooks.book import read_workbook

            return read_workbook(data, label, self.section, self.text("sheet"), score)
        if data and "sheet" in self.options:
            self.fault("sheet", f"{label} is a text file and has no sheets; remove this key")
        delimiter = self.text("delimiter")
        if delimiter and (len(delimiter) > 1 or delimiter in '"\r\n\0 '):
            self.fault("delimiter", f'{delimiter!r:.40} cannot separate cells; write ";" or "\\t"')
            delimiter = None
        return read_delimited(decode(data, label, self.text("encoding")), label, delimiter, score)

    def _block(self, sheet: Sheet, score: HeaderScore, expected: str) -> Sheet:
        """The part of the sheet that holds the table."""
        if self.frame is not None:
            return sheet
        text = self.text("range")
        if text is None and self.may_guess:
            header = self._header_rows(sheet, score, expected)
            sheet, text = choose_block(sheet, header, score, self.section)
            self.guessed("range", text)
            return sheet
        if text is None:
            return sheet
        place, area = self.findings.at(f"{self.section}.range"), parse_range(text, len(sheet.rows))
        if area is None:
            remedy = f", and name the sheet in {self.section}.sheet" if "!" in text else ""
            message = f'{text!r:.40} is not a block of cells; write "A1:C201" or "A:C"{remedy}'
            raise refusal(place, message)
        rows, columns = area
        block = crop(sheet, rows, columns)
        if best_header(block.rows, score)[1] < 0:
            raise refusal(place, f"{sheet.label} is empty in {text}; correct the range")
        below = sheet.rows[rows.stop : rows.stop + 1]
        if below and any(map(is_number, below[0][columns.start : columns.stop])):
            self.findings.note(f"{sheet.label}: the numbers go on below {text}, and are not read")
        return replace(block, description=f"{sheet.description}, the cells {text}")

    def _header_rows(
        self, sheet: Sheet, score: HeaderScore, expected: str, skipped: Collection[int] = ()
    ) -> range:
        """The indices of the one or two rows of the header."""
        points, index = best_header(sheet.rows, score)
        if index < 0:
            raise refusal(sheet.label, "is empty; fill it with a header and the rows of data")
        if self.frame is not None:
            return range(1 - sheet.first_row)
        if given := self._given_header(sheet):
            return given if len(given) > 1 else header_span(sheet, given[0], score, skipped, True)
        if points == 0:
            top = max(sheet.rows[index : index + 10], key=len)
            found = listing(filter(None, map(cell_text, top)))
            raise refusal(sheet.label, f"has no header that fits, only {found}; {expected}")
        return header_span(sheet, index, score, skipped, False)

    def _given_header(self, sheet: Sheet) -> range | None:
        numbers = self.row_numbers("header_row")
        if not numbers:
            return None
        last = sheet.first_row + len(sheet.rows) - 1
        if numbers[1:] not in ([], [numbers[0] + 1]):
            self.fault("header_row", "takes one row, or two that adjoin; write header_row = [3, 4]")
        elif numbers[-1] > last:
            self.fault("header_row", f"{sheet.label} ends at row {last}; lower it")
        elif numbers[0] < sheet.first_row:
            self.fault("header_row", f"the range starts at row {sheet.first_row}; raise it")
        else:
            return range(numbers[0] - sheet.first_row, numbers[-1] - sheet.first_row + 1)
        return None

    def row_numbers(self, key: str) -> list[int]:
        values = self.options.get(key, [])
        values = [values] if key == "header_row" and not isinstance(values, list) else values
        if isinstance(values, list | tuple) and all(type(v) is int and v > 0 for v in values):
            return list(values)
        example = "[2, 40]" if key == "skip_rows" else "3"
        self.fault(key, f"takes row numbers as a spreadsheet shows them; write {key} = {example}")
        return []


def _is_list_of_frames(frame: Any) -> bool:
    """A list of records, each a dict of single values, is not one."""
    if not isinstance(frame, list | tuple) or not frame:
        return False
    columns = (values for each in frame if isinstance(each, Mapping) for values in each.values())
    return all(hasattr(values, "__len__") and not isinstance(values, str) for values in columns)
