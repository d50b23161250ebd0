"""A message blames the true cause, and the key that it offers is safe to set."""

import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.projects import LANES, SITES, load_tables, mentions, problems, save
from varfl_fast import InputError

NAMES = ("A", "B", "C")
OFFER = re.compile(r'set (clients\.[\w.]+)(?: = (\{.*?\}|\[.*?\]|".*?"|\w+))?')


def text(header, rows):
    return "".join(",".join(map(str, row)) + "\n" for row in (header, *rows))


def empty_cell(header, rows, row):
    rows[row][1] = ""


def empty_price(header, rows, row):
    rows[row][2] = ""


def remark(header, rows, row):
    rows.insert(row, ["", "see below", "", ""])


def two_remarks(header, rows, row):
    rows[row:row] = [["Total", 1, 1, 1]] * 2


def alternatives(heading, first, second):
    def damage(header, rows, row):
        header.append(heading)
        rows[:] = [[*r, first] for r in rows] + [[r[0], r[1] + 7, *r[2:], second] for r in rows]

    return damage


def demand_on_each_lane(header, rows, row):
    header.append("Warehouse")
    rows[:] = [[*r, site] for site in ("Zürich", "007") for r in rows]


def orders(header, rows, row):
    header.append("Order date")
    parts = [(1, "2031-01-05"), (-1, "2031-02-09")]
    rows[:] = [[r[0], r[1] / 2 + k, *r[2:], day] for k, day in parts for r in rows]


def inactive_client(header, rows, row):
    header.append("Active")
    rows[:] = [*([*r, "yes"] for r in rows), ["D", 5, 5, 5, "no"]]


DAMAGE = [
    *(empty_cell, empty_price, remark, two_remarks, demand_on_each_lane, orders, inactive_client),
    alternatives("Scenario", "Base", "Boom"),
    alternatives("Year", 2031, 2032),
    alternatives("Outlook", "steady", "growth"),
    alternatives("Currency", "EUR", "SEK"),
]


def follow_advice(folder, files, default):
    """Set the first key that each message offers, until there is none."""
    keys = {}
    for _ in range(5):
        try:
            config = load_tables(folder, keys, **files)
            messages = config.warnings
        except InputError as error:
            config, messages = None, [str(problem) for problem in error.problems]
        offers = [offer for offer in map(OFFER.search, messages) if offer]
        if config and not offers:
            return config
        key, value = offers[0].groups()
        keys[key] = tomllib.loads(f"v = {value}")["v"] if value else default(key)
    raise AssertionError(messages)


@settings(max_examples=60)
@given(
    damage=st.sampled_from(DAMAGE),
    header=st.tuples(
        st.sampled_from(["name", "Customer", "Store", "Account"]),
        st.sampled_from(["demand", "Volume", "Qty", "Annual demand", "Most likely"]),
        st.sampled_from(["price", "Unit price"]),
        st.sampled_from(["shortage_cost", "Penalty"]),
    ),
    figures=st.lists(st.lists(st.integers(4, 900), min_size=3, max_size=3), min_size=3, max_size=3),
    row=st.integers(0, 2),
)
def test_following_the_advice_restores_a_damaged_table(
    tmp_path_factory, damage, header, figures, row
):
    header, rows = list(header), [[name, *own] for name, own in zip(NAMES, figures, strict=True)]
    damage(header, rows, row)
    lanes = LANES
    if damage is inactive_client:
        lanes = "site,A,B,C,D\nZürich,1,2,3,4\n007,4,5,6,7\n"
    files = {"clients": text(header, rows), "lanes": lanes}
    folder = tmp_path_factory.mktemp("advice")
    instance = follow_advice(folder, files, lambda key: figures[row]["price" in key]).instance
    assert instance.client_names == NAMES
    demand = [quantity.likely for quantity in instance.demand]
    read = zip(demand, instance.price, instance.shortage_cost, strict=True)
    assert list(map(list, read)) == figures


@pytest.mark.parametrize(
    ("clients", "remedy"),
    [
        ("name,State,demand\nA,OR,1\nA,MA,2\n", 'columns.name = ["name", "State"]'),
        ("City,State,demand\nA,OR,1\nA,MA,2\nB,MA,2\n", 'columns.name = ["City", "State"]'),
        ("name,lat,lon,demand\nA,1,1,1\nA,9,9,2\n", "differ in 'lat'"),
        ("name,Scenario,demand\nA,Low,1\nA,High,2\n", 'where = { Scenario = "Low" }'),
        ("name,Depot,demand\nA,007,5\nA,Zürich,5\n", "clients.repeats = true"),
    ],
)
def test_a_sum_is_not_offered_for_rows_that_are_no_parts_of_a_whole(tmp_path, clients, remedy):
    [line] = problems(load_tables, tmp_path, clients=clients)
    assert remedy in line
    assert "sum" not in line


def test_repeats_in_sites_lanes_and_histories_get_safe_advice_too(tmp_path):
    sites = "name,Scenario,capacity,fixed_cost\n007,Now,1,1\n007,Later,2,2\n"
    [line] = problems(load_tables, tmp_path, sites=sites)
    assert 'sites.where = { Scenario = "Now" }' in line
    lanes = "site,client,cost,Mode\n007,A,1,Road\n007,A,2,Rail\n"
    assert mentions(problems(load_tables, tmp_path, lanes=lanes), 'lanes.where = { Mode = "Road" }')
    save(tmp_path / "history.csv", "client,Case,2030,2031\nA,Low,1,2\nA,High,3,4\n")
    [line] = problems(load_tables, tmp_path, {"history.file": "history.csv"})
    assert 'history.where = { Case = "Low" }' in line
    assert "sum" not in line


@pytest.mark.parametrize(("heading", "second"), [("Depot", 5), ("State", 6), ("Scenario", 6)])
def test_a_sum_of_such_rows_is_warned_of(tmp_path, heading, second):
    clients = f"name,{heading},price,demand\nA,OR,1,5\nA,MA,1,{second}\nB,OR,1,1\nC,OR,1,1\n"
    config = load_tables(tmp_path, {"clients.sum": True}, clients=clients)
    assert mentions(config.warnings, repr(heading))


def test_a_missing_column_is_blamed_on_the_joined_table_that_nearly_has_it(tmp_path):
    save(tmp_path / "money.csv", "name,Rent\nZürich,1\n007,2\n")
    keys, sites = {"sites.join": [{"file": "money.csv"}]}, "name,capacity\nZürich,1\n007,2\n"
    [line] = problems(load_tables, tmp_path, keys, sites=sites)
    assert line.startswith("money.csv:")
    assert mentions([line], "sites.join.1.columns.fixed_cost", "sites.defaults.fixed_cost")


@pytest.mark.parametrize(
    ("lanes", "words"),
    [
        (LANES.replace("A,B,C", "M1,M2,M3"), ["no client", "'A'", "'M1'"]),
        (LANES.replace("Zürich", "W1").replace("007", "W2"), ["no site", "'Zürich'", "'W1'"]),
    ],
)
def test_a_matrix_of_other_names_is_blamed_for_those(tmp_path, lanes, words):
    assert mentions(problems(load_tables, tmp_path, sites=SITES, lanes=lanes), *words)
