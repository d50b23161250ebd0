"""The shared cases, whose optima check the plain MILP as well as the solver."""

import json
import tomllib

import pytest

import varfl_fast as vf
from tests.paths import shared
from tests.planning.definition import Network
from tests.planning.plain_milp import optimum

ENDINGS = ("", "_cvar", "_expected")
PLANNING = [
    "rules",
    "rules_must_serve",
    *(a + b for a in ("risks", "rules_risks") for b in ENDINGS),
]
CHAINS = [
    *("single", "single_must_serve", "single_outage_cvar", "mixed_expected"),
    *("supply", "supply_must_serve", "supply_strike_cvar", "products", "products_lines"),
    *("products_must_serve_expected", "products_supply", "products_supply_single_strike_cvar"),
]
CASES = [*(f"planning/{case}" for case in PLANNING), *(f"chains/{case}" for case in CHAINS)]


def known(case):
    path = shared(f"cases/{case}.toml")
    expected = json.loads(path.with_name("expected.json").read_text())[path.name]
    return path, Network(tomllib.loads(path.read_text())), expected["optimum"]


@pytest.mark.parametrize("case", CASES)
def test_the_plain_milp_finds_the_known_optimum(case):
    _, network, best = known(case)
    assert optimum(network) == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("case", CASES)
def test_solve_reaches_the_known_optimum_with_proof(case):
    path, network, best = known(case)
    config = vf.load(path)
    result = vf.solve(config.instance, config.settings)
    assert result.search.proven_optimal
    assert result.value == pytest.approx(best, abs=2e-3)
    assert network.figures(result.plan)[network.objective] == pytest.approx(best, abs=2e-3)
    assert not network.broken_rules(result.plan)
