"""Whole solves of networks by name, through public calls, so that another commit can run them.

`python -m benchmarks.solve_jobs NAME` prints the figures of one, with its peak memory.
"""

import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import pairwise
from pathlib import Path

from numba.core.event import install_recorder

import varfl_fast as vf
from benchmarks import networks

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT.parent / "shared" / "cases"
# Shrinks the slow benchmarks, to try them out. Their figures then mean nothing.
IS_TOY = bool(os.environ.get("BENCH_TOY"))
TOY = {
    "evaluation.scenarios": 512,
    "evaluation.replicates": 2,
    "search.effort": 0.02,
    "search.generations": 10,
}
BASE_SETTINGS = {"evaluation.threads": 2} | (TOY if IS_TOY else {})
WARM_UP = {
    "evaluation.scenarios": 512,
    "evaluation.validation_scenarios": 32,
    "evaluation.replicates": 2,
    "search.effort": 0.03,
}
# For names such as "volatile_60x300": the generator, and the confidence.
KINDS = {
    "volatile": (networks.volatile, 0.95),
    "clustered": (networks.clustered, 0.9),
    "fragile": (networks.fragile, 0.9),
    "free": (networks.synthetic, 0.9),
    "priced": (partial(networks.synthetic, capacity_cost=1.0), 0.9),
    "ruled": (networks.ruled, 0.9),
    "cornuejols": (networks.cornuejols, 0.9),
}
_SHARED = {"volatile_30x100", "volatile_100x600"}


def sized(kind, sites, clients):
    return f"{kind}_8x20" if IS_TOY else f"{kind}_{sites}x{clients}"


def network(name):
    """(instance, settings on two threads). Raises `FileNotFoundError` if its data are absent."""
    made = re.fullmatch(rf"({'|'.join(KINDS)})_(\d+)x(\d+)", name)
    if made and name not in _SHARED:
        generate, confidence = KINDS[made[1]]
        instance = generate(int(made[2]), int(made[3]))
        settings = vf.Settings(confidence=confidence)
    else:
        config = vf.load(_config_of(name))
        instance, settings = config.instance, config.settings
    return instance, settings.replace(BASE_SETTINGS)


def _config_of(name):
    for folder in (ROOT / "data", CASES, CASES / "volatile"):
        for path in (folder / f"{name}.toml", folder / name / "config.toml"):
            if path.exists() and (CASES.exists() or "../shared" not in path.read_text()):
                return path
    raise FileNotFoundError(
        f"the data of {name} are in neither data/ nor ../shared; "
        f"a generated network is named KIND_SITESxCLIENTS, with a kind of {', '.join(KINDS)}"
    )


def warm_up(name, settings):
    """Compiles or loads the kernels, on a small network of the same kind."""
    kind = name.partition("_")[0]
    instance, _ = network(f"{kind if kind in KINDS else 'volatile'}_24x30")
    vf.solve(instance, settings.replace(WARM_UP))


def solving(name, changes=None):
    """A job that solves the network, and returns what `timed_solve` does."""
    instance, settings = network(name)
    settings = settings.replace(changes)
    warm_up(name, settings)
    return partial(timed_solve, instance, settings)


def timed_solve(instance, settings, executor=None):
    """The figures of one solve. `trace` is each [seconds, value] at which the value moved."""
    trace, calls = [], []

    def watch(progress):
        calls.append(time.perf_counter() - began)
        if progress.value is not None and (not trace or trace[-1][1] != progress.value):
            trace.append([calls[-1], progress.value])

    with install_recorder("numba:compile") as compilations:
        began = time.perf_counter()
        result = vf.solve(instance, settings, watch, executor=executor)
        seconds = time.perf_counter() - began
    return figures_of(result) | {
        "seconds": seconds,
        "silence": longest_silence(calls, seconds),
        "compiled": bool(compilations.buffer),
        "trace": trace,
    }


def figures_of(result):
    """`digest` is equal for two results only if all of their contents are."""
    return {
        "value": result.value,
        "interval": result.value_interval,
        "search_value": result.search.value,
        "lower_bound": result.search.lower_bound,
        "gap": result.search.gap,
        "proved": result.search.proven_optimal,
        "plan": result.plan,
        "digest": hashlib.sha256(json.dumps(result.to_dict()).encode()).hexdigest(),
    }


def longest_silence(moments, seconds):
    """The waits before the first moment and after the last count too."""
    return max(later - earlier for earlier, later in pairwise([0, *moments, seconds]))


def first_run():
    """A job that runs the command line of the imported version with nothing compiled."""

    def run():
        with tempfile.TemporaryDirectory() as cache:
            return subprocess.run(
                [sys.executable, "-m", "varfl_fast", "run", ROOT / "data" / "paper_plus6.toml"],
                cwd=Path(vf.__file__).parents[1],
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                capture_output=True,
                text=True,
                check=True,
            )

    return run


def peak_bytes(process="self"):
    status = Path(f"/proc/{process}/status").read_text()
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


if __name__ == "__main__":
    print(json.dumps(solving(sys.argv[1])() | {"peak_bytes": peak_bytes()}))
