"""Starting, stopping, and the cost of a task on a cluster."""

import os
import signal
import time

import pytest
from distributed import Client

import varfl_fast as vf
from tests.cli.running import LONG_PHASES, PLUS6, finish, python, spawn, wait_for_row
from tests.paths import shared
from tests.runtime.clusters import local_cluster

CELLS = 200


def test_bare_imports(timed):
    timed("start-up", "imports", lambda: python("import numba, highspy, scipy.stats"), 7)


def test_warm_run(timed):
    assert "S2, S6 and S7" in timed("start-up", "warm", lambda: finish(spawn("run", PLUS6)), 7).out


def test_first_run(timed, tmp_path_factory):
    def run():
        empty_cache = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path_factory.mktemp("cache"))}
        return finish(spawn("run", PLUS6, env=empty_cache))

    assert "Compiling" in timed("start-up", "first", run, 2, False).err


@pytest.mark.parametrize("phase", LONG_PHASES)
def test_ctrl_c(timed, phase, tmp_path):
    config = shared("cases/medium_50x200.toml")
    process = spawn("run", config, "--out", tmp_path, *LONG_PHASES[phase])
    wait_for_row(process, phase)
    time.sleep(0.5)

    def interrupt():
        process.send_signal(signal.SIGINT)
        return finish(process)

    assert timed("ctrl-c", phase, interrupt, 1, False).status == 130


@pytest.mark.parametrize("workers", [0, 1, 2])
def test_small_cells(timed, workers):
    """With one worker, the time beyond that of a local thread is the overhead."""
    settings = vf.Settings(evaluation={"scenarios": 64, "threads": 1})
    call = vf.load(PLUS6).instance, settings, {"seed": range(CELLS)}
    if not workers:
        timed("cluster", "local", lambda: vf.sweep(*call), 3, per=CELLS)
        return
    with local_cluster(workers) as cluster, Client(cluster) as client:
        found = timed(
            "cluster", str(workers), lambda: vf.sweep(*call, executor=client), 3, per=CELLS
        )
    assert found == vf.sweep(*call)
