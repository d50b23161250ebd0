"""One run: `python -m benchmarks.national.worker TASK.json` writes its figures over that file.

Solves use only public calls, so that another commit's package can stand in for today's.
"""

import json
import sys
from contextlib import suppress
from pathlib import Path

from numba.core.event import install_recorder

import varfl_fast as vf
from benchmarks.solve_jobs import WARM_UP, peak_bytes, timed_solve


def problem(source, changes):
    config = vf.load(*source)
    return config.instance, config.settings.replace(changes)


def warm(task, executor=None):
    """Loads the kernels, or compiles them."""
    with install_recorder("numba:compile") as compilations, suppress(vf.InfeasibleError):
        vf.solve(*problem(task["small"], task["changes"] | WARM_UP), executor=executor)
    return {"compiled": bool(compilations.buffer)}


def solve(task, executor=None):
    # The compiler's memory would count, so a process that compiled measures nothing.
    if (warmed := warm(task, executor))["compiled"]:
        return warmed
    return timed_solve(*problem(task["source"], task["changes"]), executor)


def solve_on_cluster(task):
    from distributed import Client

    from tests.runtime.clusters import local_cluster

    with local_cluster(2) as cluster, Client(cluster) as client:
        return solve(task, client) | {"worker_bytes": sum(client.run(peak_bytes).values())}


def milp(task):
    from benchmarks.peers.extensive_form import least_cost

    instance, _ = problem(task["source"], None)
    found = least_cost(instance, threads=2, time_limit=task["milp_cap"])
    return found | {"proved": False}


JOBS = {job.__name__: job for job in (warm, solve, solve_on_cluster, milp)}

if __name__ == "__main__":
    path = Path(sys.argv[1])
    task = json.loads(path.read_text())
    assert Path(vf.__file__).is_relative_to(Path.cwd()), f"imported {vf.__file__}"
    path.write_text(json.dumps(JOBS[task["job"]](task) | {"peak_bytes": peak_bytes()}))
