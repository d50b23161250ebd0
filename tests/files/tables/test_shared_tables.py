"""What one section's keys mean for the others that draw on its table."""

import pytest

from tests.files.projects import load_tables, load_text, mentions, problems, save
from tests.sheets.books import xlsx

LIST = """site,client,Quarter,cost,capacity,fixed_cost,demand,price
N,A,Q1,1,90,5,10,9
S,A,Q1,2,80,6,10,9
N,A,Q2,3,90,5,20,9
S,A,Q2,4,80,6,20,9
N,B,Q2,5,90,5,30,9
S,B,Q2,6,80,6,30,9
"""
TABLEAU = [
    ["Plant", "Harbour", "Hills", "Capacity", "Fixed cost"],
    ["North", 1, 4, 100, 50],
    ["South", 3, 1, 100, 60],
    ["Demand", 30, 40],
]


def load_shared(folder, name, content, overrides=None):
    save(folder / name, content)
    config = "".join(f'{section}.file = "{name}"\n' for section in ("sites", "clients", "lanes"))
    return load_text(folder, config, overrides)


def test_the_lanes_filter_chooses_the_members_rows(tmp_path):
    config = load_shared(tmp_path, "all.csv", LIST, {"lanes.where": {"Quarter": "Q2"}})
    assert [demand.likely for demand in config.instance.demand] == [20, 30]
    assert config.instance.transport_cost.tolist() == [[3, 5], [4, 6]]
    assert config.warnings == ()


def test_a_member_that_the_lanes_filter_drops_is_named(tmp_path):
    keys = {"lanes.where": {"Quarter": "Q1"}}
    config = load_shared(tmp_path, "all.csv", LIST, keys)
    assert mentions(config.warnings, "lanes.where", "'B'", "clients.where")
    keys["clients.where"] = keys["lanes.where"]
    assert load_shared(tmp_path, "all.csv", LIST, keys).warnings == ()


@pytest.mark.parametrize("is_turned", [False, True])
def test_a_tableau_is_found_beside_another_sheet(tmp_path, is_turned):
    rows = [row + [None] * (5 - len(row)) for row in TABLEAU]
    rows = list(zip(*rows, strict=True)) if is_turned else rows
    book = xlsx({"Notes": [["Draft of May"], ["Fixed cost", 5]], "Model": rows})
    instance = load_shared(tmp_path, "all.xlsx", book).instance
    assert instance.transport_cost.tolist() == [[1, 4], [3, 1]]
    assert [demand.likely for demand in instance.demand] == [30, 40]


def test_a_required_site_that_is_filtered_out_is_explained(tmp_path):
    sites = "name,capacity,fixed_cost,requires,Keep\nZürich,1200,1,007,1\n007,800,9000,,0\n"
    [line] = problems(load_tables, tmp_path, {"sites.where": {"Keep": 1}}, sites=sites)
    assert mentions([line], "row 2", "'007'", "sites.where leaves it out")
