"""A real scheduler and two worker processes on loopback."""

import os
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client

import varfl_fast as vf
from benchmarks.networks import supply_chain, synthetic
from tests.cli.running import FEW, PLUS6, finish, in_process, spawn
from tests.oracles import QUICK
from tests.runtime.clusters import local_cluster
from varfl_fast.runtime import cluster as cluster_module

NETWORK = synthetic(10, 20, capacity_cost=1)
SETTINGS = vf.Settings(evaluation=QUICK, search={"effort": 0.01, "generations": 20, "restarts": 3})
CALLS = [
    (vf.solve, [NETWORK, SETTINGS]),
    (vf.evaluate, [NETWORK, ["S1", "S4"], vf.Settings(evaluation={"scenarios": 10_000})]),
    (vf.sweep, [NETWORK, SETTINGS, {"confidence": [0.8, 0.9], "limits.max_sites": [1, 3]}]),
    (vf.compare, [NETWORK, SETTINGS, ["mpso", "ga"], 2]),
    (vf.frontier, [NETWORK, SETTINGS, 3]),
    (vf.solve, [supply_chain(2, True, (4, 6, 2))[0].replace(single_source=True), SETTINGS]),
]


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


def tasks_run(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.parametrize(("function", "arguments"), CALLS)
def test_a_cluster_and_an_executor_give_the_local_result(client, function, arguments):
    local, before = function(*arguments), tasks_run(client)
    assert function(*arguments, executor=client) == local
    assert tasks_run(client) - before >= 4
    with ThreadPoolExecutor(2) as pool:
        assert function(*arguments, executor=pool) == local


def test_the_command_line_takes_an_address(client, capsys):
    arguments = ["run", PLUS6, "--json", *FEW, "search.restarts=2"]
    ran = finish(spawn(*arguments, "--scheduler", client.scheduler.address))
    assert ran.json == in_process(capsys, *arguments).json


def test_a_stop_cancels_the_remote_cells(client):
    stop = threading.Event()
    options = {"callback": lambda _: stop.set(), "stop": stop, "executor": client}
    study = vf.sweep(NETWORK, SETTINGS, {"seed": range(200)}, **options)
    assert (study.finished, len(study.cells)) == (False, 1)


def test_another_release_on_the_workers_is_named(client, monkeypatch):
    monkeypatch.setattr(cluster_module, "__version__", "9.9")
    with pytest.raises(vf.ClusterError, match=f"has varfl_fast {vf.__version__}, but this is 9.9"):
        vf.solve(NETWORK, SETTINGS, executor=client)


def test_another_numpy_on_the_workers_is_named(client, monkeypatch):
    ours = cluster_module.versions() | {"numpy": "0.1"}
    monkeypatch.setattr(cluster_module, "versions", lambda: ours)
    with pytest.raises(vf.ClusterError, match=r"has numpy .*, but the caller has 0\.1"):
        vf.solve(NETWORK, SETTINGS, executor=client)


def test_killing_a_worker_changes_nothing(client):
    grid, alive = {"seed": range(10)}, list(client.run(os.getpid).values())

    def kill_one(_):
        if len(alive) == 2:
            os.kill(alive.pop(), signal.SIGKILL)

    study = vf.sweep(NETWORK, SETTINGS, grid, callback=kill_one, executor=client)
    assert (len(alive), study) == (1, vf.sweep(NETWORK, SETTINGS, grid))


def test_a_scheduler_with_no_workers_is_not_waited_for(monkeypatch):
    monkeypatch.setattr(cluster_module, "_WAIT_FOR_WORKERS_SECONDS", 0.5)
    with local_cluster(0) as cluster, pytest.raises(vf.ClusterError, match="dask worker tcp://"):
        vf.solve(NETWORK, SETTINGS, executor=cluster.scheduler_address)


def test_an_unreachable_scheduler_is_named():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        ran = finish(spawn("run", PLUS6, "--scheduler", address))
    assert (ran.status, ran.out) == (1, "")
    assert f"no Dask scheduler answers at {address}" in ran.err
