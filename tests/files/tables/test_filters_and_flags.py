"""Filters and flags in their less usual forms, and the keys that messages offer for them."""

import math
import re
import tomllib

import pytest

from tests.files.projects import (
    CLIENTS,
    SITES,
    is_the_network,
    load_tables,
    mentions,
    problems,
)
from tests.files.tables.test_reading_record import LIST, with_column
from tests.files.tables.test_shapes import TABLEAU, load_one_file
from varfl_fast import from_frames


def offered(lines, pattern):
    """The keys in the messages that fit the pattern, as overrides."""
    found = re.findall(rf"(\w+\.{pattern}) = (\{{.*?\}}|\"\w+\"|\w+)", " ".join(lines))
    return {key: tomllib.loads(f"value = {text}")["value"] for key, text in found}


@pytest.mark.parametrize(
    ("column", "kept"),
    [
        (("Status", "Inactive", "Active", "Active"), ["B", "C"]),
        (("Status", "Cancelled", "Shipped", "Pending"), ["B", "C"]),
        (("Closed", "x", "", ""), ["B", "C"]),
        (("Blocked", "no", "yes", ""), ["A", "C"]),
        (("Not active", "1", "0", "0"), ["B", "C"]),
    ],
)
def test_the_filter_offered_keeps_the_rows_that_count(tmp_path, column, kept):
    clients = with_column(CLIENTS, *column)
    keys = offered(load_tables(tmp_path, clients=clients).warnings, "where")
    config = load_tables(tmp_path, keys, clients=clients)
    assert (list(config.instance.client_names), config.warnings) == (kept, ())


@pytest.mark.parametrize(
    "column",
    [("Cancelled", "no", "no", "no", "yes"), ("Status", "Active", "Active", "Active", "Deleted")],
)
def test_of_two_rows_the_cancelled_one_is_offered_to_go(tmp_path, column):
    header, *rows = with_column(CLIENTS + "A,1,1\n", *column).splitlines()
    clients = "\n".join([header, rows[-1], *rows[:-1]])
    keys = offered(problems(load_tables, tmp_path, clients=clients), "where")
    assert is_the_network(load_tables(tmp_path, keys, clients=clients).instance)


def test_the_filter_offered_for_a_tableau_drops_a_site(tmp_path):
    table = with_column(TABLEAU, "Active", "no", "yes", "", "")
    keys = offered(load_one_file(tmp_path, table).warnings, "where")
    assert list(load_one_file(tmp_path, table, keys).instance.site_names) == ["007"]


@pytest.mark.parametrize(("value", "kept"), [(2, ["B"]), (2000, ["A"]), (0, ["C"])])
def test_a_filter_reads_a_number_one_way_only(tmp_path, value, kept):
    clients = with_column(CLIENTS, "Area", '"2,000"', "2", "0")
    config = load_tables(tmp_path, {"clients.where": {"Area": value}}, clients=clients)
    assert list(config.instance.client_names) == kept


def test_a_history_may_have_columns_for_clients_that_are_left_out(tmp_path):
    keys = {"clients.where": {"name": "A"}}
    assert load_tables(tmp_path, keys, history="period,A,B\n1,1,2\n2,3,4\n").warnings == ()


@pytest.mark.parametrize("heading", ["km", "Road distance"])
def test_the_rate_offered_for_a_currency_converts_the_costs(tmp_path, heading):
    lanes = with_column(LIST.replace("cost", "cost (USD)"), heading, 10, 20, 30, 40, 50, 60)
    tables = {"sites": SITES.replace("fixed_cost", "fixed_cost (EUR)"), "lanes": lanes}
    keys = offered(load_tables(tmp_path, **tables).warnings, "(?:value|is_distance)")
    assert is_the_network(load_tables(tmp_path, keys | {"lanes.rate": 1}, **tables).instance)


def test_naming_the_distances_does_not_displace_the_costs(tmp_path):
    keys = {"lanes.columns.distance": "Road", "lanes.max_distance": 55}
    config = load_tables(tmp_path, keys, lanes=with_column(LIST, "Road", 10, 20, 30, 40, 50, 60))
    assert config.instance.transport_cost.tolist() == [[1, 2, 3.5], [4, 5, math.inf]]


@pytest.mark.parametrize(
    "tables",
    [
        {"sites": with_column(SITES, "Can use", "Frozen", "Dry")},
        {"sites": with_column(SITES, "Must use", 50, 20)},
        {"lanes": with_column(LIST, "Can use", *["Truck", "Barge"] * 3)},
    ],
)
def test_other_things_under_the_heading_of_a_flag_are_named_and_not_read(tmp_path, tables):
    config = load_tables(tmp_path, **tables)
    assert is_the_network(config.instance)
    assert mentions(config.warnings, "use'", "no yes or no")


@pytest.mark.parametrize(
    ("default", "column", "must_open", "must_close"),
    [
        ({"status": "open"}, ("may_open", "no", "yes"), [0, 1], [1, 0]),
        ({"must_open": True}, ("may_open", "no", "yes"), [0, 1], [1, 0]),
        ({"status": "open"}, ("must_open", "no", ""), [0, 1], [0, 0]),
        ({"status": "closed"}, ("must_open", "yes", "no"), [1, 0], [0, 1]),
        ({"status": "closed"}, ("may_open", "yes", "no"), [0, 0], [0, 1]),
    ],
)
def test_a_default_status_yields_to_a_flag(tmp_path, default, column, must_open, must_close):
    sites = with_column(SITES, *column)
    instance = load_tables(tmp_path, {"sites.defaults": default}, sites=sites).instance
    assert (instance.must_open.tolist(), instance.must_close.tolist()) == (must_open, must_close)


def test_sum_and_repeats_exclude_each_other(tmp_path):
    keys = {"clients.sum": True, "clients.repeats": True}
    assert mentions(problems(load_tables, tmp_path, keys), "clients.repeats", "remove one")


def test_names_that_are_ignored_are_not_said_to_repeat(tmp_path):
    assert not mentions(problems(load_tables, tmp_path, {"sites.ignore_columns": "name"}), "repeat")


def test_an_added_term_may_be_another_block_of_the_same_file(tmp_path):
    lanes = "site,A,B,C\nZürich,1,2,3\n007,4,5,6\n\nsite,A,B,C\nZürich,0,0,0.5\n007,0,0,0\n"
    keys = {"lanes.range": "A1:D3", "lanes.add": [{"range": "A5:D7"}]}
    assert is_the_network(load_tables(tmp_path, keys, lanes=lanes).instance)


@pytest.mark.parametrize(("value", "kept"), [(1.125, ["A"]), (1125, ["B"])])
def test_a_number_in_a_frame_has_one_meaning(value, kept):
    clients = {"name": ["A", "B"], "demand": [1, 2], "Area": [1.125, 1125]}
    lanes, options = {"site": ["N"], "A": [1], "B": [2]}, {"clients": {"where": {"Area": value}}}
    assert list(from_frames(None, clients, lanes, options=options).client_names) == kept


def test_a_term_from_coordinates_may_stand_among_frames():
    sites, clients = {"name": ["N"], "x": [0], "y": [0]}, {"name": ["A"], "x": [3], "y": [4]}
    options = {"clients": {"defaults": {"demand": 1}}, "lanes": {"rate": 2}}
    tolls = {"site": ["N"], "client": ["A"], "cost": [1]}
    instance = from_frames(sites, clients, [None, tolls], options=options)
    assert instance.transport_cost.tolist() == [[2 * 5 + 1]]
