"""The kernels for territories against brute force, and the search against published optima."""

import csv
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

import varfl_fast as vf
from benchmarks.networks import synthetic, tight_territories
from tests.oracles import loss_by_linprog
from tests.paths import shared
from varfl_fast.kernels.territories.listing import list_territories, room_to_list
from varfl_fast.kernels.territories.partition import Patterns, pick_patterns, room_to_pick

seeds = st.integers(0, 2**32)


@settings(max_examples=25)
@given(seeds, st.sampled_from(["numba", "highs"]))
def test_a_scenario_by_site_costs_what_its_lp_does(seed, lp):
    random = np.random.default_rng(seed)
    free = synthetic(3, 9, seed, room=0.9).replace(shortage_cost=random.uniform(0, 5, 9))
    home = random.integers(-1, 3, 9)
    sites = dict(zip(free.site_names, free.capacity, strict=True))
    homes = {
        c: f"S{i + 1}" if i >= 0 else None for c, i in zip(free.client_names, home, strict=True)
    }
    demand, cost = random.uniform(0, 50, (4, 9)), random.uniform(5, 14, (4, 3))
    single, plan = free.replace(single_source=True), vf.AssignedPlan(sites, homes)
    masked = free.replace(transport_cost=np.where(np.c_[:3] == home, free.transport_cost, np.inf))
    expected = [loss_by_linprog(masked, sites, *row) for row in zip(demand, cost, strict=True)]
    assert vf.scenario_losses(single, plan, demand, cost, lp) == pytest.approx(expected)


@settings(max_examples=40)
@given(seeds)
def test_the_listed_territories_are_the_best_of_all_subsets(seed):
    random = np.random.default_rng(seed)
    bulk, rate = random.uniform(1, 9, 9), -np.sort(random.normal(0, 1, 9))
    least, most = np.sort(random.uniform(-5, 25, 2)).clip([-5, 0])
    subsets = np.array(list(itertools.product([0, 1], repeat=9)))
    fitting = subsets[(subsets @ bulk >= least) & (subsets @ bulk <= most)]
    out = room_to_list(5)
    count, _ = list_territories(rate * bulk, bulk, (least, most), np.inf, 10**9, out)
    members = out.members[:count, None] >> np.arange(9) & 1
    expected = np.sort(fitting @ (rate * bulk))[-5:]
    assert np.sort(members @ (rate * bulk)) == pytest.approx(expected)


@settings(max_examples=40)
@given(seeds)
def test_the_picked_patterns_are_the_cheapest_partition(seed):
    random = np.random.default_rng(seed)
    holds = np.c_[np.eye(3, dtype=bool)[np.arange(30) % 3], random.random((30, 4)) < 0.35]
    loss = np.sort(random.random(30))
    picks = map(list, itertools.product(*(range(site, 30, 3) for site in range(3))))
    best = min((loss[p].sum() for p in picks if (holds[p].sum(axis=0) == 1).all()), default=np.inf)
    starts, items = np.r_[0, holds.sum(axis=1).cumsum()], np.nonzero(holds)[1].copy()
    patterns = Patterns(loss, starts, items, holds @ 2 ** np.c_[:7])
    out = room_to_pick(30, 3, 7)
    pick_patterns(patterns, 9.0, 10**9, np.zeros(1, np.uint8), out)
    assert (loss[out.best].sum() if out.best[0] >= 0 else np.inf) == pytest.approx(best)


def test_tight_sites_are_packed_as_the_milp_packs_them():
    network = tight_territories(3, 6, 16)
    (n, m), demand = network.transport_cost.shape, np.array([q.likely for q in network.demand])
    once = LinearConstraint(np.c_[np.zeros((m, n)), np.tile(np.eye(m), n)], 1, 1)
    held = LinearConstraint(np.c_[-np.diag(network.capacity), np.kron(np.eye(n), demand)], ub=0)
    cost = np.r_[network.fixed_cost, (network.transport_cost * demand).ravel()]
    options = {"bounds": Bounds(0, 1), "integrality": 1, "options": {"mip_rel_gap": 0}}
    best = milp(cost, constraints=[once, held], **options).fun
    assert vf.solve(network, vf.Settings(search={"certify": False})).value == pytest.approx(best)


@pytest.mark.parametrize("name", ["holmberg_13", "holmberg_62", "delmaire_7", "delmaire_20"])
def test_published_optima_are_reached_and_bounded(name, tmp_path):
    path = shared(f"data/single_source/{name}.txt")
    optima = dict(csv.reader(path.with_name("optima.csv").read_text().splitlines()))
    (tmp_path / "config.toml").write_text(f"[orlib]\nfile = '{path}'\nsingle_source = true\n")
    config = vf.load(tmp_path / "config.toml")
    result, optimum = vf.solve(config.instance, config.settings), float(optima[path.name])
    assert result.value == pytest.approx(optimum, rel=2e-3 if "delmaire" in name else 1e-9)
    assert result.search.lower_bound <= optimum + 1e-6
    assert all(client.main_share == pytest.approx(1) for client in result.clients)
