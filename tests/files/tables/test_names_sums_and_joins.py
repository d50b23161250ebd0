"""Names and IDs, orders summed by client, and columns from several tables."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.projects import (
    CLIENTS,
    SITES,
    is_the_network,
    load_tables,
    mentions,
    problems,
    save,
)
from varfl_fast.files.frames import from_frames
from varfl_fast.model.quantity import Quantity

ORDERS = "Order ID,Date,Customer,Qty,Price\n1,2031-01-05,A,40,23\n2,2031-01-05,B,250,21.5\n"
ORDERS += "3,2031-01-06,C,1300,22\n4,2031-01-09,a,60,18\n"
ONE_SITE = {"name": ["S"], "capacity": [9], "fixed_cost": [1], "x": [0], "y": [1]}


def with_first_column(text, *cells):
    return "\n".join(f"{cell},{line}" for cell, line in zip(cells, text.splitlines(), strict=True))


@pytest.mark.parametrize(
    "clients",
    [
        CLIENTS.replace("name", "Kunde"),
        CLIENTS.replace("name", ""),
        "price,Kunde,demand\n20,A,100\n21.5,B,250\n22,C,1300",
        CLIENTS.replace("name", "Abnehmer") + "Total,,1650",
        with_first_column(CLIENTS.replace("name", "Kunde"), "", 0, 1, 2),
        with_first_column(CLIENTS.replace("name", "Store"), "Region", "N", "N", "S"),
        with_first_column(CLIENTS.replace("name", "Store name"), "Store code", "x", "y", "z"),
        with_first_column(CLIENTS.replace("name", "Customer"), "Client ID", 3, 1, 2),
    ],
)
def test_names_without_a_known_heading(tmp_path, clients):
    config = load_tables(tmp_path, clients=clients)
    assert is_the_network(config.instance)
    assert config.warnings == ()


@pytest.mark.parametrize(("heading", "warns"), [("Kunden-Nr", False), ("", False), ("PLZ", True)])
def test_whole_numbers_as_names(tmp_path, heading, warns):
    files = {
        "clients": f"{heading},demand,price\n0815,1,9\n4711,2,9",
        "lanes": "site,4711,0815\nZürich,1,2\n007,1,2",
    }
    config = load_tables(tmp_path, **files)
    assert (config.instance.client_names, bool(config.warnings)) == (("0815", "4711"), warns)


def test_limits_and_amendments_may_use_ids(tmp_path):
    sites = with_first_column(SITES, "Site ID", "W1", "W2")
    overrides = {"limits.closed": ["w2"], "site.W1.capacity": 5}
    instance = load_tables(tmp_path, overrides, sites=sites).instance
    assert (instance.status, instance.capacity[0]) == (("free", "closed"), 5)


def test_an_id_that_is_another_name_is_never_used(tmp_path):
    sites = with_first_column(SITES, "ID", "007", "W2")
    assert load_tables(tmp_path, {"limits.closed": ["007"]}, sites=sites).instance.must_close[1]
    assert mentions(problems(load_tables, tmp_path, {"limits.closed": ["W2"]}, sites=sites), "W2")


@pytest.mark.parametrize(
    "orders",
    [
        ORDERS,
        ORDERS + ",,Total,1650,",
        ORDERS + "Total,,,1650,",
        ORDERS.replace("Order ID", "ID").replace("Customer", "Outlet"),
        "Kunde,demand,price\nA,70,20\nB,250,21.5\nC,1300,22\nA,50,20\nA,-20,20",
    ],
)
def test_orders_are_summed_through_the_key_that_the_error_suggests(tmp_path, orders):
    assert is_the_network(load_tables(tmp_path, {"clients.sum": True}, clients=orders).instance)
    if not orders.startswith("ID"):
        [line] = problems(load_tables, tmp_path, clients=orders.replace(",a,", ",A,"))
        assert "clients.sum = true" in line


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("demand,x\nA,1,5\nA,2,6", ["row 3, column 'x'", "differs"]),
        ("demand,x\nA,1,5\nA,,5", ["row 3, column 'demand'", "is empty"]),
        ("demand,demand_sd\nA,1,5\nA,2,5", ["cannot be summed"]),
    ],
)
def test_what_cannot_be_summed(tmp_path, rows, words):
    files = {"clients": f"name,{rows}", "lanes": "site,A\nZürich,1\n007,1"}
    [line] = problems(load_tables, tmp_path, {"clients.sum": True}, **files)
    assert mentions([line], *words)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.tuples(st.sampled_from("ABC"), st.integers(0, 99)), min_size=1, max_size=12))
def test_orders_joined_to_the_clients_add_up(orders):
    clients = {"name": list("CAB"), "x": [1, 2, 3], "y": [1, 2, 3]}
    listed = dict(zip(("client", "qty"), zip(*orders, strict=True), strict=True))
    join = {"sum": True, "columns": {"demand": "qty"}}
    options = {"clients": {"join": [join], "defaults": {"demand": 0}}, "lanes": {"rate": 1}}
    demand = from_frames(ONE_SITE, [clients, listed], options=options).demand
    assert demand == tuple(Quantity(sum(q for c, q in orders if c == name)) for name in "CAB")


def load_joined(folder, *others, entry=None, overrides=None):
    join = [
        {"file": save(folder / f"more{k}.csv", text).name, **(entry or {})}
        for k, text in enumerate(others)
    ]
    clients = "ID,name,price\n1,A,20\n2,B,21.5\n3,C,22"
    return load_tables(folder, {"clients.join": join, **(overrides or {})}, clients=clients)


@pytest.mark.parametrize(
    ("other", "entry"),
    [
        ("Outlet,Demand\nC,1300\nA,100\nb,250", {}),
        (
            "Customer ID;Menge\n3;1.300,0\n1;100\n2;250".encode("utf-16"),
            {"columns": {"demand": "Menge"}},
        ),
        ("ID,name,demand\n3,C Ltd,1300\n1,A,100\n2,B,250", {}),
        ("name,demand,price\nC,1300,22\nA,100,20\nB,250,21.5", {}),
        ("name,demand\nC,1300\nA,100\nB,250\nD,9", {"ignore_unknown": True}),
    ],
)
def test_columns_from_another_file_are_joined_by_name(tmp_path, other, entry):
    config = load_joined(tmp_path, other, entry=entry)
    assert is_the_network(config.instance)
    assert config.warnings == ()


def test_an_estimate_may_span_tables_and_each_has_its_own_keys(tmp_path):
    likely, ends = "name,demand\nA,2\nB,2\nC,2", "name,Low demand,High demand,Zip\nB,1,4,5"
    config = load_joined(tmp_path, likely, ends, overrides={"clients.scale.demand": 10})
    assert config.instance.demand == (Quantity(20), Quantity([10, 20, 40]), Quantity(20))
    assert mentions(config.warnings, "more1.csv", "clients.join.2.ignore_columns")
    dismissal = {"clients.join.2.ignore_columns": ["Zip"]}
    assert load_joined(tmp_path, likely, ends, overrides=dismissal).warnings == ()


def test_sheets_of_one_workbook(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for title, rows in {
        "Sizes": [["Depot", "Capacity"], ["Zürich", 1200], ["007", 800]],
        "Costs": [["Depot", "Fixed cost"], ["007", 9000], ["Zürich", 15000.5]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "sites.xlsx")
    sites = {"file": "sites.xlsx", "sheet": "Sizes", "join": [{"sheet": "Costs"}]}
    assert is_the_network(load_tables(tmp_path, {"sites": sites}).instance)


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ("name,demand\nA,1\nB,2", ["more0.csv", "no row for 1 client: 'C'"]),
        ("name,demand\nA,1\nB,2\nC,-3", ["more0.csv, row 4, column 'demand'", "negative"]),
        ("name,demand\nA,1\nB,2\nC,3\nD,4", ["row 5", "clients.join.1.ignore_unknown"]),
        ("name,demand\nA,1\nB,2\nC,3\n3,4", ["row 5", "second row for client 'C'"]),
        ("ID,name,demand\n1,B,1\n2,A,2\n3,Cee,3\n,C,3", ["row 4", "no client 'Cee'"]),
        ("name,demand\nX,1\nY,2", ["names none of the clients"]),
        ("name,demand,price\nA,1,20\nB,2,9\nC,3,22", ["clients.csv gives other values for price"]),
    ],
)
def test_a_bad_join(tmp_path, other, words):
    [line] = problems(load_joined, tmp_path, other)
    assert mentions([line], *words)
