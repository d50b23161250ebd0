"""The HiGHS back end against a dense LP written from the formula in `recourse/interface.py`."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from varfl_fast.program.lanes import SHORTFALL_TOLERANCE, Lanes
from varfl_fast.recourse.highs import lp as highs_lp
from varfl_fast.recourse.highs.backend import HighsRecourse
from varfl_fast.recourse.interface import Batch, Shocks, Supply
from varfl_fast.runtime.workers import Workers

SEEDS = st.integers(0, 2**32)
DETAILS = {"by_site": True, "by_lane": True, "by_client": True}


def random_problem(seed, n, m, count):
    """Each feature is present or absent by chance. Whole numbers make ties."""
    rng = np.random.default_rng(seed)
    digits, money, goods = rng.choice([0, 9]), *rng.choice([1, 1, 2.0**-12, 2.0**14], 2)

    def draw(low, high, *shape):
        return rng.uniform(low, high, shape).round(digits)

    value = np.vstack([draw(-6, 12, n, m), -draw(0, 4, m)]) * money
    value[:-1][rng.random((n, m)) < rng.choice([0, 0.3])] = -np.inf
    required = rng.random(m) < rng.choice([0, 0.5, 1])
    value[-1, required] = -10 * money * rng.choice([1e3, 1e6])
    spread = rng.choice([0.1, 1])
    demand = (draw(0, 9, m) + spread * draw(-5, 5, count, m)).clip(0) * goods
    unit_cost = (draw(0, 3, n) + spread * draw(0, 3, count, n)) * money
    lower = draw(0, rng.choice([6, 12, 30]) * m / n, 2, n) * goods
    lower[rng.random((2, n)) < 0.1] = 1e13
    upper = lower + draw(0, 9, 2, n) * goods * rng.integers(2)
    lower[rng.random((2, n)) < 0.2] = -1
    shocks = Shocks()
    if rng.random() < 0.5:
        shocks = shocks._replace(share=rng.choice([0, 0.25, 1, 1, 1], (count, n)))
    if rng.random() < 0.5:
        shocks = shocks._replace(
            unserved=value[-1] - draw(0, 5, count, m) * money * ~required,
            freight=rng.choice([[1e-6, 1e-6], [1e-6, 1], [0.9, 1.4]])[rng.integers(2, size=count)],
            offset=draw(-50, 50, count) * money * goods,
        )
    lanes = Lanes(value, required, 1000 * money * goods * required.any())
    batch = Batch(demand, unit_cost, rng.permutation(count), None, shocks)
    return lanes, Supply(lower, upper, draw(0, 3, n) * money), batch, money, goods


def terms(lanes, supply, plan, batch, k):
    """Scenario k's lane costs, the values of unserved units, the offset, and both tiers."""
    shocks, is_open = batch.shocks, supply.lower[plan] >= 0
    share = is_open * (shocks.share[k] if len(shocks.share) else 1.0)
    unserved, freight, offset = (
        [table[k] for table in shocks[1:4]] if len(shocks.offset) else (lanes.value[-1], 1, 0)
    )
    lane_cost = batch.unit_cost[k][:, None] - freight * lanes.value[:-1]
    lower, extra = share * supply.lower[plan], share * (supply.upper - supply.lower)[plan]
    return lane_cost, unserved, offset, lower, extra, supply.surcharge / np.maximum(share, 1e-3)


def by_linprog(lanes, supply, plan, batch, k, money, goods):
    """The cost and the shortfall. Columns: flows, unmet demands, added capacities."""
    lane_cost, unserved, offset, lower, extra, surcharge = terms(lanes, supply, plan, batch, k)
    (n, m), is_lane, demand = lane_cost.shape, np.isfinite(lane_cost).ravel(), batch.demand[k]
    cost = np.r_[np.where(is_lane, lane_cost.ravel(), 0), -unserved, surcharge]
    most = np.r_[np.where(is_lane, np.inf, 0), np.full(m, np.inf), extra / goods]
    found = linprog(
        cost / money,
        np.c_[np.kron(np.eye(n), np.ones(m)), np.zeros((n, m)), -np.eye(n)],
        np.minimum(lower, demand.sum()) / goods,
        np.c_[np.tile(np.eye(m), n + 1), np.zeros((m, n))],
        demand / goods,
        np.c_[np.zeros(len(most)), most],
    )
    short = found.x[n * m : -n][lanes.required].sum() * goods
    short *= short > SHORTFALL_TOLERANCE * demand[lanes.required].sum()
    return found.fun * money * goods + offset + lanes.jump * (short > 0), short


def call(lanes, method, *arguments, closed_form=True, **keywords):
    with Workers(1) as workers:
        backend = HighsRecourse(lanes, workers.halt)
        backend.closed_form = closed_form
        return workers.map(
            lambda _: getattr(backend, method)(*arguments, **keywords), [0], backend.work_per_lp
        )[0]


def check_solve(seed, n, m, count, closed_form):
    lanes, supply, batch, money, goods = random_problem(seed, n, m, count)
    solved = call(lanes, "solve", supply, batch, closed_form=closed_form, **DETAILS)
    plain = call(lanes, "solve", supply, batch, closed_form=closed_form)
    close = {"rel": 1e-11, "abs": 1e-7 * m * money * goods}
    assert plain.cost == pytest.approx(solved.cost, **close)
    assert plain.short == pytest.approx(solved.short)
    assert solved.shipped[:-1].sum(axis=1) == pytest.approx(solved.load.sum(axis=(0, 1)), abs=1e-6)
    assert solved.shipped[-1] == pytest.approx(solved.unmet.sum(axis=(0, 1)), abs=1e-6)
    assert solved.shipped.sum(axis=0) == pytest.approx(2 * batch.demand.sum(axis=0), abs=1e-6)
    for plan, place in np.ndindex(2, count):
        k, cost, short = batch.rows[place], solved.cost[plan, place], solved.short[plan, place]
        if place in (0, count // 2, count - 1):
            expected, lacking = by_linprog(lanes, supply, plan, batch, k, money, goods)
            assert cost == pytest.approx(expected, **close)
            assert short == pytest.approx(lacking, rel=1e-7, abs=0)
        # Shadow prices are right if the dual bound that they give is the cost.
        lane_cost, unserved, offset, lower, extra, surcharge = terms(lanes, supply, plan, batch, k)
        shadow, is_open = solved.shadow[plan, place], supply.lower[plan] >= 0
        offers = -(lane_cost + shadow[:, None])[is_open]
        bound = offset - np.vstack([offers, unserved]).max(axis=0) @ batch.demand[k]
        bound -= shadow @ lower + (shadow - surcharge).clip(0) @ extra
        assert bound + lanes.jump * (short > 0) == pytest.approx(cost, 1e-9, 100 * close["abs"])
        assert (solved.load[plan, place] <= lower + extra + 1e-8 * goods).all()


@settings(max_examples=35)
@given(SEEDS, st.integers(1, 5), st.integers(1, 7), st.sampled_from([1, 3, 40]), st.booleans())
def test_small_networks(seed, n, m, count, closed_form):
    check_solve(seed, n, m, count, closed_form)


@settings(max_examples=14)
@given(SEEDS, st.integers(5, 12), st.integers(30, 90), st.sampled_from([2, 24]), st.booleans())
def test_larger_networks(seed, n, m, count, closed_form):
    check_solve(seed, n, m, count, closed_form)


@settings(max_examples=10)
@given(SEEDS, st.integers(1, 4), st.integers(1, 6))
def test_bases_tried_on_many_scenarios(seed, n, m):
    check_solve(seed, n, m, 200, closed_form=True)


@settings(max_examples=8)
@given(SEEDS, st.sampled_from([0, 1, 1000]))
def test_a_wrong_guess_costs_only_time(seed, size):
    def guess(_, lps):
        unit = np.abs(lps.cost).max() + 1e-3
        rent = size * unit * np.random.default_rng(seed).random(lps.cost.shape)
        return np.where(lps.supply < lps.demand.sum(axis=1)[:, None], rent, 0), 0 * lps.freight

    with patch.object(highs_lp, "guess_rents", guess):
        check_solve(seed, 8, 60, 12, closed_form=False)


@settings(max_examples=30)
@given(SEEDS, st.integers(1, 8), st.integers(1, 60), st.integers(1, 30), st.booleans())
def test_tail_is_the_cost_of_that_rank(seed, n, m, rank, has_near):
    lanes, supply, batch, money, goods = random_problem(seed, n, m, 60)
    if has_near:
        in_order = batch._replace(rows=np.arange(60))
        batch = batch._replace(near=call(lanes, "solve", supply, in_order, by_site=True).shadow[0])
    expected = np.sort(call(lanes, "solve", supply, batch).cost)[:, -rank]
    slack = 1e-10 * np.abs(expected) + 1e-7 * m * money * goods
    found, _ = call(lanes, "tail", supply, batch, 1, rank, np.full(2, np.inf))
    assert (np.abs(found - expected) <= slack).all()
    cutoff = expected - 20 * money * goods
    found, _ = call(lanes, "tail", supply, batch, 1, rank, cutoff)
    assert ((cutoff <= found) & (found <= expected + slack)).all()


@pytest.mark.parametrize("closed_form", [True, False])
def test_a_unit_that_gains_nothing_stays_unserved(closed_form):
    lanes = Lanes(np.array([[5.0, 9.0], [0.0, 0.0]]), np.zeros(2, bool))
    batch = Batch(np.full((2, 2), 4.0), np.array([[1.0], [5.0]]), np.arange(2))
    solved = call(lanes, "solve", Supply.of([6.0]), batch, closed_form=closed_form, **DETAILS)
    assert solved.unmet.tolist() == [[[2, 0], [4, 0]]]
    assert solved.load.tolist() == [[[6], [4]]]


@pytest.mark.parametrize("closed_form", [True, False])
def test_a_site_that_is_down_is_worth_what_its_first_unit_would_save(closed_form):
    lanes = Lanes(np.array([[9.0], [6.0], [0.0]]), np.zeros(1, bool))
    shocks = Shocks(share=np.array([[0.0, 1.0]]))
    batch = Batch(np.array([[4.0]]), np.array([[1.0, 2.0]]), np.arange(1), None, shocks)
    solved = call(lanes, "solve", Supply.of([9.0, 9.0]), batch, closed_form=closed_form, **DETAILS)
    assert solved.shadow.tolist() == [[[4, 0]]]


@settings(max_examples=15)
@given(SEEDS)
def test_an_audit_gives_what_one_more_unit_would_save(seed):
    """Whole numbers make supplies that fit exactly, where a range of shadow prices is optimal."""
    rng = np.random.default_rng(seed)
    lanes = Lanes(np.vstack([rng.integers(0, 20, (4, 6)), np.zeros(6)]), np.zeros(6, bool))
    batch = Batch(rng.integers(0, 3, (1, 6)) * 1.0, rng.integers(0, 5, (1, 4)) * 1.0, np.arange(1))
    sizes = rng.integers(0, 4, 4) * 1.0
    solved = call(lanes, "solve", Supply.of(sizes), batch, closed_form=False, by_site=True)
    larger = Supply.of(sizes + np.eye(4))
    costs = [by_linprog(lanes, larger, site, batch, 0, 1, 1)[0] for site in range(4)]
    assert solved.shadow[0, 0] == pytest.approx(solved.cost[0, 0] - costs, abs=1e-9)


def test_in_an_audit_highs_answers_even_where_every_site_has_room():
    lanes = Lanes(np.array([[9.0, 8.0], [6.0, 9.0], [0.0, 0.0]]), np.zeros(2, bool))
    batch = Batch(np.ones((200, 2)), np.ones((200, 2)), np.arange(200))
    run, rows = highs_lp.TransportSolver._run, []

    def counted(solver, model):
        rows.append(len(model.upper))
        return run(solver, model)

    with patch.object(highs_lp.TransportSolver, "_run", counted):
        solved = call(lanes, "solve", Supply.of([9.0, 9.0]), batch, closed_form=False)
    assert (solved.cost == -16).all()
    assert sum(rows) == 200 * 4
