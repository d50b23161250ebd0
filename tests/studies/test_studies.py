import statistics

import pytest

import varfl_fast as vf
from benchmarks.networks import synthetic
from tests.oracles import QUICK, one_lane

# Demand is uniform on [100, 300]; a unit of capacity costs 4 and earns 10 if it is sold.
NEWSVENDOR = one_lane(
    capacity=[500],
    fixed_cost=0,
    capacity_cost=4,
    price=10,
    demand=[{"shift": {"uniform": [100, 300]}}],
)


def test_a_sweep_over_confidence_follows_the_demand_quantile():
    study = vf.sweep(NEWSVENDOR, None, {"confidence": [0.5, 0.75, 0.9]})
    assert [cell.values["confidence"] for cell in study.cells] == [0.5, 0.75, 0.9]
    sizes = [cell.result.plan["S1"] for cell in study.cells]
    assert sizes == pytest.approx([200, 150, 120], abs=0.1)


def test_a_sweep_over_the_budget_spends_it():
    study = vf.sweep(NEWSVENDOR, None, {"limits.budget": [0, 200, 1000]})
    assert [cell.result.var for cell in study.cells] == pytest.approx([0, -300, -720], abs=0.5)


def test_the_frontier_runs_from_the_var_plan_to_the_critical_ratio():
    points = vf.frontier(NEWSVENDOR, points=5).points
    sizes = [point.plan["S1"] for point in points]
    assert (len(sizes), sizes) == (5, sorted(sizes))
    assert (sizes[0], sizes[-1]) == pytest.approx((120, 220), abs=2)
    for size, point in zip(sizes, points, strict=True):
        assert point.var == pytest.approx(4 * size - 1200, abs=1)
        assert point.expected_loss == pytest.approx(-6 * size + (size - 100) ** 2 / 40, abs=1)


def test_a_comparison_gives_each_method_the_same_budget():
    settings = vf.Settings(evaluation=QUICK, search={"particles": 6, "generations": 9})
    instance = synthetic(20, 30)
    study = vf.compare(instance, settings, seeds=3)
    assert {(run.evaluations, len(run.history)) for run in study.runs} == {(60, 10)}
    for summary in study.methods:
        values = [run.var for run in study.runs if run.method == summary.method]
        assert [summary.best, summary.median, summary.worst] == sorted(values)
        assert summary.spread == statistics.stdev(values) > 0
        assert vf.evaluate(instance, summary.best_plan, settings).var == pytest.approx(summary.best)


def test_the_explanation_names_the_wide_estimate_and_prices_each_site():
    instance = vf.Instance(
        capacity=[100, 100, 100],
        fixed_cost=[10, 20, 500],
        demand=[[0, 50, 100], [39, 40, 41]],
        price=5,
        transport_cost=[[1, 9], [9, 1], [1, 1]],
    )
    result = vf.solve(instance)
    explanation = vf.explain(instance, result)
    # At 90% the demands are 10 and 39.2, against means of 50 and 40, at a margin of 4.
    assert {d.name: d.contribution for d in explanation.drivers} == pytest.approx(
        {"C1": 160, "C2": 3.2}, rel=0.01
    )
    assert {(w.action, w.site): w.var_change for w in explanation.what_if} == pytest.approx(
        {("close", "S1"): 30, ("close", "S2"): 136.8, ("open", "S3"): 500}, rel=0.01
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"price": 0}, "No client has a price"),
        ({"budget": 1}, "The limits let no site open"),
        ({"transport_cost": [[float("inf")]]}, "forbidden"),
        ({"fixed_cost": 2000}, "would earn 1,000 and cost 2,000"),
        ({"fixed_cost": 900, "demand": [[0, 1, 2]]}, "stays ahead with 90% confidence"),
    ],
)
def test_an_empty_plan_says_why(changes, words):
    result = vf.solve(one_lane(**changes), vf.Settings(evaluation=QUICK))
    assert (result.plan, words in result.notes[0]) == ({}, True)


@pytest.mark.parametrize("lp", ["auto", "highs"])
def test_use_and_unmet_demand_on_average_and_at_the_var(lp):
    result = vf.evaluate(
        NEWSVENDOR, {"S1": 150}, {"evaluation.lp": lp, "evaluation.scenarios": 512}
    )
    (site,), (client,) = result.sites, result.clients
    # The mean of max(0, D - 150) is 150^2 / 400.
    assert (client.mean_demand, client.mean_unmet) == pytest.approx((200, 56.25), abs=0.01)
    assert (site.mean_use, site.peak_use) == pytest.approx((143.75, 150), abs=0.01)
    assert (client.demand, client.unmet, site.use_at_var) == pytest.approx((120, 0, 120), abs=0.1)
