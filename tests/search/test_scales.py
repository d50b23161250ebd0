"""Bounds and proofs from poor plans, where the figures of one network lie far apart.

For a long run, set VARFL_EXAMPLES to the number of networks to try.
"""

import math
import os

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import varfl_fast as vf
from tests.search.scales import exact_of, weak_search, wide_network
from varfl_fast.search.plans.linear_model import LinearModel
from varfl_fast.search.tuning import BoundTuning


def plain(**arguments):
    n, m = np.shape(arguments["transport_cost"])
    by_site = dict.fromkeys(("closing_cost", "capacity_cost"), np.zeros(n))
    by_client = dict.fromkeys(("price", "shortage_cost"), np.zeros(m))
    return by_site | by_client | {"must_serve": np.zeros(m, bool)} | arguments


def check(network, chosen):
    """Returns the search's summary, or None if no plan is feasible."""
    instance, exact = vf.Instance(**network), exact_of(network, chosen)
    best = exact.optimum()
    if best == math.inf:
        with pytest.raises(vf.InputError):
            vf.solve(instance, chosen)
        return None
    result = vf.solve(instance, chosen)
    # These cancel in a loss: an open site's closing cost and, if lanes move, all the revenue.
    moves = "freight_factor" in network or isinstance(network["price"], list)
    slack = 2e-9 * abs(best) + 1e-15 * (exact.closing.sum() + moves * exact.revenue.max())
    assert result.search.lower_bound <= best + slack
    if result.search.proven_optimal:
        assert result.search.value <= best + slack
        if not exact.rent.any():
            is_open = np.isin(instance.site_names, list(result.plan))
            excess = exact.value(is_open, network["capacity"]) - best
            assert excess <= min(slack, np.median(network["fixed_cost"]))
    return result.search


@settings(max_examples=int(os.environ.get("VARFL_EXAMPLES", 100)))
@given(st.integers(0, 2**32), st.sampled_from(["auto", "highs"]), st.booleans())
@example(10028, "auto", True)
@example(10045, "auto", True)
@example(10394, "highs", True)
@example(11153, "auto", True)
def test_bounds_and_proofs_hold_against_exact_brute_force(seed, lp, has_milp):
    network, chosen = wide_network(seed), weak_search(seed, **{"evaluation.lp": lp})
    try:
        exact = exact_of(network, chosen)
    except vf.InputError:
        assume(False)
    # Sizes that many scenarios share take the brute force too long.
    assume(exact.count <= 2 or not exact.rent.any())
    with pytest.MonkeyPatch.context() as patch:
        if not has_milp:
            patch.setattr("varfl_fast.search.bounds.milp.BOUND", BoundTuning(milp_lanes=-1))
        try:
            check(network, chosen)
        except vf.SolverError as error:
            # That back end may give up on such data, which is no false answer.
            if not (lp == "highs" and "rescale the data" in str(error)):
                raise


def test_one_vast_demand_does_not_prove_a_poor_plan():
    """HiGHS's bound for this network lies 23% above the optimum."""
    network = plain(
        demand=[8.6e9, 34, 62, 49, 37, 52, 25, 49, 15],
        shortage_cost=[30, 19, 32, 17, 35, 23, 39, 36, 22],
        capacity=[106, 199, 4.3e9, 76, 190, 8.6e9, 69],
        fixed_cost=1e8 * np.array([561, 417, 569, 351, 506, 422, 458]),
        transport_cost=[
            [6, 6, 16, 2, 12, 4, 12, 3, 17],
            [1, 16, 11, 14, 18, 19, 9, 5, 19],
            [10, 18, 10, 9, 17, 15, 17, 10, 6],
            [12, 1, 18, 19, 7, 4, 16, 16, 8],
            [5, 6, 10, 12, 8, 13, 19, 8, 4],
            [13, 3, 19, 9, 16, 16, 18, 1, 14],
            [9, 15, 12, 6, 13, 3, 18, 19, 8],
        ],
    )
    search = check(network, weak_search(0, objective="var"))
    assert (search.value, search.proven_optimal) == (154_000_007_967, True)
    assert all((step.lower_bound or 0) <= search.value for step in search.history)


def test_highs_solves_a_network_whose_large_terms_cancel(monkeypatch):
    monkeypatch.setattr("varfl_fast.search.bounds.milp.BOUND", BoundTuning(milp_lanes=-1))
    check(wide_network(5283458), weak_search(5283458, **{"evaluation.lp": "highs"}))


def beside_a_constant(constant):
    """No lane reaches the first client. S1 saves 400 on the second, and other sites only cost."""
    return vf.Instance(
        demand=[constant / 10, 50],
        shortage_cost=[10, 11],
        capacity=[50] * 4,
        fixed_cost=[100, 300, 300, 300],
        transport_cost=[[np.inf, 1]] * 4,
    )


def test_a_huge_constant_does_not_hide_the_choice_of_sites():
    result = vf.solve(beside_a_constant(1e12), weak_search(0), start={"S2": 50, "S3": 50})
    assert (list(result.plan), result.search.value) == (["S1"], 1e12 + 150)
    assert result.search.proven_optimal


def test_nothing_is_proven_where_rounding_could_hide_a_site():
    search = vf.solve(beside_a_constant(1e16), weak_search(0)).search
    assert not search.proven_optimal
    assert search.lower_bound <= 1e16 + 150
    assert 0 < search.gap < 1e-10


@pytest.mark.parametrize("lp", ["numba", "highs"])
def test_a_small_required_client_is_not_rounding_beside_a_vast_one(lp):
    instance = vf.Instance(
        demand=[1e10, 5],
        must_serve=True,
        capacity=[1e10, 5],
        fixed_cost=[100, 1e6],
        transport_cost=[[1, 2], [1, 2]],
    )
    result = vf.solve(instance, weak_search(0, **{"evaluation.lp": lp}))
    assert result.plan.keys() == {"S1", "S2"}
    assert result.search.value == 1e10 + 10 + 100 + 1e6


@pytest.mark.parametrize("fault", ["duals", "infeasible"])
def test_cutting_planes_hold_whatever_highs_answers(fault, monkeypatch):
    solve = LinearModel.solve

    def wrongly(*arguments, **options):
        answer = solve(*arguments, **options)
        if fault == "infeasible":
            return answer._replace(values=None, bound=math.inf)
        duals = np.random.default_rng(0).normal(size=len(answer.duals))
        return answer._replace(values=0 * answer.values, bound=answer.bound + 1e3, duals=duals)

    monkeypatch.setattr(LinearModel, "solve", wrongly)
    monkeypatch.setattr("varfl_fast.search.bounds.milp.BOUND", BoundTuning(milp_lanes=-1))
    network = plain(
        demand=[{"fuzzy": 20, "shift": {"discrete": [[0, 0.5], [40, 0.5]]}}, 30],
        price=[12, 9],
        capacity=[70, 70],
        fixed_cost=[10, 20],
        capacity_cost=[5, 4],
        transport_cost=[[1, 4], [3, 1]],
    )
    check(network, weak_search(0, objective="expected"))
