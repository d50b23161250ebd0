"""The main job: find the plan of least risk, bound it, and score it on fresh scenarios."""

import threading
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from varfl_fast.analysis.assessment import assess
from varfl_fast.analysis.diagnosis import why_nothing_opens
from varfl_fast.analysis.refusals.feasibility import check_replications, check_service, refusal_of
from varfl_fast.analysis.search_summary import summary_of, unfinished_result
from varfl_fast.analysis.single_sourcing import single_sourcing
from varfl_fast.analysis.trimming import peak_loads
from varfl_fast.context import Context, open_context
from varfl_fast.model.arrays import State
from varfl_fast.model.errors import Interrupted
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Result
from varfl_fast.model.settings import Settings, check_arguments
from varfl_fast.program.plan import Plan, PlanLike
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.runtime.allowance import within
from varfl_fast.runtime.job import Callback, CheckpointStore
from varfl_fast.runtime.memory import check_job_fits
from varfl_fast.search.course import Start
from varfl_fast.search.driver import Driver
from varfl_fast.search.rehearsal import rehearse
from varfl_fast.search.replications import true_gap
from varfl_fast.search.stages.stage import Standing
from varfl_fast.search.true_worst import at_true_worst

# Under a time limit, each step may take this share of the time that is left.
_CHECKING, _REHEARSING, _RESCORING, _FINDING_PEAKS, _REPLICATING = 0.1, 0.5, 0.2, 0.2, 0.6


@within()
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
    first = None if start is None else _start_of(Plan.of(instance, start))
    check_replications(instance, settings)
    check_job_fits(instance, settings, searches=True)
    request: State = {"command": "run", "start": first and first.sizes.tolist()}
    if first and first.homes is not None:
        request["homes"] = first.homes.tolist()
    with open_context(instance, settings, request, callback, stop, checkpoint, executor) as context:
        standing, scorer = _search(context, first)
        scenarios, found = len(scorer.samples.membership), standing
        try:
            job, until = context.job, context.job.allowance.until
            job.check()
            standing = rehearse(context, scorer, standing, until(_REHEARSING))
            scorer = context.housed(scorer, standing.homes)
            standing = at_true_worst(context, scorer, standing, until(_RESCORING))
            peak = gap_limit = None
            if not settings.search.literal_capacities:
                peak = np.zeros(context.program.n)
                with job.until(until(_FINDING_PEAKS), "the search for peak loads"):
                    peak = peak_loads(scorer, standing.plan)
            # The search's scenarios make room for the fresh ones.
            del scorer
            if settings.search.replications:
                gap_limit = true_gap(context, standing, until(_REPLICATING))
            plan = Plan(instance, standing.plan, standing.homes)
            # Neither figure has a margin for other scenarios.
            territories = single_sourcing(context, plan, found)
            result = assess(context, plan, peak)
        except Interrupted:
            summary = summary_of(replace(standing, reason="interrupted"), settings, scenarios)
            return unfinished_result(
                Plan(instance, standing.plan, standing.homes), settings, summary
            )
    summary = summary_of(standing, settings, scenarios).model_copy(update={"true_gap": gap_limit})
    why = () if result.plan else (why_nothing_opens(instance, context.program, settings.measure),)
    return result.model_copy(
        update={"search": summary, "notes": why + result.notes, "single_sourcing": territories}
    )


def _start_of(plan: Plan) -> Start:
    return Start(
        translate(plan.instance).finite(plan.sizes), plan.homes if plan.is_settled else None
    )


def _search(context: Context, start: Start | None) -> tuple[Standing, Scorer]:
    """The best plan and the scorer that found it. Raises if none meets the service targets."""
    driver, standing = Driver(context, start), None
    with suppress(Interrupted):
        # The search would find what this check does, only later.
        with context.job.until(context.job.allowance.until(_CHECKING)):
            check_service(context.instance, context.scorer(driver.scorer.samples))
        standing = driver.run()
    if not standing:
        raise Interrupted("stopped before the first plan was scored")
    if standing.value <= context.program.ceiling:
        return standing, context.housed(driver.scorer, standing.homes)
    if standing.reason in ("callback", "interrupted"):
        raise Interrupted("stopped before a plan met the service targets")
    nearest = Plan(context.instance, standing.plan, standing.homes)
    raise refusal_of(
        context.housed(driver.scorer, standing.homes), nearest, standing.reason == "optimal"
    )
