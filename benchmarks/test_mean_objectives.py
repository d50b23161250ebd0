"""Time to a proved gap for CVaR and the mean, against the extensive form, on one thread."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import varfl_fast as vf
from benchmarks.peers.extensive_form import least_tail_mean
from benchmarks.solve_jobs import IS_TOY, network, warm_up
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.sampling.samples import search_samples

GAP = 0.005
# HiGHS can finish the small one, so there the two answers check each other closely.
SIZES = {"small": ("volatile_15x40", 32), "large": ("volatile_30x100", 256)}


@pytest.mark.parametrize("objective", ["cvar", "expected"])
@pytest.mark.parametrize("size", SIZES)
def test_extensive_form(timed, request, size, objective):
    name, scenarios = ("volatile_6x12", 16) if IS_TOY else SIZES[size]
    try:
        instance, settings = network(name)
    except FileNotFoundError as reason:
        pytest.skip(str(reason))
    # The peer scores nothing on fresh scenarios, so we score next to none.
    counts = {"scenarios": scenarios, "validation_scenarios": 16, "replicates": 2, "threads": 1}
    settings = settings.replace(
        objective=objective, evaluation=counts, search={"gap_tolerance": GAP}
    )
    warm_up(name, settings)
    sample, tail = search_samples(translate(instance), settings).scenarios, settings.measure.tail
    options = {"threads": 1, "mip_rel_gap": GAP, "time_limit": request.config.option.milp_cap}
    # HiGHS fixes a thread's scheduler at its first solve.
    with ThreadPoolExecutor(1) as own_thread:
        problem = instance, sample.demand, sample.unit_cost, tail
        peer = own_thread.submit(least_tail_mean, *problem, **options).result()

    about = {"network": name, "scenarios": scenarios, "objective": objective, "peer": peer}
    ours = timed(
        "extensive", f"{size} {objective}", lambda: vf.solve(instance, settings), 2, False, **about
    ).search
    timed.figures.update(gap=ours.gap, is_reached=ours.gap <= GAP)
    slack = 1e-6 * abs(ours.value)
    assert peer["bound"] is None or peer["bound"] <= ours.value + slack
    assert peer["value"] is None or ours.lower_bound <= peer["value"] + slack
    assert ours.gap <= GAP
