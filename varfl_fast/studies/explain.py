"""Why a plan's risk is what it is: which estimates drive it, and what each site is worth."""

import threading
from typing import Any

import numpy as np

from varfl_fast.analysis.explanation.outage_effects import outage_effects, supplier_effects
from varfl_fast.analysis.explanation.rezoning import what_if_rezoned
from varfl_fast.analysis.explanation.risk_drivers import risk_drivers
from varfl_fast.analysis.explanation.what_if import what_if
from varfl_fast.context import Context, open_context
from varfl_fast.model.arrays import Floats
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Result
from varfl_fast.model.settings import check_arguments
from varfl_fast.model.studies import Explanation
from varfl_fast.program.plan import Plan
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.runtime.allowance import within
from varfl_fast.runtime.memory import check_job_fits
from varfl_fast.search.rehearsal import was_rehearsed
from varfl_fast.search.stages.guide import guide_of


@within()
def explain(
    instance: Instance, result: Result, *, threads: int = 0, stop: threading.Event | None = None
) -> Explanation:
    """Figures for the report on a result of `solve` or `evaluate` for this instance."""
    settings = check_arguments(instance, result.settings)
    settings = settings.replace({"evaluation.threads": threads}, time_limit=None)
    check_job_fits(instance, settings, searches=True)
    plan, resizes = Plan.of(instance, result.plan), result.search is not None
    with open_context(instance, settings, stop=stop) as context:
        context = context.housing(plan.homes)
        program = context.program
        # Free capacity was trimmed for this plan, but would grow if another site closed.
        is_free = plan.is_open & (program.capacity_cost == 0)
        grown = np.where(is_free & resizes, program.capacity, plan.sizes)
        job, found = context.job, dict[str, Any](drivers=(), what_if=())
        # Once time is up, each later part ends at its first check.
        with job.until(job.allowance.end, "the risk drivers"):
            job.check()
            scorer = context.scorer(grid=False)
            rough = _stand_in(context, scorer, grown)
            found |= {"drivers": risk_drivers(instance, scorer), "merged": rough is not scorer}
        with job.until(job.allowance.end, "the effects of outages"):
            job.check()
            found["outages"] = outage_effects(instance, rough, plan.sizes)
            found["supplier_outages"] = supplier_effects(instance, rough, plan.sizes)
        with job.until(job.allowance.end, "closing or opening sites"):
            job.check()
            if plan.homes is None:
                has_margin, strict = was_rehearsed(program, result), _strict(context, rough, grown)
                found["what_if"] = what_if(instance, rough, strict, grown, resizes, has_margin)
            else:
                free = scorer.on(context.housing(None).program)
                found["what_if"] = what_if_rezoned(plan, free, resizes, settings.seed)
                found["rezoned"] = True
        return Explanation(**found, resized=resizes, objective=settings.objective)


def _strict(context: Context, rough: Scorer, plan: Floats) -> Scorer:
    """One that keeps the fill rate, when `rough` has dropped it."""
    if not context.program.fill_rate:
        return rough
    strict = Scorer(rough.program, context.settings, rough.samples, context.job.workers)
    strict.focus(plan)
    return strict


def _stand_in(context: Context, scorer: Scorer, plan: Floats) -> Scorer:
    """Put `plan` in focus. Figures by site come from merged clients, if it serves those too."""
    guide = guide_of(scorer, context.settings)
    if guide:
        guide.focus(plan)
        if guide.figures(plan[None], np.full(1, np.inf), True)[0] <= context.program.ceiling:
            scorer.guide = guide
    scorer.focus(plan)
    return scorer.guide or scorer
