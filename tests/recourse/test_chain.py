"""Both back ends with products and limits, against the LP written out for SciPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from tests.recourse.threads import on_own_thread
from varfl_fast.program.lanes import AMPLE, Lanes, Limits
from varfl_fast.recourse import chain
from varfl_fast.recourse.backends import make_recourse
from varfl_fast.recourse.interface import Batch, Shocks, Supply

HALT = np.zeros(1, np.uint8)
seeds = st.integers(0, 2**32)


def random_case(seed, has_limits=True, size=(6, 12), count=5):
    """Whole numbers in half of the cases, so that much ties."""
    rng = np.random.default_rng(seed)
    n, m, products, suppliers = (int(rng.integers(1, most + 1)) for most in (*size, 3, 4))
    suppliers, digits = suppliers - 1, rng.choice([0, 6])

    def draw(low, high, *shape, missing=0.0):
        values = rng.uniform(low, high, shape).round(digits)
        return np.where(rng.random(shape) < missing, np.inf, values)

    inbound = draw(0, 4, suppliers, n, products, missing=0.2)
    inbound = np.where(np.isfinite(inbound).any(axis=0), inbound, 0.0)
    room = 8 * m / products
    limits = Limits(
        inbound,
        np.c_[
            draw(0, room, suppliers, products, missing=0.6),
            np.minimum(draw(0, room, suppliers, missing=0.3), AMPLE),
        ],
        draw(0, room, n, products, missing=0.6),
    )
    required = rng.random(m) < rng.choice([0, 0.3])
    lanes = Lanes(
        np.r_[-draw(-20, 0, n, m, missing=0.2), [-draw(0, 3, m) - 1e4 * required]],
        required,
        1e7 * required.any(),
        product=rng.integers(products, size=m * (products > 1)),
        per_space=rng.choice([1, 0.5, 1 / 3, 4], products),
        limits=limits if has_limits else None,
    )
    shocks = Shocks(extra=draw(-1, 3, count * (products > 1), n, products))
    if has_limits and suppliers:
        left = rng.choice([1, 1, 0.5, 0], (count, suppliers))
        shocks = shocks._replace(asked=draw(0, 4, count, suppliers, products), left=left)
    if rng.random() < 0.5:
        shocks = shocks._replace(share=rng.choice([1, 1, 0.5, 0], (count, n)))
    if rng.random() < 0.5:
        unserved = lanes.value[-1] - draw(0, 2, count, m)
        shocks = shocks._replace(
            unserved=unserved, freight=draw(1, 2, count), offset=draw(-9, 9, count)
        )
    lower = np.where(
        rng.random((2, n)) < 0.2, -1, draw(0, 24 * m / n, 2, n) * (rng.random((2, n)) < 0.8)
    )
    upper = lower + (lower >= 0) * draw(0, 30, 2, n) * rng.integers(2)
    demand = draw(0, 20, count, m) * (rng.random((count, m)) < 0.9)
    return (
        lanes,
        Supply(lower, upper, draw(0, 3, n)),
        Batch(demand, draw(1, 4, count, n), np.arange(count), None, shocks),
    )


def by_definition(lanes, lower, upper, surcharge, batch, row):
    """One column for each path from a supplier through a site to a client. No jump is added."""
    shocks, n, m, product = batch.shocks, len(lower), len(lanes.required), lanes.product_of_each
    products, demand = len(lanes.per_space), batch.demand[row]

    def of_row(table, otherwise):
        return table[row] if len(table) else otherwise

    share, freight = of_row(shocks.share, np.ones(n)), of_row(shocks.freight, 1.0)
    unserved = of_row(shocks.unserved, lanes.value[-1])
    inbound, most, by_site = lanes.limits or (np.zeros(0), None, np.full((n, products), np.inf))
    if not len(inbound):
        inbound, most = np.zeros((1, n, products)), np.full((1, products + 1), np.inf)
    offer = freight * inbound + of_row(shocks.asked, np.zeros((1, products)))[:, None]
    cost = offer - offer.min(axis=0) + batch.unit_cost[row, :, None] + of_row(shocks.extra, 0.0)
    paths = cost[:, :, product] - freight * lanes.value[:-1] + unserved
    s, i, j = np.nonzero(np.isfinite(paths) & (lower >= 0)[:, None])
    left, none, tiers = of_row(shocks.left, np.ones(len(most))), np.zeros(n), np.eye(n)
    rows = [(j == k, none, 1, demand[k]) for k in range(m)]
    rows += [(i == k, -tiers[k], share[k], max(lower[k], 0)) for k in range(n)]
    rows += [
        ((s == k) * lanes.per_space[product[j]], none, left[k], most[k, -1])
        for k in range(len(most))
    ]
    for g in range(products):
        rows += [((i == k) & (product[j] == g), none, share[k], by_site[k, g]) for k in range(n)]
        rows += [
            ((s == k) & (product[j] == g), none, left[k], most[k, g]) for k in range(len(most))
        ]
    found = linprog(
        np.r_[paths[s, i, j], surcharge / np.where(share > 0, share, 1)],
        [np.r_[flows, added] for flows, added, *_ in rows],
        [min(limit, 1e9) * part for *_, part, limit in rows],
        bounds=[(0, None)] * len(s) + [(0, room) for room in (upper - lower) * share],
    )
    return found.fun - unserved @ demand + of_row(shocks.offset, 0.0)


def check(lanes, supply, batch, lp):
    recourse = make_recourse(lanes, lp, HALT)
    solved = on_own_thread(
        recourse.solve, supply, batch, by_site=True, by_lane=True, by_client=True
    )
    true = [
        [by_definition(lanes, *plan, supply.surcharge, batch, row) for row in batch.rows]
        for plan in zip(supply.lower, supply.upper, strict=True)
    ]
    assert solved.cost - lanes.jump * (solved.short > 0) == pytest.approx(np.array(true), abs=1e-5)
    met = lanes.by_product(batch.demand - solved.unmet)
    assert solved.loads().sum(axis=2) == pytest.approx(met, abs=1e-7)
    assert solved.shipped.sum(axis=0) == pytest.approx(2 * batch.demand.sum(axis=0), abs=1e-7)
    if solved.bought.size:
        assert solved.bought.sum(axis=2) == pytest.approx(solved.loads(), abs=1e-7)
    for rank in (1, 2):
        tail = on_own_thread(recourse.tail, supply, batch, 1, rank, np.full(2, np.inf))[0]
        assert tail == pytest.approx(np.sort(solved.cost)[:, -rank], abs=1e-5)
        assert (on_own_thread(recourse.tail, supply, batch, 1, rank, tail - 1)[0] >= tail - 1).all()


@pytest.mark.parametrize("lp", ["numba", "highs"])
@settings(max_examples=40)
@given(seeds, st.sampled_from([True, True, True, False]))
def test_costs_and_flows_are_those_of_the_definition(lp, seed, has_limits):
    check(*random_case(seed, has_limits), lp)


@settings(max_examples=10)
@given(seeds)
def test_the_kernel_agrees_with_highs_on_larger_chains_and_needs_no_help(seed):
    lanes, supply, batch = random_case(seed, size=(40, 150), count=8)
    theirs = on_own_thread(make_recourse(lanes, "highs", HALT).solve, supply, batch).cost
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("varfl_fast.recourse.highs.chain.ChainModel", None)
        ours = make_recourse(lanes, "numba", HALT).solve(supply, batch).cost
    assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-5)


def test_highs_takes_over_what_the_kernel_cannot_vouch_for(monkeypatch):
    def fail(*arguments):
        *_, ranking, _, _, answers, _ = arguments
        ranking.heap[:], answers.cost[:] = np.nan, np.nan

    monkeypatch.setattr(chain, "solve_chain", fail)
    check(*random_case(3), "numba")
