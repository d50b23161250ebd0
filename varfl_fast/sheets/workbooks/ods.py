"""Surveys the sheets of an .ods file."""

import re
from xml.parsers import expat
from zipfile import ZipFile

from varfl_fast.sheets.cells import ERROR_CELL, UNCALCULATED_CELL
from varfl_fast.sheets.sheet import check_cell_count
from varfl_fast.sheets.workbooks.marks import PLACEHOLDER, Mark, OwnText, Survey, format_mark

_CELLS = ("table:table-cell", "table:covered-table-cell")
_MOST_SPACES = 100
_NUMBERS = ("float", "percentage", "currency")
_SPREADSHEET = re.compile(rb"generator>[^<]*(office|gnumeric|calligra|kspread)", re.IGNORECASE)


def survey_ods(archive: ZipFile, label: str) -> dict[str, Survey]:
    scanner = _Scanner(label, _is_from_spreadsheet(archive))
    parser = expat.ParserCreate()
    parser.StartElementHandler = scanner.start
    parser.EndElementHandler = scanner.end
    parser.CharacterDataHandler = scanner.text
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return scanner.surveys


def _is_from_spreadsheet(archive: ZipFile) -> bool:
    """Other writers cannot calculate, and the format gives them no way to say so."""
    return "meta.xml" in archive.namelist() and bool(_SPREADSHEET.search(archive.read("meta.xml")))


class _Scanner:
    def __init__(self, label: str, is_from_spreadsheet: bool) -> None:
        self.surveys: dict[str, Survey] = {}
        self._shown: list[str] = []
        self._label, self._is_from_spreadsheet = label, is_from_spreadsheet
        self._survey = Survey()
        self._rows = self._columns = range(0)
        self._cell: dict[str, str] = {}
        self._has_paragraph = self._has_drawing = False
        # How deep the parser is inside a comment or a drawing, whose text is not the cell's.
        self._aside = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._aside or tag.startswith(("office:annotation", "draw:")):
            self._has_drawing |= not self._aside and tag.startswith("draw:")
            self._aside += 1
        elif tag in _CELLS:
            self._columns = _next(self._columns, attributes.get("table:number-columns-repeated"))
            self._cell, self._has_paragraph, self._has_drawing = attributes, False, False
            self._shown.clear()
        elif tag == "text:p":
            self._has_paragraph = True
            self._shown.append("\n")
        elif tag == "text:s":
            self._shown.append(" " * min(int(attributes.get("text:c", 1)), _MOST_SPACES))
        elif tag == "table:table-row":
            self._rows = _next(self._rows, attributes.get("table:number-rows-repeated"))
            self._columns = range(0)
        elif tag == "table:table":
            self._survey = self.surveys[attributes.get("table:name", "")] = Survey()
            self._rows = range(0)

    def text(self, text: str) -> None:
        if not self._aside:
            self._shown.append(text)

    def end(self, tag: str) -> None:
        if self._aside:
            self._aside -= 1
            return
        if tag not in _CELLS or not self._cell.keys() & {"office:value-type", "table:formula"}:
            return
        self._survey.record(self._rows.stop - 1, self._columns.stop - 1, None)
        self._record_merges()
        if (mark := self._mark("".join(self._shown).strip())) is not None:
            if len(self._rows) * len(self._columns) > 1:
                check_cell_count(self._survey.height * self._survey.width, self._label)
            self._survey.marks.update({(r, c): mark for r in self._rows for c in self._columns})

    def _record_merges(self) -> None:
        height = int(self._cell.get("table:number-rows-spanned", 1))
        width = int(self._cell.get("table:number-columns-spanned", 1))
        if height * width > 1:
            check_cell_count(self._survey.height * self._survey.width, self._label)
            self._survey.merged += [
                (range(row, row + height), range(column, column + width))
                for row in self._rows[:: max(height, 1)]
                for column in self._columns[:: max(width, 1)]
            ]

    def _mark(self, shown: str) -> Mark | None:
        kind = self._cell.get("office:value-type")
        is_error = "table:formula" in self._cell and shown.startswith(("#", "Err:"))
        if is_error or self._cell.get("calcext:value-type") == "error":
            return ERROR_CELL
        if kind is None:
            # LibreOffice gives a formula whose result is "" no type, but a paragraph of no text.
            return None if self._has_paragraph else UNCALCULATED_CELL
        if self._is_unvouched_formula():
            if shown.startswith("=") or (kind in _NUMBERS and "office:value" not in self._cell):
                return UNCALCULATED_CELL
            if kind in _NUMBERS and float(self._cell["office:value"]) == 0:
                return PLACEHOLDER
        if kind == "string" and self._has_drawing:
            return OwnText(self._cell.get("office:string-value", shown))
        if kind == "percentage":
            return "percent"
        is_padded = kind == "float" and re.fullmatch(r"0\d[\d.]*|\d+\.\d*0", shown)
        return format_mark(re.sub(r"\d", "0", shown)) if is_padded else None

    def _is_unvouched_formula(self) -> bool:
        # LibreOffice's own attribute outlasts an edit of the file by another writer.
        is_calculated = self._is_from_spreadsheet or "calcext:value-type" in self._cell
        return "table:formula" in self._cell and not is_calculated


def _next(previous: range, repeats: str | None) -> range:
    return range(previous.stop, previous.stop + int(repeats or 1))
