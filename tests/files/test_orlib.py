import pytest

from tests.files.projects import load_text, mentions, problems, save
from tests.paths import shared

SMALL = " 2 3\n 10 7.\n 20 9.\n 4\n 8. 12.\n 0 5 5\n 5\n 20.\n 2.5\n"


def load_orlib(folder, content, overrides=None):
    save(folder / "cap.txt", content)
    return load_text(folder, '[orlib]\nfile = "cap.txt"', overrides).instance


def test_costs_are_per_unit_and_shortage_costs_more_than_anything(tmp_path):
    instance = load_orlib(tmp_path, SMALL)
    assert (instance.site_names, instance.client_names) == (("S1", "S2"), ("C1", "C2", "C3"))
    assert (instance.capacity.tolist(), instance.fixed_cost.tolist()) == ([10, 20], [7, 9])
    assert [demand.likely for demand in instance.demand] == [4, 0, 5]
    assert instance.transport_cost.tolist() == [[2, 0, 4], [3, 0, 0.5]]
    assert instance.price.tolist() == [0, 0, 0]
    assert instance.shortage_cost.tolist() == [10 * 4 + 9] * 3


def test_options_limits_and_amendments(tmp_path):
    overrides = {
        "orlib.capacity": 6,
        "orlib.shortage_cost": 99,
        "site.S2.capacity": 8,
        "limits.closed": ["S1"],
    }
    instance = load_orlib(tmp_path, SMALL, overrides)
    assert instance.capacity.tolist() == [6, 8]
    assert instance.shortage_cost.tolist() == [99] * 3
    assert instance.status == ("closed", "free")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (SMALL[:-5], ["truncated", "need 13 values", "after 12"]),
        (SMALL + "\n7", ["line 11", "more follow"]),
        (SMALL.replace("12.", "twelve"), ["line 5", "'twelve'"]),
        (SMALL.replace("12.", "nan"), ["line 5", "'nan'"]),
        (SMALL.replace("20 9", "-20 9"), ["line 3", "'-20'"]),
        (SMALL.replace("20 9", "capacity 9"), ["line 3", "orlib.capacity"]),
        ("", ["numbers of sites and clients"]),
        ("0 0", ["numbers of sites and clients"]),
        ("4000 90000 1 2", ["360,000,000 lanes", "limit"]),
    ],
)
def test_bad_files(tmp_path, content, expected):
    lines = problems(load_orlib, tmp_path, content)
    assert len(lines) == 1
    assert mentions(lines, "cap.txt", *expected)


def test_orlib_excludes_other_sources(tmp_path):
    lines = problems(load_orlib, tmp_path, SMALL, {"lanes.rate": 1})
    assert mentions(lines, "already gives the whole network")


def test_published_files(tmp_path):
    cap41 = load_orlib(tmp_path, shared("data/orlib/cap41.txt").read_bytes())
    assert cap41.transport_cost.shape == (16, 50)
    assert cap41.transport_cost[1, 0] == pytest.approx(10355.05 / 146)
    capa = load_orlib(
        tmp_path, shared("data/orlib/capa.txt").read_bytes(), {"orlib.capacity": 8000}
    )
    assert capa.transport_cost.shape == (100, 1000)
    assert (set(capa.capacity), capa.fixed_cost[0]) == ({8000}, 2141200)
