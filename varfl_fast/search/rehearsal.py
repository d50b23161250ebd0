"""Makes sure that a plan which only just meets its service targets also does on other scenarios.

The cheapest plan uses up all the slack of its own sample, so it would miss a target half the time.
"""

import math
from dataclasses import replace

from varfl_fast.analysis.assessment import measure
from varfl_fast.model.errors import InfeasibleError
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Result
from varfl_fast.model.settings import Settings
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.figures import interval
from varfl_fast.risk.sampling.samples import REHEARSAL_STREAMS
from varfl_fast.risk.scoring.objective_scorers import make_scorer
from varfl_fast.risk.scoring.scorer import Scorer, Targets
from varfl_fast.runtime.job import Job
from varfl_fast.search.stages.exploration import polish_only
from varfl_fast.search.stages.stage import Standing

_MOST_REHEARSALS = 4
# The chance of a shortfall must clear its limit by this many half-widths of its interval, since
# the final scenarios have their own error.
_MARGIN = 2.0
# A fill rate may fall this far short of its target. Less would cost proofs for no gain.
_FILL_TOLERANCE = 3e-4


def rehearse(
    instance: Instance, settings: Settings, scorer: Scorer, standing: Standing, job: Job
) -> Standing:
    """The standing, or that of a plan polished under tighter targets. The bound still holds."""
    program, targets = scorer.program, scorer.targets
    if not program.has_targets or scorer.samples.is_exhaustive:
        return standing
    for _ in range(_MOST_REHEARSALS):
        tighter = _tightened(instance, settings, scorer, standing, targets, job)
        if tighter == targets:
            break
        strict = make_scorer(program, settings, scorer.samples, job.workers)
        strict.targets = targets = tighter
        found = _polished(settings, strict, standing)
        if not found:
            break
        reason = "local_optimum" if standing.reason == "optimal" else standing.reason
        step = (
            "refine",
            standing.evaluations + found.evaluations,
            found.value,
            standing.bound,
            found.var,
        )
        standing = replace(
            standing,
            plan=found.plan,
            value=found.value,
            var=found.var,
            bound=min(standing.bound, found.value),
            reason=reason,
            evaluations=standing.evaluations + found.evaluations,
            lps=standing.lps + found.lps,
            history=[*standing.history, step],  # type: ignore[list-item]
        )
    return standing


def was_rehearsed(instance: Instance, result: Result) -> bool:
    """Whether the plan was made for tighter targets. Nothing else refines a plan that has any."""
    steps = result.search.history if result.search else ()
    return translate(instance).has_targets and any(step.phase == "refine" for step in steps)


def _tightened(
    instance: Instance,
    settings: Settings,
    scorer: Scorer,
    standing: Standing,
    targets: Targets,
    job: Job,
) -> Targets:
    """The targets on the search's scenarios that should give the stated ones on others."""
    program, (most_short, fill_rate) = scorer.program, targets
    solved = scorer.solve_in_full(standing.plan)
    short = int((solved.short > 0).sum())
    own_rate = solved.load.sum() / (scorer.scenarios.demand.sum() or 1.0)
    is_near = (
        scorer.objective.is_quantile
        and short > 0
        and short + 4 * math.sqrt(scorer.rank) > scorer.rank
    )
    if not (is_near or own_rate < program.fill_rate + 0.05 * bool(fill_rate)):
        return targets
    risk = measure(instance, settings, standing.plan, job, REHEARSAL_STREAMS)[1]
    if is_near:
        chance = risk.figures.chance_of_shortfall
        upper = interval(chance, [one.chance_of_shortfall for one in risk.errors.scrambles])[1]
        if (excess := chance + _MARGIN * (upper - chance) - settings.beta) >= 0:
            most_short = max(0, min(most_short, short) - 1 - math.ceil(1.2 * excess * scorer.count))
    if (lacking := program.fill_rate - risk.fill_rate) > _FILL_TOLERANCE:
        fill_rate = min(1.0, float(own_rate) + lacking)
    return Targets(most_short, fill_rate)


def _polished(settings: Settings, strict: Scorer, standing: Standing) -> Standing | None:
    brief = settings.replace(search={"effort": settings.search.effort / 4})
    try:
        found = polish_only(brief, strict, standing.plan)
    except InfeasibleError:
        return None
    return found if found.value <= strict.program.ceiling else None
