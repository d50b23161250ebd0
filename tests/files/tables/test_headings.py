"""Headings in any word order, ambiguous headings, and columns that are not used."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.projects import CLIENTS, SITES, load_tables, mentions, problems
from varfl_fast.files.frames import from_frames
from varfl_fast.model.quantity import Quantity

SITE = {"name": ["S"], "capacity": [90], "fixed_cost": [5]}
CLIENT = {"name": ["C"], "demand": [30]}


def read(site=None, client=None, options=None):
    """The instance of one site and one client, and the notes. None removes a column."""
    frames = [
        {heading: cells for heading, cells in (base | (changes or {})).items() if cells}
        for base, changes in ((SITE, site), (CLIENT, client))
    ]
    notes = []
    lanes = {"site": ["S"], "client": ["C"], "cost": [1]}
    return from_frames(*frames, lanes, options=options, notes=notes), notes


@settings(derandomize=True, max_examples=80, deadline=None)
@given(
    st.sampled_from(
        [("low", "high"), ("min", "max"), ("Lowest", "Highest"), ("lower bound", "upper bound")]
    ),
    st.sampled_from(["likely", "Most likely", "expected", "mode"]),
    st.sampled_from(["{0} {1}", "{1} {0}", "{1}_{0}", "{1} ({0})", "{0} {1} (t)", "{1}, {0} [kg]"]),
    st.sampled_from(["demand", "Annual demand", "unit cost", "Variable Cost", "cost per unit"]),
    st.permutations(range(3)),
)
def test_an_estimate_in_any_words_and_order(ends, middle, form, quantity, order):
    parts = [(ends[0], 2), (middle, 3), (ends[1], 7)]
    columns = {form.format(parts[k][0], quantity): [parts[k][1]] for k in order}
    if "demand" in quantity:
        assert read(client={"demand": None} | columns)[0].demand == (Quantity([2, 3, 7]),)
    else:
        assert read(site=columns)[0].unit_cost == (Quantity([2, 3, 7]),)


@pytest.mark.parametrize(
    ("field", "headings"),
    [
        ("capacity", "Supply;Max capacity;Capacity per year;Warehouse capacity;MaxThroughput"),
        ("fixed_cost", "Fixed costs;Cost (fixed);Annual fixed cost;Opening cost;Set-up cost"),
        ("unit_cost", "Handling cost;Cost per unit;Cost (EUR/pallet);Variable cost per unit"),
        ("capacity_cost", "Cost per unit of capacity"),
        ("min_capacity", "Minimum capacity;Capacity (min);capacity_min"),
        ("existing_capacity", "Capacity (existing);Installed capacity"),
        ("price", "Unit price;Selling price;Price per unit;Revenue per unit"),
        ("shortage_cost", "Penalty;Penalty cost ($);Cost of lost sales;Unmet demand penalty"),
        ("demand", "Annual demand;Customer demand;Quantity;Qty (t);Most likely;Demand forecast"),
    ],
)
def test_the_usual_headings(field, headings):
    owner = "client" if field in ("price", "shortage_cost", "demand") else "site"
    for heading in headings.split(";"):
        value = getattr(read(**{owner: {field: None, heading: [7]}})[0], field)[0]
        assert getattr(value, "likely", value) == 7, heading


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Low": [20], "High": [35]}, Quantity([20, 30, 35])),
        ({"demand": None, "Min": [1], "Most likely": [2], "Max": [4]}, Quantity([1, 2, 4])),
        ({"Std. dev. of demand": [2]}, Quantity(30, {"normal": [0, 2]})),
        ({"demand": None, "Mean": [9], "SD": [2]}, Quantity(9, {"normal": [0, 2]})),
        ({"Demand (pessimistic)": [20], "Demand (optimistic)": [35]}, Quantity([20, 30, 35])),
        ({"Worst case": [35], "Best case": [20]}, Quantity([20, 30, 35])),
        ({"Min": [1], "Max": [4], "price": [2]}, Quantity(30)),
    ],
)
def test_parts_of_a_demand(columns, expected):
    assert read(client=columns)[0].demand == (expected,)


@pytest.mark.parametrize(
    ("owner", "heading", "words"),
    [
        ("site", "Cost", "if it means unit_cost"),
        ("site", "Current capacity", "if it means existing_capacity"),
        ("site", "Annual handling cost", ""),
        ("site", "Handling cost (per year)", ""),
        ("site", "Fixed cost per unit", ""),
        ("site", "Max capacity", ""),
        ("site", "Levy", 'sites.ignore_columns = ["Levy"]'),
        ("client", "Revenue", "if it means price"),
        ("client", "Demand (pessimistic)", "demand_low or demand_high"),
        ("client", "Max demand", "a low, a likely and a high"),
        ("client", "Demand 2031", ""),
    ],
)
def test_a_doubtful_column_is_named_and_not_read(owner, heading, words):
    instance, notes = read(**{owner: {heading: [7]}})
    assert instance.fingerprint() == read()[0].fingerprint()
    assert mentions(notes, "did not use 1 column", repr(heading), words)
    assert not mentions(notes, "shift_sd")
    assert not mentions(notes, "min_capacity")


@pytest.mark.parametrize("cell", ["5", "5%", '"$1,200.50"', "5 kg"])
@pytest.mark.parametrize("key", [True, ["levy", "Toll"]])
def test_one_line_a_table_names_unused_numbers_until_dismissed(tmp_path, cell, key):
    header, *rows = SITES.splitlines()
    sites = "\n".join([f"{header},Levy,Owner,Toll", *(f"{row},{cell},Ann,1" for row in rows)])
    [warning] = load_tables(tmp_path, sites=sites).warnings
    assert "2 columns of numbers, 'Levy', 'Toll'" in warning
    assert load_tables(tmp_path, {"sites.ignore_columns": key}, sites=sites).warnings == ()


def test_explicit_choices_win():
    columns = {"Variable cost": [1], "Handling cost": [2], "Levy": [3]}
    assert mentions(problems(read, columns), "could each be unit_cost", "sites.columns.unit_cost")
    for options, cost in (
        ({"columns": {"unit_cost": "Levy"}}, 3),
        ({"ignore_columns": ["Variable cost"]}, 2),
    ):
        assert read(columns, options={"sites": options})[0].unit_cost == (Quantity(cost),)
    assert read(columns | {"unit_cost": [4]})[0].unit_cost == (Quantity(4),)


def test_words_under_a_usual_heading_are_no_amount():
    assert read(client={"Penalty": ["yes"]})[0].shortage_cost[0] == 0


@pytest.mark.parametrize(
    ("heading", "example"),
    [("Min demand", "..."), ("Demand 2031", "Demand 2031"), ("demnad", "demnad")],
)
def test_the_hint_for_a_missing_column(tmp_path, heading, example):
    [line] = problems(load_tables, tmp_path, clients=CLIENTS.replace("demand", heading))
    assert f'clients.columns.demand = "{example}"' in line


def test_mixed_periods_give_a_warning():
    site = {"capacity": None, "fixed_cost": None, "Weekly capacity": [1], "Annual fixed cost": [2]}
    assert mentions(read(site)[1], "different periods", "sites.scale")
