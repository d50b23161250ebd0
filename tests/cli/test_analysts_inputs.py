"""The shared examples of tables as analysts keep them, each run as a user would."""

import json

import pytest

import varfl_fast as vf
from tests.cli.running import FEW
from tests.files.projects import save
from tests.paths import ROOT, shared

CASES = sorted(path.parent.name for path in ROOT.parent.glob("shared/cases/inputs/*/config.toml"))


@pytest.mark.parametrize("name", CASES or ["absent"])
def test_an_example_gives_its_tidy_result_or_its_message(cli, name):
    folder = shared("cases/inputs")
    expected = json.loads((folder / "expected.json").read_text())[name]
    ran = cli("run", folder / name / "config.toml", "--json", *FEW)
    if expected["same_as_tidy"]:
        tidy = cli("run", folder / name / "tidy/config.toml", "--json", *FEW)
        assert (ran.status, tidy.status) == (0, 0), ran.err
        for key in ("var", "expected_loss"):
            assert ran.json[key] == pytest.approx(tidy.json[key], rel=1e-9)
        plans = [{site["name"]: site["capacity"] for site in r.json["sites"]} for r in (ran, tidy)]
        assert plans[0] == pytest.approx(plans[1])
    else:
        assert ran.status in (0, 2)
        assert expected["message_names"] in ran.err.replace(str(folder / name), "")


READINGS = sorted(p.parent.name for p in ROOT.parent.glob("shared/cases/readings/*/config.toml"))


@pytest.mark.parametrize("name", READINGS or ["absent"])
def test_a_reading_gives_its_cost_or_its_message(cli, name):
    folder = shared("cases/readings")
    expected = json.loads((folder / "expected.json").read_text())[name]
    ran = cli("run", folder / name / "config.toml", "--json")
    assert ran.status in (0, 2)
    word = expected["message_names"]
    if not word or word not in ran.err.replace(str(folder / name), ""):
        assert ran.json["var"] == pytest.approx(expected["cost"], rel=0.002)


def test_the_reading_reaches_check_the_result_and_the_report(cli, tmp_path):
    save(
        tmp_path / "sites.csv",
        "name,city,country,capacity,fixed_cost,<b>Ok\nN,Lyon,France,9,1,no\nS,Nice,France,9,1,yes",
    )
    save(tmp_path / "clients.csv", "name,lat,lon,Qty,price\n[red]Zoë,45,5,3,20\n")
    text = '[sites]\nfile = "sites.csv"\n[clients]\nfile = "clients.csv"\n[lanes]\nrate = 0.01\n'
    config = save(tmp_path / "config.toml", text + '[client."[red]Zoë"]\nprice = 30\n')
    ran = cli("run", config, "--json", "--out", tmp_path / "out")
    reading = ran.json["reading"]
    assert reading == cli("check", config, "--json").json["reading"]
    assert reading == vf.load_result(tmp_path / "out/result.json").reading.to_dict()
    assert reading == cli("sweep", config, "--json", "--over", "seed=1").json["reading"]
    assert ["Qty", "demand", "-", "guessed"] in map(
        str.split, cli("check", config).out.splitlines()
    )
    page = (tmp_path / "out/report.html").read_text()
    assert all(word in page for word in ("How the input was read", "GeoNames", "&lt;b&gt;Ok"))
    pinned = save(tmp_path / "pinned.toml", cli("check", config, "--pin").out)
    again = cli("run", pinned, "--json")
    assert (again.json["var"], again.json["reading"]["warnings"]) == (ran.json["var"], [])
