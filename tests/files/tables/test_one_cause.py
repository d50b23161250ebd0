"""One cause gives one message, however many rows it touches."""

import pytest

from tests.files.projects import SITES, load_tables, load_text, mentions, problems, save

ROWS = range(60)
HEADER = "name,capacity,fixed_cost"
MANY = HEADER + "".join(f"\nS{k},{k + 1},5" for k in ROWS)
LANES = "site,A,B,C" + "".join(f"\nS{k},1,2,3" for k in ROWS)


@pytest.mark.parametrize(
    ("sites", "overrides", "words"),
    [
        (MANY, {"sites.defaults.capacity_cost": -1}, ["sites.defaults.capacity_cost", "negative"]),
        (MANY, {"sites.defaults.status": "shut"}, ["sites.defaults.status"]),
        (MANY, {"sites.defaults.unit_cost": [3, 2, 1]}, ["out of order"]),
        (MANY, {"sites.defaults.min_capacity": 99}, ["exceeds capacity", "60 like this"]),
        (MANY.replace(",5\n", ",-5\n"), {}, ["row 2", "59 like this, also at row 3; row 4"]),
        (MANY.replace(",5\n", ",\n"), {}, ["is empty", "59 like this"]),
        ("name,S0,S1\ncapacity,1,2\nfixed cost,3,4", {}, ["transpose it"]),
        (MANY.replace(",5\n", ",5 kg\n"), {}, ["no unit", "59 like this"]),
        (MANY + MANY[len(HEADER) :], {}, ["duplicate name 'S0'", "60 like this"]),
        (MANY.replace("S7,", ","), {"limits.open": ["S7"], "limits.min_sites": 60}, ["no name"]),
        (MANY.replace("S7,8", "S7,8,000"), {"site.S7.capacity": 3}, ["row 9", "4 cells"]),
    ],
)
def test_one_message(tmp_path, sites, overrides, words):
    [line] = problems(load_tables, tmp_path, overrides, sites=sites, lanes=LANES)
    assert mentions([line], *words)


@pytest.mark.parametrize("name", ["", "Zürich", "Total", "0,07"])
def test_a_refused_site_row_is_not_blamed_on_the_cost_matrix(tmp_path, name):
    save(tmp_path / "sites.csv", SITES.replace("007", name))
    text = '[sites]\nfile = "sites.csv"\n[[client]]\ndemand = 1\n[transport]\ncost = [[1], [2]]'
    [line] = problems(load_text, tmp_path, text)
    assert line.startswith("sites.csv, row 3")


def test_one_slip_in_every_inline_entry(tmp_path):
    text = "[[site]]\ncapacity = 1\nfixed_cost = 1\n"
    text += "".join(f'[[client]]\ndemand = 1\nprice = "{k}"\nprise = 1\n' for k in ROWS)
    lines = problems(load_text, tmp_path, f"{text}[transport]\ncost = [{list(map(str, ROWS))}]")
    assert [line.count("60 like this") for line in lines] == [1, 1, 1]


def test_different_causes_in_one_column_stay_apart(tmp_path):
    sites = MANY.replace(",5\n", ",-5\n").replace("S9,10,-5", "S9,10,1e99")
    lines = problems(load_tables, tmp_path, sites=sites, lanes=LANES)
    assert len(lines) == 2
    assert mentions(lines, "row 11", "too large")
