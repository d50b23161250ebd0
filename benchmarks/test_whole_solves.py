"""Whole searches against the textbook MILP and pymoo, on one thread and the same scenarios."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pytest

import varfl_fast as vf
from benchmarks.peers.pymoo_ga import best_within
from benchmarks.peers.scenario_milp import least_var
from tests.paths import DATA, shared
from varfl_fast.model.objective import tail_rank
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.sampling.samples import search_samples

CASES = ["tight_12x30", "medium_50x200"]
PYMOO_CAP_SECONDS = 120


def problem(path, scenarios):
    """The instance, our settings, and what a peer needs: demands, unit costs and the VaR's rank."""
    instance = vf.load(path).instance
    settings = vf.Settings(evaluation={"scenarios": scenarios, "threads": 1})
    samples = search_samples(translate(instance), settings).scenarios
    rank = tail_rank(settings.beta, len(samples.demand))
    return instance, settings, (samples.demand, samples.unit_cost, rank)


def test_proof(timed):
    instance, settings, _ = problem(DATA / "paper_plus6.toml", 256)
    assert timed("proof", "ours", lambda: vf.solve(instance, settings), 20).search.proven_optimal


def test_proof_by_milp(timed):
    instance, settings, scenarios = problem(DATA / "paper_plus6.toml", 256)
    # HiGHS fixes a thread's scheduler at its first solve.
    with ThreadPoolExecutor(1) as own_thread:

        def solve():
            return own_thread.submit(least_var, instance, *scenarios, threads=1).result()

        found = timed("proof", "MILP", solve, 1, False)
    assert found == pytest.approx(vf.solve(instance, settings).search.var, rel=1e-6)


@cache
def race(case):
    """pymoo runs until it matches our plan or reaches its cap; what it has then is the goal."""
    instance, settings, scenarios = problem(shared(f"cases/{case}.toml"), 128)
    ours = vf.solve(instance, settings).search.var
    reached, seconds = best_within(instance, *scenarios, ours + 1e-9 * abs(ours), PYMOO_CAP_SECONDS)
    return instance, settings, {"ours": ours, "theirs": reached, "their_seconds": seconds}


@pytest.mark.parametrize("whose", ["theirs", "ours"])
@pytest.mark.parametrize("case", CASES)
def test_time_to_quality(timed, case, whose):
    instance, settings, figures = race(case)
    goal = figures[whose] + 1e-9 * abs(figures[whose])

    def search():
        stop = threading.Event()
        return vf.solve(instance, settings, lambda p: p.var <= goal and stop.set(), stop=stop)

    found = timed(f"quality {case}", whose, search, cap=PYMOO_CAP_SECONDS, **figures)
    assert found.search.var <= goal


@cache
def swarm(case, shortcuts):
    instance, settings, _ = problem(shared(f"cases/{case}.toml"), 128)
    pure = {"polish": False, "certify": False, "shortcuts": shortcuts}
    return vf.solve(instance, settings.replace(search=pure)).search


@pytest.mark.parametrize("shortcuts", [True, False])
@pytest.mark.parametrize("case", ["paper_plus6", "sized_10x30", *CASES])
def test_lps_of_a_swarm(timed, case, shortcuts):
    name = "shortcuts" if shortcuts else "in full"
    found = timed(f"swarm {case}", name, lambda: swarm(case, shortcuts), 1, False)
    timed.figures["lps"] = found.lps_solved
    assert found.history == swarm(case, True).history
