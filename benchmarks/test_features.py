"""A whole solve with a feature against one without it, in turns."""

import sys
import time
from pathlib import Path

import pytest

import varfl_fast as vf
from benchmarks.features import PAIRS
from benchmarks.solve_jobs import peak_bytes


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("name", PAIRS)
def test_feature(timed, name, tmp_path, request):
    plain, featured, settings = PAIRS[name](tmp_path)
    vf.compile_kernels()
    seconds, plain_results = [], []

    def solve_plain():
        began = time.perf_counter()
        plain_results.append(vf.solve(plain, settings))
        seconds.append(time.perf_counter() - began)
        # The peak of memory starts anew for the solve that follows.
        Path("/proc/self/clear_refs").write_text("5")

    rounds = request.config.option.turns
    result = timed(
        "features", name, lambda: vf.solve(featured, settings), rounds, False, solve_plain
    )
    timed.figures.update(
        plain_seconds=min(seconds),
        plain_gap=plain_results[-1].search.gap,
        peak_bytes=peak_bytes(),
        gap=result.search.gap,
        proved=result.search.proven_optimal,
        bracket=result.bracket / abs(result.value),
    )
    assert result.search.lower_bound <= result.search.value
