"""`solve` against the definition, on tiny networks that mix all of the planner's keys.

For a long run, set VARFL_EXAMPLES to the number of networks that each test is to try.
"""

import math
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import varfl_fast as vf
from tests.planning.definition import Network
from tests.planning.networks import FEATURES, instance_of, random_network
from tests.planning.plain_milp import optimum
from varfl_fast.search.tuning import BoundTuning

examples = settings(max_examples=int(os.environ.get("VARFL_EXAMPLES", 20)))
back_ends = st.sampled_from(["auto", "highs"])
seeds = st.integers(0, 2**32)
features = st.tuples(*[st.sampled_from([name, None]) for name in FEATURES]).map(
    lambda chosen: set(filter(None, chosen))
)
# Enough for every outcome to have exactly its share of the sample.
EXACT = {"scenarios": 4096, "validation_scenarios": 4096, "replicates": 2}
# Just enough, for fuzzy networks: all their scenarios are solved, however many are alike.
SMALL = {"scenarios": 256, "validation_scenarios": 256, "replicates": 2}
FEEBLE = {"particles": 2, "generations": 0}


def close(expected):
    return pytest.approx(expected, rel=1e-5, abs=2e-3)


def check_figures(network, result):
    true = network.figures(result.plan)
    assert result.value == close(true[network.objective])
    assert result.var == close(true["var"])
    assert result.expected_loss == close(true["mean_money"])
    assert result.chance_of_shortfall == pytest.approx(true["chance_of_shortfall"], abs=1e-9)
    assert result.fill_rate == pytest.approx(true["fill_rate"], abs=1e-6)
    assert true["fill_rate"] >= network.service.get("fill_rate", 0) - 1e-6
    if not true["chance_of_shortfall"]:
        assert result.cvar == close(true["cvar"])
    for column, outcomes in (("mean", [true["mean"]]), ("at_var", true["at_var"])):
        parts = {part.name: getattr(part, column) for part in result.breakdown}
        assert parts.keys() >= outcomes[0].keys()
        for name, amount in parts.items():
            possible = [outcome.get(name, 0) for outcome in outcomes]
            assert amount == close(min(max(amount, min(possible)), max(possible)))
    assert sum(part.at_var for part in result.breakdown) == close(true["var"])
    for target in result.coverage:
        assert target.reached == pytest.approx(network.covered(result.plan, target.within))


def check_solve(config, lp, search=None, best_of=optimum, must_prove=True, counts=EXACT):
    """The plan, the figures, the bound and any proof are right. Returns the result, if any."""
    network = Network(config)
    best = best_of(network)
    run = vf.Settings(
        objective=config["objective"],
        confidence=config["confidence"],
        evaluation=counts | {"lp": lp},
        search=search or {},
    )
    if best == math.inf:
        with pytest.raises(vf.InputError):
            vf.solve(instance_of(config), run)
        return None
    result = vf.solve(instance_of(config), run)
    assert not network.broken_rules(result.plan)
    check_figures(network, result)
    slack = 2e-3 + 1e-5 * abs(best)
    assert result.search.lower_bound <= best + slack
    assert result.value >= best - slack
    assert result.search.value == close(result.value)
    assert result.search.proven_optimal or not must_prove
    if result.search.proven_optimal:
        assert result.value == close(best)
    return result


@examples
@given(features, seeds, back_ends)
def test_solve_proves_the_optimum_of_the_plain_milp(features, seed, lp):
    check_solve(random_network(features, seed), lp)


@pytest.mark.parametrize("search", [{}, FEEBLE, FEEBLE | {"polish": False}], ids=str)
@examples
@given(features, seeds, back_ends)
def test_the_tree_gives_valid_bounds_and_proofs(search, features, seed, lp):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("varfl_fast.search.bounds.milp.BOUND", BoundTuning(milp_lanes=-1))
        check_solve(random_network(features, seed), lp, search, must_prove=False)


@examples
@given(features, seeds, back_ends)
def test_a_fill_rate_is_met_by_sites_alone_where_some_lanes_lose_money(features, seed, lp):
    chosen = features - {"capacity_cost", "options"} | {"fill_rate", "thin_margins"}
    config = random_network(chosen, seed)
    config["service"]["fill_rate"] *= 0.8
    check_solve(config, lp, best_of=Network.optimum_at_full_size, must_prove=False)


@settings(examples, max_examples=examples.max_examples // 3)
@given(features, seeds, st.sampled_from(["auto", "auto", "auto", "highs"]))
def test_plans_and_bounds_hold_for_the_worst_of_every_vertex(features, seed, lp):
    """No MILP can state a fill rate that comes from the worst demands."""
    config = random_network(features - {"fill_rate"} | {"two_sided"}, seed)
    if result := check_solve(config, lp, {"effort": 0.1}, must_prove=False, counts=SMALL):
        assert result.value == pytest.approx(optimum(Network(config)), rel=0.01, abs=2)


@settings(examples, max_examples=examples.max_examples // 4)
@given(features, seeds)
def test_a_fill_rate_counts_the_demands_that_gave_each_loss(features, seed):
    chosen = features - {"capacity_cost", "options"} | {"fill_rate", "thin_margins", "two_sided"}
    config = random_network(chosen, seed)
    config["service"]["fill_rate"] *= 0.8
    check_solve(
        config, "auto", best_of=Network.optimum_at_full_size, must_prove=False, counts=SMALL
    )


@examples
@given(features, seeds, back_ends, st.sampled_from(["assigned_to", None]))
def test_territories_reach_the_optimum_of_the_plain_milp(features, seed, lp, fixed):
    check_solve(random_network(features | {"single_source", fixed}, seed), lp, {"effort": 0.2})


@settings(examples, max_examples=examples.max_examples // 2)
@given(features, seeds, st.sampled_from(["two_sided", None]))
def test_territories_without_the_milp_have_valid_bounds(features, seed, more):
    config = random_network(features - {"fill_rate"} | {"single_source", more}, seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("varfl_fast.search.bounds.milp.BOUND", BoundTuning(milp_lanes=-1))
        check_solve(config, "auto", {"effort": 0.1}, must_prove=False, counts=SMALL)


CHAIN_KEYS = [{"products"}, {"suppliers", "limits"}, {"products", "suppliers", "limits"}]
chain_keys = st.sampled_from(CHAIN_KEYS)


@examples
@given(features, chain_keys, seeds, back_ends, st.sampled_from(["single_source", None]))
def test_chains_reach_the_optimum_of_the_plain_milp(features, keys, seed, lp, more):
    check_solve(random_network(features | keys | {more}, seed), lp, {"effort": 0.2})


@settings(examples, max_examples=examples.max_examples // 2)
@given(features, chain_keys, seeds, st.sampled_from(["single_source", None]))
def test_chains_without_the_milp_have_valid_bounds(features, keys, seed, more):
    config = random_network(features - {"fill_rate"} | keys | {more}, seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("varfl_fast.search.bounds.milp.BOUND", BoundTuning(milp_lanes=-1))
        check_solve(config, "auto", {"effort": 0.1}, must_prove=False, counts=SMALL)
