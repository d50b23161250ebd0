"""The worst and best loss of a cut of two-sided demands, against every vertex and a plain LP."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import varfl_fast as vf
from benchmarks.networks import synthetic
from tests.oracles import QUICK
from tests.paths import shared
from tests.recourse.threads import on_own_thread
from varfl_fast.program.translation.network import translate
from varfl_fast.recourse.backends import make_recourse
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.sampling.samples import search_samples

HALT = np.zeros(1, np.uint8)


def network(seed, regions=1, bridges=0.0, must=False, moved=False, n=5, m=10, ties=False):
    """Capacity is near demand in each region, and a share `bridges` of the other lanes exists."""
    rng = np.random.default_rng(seed)
    likely = rng.uniform(8, 30, m).round(0 if ties else 3)
    site_region, client_region = np.arange(n) % regions, np.arange(m) % regions
    is_lane = (site_region[:, None] == client_region) | (rng.random((n, m)) < bridges)
    capacity = rng.uniform(0.6, 1.4, n)
    for region in range(regions):
        own, room = site_region == region, rng.uniform(1.0, 1.5 if must else 1.3)
        capacity[own] *= room * likely[client_region == region].sum() / capacity[own].sum()
    kind = rng.choice(4, m, p=[0.7, 0.1, 0.1, 0.1] if not must else [0.2, 0.3, 0.1, 0.4])
    price = np.where(kind == 2, 0, rng.uniform(8, 25, m)).round(0 if ties else 3)
    return vf.Instance(
        capacity=capacity.round(0 if ties else 3),
        fixed_cost=0,
        unit_cost=[[1, 2, 3]] * n,
        # Some demands can fall to nothing.
        demand=[[d * rng.choice([0.6, 0.6, -0.5]), d, 1.45 * d] for d in likely],
        price=[[0.9 * p, p, 1.2 * p] for p in price] if moved else price,
        freight_factor=[0.8, 1, 1.5] if moved else 1,
        shortage_cost=np.where(kind == 1, 0, rng.uniform(5, 35, m)).round(0 if ties else 3),
        must_serve=must & (kind == 3),
        transport_cost=np.where(
            is_lane, rng.uniform(1, 14, (n, m)).round(0 if ties else 3), np.inf
        ),
    )


def hard_network():
    """One chain leaves some of its cuts in doubt."""
    instance = network(0, regions=6, bridges=0.1, n=12, m=120)
    return instance.replace(capacity=1.1 * instance.capacity)


def cuts_of(instance, count):
    """The search's scenarios: for each omega, the worst and then the best of a cut."""
    run = vf.Settings(evaluation={"scenarios": count}).resolved(instance)
    program = translate(instance)
    samples = search_samples(program, run)
    return program, samples.scenarios, samples.order


def given_losses(instance, program, scenarios, row, demands):
    """By the public call, which knows nothing of cuts. A shortfall is inf."""
    columns, draws = program.sources.columns, np.tile(scenarios.draws[row], (len(demands), 1))
    more = {}
    if program.sources.moves_lanes:
        more = {"price": draws[:, columns.price], "freight_factor": draws[:, 0]}
    costs = draws[:, columns.unit_cost]
    return vf.scenario_losses(instance, instance.site_names, demands, costs, threads=1, **more)


def best_loss(instance, program, scenarios, row, low, high):
    """One LP over the flows and the demands."""
    (n, m), rows = instance.transport_cost.shape, np.array([row])
    freight = scenarios.draws[row, 0] if program.sources.moves_lanes else 1
    allowed = np.isfinite(instance.transport_cost)
    lane = (
        freight * np.where(allowed, instance.transport_cost, 0) + scenarios.unit_cost[row, :, None]
    )
    lane -= scenarios.prices(program, rows)[0] + instance.shortage_cost
    received = np.c_[np.kron(np.ones(n), np.eye(m)), -np.eye(m)]
    sent = np.c_[np.kron(np.eye(n), np.ones(m)), np.zeros((n, m))]
    limits = np.r_[sent, received, -received[instance.must_serve]]
    bounds = [(0, None if a else 0) for a in allowed.ravel()] + list(zip(low, high, strict=True))
    most = np.r_[instance.capacity, np.zeros(len(limits) - n)]
    answer = linprog(np.r_[lane.ravel(), instance.shortage_cost], limits, most, bounds=bounds)
    return answer.fun if answer.status == 0 else np.inf


@settings(max_examples=25)
@given(
    st.integers(0, 2**32),
    st.sampled_from([(1, 0), (2, 0), (2, 0.15), (3, 0.1)]),
    st.booleans(),
    st.booleans(),
    st.booleans(),
)
def test_both_back_ends_find_the_worst_of_every_vertex(seed, regions, must, moved, ties):
    instance = network(seed, *regions, must, moved, ties=ties)
    program, scenarios, order = cuts_of(instance, 4)
    expected = np.empty(8)
    for worst in range(0, 8, 2):
        low, high = np.sort(scenarios.demand[worst : worst + 2], axis=0)
        vertices = np.array(list(itertools.product(*zip(low, high, strict=True))))
        expected[worst] = given_losses(instance, program, scenarios, worst, vertices).max()
        expected[worst + 1] = best_loss(instance, program, scenarios, worst + 1, low, high)
    supply, batch = Supply.of(program.capacity), scenarios.batch(order)
    for lp in ("numba", "highs"):
        recourse = make_recourse(program.lanes, lp, HALT)
        solved = on_own_thread(recourse.solve, supply, batch, by_client=True)
        found = np.where(solved.short[0] > 0, np.inf, solved.cost[0])
        assert found == pytest.approx(expected[order], abs=1e-6)
        assert not solved.doubt.any()
        for row, demand, loss in zip(order, solved.demand(batch), found, strict=True):
            again = given_losses(instance, program, scenarios, row, np.maximum(demand[None], 0))
            assert again[0] == pytest.approx(loss, abs=1e-6)
        for rank in (1, 3):
            tail = on_own_thread(recourse.tail, supply, batch, 2, rank, np.full(1, np.inf))[0][0]
            assert tail == pytest.approx(np.sort(solved.cost[0])[-rank], rel=1e-9)


def test_the_back_ends_agree_with_no_doubt_where_vertices_are_too_many_to_list():
    program, scenarios, order = cuts_of(network(3, regions=2, bridges=0.3, n=8, m=40), 256)
    supply = Supply.of(program.capacity)
    exact = make_recourse(program.lanes, "numba", HALT).solve(supply, scenarios.batch(order))
    other = on_own_thread(
        make_recourse(program.lanes, "highs", HALT).solve, supply, scenarios.batch(order[::32])
    )
    assert not exact.doubt.any()
    assert not other.doubt.any()
    assert other.cost == pytest.approx(exact.cost[:, ::32], rel=1e-9)


@pytest.mark.parametrize("lp", ["numba", "highs"])
def test_a_search_that_is_cut_short_brackets_the_worst(lp):
    program, scenarios, order = cuts_of(hard_network(), 32)
    supply, batch = Supply.of(program.capacity), scenarios.batch(order)
    exact = make_recourse(program.lanes, "numba", HALT).solve(supply, batch)
    hasty = on_own_thread(make_recourse(program.lanes, lp, HALT, patience=1).solve, supply, batch)
    assert not exact.doubt.any()
    assert hasty.doubt.any()
    assert (hasty.cost <= exact.cost + 1e-6).all()
    assert (hasty.cost + hasty.doubt >= exact.cost - 1e-6).all()


def test_a_bracket_widens_the_interval_and_is_told():
    instance = hard_network()
    run = vf.Settings(objective="expected", evaluation={"validation_scenarios": 32})
    exact = vf.evaluate(instance, instance.site_names, run)
    hasty = vf.evaluate(
        instance, instance.site_names, run.replace({"evaluation.worst_case_effort": 1e-6})
    )
    assert exact.bracket == 0 < hasty.bracket
    assert not any("worst demands" in note for note in exact.notes)
    assert hasty.value <= exact.value <= hasty.value + hasty.bracket <= hasty.value_interval[1]
    assert hasty.var_interval[1] >= exact.var
    assert any("worst_case_effort" in note for note in hasty.notes)


@pytest.mark.parametrize("lp", ["auto", "highs"])
@pytest.mark.parametrize("case", ["one_region.toml", "two_regions.toml"])
def test_the_shared_cases_give_their_figures(case, lp):
    path = shared(f"cases/corners/{case}")
    expected = json.loads(path.with_name("expected.json").read_text())[case]
    counts = {"validation_scenarios": 128, "replicates": 2} if lp == "highs" else {}
    config, rel = vf.load(path), 5e-3 if counts else 1e-3
    for confidence, key in ((0.9, "var"), (0.2, "var_at_confidence_20")):
        run = config.settings.replace(confidence=confidence, evaluation=counts | {"lp": lp})
        result = vf.evaluate(config.instance, expected["open"].split(","), run)
        assert result.var == pytest.approx(expected[key], rel=rel)
        assert result.expected_loss == pytest.approx(expected["expected_loss"], rel=rel)
        assert sum(part.mean for part in result.breakdown) == pytest.approx(result.expected_loss)
        assert result.bracket == 0


def test_free_capacity_is_not_cut_below_the_high_demand():
    """The loss is worst at a demand of 10. With only that much room it would be worst at 20."""
    instance = vf.Instance(
        capacity=[100],
        fixed_cost=1,
        demand=[[10, 10, 20, 20]],
        price=5,
        shortage_cost=30,
        transport_cost=[[1]],
    )
    result = vf.solve(instance, {"evaluation": {"scenarios": 16}})
    assert (result.plan, result.var, result.expected_loss) == ({"S1": 20}, -39, -59)
    assert result.clients[0].demand == 10
    tight = vf.evaluate(instance, {"S1": 15})
    assert (tight.var, tight.fill_rate) == (1 - 60 + 150, pytest.approx(30 / 35))
    assert (tight.clients[0].demand, tight.clients[0].unmet) == (20, 5)
    assert {part.name: part.at_var for part in tight.breakdown}["shortage"] == 150


@pytest.mark.parametrize("penalty", [{"shortage_cost": 30}, {"must_serve": True}])
def test_every_study_takes_two_sided_clients(penalty):
    instance = synthetic(4, 8, capacity_cost=1).replace(outages=[vf.Outage(0.02)], **penalty)
    run = vf.Settings(evaluation=QUICK, search={"effort": 0.02, "generations": 3})
    result = vf.solve(instance, run)
    assert instance.is_two_sided.all()
    assert result.search.lower_bound <= result.search.value
    assert vf.explain(instance, result).drivers
    assert vf.frontier(instance, run, 2).points[0].var == result.var
    assert vf.stress(instance, run, [vf.Case("Boom", {"demand": 1.1})]).cases[0].best
    grid = run.replace(evaluation={"sampler": "grid", "samples": 8})
    assert vf.evaluate(instance, result.plan, grid).var < result.var
