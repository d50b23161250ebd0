"""Single sourcing: published instances against a MILP, and risk against planning for the mean."""

import csv
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

import varfl_fast as vf
from benchmarks.features import planned
from benchmarks.peers.single_source_milp import time_to_reach
from benchmarks.solve_jobs import CASES
from varfl_fast.model.results import same_scenarios

FOLDER = CASES.parent / "data" / "single_source"
QUALITY = {"holmberg": 1e-9, "delmaire": 2e-3, "yang": 3e-3}
# A planner who works with mean demand leaves room at each site. The best of these is taken.
HEADROOM = (1.3, 1.4, 1.5)


@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.txt")))
def test_published(timed, request, tmp_path, name):
    optimum = float(dict(csv.reader((FOLDER / "optima.csv").read_text().split()))[f"{name}.txt"])
    config = tmp_path / "config.toml"
    config.write_text(f"[orlib]\nfile = '{FOLDER / name}.txt'\nsingle_source = true\n")
    instance, settings = vf.load(config).instance, vf.Settings(evaluation={"threads": 1})
    target, reached = optimum * (1 + QUALITY[name.partition("_")[0]]), []
    vf.compile_kernels()
    # HiGHS fixes a thread's scheduler at its first solve.
    with ThreadPoolExecutor(1) as own_thread:
        cap = request.config.option.milp_cap
        seconds, value = own_thread.submit(time_to_reach, instance, target, cap).result()

    def solve():
        began = time.perf_counter()

        def watch(progress):
            if progress.value is not None and progress.value <= target:
                reached.append(time.perf_counter() - began)

        return vf.solve(instance, settings, watch)

    result = timed("published", name, solve, min(2, request.config.option.turns), False)
    timed.figures.update(
        size=f"{instance.n_sites} x {instance.n_clients}",
        excess=result.value / optimum - 1,
        gap=result.search.gap,
        proved=result.search.proven_optimal,
        reached=min(reached, default=None),
        peer_seconds=seconds,
        peer_excess=value / optimum - 1,
        is_capped=value > target,
    )
    assert result.search.lower_bound - 1e-6 <= optimum <= min(result.value, value) + 1e-6


@pytest.mark.parametrize("size", [(40, 200), (100, 1000)], ids=str)
def test_against_the_mean(timed, tmp_path, size):
    free, settings = planned("serve", *size, tmp_path)
    single, rivals = free.replace(single_source=True), []
    ours = timed("mean", "{} x {:,}".format(*size), lambda: vf.solve(single, settings), 1, False)
    for room in HEADROOM:
        sure = single.replace(
            demand=[quantity.likely for quantity in single.demand],
            capacity=single.capacity / room,
            capacity_cost=single.capacity_cost * room,
        )
        fixed = single.replace(assigned_to=vf.solve(sure, settings).assignments)
        with suppress(vf.InfeasibleError):
            rivals.append(vf.solve(fixed, same_scenarios(settings, ours)).value)
    timed.figures.update(
        value=ours.value, shortfall=ours.chance_of_shortfall, rival=min(rivals, default=None)
    )
    assert ours.chance_of_shortfall < settings.beta
