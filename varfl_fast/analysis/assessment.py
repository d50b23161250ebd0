"""From a plan to its result: fresh scenarios, the check by HiGHS, and the notes."""

import math
from functools import partial
from typing import Any

import numpy as np

from varfl_fast.analysis import notes
from varfl_fast.analysis.breakdown import breakdowns
from varfl_fast.analysis.idle_sites import only_counted
from varfl_fast.analysis.operations import describe
from varfl_fast.analysis.trimming import trimmed, without_idle_sites
from varfl_fast.context import Context
from varfl_fast.model.arrays import Floats
from varfl_fast.model.objective import ValueAtRisk
from varfl_fast.model.results import Result
from varfl_fast.model.settings import Settings
from varfl_fast.program.plan import Plan
from varfl_fast.program.sizes import open_sites
from varfl_fast.risk.audit import audit
from varfl_fast.risk.fresh import FreshScenarios
from varfl_fast.risk.stopping import is_settled
from varfl_fast.risk.validation import Risk
from varfl_fast.runtime.versions import versions
from varfl_fast.search.measurement import measure
from varfl_fast.search.pacing import seconds_to_wrap_up

# HiGHS checks up to 32 scenarios, and fewer where their lanes together would pass this many.
_AUDITED_SCENARIOS, _FEWEST_AUDITED, _AUDITED_LANES = 32, 4, 100_000


def assess(context: Context, plan: Plan, search_peak: Floats | None = None) -> Result:
    """Unlimited capacity is cut to what is ever used, and given `search_peak`, all that is free."""
    context = context.housing(plan.homes)
    settings, program, workers = context.settings, context.program, context.job.workers
    sizes, is_unlimited = program.finite(plan.sizes), plan.sizes == np.inf
    is_enough = partial(is_settled, settings, program.fill_rate)
    allowance, fresh = context.job.allowance, FreshScenarios(program, settings)
    deadline = allowance.end - (seconds_to_wrap_up(context) if allowance.end < math.inf else 0)
    validation, risk, is_cut = measure(context, fresh, sizes, is_enough, deadline)
    if is_cut:
        allowance.cut(notes.SCORING)
    if search_peak is None:
        reported = trimmed(program, sizes, risk.peak_load, is_unlimited)
    else:
        peak = np.maximum(search_peak, risk.peak_load)
        reported = without_idle_sites(
            program, trimmed(program, sizes, peak, open_sites(sizes)), peak
        )
    plan = plan._replace(sizes=reported)
    remarks = [*notes.on_the_sample(validation, is_cut), *notes.on_the_tail(settings, risk)]
    remarks += notes.on_the_vertices(settings, risk)
    if (reported != sizes)[plan.is_open].any():
        remarks.append(notes.TRIMMED)
    remarks += notes.on_the_plan(plan, risk, is_cut)
    remarks += only_counted(plan, risk.peak_load)
    affordable = _AUDITED_LANES // max(1, open_sites(sizes).sum() * program.m)
    most = int(np.clip(affordable, _FEWEST_AUDITED, _AUDITED_SCENARIOS))
    deciding, losses = validation.deciding(risk.figures, most, workers)
    # A site that is trimmed to be just full would take the rent of the suppliers' limits.
    audited = np.where(plan.is_open, sizes, reported) if program.lanes.limits else reported
    at_var = audit(program, settings.evaluation.lp, audited, deciding, losses, workers)
    # Trimmed capacity may be just full, yet more of it is known to be worthless.
    at_var.shadow[reported < sizes] = 0.0
    context.job.check()
    details = describe(plan, risk, at_var)
    return result_of(
        plan,
        settings,
        notes=(*notes.on_the_time(settings, allowance), *remarks),
        validation_lps=validation.lps,
        validation_scenarios=validation.count,
        highs_checked=at_var.highs_checked,
        **breakdowns(plan, risk, at_var, losses),
        **_figures(settings, risk),
        **details,
    )


def _figures(settings: Settings, risk: Risk) -> dict[str, Any]:
    figures, beta = risk.figures, settings.beta
    mean, spread = figures.money.moments()
    var, money = figures.var(beta) + 0.0, figures.money
    above_zero = 1e-12 * float(np.abs(money.loss).max()) or math.ulp(0)
    is_ordered = not figures.chance_of_shortfall
    bracket, (low, high) = risk.bracket(settings.measure), risk.errors.of(settings.measure)
    var_low, var_high = risk.errors.of_var()
    return {
        "var": var,
        "var_interval": (var_low, var_high + risk.bracket(ValueAtRisk(beta))),
        "cvar": figures.tail_mean(beta),
        "expected_loss": mean,
        "value": settings.measure.of_distribution(figures) + 0.0,
        "value_interval": (low, high + bracket),
        "bracket": bracket,
        "loss_sd": spread,
        "chance_of_loss": money.chance(above_zero)
        if is_ordered
        else money.share_of(money.loss >= above_zero),
        "chance_of_shortfall": figures.chance_of_shortfall,
        "chance_curve": figures.floored(var).curve(),
    }


def result_of(plan: Plan, settings: Settings, **figures: Any) -> Result:
    return Result(
        confidence=settings.confidence,
        objective=settings.objective,
        investment=float(plan.program.outlay(plan.sizes)),
        seed=settings.seed,
        settings=settings.recorded(),
        versions=versions(),
        distance_unit=plan.instance.lane_unit,
        assignments=plan.assignments(),
        **figures,
    )
