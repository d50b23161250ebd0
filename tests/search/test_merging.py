"""The search on merged clients, against the same search on the true ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import varfl_fast as vf
from varfl_fast.program.merging import merged
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.sampling.samples import search_samples
from varfl_fast.search import course
from varfl_fast.search.stages import guide

BRIEF = vf.Settings(
    evaluation={"scenarios": 32, "validation_scenarios": 32, "replicates": 2},
    search={"effort": 0.02, "particles": 4, "generations": 2},
)


@pytest.fixture
def merges_early(monkeypatch):
    monkeypatch.setattr(guide, "MERGING", guide.MERGING._replace(fewest=50))


def towns(sites=8, clients=200, seed=0):
    """Clients in twenty tight towns."""
    random = np.random.default_rng(seed)
    places = 100 * random.random((20, 2))[random.integers(20, size=clients)]
    places += random.normal(0, 0.5, places.shape)
    distance = np.linalg.norm(100 * random.random((sites, 1, 2)) - places, axis=2)
    demand = random.uniform(5, 40, clients)
    return vf.Instance(
        capacity=np.full(sites, demand.sum() / 2),
        fixed_cost=random.uniform(1500, 3000, sites),
        demand=[vf.Quantity([0.9 * d, d, 1.1 * d], {"normal": [0, d / 4]}) for d in demand],
        price=30,
        transport_cost=distance / 10,
        demand_correlation=0.4,
    )


def within_radius(instance):
    cost = instance.transport_cost
    reach = np.sort(cost, axis=0)[2].max()
    cost = np.where(cost <= reach, cost, np.inf)
    return instance.replace(transport_cost=cost, price=0, must_serve=True)


def with_risks(instance):
    prices = [vf.Quantity(30, {"uniform": [-3, 3]})] * instance.n_clients
    return instance.replace(price=prices, freight_factor=[0.9, 1, 1.4], outages=[{"chance": 0.1}])


@settings(max_examples=15)
@given(seed=st.integers(0, 1000), count=st.integers(25, 90))
def test_a_cluster_has_its_members_demand_and_only_lanes_that_all_have(seed, count):
    instance = within_radius(towns(seed=seed))
    program, resolved = translate(instance), BRIEF.resolved(instance)
    coarse = merged(program, count)
    cluster = coarse.merging.cluster
    true, summed = (search_samples(each, resolved).scenarios.demand for each in (program, coarse))
    for k in range(coarse.m):
        members = instance.transport_cost[:, cluster == k]
        assert summed[:, k] == pytest.approx(true[:, cluster == k].sum(axis=1))
        assert np.array_equal(np.isfinite(coarse.lane_cost[:, k]), np.isfinite(members).all(axis=1))
        assert np.isfinite(coarse.lane_cost[:, k]).any()


def test_clients_with_no_geography_are_not_merged():
    instance = towns(sites=30)
    costs = np.random.default_rng(1).uniform(0, 10, instance.transport_cost.shape)
    assert merged(translate(instance), 50)
    scattered = instance.replace(transport_cost=costs)
    assert merged(translate(scattered), 50) is None
    assert merged(translate(within_radius(scattered)), 50) is None


@pytest.mark.parametrize(
    ("change", "objective"),
    [
        (lambda instance: instance, "var"),
        (lambda instance: instance, "expected"),
        (within_radius, "var"),
        (with_risks, "cvar"),
        # Two cheap sites leave long lanes in use.
        (lambda instance: instance.replace(max_sites=2, capacity=np.full(8, 1e6)), "var"),
    ],
)
def test_scores_and_bounds_are_those_of_the_true_network(merges_early, change, objective):
    instance, chosen = change(towns()), BRIEF.replace(objective=objective)
    chosen = chosen.replace({"search.refine": False})
    dense = vf.solve(instance, chosen.replace(search={"merge": False, "effort": 1.0}))
    assert dense.search.proven_optimal
    assert not translate(instance).coarser
    guided = vf.solve(instance, chosen)
    assert any(translate(instance).coarser.values())
    best, slack = dense.search.value, 1e-8 * abs(dense.search.value)
    bounds = [step.lower_bound for step in guided.search.history if step.lower_bound is not None]
    assert best - 0.03 * abs(best) < max(bounds) <= best + slack
    assert best - slack <= guided.search.value <= best + 2e-3 * abs(best)


def test_threads_and_resuming_change_nothing_on_merged_clients(merges_early, tmp_path, monkeypatch):
    monkeypatch.setattr(course, "TUNING", course.CourseTuning(near_enough=0))
    instance = towns(22).replace(capacity_cost=3, outages=[{"chance": 0.1}])
    path, copies, phases = tmp_path / "run.zip", [], []

    def keep(progress):
        phases.append(progress.phase)
        if phases.count(progress.phase) in (1, 2) and progress.phase != "validate":
            copies.append(path.read_bytes())

    one = BRIEF.replace({"evaluation.threads": 1})
    whole = vf.solve(instance, one, keep, checkpoint=vf.Checkpoint(path, interval=0))
    assert any(translate(instance).coarser.values())
    assert {"swarm", "polish", "bound", "refine"} <= set(phases)
    for content in copies:
        path.write_bytes(content)
        assert vf.solve(instance, BRIEF, checkpoint=vf.Checkpoint(path, resume=True)) == whole


@pytest.mark.parametrize(
    ("target", "objective"),
    [
        ({"must_serve": True, "price": 0}, "var"),
        ({"must_serve": True, "price": 0, "outages": [{"chance": 0.02}]}, "cvar"),
        ({"fill_rate": 0.99}, "var"),
    ],
)
def test_a_plan_with_a_service_target_is_refined_and_keeps_it(target, objective):
    instance, phases = towns(22, 40).replace(capacity_cost=3, **target), set()
    fresh = {"validation_scenarios": 512, "replicates": 8, "scenarios": 64}
    chosen = BRIEF.replace(objective=objective, evaluation=fresh, search={"certify": False})
    result = vf.solve(instance, chosen, lambda progress: phases.add(progress.phase))
    assert "refine" in phases
    assert result.chance_of_shortfall < 0.1
    assert result.fill_rate > target.get("fill_rate", 0) - 2e-3
