"""Why a plan's risk is what it is: which estimates drive it, and what each site is worth."""

import threading

import numpy as np

from varfl_fast.model.instance import Instance
from varfl_fast.model.plan import sizes_of
from varfl_fast.model.results import Result
from varfl_fast.model.settings import check_arguments
from varfl_fast.model.sizes import open_sites
from varfl_fast.model.studies import Explanation
from varfl_fast.model.translation import translate
from varfl_fast.risk.objective_scorers import make_scorer
from varfl_fast.risk.samples import search_samples
from varfl_fast.studies.job import open_job
from varfl_fast.studies.memory import check_job_fits
from varfl_fast.studies.outage_effects import outage_effects
from varfl_fast.studies.rehearsal import was_rehearsed
from varfl_fast.studies.risk_drivers import risk_drivers
from varfl_fast.studies.what_if import what_if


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
