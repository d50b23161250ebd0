import numpy as np
import pytest

from tests.files.projects import INLINE, load_tables, load_text, mentions, problems
from varfl_fast.files.toml.overrides import parse_override
from varfl_fast.model.quantity import Quantity


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("search.method=ga", ("search.method", "ga")),
        (" confidence = 0.95 ", ("confidence", 0.95)),
        ("search.polish=false", ("search.polish", False)),
        ('limits.open=["S1", "S2"]', ("limits.open", ["S1", "S2"])),
        ("sites.file=a=b.csv", ("sites.file", "a=b.csv")),
        ("sites.sheet=007", ("sites.sheet", "007")),
        ("seed=1\nother=2", ("seed", "1\nother=2")),
    ],
)
def test_parse_override(text, expected):
    assert parse_override(text) == expected


@pytest.mark.parametrize("text", ["seed", "=1"])
def test_an_override_needs_a_key_and_a_value(text):
    assert mentions(problems(parse_override, text), "KEY=VALUE")


def test_overrides_reach_any_key(tmp_path):
    overrides = {
        "search.method": "ga",
        "limits.budget": np.float32(70),
        "site.St. Paul.capacity": np.int64(60),
        "site.North.unit_cost.fuzzy": [1, 2, 3],
        "client.B.demand.shift": {"normal": [0, 2]},
        "client.C.price": None,
    }
    config = load_text(tmp_path, INLINE, overrides)
    instance = config.instance
    assert (config.settings.search.method, instance.budget) == ("ga", 70)
    assert instance.capacity.tolist() == [100, 60]
    assert instance.unit_cost[0] == Quantity([1, 2, 3], {"uniform": [1, 2]})
    assert instance.demand[1] == Quantity(10, {"normal": [0, 2]})
    assert instance.price[2] == 0


def test_the_callers_overrides_are_not_changed(tmp_path):
    overrides = {"search": {"method": "ga"}, "search.particles": 5}
    assert load_text(tmp_path, INLINE, overrides).settings.search.particles == 5
    assert overrides["search"] == {"method": "ga"}


def test_overrides_amend_the_rows_of_a_table_before_its_rule(tmp_path):
    overrides = {"site.007.capacity": 5, "client.A.demand": 50, "clients.demand.spread_percent": 10}
    instance = load_tables(tmp_path, overrides).instance
    assert instance.capacity.tolist() == [1200, 5]
    assert instance.demand[0] == Quantity([45, 50, 55])


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("site.Nort.capacity", "did you mean 'North'"),
        ("site.North.capasity", "did you mean 'capacity'"),
        ("site.North", "site.NAME.KEY"),
        ("serach.method", "did you mean 'search'"),
        ("transport.cost.0", "set cost as a whole"),
        ("search..method", "join names with dots"),
    ],
)
def test_a_bad_key_is_refused(tmp_path, key, expected):
    assert mentions(problems(load_text, tmp_path, INLINE, {key: 1}), expected)


def test_a_fault_in_an_amended_value_is_placed_in_the_config(tmp_path):
    lines = problems(load_tables, tmp_path, {"site.007.capacity": -5, "site.7.capacity": 1})
    assert mentions(lines, "config.toml, site.007.capacity", "negative")
    assert mentions(lines, "no site '7'", "'007'")
