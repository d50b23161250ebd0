"""A formula's stored 0 or "" is a result only if a spreadsheet calculated it."""

import io
import struct
import zipfile
from pathlib import Path

import pytest
import xlwt

from tests.files.projects import load_tables, mentions
from tests.sheets.books import edited, ods, record, xls, xlsx_by_xlsxwriter

BOOK, SHEET = "xl/workbook.xml", "xl/worksheets/sheet1.xml"
EMPTY_TEXT = b"\x03\0\0\0\0\0\xff\xff"
ODS_ZERO = {"formula": "of:=B3-B2", "valuetype": "float", "value": 0, "shown": "0"}


def sites(first, second):
    header = ["name", "capacity", "fixed_cost", "unit_cost"]
    return [header, ["Zürich", 1200, 15000, first], ["007", 800, 9000, second]]


def by_xlsxwriter(mode="auto"):
    rows = sites(lambda sheet, r, c: sheet.write_formula(r, c, "=1+2", None, 3), "=2*2")
    return xlsx_by_xlsxwriter(rows, mode)


def array_by_xlsxwriter():
    def write(sheet, r, c):
        sheet.write_array_formula(r, c, r + 1, c, "{=B2:B3/400}", None, 3)

    return xlsx_by_xlsxwriter(sites(write, None))


def with_chain(book):
    stream = io.BytesIO(book)
    with zipfile.ZipFile(stream, "a") as archive:
        archive.writestr("xl/calcChain.xml", '<calcChain><c r="D3" i="1"/></calcChain>')
    return stream.getvalue()


def xls_with(result, flags=0, first=3, inserted=b""):
    """xlwt stores "" for every formula. The last is given another result, and its flags."""
    book = xls({"Data": sites(first, xlwt.Formula("2*2"))}, inserted=inserted)
    before, _, after = book.rpartition(EMPTY_TEXT + b"\0\0")
    return before + struct.pack("<dH", result, flags) + after


def ods_zero(**changes):
    return ods({"Data": sites(3, ODS_ZERO | changes)})


@pytest.mark.parametrize(
    "book",
    [
        by_xlsxwriter,
        lambda: by_xlsxwriter("manual"),
        lambda: edited(by_xlsxwriter(), SHEET, b'r="D3"', b'r="D3" t="str"'),
        lambda: edited(by_xlsxwriter(), SHEET, b"</f><v>0<", b"</f><v>0.0<"),
        array_by_xlsxwriter,
        lambda: xls_with(0, flags=2),
        lambda: xls_with(0, flags=3),
        lambda: xls_with(0, inserted=record(0x5E, "H", 0)),
        ods_zero,
        lambda: ods_zero(valuetype="currency", shown=None),
    ],
)
def test_a_placeholder_warns(tmp_path, book):
    config = load_tables(tmp_path, sites=book())
    assert [cost.likely for cost in config.instance.unit_cost] == [3, 0]
    assert len(config.warnings) == 1
    assert mentions(config.warnings, "row 3, column 'unit_cost'", "never calculated")


@pytest.mark.parametrize(
    "book",
    [
        lambda: edited(by_xlsxwriter(), BOOK, b' fullCalcOnLoad="1"', b""),
        lambda: with_chain(by_xlsxwriter("manual")),
        lambda: xlsx_by_xlsxwriter(sites(3, 0)),
        lambda: xls_with(0),
        lambda: edited(ods_zero(), "meta.xml", b"ODFPY", b"MicrosoftOffice"),
        lambda: ods({"Data": sites(3, 0)}),
    ],
)
def test_a_true_zero_is_quiet(tmp_path, book):
    config = load_tables(tmp_path, sites=book())
    assert [cost.likely for cost in config.instance.unit_cost] == [3, 0]
    assert not config.warnings


def test_a_placeholder_that_is_not_read_is_quiet(tmp_path):
    config = load_tables(tmp_path, {"sites.ignore_columns": ["unit_cost"]}, sites=by_xlsxwriter())
    assert not config.warnings


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_results_saved_by_libreoffice(tmp_path, kind):
    book = (Path(__file__).parent / "libreoffice" / f"formulas.{kind}").read_bytes()
    config = load_tables(tmp_path, {"sites.defaults.capacity": 50}, sites=book)
    assert config.instance.site_names == ("Zürich", "007")
    assert config.instance.capacity.tolist() == [1200, 50]
    assert config.instance.fixed_cost.tolist() == [15000, 0]
    assert not config.warnings


def test_empty_text_beside_another_result_in_xls_is_an_empty_cell(tmp_path):
    book = xls_with(4, first=xlwt.Formula('IF(B2>0,"",1)'))
    config = load_tables(tmp_path, {"sites.defaults.unit_cost": 9}, sites=book)
    assert [cost.likely for cost in config.instance.unit_cost] == [9, 4]


@pytest.mark.parametrize(
    ("row", "column", "place"), [(2, 0, "'name'"), (2, 2, "'must_serve'"), (0, 2, "column C")]
)
def test_a_placeholder_as_a_name_a_flag_or_a_heading_warns(tmp_path, row, column, place):
    rows = [["name", "demand", "must_serve"], ["A", 5, "yes"], ["B", 6, "yes"]]
    rows[1][1] = lambda sheet, r, c: sheet.write_formula(r, c, "=2+3", None, 5)
    rows[row][column] = '="x"'
    lanes = f"site,A,{'0' if column == 0 else 'B'}\nZürich,1,2\n007,3,4\n"
    config = load_tables(tmp_path, clients=xlsx_by_xlsxwriter(rows), lanes=lanes)
    assert mentions(config.warnings, place, "never calculated")
