import csv

import pytest

import varfl_fast as vf
from benchmarks.networks import synthetic
from tests.oracles import QUICK, one_lane, reference_plans
from tests.paths import DATA, shared

SMALL_ORLIB = [
    f"cap{k}"
    for k in (
        41,
        42,
        43,
        44,
        51,
        61,
        62,
        63,
        64,
        71,
        72,
        73,
        74,
        81,
        82,
        83,
        84,
        111,
        112,
        113,
        114,
    )
]


@pytest.mark.parametrize(
    "case", ["example2", "paper", "paper_plus6", "tight_12x30", "mixed_10x20", "cost_12x25"]
)
def test_the_optimum_is_found_and_proved_on_ten_seeds(case):
    config, [(_, best), *_] = reference_plans(case)
    for seed in range(10):
        result = vf.solve(config.instance, config.settings.replace(seed=seed))
        assert result.var == pytest.approx(best["var"], abs=0.02 * best["loss_sd"] + 0.01)
        assert result.search.proven_optimal
        assert (result.search.gap, result.search.lower_bound) == (0, result.search.var)


@pytest.mark.parametrize("case", ["sized_10x30", "medium_50x200"])
def test_the_best_known_plan_is_matched_with_a_small_gap(case):
    config, [(_, best), *_] = reference_plans(case)
    result = vf.solve(config.instance, config.settings)
    assert result.var <= best["var"] + 0.02 * best["loss_sd"]
    assert 0 <= result.search.gap <= 0.02
    assert vf.evaluate(config.instance, result.plan, config.settings).var == pytest.approx(
        result.var, rel=1e-12
    )


@pytest.mark.parametrize(("seed", "room"), [(1, 2), (2, 3), (3, 6)])
def test_sixteen_sites_are_proved(seed, room):
    assert vf.solve(synthetic(16, 40, seed, room)).search.proven_optimal


def solve_orlib(folder, name, capacity=""):
    with shared("data/orlib/optima.csv").open() as file:
        optima = {
            (row["name"], row["capacity_override"]): float(row["optimum"])
            for row in csv.DictReader(file)
        }
    config = folder / "config.toml"
    config.write_text(
        f"[orlib]\nfile = '{shared(f'data/orlib/{name}.txt')}'\n"
        + (capacity and f"capacity = {capacity}")
    )
    loaded = vf.load(config)
    return vf.solve(loaded.instance, loaded.settings), optima[name, capacity]


@pytest.mark.parametrize("name", SMALL_ORLIB)
def test_or_library_gives_the_published_optimum(tmp_path, name):
    result, published = solve_orlib(tmp_path, name)
    assert result.var == pytest.approx(published, abs=0.01)
    assert result.search.proven_optimal
    assert (result.validation_lps, result.var_interval) == (1, (result.var, result.var))


@pytest.mark.parametrize("capacity", ["8000", "10000", "12000", "14000"])
def test_capa_is_within_half_a_percent(tmp_path, capacity):
    result, published = solve_orlib(tmp_path, "capa", capacity)
    assert result.search.lower_bound - 0.01 <= published <= result.var + 0.01 <= 1.005 * published


def test_the_paper_opens_nothing_and_says_why():
    result = vf.solve(vf.load(DATA / "paper.toml").instance)
    assert (result.plan, result.var) == ({}, 0)
    assert "no lane makes money" in result.notes[0]


def test_sizing_gives_the_newsvendor_answer():
    # Demand is at least 120 with chance 0.9. Each unit up to that earns 10 and costs 4.
    instance = one_lane(
        capacity=[500],
        fixed_cost=50,
        capacity_cost=4,
        price=10,
        demand=[{"shift": {"uniform": [100, 300]}}],
    )
    result = vf.solve(instance)
    assert result.plan["S1"] == pytest.approx(120, abs=0.05)
    assert result.var == pytest.approx(50 - 6 * 120, abs=0.5)
    assert result.search.proven_optimal


def test_existing_capacity_is_not_paid_for_again():
    instance = one_lane(
        capacity=[50], fixed_cost=5, capacity_cost=4, price=10, demand=[30], existing_capacity=20
    )
    result = vf.solve(instance)
    assert (result.plan["S1"], result.investment, result.var) == pytest.approx((30, 45, -255))


def test_free_capacity_is_cut_to_the_largest_demand_unless_literal():
    instance = one_lane(capacity=[500], fixed_cost=1, demand=[[10, 20, 30]])
    result = vf.solve(instance)
    assert result.plan == {"S1": 30}
    assert "smallest that loses nothing" in result.notes[0]
    literal = vf.solve(instance, {"search.literal_capacities": True})
    assert literal.plan["S1"] != 30
    assert literal.var == pytest.approx(result.var)


@pytest.mark.parametrize("method", ["mpso", "pso", "ga"])
@pytest.mark.parametrize("capacity_cost", [0, 2])
def test_shortcuts_save_lps_and_leave_the_path_alone(method, capacity_cost):
    instance = synthetic(10, 20, capacity_cost=capacity_cost)
    pure = vf.Settings(
        evaluation=QUICK,
        search={"method": method, "generations": 40, "polish": False, "certify": False},
    )
    quick, full = (
        vf.solve(instance, pure.replace({"search.shortcuts": on})) for on in (True, False)
    )
    assert (quick.search.history, quick.plan) == (full.search.history, full.plan)
    assert full.search.lps_solved == 41 * 20 * 128 >= 5 * quick.search.lps_solved


@pytest.mark.parametrize("capacity_cost", [0, 2])
def test_a_whole_run_is_the_same_on_either_back_end(capacity_cost):
    instance, results = synthetic(5, 8, capacity_cost=capacity_cost), []
    for lp in ("numba", "highs"):
        results.append(
            vf.solve(instance, vf.Settings(evaluation=QUICK | {"lp": lp, "scenarios": 16}))
        )
    assert results[0].plan == pytest.approx(results[1].plan, rel=1e-3)
    assert results[0].search.var == pytest.approx(results[1].search.var, rel=1e-4)
    assert [result.highs_checked > 0 for result in results] == [False, True]


def test_a_whole_run_with_the_grid_sampler_claims_no_proof():
    result = vf.solve(
        vf.load(DATA / "paper_plus6.toml").instance,
        vf.Settings(evaluation=QUICK | {"sampler": "grid"}),
    )
    assert {"S2", "S6"} <= set(result.plan)
    assert (result.search.lower_bound, result.search.proven_optimal) == (None, False)


@pytest.mark.parametrize(
    ("search", "reason"),
    [
        ({"effort": 1e-4}, "work_limit"),
        ({"gap_tolerance": 0.2}, "gap_tolerance"),
        ({"time_limit": 1e-9}, "time_limit"),
        ({"certify": False}, "local_optimum"),
        ({"certify": False, "polish": False, "patience": 2}, "patience"),
    ],
)
def test_the_result_names_why_it_stopped(search, reason):
    result = vf.solve(synthetic(24, 40), vf.Settings(evaluation=QUICK, search=search))
    assert (result.search.stop_reason, result.search.proven_optimal, result.finished) == (
        reason,
        False,
        True,
    )
    assert (result.search.lower_bound is not None) == search.get("certify", True)


def test_a_starting_plan_is_never_lost():
    instance = synthetic(14, 30)
    best = vf.solve(instance, vf.Settings(evaluation=QUICK))
    feeble = vf.Settings(
        evaluation=QUICK,
        search={"generations": 0, "particles": 2, "polish": False, "certify": False},
    )
    assert vf.solve(instance, feeble).search.var > best.search.var
    assert vf.solve(instance, feeble, start=best.plan).search.var == best.search.var
