"""Credibility, mean chance and VaR against their definitions."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import varfl_fast as vf
from tests.oracles import credibility, one_lane
from tests.paths import DATA
from varfl_fast.kernels.credibility import mean_chance
from varfl_fast.model.objective import tail_rank
from varfl_fast.risk.chance import FuzzyLosses


@given(
    st.integers(0, 2**32),
    st.integers(1, 6),
    st.integers(1, 9),
    st.sampled_from([0.05, 0.25, 0.5, 0.9]),
)
def test_the_reduction_and_the_bisection_follow_the_definition(seed, omegas, samples, beta):
    random = np.random.default_rng(seed)
    loss = random.integers(-4, 5, (omegas, samples)).astype(float)
    membership = random.integers(0, 9, (omegas, samples)) / 8
    membership[:, 0] = 1
    winners = FuzzyLosses.of_any(loss, membership, np.indices(loss.shape)[1], 0 * loss)
    chance = {}
    for level in np.arange(-5, 5.5, 0.5):
        expected = [credibility(*row, level) for row in zip(loss, membership, strict=True)]
        each, starts = np.empty(omegas), np.arange(omegas + 1) * samples
        mean_chance(loss.ravel(), membership.ravel(), starts, level, each)
        assert each.tolist() == expected
        chance[level] = np.mean(expected)
        assert winners.chance(level) == pytest.approx(chance[level])
    assert winners.var(beta) == max(level for level in chance if chance[level] >= beta)
    curve = winners.curve()
    assert curve.chance == pytest.approx([chance[level] for level in curve.loss])


@given(
    st.integers(0, 2**32),
    st.sampled_from([10, 20, 33]),
    st.integers(1, 5),
    st.sampled_from([0.9, 0.95, 0.7, 0.5, 0.1]),
)
def test_with_cuts_the_reduction_equals_a_count(seed, omegas, levels, confidence):
    loss = -np.sort(np.random.default_rng(seed).random((omegas, 2 * levels)), axis=1)
    rising = np.arange(1, levels + 1) / levels
    membership = np.tile(np.r_[rising, rising[::-1]], (omegas, 1))
    beta = vf.Settings(confidence=confidence).beta
    counted = np.sort(loss, axis=None)[-tail_rank(beta, loss.size)]
    assert FuzzyLosses.of_cuts(loss, membership, 0 * loss, 0 * loss).var(beta) == counted


@pytest.mark.parametrize(
    ("confidence", "count", "rank"), [(0.9, 10, 1), (0.7, 10, 3), (0.95, 100, 5), (0.9, 11, 2)]
)
def test_the_rank_is_not_moved_by_rounding(confidence, count, rank):
    assert tail_rank(vf.Settings(confidence=confidence).beta, count) == rank


@pytest.mark.parametrize("evaluation", [{}, {"levels": 7, "scenarios": 512}, {"lp": "highs"}])
def test_example_2_of_the_paper(evaluation):
    result = vf.evaluate(
        vf.load(DATA / "example2.toml").instance, ["S1"], vf.Settings(evaluation=evaluation)
    )
    assert result.var == pytest.approx(140, abs=0.05)
    assert result.expected_loss == pytest.approx(60, abs=0.05)
    assert result.chance_of_loss == pytest.approx(0.8, abs=1e-3)
    loss = np.array(result.chance_curve.loss)
    printed = np.select(
        [loss <= 0, loss <= 150], [(200 - loss) / 250, (160 - loss) / 200], (200 - loss) / 1000
    )
    assert (loss[0], loss[-1]) == pytest.approx((-50, 200), abs=0.1)
    assert result.chance_curve.chance == pytest.approx(printed, abs=1e-3)


@pytest.mark.parametrize(
    ("price", "shortage"), [([12, 11], [0, 0]), ([0, 0], [12, 11]), ([12, 0], [0, 11])]
)
def test_cuts_match_a_full_grid_over_all_four_fuzzy_numbers(price, shortage):
    corners = np.array([[2, 4, 5, 8], [1, 5, 5, 6], [1, 3, 3, 7], [2, 3, 4, 9]], float)
    outcomes = [[0, 0.75], [2, 0.25]]
    instance = vf.Instance(
        capacity=[5, 4],
        fixed_cost=3,
        demand=corners[:2],
        unit_cost=[vf.Quantity(corners[2], {"discrete": outcomes}), corners[3]],
        price=price,
        shortage_cost=shortage,
        transport_cost=[[1, 4], [5, 2]],
    )
    alpha = np.linspace(0, 1, 11)
    axes = [np.r_[a + alpha * (b - a), d - alpha * (d - c)] for a, b, c, d in corners]
    picks = np.array(list(itertools.product(range(22), repeat=4)))
    grid = np.column_stack([axes[k][picks[:, k]] for k in range(4)])
    membership = np.r_[alpha, alpha][picks].min(axis=1)
    plan = ["S1", "S2"]
    losses = [
        vf.scenario_losses(instance, plan, grid[:, :2], grid[:, 2:] + [shift, 0])
        for shift, _ in outcomes
    ]
    curve = vf.evaluate(instance, plan).chance_curve
    errors = [
        chance
        - sum(
            p * credibility(loss, membership, level)
            for loss, (_, p) in zip(losses, outcomes, strict=True)
        )
        for level, chance in zip(curve.loss, curve.chance, strict=True)
    ]
    # The grid's memberships move in steps of 0.1, and credibility in half of that.
    assert np.abs(errors).max() <= 0.051
    assert abs(np.mean(errors)) < 0.01


@pytest.mark.parametrize("confidence", [0.3, 0.9, 0.99])
@pytest.mark.parametrize(
    ("shift", "distribution"),
    [
        ({"uniform": [2, 12]}, stats.uniform(2, 10)),
        ({"normal": [3, 5]}, stats.norm(3, 5)),
        ({"triangular": [0, 2, 10]}, stats.triang(0.2, 0, 10)),
        (
            {"lognormal": [np.exp(1.125), np.sqrt((np.exp(0.25) - 1) * np.exp(2.25))]},
            stats.lognorm(0.5, scale=np.e),
        ),
    ],
)
def test_remark_1_purely_random_gives_the_usual_quantile(shift, distribution, confidence):
    result = vf.evaluate(
        one_lane(unit_cost=vf.Quantity(50, shift)), ["S1"], {"confidence": confidence}
    )
    assert result.var == pytest.approx(50 + distribution.ppf(confidence), abs=2e-3)
    assert result.expected_loss == pytest.approx(50 + distribution.mean(), abs=2e-3)


@pytest.mark.parametrize(("confidence", "var"), [(0.9, 72), (0.75, 60), (0.5, 40), (0.25, 15)])
def test_remark_2_purely_fuzzy_gives_the_fuzzy_var(confidence, var):
    # Cr{loss >= L} is (80 - L) / 80 above the core and 1 - (L - 10) / 20 below it.
    result = vf.evaluate(one_lane(unit_cost=[[10, 20, 40, 80]]), ["S1"], {"confidence": confidence})
    assert result.var == pytest.approx(var, abs=0.01)
    assert result.expected_loss == pytest.approx((10 + 20 + 40 + 80) / 4, abs=0.01)


def test_a_quantity_is_clipped_at_zero():
    result = vf.evaluate(
        one_lane(unit_cost={"shift": {"uniform": [-10, 10]}}), ["S1"], {"confidence": 0.25}
    )
    assert result.var == 0
    assert result.expected_loss == pytest.approx(2.5, abs=1e-3)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("shift", [{"discrete": [[0, 0.9], [9, 0.1]]}, {"history": [0] * 9 + [9]}])
@pytest.mark.parametrize("fuzzy", [5, [4.99, 5, 5.01]])
def test_an_outcome_as_likely_as_beta_is_inside_the_var_on_every_seed(fuzzy, shift, seed):
    chosen = {"seed": seed, "evaluation.scenarios": 256}
    result = vf.evaluate(one_lane(unit_cost=vf.Quantity(fuzzy, shift)), ["S1"], chosen)
    assert result.var == pytest.approx(14, abs=0.011)
