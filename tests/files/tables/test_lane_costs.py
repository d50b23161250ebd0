"""Words and dashes in lane tables, references by ID, and costs that are sums."""

import numpy as np
import pytest

from tests.files.projects import LANES, is_the_network, load_tables, mentions, problems, save
from tests.files.tables.test_lanes import LIST, ON_PLANE
from varfl_fast.files.frames import from_frames

INF = np.inf
WITH_IDS = {
    "sites": "id,name,capacity,fixed_cost\n2,Zürich,1200,15000.5\n1,007,800,9000",
    "clients": "id,name,price,demand\n3,A,20,100\n1,B,21.5,250\n2,C,22,1300",
}
each_layout = pytest.mark.parametrize(
    "lanes", [LANES.replace(",5,", ",?,"), LIST.replace("B,5", "B,?")]
)


def cost(folder, overrides=None, **files):
    return load_tables(folder, overrides, **files).instance.transport_cost.tolist()


@each_layout
@pytest.mark.parametrize("word", ["NA", "n/a", "N.A.", " NaN ", "NULL"])
def test_na_is_a_missing_lane(tmp_path, lanes, word):
    config = load_tables(tmp_path, lanes=lanes.replace("?", word))
    assert config.instance.transport_cost.tolist() == [[1, 2, 3.5], [4, INF, 6]]
    assert mentions(config.warnings, "1 of 6 lanes")


@each_layout
@pytest.mark.parametrize("dash", ["-", "\u2013", "\u2014", "--", " $ -  ", "- €"])
def test_a_dash_needs_its_key(tmp_path, lanes, dash):
    lanes = lanes.replace("?", dash)
    [line] = problems(load_tables, tmp_path, lanes=lanes)
    assert mentions([line], 'lanes.dash = "zero"', 'lanes.dash = "forbidden"')
    assert cost(tmp_path, {"lanes.dash": "zero"}, lanes=lanes)[1] == [4, 0, 6]
    assert cost(tmp_path, {"lanes.dash": "forbidden"}, lanes=lanes)[1] == [4, INF, 6]


@pytest.mark.parametrize(
    "lanes",
    [
        "Site ID,Customer ID,Cost\n2,3,1\n2,1,2\n2,2,3.5\n1,3,4\n1,1,5\n1,2,6",
        "site,client_id,client_name,cost\n2,3,A,1\n2,1,B,2\n2,2,C,3.5\n1,3,A,4\n1,1,B,5\n1,2,C,6",
        ",1,2,3\n1,5,6,4\n2,2,3.5,1",
        ",2,1\n1,2,5\n2,3.5,6\n3,1,4",
        "site,1,2,3\n007,5,6,4\nZürich,2,3.5,1",
        "site,A,B,C\n1,4,5,6\n2,1,2,3.5",
        ",site,A,B,C\n1,Zürich,1,2,3.5\n2,007,4,5,6",
        "ID,Name,A,B,C\n2,Zürich,1,2,3.5\n1,007,4,5,6",
    ],
)
def test_lanes_may_refer_to_ids(tmp_path, lanes):
    config = load_tables(tmp_path, lanes=lanes, **WITH_IDS)
    assert is_the_network(config.instance)
    assert config.warnings == ()


def test_unused_numbers_are_named_until_dismissed(tmp_path):
    lanes = LIST.replace("\n", ",7\n").replace("cost,7", "cost,Toll")
    [warning] = load_tables(tmp_path, lanes=lanes).warnings
    assert mentions([warning], "'Toll'", "lanes.ignore_columns")
    for table in (lanes, LANES.replace("\n", ",7\n").replace("C,7", "C,Toll")):
        assert not load_tables(tmp_path, {"lanes.ignore_columns": ["Toll"]}, lanes=table).warnings


def test_costs_are_the_sum_of_terms_with_their_own_rates(tmp_path):
    save(tmp_path / "hours.csv", LIST.replace("007,C,6\n", ""))
    save(tmp_path / "tolls.csv", "client;007\nB;0,25".encode("utf-16"))
    hours, tolls = {"file": "hours.csv", "rate": 10}, {"file": "tolls.csv", "missing": "zero"}
    config = load_tables(
        tmp_path, {"lanes.rate": 2, "lanes.base_cost": 1, "lanes.add": [hours, tolls]}
    )
    assert config.instance.transport_cost.tolist() == [[13, 25, 43], [49, 61.25, INF]]
    [warning] = config.warnings
    assert mentions([warning], "1 of 6 lanes", "hours.csv", 'lanes.add.1.missing = "zero"')


def test_terms_may_be_columns_of_one_table_or_distances(tmp_path):
    lanes = "site,client,km,toll\nS,A,1,100\nS,B,2,200"
    terms = [{"file": "lanes.csv", "columns": {"cost": "toll"}}, {"rate": 0.5}]
    config = load_tables(
        tmp_path, {"lanes.rate": 3, "lanes.add": terms}, **ON_PLANE | {"lanes": lanes}
    )
    assert config.instance.transport_cost.tolist() == [[3 + 100 + 2.5, 6 + 200 + 6.5]]
    assert not mentions(config.warnings, "did not use")


def test_terms_may_be_frames():
    sites = {"name": ["S"], "capacity": [1], "fixed_cost": [1]}
    clients = {"name": ["A", "B"], "demand": [1, 1]}
    km, hours = {"site": ["S"], "A": [10], "B": [20]}, {"to": ["B", "A"], "S": ["NA", 2]}
    options = {"lanes": {"rate": 0.5, "add": [{"rate": 30}]}}
    instance = from_frames(sites, clients, [km, hours], options=options)
    assert instance.transport_cost.tolist() == [[65, INF]]


@pytest.mark.parametrize(
    ("add", "expected"),
    [
        ({"file": "lanes.csv"}, "[[lanes.add]]"),
        ([{"file": "lanes.csv", "rat": 1}], "did you mean 'rate'"),
        ([{"file": "none.csv"}], "there is no file"),
        ([{}], "lanes.add.1"),
    ],
)
def test_a_bad_term_names_the_cause(tmp_path, add, expected):
    [line] = problems(load_tables, tmp_path, {"lanes.add": add})
    assert expected in line


NAMES = [f"C{k}" for k in range(300)]


def long_list(site, client, value, header="site,client,cost"):
    return "\n".join([header, *(f"{site},{client.format(k)},{value}" for k in range(300))])


def matrix(value):
    return "\n".join(
        [",".join(["site", *NAMES]), *(s + f",{value}" * 300 for s in ("Zürich", "007"))]
    )


@pytest.mark.parametrize(
    ("lanes", "expected"),
    [
        (long_list("007", "X{}", 1), "300 names are unknown"),
        (long_list("Bern", "X{}", 1), "no known site"),
        (long_list("007", "C{}", 1, "client,site,cost"), 'columns = { site = "client"'),
        (long_list("", "C{}", 1), "299 more"),
        (long_list("007", "C{}", -1), "299 more"),
        (matrix("-"), "599 more"),
        (matrix(1).replace("C7,", "C7x,"), "did you mean 'C7'"),
    ],
    ids=range(7),
)
def test_one_cause_gives_one_message(tmp_path, lanes, expected):
    clients = "name,demand\n" + "".join(f"{name},1\n" for name in NAMES)
    [line] = problems(load_tables, tmp_path, clients=clients, lanes=lanes)
    assert expected in line
