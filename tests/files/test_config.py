import pickle
import subprocess
import sys

import numpy as np
import pytest

from tests.files.projects import INLINE, load_text, mentions, problems
from tests.paths import DATA, ROOT, shared
from varfl_fast.files.config import load
from varfl_fast.model.checks import limits
from varfl_fast.model.quantity import Quantity


def test_inline_values_reach_the_instance(tmp_path):
    config = load_text(tmp_path, "format = 1\nconfidence = 0.95\n[search]\nmethod = 'ga'" + INLINE)
    instance = config.instance
    assert instance.site_names == ("North", "St. Paul")
    assert instance.capacity.tolist() == [100, 50]
    assert instance.unit_cost == (Quantity([7, 9, 10], {"uniform": [1, 2]}), Quantity(0))
    assert [demand.corners for demand in instance.demand] == [
        (18, 20, 22, 23),
        (10, 10, 10, 10),
        (1, 2, 2, 4),
    ]
    assert instance.price.tolist() == [24, 0, 25]
    assert instance.shortage_cost.tolist() == [0, 30, 0]
    assert instance.transport_cost.tolist() == [[1, 2, 3], [4, np.inf, 6]]
    assert (config.settings.confidence, config.settings.search.method) == (0.95, "ga")
    assert config.warnings == ()


def test_limits_and_correlation(tmp_path):
    text = INLINE.replace(
        "fixed_cost = 5", "fixed_cost = 5\nmin_capacity = 9\nexisting_capacity = 7"
    )
    text += "[limits]\nmin_sites = 1\nmax_sites = 2\nbudget = 99\nopen = ['St. Paul']\n"
    text += "closed = ['North']\n[correlation]\ndemand = 0.5\nunit_cost = 0.25"
    instance = load_text(tmp_path, text).instance
    assert (instance.min_sites, instance.max_sites, instance.budget) == (1, 2, 99)
    assert instance.status == ("closed", "open")
    assert (instance.min_capacity[1], instance.existing_capacity[1]) == (9, 7)
    assert (instance.demand_correlation, instance.cost_correlation) == (0.5, 0.25)


def test_coordinates_reach_the_map_only_when_complete(tmp_path):
    places = {"site.North.latitude": 50, "site.North.longitude": 8}
    partial = load_text(tmp_path, INLINE, places)
    assert partial.instance.site_coordinates is None
    assert mentions(partial.warnings, "left off the map", "'St. Paul'")
    places |= {"site.St. Paul.latitude": 45, "site.St. Paul.longitude": -93}
    instance = load_text(tmp_path, INLINE, places).instance
    assert instance.geographic
    assert instance.site_coordinates.tolist() == [[8, 50], [-93, 45]]


def test_a_config_pickles():
    config = load(DATA / "paper.toml")
    copy = pickle.loads(pickle.dumps(config))
    assert copy.instance.fingerprint() == config.instance.fingerprint()
    assert (copy.settings, copy.path) == (config.settings, DATA / "paper.toml")


@pytest.mark.parametrize(
    ("name", "shape"),
    [("medium_50x200", (50, 200)), ("mixed_10x20", (10, 20)), ("cost_12x25", (12, 25))],
)
def test_the_reference_cases_load(name, shape):
    assert load(shared(f"cases/{name}.toml")).instance.transport_cost.shape == shape


def test_an_inline_config_imports_nothing_heavy():
    code = "import sys, varfl_fast; varfl_fast.load(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, DATA / "paper.toml"]
    modules = set(subprocess.check_output(command, cwd=ROOT, text=True).split())
    assert "numpy" in modules
    assert not modules & {"varfl_fast.files.tables", "python_calamine", "numba", "scipy", "pandas"}


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("[7, 9, 10]", "[9, 7, 10]", ["site 'North', unit_cost", "out of order", "[7, 9, 10]"]),
        ("[7, 9, 10]", "[7, nan, 10]", ["site 'North', unit_cost", "nan", "finite"]),
        ("capacity = 50", "capacity = nan", ["site 'St. Paul', capacity", "not a number"]),
        ("capacity = 50", "capacity = -1", ["site 'St. Paul', capacity", "negative"]),
        ("capacity = 50", "capacity = true", ["site 'St. Paul', capacity", "true is not a"]),
        ("capacity = 50", "capacity = '50'", ["site 'St. Paul', capacity", "without quotes"]),
        ("capacity = 50", "capacity = 1" + "0" * 400, ["capacity", "too large"]),
        ("capacity = 50", "capacity = 5\nmin_capacity = 6", ["min_capacity = 6 exceeds"]),
        ("capacity = 50", "capacity = 5\nstatus = 'opne'", ["status", "did you mean 'open'"]),
        ("demand = 10", "demand = true", ["client 'B', demand", "not a number"]),
        ("price = 24", "prise = 24", ["client 'A', prise", "did you mean 'price'"]),
        ("0.25]", "0.2]", ["client 'A', demand", "sum to 0.95"]),
        ('"St. Paul"', '"North"', ["duplicate name 'North'", "its own name"]),
        ('"St. Paul"', "7", ["site 2, name", "in quotes"]),
        ("[[1, 2, 3], [4, inf, 6]]", "[[1, 4], [2, 5], [3, 6]]", ["transport.cost", "transposed"]),
        ("[[1, 2, 3], [4, inf, 6]]", "[[1, 2, 3]]", ["shape 1 x 3", "need 2 x 3"]),
        ("[4, inf, 6]", "[4, 6]", ["transport.cost, row 2", "2 numbers for 3 clients"]),
        ("[4, inf, 6]", "[4, nan, 6]", ["row 2, column 2", "'St. Paul' to 'B'", "inf to forbid"]),
        ("[4, inf, 6]", "[4, true, 6]", ["row 2, column 2", "true is not a number"]),
        ("6]]", "6]]\nseed = 1", ["transport.seed", "above the first [table]"]),
        ("\n[[site]]", "confidence = 90\n[[site]]", ["confidence", "write 0.9 for 90%"]),
        ("\n[[site]]", "confidense = 0.9\n[[site]]", ["did you mean 'confidence'"]),
        ("\n[[site]]", "particles = 9\n[[site]]", ["particles", "under [search]"]),
        ("\n[[site]]", "format = 2\nnew = 1\n[[site]]", ["format 2 is newer", "upgrade"]),
        ("\n[[site]]", "format = '1'\n[[site]]", ["write format = 1"]),
        ("6]]", "6]]\n[search]\nmetod = 'ga'", ["search.metod", "did you mean 'method'"]),
        ("6]]", "6]]\n[limits]\nopen = ['Nord']", ["limits.open", "did you mean 'North'"]),
        ("6]]", "6]]\n[limits]\nmin_sites = 3", ["limits.min_sites", "only 2 sites"]),
        ("6]]", "6]]\n[limits]\nbudget = '9'", ["limits.budget", "without quotes"]),
        ("6]]", "6]]\n[correlation]\ndemand = 50", ["correlation.demand", "from 0 to 1"]),
        (
            "6]]",
            "6]]\n[limits]\nopen = ['North']\nclosed = ['North']",
            ["limits.closed", "'North'", "limits.open"],
        ),
        ("price = 24", "price = 24,5", ["line 15", "1234.5"]),
        ('"North"', "\u201cNorth\u201d", ["line 3", "curly quotes"]),
        ('"North"', "North", ["line 3", "in quotes"]),
    ],
)
def test_one_fault_gives_one_problem_with_its_place_and_remedy(tmp_path, old, new, expected):
    lines = problems(load_text, tmp_path, INLINE.replace(old, new, 1))
    assert len(lines) == 1
    assert mentions(lines, "config.toml", *expected)


def test_all_problems_are_listed_at_once(tmp_path):
    text = "confidence = 90" + INLINE.replace("= 50", "= -1").replace("price = 24", "prise = 24")
    lines = problems(load_text, tmp_path, text.replace("[7, 9", "[9, 7").replace("inf", "-2"))
    assert len(lines) == 5


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    load_text(tmp_path, INLINE)
    assert mentions(problems(load, tmp_path / "confg.toml"), "no file", "'config.toml'")
    assert mentions(problems(load, tmp_path), "is a folder")


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "huge.toml").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1_000_000)
    assert mentions(problems(load, tmp_path / "huge.toml"), "501 MB", "limit of 500 MB")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    text = INLINE.replace("North", "Malmö").replace("\n", line_end)
    config = load_text(tmp_path, text.encode(encoding))
    assert config.instance.site_names[0] == "Malmö"
    assert mentions(config.warnings, "Windows-1252", "Malmö") == (encoding == "cp1252")


def test_another_code_page_matters_only_outside_comments(tmp_path):
    assert load_text(tmp_path, ("# Склады" + INLINE).encode("cp1251")).warnings == ()
    lines = problems(load_text, tmp_path, INLINE.replace("North", "Москва").encode("cp1251"))
    assert mentions(lines, "save the file as UTF-8")
