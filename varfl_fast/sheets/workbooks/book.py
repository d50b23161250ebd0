"""Reads one sheet of an .xlsx, .xls or .ods workbook."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from varfl_fast.model.checks import limits
from varfl_fast.model.checks.findings import listing, refusal
from varfl_fast.model.errors import InputError, suggest
from varfl_fast.sheets.cells import Cell, date_cell, folded
from varfl_fast.sheets.grid import Grid
from varfl_fast.sheets.merges import collect_merges
from varfl_fast.sheets.sheet import HeaderScore, Sheet, best_header, check_cell_count
from varfl_fast.sheets.workbooks.marks import Survey, marked
from varfl_fast.sheets.workbooks.ods import survey_ods
from varfl_fast.sheets.workbooks.xls import survey_xls
from varfl_fast.sheets.workbooks.xlsx import check_string_count, survey_xlsx


def read_workbook(
    data: bytes, label: str, section: str, sheet_name: str | None, score: HeaderScore
) -> Sheet:
    """The sheet that is asked for, else the one named as `section`, else the only fitting one."""
    with _refusing_damage(label):
        book = _Book(data, label)
    wanted = folded(sheet_name or section)
    named = [name for name in book.names if name == sheet_name]
    named = named or [name for name in book.names if folded(name) == wanted]
    if len(named) == 1:
        sheet = book.sheet(named[0])
        if sheet_name is None and sheet.name in book.hidden_names:
            return replace(sheet, warnings=[_hidden_warning(sheet, section, book.visible_names)])
        return sheet
    if sheet_name is not None:
        raise refusal(label, f"has no sheet {sheet_name!r}; {suggest(sheet_name, book.names)}")
    sheets = [sheet for sheet in map(book.sheet, book.visible_names) if sheet.rows]
    if not sheets and book.hidden_names:
        remedy = f"name one with {section}.sheet" if section else "unhide the one to read"
        message = f"is empty but for the hidden sheets {listing(book.hidden_names)}"
        raise refusal(label, f"{message}; {remedy}")
    if not sheets:
        raise refusal(label, "is empty; fill it with a header and one row for each entry")
    if len(sheets) > 1:
        sheets = [sheet for sheet in sheets if best_header(sheet.rows, score)[0] > 1]
    if len(sheets) != 1:
        remedy = f"name one with {section}.sheet" if section else "keep only the one to read"
        raise refusal(label, f"has the sheets {listing(book.visible_names)}; {remedy}")
    return sheets[0]


def sheet_names(data: bytes, label: str) -> list[str]:
    with _refusing_damage(label):
        return _Book(data, label).names


def _hidden_warning(sheet: Sheet, section: str, visible: list[str]) -> str:
    others = f", or name a visible sheet there: {listing(visible)}" if visible else ""
    return (
        f"{sheet.label} is hidden, but was read because of its name; "
        f'set {section}.sheet = "{sheet.name}" if it is the right one{others}'
    )


class _Book:
    def __init__(self, data: bytes, label: str) -> None:
        self._label = label
        self._archive = _checked_archive(data, label) if data.startswith(b"PK") else None
        self._surveys: dict[str, Survey] = {}
        # Calamine builds every sheet of an .xls or .ods file on opening it.
        surveys = [] if self._archive else survey_xls(data)
        if self._archive and "content.xml" in self._archive.namelist():
            self._surveys = survey_ods(self._archive, label)
        extents = [s.height * s.width for s in (*surveys, *self._surveys.values())]
        check_cell_count(sum(extents), label)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self._surveys.update(zip(self._book.sheet_names, surveys, strict=False))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible_names = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
        self.hidden_names = [s.name for s in sheets if s.visible != SheetVisibleEnum.Visible]

    def sheet(self, name: str) -> Sheet:
        label = f"{self._label}, sheet {name!r}"
        with _refusing_damage(label):
            if self._archive and name not in self._surveys:
                self._surveys[name] = survey_xlsx(self._archive, name)
            survey = self._surveys[name]
            check_cell_count(survey.height * survey.width, label)
            sheet = self._book.get_sheet_by_name(name)
            values = sheet.to_python(skip_empty_area=False)
            areas = survey.merged or [
                (range(top, bottom + 1), range(left, right + 1))
                for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
            ]
        rows = [list(map(_cell, row)) for row in values]
        for (row, column), mark in survey.marks.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = marked(rows[row][column], mark)
        merges = collect_merges(rows, areas, label)
        return Sheet(label, Grid.of(rows), "a workbook", merges=merges, name=name)


def _checked_archive(data: bytes, label: str) -> ZipFile:
    archive = ZipFile(io.BytesIO(data))
    size, most = sum(entry.file_size for entry in archive.infolist()), limits.MAX_FILE_BYTES
    if size > most:
        message = f"unpacks to {size / 1e6:,.0f} MB, past the limit of {most / 1e6:,.0f} MB"
        raise refusal(label, f"{message}; save only the sheets that are needed, or use CSV")
    # The checksums also show that the sizes above are true.
    if damaged := archive.testzip():
        raise ValueError(f"its part {damaged} is damaged")
    if "xl/workbook.bin" in archive.namelist():
        raise refusal(label, "is a binary .xlsb workbook; save it as .xlsx")
    check_string_count(archive)
    return archive


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    return value if isinstance(value, str | float | int) else date_cell(value)


@contextmanager
def _refusing_damage(label: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    # Damage surfaces as any error of zipfile, expat or calamine, whose panics are no Exception.
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        message = (
            f"cannot be read as a workbook ({error!s:.100}); "
            "open it in a spreadsheet and save it as .xlsx, with no password"
        )
        raise refusal(label, message) from None
