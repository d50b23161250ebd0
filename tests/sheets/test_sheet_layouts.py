"""Sheets laid out for people: merged cells, headers of two rows, and tables side by side."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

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
from tests.files.tables.test_lanes import LIST
from tests.sheets.books import ods, xls, xlsx
from varfl_fast.files.frames import from_frames
from varfl_fast.model.quantity import Quantity, Shift

_ = None
SAVED = Path(__file__).parent / "libreoffice"
each_format = pytest.mark.parametrize("write", [xlsx, xls, ods])
ESTIMATES = "A,80,100,110,20\nB,200,250,275,21.5\nC,1040,1300,1430,22\n"
DEMANDS = (Quantity([80, 100, 110]), Quantity([200, 250, 275]), Quantity([1040, 1300, 1430]))


def beside(*tables):
    """CSV tables with an empty column between them."""
    blocks = [table.splitlines() for table in tables]
    height = max(map(len, blocks))
    blocks = [lines + ["," * lines[0].count(",")] * (height - len(lines)) for lines in blocks]
    return "\n".join(",,".join(parts) for parts in zip(*blocks, strict=True))


@pytest.mark.parametrize("history", ["book.{}", "book-History.csv"])
@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_workbook_that_libreoffice_saved(tmp_path, kind, history):
    book = (SAVED / f"book.{kind}").read_bytes()
    files = {"sites": book, "clients": book, "lanes": book}
    files["history"] = (SAVED / history.format(kind)).read_bytes()
    sheets = {"sites.sheet": "Network", "clients.sheet": "Network"}
    config = load_tables(tmp_path, sheets, **files)
    instance = config.instance
    assert instance.site_names == ("Zürich", "007")
    assert (instance.capacity.tolist(), instance.price.tolist()) == ([1200, 800], [20, 20, 22])
    assert instance.transport_cost.tolist() == [[1, 2, 3.5], [4, 4, np.inf]]
    assert [demand.corners for demand in instance.demand] == [d.corners for d in DEMANDS]
    shift = instance.demand[0].shift
    assert shift.parameters == Shift("history", [-10, 30]).parameters
    assert shift.probabilities == pytest.approx((0.12125, 0.87875))
    assert len(config.warnings) == 1
    assert mentions(config.warnings, "1 of 6 lanes")


@each_format
def test_a_merged_cell_holds_its_value_in_all_that_it_covers(tmp_path, write):
    # The 99 is what a spreadsheet may keep hidden under a merged cell.
    rows = [["site", "A", "B", "C"], ["Zürich", 1, _, 3], ["007", _, 99, 6]]
    instance = load_tables(tmp_path, lanes=write({"S": rows}, merged=["B2:C3"])).instance
    assert instance.transport_cost.tolist() == [[1, 1, 3], [1, 1, 6]]


@each_format
@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([["Capacity"], *typed_rows(SITES)], ["A1:C1"]),
        ([*typed_rows(SITES)[:2], ["South"], typed_rows(SITES)[2], ["A note"]], ["A3:C3", "A5:C5"]),
        ([[a, _, b, c] for a, b, c in typed_rows(SITES)], ["A1:B1", "A2:B2", "A3:B3"]),
        ([[a, b, _, c] for a, b, c in typed_rows(SITES)], ["B1:C1", "B2:C2", "B3:C3"]),
        (
            [line for row in typed_rows(SITES) for line in (row, [])],
            [f"{c}{r}:{c}{r + 1}" for c in "ABC" for r in (1, 3, 5)],
        ),
    ],
    ids=["title", "banners", "wide names", "wide numbers", "tall rows"],
)
def test_a_merge_for_looks_adds_no_data(tmp_path, write, rows, merged):
    config = load_tables(tmp_path, sites=write({"S": rows}, merged=merged))
    assert is_the_network(config.instance)
    assert config.warnings == ()


@pytest.mark.parametrize(
    "header",
    [
        "name,Demand,,,price\n,low,likely,high,\n",
        ",Demand,,,\nname,low,likely,high,price\n",
        "name,Demand,Demand,Demand,price\nname,min,most likely,max,price\n",
        "Client,Demand,,,Price\n,Low,Likely,High,EUR\n",
        "Forecast,,,,\n\nClient,Demand,,,Sales\nname,low,,high,price\n".replace(
            ",,high", ",likely,high"
        ),
    ],
)
@pytest.mark.parametrize(("delimiter", "encoding"), [(",", "utf-8"), ("\t", "utf-16")])
def test_a_header_of_two_rows_in_a_text_export(tmp_path, header, delimiter, encoding):
    clients = (header + ESTIMATES).replace(",", delimiter).encode(encoding)
    config = load_tables(tmp_path, clients=clients)
    assert (config.instance.demand, config.instance.price.tolist()) == (DEMANDS, [20, 21.5, 22])
    assert config.warnings == ()


def test_a_header_of_two_levels_in_a_frame():
    text = "name,Demand,Demand,Demand,price\n,low,likely,high,\n" + ESTIMATES
    clients = pd.read_csv(io.StringIO(text), header=[0, 1])
    sites, lanes = (pd.read_csv(io.StringIO(text)) for text in (SITES, LANES))
    assert from_frames(sites, clients, lanes).demand == DEMANDS
    clients.iloc[1, 1] = None
    assert mentions(problems(from_frames, sites, clients, lanes), "clients frame, row 2")


def test_groups_tell_repeated_headings_apart(tmp_path):
    clients = ",2030,,2031,\nname,price,demand,price,demand\n" + "".join(
        f"{name},1,1,{price},{demand}\n" for name, price, demand in typed_rows(CLIENTS)[1:]
    )
    assert mentions(problems(load_tables, tmp_path, clients=clients), "'2031 demand'")
    columns = {"clients.columns": {"demand": "2031 demand", "price": "2031 price"}}
    for rows in ({}, {"clients.header_row": [1, 2]}):
        assert is_the_network(load_tables(tmp_path, columns | rows, clients=clients).instance)


@pytest.mark.parametrize(
    "files",
    [
        {"sites": "Existing,,\n" + SITES},
        {"sites": ",Size,Money\n" + SITES},
        {"lanes": ",North,,South\n" + LANES},
        {"sites": SITES.replace(",", ",,")},
        {"sites": "name,capacity,,city,fixed_cost\nZürich,1200,,X,15000.5\n007,800,,Y,9000"},
        {"lanes": "site,A,,B,C\nZürich,1,,2,3.5\n007,4,,5,6"},
    ],
)
def test_titles_and_spacers_change_nothing(tmp_path, files):
    assert is_the_network(load_tables(tmp_path, **files).instance)


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_one_sheet_holds_the_network_side_by_side(tmp_path, order):
    sheet = beside(*((SITES, CLIENTS, LIST)[k] for k in order))
    config = load_tables(tmp_path, sites=sheet, clients=sheet, lanes=sheet)
    assert is_the_network(config.instance)
    assert config.warnings == ()


@pytest.mark.parametrize("header", ["client,client,cost", "one,other,km"])
def test_lanes_beside_distances_between_clients(tmp_path, header):
    others = f"{header}\nA,B,7\nB,C,8\nA,C,9"
    for sheet in (beside(LIST, others), beside(others, LIST), beside(LANES, others)):
        for lanes in (sheet, sheet.replace("\n", "\n\n"), "Details,,,,,,Values\n" + sheet):
            assert is_the_network(load_tables(tmp_path, lanes=lanes).instance)


def test_a_neighbour_lends_no_columns(tmp_path):
    clients = "client,demand,x,y\nA,1,0,0\nB,1,3,4"
    sheet = beside(SITES.replace("name", "site"), clients)
    config = load_tables(
        tmp_path, sites=sheet, clients=sheet, lanes="site,A,B\nZürich,1,1\n007,1,1"
    )
    assert config.instance.site_coordinates is None


def test_two_tables_that_fit_need_a_title_or_a_range(tmp_path):
    old = SITES.replace("800", "1")
    lines = problems(load_tables, tmp_path, sites=beside(old, SITES))
    assert len(lines) == 1
    assert mentions(lines, 'sites.range = "A:C" or "E:G"')
    titled = beside("Last year,,\n" + old, "Sites,,\n" + SITES)
    assert is_the_network(load_tables(tmp_path, sites=titled).instance)


@each_format
@pytest.mark.parametrize("area", ["B5:D7", "$b$5:$d$7", "B4:D7"])
def test_a_range_picks_a_block(tmp_path, write, area):
    rows = [*typed_rows(CLIENTS), *([9, *row, 9] for row in typed_rows(SITES)), [9] * 5]
    book = write({"S": rows})
    config = load_tables(tmp_path, {"sites.range": area}, sites=book)
    assert is_the_network(config.instance)
    assert mentions(config.notes, "go on below")


def test_a_range_keeps_the_places_and_merges_of_the_sheet(tmp_path):
    rows = [[], ["x", *typed_rows(SITES)[0]], ["Zürich", _, 1200, "?"], ["y", "007", 800, 1]]
    book = xlsx({"S": rows}, merged=["A3:B3"])
    lines = problems(load_tables, tmp_path, {"sites.range": "B2:D"}, sites=book)
    assert len(lines) == 1
    assert mentions(lines, "row 3, column 'fixed_cost'")


@pytest.mark.parametrize(
    ("options", "sites", "expected"),
    [
        ({"range": "C3:A1"}, SITES, '"A1:C201"'),
        ({"range": "Sites!A1:C3"}, SITES, "sites.sheet"),
        ({"range": "H9:K20"}, SITES, "is empty in H9:K20"),
        ({"range": "A:C"}, SITES.replace("1200", "1,200"), "quotes"),
        ({"range": "A2:C4", "header_row": 1}, "x\n" + SITES, "starts at row 2"),
        ({"header_row": [1, 3]}, SITES, "two that adjoin"),
    ],
)
def test_a_bad_block_names_the_cause(tmp_path, options, sites, expected):
    overrides = {f"sites.{key}": value for key, value in options.items()}
    assert mentions(problems(load_tables, tmp_path, overrides, sites=sites), expected)
