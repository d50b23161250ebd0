import datetime

import pytest
import xlwt
from odf.draw import Frame, TextBox
from odf.office import Annotation
from odf.text import P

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
from tests.sheets.books import edited, ods, record, xls, xlsx
from varfl_fast.model.checks import limits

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


each_state = pytest.mark.parametrize("state", ["hidden", "veryHidden"])


@each_format
@each_state
def test_a_hidden_sheet_warns_unless_it_is_asked_for(tmp_path, write, state):
    sheets = {"Revised": typed_rows(SITES), "Sites": typed_rows(SITES)}
    book = write(sheets, hidden={"Sites": state})
    config = load_tables(tmp_path, sites=book)
    assert is_the_network(config.instance)
    assert mentions(config.warnings, "'Sites' is hidden", 'sites.sheet = "Sites"', "'Revised'")
    for name in ("Sites", "sites", "Revised"):
        assert not load_tables(tmp_path, {"sites.sheet": name}, sites=book).warnings
    assert not load_tables(tmp_path, sites=write(sheets, hidden={"Revised": state})).warnings


@each_format
@each_state
def test_a_hidden_sheet_is_not_picked_for_its_headings(tmp_path, write, state):
    book = write({"Cover": [], "Old": typed_rows(SITES)}, hidden={"Old": state})
    assert mentions(problems(load_tables, tmp_path, sites=book), "hidden", "'Old'", "sites.sheet")


def comment(text):
    element = Annotation()
    element.addElement(P(text=text))
    return element


def text_box(text):
    frame, box = Frame(), TextBox()
    box.addElement(P(text=text))
    frame.addElement(box)
    return frame


@pytest.mark.parametrize("attach", [comment, text_box])
@pytest.mark.parametrize(
    ("column", "cell"),
    [
        (0, {"valuetype": "float", "value": 7, "shown": "007"}),
        (0, {"valuetype": "string", "shown": "007"}),
        (1, {"formula": "of:=2*400", "valuetype": "float", "value": 800, "shown": "800"}),
    ],
)
def test_text_attached_to_an_ods_cell_is_not_its_value(tmp_path, attach, column, cell):
    book = ods(sites_with(cell | {"attached": attach("#1 to check")}, column))
    assert is_the_network(load_tables(tmp_path, sites=book).instance)


def test_the_data_of_an_xls_chart_are_not_cells(tmp_path):
    start, end = record(0x809, "4H2I", 0x600, 0x20, 0, 0, 0, 0), record(0x0A)
    size = record(0x200, "2I3H", 0, 3, 0, 2, 0)
    number, gap = record(0x203, "3Hd", 1, 1, 0, 5.0), record(0x205, "3H2B", 2, 1, 0, 42, 1)
    book = xls(sites_with(800), inserted=start + size + number + gap + end)
    assert is_the_network(load_tables(tmp_path, sites=book).instance)
    book = xls(sites_with(None), merged=["B2:B3"], inserted=start + end)
    assert load_tables(tmp_path, sites=book).instance.capacity.tolist() == [1200, 1200]


FORMULA = xlsx(sites_with("=2*400"))
TEXT_FORMULA = b'"B3" t="str"><f>2*400</f>'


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
        (lambda: edited(FORMULA, SHEET, b'"B3"><f>2*400</f><v />', TEXT_FORMULA), "no stored"),
        (lambda: ods(sites_with({"formula": "of:=1", "attached": comment("?")})), "no stored"),
        (lambda: ods(sites_with({"formula": "of:=1", "valuetype": "float"})), "no stored"),
        (
            lambda: ods(sites_with({"formula": "of:=1", "valuetype": "string", "shown": "=1"})),
            "no stored value",
        ),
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
