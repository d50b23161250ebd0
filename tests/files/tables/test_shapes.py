"""Row filters, flags, names of several columns, and tables that share a file."""

import math

import numpy as np
import openpyxl
import pytest

import varfl_fast as vf
from tests.files.projects import (
    CLIENTS,
    LANES,
    SITES,
    is_the_network,
    load_tables,
    load_text,
    mentions,
    problems,
    save,
)
from tests.files.tables.test_reading_record import LIST, with_column

ONE_FILE = "".join(f'[{part}]\nfile = "table.csv"\n' for part in ("sites", "clients", "lanes"))
TABLEAU = (
    "Plant,A,B,C,Supply,Fixed cost\nZürich,1,2,3.5,1200,15000.5\n007,4,5,6,800,9000\n"
    "Demand,100,250,1300,,\nPrice,20,21.5,22,,\n"
)
PAIRS = (
    "Warehouse,Customer,cost,capacity,fixed_cost,demand,price\n"
    "Zürich,A,1,1200,15000.5,100,20\nZürich,B,2,1200,15000.5,250,21.5\n"
    "Zürich,C,3.5,,,1300,22\n007,A,4,800,9000,100,20\n007,B,5,800,9000,250,21.5\n"
    "007,C,6,800,9000,1300,22\n"
)


def turned(table):
    rows = [line.split(",") for line in table.splitlines()]
    return "".join(",".join(row) + "\n" for row in zip(*rows, strict=True))


def load_one_file(folder, table, overrides=None):
    save(folder / "table.csv", table)
    return load_text(folder, ONE_FILE, overrides)


@pytest.mark.parametrize(
    "table",
    [
        TABLEAU,
        turned(TABLEAU),
        "A,B,C,Plant,Supply,Fixed cost\n1,2,3.5,Zürich,1200,15000.5\n4,5,6,007,800,9000\n"
        "100,250,1300,Demand,,\n20,21.5,22,Price,,\n",
        "Network 2031\n\n" + TABLEAU.replace("Plant", ""),
        TABLEAU.replace("Demand,100,250,1300,,", "Requirement,100,250,1300,2000,"),
        TABLEAU.replace(",", ";").replace(".", ","),
        with_column(TABLEAU, "Remark", "rented", "owned", "", ""),
        PAIRS,
    ],
)
def test_one_file_may_hold_all_three(tmp_path, table):
    config = load_one_file(tmp_path, table)
    assert is_the_network(config.instance)
    assert config.warnings == ()


def test_a_tableau_in_a_workbook_and_in_a_frame(tmp_path):
    rows = [line.split(",") for line in TABLEAU.splitlines()]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(
            [None, row[0], *(c if c[:1].isalpha() else c and float(c) for c in row[1:])]
        )
    book.save(tmp_path / "table.xlsx")
    assert is_the_network(load_text(tmp_path, ONE_FILE.replace("csv", "xlsx")).instance)
    frame = {column[0]: column[1:] for column in zip(*rows, strict=True)}
    assert is_the_network(vf.from_frames(frame, frame, frame))


@pytest.mark.parametrize("table", [TABLEAU, turned(TABLEAU), PAIRS])
@pytest.mark.parametrize("own", ["sites", "clients"])
def test_one_side_may_have_a_table_of_its_own(tmp_path, table, own):
    save(tmp_path / "own.csv", {"sites": SITES, "clients": CLIENTS}[own])
    config = load_one_file(tmp_path, table, {f"{own}.file": "own.csv"})
    assert is_the_network(config.instance)
    assert mentions(config.warnings, "table.csv", "emand" if own == "clients" else "ixed")


def test_the_faults_of_a_shared_table_name_their_cells(tmp_path):
    [line] = problems(load_one_file, tmp_path, TABLEAU.replace("250", "many"))
    assert line.startswith("table.csv, row 4, column 'B': 'many' is not a number")
    [line] = problems(
        load_one_file, tmp_path, PAIRS.replace("007,A,4,800,9000,100", "007,A,4,800,9000,7")
    )
    assert line.startswith("table.csv, row 5, column 'demand': differs")
    [line] = problems(load_one_file, tmp_path, with_column(TABLEAU, "Area", "7", "8", "", ""))
    assert mentions([line], "'Area'", "lanes.ignore_columns")


def test_a_square_matrix_may_have_the_figures_of_both_beside_it(tmp_path):
    table = "site,capacity,fixed_cost,demand,price,P,Q\nP,9,1,2,7,0,3\nQ,8,2,4,6,5,0\n"
    instance = load_one_file(tmp_path, table).instance
    assert instance.transport_cost.tolist() == [[0, 3], [5, 0]]
    assert [demand.likely for demand in instance.demand] == [2, 4]


def test_each_end_of_a_list_of_pairs_takes_its_own_coordinates(tmp_path):
    table = with_column(with_column(PAIRS, "x", "1", "2", "3"), "y", "4", "5", "6")
    instance = load_one_file(tmp_path, table).instance
    assert instance.client_coordinates.tolist() == [[1, 4], [2, 5], [3, 6]]
    assert instance.site_coordinates is None


def test_tables_above_one_another_are_not_taken_for_one(tmp_path):
    save(tmp_path / "clients.csv", CLIENTS)
    keys = {"sites.skip_rows": [5, 6, 7], "lanes.header_row": 5, "clients.file": "clients.csv"}
    assert is_the_network(load_one_file(tmp_path, f"{SITES}\n{LANES}", keys).instance)


DEFAULTS = {"sites.defaults": {"capacity": math.inf, "fixed_cost": 1}}
DEFAULTS |= {"clients.defaults": {"demand": 10, "price": 9}}


@pytest.mark.parametrize(
    "lanes",
    [
        LANES,
        LIST,
        turned(LANES).replace("site", "customer"),
        "Costs\n" + with_column(LANES, "Total", "6.5", "15") + "Total,5,7,9.5,21.5\n",
        LIST.replace("007,B", "007,b"),
    ],
)
def test_with_no_file_the_names_come_from_the_lanes(tmp_path, lanes):
    config = load_tables(tmp_path, DEFAULTS, sites=None, clients=None, lanes=lanes)
    instance = config.instance
    assert (instance.site_names, instance.client_names) == (("Zürich", "007"), ("A", "B", "C"))
    assert instance.transport_cost.tolist() == [[1, 2, 3.5], [4, 5, 6]]
    assert ([d.likely for d in instance.demand], config.warnings) == ([10] * 3, ())


def test_a_matrix_that_could_run_either_way_says_how_it_was_taken(tmp_path):
    files = {"sites": None, "clients": None, "lanes": turned(LANES).replace("site", "")}
    assert mentions(load_tables(tmp_path, DEFAULTS, **files).warnings, "'A'", "lanes.rows")
    config = load_tables(tmp_path, DEFAULTS | {"lanes.rows": "clients"}, **files)
    assert (config.instance.site_names, config.warnings) == (("Zürich", "007"), ())
    keys = {"sites.defaults": DEFAULTS["sites.defaults"]}
    config = load_tables(tmp_path, keys, sites=None, lanes=files["lanes"])
    assert (config.instance.site_names, config.warnings) == (("Zürich", "007"), ())


def test_names_from_the_lanes_need_names_and_a_demand(tmp_path):
    files = {"sites": None, "clients": None}
    [line] = problems(load_tables, tmp_path, DEFAULTS, **files, lanes="1,2,3\n4,5,6\n")
    assert "no names" in line
    assert mentions(problems(load_tables, tmp_path, **files), "clients.defaults.demand")
    keys = DEFAULTS | {"sites.where": {"a": 1}}
    assert mentions(problems(load_tables, tmp_path, keys, **files), "sites.where", "sites.file")


@pytest.mark.parametrize(
    ("cells", "wanted"),
    [
        (["2031", "2031.0", "2031", "2030"], 2031),
        (["Base  case", "base case", "BASE CASE", "Boom"], "base case"),
        (["a", "b", "a", "c"], ["a", "b"]),
        (["Yes", "x", "TRUE", ""], 1),
        (["ja", "1", "Y", "no"], True),
        (["no", "0", "FALSE", "yes"], 0),
        (["NO", "no", "No", "N"], "NO"),
    ],
)
def test_where_keeps_rows_and_others_may_still_name_the_rest(tmp_path, cells, wanted):
    clients = with_column(CLIENTS + "D,1,1\n", "Pick", *cells)
    files = {"clients": clients, "lanes": with_column(LANES, "D", "9")}
    config = load_tables(tmp_path, {"clients.where": {"pick": wanted}}, **files)
    assert is_the_network(config.instance)
    assert config.warnings == ()


def test_where_works_in_lanes_joined_tables_and_histories(tmp_path):
    lanes = with_column(LIST, "Mode", "Road") + "007,A,99,Air\n"
    save(tmp_path / "prices.csv", "name,Year,price\nA,1,20\nB,1,21.5\nC,1,22\nA,2,5\n")
    keys = {
        "lanes.where.Mode": "road",
        "clients.join": {"file": "prices.csv", "where": {"Year": 1}},
    }
    clients = "name,demand\nA,100\nB,250\nC,1300\n"
    assert is_the_network(load_tables(tmp_path, keys, clients=clients, lanes=lanes).instance)
    weeks = "week,client,demand,Product\n1,A,4,Dry\n2,A,8,Dry\n1,A,99,Wet\n"
    keys = {"history.file": save(tmp_path / "h.csv", weeks).name, "history.where.Product": "Dry"}
    assert load_tables(tmp_path, keys).instance.demand[0].likely == 6


def test_a_flag_may_choose_the_candidates_among_the_clients(tmp_path):
    places = (
        "name,demand,price,capacity,fixed_cost,Candidate\nP,1,9,5,1,1\nQ,1,9,,,0\nR,1,9,5,2,1\n"
    )
    lanes = ",P,Q,R\nP,0,1,2\nQ,1,0,3\nR,2,3,0\n"
    keys = {"sites.where.Candidate": 1, "clients.file": "sites.csv"}
    config = load_tables(tmp_path, keys, sites=places, lanes=lanes)
    assert config.instance.transport_cost.tolist() == [[0, 1, 2], [2, 3, 0]]
    assert config.warnings == ()
    [line] = problems(
        load_tables, tmp_path, keys | {"limits.open": ["Q"]}, sites=places, lanes=lanes
    )
    assert "sites.where leaves it out" in line


def test_where_tells_of_what_it_cannot_find(tmp_path):
    clients = with_column(CLIENTS, "Year", "2031", "", "2031")
    for where, words in (({"Yaer": 1}, "'Year'"), ({"Year": 2032}, "2032"), (3, "where = {")):
        [line] = problems(load_tables, tmp_path, {"clients.where": where}, clients=clients)
        assert mentions([line], "clients.where", words)
    config = load_tables(tmp_path, {"clients.where.Year": [2031, 2013]}, clients=clients)
    assert mentions(config.warnings, "row 3", "is empty")
    assert mentions(config.warnings, "2013")


def test_a_name_may_be_made_of_several_columns(tmp_path):
    clients = "City,State,price,demand\nSalem,OR,5,1\nSalem,MA,5,2\n"
    lanes = "site,To city,To state,cost\n" + "".join(
        f"{site},Salem,{state},{cost}\n"
        for site, state, cost in (
            ("007", "MA", 4),
            ("007", "OR", 3),
            ("Zürich", "MA", 2),
            ("Zürich", "OR", 1),
        )
    )
    keys = {
        "clients.columns.name": ["City", "State"],
        "lanes.columns.client": ["To city", "To state"],
    }
    config = load_tables(tmp_path, keys, clients=clients, lanes=lanes)
    assert config.instance.client_names == ("Salem, OR", "Salem, MA")
    assert (config.instance.transport_cost.tolist(), config.warnings) == ([[1, 2], [3, 4]], ())


@pytest.mark.parametrize(
    ("heading", "cells", "statuses"),
    [
        ("Can Use", ["TRUE", "FALSE"], ("free", "closed")),
        ("may_open", ["", "no"], ("free", "closed")),
        ("Must use?", ["x", ""], ("open", "free")),
        ("Status", ["Include", "EXCLUDE"], ("open", "closed")),
        ("status", ["Candidate", "potential"], ("free", "free")),
    ],
)
def test_flags_and_words_give_a_site_its_status(tmp_path, heading, cells, statuses):
    config = load_tables(tmp_path, sites=with_column(SITES, heading, *cells))
    assert (tuple(config.instance.status), config.warnings) == (statuses, ())


def test_flags_that_are_unclear_or_disagree_are_refused(tmp_path):
    sites = with_column(SITES, "Can use", "x", "")
    assert mentions(problems(load_tables, tmp_path, sites=sites), "sites.defaults.may_open")
    config = load_tables(tmp_path, {"sites.defaults.may_open": False}, sites=sites)
    assert tuple(config.instance.status) == ("free", "closed")
    sites = with_column(with_column(SITES, "Can use", "no"), "Must use", "yes", "no")
    [line] = problems(load_tables, tmp_path, sites=sites)
    assert mentions([line], "row 2", "'Can use'", "'Must use'")


def test_a_flag_forbids_a_lane(tmp_path):
    lanes = with_column(LIST, "Allowed", "Y", "N", "Y").replace("007,B,5", "007,B,-")
    cost = load_tables(tmp_path, lanes=lanes).instance.transport_cost
    assert cost.tolist() == [[1, math.inf, 3.5], [4, math.inf, 6]]


def test_a_cost_may_be_for_the_whole_demand_and_have_a_floor(tmp_path):
    lanes = "site,A,B,C\nZürich,100,500,4550\n007,400,1250,7800\n"
    keys = {"lanes.per": "client", "clients.demand": {"noise_percent": 9, "noise": "lognormal"}}
    cost = load_tables(tmp_path, keys, lanes=lanes).instance.transport_cost
    assert cost == pytest.approx(np.array([[1, 2, 3.5], [4, 5, 6]]))
    save(tmp_path / "history.csv", "week,A\n1,10\n2,30\n")
    keys |= {"history.file": "history.csv", "lanes.min_cost": 4, "lanes.base_cost": 1}
    cost = load_tables(tmp_path, keys, lanes=lanes).instance.transport_cost
    assert cost == pytest.approx(np.array([[6, 4, 4.5], [21, 6, 7]]))


def test_the_radius_limits_distances_wherever_they_stand(tmp_path):
    expected, radius = [[1, 2, math.inf], [4, 5, math.inf]], {"lanes.max_distance": 5}
    lanes = with_column(LIST, "Distance (km)", "1", "5", "9")
    stated = {"lanes.columns.cost": "cost", "lanes.rate": 1}
    for keys in (radius, radius | stated):
        assert load_tables(tmp_path, keys, lanes=lanes).instance.transport_cost.tolist() == expected
    save(tmp_path / "km.csv", "km,A,B,C\nZürich,1,5,9\n007,1,5,9\n")
    config = load_tables(tmp_path, radius | {"lanes.add": [{"file": "km.csv", "rate": 0}]})
    assert config.instance.transport_cost.tolist() == expected
    assert (config.instance.distance_unit, config.instance.lane_limit) == (
        "km",
        "lanes.max_distance = 5",
    )
    assert mentions(load_tables(tmp_path, radius).warnings, "max_distance", "costs")


@pytest.mark.parametrize("lanes", ["site,A\n1,12\n2,8\n3,2\n", "client,1,2,3\nA,12,8,2\n"])
def test_costs_are_not_taken_for_numbered_sites(tmp_path, lanes):
    sites, clients = "id,capacity,fixed_cost\n1,9,1\n2,9,1\n3,9,1\n", "name,demand,price\nA,1,20\n"
    config = load_tables(tmp_path, sites=sites, clients=clients, lanes=lanes)
    assert config.instance.transport_cost.tolist() == [[12], [8], [2]]


def test_the_edges_of_a_tableau_may_hold_options_and_estimates(tmp_path):
    table = (
        "Plant,A,Small capacity,Small fixed cost,High capacity,High fixed cost\n"
        "N,1,10,5,20,9\nLow,2,,,,\nDemand,3,,,,\nHigh,5,,,,\n"
    )
    instance = load_one_file(tmp_path, table).instance
    assert instance.candidates.names == ("N:Small", "N:High")
    assert instance.demand == (vf.Quantity([2, 3, 5]),)


def test_a_client_with_no_lane_is_still_named_by_the_matrix(tmp_path):
    lanes = "site,A,B,Region\nN,1,NA,East\nS,3,,West\n"
    config = load_tables(tmp_path, DEFAULTS, sites=None, clients=None, lanes=lanes)
    assert config.instance.client_names == ("A", "B")
    assert mentions(config.warnings, "no lane is allowed", "'B'")


def test_a_radius_finds_the_distances_under_a_heading_of_their_own(tmp_path):
    lanes = with_column(with_column(LIST, "Road distance", "9", "1", "1"), "Cost per km", "1")
    cost = load_tables(tmp_path, {"lanes.max_distance": 5}, lanes=lanes).instance.transport_cost
    assert cost.tolist() == [[math.inf, 2, 3.5], [math.inf, 5, 6]]
