"""Validation that stops once its interval is narrow enough."""

import numpy as np
import pytest
from scipy import stats

import varfl_fast as vf
from varfl_fast.model.results import same_scenarios
from varfl_fast.program.translation.network import translate
from varfl_fast.risk import fresh
from varfl_fast.risk.shortfalls import Shortfalls
from varfl_fast.runtime.workers import Workers
from varfl_fast.search import rehearsal

PLAN = {"A": 1400.0, "B": 600.0}
SETTINGS = vf.Settings(confidence=0.95, evaluation={"lp": "numba", "threads": 1})
# The total demand is normal.
MEAN, SD = 1200, 20 * np.sqrt(12 + 0.3 * 12 * 11)


@pytest.fixture(autouse=True)
def _nothing_is_cheap(monkeypatch):
    for module in ("model.settings", "risk.fresh"):
        monkeypatch.setattr(f"varfl_fast.{module}.CHEAP_VALIDATION", 0)


def network(**changes):
    base = {
        "site_names": ["A", "B"],
        "capacity": [2000, 2000],
        "fixed_cost": 100,
        "capacity_cost": 1,
        "shortage_cost": 20,
        "transport_cost": [[2] * 12, [2] * 12],
        "demand": [{"fuzzy": 100, "shift": {"normal": [0, 20]}}] * 12,
        "demand_correlation": 0.3,
    }
    return vf.Instance(**base | changes)


def test_intervals_that_stop_early_are_narrow_and_still_cover():
    instance, truth = network(), 2200 + 2 * stats.norm.ppf(0.95, MEAN, SD)
    results = [vf.evaluate(instance, PLAN, SETTINGS.replace(seed=seed)) for seed in range(60)]
    intervals = np.array([result.value_interval for result in results])
    assert ((intervals[:, 0] <= truth) & (truth <= intervals[:, 1])).mean() >= 0.9
    assert np.ptp(intervals, axis=1).max() <= 2 * 0.00201 * truth
    assert len({result.validation_scenarios for result in results}) > 1
    assert max(result.validation_scenarios for result in results) < 16_384


def test_a_stated_count_stays_fixed_unless_a_tolerance_is_stated_too():
    stated = SETTINGS.replace({"evaluation.validation_scenarios": 4096})
    assert vf.evaluate(network(), PLAN, stated).validation_lps == 16 * 4096
    loose = stated.replace({"evaluation.validation_tolerance": 0.1})
    assert vf.evaluate(network(), PLAN, loose).validation_lps == 4096


def test_a_value_near_zero_stops_too():
    price = (2200 + 2 * MEAN) / MEAN
    result = vf.evaluate(network(price=price), PLAN, SETTINGS.replace(objective="expected"))
    assert abs(result.value) < 1
    assert result.validation_lps == 4096


@pytest.mark.parametrize("changes", [{}, {"outages": [vf.Outage(0.1)]}])
def test_the_count_that_was_reached_gives_the_same_scenarios_when_stated(changes):
    settings = SETTINGS.replace({"evaluation.validation_tolerance": 0.001})
    first = vf.evaluate(network(**changes), PLAN, settings)
    again = vf.evaluate(network(**changes), PLAN, same_scenarios(settings, first))
    assert (again.value, again.cvar) == pytest.approx((first.value, first.cvar), rel=1e-12)
    assert (
        vf.evaluate(network(**changes), PLAN, settings.replace({"evaluation.threads": 3})) == first
    )


def test_a_rare_outage_and_free_capacity_each_keep_more_scenarios():
    loose = SETTINGS.replace({"evaluation.validation_tolerance": 1.0}, confidence=0.5)
    assert vf.evaluate(network(), PLAN, loose).validation_lps == 512
    assert vf.evaluate(network(capacity_cost=0), PLAN, loose).validation_lps == 4096
    assert vf.evaluate(network(outages=[vf.Outage(0.00317)]), PLAN, loose).validation_lps > 20_000


@pytest.mark.parametrize("outages", [[], [vf.Outage(0.0317, capacity_left=0.3)]])
def test_shortfalls_without_lps_are_those_of_the_lps(outages):
    instance = network(must_serve=True, outages=outages)
    settings, plan = SETTINGS.validating_on(256).resolved(instance), {"A": 900.0, "B": 500.0}
    with Workers(1) as workers:
        shortfalls = Shortfalls(fresh.FreshScenarios(translate(instance), settings), workers)
        shortfalls.grow(128)
        shortfalls.grow(256)
    chance = np.mean(shortfalls.chances(np.array([900.0, 500.0])))
    assert chance == pytest.approx(vf.evaluate(instance, plan, settings).chance_of_shortfall)


@pytest.mark.parametrize(("growth", "least"), [(0.05, 0.04), (0.0, 0.03)])
def test_rehearsed_plans_keep_their_confidence_with_little_to_spare(monkeypatch, growth, least):
    monkeypatch.setattr(rehearsal, "TUNING", rehearsal.RehearsalTuning(most_growth=growth))
    instance = network(must_serve=True, shortage_cost=0)
    for seed in range(3):
        settings = SETTINGS.replace(
            {"evaluation.scenarios": 1024, "search.effort": 0.05}, seed=seed
        )
        result = vf.solve(instance, settings)
        assert least < stats.norm.sf(sum(result.plan.values()), MEAN, SD) < 0.05
        assert vf.evaluate(instance, result.plan, settings).value_interval == result.value_interval
