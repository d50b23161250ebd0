"""Each back end against the formula in `recourse.interface`, written as one plain LP."""

from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from varfl_fast.program.lanes import Lanes
from varfl_fast.recourse.backends import make_recourse
from varfl_fast.recourse.interface import Batch, Shocks, Supply

back_ends = pytest.mark.parametrize("lp", ["numba", "highs"])


class Case(NamedTuple):
    lanes: Lanes
    supply: Supply
    batch: Batch

    def recourse(self, lp):
        return make_recourse(self.lanes, lp, np.zeros(1, np.uint8))

    def scenario(self, k):
        """(share, lane values, the value of unserved demand, offset), in true money."""
        shocks, value = self.batch.shocks, self.lanes.value
        share = shocks.share[k] if len(shocks.share) else np.ones(len(value) - 1)
        if len(shocks.freight):
            return share, value[:-1] * shocks.freight[k], shocks.unserved[k], shocks.offset[k]
        return share, value[:-1], value[-1], 0.0

    def tiers(self, plan, share):
        """Working supplies and surcharges, [2, n]."""
        lower, upper = self.supply.lower[plan], self.supply.upper[plan]
        sizes = np.minimum([lower, upper], 1e12) * (lower >= 0) * share
        sizes[1] -= sizes[0]
        return sizes, np.outer([0, 1], self.supply.surcharge / np.where(share > 0, share, 1))

    def tolerance(self, expected):
        largest = np.abs(self.lanes.value[-1]).max() * self.batch.demand.sum(axis=1).max()
        return pytest.approx(expected, rel=1e-12, abs=1e-7 + 1e-13 * largest)


@st.composite
def cases(draw, count, most_sites=6, most_clients=12):
    """Few distinct values, so ties, dead sites and exact fits abound."""
    n, m = draw(st.integers(1, most_sites)), draw(st.integers(1, most_clients))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    required = random.random(m) < draw(st.sampled_from([0, 0.4, 1]))
    penalty = draw(st.sampled_from([1e4, 1e7]))
    unserved = np.where(required, -penalty, -random.integers(0, 8, (count + 1, m)))
    freight = -random.choice([0, 0.1, 0.3, 1, 2, 3, np.inf], (n, m))
    lanes = Lanes(np.r_[freight, unserved[:1]], required, draw(st.sampled_from([0.0, 1e9])))
    shocks = Shocks()
    if draw(st.booleans()):
        shocks = shocks._replace(share=random.choice([0, 0.25, 0.5, 1, 1, 1], (count, n)))
    if draw(st.booleans()):
        factor, offset = random.choice([0.3, 1, 1.7], count), random.uniform(-50, 50, count)
        shocks = Shocks(shocks.share, unserved[1:], factor, offset)
    room = draw(st.sampled_from([0.5, 1, 3])) * m / n
    upper = random.choice([0, 1, 2, 3, 1e12, np.inf], (2, n), p=[0.1, 0.3, 0.3, 0.2, 0.05, 0.05])
    upper = np.where(random.random((2, n)) < 0.8, upper * room, -1.0)
    supply = Supply.of(upper)
    if draw(st.booleans()):
        lower = np.minimum(upper, room * random.choice([0, 0.5, 9], (2, n)))
        supply = Supply(lower, upper, random.choice([0, 0.5, 2], n))
    demand, cost = random.integers(0, 4, (count, m)) * 1.0, random.integers(0, 5, (count, n)) / 2
    near = random.choice([0, 1, 3, penalty], (count, n)) if draw(st.booleans()) else None
    return Case(lanes, supply, Batch(demand, cost, random.permutation(count), near, shocks))


def by_linprog(case, plan, k):
    """The cost, and the unmet required demand."""
    share, value, unserved, offset = case.scenario(k)
    (n, m), demand = value.shape, case.batch.demand[k]
    sizes, surcharges = case.tiers(plan, share)
    per_unit = (case.batch.unit_cost[k] + surcharges)[:, :, None] - value
    per_unit = np.r_[per_unit.ravel(), -unserved]
    answer = linprog(
        np.where(np.isinf(per_unit), 0, per_unit),
        np.kron(np.eye(2 * n, 2 * n + 1), np.ones(m)),
        np.minimum(sizes.ravel(), demand.sum()),
        np.kron(np.ones(2 * n + 1), np.eye(m)),
        demand,
        [(0, 0 if np.isinf(cost) else None) for cost in per_unit],
    )
    assert answer.status == 0
    short = answer.x[-m:] @ case.lanes.required
    is_short = short > 1e-9 * (demand @ case.lanes.required)
    return offset + answer.fun + case.lanes.jump * is_short, short * is_short


@back_ends
@settings(max_examples=120)
@given(cases(count=4))
def test_costs_and_shortfalls_match_a_plain_lp(lp, case):
    solved = case.recourse(lp).solve(case.supply, case.batch)
    expected = np.array([[by_linprog(case, plan, k) for k in case.batch.rows] for plan in (0, 1)])
    assert solved.cost == case.tolerance(expected[..., 0])
    assert solved.short == pytest.approx(expected[..., 1], abs=1e-9)
    assert ((solved.short == 0) == (expected[..., 1] == 0)).all()


@back_ends
@settings(max_examples=100)
@given(st.one_of(cases(count=40), cases(count=8, most_sites=24, most_clients=90)))
def test_flows_are_feasible_and_shadow_prices_prove_their_cost(lp, case):
    recourse, batch = case.recourse(lp), case.batch
    solved = recourse.solve(case.supply, batch, by_site=True, by_lane=True, by_client=True)
    assert recourse.solve(case.supply, batch).cost == case.tolerance(solved.cost)
    assert solved.shipped.min() >= 0
    assert solved.shadow.min() >= 0
    assert solved.shipped.sum(axis=0) == pytest.approx(2 * batch.demand.sum(axis=0))
    assert solved.shipped[:-1].sum(axis=1) == pytest.approx(solved.load.sum(axis=(0, 1)), abs=1e-9)
    assert solved.shipped[-1] == pytest.approx(solved.unmet.sum(axis=(0, 1)), abs=1e-9)
    assert solved.short == pytest.approx(solved.unmet @ case.lanes.required, abs=1e-9)
    duals = np.empty_like(solved.cost)
    for plan, place in np.ndindex(duals.shape):
        k, shadow = batch.rows[place], solved.shadow[plan, place]
        share, value, unserved, offset = case.scenario(k)
        sizes, surcharges = case.tiers(plan, share)
        assert (solved.load[plan, place] <= sizes.sum(axis=0) + 1e-9).all()
        offers = (value - (batch.unit_cost[k] + shadow)[:, None])[case.supply.lower[plan] >= 0]
        best = np.r_[offers, [unserved]].max(axis=0)
        # No optimum changes if a supply is cut to twice the demand, and rounding then stays small.
        rents = np.minimum(sizes, 2 * batch.demand[k].sum()) * np.maximum(shadow - surcharges, 0)
        duals[plan, place] = offset - best @ batch.demand[k] - rents.sum()
    assert solved.cost == case.tolerance(duals + case.lanes.jump * (solved.short > 0))


@back_ends
@settings(max_examples=150)
@given(cases(count=30), st.integers(1, 30), st.sampled_from([-1e6, -1, 1, 1e6, np.inf]))
def test_a_tail_is_exact_below_its_cutoff_and_a_bound_above(lp, case, rank, slack):
    recourse = case.recourse(lp)
    exact = np.sort(recourse.solve(case.supply, case.batch).cost)[:, -rank]
    tail, _ = recourse.tail(case.supply, case.batch, 1, rank, exact + slack)
    assert tail == case.tolerance(exact if slack > 0 else np.clip(tail, exact + slack, exact))


@back_ends
def test_a_unit_that_earns_exactly_nothing_stays_unserved(lp):
    freight, cost = (grid.ravel() for grid in np.mgrid[1.0:13, 0.0:13])
    unserved = -(cost + 7 * freight)[:, None]
    shocks = Shocks(unserved=unserved, freight=freight, offset=0 * cost)
    batch = Batch(np.ones((len(cost), 1)), cost[:, None], np.arange(len(cost)), None, shocks)
    case = Case(Lanes(np.array([[-7.0], [0]]), np.zeros(1, bool)), Supply.of([5.0]), batch)
    assert (case.recourse(lp).solve(case.supply, batch, by_client=True).unmet == 1).all()


@back_ends
def test_a_shortfall_within_the_tolerance_adds_no_jump(lp):
    demand = np.array([[1 + 1e-10], [1.001]])
    batch = Batch(demand, np.zeros((2, 1)), np.arange(2))
    case = Case(Lanes(np.array([[-2.0], [-1e3]]), np.ones(1, bool), 50.0), Supply.of([1.0]), batch)
    solved = case.recourse(lp).solve(case.supply, batch)
    assert solved.short[0].tolist() == [0, pytest.approx(0.001)]
    assert solved.cost[0] == pytest.approx([2, 2 + 1 + 50])


@pytest.mark.parametrize(("n", "m"), [(63, 70), (64, 40), (130, 90), (3, 900), (12, 600)])
def test_many_sites_and_many_clients(n, m):
    """Sets of sites fill several words, and many clients move in bulk."""
    random, count = np.random.default_rng(n), 5
    value = np.r_[-random.integers(0, 40, (n, m)) / 4, np.full((1, m), -12.0)]
    cost = random.uniform(0, 2, (count, n)) + 9 * (random.random((count, n)) < 0.1)
    batch = Batch(random.uniform(0, 2, (count, m)), cost, np.arange(count))
    case = Case(
        Lanes(value, np.zeros(m, bool)), Supply.of(random.uniform(0, 2.2 * m / n, n)), batch
    )
    kernel, highs = (case.recourse(lp).solve(case.supply, batch).cost for lp in ("numba", "highs"))
    assert kernel == pytest.approx(highs, rel=1e-10)


@pytest.mark.parametrize(("levels", "penalty", "room"), [(3, 0.6, 0.4), (1, 1e6, 1.0)])
def test_a_network_of_ties_converges(levels, penalty, room):
    random, n, m, count = np.random.default_rng(0), 130, 400, 12
    value = np.where(random.random((n, m)) < 0.5, -random.integers(0, levels, (n, m)) / 10, -np.inf)
    demand = random.integers(1, 50, (count, m)) * 1.0
    batch = Batch(demand, np.zeros((count, n)), np.arange(count))
    supply = Supply.of(random.integers(0, 4, n) / 1.5 * room * demand.sum() / count / n)
    case = Case(Lanes(np.r_[value, np.full((1, m), -penalty)], np.zeros(m, bool)), supply, batch)
    solved = case.recourse("numba").solve(supply, batch, by_site=True, by_client=True)
    shadow = solved.shadow[0]
    best = np.maximum((value - shadow[:, :, None]).max(axis=1), -penalty)
    assert (solved.load <= supply.lower + 1e-9).all()
    assert solved.load.sum(axis=2) + solved.unmet.sum(axis=2) == pytest.approx(demand.sum(1)[None])
    dual = -(best * demand).sum(axis=1) - shadow @ supply.lower[0]
    assert solved.cost[0] == pytest.approx(dual, abs=1e-12 * penalty * demand[0].sum())
