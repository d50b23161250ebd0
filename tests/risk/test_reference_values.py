import pytest

import varfl_fast as vf
from tests.oracles import QUICK, reference_plans
from tests.paths import DATA
from varfl_fast.recourse.kernel import KernelRecourse

CASES = [
    "example2",
    "paper",
    "paper_plus6",
    "tight_12x30",
    "mixed_10x20",
    "cost_12x25",
    "sized_10x30",
    "medium_50x200",
]


@pytest.mark.parametrize("case", CASES)
def test_every_reference_plan_evaluates_to_its_var(case):
    config, plans = reference_plans(case)
    for plan, expected in plans:
        result = vf.evaluate(config.instance, plan, config.settings)
        tolerance = 0.02 * expected["loss_sd"] + 0.01
        for figure in ("var", "expected_loss", "loss_sd"):
            assert getattr(result, figure) == pytest.approx(expected[figure], abs=tolerance)
        assert result.highs_checked > 0


@pytest.mark.parametrize("case", ["paper_plus6", "mixed_10x20"])
def test_the_interval_covers_the_reference_about_95_times_in_100(case):
    config, [(plan, expected), *_] = reference_plans(case)
    # Few scenarios, so that the reference's own error is small beside the interval.
    small = config.settings.replace(evaluation={"validation_scenarios": 200, "lp": "numba"})
    intervals = [
        vf.evaluate(config.instance, plan, small.replace(seed=seed)).var_interval
        for seed in range(200)
    ]
    assert 180 <= sum(low <= expected["var"] <= high for low, high in intervals) <= 198


def test_a_kernel_that_disagrees_with_highs_is_an_error(monkeypatch):
    honest = KernelRecourse.solve

    def slightly_wrong(*arguments, **options):
        solved = honest(*arguments, **options)
        return solved._replace(cost=solved.cost + 0.01)

    monkeypatch.setattr(KernelRecourse, "solve", slightly_wrong)
    instance = vf.load(DATA / "paper_plus6.toml").instance
    with pytest.raises(vf.SolverError, match="disagree"):
        vf.evaluate(instance, ["S2"], vf.Settings(evaluation=QUICK))
