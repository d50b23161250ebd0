"""Why a plan's risk is what it is: which estimates drive it, and what each site is worth."""

import threading

import numpy as np

from varfl_fast.analysis.explanation.outage_effects import outage_effects
from varfl_fast.analysis.explanation.risk_drivers import risk_drivers
from varfl_fast.analysis.explanation.what_if import what_if
from varfl_fast.context import open_context
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Result
from varfl_fast.model.settings import check_arguments
from varfl_fast.model.studies import Explanation
from varfl_fast.program.plan import Plan
from varfl_fast.runtime.allowance import within
from varfl_fast.runtime.memory import check_job_fits
from varfl_fast.search.rehearsal import was_rehearsed


@within()
def explain(
    instance: Instance, result: Result, *, threads: int = 0, stop: threading.Event | None = None
) -> Explanation:
    """Figures for the report on a result of `solve` or `evaluate` for this instance."""
    settings = check_arguments(instance, result.settings).replace({"evaluation.threads": threads})
    check_job_fits(instance, settings, searches=True)
    plan, resizes = Plan.of(instance, result.plan), result.search is not None
    with open_context(instance, settings, stop=stop) as context:
        program = context.program
        # Free capacity was trimmed for this plan, but would grow if another site closed.
        is_free = plan.is_open & (program.capacity_cost == 0)
        grown = np.where(is_free & resizes, program.capacity, plan.sizes)
        scorer = strict = context.scorer(grid=False)
        scorer.focus(grown)
        if program.fill_rate:
            strict = context.scorer(scorer.samples, grid=False)
            strict.focus(grown)
        return Explanation(
            drivers=risk_drivers(instance, scorer),
            outages=outage_effects(instance, scorer, plan.sizes),
            what_if=what_if(
                instance, scorer, strict, grown, resizes, was_rehearsed(program, result)
            ),
            resized=resizes,
            objective=settings.objective,
        )
