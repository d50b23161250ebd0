import pytest

from tests.files.projects import load_tables, mentions, problems
from varfl_fast.model.quantity import Quantity

HISTORY = "week,C,A,B,007\n2031-01-06,1200,90,250,3\n2031-01-13,1500,130,200,5\n"


def test_an_observation_replaces_the_likely_value_and_the_spread_stays(tmp_path):
    rule = {"clients.demand.spread_percent": [-20, 10]}
    config = load_tables(tmp_path, rule, history=HISTORY)
    assert config.instance.demand[0] == Quantity([80, 100, 110], {"history": [-10, 30]})
    assert config.instance.demand[2].shift.parameters == (-100, 200)
    assert config.instance.unit_cost == (Quantity(0), Quantity(4, {"history": [-1, 1]}))
    assert mentions(config.warnings, "no column for 1 site", "'Zürich'")


def test_demand_may_come_from_the_history_alone(tmp_path):
    overrides = {"clients.demand.spread_percent": 10, "history.scale.demand": 10}
    files = {"clients": "name,price\nA,1\nB,1\nC,1", "history": HISTORY}
    demand = load_tables(tmp_path, overrides, **files).instance.demand[0]
    assert demand == Quantity([990, 1100, 1210], {"history": [-200, 200]})
    files["history"] = "A,B\n1,2"
    assert mentions(problems(load_tables, tmp_path, **files), "clients.csv, row 4", "is missing")


def test_values_may_be_shifts(tmp_path):
    config = load_tables(tmp_path, {"history.values": "shifts"}, history="A\n-5\n7")
    assert config.instance.demand[0] == Quantity(100, {"history": [-5, 7]})


def test_totals_are_not_observations(tmp_path):
    config = load_tables(tmp_path, history=HISTORY + "Total,2700,220,450,8")
    assert config.instance.demand[0].shift.parameters == (-10, 30)
    unlabelled = load_tables(tmp_path, history="A,B,C\n1,2,3\n4,5,6\n7,8,9\n12,15,18")
    assert mentions(unlabelled.warnings, "row 5", "sum of the rows above")


def test_a_name_of_both_a_site_and_a_client_must_be_settled(tmp_path):
    def instance(history, overrides=None):
        files = {"sites": "name,capacity,fixed_cost\nA,1,1", "lanes": "site,A,B,C\nA,1,1,1"}
        return load_tables(tmp_path, overrides, history=history, **files).instance

    assert mentions(problems(instance, "A\n1\n3"), "history.quantity")
    assert instance("A\n1\n3", {"history.quantity": "demand"}).demand[0].support == (1, 3)
    both = instance("demand A,unit_cost A\n1,5\n3,6")
    assert (both.demand[0].support, both.unit_cost[0].support) == ((1, 3), (5, 6))


def test_warnings_of_a_replaced_shift_and_a_mistyped_name(tmp_path):
    config = load_tables(tmp_path, {"clients.demand.noise_percent": 5}, history="A,Zurich\n1,2")
    assert mentions(config.warnings, "replaces the random shift", "'A'")
    assert mentions(config.warnings, "'Zurich' is ignored", "'Zürich'")


@pytest.mark.parametrize(
    ("history", "expected"),
    [
        (HISTORY.replace("130", ""), ["row 3, column 'A'", "is empty"]),
        (HISTORY.replace("130", "-1"), ["row 3, column 'A'", 'history.values = "shifts"']),
        (HISTORY.replace(",B,", ",A,"), ["row 1, column 'A'", "repeats"]),
        (HISTORY + "Average,1350,110,225,4", ["row 4", "totals"]),
        ("x,y\n1,2", ["name of a client"]),
    ],
)
def test_a_bad_history_names_the_cause(tmp_path, history, expected):
    lines = problems(load_tables, tmp_path, history=history)
    assert len(lines) == 1
    assert mentions(lines, "history.csv", *expected)
