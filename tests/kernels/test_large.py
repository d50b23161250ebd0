"""The shortcuts for large LPs, against the plain method and against their own duals."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import varfl_fast as vf
from benchmarks.networks import transport_batch
from tests.kernels.test_contract import Case
from varfl_fast.program.lanes import Lanes
from varfl_fast.recourse import kernel
from varfl_fast.recourse.interface import Batch, Shocks, Supply

KINDS = ("map", "towns", "no geography", "ties", "far supply", "radius", "dear lanes")


def shortcuts(are_used):
    return patch.object(kernel, "LARGE_FROM", 0 if are_used else np.inf)


def lane_costs(random, kind, n, m):
    sites, clients = 10 * random.random((n, 2)), 10 * random.random((m, 2))
    if kind == "towns":
        clients = 10 * random.random((5, 2))[random.integers(0, 5, m)] + clients / 20
    if kind == "far supply":
        sites[n // 2 :] += 30
    cost = np.linalg.norm(sites[:, None] - clients, axis=2)
    if kind == "no geography":
        return 10 * random.random((n, m))
    if kind == "ties":
        return (cost / 3).round()
    if kind in ("radius", "dear lanes"):
        cost[cost > 4] = np.inf if kind == "radius" else 1e12
    return cost


@st.composite
def cases(draw, count=8):
    """Total demand swings around total supply, so that some scenarios are short."""
    n = draw(st.sampled_from([1, 2, 5, 15, 16, 30, 70]))
    m = n * draw(st.sampled_from([8, 16, 30])) + draw(st.integers(0, 40))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    required = random.random(m) < draw(st.sampled_from([0, 0.4, 1]))
    penalty = draw(st.sampled_from([1e3, 1e7]))
    unserved = np.where(required, -penalty, -random.integers(4, 50, (count + 1, m)))
    value = np.r_[-lane_costs(random, draw(st.sampled_from(KINDS)), n, m), unserved[:1]]
    shocks = Shocks(random.choice(draw(st.sampled_from([[1.0], [0, 0.5, 1, 1, 1]])), (count, n)))
    if draw(st.booleans()):
        factor, offset = random.choice([0.3, 1, 1.7], count), random.uniform(-50, 50, count)
        shocks = Shocks(shocks.share, unserved[1:], factor, offset)
    demand = random.integers(0, 9, (count, m)) * random.choice([0, 0.7, *[1] * 4, 1.3], (count, 1))
    upper = random.uniform(0, 8, (2, n)) * draw(st.sampled_from([0.6, 1.2, 2, 50])) * m / n
    odd = random.choice([-1, 0, np.inf], (2, n))
    upper = np.where(random.random((2, n)) < draw(st.sampled_from([0, 0.15])), odd, upper.round())
    supply = Supply.of(upper)
    if draw(st.booleans()):
        lower = np.minimum(upper, m / n * random.choice([0, 2, 99], (2, n)))
        supply = Supply(lower, upper, random.choice([0, 0.5, 2], n))
    cost = random.integers(0, 5, (count, n)) / 2
    near = random.choice([0, 1, 3, penalty], (count, n)) if draw(st.booleans()) else None
    batch = Batch(demand, cost, random.permutation(count), near, shocks)
    return Case(Lanes(value, required, draw(st.sampled_from([0.0, 1e9]))), supply, batch)


@settings(max_examples=200)
@given(cases())
def test_costs_match_the_plain_method_and_shadow_prices_prove_them(case):
    recourse, batch = case.recourse("numba"), case.batch
    with shortcuts(False):
        plain = recourse.solve(case.supply, batch)
    with shortcuts(True):
        solved = recourse.solve(case.supply, batch, by_site=True, by_lane=True, by_client=True)
    assert solved.cost == case.tolerance(plain.cost)
    assert solved.short == pytest.approx(plain.short, abs=1e-8)
    assert solved.shipped.min() >= 0
    assert solved.shipped.sum(axis=0) == pytest.approx(2 * batch.demand.sum(axis=0))
    assert solved.shipped[-1] == pytest.approx(solved.unmet.sum(axis=(0, 1)), abs=1e-8)
    for plan, place in np.ndindex(solved.cost.shape):
        k, shadow = batch.rows[place], solved.shadow[plan, place]
        share, value, unserved, offset = case.scenario(k)
        sizes, surcharges = case.tiers(plan, share)
        assert (solved.load[plan, place] <= sizes.sum(axis=0) + 1e-8).all()
        offers = (value - (batch.unit_cost[k] + shadow)[:, None])[case.supply.lower[plan] >= 0]
        rents = np.minimum(sizes, 2 * batch.demand[k].sum()) * np.maximum(shadow - surcharges, 0)
        dual = offset - np.r_[offers, [unserved]].max(axis=0) @ batch.demand[k] - rents.sum()
        jump = case.lanes.jump * (solved.short[plan, place] > 0)
        assert solved.cost[plan, place] == case.tolerance(dual + jump)


@settings(max_examples=150)
@given(cases(count=12), st.integers(1, 12), st.sampled_from([-1e6, -30, -1, 1, 1e6, np.inf]))
def test_a_tail_is_exact_below_its_cutoff_and_a_bound_above(case, rank, slack):
    recourse = case.recourse("numba")
    with shortcuts(False):
        exact = np.sort(recourse.solve(case.supply, case.batch).cost)[:, -rank]
    with shortcuts(True):
        tail, _ = recourse.tail(case.supply, case.batch, 1, rank, exact + slack)
    assert tail == case.tolerance(exact if slack > 0 else np.clip(tail, exact + slack, exact))


def test_losses_match_highs():
    instance, demand, cost = transport_batch(12, kernel.LARGE_FROM, 3)
    ours, highs = (
        vf.scenario_losses(instance, instance.site_names, demand, cost, lp=lp)
        for lp in ("numba", "highs")
    )
    assert ours == pytest.approx(highs, rel=1e-9)


def test_the_shortcuts_save_most_of_the_work_where_some_scenarios_are_short():
    random, n, m, count = np.random.default_rng(0), 40, 4000, 16
    lanes = Lanes(np.r_[-lane_costs(random, "map", n, m), np.full((1, m), -1e4)], np.ones(m, bool))
    demand = random.uniform(0, 2, (count, m)) * random.uniform(0.7, 1.1, (count, 1))
    batch = Batch(demand, np.zeros((count, n)), np.arange(count), None, Shocks(np.ones((count, n))))
    case, work = Case(lanes, Supply.of(np.full(n, m / n)), batch), []
    for are_used in (False, True):
        with shortcuts(are_used):
            solved = case.recourse("numba").solve(case.supply, batch)
        work.append(solved.tally[1])
    assert 0 < np.count_nonzero(solved.short) < count
    assert work[1] < work[0] / 3
