"""From a plan to its result: fresh scenarios, the check by HiGHS, and the notes."""

import itertools
import math
from typing import Any

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.instance import Instance
from varfl_fast.model.plan import CLOSED, broken_limits, investment
from varfl_fast.model.results import (
    ClientResult,
    Progress,
    Result,
    SearchSummary,
    Shipment,
    SiteResult,
)
from varfl_fast.model.settings import Settings
from varfl_fast.recourse.workers import Workers, slices
from varfl_fast.risk.audit import Operations, audit
from varfl_fast.risk.pipeline import Outcome
from varfl_fast.risk.validation import Risk, Validation
from varfl_fast.studies.job import Job
from varfl_fast.studies.versions import versions

_AUDITED_SCENARIOS, _FEWEST_AUDITED, _AUDITED_LANES = 32, 4, 100_000
_THIN_TAIL = 200
_MOST_REMOTE_TASKS = 1000
_WORK_PER_REMOTE_TASK = 2e8
_CAPACITY_DIGITS = 4


def assess(
    instance: Instance,
    settings: Settings,
    sizes: Floats,
    job: Job,
    search_peak: Floats | None = None,
) -> Result:
    """Given each site's peak load in the search, free capacity is cut to what is ever used."""
    validation = Validation(instance, settings, sizes)
    risk = validation.summarize(
        _run_blocks(instance, settings, sizes, validation, job), job.workers
    )
    notes = _cautions(settings, validation)
    reported = sizes
    if search_peak is not None:
        reported = _trimmed(instance, sizes, np.maximum(search_peak, risk.peak_load))
        if (reported != sizes)[reported >= 0].any():
            notes.append(
                "Where capacity costs nothing, the capacity shown is the smallest that loses "
                "nothing in any sampled scenario. Building more does no harm."
            )
    if broken := broken_limits(instance, reported):
        notes.append(f"This plan breaks the limits: {'; '.join(broken)}.")
    affordable = _AUDITED_LANES // max(1, (sizes >= 0).sum() * instance.n_clients)
    batch, losses = validation.deciding(
        risk, int(np.clip(affordable, _FEWEST_AUDITED, _AUDITED_SCENARIOS))
    )
    operations = audit(instance, settings.evaluation.lp, reported, batch, losses, job.workers)
    # Trimmed capacity may be just full, yet more of it is known to be worthless.
    operations.shadow[reported < sizes] = 0.0
    mean, spread = risk.losses.moments()
    above_zero = 1e-12 * float(np.abs(risk.losses.loss).max()) or math.ulp(0)
    return _result(
        instance,
        settings,
        reported,
        var=risk.var + 0.0,
        var_interval=risk.interval,
        expected_loss=mean,
        loss_sd=spread,
        chance_of_loss=risk.losses.chance(above_zero),
        chance_curve=risk.losses.curve(),
        notes=tuple(notes),
        validation_lps=validation.lps,
        highs_checked=operations.highs_checked,
        **_operations(instance, reported, risk, operations),
    )


def unfinished_result(
    instance: Instance, settings: Settings, sizes: Floats, search: SearchSummary
) -> Result:
    sites = tuple(
        SiteResult(name=name, open=size >= 0, capacity=max(0.0, size))
        for name, size in zip(instance.site_names, sizes.tolist(), strict=True)
    )
    note = (
        "This is the best plan so far. Its VaR is the search's own figure, which tends to flatter "
        "it, because it was not scored again on fresh scenarios."
    )
    figures = {"var": search.var, "search": search, "sites": sites, "notes": (note,)}
    return _result(instance, settings, sizes, finished=False, **figures)


def _result(instance: Instance, settings: Settings, sizes: Floats, **figures: Any) -> Result:
    return Result(
        confidence=settings.confidence,
        investment=float(investment(instance, sizes)),
        seed=settings.seed,
        settings=settings.recorded(),
        versions=versions(),
        **figures,
    )


def _run_blocks(
    instance: Instance, settings: Settings, sizes: Floats, validation: Validation, job: Job
) -> list[Outcome]:
    total, done, counter = validation.block_count, [0], itertools.count(1)

    def count_block() -> None:
        done[0] = next(counter)

    def show() -> None:
        job.report(lambda: Progress(phase="validate", fraction=done[0] / total), can_stop=False)

    job.on_poll = show
    if not job.cluster:
        return validation.run(range(total), job.workers, count_block)
    work = validation.lps * 2 * instance.n_clients * (1 + (sizes >= 0).sum())
    wanted = int(np.clip(work / _WORK_PER_REMOTE_TASK, 4, _MOST_REMOTE_TASKS))
    runs = [range(total)[run] for run in slices(total, math.ceil(total / wanted))]
    found = {}
    tasks = [(settings, sizes, run) for run in runs]
    for number, outcomes in job.cluster.run(_run_remotely, tasks, job.check):
        found[number] = outcomes
        done[0] += len(outcomes)
    return [outcome for number in sorted(found) for outcome in found[number]]


def _run_remotely(instance: Instance, task: tuple[Settings, Floats, range]) -> list[Outcome]:
    settings, sizes, blocks = task
    with Workers(1) as workers:
        return Validation(instance, settings, sizes).run(blocks, workers)


def _trimmed(instance: Instance, sizes: Floats, peak: Floats) -> Floats:
    trimmed = sizes.copy()
    for i in np.flatnonzero((sizes >= 0) & (instance.capacity_cost == 0)):
        needed = peak[i] * (1 - 1e-14)
        if needed > 1e-100:
            places = _CAPACITY_DIGITS - 1 - math.floor(math.log10(needed))
            needed = round(math.ceil(needed * 10.0**places) / 10.0**places, places)
        trimmed[i] = min(sizes[i], max(needed, instance.least_capacity[i]))
    # A site that costs nothing and ships nothing is open only by a tie.
    is_idle = (sizes >= 0) & (peak == 0) & (instance.site_investment(sizes) == 0)
    spare = int((sizes >= 0).sum()) - instance.min_sites
    trimmed[np.flatnonzero(is_idle & ~instance.must_open)[:spare]] = CLOSED
    return trimmed


def _cautions(settings: Settings, validation: Validation) -> list[str]:
    notes = []
    tail = min(settings.beta, settings.confidence) * validation.omegas
    if tail < _THIN_TAIL and not validation.is_exact:
        notes.append(
            f"Only about {round(tail, 1):g} scenarios lie beyond the VaR, too few to trust it "
            "or its interval. Raise evaluation.scenarios."
        )
    if validation.is_grid:
        notes.append(
            "The grid sampler understates risk, by more than the interval shows. It is there to "
            "replicate the paper; decide with the cuts sampler."
        )
    return notes


def _operations(
    instance: Instance, sizes: Floats, risk: Risk, at_var: Operations
) -> dict[str, Any]:
    shipped = np.where(at_var.shipped > 1e-9 * at_var.demand, at_var.shipped, 0.0)
    mean_unmet = np.where(risk.mean_unmet > 1e-9 * risk.mean_demand, risk.mean_unmet, 0.0)
    site_names, client_names = instance.site_names, instance.client_names
    sites = (
        SiteResult(
            name=name,
            open=size >= 0,
            capacity=max(0.0, size),
            mean_use=risk.mean_load[i],
            peak_use=min(risk.peak_load[i], max(0.0, size)),
            use_at_var=shipped[i].sum(),
            shadow_price=at_var.shadow[i],
        )
        for i, (name, size) in enumerate(zip(site_names, sizes.tolist(), strict=True))
    )
    clients = (
        ClientResult(
            name=name,
            demand=at_var.demand[j],
            unmet=shipped[-1, j],
            mean_demand=risk.mean_demand[j],
            mean_unmet=mean_unmet[j],
        )
        for j, name in enumerate(client_names)
    )
    shipments = (
        Shipment(site=site_names[i], client=client_names[j], quantity=shipped[i, j])
        for i, j in np.argwhere(shipped[:-1])
    )
    return {"sites": tuple(sites), "clients": tuple(clients), "shipments": tuple(shipments)}
