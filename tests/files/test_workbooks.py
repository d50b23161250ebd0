import datetime

import pytest
import xlwt

from tests.files.books import edited, ods, xls, xlsx
from tests.files.projects import (
    CLIENTS,
    LANES,
    SITES,
    is_the_network,
    load_tables,
    mentions,
    problems,
    typed_rows,
)
from varfl_fast.model import limits

SHEET = "xl/worksheets/sheet1.xml"
each_format = pytest.mark.parametrize("write", [xlsx, xls, ods])


def sites_with(cell, column=1):
    rows = typed_rows(SITES)
    rows[2][column] = cell
    return {"Data": rows}


def styled(value, code):
    return lambda sheet, r, c: sheet.write(r, c, value, xlwt.easyxf(num_format_str=code))


@each_format
def test_one_workbook_holds_the_network(tmp_path, write):
    offset = [[], [None, "Clients, draft"], [], *([None, *row] for row in typed_rows(CLIENTS))]
    book = write({"Lanes": typed_rows(LANES), "Demand": offset, "SITES": typed_rows(SITES)})
    overrides = {"clients.sheet": "demand"}
    config = load_tables(tmp_path, overrides, sites=book, clients=book, lanes=book)
    assert is_the_network(config.instance)
    assert mentions(config.notes, "sheet 'Demand'", "header in row 4")


@each_format
def test_the_sheet_is_chosen_only_when_one_fits(tmp_path, write):
    sheets = {"Read me": [["Made up"]], "2030": typed_rows(SITES)}
    assert is_the_network(load_tables(tmp_path, sites=write(sheets)).instance)
    book = write(sheets | {"2031": typed_rows(SITES)})
    assert mentions(problems(load_tables, tmp_path, sites=book), "'2031'", "sites.sheet")
    lines = problems(load_tables, tmp_path, {"sites.sheet": "Readme!!x"}, sites=book)
    assert mentions(lines, "did you mean 'Read me'")


FORMULA = xlsx(sites_with("=2*400"))


def with_stored(value):
    return edited(xlsx(sites_with(value)), SHEET, b'r="B3" t="n">', b'r="B3"><f>2*400</f>')


@pytest.mark.parametrize(
    "book",
    [
        lambda: with_stored(800),
        lambda: xlsx(sites_with("800")),
        lambda: xlsx(sites_with(800), {"B3": '0.00" %"', "C2": "0.00"}),
        lambda: xlsx(sites_with(7, column=0), {"A3": "000"}),
        lambda: xls(sites_with(styled(7, "000"), column=0)),
        lambda: ods(sites_with({"valuetype": "float", "value": 7, "shown": "007"}, column=0)),
        lambda: ods(sites_with({"formula": "of:=2*400", "valuetype": "float", "value": 800})),
    ],
)
def test_stored_values_and_padded_ids(tmp_path, book):
    assert is_the_network(load_tables(tmp_path, sites=book()).instance)


@pytest.mark.parametrize(
    ("book", "expected"),
    [
        (lambda: FORMULA, "no stored value"),
        (lambda: with_stored(0), "no stored value"),
        (lambda: xls(sites_with(xlwt.Formula("2*400"))), "no stored value"),
        (lambda: ods(sites_with({"formula": "of:=2*400"})), "no stored value"),
        (lambda: xlsx(sites_with("#N/A")), "spreadsheet error"),
        (
            lambda: xls(sites_with(lambda s, r, c: s.row(r).set_cell_error(c, 7))),
            "spreadsheet error",
        ),
        (
            lambda: ods(
                sites_with(
                    {"formula": "of:=1/0", "valuetype": "float", "value": 0, "shown": "#DIV/0!"}
                )
            ),
            "spreadsheet error",
        ),
        (lambda: xlsx(sites_with(0.15), {"B3": "0%"}), "'15%' is a percentage"),
        (lambda: xls(sites_with(styled(0.15, "0.0%"))), "'15%' is a percentage"),
        (lambda: ods(sites_with({"valuetype": "percentage", "value": 0.15})), "'15%' is a percent"),
        (lambda: xlsx(sites_with(datetime.date(2031, 1, 2))), "date"),
        (lambda: xls(sites_with(styled(45000, "DD/MM/YYYY"))), "date"),
        (lambda: ods(sites_with({"valuetype": "date", "datevalue": "2031-01-02"})), "date"),
        (lambda: xlsx(sites_with(True)), "'TRUE' is not a number"),
    ],
)
def test_a_cell_that_is_no_amount_never_passes_as_empty_or_as_a_number(tmp_path, book, expected):
    lines = problems(load_tables, tmp_path, {"sites.defaults.capacity": 1}, sites=book())
    assert len(lines) == 1
    assert mentions(lines, "sheet 'Data', row 3, column 'capacity'", expected)


def test_a_fault_in_an_unused_column_is_harmless(tmp_path):
    rows = [
        [*row, cell] for row, cell in zip(typed_rows(SITES), ["note", "#N/A", "=1"], strict=True)
    ]
    assert is_the_network(load_tables(tmp_path, sites=xlsx({"Data": rows})).instance)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1_000_000)
    book = edited(FORMULA, SHEET, b"<sheetData>", b"<sheetData>" + b" " * 3_000_000)
    assert mentions(problems(load_tables, tmp_path, sites=book), "unpacks to 3 MB")


def test_a_sheet_that_spans_too_many_cells_is_refused(tmp_path):
    stray = edited(xlsx(sites_with(800)), SHEET, b'r="C3"', b'r="XFD1048576"')
    assert mentions(problems(load_tables, tmp_path, sites=stray), "17,179,869,184 cells", "stray")
    cell = {"valuetype": "float", "value": 1, "numbercolumnsrepeated": 10**9}
    assert mentions(problems(load_tables, tmp_path, sites=ods(sites_with(cell))), "past the limit")


@each_format
def test_a_truncated_workbook_is_refused(tmp_path, write):
    book = write(sites_with(800))
    lines = problems(load_tables, tmp_path, sites=book[: len(book) // 2])
    assert mentions(lines, "cannot be read as a workbook")
