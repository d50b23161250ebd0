"""Opens the table that a section of the config names, and finds its header."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from varfl_fast.files.diagnostics import Findings, counted, listing, refusal
from varfl_fast.files.tables.blocks import choose_block, crop, parse_range
from varfl_fast.files.tables.dataframe_sheet import read_frame
from varfl_fast.files.tables.delimited import read_delimited
from varfl_fast.files.tables.header_rows import header_span, join_header
from varfl_fast.files.tables.merges import fill_merges
from varfl_fast.files.tables.numbers import is_number
from varfl_fast.files.tables.sheet import HeaderScore, Sheet, best_header, cell_text
from varfl_fast.files.tables.table import Table
from varfl_fast.files.text import decode, locate_file, read_bytes

_FILE_ONLY_KEYS = ("file", "sheet", "range", "encoding", "delimiter")
FILE_KEYS = (*_FILE_ONLY_KEYS, "decimal", "header_row", "skip_rows", "ignore_columns")
_LONGEST_LABEL = 40
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Source:
    """One section of the config, such as `[sites]`. A `frame` takes the place of its file."""

    section: str
    options: Mapping[str, Any]
    findings: Findings
    folder: Path = field(default_factory=Path)
    frame: Any = None

    @property
    def has_table(self) -> bool:
        return self.frame is not None or "file" in self.options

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

    def column_mapping(self, fields: Collection[str]) -> dict[str, str]:
        return {
            name: heading
            for name, value in self.subsection("columns", fields).items()
            if (heading := self.findings.text(value, f"{self.section}.columns.{name}"))
        }

    def fault(self, key: str, message: str) -> None:
        self.findings.fault(self.findings.at(f"{self.section}.{key}"), message)

    def with_added(self, known: Collection[str]) -> list["Source"]:
        """The section itself, then each of its `add` entries. A list of frames has one for each."""
        entries, key = self.options.get("add", []), f"{self.section}.add"
        if not isinstance(entries, list | tuple):
            message = f"is not a list of tables; start each with [[{key}]], in double brackets"
            raise refusal(self.findings.at(key), message)
        has_frames = isinstance(self.frame, list | tuple) and len(self.frame) > 0
        first, *frames = self.frame if has_frames else [self.frame]
        sources = [replace(self, frame=first)]
        for k in range(max(len(entries), len(frames))):
            section, frame = f"{key}.{k + 1}", frames[k] if frames[k:] else None
            options = self.findings.section(entries[k], section, known) if entries[k:] else {}
            if frame is None and "sheet" in options and "file" in self.options:
                options = {"file": self.options["file"]} | options
            sources.append(replace(self, section=section, options=options, frame=frame))
        return sources

    def open(self, score: HeaderScore, expected: str) -> Table:
        """The table below the row with the best `score`. `expected` describes that row."""
        decimal = self.text("decimal", (".", ","))
        skip_rows = self._row_numbers("skip_rows", self.options.get("skip_rows", []))
        sheet = self._block(self._sheet(score), score, expected)
        for warning in sheet.warnings:
            self.findings.warn(warning)
        span = self._header_rows(sheet, score, expected, skip_rows)
        sheet, titles = fill_merges(join_header(sheet, span, score), span[-1])
        table = Table(sheet, span[-1], self.findings, self.section, decimal, set(skip_rows))
        table.require_rows()
        rows = f"rows {table.header_number - 1} and" if len(span) > 1 else "row"
        self.findings.note(
            f"{sheet.label}: {sheet.description}, with {counted(len(table.rows), 'row')} "
            f"below the header in {rows} {table.header_number}"
        )
        if titles:
            numbers = listing(sheet.first_row + index for index in sorted(titles))
            self.findings.note(f"{sheet.label}: skipped the merged titles in the rows {numbers}")
        if skip_rows:
            self.findings.note(f"{sheet.label}: skipped the rows {listing(skip_rows)}")
        return table

    def _sheet(self, score: HeaderScore) -> Sheet:
        if self.frame is not None:
            for key in sorted(self.options.keys() & set(_FILE_ONLY_KEYS)):
                self.fault(key, "does not apply to a data frame; remove it")
            return read_frame(self.frame, f"{self.section} frame")
        name = self.text("file")
        if name is None:
            place = self.findings.at(f"{self.section}.file")
            raise refusal(place, f'needs a path; write file = "{self.section}.csv"')
        path = locate_file(name, self.folder)
        # The label starts every message about the table, so a long path is given only once.
        label = name if len(name) <= _LONGEST_LABEL else path.name
        if label != name:
            self.findings.note(f"{self.section}.file is {name}")
        data = read_bytes(path, label)
        if data.startswith(_WORKBOOK_SIGNATURES):
            from varfl_fast.files.tables.workbook import read_workbook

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
        if text is None:
            header = self._header_rows(sheet, score, expected)
            return choose_block(sheet, header, score, self.section)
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
        value = self.options.get("header_row", [])
        numbers = self._row_numbers("header_row", value if isinstance(value, list) else [value])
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

    def _row_numbers(self, key: str, values: Any) -> list[int]:
        if isinstance(values, list | tuple) and all(type(v) is int and v > 0 for v in values):
            return list(values)
        example = "[2, 40]" if key == "skip_rows" else "3"
        self.fault(key, f"takes row numbers as a spreadsheet shows them; write {key} = {example}")
        return []
