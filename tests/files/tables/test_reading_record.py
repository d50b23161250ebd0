"""The record of how each table was read, the warnings made from it, and pinning."""

import tomllib

import pytest

import varfl_fast as vf
from tests.files.projects import (
    CLIENTS,
    LANES,
    SITES,
    is_the_network,
    load_tables,
    mentions,
    problems,
    save,
)
from tests.paths import DATA
from varfl_fast.files.starters.project import write_starter

LIST = "site,client,cost\nZürich,A,1\nZürich,B,2\nZürich,C,3.5\n007,A,4\n007,B,5\n007,C,6\n"


def with_column(table, heading, *cells):
    lines = table.splitlines()
    cells = [heading, *(cells[k % len(cells)] for k in range(len(lines) - 1))]
    return "".join(f"{line},{cell}\n" for line, cell in zip(lines, cells, strict=True))


def test_the_record_holds_header_rows_columns_units_and_their_basis(tmp_path):
    clients = (
        "Orders\nCustomer,Year,Unit price (EUR),Annual volume (t),Remark\n"
        "A,2031,20,100,new\nA,2030,1,1,\nB,2031,21.5,250,\nC,2031,22,1300,\n"
    )
    keys = {"clients.where": {"Year": 2031}, "clients.columns.price": "Unit price (EUR)"}
    config = load_tables(tmp_path, keys, clients=clients)
    assert is_the_network(config.instance)
    table = config.reading.tables[1]
    assert (table.section, table.table, table.layout) == ("clients", "clients.csv", "rows")
    assert (table.header_rows, table.rows_kept) == ((2,), 3)
    assert [(rows.count, rows.first) for rows in table.left_out] == [(1, (4,))]
    assert [(c.heading, c.meaning, c.unit, c.stated) for c in table.columns] == [
        ("Customer", "name", "", False),
        ("Year", "where", "", True),
        ("Unit price (EUR)", "price", "EUR", True),
        ("Annual volume (t)", "demand", "year, t", False),
        ("Remark", None, "", False),
    ]


@pytest.mark.parametrize("heading", ["Volume", "Qty", "Most likely", "Demand (low season)"])
def test_defaults_fill_gaps_and_never_drop_a_column(tmp_path, heading):
    clients = f"name,price,{heading}\nA,20,100\nB,21.5,\nC,22,1300\n"
    assert mentions(problems(load_tables, tmp_path, clients=clients), "clients.defaults.demand")
    assert is_the_network(
        load_tables(tmp_path, {"clients.defaults.demand": 250}, clients=clients).instance
    )


@pytest.mark.parametrize("part", ["sites", "clients", "lanes"])
@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Approved", ["yes", "no"]),
        ("In scope", ["x", ""]),
        ("Keep", ["1", "0"]),
        ("Active", ["No"]),
        ("Closed", ["TRUE"]),
        ("State", ["Active", "Inactive"]),
        ("Lifecycle status", ["running", "mothballed"]),
        ("Currency", ["EUR", "SEK"]),
        ("Valuta", ["EUR", "USD"]),
        ("UoM", ["EA", "PAL"]),
        ("Measured in", ["kg", "t"]),
        ("Transport mode", ["Lorry", "Train"]),
        ("Via", ["road", "rail"]),
        ("Product", ["Dry", "Frozen"]),
        ("Period", ["H1", "H2"]),
        ("Per", ["month", "year"]),
        ("Scenario", ["A", "B"]),
    ],
)
def test_an_unused_column_that_could_change_the_answer_is_named(tmp_path, part, heading, cells):
    table = {"sites": SITES, "clients": CLIENTS, "lanes": LIST}[part]
    files = {part: with_column(table, heading, *cells)}
    [warning] = load_tables(tmp_path, **files).warnings
    assert mentions([warning], f"{part}.csv", repr(heading))
    assert load_tables(tmp_path, {f"{part}.ignore_columns": [heading]}, **files).warnings == ()


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Street", ["1 High St", "Am Markt 4"]),
        ("Zip code", ["01067", "75001"]),
        ("Country", ["NO", "SI"]),
        ("Phone", ["+44 20 7946 0000"]),
        ("Notes", ["yes", "call first"]),
        ("Region", ["East", "West"]),
        ("Active", ["Yes"]),
        ("Currency", ["EUR"]),
        ("Product", ["Dry"]),
    ],
)
def test_addresses_remarks_and_constants_stay_quiet(tmp_path, heading, cells):
    assert load_tables(tmp_path, clients=with_column(CLIENTS, heading, *cells)).warnings == ()


def test_the_starters_and_the_examples_stay_quiet(tmp_path):
    starters = [
        write_starter(tmp_path / f"{least_cost}{excel}", least_cost, excel)[0]
        for least_cost in (False, True)
        for excel in (False, True)
    ]
    for path in (*starters, DATA / "europe/config.toml"):
        assert vf.load(path).warnings == ()
        assert "Warning" not in vf.pin(path)


@pytest.mark.parametrize(
    ("capacity", "demand", "price", "corner", "words"),
    [
        ("Monthly capacity", "Annual demand", "price", "site", ["Monthly", "Annual", "periods"]),
        ("Capacity (t)", "Demand (kg)", "price", "site", ["(t)", "(kg)", "units"]),
        ("capacity", "Demand (pallets)", "Price per kg", "site", ["pallets", "per kg"]),
        ("capacity", "demand", "Price (€)", "Cost (USD)", ["€", "USD", "lanes.csv"]),
        ("Capacity (t/year)", "Annual demand (tonnes)", "Price ($/t)", "CAD per ton", []),
    ],
)
def test_units_are_compared_across_tables(tmp_path, capacity, demand, price, corner, words):
    files = {
        "sites": SITES.replace("capacity", capacity),
        "clients": CLIENTS.replace("demand", demand).replace("price", price),
        "lanes": LANES.replace("site", corner),
    }
    warnings = load_tables(tmp_path, **files).warnings
    assert mentions(warnings, *words) if words else warnings == ()


def test_only_a_fitting_scale_settles_two_periods(tmp_path):
    files = {
        "sites": SITES.replace("capacity", "Monthly capacity"),
        "clients": CLIENTS.replace("demand", "Annual demand"),
    }
    assert load_tables(tmp_path, {"sites.scale.capacity": 12}, **files).warnings == ()
    for key, factor in (("sites.scale.fixed_cost", 12), ("clients.scale.demand", 1000)):
        assert mentions(load_tables(tmp_path, {key: factor}, **files).warnings, "periods")


def test_a_column_of_one_currency_or_unit_speaks_for_its_table(tmp_path):
    sites, lanes = with_column(SITES, "Currency", "EUR"), with_column(LIST, "Currency", "USD")
    assert mentions(load_tables(tmp_path, sites=sites, lanes=lanes).warnings, "EUR", "USD")
    sites, clients = with_column(SITES, "UoM", "t"), with_column(CLIENTS, "UoM", "kg")
    assert mentions(load_tables(tmp_path, sites=sites, clients=clients).warnings, "(t)", "(kg)")


def test_a_heading_that_is_only_near_its_meaning_is_said_so_until_it_is_confirmed(tmp_path):
    sites = with_column(SITES, "Min throughput", "80")
    assert mentions(load_tables(tmp_path, sites=sites).warnings, "'Min throughput'", "least size")
    keys = {"sites.columns.min_capacity": "Min throughput"}
    assert load_tables(tmp_path, keys, sites=sites).warnings == ()


def test_a_pinned_config_states_all_and_guesses_no_new_column(tmp_path):
    clients = "Forecast\n;Volume;Unit price\nA;100;20\nB;250;21,5\nC;1300;22\n"
    config = load_tables(tmp_path, clients=clients)
    text = vf.pin(config.path, {"confidence": 0.8})
    document = tomllib.loads(text)
    assert document["confidence"] == 0.8
    assert document["clients"] == {
        "file": "clients.csv",
        "encoding": "utf-8",
        "delimiter": ";",
        "decimal": ",",
        "header_row": 2,
        "guess": False,
        "columns": {"name": "column A", "demand": "Volume", "price": "Unit price"},
    }
    assert (document["lanes"]["layout"], document["lanes"]["rows"]) == ("matrix", "sites")
    later = clients.replace("price", "price;Penalty").replace("20\n", "20;9\n")
    save(tmp_path / "clients.csv", later)
    pinned = vf.load(save(tmp_path / "pinned.toml", text))
    assert is_the_network(pinned.instance)
    assert mentions(pinned.warnings, "'Penalty'")


def test_pinning_keeps_the_warnings_that_it_ends_as_comments(tmp_path):
    sites = with_column(SITES, '"Geprüft\nja?"', "yes", "no")
    text = vf.pin(load_tables(tmp_path, sites=sites).path)
    assert text.isascii()
    assert "# Warning before pinning: sites.csv" in text
    assert vf.load(save(tmp_path / "pinned.toml", text)).warnings == ()


def test_frames_give_their_record_too():
    readings, lanes = [], {"site": ["N", "S"], "A": [1, 2]}
    options = {"sites": {"defaults": {"capacity": 5, "fixed_cost": 1}}}
    clients = {"name": ["A"], "Qty": [3], "price": [9]}
    instance = vf.from_frames(None, clients, lanes, options=options, readings=readings)
    assert instance.site_names == ("N", "S")
    [reading] = readings
    assert ("Qty", "demand") in [(c.heading, c.meaning) for c in reading.tables[0].columns]
