"""The bounds on groups, means and boxes against plain LPs and enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import varfl_fast as vf
from benchmarks.networks import volatile
from tests.planning.definition import Network
from tests.planning.networks import FEATURES, instance_of, random_network
from tests.planning.plain_milp import optimum
from varfl_fast.kernels.bounds.planes import Planes, prove_level, stack_for
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.sampling.samples import search_samples
from varfl_fast.risk.scoring.objective_scorers import make_scorer
from varfl_fast.runtime.workers import Workers
from varfl_fast.search.bounds.groups import GroupBound
from varfl_fast.search.bounds.mean import MeanBound
from varfl_fast.search.bounds.quantile import QuantileBound
from varfl_fast.search.plans.space import PlanSpace

seeds = st.integers(0, 2**32)


def root_bound(kind, instance, chosen, plan=None):
    program, chosen = translate(instance), chosen.resolved(instance)
    with Workers(1) as workers:
        scorer = make_scorer(program, chosen, search_samples(program, chosen), workers)
        space = PlanSpace.of(scorer)
        if plan is None:
            plan = space.repair(np.ones((1, space.n), bool), space.upper[None], space.upper[None])[
                0
            ]
        scorer.focus(plan)
        goal = min(scorer.score(plan[None], np.inf)[0], program.ceiling)
        relaxation, bound = kind(space, scorer), -np.inf
        while not relaxation.is_ready:
            bound = max(bound, relaxation.refine_root(goal))
    return bound, scorer.scenarios


def strong_relaxation(instance, demand, unit_cost):
    """The least mean loss with fractional sites, and each lane held to its site's share."""
    (count, m), n = demand.shape, instance.n_sites
    cost = instance.transport_cost + unit_cost[:, :, None] - instance.shortage_cost
    lanes, by_site = np.eye(cost.size), np.kron(np.ones((count, 1)), np.eye(n))
    each_lane = np.kron(by_site, np.ones((m, 1))) * np.repeat(demand, n, axis=0).reshape(-1, 1)
    of_client = np.kron(np.eye(count), np.kron(np.ones(n), np.eye(m)))
    rows = np.block(
        [
            [0 * by_site, -by_site, np.kron(np.eye(count * n), np.ones(m))],
            [np.zeros((count * m, 2 * n)), of_client],
            [-each_lane, 0 * each_lane, lanes],
            [-np.diag(instance.capacity), np.eye(n), np.zeros((n, cost.size))],
        ]
    )
    limits = np.r_[np.zeros(count * n), demand.ravel(), np.zeros(cost.size + n)]
    costs = np.r_[instance.fixed_cost, instance.capacity_cost, cost.ravel() / count]
    bounds = [(0, 1)] * n + [(0, None)] * (n + cost.size)
    return (
        linprog(costs, rows, limits, bounds=bounds).fun + (demand @ instance.shortage_cost).mean()
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_mean_bound_comes_near_the_strong_linear_relaxation(seed):
    instance = volatile(5, 10, seed)
    chosen = vf.Settings(objective="expected", evaluation={"scenarios": 4})
    bound, scenarios = root_bound(MeanBound, instance, chosen)
    exact = strong_relaxation(instance, scenarios.demand, scenarios.unit_cost)
    # The kernel also keeps a site from being larger than all that it could ship.
    best = vf.solve(instance, chosen).search.value
    assert exact - 0.004 * abs(exact) <= bound <= best + 1e-6


@settings(max_examples=30)
@given(st.sets(st.sampled_from(sorted(FEATURES))), seeds)
def test_the_group_bound_holds_with_any_rules_and_risks(features, seed):
    config = random_network(features, seed) | {"objective": "var"}
    best = optimum(Network(config))
    if best < np.inf:
        chosen = vf.Settings(confidence=config["confidence"], evaluation={"scenarios": 4096})
        assert root_bound(GroupBound, instance_of(config), chosen)[0] <= best + 2e-3 + 1e-5 * abs(
            best
        )


@pytest.mark.parametrize("seed", range(3))
def test_groups_bound_better_than_single_scenarios_and_below_every_plan(seed):
    instance = volatile(7, 20, seed).replace(capacity_cost=0)
    chosen = vf.Settings(evaluation={"scenarios": 64})
    alone, scenarios = root_bound(QuantileBound, instance, chosen)

    def var(is_open):
        plan = list(itertools.compress(instance.site_names, is_open))
        return np.sort(vf.scenario_losses(instance, plan, scenarios.demand, scenarios.unit_cost))[
            -13
        ]

    best = min(itertools.product([False, True], repeat=7), key=var)
    grouped = root_bound(GroupBound, instance, chosen, np.where(best, instance.capacity, -1.0))[0]
    assert alone <= grouped <= var(best) + 1e-6


@settings(max_examples=60)
@given(seeds, st.integers(1, 3), st.integers(1, 6))
def test_planes_prove_no_level_above_a_fine_grid_and_nearly_reach_it(seed, each, rank):
    random = np.random.default_rng(seed)
    value, slope = random.normal(size=8 * each), random.normal(size=(2, 8 * each))
    room, use = np.array([random.uniform(0, 2)]), random.normal(size=(2, 1))
    grid = np.array(list(itertools.product(np.linspace(-1, 1, 81), repeat=2)))
    grid = grid[(room + grid @ use >= 0)[:, 0]]
    least = np.sort((value + grid @ slope).reshape(-1, 8, each).max(axis=2))[:, -rank].min()
    planes, levels = Planes(value, slope, each, room, use), least + np.array([0.5, 1e-6, -0.3])
    assert prove_level(planes, stack_for(planes), rank, levels, 10**6, np.zeros(2))[0] == 2
