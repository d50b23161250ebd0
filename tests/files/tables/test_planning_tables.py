"""The planning keys from tables, against instances that are written out by hand."""

import math

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.projects import load_tables, load_text, mentions, problems, save
from varfl_fast import from_frames
from varfl_fast.model.planning import Group, Outage
from varfl_fast.model.quantity import Quantity

INF = math.inf
SIZED = {
    "Zürich:small": (45, 104, 4),
    "Zürich:large": (120, 146, 4),
    "007": (800, 9000, 2),
}


def candidates(instance):
    c = instance.candidates
    costs = [cost.likely for cost in c.unit_cost]
    return dict(zip(c.names, zip(c.capacity, c.fixed_cost, costs, strict=True), strict=True))


def sites_with(heading, first, second):
    return f"name,capacity,fixed_cost,{heading}\nZürich,12,15,{first}\n007,8,9,{second}\n"


def only_problem(folder, overrides=None, **contents):
    (line,) = problems(load_tables, folder, overrides, **contents)
    return line


@pytest.mark.parametrize(
    ("clients", "expected", "warning"),
    [
        ("name,demand\nA,1\nB,2\nC,3", [1, 1, 1], "all demand must be served"),
        ("name,demand,price\nA,1,\nB,2,\nC,3,", [1, 1, 1], "all demand must be served"),
        ("name,demand,must_serve\nA,1,no\nB,2,\nC,3,", [0, 1, 1], "all demand but"),
        ("name,demand,price\nA,1,0\nB,2,0\nC,3,0", [0, 0, 0], None),
        ("name,demand,price\nA,1,9\nB,2,\nC,3,9", [0, 0, 0], "never pays to serve: 'B'"),
        ("name,demand,price,Must serve\nA,1,9,\nB,2,,Yes\nC,3,9,FALSE", [0, 1, 0], None),
    ],
)
def test_who_must_be_served(tmp_path, clients, expected, warning):
    config = load_tables(tmp_path, clients=clients)
    assert config.instance.must_serve.tolist() == expected
    assert mentions(config.warnings, warning) if warning else not config.warnings


def test_a_default_confirms_that_all_must_be_served(tmp_path):
    default = {"clients.defaults.must_serve": True}
    config = load_tables(tmp_path, default, clients="name,demand\nA,1\nB,2\nC,3")
    assert (config.instance.must_serve.all(), config.warnings) == (True, ())


def test_a_p_median_problem_needs_only_names_places_and_demands():
    towns, notes = {"name": ["A", "B"], "x": [0, 3], "y": [0, 4]}, []
    options = {"lanes": {"rate": 2}, "limits": {"max_sites": 1}}
    instance = from_frames(towns, towns | {"demand": [1, 2]}, options=options, notes=notes)
    assert candidates(instance) == {"A": (INF, 0, 0), "B": (INF, 0, 0)}
    assert (instance.must_serve.all(), instance.lane_distance.tolist()) == (True, [[0, 5], [5, 0]])
    assert all(mentions(notes, f"no column for {key}") for key in ("capacity", "fixed_cost"))


@pytest.mark.parametrize("cell", ["inf", "Unlimited", "no limit", "∞"])
def test_a_capacity_without_limit(tmp_path, cell):
    config = load_tables(tmp_path, sites=f"name,capacity,fixed_cost\nZürich,{cell},1\n007,8,2")
    assert (config.instance.capacity.tolist(), config.warnings) == ([INF, 8], ())


@pytest.mark.parametrize("heading", ["Capacty", "Cap", "Current capacity", "Storage capacity m2"])
def test_a_column_that_may_be_the_capacity_is_not_passed_over(tmp_path, heading):
    line = only_problem(tmp_path, sites=f"name,{heading},fixed_cost\nZürich,5,1\n007,8,2")
    assert mentions([line], "no column 'capacity'", "defaults.capacity = inf")


@pytest.mark.parametrize(
    "sites",
    [
        "name,option,capacity,fixed_cost,unit_cost\n"
        "Zürich,small,45,104,4\n007,,800,9000,2\nZürich,large,120,146,4",
        "Town,Size,Capacity,Fixed cost,Unit cost\n"
        "Zürich,small,45,104,4\nZürich,large,120,146,4\n007,-,800,9000,2",
    ],
)
def test_options_as_rows(tmp_path, sites):
    config = load_tables(tmp_path, sites=sites)
    assert (candidates(config.instance), config.warnings) == (SIZED, ())


@pytest.mark.parametrize(
    "header",
    [
        "name,capacity_small,fixed_cost_small,capacity_large,fixed_cost_large",
        "Site,small capacity,Small fixed cost (EUR),large capacity,Large fixed cost (EUR)",
        "Plant,Capacity (small),Fixed cost (small),Capacity (large),Fixed cost (large)",
        ",small,,large,\nname,capacity,fixed cost,capacity,fixed cost",
    ],
)
def test_options_as_columns(tmp_path, header):
    config = load_tables(tmp_path, sites=f"{header}\nZürich,45,104,120,146\n007,,,800,9000")
    assert config.warnings == ()
    assert candidates(config.instance) == {
        "Zürich:small": (45, 104, 0),
        "Zürich:large": (120, 146, 0),
        "007:large": (800, 9000, 0),
    }


def test_options_from_a_joined_table_inherit_from_their_site(tmp_path):
    save(
        tmp_path / "sizes.csv",
        "site,option,capacity,fixed_cost\nZürich,small,45,\nZürich,large,120,146",
    )
    sites = "name,capacity,fixed_cost,unit_cost\nZürich,,104,4\n007,800,9000,2"
    config = load_tables(tmp_path, {"sites.join": [{"file": "sizes.csv"}]}, sites=sites)
    assert (candidates(config.instance), config.warnings) == (SIZED, ())


def test_options_by_heading_and_by_value_are_scaled_ruled_and_overridden(tmp_path):
    overrides = {
        "sites.options.low": {"capacity": 500, "fixed_cost": "Low", "unit_cost": 10},
        "sites.options.high": {"capacity": "unlimited", "fixed_cost": "High", "unit_cost": 5},
        "sites.scale.fixed_cost": 1000,
        "sites.unit_cost.spread_percent": 20,
        "site.007.options.high.capacity": 70,
    }
    instance = load_tables(tmp_path, overrides, sites="name,Low,High\nZürich,1,2\n007,3,4").instance
    assert candidates(instance) == {
        "Zürich:low": (500, 1000, 10),
        "Zürich:high": (INF, 2000, 5),
        "007:low": (500, 3000, 10),
        "007:high": (70, 4000, 5),
    }
    assert set(instance.candidates.unit_cost) == {Quantity([8, 10, 12]), Quantity([4, 5, 6])}


def test_other_columns_make_no_options(tmp_path):
    sites = sites_with("Size,Capacity small,Capacity large", "big,1,2", "small,3,4")
    assert list(candidates(load_tables(tmp_path, sites=sites).instance)) == ["Zürich", "007"]
    years = "name,Capacity 2030,Capacity 2031,Fixed cost 2030,Fixed cost 2031\n"
    years += "Zürich,1,2,3,4\n007,1,2,3,4"
    assert mentions(problems(load_tables, tmp_path, sites=years), "no column 'capacity'")


def test_a_site_value_that_every_option_overrides_is_not_dropped_in_silence(tmp_path):
    sites = "name,option,capacity,fixed_cost\nZürich,a,1,2\nZürich,b,3,4\n007,,5,6"
    config = load_tables(tmp_path, {"site.Zürich.capacity": 9}, sites=sites)
    assert mentions(config.warnings, "capacity of 'Zürich' changes nothing")


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.dictionaries(
        st.tuples(st.sampled_from("PQR"), st.sampled_from(["small", "medium", "large"])),
        st.tuples(*[st.integers(1, 3)] * 3),
        min_size=1,
    )
)
def test_rows_and_columns_give_the_same_options(offered):
    fields = ("capacity", "fixed_cost", "unit_cost")
    rows = pd.DataFrame(
        [(*key, *values) for key, values in offered.items()], columns=["name", "option", *fields]
    )
    names = list(dict.fromkeys(rows["name"]))
    wide = {"name": names} | {
        f"{field}_{size}": [offered.get((name, size), [None] * 3)[k] for name in names]
        for size in ("small", "medium", "large")
        for k, field in enumerate(fields)
    }
    for sites in (rows, wide):
        lanes = {"site": names, "client": ["A"] * len(names), "cost": [1] * len(names)}
        instance = from_frames(sites, {"name": ["A"], "demand": [1]}, lanes)
        assert candidates(instance) == {":".join(key): values for key, values in offered.items()}


def test_rules_from_columns(tmp_path):
    sites = (
        "name,capacity,fixed_cost,Closing cost,Requires,Metro area\n"
        'Zürich,1,2,20,,East\n007,1,2,,"zürich; St. Paul, MN",east.\n"St. Paul, MN",1,2,,-,West'
    )
    lanes = 'site,A,B,C\nZürich,1,2,3\n007,4,5,6\n"St. Paul, MN",7,8,9'
    groups = [
        {"column": "metro area", "max_sites": 1},
        {"column": "metro area", "value": "west", "min_sites": 1},
    ]
    config = load_tables(tmp_path, {"limits.group": groups}, sites=sites, lanes=lanes)
    instance, paul = config.instance, "St. Paul, MN"
    assert (instance.closing_cost.tolist(), config.warnings) == ([20, 0, 0], ())
    assert instance.requires == ((), ("Zürich", paul), ())
    assert instance.groups == (
        Group(("Zürich", "007"), 0, 1, "East"),
        Group((paul,), 0, 1, "West"),
        Group((paul,), 1, None, "West"),
    )


@pytest.mark.parametrize(
    ("heading", "cells", "overrides"),
    [
        ("outage_chance", ("0.05", "0.005"), {}),
        ("Outage chance", ("5%", '"0,5 %"'), {}),
        ("Outage chance (%)", ("5", "0.5"), {}),
        ("Failure probability %", ("5%", "0.5"), {}),
        ("outage_chance (%)", ("5", "0.5"), {"sites.scale.outage_chance": 0.01}),
    ],
)
def test_outage_chances(tmp_path, heading, cells, overrides):
    config = load_tables(tmp_path, overrides, sites=sites_with(heading, *cells))
    assert config.instance.outages == (Outage(0.05, ("Zürich",)), Outage(0.005, ("007",)))
    assert config.warnings == ()


OPTION_ROWS = "name,option,capacity,fixed_cost,{}\nZürich,a,5,2,{}\nZürich,{},{}\n007,,5,6,{}"


@pytest.mark.parametrize(
    ("contents", "overrides", "expected"),
    [
        (sites_with("outage_chance", 0.1, 5), {}, ["row 3, column 'outage_chance'", "0.05 for 5%"]),
        (sites_with("outage_chance", "-1%", 0), {}, ["row 2", "from 0 to 1"]),
        (sites_with("requires", "", "Zurich"), {}, ["row 3, column 'requires'", "mean 'Zürich'"]),
        (sites_with("closing_cost", -1, 0), {}, ["row 2, column 'closing_cost'", "negative"]),
        (
            "name,capacity_small,capacity_large,fixed_cost_small\nZürich,1,2,3\n007,1,2,3",
            {},
            ["no column for the fixed_cost of option 'large'"],
        ),
        (
            "name,small capacity,large capacity,small cost,large cost\nZürich,1,2,3,4\n007,1,2,3,4",
            {},
            ["no column 'fixed_cost'"],
        ),
        ("name,capacity,fixed_cost\nZürich,,1\n007,8,2", {}, ["row 2", "is empty"]),
        ("name,capacity,fixed_cost\nZürich,forbidden,1\n007,8,2", {}, ["row 2", "closed"]),
        (
            "name,Kind,capacity,fixed_cost\nZürich,a,1,1\nZürich,b,2,2\n007,a,8,2",
            {},
            ["row 3", "duplicate", 'sites.columns.option = "Kind"'],
        ),
        (OPTION_ROWS.format("x", 1, "A,7,3", 1, 1), {}, ["row 3, column 'option'", "row 2 too"]),
        (OPTION_ROWS.format("x", 1, ",7,3", 1, 1), {}, ["row 3, column 'option'", "is empty"]),
        (OPTION_ROWS.format("x", 1, "b,7,3", 2, 1), {}, ["row 3, column 'x'", "differs"]),
        (OPTION_ROWS.format("x", 1, "b,,3", 1, 1), {}, ["row 3, column 'capacity'", "is empty"]),
        (OPTION_ROWS.format("x", 1, "b,7,-3", 1, 1), {}, ["row 3, column 'fixed_cost'", "-3"]),
        (OPTION_ROWS.format("min_capacity", 1, "b,7,3", 8, 1), {}, ["row 3", "exceeds"]),
        (
            sites_with("Metro", "a", "b"),
            {"limits.group.1": {"column": "Metor", "max_sites": 1}},
            ["config.toml, limits.group.1.column", "mean 'Metro'"],
        ),
        (
            sites_with("Metro", "a", "b"),
            {"limits.group": [{"column": "Metro", "max_sites": -1}]},
            ["config.toml, limits.group.1.max_sites", "not a count"],
        ),
        (sites_with("z", "a", "b"), {"lanes.factor": -1}, ["lanes.factor", "0.9 for 10% less"]),
        (sites_with("z", "a", "b"), {"outage.1.chance": 5}, ["outage.1.chance", "0.05 for 5%"]),
        (
            sites_with("z", "a", "b"),
            {"outage": [{"chance": 0.1, "sites": ["Zurich"]}]},
            ["config.toml, outage.1.sites", "mean 'Zürich'"],
        ),
    ],
)
def test_one_fault_is_named_once_with_its_place(tmp_path, contents, overrides, expected):
    assert mentions([only_problem(tmp_path, overrides, sites=contents)], *expected)


@pytest.mark.parametrize(
    "inbound",
    [
        "supplier,007,Zürich\nPort,4,3\nMill,10,5",
        "site,Mill,Port\nZürich,5,3\n007,10,4",
        "Vendor,Warehouse,Cost\nMill,Zürich,5\nMill,007,10\nPort,Zürich,3\nPort,007,4",
        None,
    ],
)
def test_suppliers_and_their_lanes(tmp_path, inbound):
    sites = sites_with("x,y", "3,4", "6,8")
    suppliers = "Supplier,Purchase price,x,y\nMill,2,0,0\nPort,10,6,4"
    overrides = {"inbound.rate": 2, "suppliers.unit_cost.spread_percent": 50, "lanes.factor": 1.1}
    instance = load_tables(
        tmp_path, overrides, sites=sites, suppliers=suppliers, inbound=inbound
    ).instance
    assert instance.inbound_cost.tolist() == [[10, 20], [6, 8]]
    assert instance.supplier_cost == (Quantity([1, 2, 3]), Quantity([5, 10, 15]))
    assert (instance.supplier_names, instance.freight_factor) == (("Mill", "Port"), Quantity(1.1))


def test_suppliers_and_inbound_lanes_need_each_other(tmp_path):
    assert "add [inbound]" in only_problem(tmp_path, suppliers="name,unit_cost\nMill,2")
    assert "no suppliers" in only_problem(tmp_path, inbound="supplier,007,Zürich\nMill,1,2")
    line = only_problem(
        tmp_path, suppliers="name,cost\nMill,-2", inbound="supplier,007,Zürich\nMill,1,2"
    )
    assert "suppliers.csv, row 2" in line


@pytest.mark.parametrize(
    "header", ["price_low,price,price_high,price_sd", "Min price,Price,Max price,Price std dev"]
)
def test_prices_have_the_columns_and_rules_of_demands(tmp_path, header):
    clients = f"name,demand,{header}\nA,1,18,20,21,1\nB,2,,30,,\nC,3,,40,,2"
    rule = {"clients.price": {"spread_percent": 10}, "correlation.price": 0.4}
    instance = load_tables(tmp_path, rule, clients=clients).instance
    assert instance.price_correlation == 0.4
    assert instance.price == (
        Quantity([18, 20, 21], {"normal": [0, 1]}),
        Quantity([27, 30, 33]),
        Quantity([36, 40, 44], {"normal": [0, 2]}),
    )


def observed(quantity):
    return [quantity.corners[1] + shift for shift in quantity.shift.parameters]


@pytest.mark.parametrize(
    ("history", "overrides"),
    [
        ("week,A,price A\n1,5,19\n2,7,23", {}),
        ("week,A demand,A price\n1,5,19\n2,7,23", {}),
        ("client,2030,2031\nA,5,7\nprice A,19,23", {}),
        ("week,client,demand,price\n1,A,5,19\n2,A,7,23\n1,B,1,\n2,B,2,", {}),
        (
            "week,client,qty,unit price\n1,A,4,20\n1,A,1,15\n2,A,7,23",
            {"history.sum": True, "history.quantity": ["demand", "price"]},
        ),
        ("week,A\n1,5\n2,7", {"history.add": [{"file": "prices.csv", "quantity": "price"}]}),
    ],
)
def test_a_history_of_prices(tmp_path, history, overrides):
    save(tmp_path / "prices.csv", "week,A\n2,23\n1,19")
    instance = load_tables(tmp_path, overrides, history=history).instance
    assert (observed(instance.demand[0]), observed(instance.prices[0])) == ([5, 7], [19, 23])
    assert instance.prices[1] == Quantity(21.5)


@pytest.mark.parametrize(
    ("prices", "quantity", "expected"),
    [("week,A\n1,19\n3,23", "price", "'2', '3'"), ("week,A\n1,19\n2,23", "demand", "keep one")],
)
def test_tables_of_a_history_that_do_not_fit(tmp_path, prices, quantity, expected):
    save(tmp_path / "prices.csv", prices)
    added = {"history.add": [{"file": "prices.csv", "quantity": quantity}]}
    assert expected in only_problem(tmp_path, added, history="week,A\n1,5\n2,7")


@pytest.mark.parametrize(
    "history",
    [
        {"week": [1, 2], "Mill": [3, 4]},
        {"week": [1, 2], "supplier": ["Mill"] * 2, "price": [3, 4]},
    ],
)
def test_a_history_of_supplier_costs_in_data_frames(history):
    instance = from_frames(
        pd.DataFrame(
            {"name": ["S"], "capacity": [INF], "outage_chance": [0.1], "requires": [["S"]]}
        ),
        pd.DataFrame({"name": ["A"], "demand": [1], "price": [9], "must_serve": [True]}),
        {"site": ["S"], "A": [1]},
        history=history,
        suppliers={"name": ["Mill"]},
        inbound={"supplier": ["Mill"], "S": [2]},
    )
    assert observed(instance.supplier_cost[0]) == [3, 4]
    assert (instance.must_serve.tolist(), instance.outages) == ([True], (Outage(0.1, ("S",)),))


def test_which_values_are_the_distances(tmp_path):
    km = [[1, 2, 3.5], [4, 5, 6]]
    assert load_tables(tmp_path).instance.lane_distance is None
    assert load_tables(tmp_path, {"lanes.rate": 3}).instance.lane_distance.tolist() == km
    save(tmp_path / "hours.csv", "site,A,B,C\nZürich,9,9,9\n007,8,8,8")
    summed = {"lanes.rate": 3, "lanes.add": [{"file": "hours.csv", "rate": 2}]}
    assert load_tables(tmp_path, summed).instance.lane_distance.tolist() == km
    chosen = load_tables(tmp_path, summed | {"lanes.add.1.is_distance": True})
    assert chosen.instance.lane_distance.tolist() == [[9] * 3, [8] * 3]


def test_coverage_uses_the_distances_beside_a_list_of_costs(tmp_path):
    lanes = "site,client,cost,km\nZürich,A,1,100\nZürich,B,2,200\n007,C,3,300"
    coverage = {"service.coverage.1.within": 250, "service.coverage.1.share": 0.1}
    instance = load_tables(tmp_path, coverage, lanes=lanes).instance
    assert instance.lane_value.tolist() == [[100, 200, INF], [INF, INF, 300]]
    assert instance.transport_cost[0, 1] == 2
    assert "row 4" in only_problem(tmp_path, coverage, lanes=lanes.removesuffix("300"))


def test_inline_sites_without_fixed_costs(tmp_path):
    rest = "[[client]]\ndemand = 1\nmust_serve = true\n[transport]\ncost = [[1], [2]]\n"
    config = load_text(tmp_path, f"[[site]]\n[[site]]\n{rest}")
    assert candidates(config.instance) == {"S1": (INF, 0, 0), "S2": (INF, 0, 0)}
    assert mentions(config.warnings, "no fixed_cost")
    lines = problems(load_text, tmp_path, f"[[site]]\nfixed_cost = 1\n[[site]]\n{rest}")
    assert mentions(lines, "site 'S2', fixed_cost", "is missing")


def test_options_are_joined_whatever_their_letter_case(tmp_path):
    save(tmp_path / "costs.csv", "site,option,unit_cost\nZürich,LARGE,4\nZürich,Small,4\n007,,2")
    sites = (
        "name,option,capacity,fixed_cost\nZürich,small,45,104\nZürich,large,120,146\n007,,800,9000"
    )
    config = load_tables(tmp_path, {"sites.join": [{"file": "costs.csv"}]}, sites=sites)
    assert candidates(config.instance) == SIZED


def test_a_workbook_with_merged_names_percentages_and_truth_values(tmp_path):
    book = openpyxl.Workbook()
    sites, clients = book.create_sheet("Sites"), book.create_sheet("Clients")
    sites.append(["Site", "Option", "Capacity", "Fixed cost", "Unit cost", "Outage chance (%)"])
    sites.append(["Zürich", "small", 45, 104, 4, 0.05])
    sites.append([None, "large", 120, 146, 4])
    sites.append(["007", None, 800, 9000, 2, 2])
    sites.merge_cells("A2:A3")
    sites["F2"].number_format = "0%"
    for row in (["Client", "Demand", "Must serve"], ["A", 1, True], ["B", 1, False], ["C", 1, 1]):
        clients.append(row)
    book.save(tmp_path / "book.xlsx")
    instance = load_tables(
        tmp_path, {"sites.file": "book.xlsx", "clients.file": "book.xlsx"}
    ).instance
    assert (candidates(instance), instance.must_serve.tolist()) == (SIZED, [True, False, True])
    assert instance.outages == (Outage(0.05, ("Zürich",)), Outage(0.02, ("007",)))
