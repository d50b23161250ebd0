"""The library inside other programs."""

import copy
import gc
import os
import pickle
import shutil
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import varfl_fast as vf
from benchmarks.networks import synthetic, transport_batch
from tests.cli.running import FEW, PLUS6, finish, python, spawn
from tests.oracles import QUICK, one_lane
from tests.paths import ROOT

NETWORK = synthetic(10, 20, capacity_cost=1)
SETTINGS = vf.Settings(evaluation=QUICK, search={"effort": 0.01})


@pytest.mark.parametrize(
    ("instance", "evaluation"),
    [
        (synthetic(30, 80), {"scenarios": 512}),
        (NETWORK, {"scenarios": 1024}),
        (synthetic(5, 8), {"lp": "highs"}),
        (synthetic(5, 8), {"sampler": "grid"}),
    ],
)
def test_one_seed_gives_one_result_on_any_number_of_threads(instance, evaluation):
    chosen = SETTINGS.replace(evaluation=evaluation, search={"effort": 0.05})
    one, two, five = (
        vf.solve(instance, chosen.replace({"evaluation.threads": count})) for count in (1, 2, 5)
    )
    assert one == two == five
    assert vf.solve(instance, chosen.replace(seed=1)).var != one.var


def test_callers_on_several_threads_get_the_same_answers():
    def work(seed):
        result = vf.solve(NETWORK, SETTINGS.replace(seed=seed % 2))
        return result, vf.evaluate(
            NETWORK, result.plan, SETTINGS.replace({"evaluation.lp": "highs"})
        )

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, range(6))) == [work(0), work(1)] * 3


def test_fork_spawn_and_another_user_of_highspy():
    code = """
import multiprocessing, highspy, varfl_fast as vf
from benchmarks.networks import synthetic

def theirs():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 3)
    x = highs.addIntegral(0, 7.5)
    highs.maximize(x)
    assert highs.val(x) == 7

settings = vf.Settings(evaluation={"scenarios": 64})
vague = synthetic(6, 9)
jobs = [(vague, settings), (vague.replace(demand=[20] * 9, unit_cost=7), settings)]
theirs()
here = [vf.solve(*job) for job in jobs]
theirs()
for method in ("fork", "spawn"):
    with multiprocessing.get_context(method).Pool(2) as pool:
        print(pool.starmap(vf.solve, jobs) == here)
"""
    assert python(code).out == "True\nTrue\n"


def test_an_install_with_no_writable_cache_says_that_it_compiles_and_runs(tmp_path):
    package = tmp_path / "varfl_fast"
    shutil.copytree(ROOT / "varfl_fast", package, ignore=shutil.ignore_patterns("__pycache__"))
    # A file where each cache folder would go stops even root from writing there.
    blocked = package / "kernels/__pycache__"
    for marker in package.glob("kernels/**/__init__.py"):
        (marker.parent / "__pycache__").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "none"))
    arguments = ["evaluate", PLUS6, "--open", "S2", "--json", *FEW]
    ran = finish(spawn(*arguments, cwd=tmp_path, env=os.environ | homes))
    assert "Compiling" in ran.err
    assert not list(tmp_path.rglob("*.nbi"))
    assert ran.json == finish(spawn(*arguments)).json


def test_importing_and_solving_leave_the_process_alone():
    code = """
import gc, logging, os, random, signal, sys, threading, numpy as np

def state():
    signals = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    logs = list(logging.root.handlers), logging.root.level
    randomness = random.getstate(), np.random.get_state()[1].tobytes()
    process = dict(os.environ), threading.active_count(), gc.isenabled(), gc.get_threshold()
    return signals, logs, randomness, process, np.geterr()

before = state()
import varfl_fast as vf
assert not {"numba", "scipy", "highspy", "pydantic"} & set(sys.modules)
vf.solve(vf.load(sys.argv[1]).instance)
assert state() == before
"""
    assert python(code, PLUS6)[1:] == ("", "")


def test_instances_settings_results_and_errors_pickle():
    instance, settings = pickle.loads(pickle.dumps((NETWORK, SETTINGS)))
    result = vf.solve(instance, settings)
    assert pickle.loads(pickle.dumps(result)) == vf.solve(NETWORK, SETTINGS)
    for name in [name for name in vf.__all__ if name.endswith(("Error", "Interrupted"))]:
        error = pickle.loads(pickle.dumps(getattr(vf, name)("why")))
        assert (isinstance(error, vf.VarflError), str(error)) == (True, "why")


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        read_only,
        lambda array: array.astype(np.float32),
        lambda array: array.astype(np.int16),
        lambda array: array.astype(">f8"),
        lambda array: array.repeat(2, axis=-1)[..., ::2],
    ],
)
def test_any_kind_of_array_is_accepted_and_left_unchanged(convert):
    instance, *tables = transport_batch(3, 4, 5)
    whole = {
        "capacity": instance.capacity.round(),
        "fixed_cost": instance.fixed_cost.round(),
        "price": instance.price.round(),
        "transport_cost": instance.transport_cost.round(),
        "demand": np.tile([10.0, 20, 25], (4, 1)),
    }

    def answers(convert):
        given = {key: convert(value) for key, value in whole.items()}
        scenarios = [convert(table.round()) for table in tables]
        before, built = copy.deepcopy([*given.values(), *scenarios]), vf.Instance(**given)
        losses = [vf.scenario_losses(built, ["S1"], *scenarios, lp) for lp in ("numba", "highs")]
        result = vf.solve(built, SETTINGS)
        assert all(map(np.array_equal, before, [*given.values(), *scenarios]))
        return result, np.array(losses).tolist()

    assert answers(convert) == answers(np.array)


def test_a_callback_watches_every_phase_on_the_calling_thread():
    seen = []
    result = vf.solve(NETWORK, SETTINGS, lambda p: seen.append((p, threading.current_thread())))
    assert {thread for _, thread in seen} == {threading.current_thread()}
    assert {p.phase for p, _ in seen} == {"swarm", "polish", "bound", "validate"}
    values = [p.var for p, _ in seen if p.var is not None]
    assert (values, values[-1]) == (sorted(values, reverse=True), result.search.var)


def test_a_callback_stops_the_search_and_the_plan_is_still_validated():
    result = vf.solve(NETWORK, SETTINGS, lambda progress: progress.evaluations >= 60)
    assert (result.search.stop_reason, result.search.evaluations) == ("callback", 60)
    assert result.var == vf.evaluate(NETWORK, result.plan, SETTINGS).var


def test_an_error_in_a_callback_reaches_the_caller_and_leaves_no_thread():
    before = threading.active_count()
    with pytest.raises(ZeroDivisionError):
        vf.solve(NETWORK, SETTINGS, lambda progress: progress.phase == "validate" and 1 / 0)
    assert threading.active_count() == before


def test_a_stop_before_any_plan_raises():
    stop = threading.Event()
    stop.set()
    with pytest.raises(vf.Interrupted):
        vf.solve(NETWORK, SETTINGS, stop=stop)


def test_repeated_solves_keep_no_memory():
    instance = one_lane(fixed_cost=1, demand=[[1, 2, 3]])
    tiny = vf.Settings(evaluation={"scenarios": 8, "replicates": 2}, search={"generations": 1})

    def held_after(seeds):
        for seed in seeds:
            vf.solve(instance, tiny.replace(seed=seed))
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    held_after([0])
    tracemalloc.start()
    try:
        early, late = held_after(range(20)), held_after(range(20, 120))
    finally:
        tracemalloc.stop()
    # One kept result alone is about 10 kB.
    assert late - early < 100_000
