"""Surveys a worksheet of an .xlsx file."""

import posixpath
import re
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from varfl_fast.sheets.cells import ERROR_CELL, UNCALCULATED_CELL
from varfl_fast.sheets.sheet import column_index
from varfl_fast.sheets.workbooks.marks import (
    BUILT_IN_FORMATS,
    PLACEHOLDER,
    Mark,
    Survey,
    format_mark,
)

_MOST_COLUMNS = 16_384
_ZERO = re.compile(r"0(\.0*)?")


def check_string_count(archive: ZipFile) -> None:
    """Calamine reserves memory for as many shared strings as the file claims to hold."""
    for entry in archive.infolist():
        if entry.filename.lower().endswith("sharedstrings.xml"):
            with archive.open(entry) as stream:
                claim = re.search(rb"uniqueCount=.(\d+)", stream.read(4096))
            if claim and int(claim[1]) > max(entry.file_size, 1_000_000):
                raise ValueError("it claims more text than it holds")


def survey_xlsx(archive: ZipFile, sheet_name: str) -> Survey:
    workbook = _part(archive, "xl/workbook.xml")
    sheet = next(s for s in workbook.iterfind(".//{*}sheet") if s.get("name") == sheet_name)
    link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
    links = _part(archive, "xl/_rels/workbook.xml.rels")
    target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
    scanner = _Scanner(_style_marks(archive))
    with archive.open(_entry(archive, posixpath.join("/xl", target))) as stream:
        scanner.parser.ParseFile(stream)
    mark = _mark_of_zeros(archive, workbook, scanner.has_calculated_formula)
    if mark is not None:
        scanner.survey.marks.update(dict.fromkeys(scanner.zero_formulas, mark))
    return scanner.survey


def _mark_of_zeros(
    archive: ZipFile, workbook: ElementTree.Element, has_results: bool
) -> Mark | None:
    """Some writers store 0 for a formula, and leave it to a spreadsheet to calculate."""
    element = workbook.find("{*}calcPr")
    settings = {} if element is None else element.attrib
    if settings.get("fullCalcOnLoad") in ("1", "true"):
        # A writer that was given some results may have been given this 0 too.
        return PLACEHOLDER if has_results else UNCALCULATED_CELL
    is_put_off = not {"0", "false"}.isdisjoint(map(settings.get, ("calcOnSave", "calcCompleted")))
    # Excel may put it off as well, but lists the formulas that it has calculated.
    has_chain = any(name.lower().endswith("calcchain.xml") for name in archive.namelist())
    return PLACEHOLDER if is_put_off and not has_chain else None


class _Scanner:
    def __init__(self, styles: dict[str, Mark | None]) -> None:
        self.survey = Survey()
        self.zero_formulas: list[tuple[int, int]] = []
        self.has_calculated_formula = False
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self._styles = styles
        self._row = self._column = -1
        self._cell: dict[str, str] = {}
        self._is_formula = self._has_value = False
        self._stored: list[str] = []
        # The last row that an array formula fills in each column.
        self._array_ends: dict[int, int] = {}

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._cell, self._is_formula, self._has_value = attributes, False, False
            self._column += 1
            if reference := attributes.get("r"):
                self._row, self._column = _position(reference)
        elif tag in ("v", "is"):
            is_error = self._cell.get("t") == "e"
            mark = ERROR_CELL if is_error else self._styles.get(self._cell.get("s", "0"))
            self.survey.record(self._row, self._column, mark)
            if self._is_formula or self._array_ends.get(self._column, -1) >= self._row:
                self._has_value = True
                self.parser.CharacterDataHandler = self._stored.append
                self.parser.EndElementHandler = self._end_formula
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "f" and self._cell:
            # Only formulas need the slower handlers.
            self._is_formula = True
            self.parser.EndElementHandler = self._end_formula
            if attributes.get("t") == "array" and ":" in attributes.get("ref", ""):
                bottom, right = _position(attributes["ref"].partition(":")[2].replace("$", ""))
                columns = range(self._column, min(right + 1, _MOST_COLUMNS))
                self._array_ends.update(dict.fromkeys(columns, bottom))
        elif tag == "extLst":
            self._cell = {}

    def _end_formula(self, tag: str) -> None:
        if tag.rpartition(":")[2] != "c":
            return
        stored, kind = "".join(self._stored).strip(), self._cell.get("t")
        # With these kinds, 0 stands for FALSE or for the first shared text.
        if _ZERO.fullmatch(stored) and kind not in ("b", "s"):
            self.zero_formulas.append((self._row, self._column))
        elif stored:
            self.has_calculated_formula = True
        elif self._is_formula and not (kind == "str" and self._has_value):
            self.survey.record(self._row, self._column, UNCALCULATED_CELL)
        self._stored.clear()
        self.parser.CharacterDataHandler = self.parser.EndElementHandler = None


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, column_index(letters)


def _style_marks(archive: ZipFile) -> dict[str, Mark | None]:
    try:
        styles = _part(archive, "xl/styles.xml")
    except KeyError:
        return {}
    codes = BUILT_IN_FORMATS | {
        int(entry.attrib["numFmtId"]): entry.get("formatCode", "")
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    return {
        str(index): format_mark(codes.get(int(style.get("numFmtId", 0)), ""))
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    }


def _part(archive: ZipFile, name: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(_entry(archive, name)))


def _entry(archive: ZipFile, name: str) -> str:
    entries = {entry.lower().replace("\\", "/"): entry for entry in archive.namelist()}
    return entries[posixpath.normpath(name).lstrip("/").lower()]
