"""Makes sure that a plan which only just meets its service targets also does on other scenarios.

The cheapest plan uses up all the slack of its own sample, so it would miss a target half the time.
"""

import math
from dataclasses import dataclass, replace

from varfl_fast.context import Context
from varfl_fast.model.errors import InfeasibleError
from varfl_fast.model.results import Result
from varfl_fast.model.settings import Settings
from varfl_fast.program.program import Program
from varfl_fast.risk.figures import interval
from varfl_fast.risk.sampling.samples import REHEARSAL_STREAMS
from varfl_fast.risk.scoring.scorer import Scorer, Targets
from varfl_fast.search.measurement import measure
from varfl_fast.search.stages.guided import polish_only
from varfl_fast.search.stages.stage import Standing, Step


@dataclass(frozen=True)
class RehearsalTuning:
    most_rounds: int = 4
    effort: float = 0.25  # of the search's, for each round's polish
    # The chance of a shortfall must clear its limit by this many half-widths of its interval, since
    # the final scenarios have their own error.
    margin: float = 2.0
    # A fill rate may fall this far short of its target. Less would cost proofs for no gain.
    fill_tolerance: float = 3e-4


TUNING = RehearsalTuning()


def rehearse(context: Context, scorer: Scorer, standing: Standing) -> Standing:
    """The standing, or that of a plan polished under tighter targets. The bound still holds."""
    program, targets = scorer.program, scorer.targets
    if not program.has_targets or scorer.samples.is_exhaustive:
        return standing
    for _ in range(TUNING.most_rounds):
        tighter = _tightened(context, scorer, standing, targets)
        if tighter == targets:
            break
        strict = context.scorer(scorer.samples)
        strict.targets = targets = tighter
        found = _polished(context.settings, strict, standing)
        if not found:
            break
        reason = "local_optimum" if standing.reason == "optimal" else standing.reason
        evaluations = standing.evaluations + found.evaluations
        step: Step = "refine", evaluations, found.value, standing.bound, found.var
        standing = replace(
            standing,
            plan=found.plan,
            value=found.value,
            var=found.var,
            bound=min(standing.bound, found.value),
            reason=reason,
            evaluations=evaluations,
            lps=standing.lps + found.lps,
            history=[*standing.history, step],
        )
    return standing


def was_rehearsed(program: Program, result: Result) -> bool:
    """Whether the plan was made for tighter targets. Nothing else refines a plan that has any."""
    steps = result.search.history if result.search else ()
    return program.has_targets and any(step.phase == "refine" for step in steps)


def _tightened(context: Context, scorer: Scorer, standing: Standing, targets: Targets) -> Targets:
    """The targets on the search's scenarios that should give the stated ones on others."""
    program, (most_short, fill_rate) = scorer.program, targets
    solved = scorer.solve_in_full(standing.plan)
    short = int((solved.short > 0).sum())
    own_rate = solved.load.sum() / (scorer.scenarios.demand.sum() or 1.0)
    is_near = (
        scorer.objective.excused > 0
        and short > 0
        and short + 4 * math.sqrt(scorer.rank) > scorer.rank
    )
    if not (is_near or own_rate < program.fill_rate + 0.05 * bool(fill_rate)):
        return targets
    risk = measure(context, standing.plan, REHEARSAL_STREAMS)[1]
    if is_near:
        chance = risk.figures.chance_of_shortfall
        upper = interval(chance, [one.chance_of_shortfall for one in risk.errors.scrambles])[1]
        if (excess := chance + TUNING.margin * (upper - chance) - scorer.objective.excused) >= 0:
            most_short = max(0, min(most_short, short) - 1 - math.ceil(1.2 * excess * scorer.count))
    if (lacking := program.fill_rate - risk.fill_rate) > TUNING.fill_tolerance:
        fill_rate = min(1.0, float(own_rate) + lacking)
    return Targets(most_short, fill_rate)


def _polished(settings: Settings, strict: Scorer, standing: Standing) -> Standing | None:
    brief = settings.replace(search={"effort": settings.search.effort * TUNING.effort})
    try:
        found = polish_only(brief, strict, standing.plan)
    except InfeasibleError:
        return None
    return found if found.value <= strict.program.ceiling else None
