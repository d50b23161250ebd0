"""Makes sure that a plan which only just meets its service targets also does on other scenarios.

The cheapest plan uses up all the slack of its own sample, so it would miss a target half the time.
"""

import math
from dataclasses import dataclass, replace

from varfl_fast.context import Context
from varfl_fast.model.arrays import Floats
from varfl_fast.model.errors import InfeasibleError
from varfl_fast.model.results import Result
from varfl_fast.model.settings import Settings
from varfl_fast.program.program import Program
from varfl_fast.risk.figures import Interval, interval
from varfl_fast.risk.fresh import FreshScenarios
from varfl_fast.risk.sampling.samples import REHEARSAL_STREAMS
from varfl_fast.risk.scoring.scorer import Scorer, Targets
from varfl_fast.risk.shortfalls import Shortfalls
from varfl_fast.risk.stopping import reach
from varfl_fast.risk.validation import Risk
from varfl_fast.search.measurement import measure
from varfl_fast.search.stages.exploration import polish_only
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
    # The margin costs capacity, so a chance in doubt is measured to this share of its limit: with
    # LPs, and where it needs none.
    precision: float = 0.06
    precision_without_lps: float = 0.03


TUNING = RehearsalTuning()


def rehearse(context: Context, scorer: Scorer, standing: Standing) -> Standing:
    """The standing, or that of a plan polished under tighter targets. The bound still holds."""
    program, targets = scorer.program, scorer.targets
    if not program.has_targets or scorer.samples.is_exhaustive:
        return standing
    trial = _Trial(context)
    for _ in range(TUNING.most_rounds):
        tighter = _tightened(trial, scorer, standing, targets)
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


class _Trial:
    """Tries plans on the rehearsal's scenarios, and on no more of them than a verdict needs."""

    def __init__(self, context: Context) -> None:
        self._context, self._limit = context, context.settings.measure.excused
        self._fresh = FreshScenarios(context.program, context.settings, REHEARSAL_STREAMS)
        self._shortfalls = Shortfalls(self._fresh, context.job.workers)

    def run(self, plan: Floats, asks_chance: bool, asks_fill: bool) -> tuple[float, float]:
        """By how much the chance of a shortfall is too high, and the fill rate too low."""
        target = self._context.program.fill_rate
        if not asks_fill and self._shortfalls.applies_to(plan):
            return self._excess(self._chance_without_lps(plan)), 0.0

        def is_enough(risk: Risk) -> bool:
            fill = risk.fill_interval
            return (fill[0] >= target or reach(fill) <= 2 * TUNING.fill_tolerance) and (
                not asks_chance or self._is_clear(risk.errors.of_shortfall(), TUNING.precision)
            )

        risk = measure(self._context, self._fresh, plan, is_enough)[1]
        return self._excess(risk.errors.of_shortfall()), target - risk.fill_rate

    def _chance_without_lps(self, plan: Floats) -> Interval:
        shortfalls, first = self._shortfalls, max(self._fresh.least, self._shortfalls.count)
        for count in self._fresh.counts[self._fresh.counts.index(first) :]:
            if count > shortfalls.count:
                shortfalls.grow(count)
            each = shortfalls.chances(plan)
            chance = interval(sum(each) / len(each), each)
            if self._is_clear(chance, TUNING.precision_without_lps):
                break
        return chance

    def _is_clear(self, chance: Interval, precision: float) -> bool:
        return self._excess(chance) < 0 or reach(chance) <= precision * self._limit

    def _excess(self, chance: Interval) -> float:
        return chance[1] + (TUNING.margin - 1) * reach(chance) - self._limit


def _tightened(trial: _Trial, scorer: Scorer, standing: Standing, targets: Targets) -> Targets:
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
    is_low = own_rate < program.fill_rate + 0.05 * bool(fill_rate)
    if not (is_near or is_low):
        return targets
    excess, lacking = trial.run(standing.plan, is_near, is_low)
    if is_near and excess >= 0:
        most_short = max(0, min(most_short, short) - 1 - math.ceil(1.2 * excess * scorer.count))
    if lacking > TUNING.fill_tolerance:
        fill_rate = min(1.0, float(own_rate) + lacking)
    return Targets(most_short, fill_rate)


def _polished(settings: Settings, strict: Scorer, standing: Standing) -> Standing | None:
    brief = settings.replace(search={"effort": settings.search.effort * TUNING.effort})
    try:
        found = polish_only(brief, strict, standing.plan)
    except InfeasibleError:
        return None
    return found if found.value <= strict.program.ceiling else None
