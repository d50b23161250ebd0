"""The bound and the proof against enumeration and against one big MILP."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import varfl_fast as vf
from benchmarks.networks import synthetic
from benchmarks.peers.scenario_milp import least_var
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.sampling.samples import search_samples


@st.composite
def limited_networks(draw, most_sites, sized):
    n, seed = draw(st.integers(1, most_sites)), draw(st.integers(0, 2**32))
    random = np.random.default_rng(seed)
    instance = synthetic(
        n, random.integers(1, 9), seed, random.choice([0.8, 2, 6]), sized * random.choice([0.5, 3])
    )

    def sometimes(value, otherwise, size=None):
        return np.where(random.random(size) < 0.3, value, otherwise).tolist()

    changes = {
        "fixed_cost": instance.fixed_cost * random.choice([0, 0.3, 1, 2], n),
        "capacity_cost": sometimes(0, instance.capacity_cost, n),
        "transport_cost": sometimes(np.inf, instance.transport_cost, instance.transport_cost.shape),
        "status": random.choice(["free"] * 8 + ["open", "closed"], n),
        "min_capacity": sometimes(instance.capacity * random.random(n), 0, n),
        "existing_capacity": sometimes(instance.capacity * random.random(n), 0, n),
        "min_sites": sometimes(random.integers(n + 1), 0),
        "max_sites": sometimes(random.integers(n + 1), None),
        "budget": sometimes(
            random.random() * instance.site_investment(instance.capacity).sum() / 2, None
        ),
    }
    if random.random() < 0.3:
        changes |= {"price": 0, "shortage_cost": instance.price * random.choice([1, 100])}
    if random.random() < 0.2:
        changes |= {
            key: [q.likely for q in getattr(instance, key)] for key in ("demand", "unit_cost")
        }
    try:
        return instance.replace(**changes)
    except vf.InputError:
        assume(False)


@st.composite
def searches(draw, scenarios):
    """Mostly feeble ones, so that it is the bound that has to find the optimum."""
    search = {
        "method": draw(st.sampled_from(["mpso", "pso", "ga"])),
        "particles": 2,
        "generations": draw(st.sampled_from([0, 3])),
        "polish": draw(st.booleans()),
        "effort": draw(st.sampled_from([0.03, 0.03, 0.03, 1e-4])),
        "literal_capacities": draw(st.booleans()),
    }
    evaluation = {"scenarios": scenarios, "validation_scenarios": 8, "replicates": 2, "threads": 1}
    confidence = draw(st.sampled_from([0.9, 0.75, 0.25]))
    return vf.Settings(confidence=confidence, evaluation=evaluation, search=search)


def keeps_limits(instance, plan):
    size = np.array([plan.get(name, 0) for name in instance.site_names])
    is_open = np.array([name in plan for name in instance.site_names])
    built = np.maximum(size - instance.existing_capacity, 0)
    return (
        all(
            status != ("closed" if on else "open")
            for status, on in zip(instance.status, is_open, strict=True)
        )
        and (size >= is_open * np.maximum(instance.min_capacity, instance.existing_capacity)).all()
        and instance.min_sites
        <= len(plan)
        <= (math.inf if instance.max_sites is None else instance.max_sites)
        and (
            instance.budget is None
            or instance.fixed_cost @ is_open + instance.capacity_cost @ built
            <= instance.budget + 1e-9
        )
    )


def scenarios_of(instance, chosen):
    demand, cost, *_ = search_samples(translate(instance), chosen.resolved(instance)).scenarios
    return demand, cost, math.ceil(round((1 - chosen.confidence) * len(demand), 9))


def check_against(optimum, instance, chosen, tolerance):
    result, (demand, cost, rank) = vf.solve(instance, chosen), scenarios_of(instance, chosen)
    search = result.search
    assert keeps_limits(instance, result.plan)
    losses = vf.scenario_losses(instance, result.plan, demand, cost, lp="highs")
    assert search.var == pytest.approx(np.sort(losses)[-rank], abs=tolerance)
    assert search.lower_bound <= optimum + tolerance <= search.var + 2 * tolerance
    if search.proven_optimal:
        assert search.var == pytest.approx(optimum, abs=tolerance)
    return search


@settings(max_examples=200)
@given(limited_networks(8, sized=False), searches(16))
def test_the_bound_and_the_proof_hold_against_enumeration(instance, chosen):
    demand, cost, rank = scenarios_of(instance, chosen)
    full = dict(zip(instance.site_names, instance.capacity, strict=True))
    plans = (
        dict(itertools.compress(full.items(), on))
        for on in itertools.product([0, 1], repeat=len(full))
    )
    optimum = min(
        np.sort(vf.scenario_losses(instance, plan, demand, cost))[-rank]
        for plan in plans
        if keeps_limits(instance, plan)
    )
    search = check_against(optimum, instance, chosen, 1e-8 * (100 + abs(optimum)))
    assert search.proven_optimal or chosen.search.effort < 0.01


@settings(max_examples=120)
@given(limited_networks(4, sized=True), searches(4))
def test_with_capacity_costs_they_hold_against_the_scenario_milp(instance, chosen):
    demand, cost, rank = scenarios_of(instance, chosen)
    # The MILP lets a binary be 1e-6 off, times its big M.
    tolerance = 1e-6 * demand.sum(axis=1).max() * (instance.price + instance.shortage_cost).max()
    search = check_against(
        least_var(instance, demand, cost, rank), instance, chosen, tolerance + 1e-4
    )
    assert search.gap < 0.01 or chosen.search.effort < 0.01


@pytest.mark.parametrize("method", ["mpso", "pso", "ga"])
@settings(max_examples=25)
@given(instance=limited_networks(8, sized=True))
def test_every_method_alone_keeps_the_limits(method, instance):
    search = {"method": method, "generations": 8, "polish": False, "certify": False}
    result = vf.solve(instance, vf.Settings(search=search, evaluation={"scenarios": 8}))
    assert keeps_limits(instance, result.plan)
    assert (result.search.lower_bound, result.search.gap, result.search.proven_optimal) == (
        None,
        None,
        False,
    )
    assert (result.search.evaluations, result.search.stop_reason) == (20 * 9, "generations")
