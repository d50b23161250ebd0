"""Writes workbooks with the libraries that other programs use for each format."""

import io
import struct
import zipfile

import openpyxl
import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.style import Style, TableProperties
from odf.table import Table, TableCell, TableRow
from odf.text import P
from openpyxl.utils import range_boundaries


def xlsx(sheets, formats=None, merged=(), hidden=None):
    """`hidden` gives sheets the state "hidden" or "veryHidden"."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = (hidden or {}).get(name, "visible")
        for row in rows:
            sheet.append(row)
        for address, code in (formats or {}).items():
            sheet[address].number_format = code
        for area in merged:
            sheet.merge_cells(area)
    return _saved(book)


def xlsx_by_xlsxwriter(rows, mode="auto"):
    """A cell may be a function that writes itself, given the sheet, row and column."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        book.set_calc_mode(mode)
        _fill(book.add_worksheet("Data"), rows)
    return stream.getvalue()


def xls(sheets, merged=(), hidden=None, inserted=b""):
    """Cells as for XlsxWriter. `inserted` records follow each sheet's cells, as its charts do."""
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = [None, "hidden", "veryHidden"].index((hidden or {}).get(name))
        _fill(sheet, rows)
        cells = sheet._Worksheet__row_blocks_rec() + inserted
        sheet._Worksheet__row_blocks_rec = lambda cells=cells: cells
        for left, top, right, bottom in map(range_boundaries, merged):
            sheet.merged_ranges.append((top - 1, bottom - 1, left - 1, right - 1))
    return _saved(book)


def record(kind, layout="", *values):
    """One record of an .xls file."""
    body = struct.pack(f"<{layout}", *values)
    return struct.pack("<2H", kind, len(body)) + body


def ods(sheets, merged=(), hidden=()):
    """A cell may be a dict of attributes, with its text under "shown" and an element "attached"."""
    book = OpenDocumentSpreadsheet()
    unseen = Style(name="unseen", family="table")
    unseen.addElement(TableProperties(display="false"))
    book.automaticstyles.addElement(unseen)
    spans = {
        (top, left): {
            "numberrowsspanned": bottom - top + 1,
            "numbercolumnsspanned": right - left + 1,
        }
        for left, top, right, bottom in map(range_boundaries, merged)
    }
    for name, rows in sheets.items():
        table = Table(name=name, stylename=unseen) if name in hidden else Table(name=name)
        for r, row in enumerate(rows, 1):
            element = TableRow()
            for c, cell in enumerate(row or [None], 1):
                element.addElement(_ods_cell(cell, spans.get((r, c), {})))
            table.addElement(element)
        book.spreadsheet.addElement(table)
    return _saved(book)


def edited(data, part, old, new):
    """A zipped workbook with one replacement made in one of its parts."""
    source, result = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            content = source.read(name)
            if name == part:
                assert old in content
                content = content.replace(old, new, 1)
            target.writestr(name, content)
    return result.getvalue()


def _fill(sheet, rows):
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            if callable(cell):
                cell(sheet, r, c)
            elif cell is not None:
                sheet.write(r, c, cell)


def _ods_cell(cell, span):
    if isinstance(cell, str):
        cell = {"valuetype": "string", "shown": cell}
    elif isinstance(cell, int | float):
        cell = {"valuetype": "float", "value": cell, "shown": f"{cell:g}"}
    attributes = dict(cell or {}) | span
    shown, attached = attributes.pop("shown", None), attributes.pop("attached", None)
    element = TableCell(**attributes)
    if attached is not None:
        element.addElement(attached)
    if shown is not None:
        element.addElement(P(text=shown))
    return element


def _saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
