"""Why a plan's risk is what it is: which estimates drive it, and what each site is worth."""

import threading

import numpy as np

from varfl_fast.analysis.explanation.outage_effects import outage_effects
from varfl_fast.analysis.explanation.risk_drivers import risk_drivers
from varfl_fast.analysis.explanation.what_if import what_if
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Result
from varfl_fast.model.settings import check_arguments
from varfl_fast.model.studies import Explanation
from varfl_fast.program.plan import sizes_of
from varfl_fast.program.sizes import open_sites
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.sampling.samples import search_samples
from varfl_fast.risk.scoring.objective_scorers import make_scorer
from varfl_fast.runtime.job import open_job
from varfl_fast.runtime.memory import check_job_fits
from varfl_fast.search.rehearsal import was_rehearsed


def explain(
    instance: Instance, result: Result, *, threads: int = 0, stop: threading.Event | None = None
) -> Explanation:
    """Figures for the report on a result of `solve` or `evaluate` for this instance."""
    settings = check_arguments(instance, result.settings).replace({"evaluation.threads": threads})
    check_job_fits(instance, settings, searches=True)
    program, resizes = translate(instance), result.search is not None
    plan = sizes_of(instance, result.plan)
    # Free capacity was trimmed for this plan, but would grow if another site closed.
    grown = np.where(
        open_sites(plan) & (program.capacity_cost == 0) & resizes, program.capacity, plan
    )
    with open_job(instance, settings, {}, stop=stop) as job:
        samples = search_samples(program, settings)
        scorer = strict = make_scorer(program, settings, samples, job.workers, grid=False)
        scorer.focus(grown)
        if program.fill_rate:
            strict = make_scorer(program, settings, samples, job.workers, grid=False)
            strict.focus(grown)
        return Explanation(
            drivers=risk_drivers(instance, scorer),
            outages=outage_effects(instance, scorer, plan),
            what_if=what_if(
                instance, scorer, strict, grown, resizes, was_rehearsed(instance, result)
            ),
            resized=resizes,
            objective=settings.objective,
        )
