"""From a plan to its result: fresh scenarios, the check by HiGHS, and the notes."""

import itertools
import math
from typing import Any

import numpy as np

from varfl_fast.analysis import notes
from varfl_fast.analysis.idle_sites import only_counted
from varfl_fast.analysis.operations import breakdown, describe, site_results
from varfl_fast.analysis.trimming import trimmed, without_idle_sites
from varfl_fast.model.arrays import Floats
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Progress, Result, SearchSummary
from varfl_fast.model.settings import Settings
from varfl_fast.program.sizes import open_sites
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.audit import audit
from varfl_fast.risk.pipeline import Outcome
from varfl_fast.risk.sampling.samples import FRESH_STREAMS
from varfl_fast.risk.validation import Risk, Validation
from varfl_fast.runtime.job import Job
from varfl_fast.runtime.versions import versions
from varfl_fast.runtime.workers import Workers, slices

# HiGHS checks up to 32 scenarios, and fewer where their lanes together would pass this many.
_AUDITED_SCENARIOS, _FEWEST_AUDITED, _AUDITED_LANES = 32, 4, 100_000
_MOST_REMOTE_TASKS = 1000
# About ten times what a task costs a cluster.
_WORK_PER_REMOTE_TASK = 2e8


def assess(
    instance: Instance,
    settings: Settings,
    sizes: Floats,
    job: Job,
    search_peak: Floats | None = None,
) -> Result:
    """Unlimited capacity is cut to what is ever used, and given `search_peak`, all that is free."""
    program, is_unlimited = translate(instance), sizes == np.inf
    sizes = program.finite(sizes)
    validation, risk = measure(instance, settings, sizes, job)
    if search_peak is None:
        reported = trimmed(program, sizes, risk.peak_load, is_unlimited)
    else:
        peak = np.maximum(search_peak, risk.peak_load)
        reported = without_idle_sites(
            program, trimmed(program, sizes, peak, open_sites(sizes)), peak
        )
    remarks = [*notes.on_the_sample(settings, validation), *notes.on_the_tail(settings, risk)]
    if (reported != sizes)[open_sites(reported)].any():
        remarks.append(notes.TRIMMED)
    remarks += notes.on_the_plan(instance, reported, risk)
    remarks += only_counted(instance, reported, risk.peak_load)
    affordable = _AUDITED_LANES // max(1, open_sites(sizes).sum() * program.m)
    most = int(np.clip(affordable, _FEWEST_AUDITED, _AUDITED_SCENARIOS))
    deciding, losses = validation.deciding(risk.figures, most)
    at_var = audit(program, settings.evaluation.lp, reported, deciding, losses, job.workers)
    # Trimmed capacity may be just full, yet more of it is known to be worthless.
    at_var.shadow[reported < sizes] = 0.0
    return _result(
        instance,
        settings,
        reported,
        notes=tuple(remarks),
        validation_lps=validation.lps,
        highs_checked=at_var.highs_checked,
        breakdown=breakdown(instance, reported, risk, at_var, losses),
        **_figures(settings, risk),
        **describe(instance, reported, risk, at_var),
    )


def measure(
    instance: Instance, settings: Settings, sizes: Floats, job: Job, streams: int = FRESH_STREAMS
) -> tuple[Validation, Risk]:
    """Score finite `sizes` on independent scrambles, here or on the job's cluster."""
    validation = Validation(translate(instance), settings, sizes, streams)
    total, done, counter = validation.block_count, [0], itertools.count(1)

    def count_block() -> None:
        done[0] = next(counter)

    def show() -> None:
        job.report(lambda: Progress(phase="validate", fraction=done[0] / total), can_stop=False)

    job.on_poll = show
    if job.cluster:
        work = validation.lps * 2 * instance.n_clients * (1 + open_sites(sizes).sum())
        wanted = int(np.clip(work / _WORK_PER_REMOTE_TASK, 4, _MOST_REMOTE_TASKS))
        runs = [range(total)[run] for run in slices(total, math.ceil(total / wanted))]
        found, tasks = {}, [(settings, sizes, streams, run) for run in runs]
        for number, part in job.cluster.run(_run_remotely, tasks, job.check):
            found[number] = part
            done[0] += len(part)
        outcomes = [outcome for number in sorted(found) for outcome in found[number]]
    else:
        outcomes = validation.run(range(total), job.workers, count_block)
    return validation, validation.summarize(outcomes, job.workers)


def unfinished_result(
    instance: Instance, settings: Settings, sizes: Floats, search: SearchSummary
) -> Result:
    note = (
        f"This is the best plan so far. Its {settings.measure.name} is the search's own figure, "
        "which tends to flatter it, because it was not scored again on fresh scenarios."
    )
    figures = {"var": search.var, "value": search.value, settings.measure.field: search.value}
    details = {"search": search, "sites": site_results(instance, sizes), "notes": (note,)}
    return _result(instance, settings, sizes, finished=False, **figures, **details)


def _figures(settings: Settings, risk: Risk) -> dict[str, Any]:
    figures, beta = risk.figures, settings.beta
    mean, spread = figures.money.moments()
    var, money = figures.var(beta) + 0.0, figures.money
    above_zero = 1e-12 * float(np.abs(money.loss).max()) or math.ulp(0)
    is_ordered = not figures.chance_of_shortfall
    return {
        "var": var,
        "var_interval": risk.errors.of_var(),
        "cvar": figures.tail_mean(beta),
        "expected_loss": mean,
        "value": settings.measure.of_distribution(figures) + 0.0,
        "value_interval": risk.errors.of(settings.measure),
        "loss_sd": spread,
        "chance_of_loss": money.chance(above_zero)
        if is_ordered
        else money.share_of(money.loss >= above_zero),
        "chance_of_shortfall": figures.chance_of_shortfall,
        "chance_curve": figures.floored(var).curve(),
    }


def _result(instance: Instance, settings: Settings, sizes: Floats, **figures: Any) -> Result:
    return Result(
        confidence=settings.confidence,
        objective=settings.objective,
        investment=float(translate(instance).outlay(sizes)),
        seed=settings.seed,
        settings=settings.recorded(),
        versions=versions(),
        distance_unit=instance.lane_unit,
        **figures,
    )


def _run_remotely(instance: Instance, task: tuple[Settings, Floats, int, range]) -> list[Outcome]:
    settings, sizes, streams, blocks = task
    with Workers(1) as workers:
        return Validation(translate(instance), settings, sizes, streams).run(blocks, workers)
