"""Each kernel, beside the same work in NumPy or SciPy where that can be had."""

import numpy as np
import pytest
from scipy.stats import qmc

import varfl_fast as vf
from benchmarks.networks import synthetic
from varfl_fast.kernels.credibility import mean_chance, value_at_risk
from varfl_fast.kernels.sampling import cut_samples, grid_samples, sobol_points
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.sampling.samples import search_samples
from varfl_fast.risk.sampling.sobol import _directions
from varfl_fast.risk.scoring.objective_scorers import make_scorer
from varfl_fast.runtime.workers import Workers
from varfl_fast.search.bounds.quantile import QuantileBound
from varfl_fast.search.plans.space import PlanSpace

OMEGAS, SITES, CLIENTS, SAMPLES = 4096, 10, 50, 100
RANDOM = np.random.default_rng(0)
CORNERS = np.sort(RANDOM.uniform(5, 20, (4, CLIENTS + SITES)), axis=0)
SHIFT, OFFSET = RANDOM.random((OMEGAS, CLIENTS + SITES)), RANDOM.random(OMEGAS)
LOSS, GRADE = RANDOM.random((2, OMEGAS, SAMPLES))
GRADE[:, 0] = 1
REDUCED = LOSS.ravel(), GRADE.ravel(), np.arange(OMEGAS + 1) * SAMPLES
both = pytest.mark.parametrize("name", ["kernel", "peer"])


def contest(timed, group, name, kernel, peer):
    found = timed(f"kernel {group}", name, kernel if name == "kernel" else peer, 10)
    assert np.allclose(found, (peer if name == "kernel" else kernel)(), rtol=0, atol=1e-9)


@both
def test_sobol_points(timed, name):
    width, sequence = CLIENTS + SITES, qmc.Sobol(CLIENTS + SITES, scramble=False)

    def kernel():
        out, state = np.empty((OMEGAS, width)), np.zeros(width, np.uint32)
        sobol_points(_directions(width, 13), state, 0, np.arange(OMEGAS), out)
        return out

    contest(timed, "sobol_points", name, kernel, lambda: sequence.reset().random(OMEGAS))


@both
def test_cut_samples(timed, name):
    high_is_worse = np.arange(CLIENTS + SITES) >= CLIENTS

    def kernel():
        tables = np.empty((2 * OMEGAS, CLIENTS)), np.empty((2 * OMEGAS, SITES))
        cut_samples(CORNERS, high_is_worse, SHIFT, OFFSET, np.empty(2), *tables)
        return tables[0]

    def peer():
        outer = np.where([high_is_worse, ~high_is_worse], CORNERS[3], CORNERS[0])
        inner = np.where([high_is_worse, ~high_is_worse], CORNERS[2], CORNERS[1])
        values = OFFSET[:, None, None] * (outer - inner)
        values += inner
        values += SHIFT[:, None]
        return np.maximum(values, 0, out=values).reshape(2 * OMEGAS, -1)[:, :CLIENTS]

    contest(timed, "cut_samples", name, kernel, peer)


def chance_in_numpy(level):
    reaches = level <= LOSS
    return ((GRADE * reaches).max(axis=1) + 1 - (GRADE * ~reaches).max(axis=1)).mean() / 2


@both
def test_mean_chance(timed, name):
    def kernel():
        return mean_chance(*REDUCED, 0.97, np.empty(0))

    contest(timed, "mean_chance", name, kernel, lambda: chance_in_numpy(0.97))


@both
def test_value_at_risk(timed, name):
    def peer():
        levels = np.sort(LOSS, axis=None)
        while len(levels) > 1:
            half = len(levels) // 2
            levels = levels[half:] if chance_in_numpy(levels[half]) >= 0.1 else levels[:half]
        return levels[0]

    contest(timed, "value_at_risk", name, lambda: value_at_risk(*REDUCED, 0.1, np.empty(0)), peer)


def test_grid_samples(timed):
    count, grades = 64, np.empty((64, SAMPLES))
    tables = np.empty((grades.size, CLIENTS)), np.empty((grades.size, SITES))
    arguments = CORNERS, SHIFT[:count], np.arange(count), 1, 400, 0, grades, *tables
    timed("kernel grid_samples", "kernel", lambda: grid_samples(*arguments), 10)
    assert (grades.max(axis=1) == 1).all()


@pytest.fixture(scope="module")
def scorer():
    instance, settings = synthetic(SITES, CLIENTS), vf.Settings(evaluation={"scenarios": 1024})
    with Workers(1) as workers:
        scorer = make_scorer(
            translate(instance), settings, search_samples(translate(instance), settings), workers
        )
        scorer.focus(np.where(np.arange(SITES) % 2, instance.capacity, -1.0))
        yield scorer


@both
def test_tail_costs(timed, name, scorer):
    """The peer is `solve_scenarios` on every scenario."""
    plans = np.where(
        np.random.default_rng(0).random((20, SITES)) < 0.5, scorer.program.capacity, -1
    )

    def peer():
        return np.sort(scorer.all_losses(plans))[:, -scorer.rank]

    contest(
        timed, "tail_costs", name, lambda: scorer._compute(plans, np.full(20, np.inf), False), peer
    )


def test_raise_bounds(timed, scorer):
    var = np.sort(scorer.reference.loss)[-scorer.rank]

    def bound():
        relaxation = QuantileBound(PlanSpace.of(scorer), scorer)
        return max(relaxation.refine_root(var) for _ in range(4))

    assert timed("kernel raise_bounds", "kernel", bound, 10) <= var
