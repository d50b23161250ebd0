import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import varfl_fast as vf
from benchmarks.networks import synthetic, transport_batch
from tests.oracles import loss_by_linprog
from varfl_fast.program.translation.network import translate
from varfl_fast.recourse.backends import make_recourse
from varfl_fast.recourse.interface import Batch, Supply
from varfl_fast.recourse.kernel import SIFTED_FROM
from varfl_fast.risk.sampling.samples import search_samples


@st.composite
def awkward_lps(draw, mixed_scales=False, count=10):
    """Few distinct values, so ties, zero demands, zero capacities and idle sites abound."""
    n, m = draw(st.integers(1, 9)), draw(st.integers(1, 14))
    money, goods = (10.0 ** draw(st.integers(-3, 9)) for _ in range(2))
    price, shortage = draw(st.sampled_from([(0, 0), (2, 0), (5, 0), (0, 5), (3, 4), (0, 1e4)]))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    if mixed_scales:
        goods = 10.0 ** random.integers(-3, 10, m)
    demand = random.integers(0, 4, (count, m)) * goods / 3
    lanes = random.choice([0, 0.1, 0.2, 0.3, 1, 2, np.inf], (n, m))
    instance = vf.Instance(
        capacity=random.integers(0, 4, n)
        * demand.sum(axis=1).mean()
        / n
        * draw(st.sampled_from([0.3, 0.7, 9])),
        fixed_cost=0,
        demand=demand[0],
        price=price * money,
        shortage_cost=shortage * money,
        transport_cost=lanes * money,
    )
    return instance, demand, random.integers(0, 4, (count, n)) * money / 10


def turnover(instance, demand):
    return demand.sum(axis=1).max() * (instance.price + instance.shortage_cost).max()


def backend(instance, lp):
    return make_recourse(translate(instance).lanes, lp, np.zeros(1, np.uint8))


@pytest.mark.parametrize("lp", ["numba", "highs"])
@settings(max_examples=60)
@given(awkward_lps())
def test_losses_match_a_plain_lp(lp, case):
    instance, demand, cost = case
    plan = dict(zip(instance.site_names, instance.capacity, strict=True))
    expected = [loss_by_linprog(instance, plan, *row) for row in zip(demand, cost, strict=True)]
    found = vf.scenario_losses(instance, plan, demand, cost, lp=lp)
    assert found == pytest.approx(expected, abs=1e-9 * turnover(instance, demand))


@settings(max_examples=400)
@given(st.data(), st.booleans(), st.sampled_from([10, 100]))
def test_the_kernel_is_feasible_and_meets_its_own_duals(data, mixed_scales, count):
    # A long batch of a small LP reuses its bases.
    instance, demand, cost = data.draw(awkward_lps(mixed_scales, count))
    batch = Batch(demand, cost, np.arange(len(demand)))
    solved = backend(instance, "numba").solve(
        Supply.of(instance.capacity), batch, by_site=True, by_lane=True
    )
    load, shadow, shipped = solved.load[0], solved.shadow[0], solved.shipped
    slack, money = 1e-12 * demand.sum(), 1e-12 * turnover(instance, demand)
    assert shipped.min() >= 0
    assert shipped.sum(axis=0) == pytest.approx(demand.sum(axis=0), abs=slack)
    assert (load <= instance.capacity + slack).all()
    value = instance.price - instance.transport_cost
    used = shipped[:-1] > 0
    primal = (
        (load * cost).sum()
        - value[used] @ shipped[:-1][used]
        + shipped[-1] @ instance.shortage_cost
    )
    assert solved.cost.sum() == pytest.approx(primal, abs=count * money)
    best = np.maximum((value - (cost + shadow)[:, :, None]).max(axis=1), -instance.shortage_cost)
    assert shadow.min() >= 0
    assert solved.cost[0] == pytest.approx(
        -(best * demand).sum(axis=1) - shadow @ instance.capacity, abs=money
    )


@pytest.mark.parametrize(
    ("sites", "clients", "count"),
    [(4, 5, 5000), (1, 15, 200), (15, 1, 200), (8, 8, 1000), (10, 50, 100), (25, 200, 12)],
)
def test_the_back_ends_agree_on_tight_batches(sites, clients, count):
    instance, demand, cost = transport_batch(sites, clients, count)
    kernel, highs = (
        vf.scenario_losses(instance, instance.site_names, demand, cost, lp=lp)
        for lp in ("numba", "highs")
    )
    assert kernel == pytest.approx(highs, rel=1e-9)


@settings(max_examples=150)
@given(st.data(), st.booleans())
def test_sifting_a_long_batch_gives_the_costs_of_solving_it(data, mixed_scales):
    instance, demand, cost = data.draw(awkward_lps(mixed_scales, SIFTED_FROM + 5))
    random, sizes = np.random.default_rng(0), instance.capacity
    sizes = np.choose(random.integers(0, 6, len(sizes)), [-1.0, np.inf, *[sizes] * 4])
    lower = np.where(sizes == instance.capacity, sizes / data.draw(st.integers(1, 2)), sizes)
    supply = Supply(lower[None], sizes[None], cost[0])
    batch = Batch(demand, cost, random.permutation(len(demand)))
    recourse = backend(instance, "numba")
    gap = recourse.costs(supply, batch) - recourse.solve(supply, batch).cost[0]
    assert np.abs(gap).max() <= 1e-12 * turnover(instance, demand)


@pytest.mark.parametrize("lp", ["numba", "highs"])
def test_shipments_and_shadow_prices_by_hand(lp):
    # A is cheaper for both clients but holds only 4: it keeps X, where it saves 3 and not 1.
    instance = vf.Instance(
        capacity=[4, 9], fixed_cost=0, demand=[3, 3], price=10, transport_cost=[[1, 2], [4, 3]]
    )
    batch = Batch(np.array([[3.0, 3.0]]), np.zeros((1, 2)), np.arange(1))
    solved = backend(instance, lp).solve(
        Supply.of(instance.capacity), batch, by_site=True, by_lane=True
    )
    assert solved.cost[0, 0] == pytest.approx(-(3 * 9 + 1 * 8 + 2 * 7))
    assert solved.shipped == pytest.approx(np.array([[3, 1], [0, 2], [0, 0]]))
    assert solved.shadow[0, 0] == pytest.approx([1, 0])


@pytest.mark.parametrize("lp", ["numba", "highs"])
@pytest.mark.parametrize("levels", [1, 3])
def test_a_pruned_tail_is_exact_below_its_cutoff_and_a_bound_above(lp, levels):
    instance, random = synthetic(6, 12, room=1.5), np.random.default_rng(0)
    chosen = vf.Settings(evaluation={"scenarios": 24, "levels": levels}).resolved(instance)
    samples = search_samples(translate(instance), chosen)
    upper = np.where(random.random((12, 6)) < 0.7, instance.capacity, -1.0)
    supply = Supply(
        np.where(upper > 0, upper * random.choice([0, 0.5, 1], upper.shape), -1.0),
        upper,
        np.ones(6),
    )
    batch = samples.scenarios.batch(samples.order)
    costs = np.sort(backend(instance, "highs").solve(supply, batch).cost, axis=1)
    for rank in (1, 5, 30, 48 * levels):
        exact = costs[:, -rank]
        cutoff = exact + random.choice([-300, -1, 1, np.inf], len(exact))
        tail, _ = backend(instance, lp).tail(supply, batch, 2 * levels, rank, cutoff)
        assert tail[exact < cutoff] == pytest.approx(exact[exact < cutoff])
        assert (np.minimum(cutoff, exact) <= tail + 1e-6).all()
        assert (tail <= exact + 1e-6).all()
