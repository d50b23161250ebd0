"""The main job: find the plan of least risk, bound it, and score it on fresh scenarios."""

import math
import threading
from dataclasses import replace
from typing import Any

from varfl_fast.analysis.assessment import assess, unfinished_result
from varfl_fast.analysis.diagnosis import why_nothing_opens
from varfl_fast.analysis.refusals.feasibility import check_replications
from varfl_fast.analysis.trimming import peak_loads
from varfl_fast.model.errors import Interrupted
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Progress, Result, SearchStep, SearchSummary
from varfl_fast.model.settings import Settings, check_arguments
from varfl_fast.program.plan import PlanLike, sizes_of
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.sampling.omega import Omega
from varfl_fast.runtime.job import Callback, CheckpointStore, open_job
from varfl_fast.runtime.memory import check_job_fits
from varfl_fast.search.driver import Driver
from varfl_fast.search.rehearsal import rehearse
from varfl_fast.search.replications import true_gap
from varfl_fast.search.stages.stage import Standing


def solve(
    instance: Instance,
    settings: Settings | None = None,
    callback: Callback | None = None,
    start: PlanLike | None = None,
    *,
    stop: threading.Event | None = None,
    checkpoint: CheckpointStore | None = None,
    executor: Any = None,
) -> Result:
    """Find which sites to open, and how large. Raises `InfeasibleError` if the rules allow no plan.

    callback: gets a `Progress` after every step, on the calling thread. If it returns true, the
        search ends, and the best plan so far is scored as usual.
    start: a plan to begin from, moved into the limits if it breaks them.
    stop: once set, from any thread, the call returns at once with an unfinished result, or
        raises `Interrupted` if no plan has been scored yet.
    checkpoint: a `Checkpoint` to save to and resume from.
    executor: a Dask scheduler's address, a Dask client or a `concurrent.futures` executor, for
        the restarts and the final scoring. The result is the same without it.
    """
    settings = check_arguments(instance, settings).resolved(instance)
    program = translate(instance)
    first = None if start is None else program.finite(sizes_of(instance, start))
    check_replications(instance, settings)
    check_job_fits(instance, settings, searches=True)
    request = {"command": "run", "start": None if first is None else first.tolist()}
    with open_job(instance, settings, request, callback, stop, checkpoint, executor) as job:
        driver = Driver(instance, settings, first, job)
        standing = driver.run()
        scenarios, gap_limit = len(driver.samples.membership), None
        try:
            job.check()
            standing, peak = rehearse(instance, settings, driver.scorer, standing, job), None
            if not settings.search.literal_capacities:
                peak = peak_loads(driver.scorer, standing.plan)
            del driver
            if settings.search.replications:
                gap_limit = true_gap(program, settings, standing, job)
            result = assess(instance, settings, standing.plan, job, peak)
        except Interrupted:
            summary = _summary(replace(standing, reason="interrupted"), settings, scenarios)
            return unfinished_result(instance, settings, standing.plan, summary)
    summary = _summary(standing, settings, scenarios).model_copy(update={"true_gap": gap_limit})
    why = () if result.plan else (why_nothing_opens(instance, settings.measure),)
    return result.model_copy(update={"search": summary, "notes": why + result.notes})


def result_so_far(instance: Instance, settings: Settings, progress: Progress) -> Result:
    """An unfinished result from a search's last report, for a caller that cannot wait for it."""
    assert progress.var is not None
    assert progress.value is not None
    settings, sizes = settings.resolved(instance), sizes_of(instance, progress.plan)
    bound = -math.inf if progress.lower_bound is None else progress.lower_bound
    standing = Standing(
        sizes,
        progress.value,
        bound,
        "interrupted",
        evaluations=progress.evaluations,
        var=progress.var,
    )
    scenarios = Omega(translate(instance), settings.evaluation.scenarios or 1).count
    return unfinished_result(instance, settings, sizes, _summary(standing, settings, scenarios))


def _summary(standing: Standing, settings: Settings, scenarios: int) -> SearchSummary:
    assert standing.reason
    history = (
        SearchStep(phase=phase, evaluations=count, var=var, value=value, lower_bound=_finite(bound))
        for phase, count, value, bound, var in standing.history
    )
    return SearchSummary(
        var=standing.var,
        value=standing.value,
        lower_bound=_finite(standing.bound),
        gap=standing.gap,
        proven_optimal=standing.reason == "optimal",
        stop_reason=standing.reason,
        method=settings.search.method,
        scenarios=scenarios,
        generations=standing.generations,
        evaluations=standing.evaluations,
        nodes=standing.nodes,
        lps_solved=standing.lps,
        history=tuple(history),
    )


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None
