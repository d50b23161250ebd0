import tracemalloc

import numpy as np
import pytest
from scipy import stats

import varfl_fast as vf
from tests.oracles import one_lane
from tests.paths import DATA
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.sampling import samples as sampling
from varfl_fast.risk.sampling import sobol
from varfl_fast.risk.sampling.samples import Sampler
from varfl_fast.risk.sampling.sobol import ScrambledSobol


def test_a_scramble_keeps_the_net_and_any_point_can_be_made_alone():
    sobol = ScrambledSobol(6, 256, np.random.default_rng(0))
    points = sobol.points(np.arange(256))
    for column in points.T:
        assert sorted((column * 256).astype(int)) == list(range(256))
    assert len({(int(x * 16), int(y * 16)) for x, y in points[:, :2]}) == 256
    assert np.array_equal(sobol.points(np.array([200, 3])), points[[200, 3]])


def test_dimensions_past_the_sobol_table_are_uniform_and_distinct():
    points = ScrambledSobol(21_400, 64, np.random.default_rng(0)).points(np.arange(64))[:, 21_201:]
    assert stats.kstest(points.ravel(), "uniform").pvalue > 0.01
    assert len(np.unique(points)) == points.size


@pytest.mark.parametrize("rho", [0, 0.5, 1])
@pytest.mark.parametrize("which", ["demand", "cost"])
def test_correlation_widens_a_sum_of_normals_as_the_formula_says(which, rho):
    noisy = [vf.Quantity(50, {"normal": [0, 2]})] * 9
    instance = vf.Instance(
        capacity=[1000] * 9,
        fixed_cost=0,
        demand=noisy if which == "demand" else [1] * 9,
        unit_cost=1 if which == "demand" else noisy,
        shortage_cost=1000,
        transport_cost=np.where(np.eye(9), 0, np.inf),
        **{f"{which}_correlation": rho},
    )
    sd = 2 * np.sqrt(9 + 72 * rho)
    result = vf.evaluate(instance, instance.site_names, {"evaluation.scenarios": 2048})
    assert result.var == pytest.approx(450 + stats.norm.ppf(0.9) * sd, abs=0.02 * sd)


def test_history_rows_stay_together():
    up, down = ({"shift": {"history": rows}} for rows in ([1, 2, 3], [3, 2, 1]))
    instance = one_lane(demand=[up, down], price=1, transport_cost=[[0, 0]], fixed_cost=0)
    result = vf.evaluate(instance, ["S1"])
    assert (result.var, result.loss_sd, result.validation_lps) == (-4, 0, 3)


def test_grid_samples_lie_on_the_lattice_with_the_membership_of_their_cell():
    instance = one_lane(demand=[[1, 2, 4]], unit_cost=[[10, 11, 12, 16]])
    chosen = vf.EvaluationSettings(sampler="grid", samples=500, lattice=4)
    (demand, cost, *_), membership, *_ = Sampler(translate(instance), chosen, 2, 0).draw(
        np.arange(2)
    )
    assert set(demand.ravel()) == set(np.arange(1, 4, 0.25))
    assert (demand[0, 0], cost[0, 0], membership[0, 0]) == (2, 11.5, 1)

    def best_in_cell(values, *shape):
        return np.maximum(np.interp(values, *shape), np.interp(values + 0.25, *shape))

    expected = np.minimum(
        best_in_cell(demand, [1, 2, 4], [0, 1, 0]),
        best_in_cell(cost, [10, 11, 12, 16], [0, 1, 1, 0]),
    )
    assert membership.ravel() == pytest.approx(expected.ravel())


def test_the_grid_sampler_converges_on_example_2():
    chosen = vf.Settings(evaluation={"sampler": "grid", "samples": 4000, "scenarios": 20})
    assert vf.evaluate(
        vf.load(DATA / "example2.toml").instance, ["S1"], chosen
    ).var == pytest.approx(140, abs=0.3)


@pytest.mark.parametrize(("samples", "published"), [(100, -364), (1000, -329)])
def test_the_grid_sampler_understates_risk_as_the_reference_does(samples, published):
    chosen = vf.Settings(evaluation={"sampler": "grid", "samples": samples, "scenarios": 64})
    result = vf.evaluate(vf.load(DATA / "paper_plus6.toml").instance, ["S2", "S6", "S7"], chosen)
    assert result.var == pytest.approx(published, abs=5)
    assert "understates" in result.notes[-1]


def test_the_batch_size_changes_no_answer_and_bounds_the_memory(monkeypatch):
    instance = vf.load(DATA / "paper_plus6.toml").instance
    chosen = vf.Settings(
        evaluation={"sampler": "grid", "samples": 50_000, "scenarios": 8, "replicates": 2}
    )
    whole = vf.evaluate(instance, ["S2"], chosen)
    monkeypatch.setattr(sampling, "_NUMBERS_PER_BATCH", 15 * 1000)
    tracemalloc.start()
    parts = vf.evaluate(instance, ["S2"], chosen.replace({"evaluation.threads": 1}))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (parts.var, parts.expected_loss) == pytest.approx((whole.var, whole.expected_loss))
    assert peak < 8 * parts.validation_lps / 3


@pytest.mark.parametrize(("dimensions", "bits"), [(1, 1), (40, 21), (21_201, 8), (600, 15)])
def test_the_direction_numbers_are_those_that_scipy_samples_with(monkeypatch, dimensions, bits):
    from_table = sobol._directions.__wrapped__(dimensions, bits)
    monkeypatch.setattr(sobol, "_TABLE_FILE", "moved.npz")
    assert np.array_equal(from_table, sobol._directions.__wrapped__(dimensions, bits))


def test_weighted_history_rows_are_drawn_by_their_weights():
    history = vf.Shift("history", [100, 60, 10], probabilities=[49, 49, 2])
    instance = vf.Instance(
        capacity=[200],
        fixed_cost=0,
        demand=[vf.Quantity(0, history)],
        price=1,
        transport_cost=[[0]],
    )
    result = vf.evaluate(instance, ["S1"])
    assert (result.var, result.expected_loss) == pytest.approx((-60, -(49 + 29.4 + 0.2)))
