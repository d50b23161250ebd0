"""Closing or opening one site is sized to keep the targets, wherever some sizes can."""

import numpy as np
import pytest

import varfl_fast as vf

QUICK = {"evaluation.scenarios": 512, "evaluation.validation_scenarios": 512}


def changes(instance, plan=None, **settings):
    settings = QUICK | settings
    result = vf.evaluate(instance, plan, settings) if plan else vf.solve(instance, settings)
    return {(move.action, move.site): move for move in vf.explain(instance, result).what_if}


def uniform(**given):
    """Demand is uniform on [0, 100], so a capacity of 80 meets 96% of it, and one of 50 75%."""
    base = {"capacity": [50, 100, 100], "fixed_cost": [0, 10, 30], "capacity_cost": [7, 8, 9]}
    base |= {"price": 10, "fill_rate": 0.96, "demand": [{"shift": {"uniform": [0, 100]}}]}
    return vf.Instance(**base | given, transport_cost=np.zeros((3, 1)))


def test_a_change_keeps_the_fill_rate_or_says_how_near_it_comes():
    moves = changes(uniform(), objective="expected")
    assert (moves["open", "S3"].allowed, moves["close", "S1"].allowed) == (True, True)
    assert moves["open", "S3"].value_change == pytest.approx(30, abs=1)
    assert moves["close", "S1"].value_change == pytest.approx(50, abs=1)
    assert not moves["close", "S2"].allowed
    assert moves["close", "S2"].broken == (
        "fill_rate = 0.96, and it can meet at most 75% of demand",
    )


def test_after_evaluate_only_the_new_site_grows_to_the_target():
    move = changes(uniform(), {"S1": 50}, objective="expected")["open", "S2"]
    # 30 more units of capacity sell 48 - 37.5 more on average.
    assert move.allowed
    assert move.value_change == pytest.approx(10 + 8 * 30 - 10 * 10.5, abs=1)


def test_a_change_serves_those_that_must_be():
    instance = uniform(fill_rate=None, must_serve=True, price=0)
    moves = changes(instance)
    assert moves["close", "S1"].value_change == pytest.approx(50, abs=2)
    assert moves["open", "S3"].value_change == pytest.approx(30, abs=2)
    assert [move.site for move in moves.values() if not move.allowed] == ["S2"]
    assert "must_serve" in moves["close", "S2"].broken[0]
    assert changes(instance, {"S1": 50})["open", "S2"].allowed


def test_a_change_keeps_the_budget_where_smaller_sizes_can():
    instance = uniform(fill_rate=None, demand=[100], capacity=[100] * 3, capacity_cost=1, budget=25)
    moves = changes(instance)
    # The 10 that S2 costs also buy 10 units less, which sell for 100.
    assert (moves["open", "S2"].allowed, moves["open", "S3"].allowed) == (True, False)
    assert moves["open", "S2"].value_change == pytest.approx(100, rel=1e-3)
