"""Sites and clients from tables: columns, defaults, estimates and rules."""

import pytest

from tests.files.projects import (
    CLIENTS,
    INLINE,
    LANES,
    SITES,
    load_tables,
    load_text,
    mentions,
    problems,
    save,
)
from tests.paths import DATA, shared
from varfl_fast.files.config import load
from varfl_fast.model.quantity import Quantity


def demand_of_one(folder, columns, cells, overrides=None):
    files = {"clients": f"name,price,{columns}\nA,1,{cells}", "lanes": "site,A\nZürich,1\n007,1"}
    return load_tables(folder, overrides, **files).instance.demand[0]


def test_tables_give_the_same_instance_as_inline_data(tmp_path):
    sites = (
        "name,capacity,fixed_cost,unit_cost_low,unit_cost,unit_cost_high,unit_cost_shift\n"
        'North,100,8,7,9,10,"uniform = [1, 2]"\nSt. Paul,50,5,,0,,\n'
    )
    clients = (
        "name,price,shortage_cost,demand_low,demand,demand_likely_low,demand_likely_high,"
        'demand_high,demand_shift\nA,24,0,18,,20,22,23,"discrete = [[0, 0.75], [4, 0.25]]"\n'
        "B,0,30,,10\nC,25,0,1,2,,,4\n"
    )
    lanes = "site,C,B,A\nSt. Paul,6,inf,4\nNorth,3,2,1"
    tables = load_tables(tmp_path, sites=sites, clients=clients, lanes=lanes).instance
    assert tables.fingerprint() == load_text(tmp_path, INLINE).instance.fingerprint()


def test_inline_and_table_parts_mix(tmp_path):
    save(tmp_path / "sites.csv", SITES)
    save(tmp_path / "lanes.csv", LANES)
    text = '[sites]\nfile = "sites.csv"\n' + INLINE[INLINE.index("[[client]]") :]
    by_order = load_text(tmp_path, text)
    assert by_order.instance.transport_cost[1, 2] == 6
    assert mentions(by_order.warnings, "row order")
    by_name = load_text(tmp_path, text, {"transport": None, "lanes.file": "lanes.csv"})
    assert by_name.instance.transport_cost[0, 2] == 3.5


def test_mapping_defaults_and_scale(tmp_path):
    overrides = {
        "sites.columns": {"name": "Depot", "capacity": "Pallets", "min_capacity": "Pallets"},
        "sites.defaults": {
            "fixed_cost": 7,
            "capacity": 99,
            "min_capacity": 0,
            "unit_cost": [1, 2, 4],
        },
        "sites.scale.capacity": 10,
        "limits.closed": ["007"],
    }
    sites = "name,Depot,Pallets,Status\nx,Zürich,3,Open\ny,007,,"
    instance = load_tables(tmp_path, overrides, sites=sites).instance
    assert instance.site_names == ("Zürich", "007")
    assert (instance.capacity.tolist(), instance.min_capacity.tolist()) == ([30, 99], [3, 0])
    assert instance.fixed_cost.tolist() == [7, 7]
    assert instance.unit_cost[1] == Quantity([1, 2, 4])
    assert instance.status == ("open", "closed")


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("Demand (low),Demand likely,Demand (high)", "1,2,4", Quantity([1, 2, 4])),
        ("demand,demand_sd", "10,2", Quantity(10, {"normal": [0, 2]})),
        ("demand,demand_shift_mean,demand_shift_sd", "10,1,2", Quantity(10, {"normal": [1, 2]})),
        (
            "demand,demand_shift_low,demand_shift_high",
            "10,-1,2",
            Quantity(10, {"uniform": [-1, 2]}),
        ),
        (
            "demand,demand_shift_low,demand_shift_likely,demand_shift_high",
            "10,-1,0,2",
            Quantity(10, {"triangular": [-1, 0, 2]}),
        ),
        ("demand,demand_shift", '0,"lognormal = [5, 2]"', Quantity(0, {"lognormal": [5, 2]})),
    ],
)
def test_estimates_from_columns(tmp_path, columns, cells, expected):
    assert demand_of_one(tmp_path, columns, cells) == expected


def test_a_scale_covers_the_corners_and_the_shift(tmp_path):
    columns, cells = (
        "demand_low,demand,demand_high,demand_shift",
        '1,2,4,"discrete=[[1,0.5],[3,0.5]]"',
    )
    expected = Quantity([10, 20, 40], {"discrete": [[10, 0.5], [30, 0.5]]})
    assert demand_of_one(tmp_path, columns, cells, {"clients.scale.demand": 10}) == expected


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (
            {"spread_percent": [-20, 10], "noise_percent": 15},
            Quantity([160, 200, 220], {"normal": [0, 30]}),
        ),
        ({"spread_percent": 5}, Quantity([190, 200, 210])),
        ({"noise_percent": 5, "noise": "uniform"}, Quantity(200, {"uniform": [-10, 10]})),
        ({"noise_percent": 5, "noise": "triangular"}, Quantity(200, {"triangular": [-10, 0, 10]})),
        (
            {"spread_percent": 10, "noise_percent": 5, "noise": "lognormal"},
            Quantity([-20, 0, 20], {"lognormal": [200, 10]}),
        ),
        ({"shift": {"uniform": [0, 3]}}, Quantity(200, {"uniform": [0, 3]})),
    ],
)
def test_a_rule_for_the_whole_column(tmp_path, rule, expected):
    assert demand_of_one(tmp_path, "demand", "200", {"clients.demand": rule}) == expected


def test_a_row_keeps_its_own_estimate_under_a_rule(tmp_path):
    rule = {"clients.demand": {"spread_percent": 50, "noise_percent": 50}}
    own = demand_of_one(tmp_path, "demand_low,demand,demand_high,demand_sd", "1,2,4,3", rule)
    assert own == Quantity([1, 2, 4], {"normal": [0, 3]})


@pytest.mark.parametrize(
    ("columns", "cells", "overrides", "expected"),
    [
        ("demand_low,demand,demand_high", "5,2,4", {}, ["clients.csv, row 2", "out of order"]),
        ("demand_low,demand,demand_high", "1,2,", {}, ["row 2", "make no estimate"]),
        ("demand,demand_shift_low", "1,2", {}, ["row 2", "make no shift"]),
        ("demand,demand_shift", "1,wobbly", {}, ["row 2", "uniform = [low, high]"]),
        ("demand", "1", {"clients.demand.spread_percent": [20, 10]}, ["write [-20, 10]"]),
        ("demand", "1", {"clients.demand.noise_percent": "15%"}, ["noise_percent", "not a number"]),
        ("demand", "1", {"clients.demand.spread": 5}, ["did you mean 'spread_percent'"]),
        ("demand", "1", {"clients.demand.noise": "uniform"}, ["add its size"]),
        ("orders", "1", {"clients.columns.demand": "order"}, ["did you mean 'orders'"]),
        ("orders", "1", {}, ["no column 'demand'", "clients.defaults.demand"]),
        ("demand", "1", {"clients.scale.shortage_cost": 2}, ["no column for shortage_cost"]),
        ("demand,lat,lon", "1,95,0", {}, ["clients.csv, row 2", "latitude within"]),
    ],
)
def test_bad_estimates_and_options(tmp_path, columns, cells, overrides, expected):
    lines = problems(demand_of_one, tmp_path, columns, cells, overrides)
    assert len(lines) == 1
    assert mentions(lines, *expected)


@pytest.mark.parametrize(
    ("clients", "overrides", "expected"),
    [
        (CLIENTS.replace("price", "prise"), {}, ["'prise' is ignored", "clients.columns.price"]),
        (CLIENTS.replace("21.5", ""), {}, ["row 3", "read as 0", "clients.defaults.price"]),
        (CLIENTS, {"clients.demand.noise_percent": 0.15}, ["0.15%, not 15%"]),
    ],
)
def test_likely_mistakes_give_a_warning(tmp_path, clients, overrides, expected):
    assert mentions(load_tables(tmp_path, overrides, clients=clients).warnings, *expected)


def test_problems_of_all_files_come_together(tmp_path):
    files = {
        "sites": SITES.replace("800", "-800"),
        "clients": CLIENTS.replace("250", "many"),
        "lanes": LANES.replace("3.5", "?"),
    }
    places = {line.partition(":")[0] for line in problems(load_tables, tmp_path, **files)}
    assert places == {
        "sites.csv, row 3, column 'capacity'",
        "clients.csv, row 3, column 'demand'",
        "lanes.csv, row 2, column 'C'",
    }


def test_san_francisco_loads_from_its_unedited_files():
    shared("data/san_francisco")
    config = load(DATA / "san_francisco.toml")
    instance = config.instance
    assert (instance.n_sites, instance.n_clients, config.warnings) == (16, 205, ())
    assert instance.client_names[0] == "060816029.00"
    assert instance.demand[0].likely == 4135 / 2
    tract = instance.client_names.index("060750479.01")
    assert instance.transport_cost[0, tract] == pytest.approx(671.5733459664615 * 0.0012)
    assert instance.site_coordinates[0].tolist() == pytest.approx([-122.510018182, 37.772363637])
