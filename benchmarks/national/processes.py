"""Runs in processes of their own. One that fails or passes its cap gives a `failure`."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

import varfl_fast as vf
from benchmarks.solve_jobs import ROOT, figures_of, longest_silence, peak_bytes

_POLL_SECONDS = 0.05


def in_worker(task, code, folder, cap):
    """The figures of a job of `worker.py`, run with the package that lies in `code`."""
    path = folder / "task.json"
    # The warm-up may compile, and then a kernel that only the large network needs.
    for _ in range(3):
        path.write_text(json.dumps(task))
        watched = _watch(["-m", "benchmarks.national.worker", path], code, cap)
        if "failure" in watched:
            return watched
        if not (figures := json.loads(path.read_text())).get("compiled"):
            return figures
    return {"failure": "every process compiled a kernel"}


def whole_command(config, changes, out, cap):
    """The figures of `run --out`, from start to exit. Silence is that of standard error."""
    keys = [f"{key}={value}" for key, value in changes.items()]
    watched = _watch(["-m", "varfl_fast", "run", config, "--out", out, "--set", *keys], ROOT, cap)
    if "failure" in watched:
        return watched
    result = vf.load_result(out / "result.json")
    return watched | (figures_of(result) if result.finished else {"failure": "unfinished"})


def _watch(arguments, code, cap):
    """Seconds, silence and peak memory as seen from outside, which a killed process has too."""
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment = os.environ | threads | {"PYTHONPATH": f"{code}{os.pathsep}{ROOT}"}
    lines, moments, peak, began = [], [], 0, time.perf_counter()

    def listen():
        for line in process.stderr:
            lines.append(line.strip())
            moments.append(time.perf_counter() - began)

    with subprocess.Popen(
        [sys.executable, *arguments],
        cwd=code,
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        listener = threading.Thread(target=listen)
        listener.start()
        try:
            while process.poll() is None and time.perf_counter() - began < cap:
                # A process that has just ended has no memory to report.
                with suppress(OSError, IndexError):
                    peak = peak_bytes(process.pid)
                time.sleep(_POLL_SECONDS)
            seconds, status = time.perf_counter() - began, process.poll()
        finally:
            # Its own group, which holds a cluster's workers too.
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            listener.join()
    figures = {"seconds": seconds, "peak_bytes": peak}
    if status is None:
        return figures | {"failure": f"no answer in {cap:g} s"}
    if status:
        last = next(filter(None, reversed(lines)), "no message")
        return figures | {"failure": f"status {status}: {last}", "stderr": lines[-40:]}
    return figures | {"silence": longest_silence(moments, seconds)}
