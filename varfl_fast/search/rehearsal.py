"""Makes sure that a plan which only just meets its service targets also does on other scenarios.

The cheapest plan uses up all the slack of its own sample, so it would miss a target half the time.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from varfl_fast.context import Context
from varfl_fast.model.arrays import Floats
from varfl_fast.model.errors import InfeasibleError
from varfl_fast.model.results import Result
from varfl_fast.program.program import Program
from varfl_fast.program.sizes import open_sites
from varfl_fast.risk.figures import Interval, interval
from varfl_fast.risk.fresh import FreshScenarios
from varfl_fast.risk.sampling.samples import REHEARSAL_STREAMS
from varfl_fast.risk.scoring.scorer import Scorer, Targets
from varfl_fast.risk.shortfalls import Shortfalls
from varfl_fast.risk.stopping import reach
from varfl_fast.risk.validation import Risk
from varfl_fast.search.measurement import measure
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.stages.assigning import Assigning
from varfl_fast.search.stages.guide import guide_of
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
    # The margin costs capacity, so a chance in doubt is measured to this share of its limit: with
    # LPs, and where it needs none.
    precision: float = 0.06
    precision_without_lps: float = 0.03
    fill_precision: float = 4e-4
    # Sizes that are a little too small all grow alike, with no polish. At the optimum a unit does
    # as much good at any site, so that costs next to nothing more.
    most_growth: float = 0.05
    halvings: int = 12


TUNING = RehearsalTuning()
_REHEARSAL = "the rehearsal of the service targets"


def rehearse(context: Context, scorer: Scorer, standing: Standing, deadline: float) -> Standing:
    """The standing, or that of a plan made for tighter targets. The bound still holds."""
    program, targets, job = scorer.program, scorer.targets, context.job
    if not program.has_targets or scorer.samples.is_exhaustive:
        return standing
    context = context.housing(standing.homes)
    trial = _Trial(context, deadline)
    if (plan := trial.grown(scorer, standing.plan)) is not None:
        is_same = plan is standing.plan
        return standing if is_same else _adopted(standing, _scored(context, scorer, plan))
    with job.until(deadline, _REHEARSAL):
        for _ in range(TUNING.most_rounds):
            tighter = _tightened(trial, scorer, standing, targets)
            if tighter == targets:
                break
            scorer = context.scorer(scorer.samples)
            scorer.targets = targets = tighter
            if not (found := _polished(context, scorer, standing)):
                break
            standing = _adopted(standing, found)
            if standing.homes is not None:
                context = context.housing(standing.homes)
                trial, scorer = _Trial(context, deadline), scorer.on(context.program)
    return standing


def _scored(context: Context, scorer: Scorer, plan: Floats) -> Standing:
    scorer.guide, lps = scorer.guide or guide_of(scorer, context.settings), scorer.lps
    scorer.focus(plan)
    value = scorer.score_one(plan, near=True)
    return Standing(
        plan, value, evaluations=1, lps=scorer.lps - lps, var=scorer.var_of(plan, value)
    )


def _adopted(standing: Standing, found: Standing) -> Standing:
    evaluations = standing.evaluations + found.evaluations
    step: Step = "refine", evaluations, found.value, standing.bound, found.var
    return replace(
        standing,
        plan=found.plan,
        homes=standing.homes if found.homes is None else found.homes,
        value=found.value,
        var=found.var,
        bound=min(standing.bound, found.value),
        reason="local_optimum" if standing.reason == "optimal" else standing.reason,
        evaluations=evaluations,
        lps=standing.lps + found.lps,
        history=[*standing.history, step],
    )


def was_rehearsed(program: Program, result: Result) -> bool:
    """Whether the plan was made to meet its targets beyond the search's own scenarios."""
    steps = result.search.history if result.search else ()
    return program.has_targets and any(step.phase == "refine" for step in steps)


class _Trial:
    """Tries plans on the rehearsal's scenarios, and on no more of them than a verdict needs."""

    def __init__(self, context: Context, deadline: float) -> None:
        self._deadline = deadline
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
            return (fill[0] >= target or reach(fill) <= TUNING.fill_precision) and (
                not asks_chance or self._is_clear(risk.errors.of_shortfall(), TUNING.precision)
            )

        # Half of the time is left for the polish that may follow.
        halfway = (time.monotonic() + self._deadline) / 2
        _, risk, is_cut = measure(self._context, self._fresh, plan, is_enough, halfway)
        if is_cut:
            self._context.job.allowance.cut(_REHEARSAL)
        return self._excess(risk.errors.of_shortfall()), target - risk.fill_rate

    def grown(self, scorer: Scorer, plan: Floats) -> Floats | None:
        """`plan`, with sizes grown just enough if need be. None where that cannot be the remedy."""
        program = self._context.program
        if program.fill_rate or not (self._limit and self._shortfalls.applies_to(plan)):
            return None
        if self._excess(self._chance_without_lps(plan)) < 0:
            return plan
        most = np.maximum(plan, PlanSpace.of(scorer).upper)

        def by(growth: float) -> Floats:
            return np.where(open_sites(plan), np.minimum(plan * (1 + growth), most), plan)

        low, high = 0.0, TUNING.most_growth
        if self._excess(self._chance(by(high))) >= 0:
            return None
        for _ in range(TUNING.halvings):
            middle = (low + high) / 2
            is_enough = self._excess(self._chance(by(middle))) < 0
            low, high = (low, middle) if is_enough else (middle, high)
        return by(high) if program.outlay(by(high)) <= program.rules.budget else None

    def _chance_without_lps(self, plan: Floats) -> Interval:
        shortfalls, fresh = self._shortfalls, self._fresh
        if not shortfalls.count:
            shortfalls.grow(fresh.least)
        with self._context.job.until(self._deadline, _REHEARSAL):
            for count in fresh.counts[fresh.counts.index(shortfalls.count) + 1 :]:
                if self._is_clear(self._chance(plan), TUNING.precision_without_lps):
                    break
                shortfalls.grow(count)
        return self._chance(plan)

    def _chance(self, plan: Floats) -> Interval:
        each = self._shortfalls.chances(plan)
        return interval(sum(each) / len(each), each)

    def _is_clear(self, chance: Interval, precision: float) -> bool:
        return self._excess(chance) < 0 or reach(chance) <= precision * self._limit

    def _excess(self, chance: Interval) -> float:
        return chance[1] + (TUNING.margin - 1) * reach(chance) - self._limit


def _tightened(trial: _Trial, scorer: Scorer, standing: Standing, targets: Targets) -> Targets:
    """The targets on the search's scenarios that should give the stated ones on others."""
    program, (most_short, fill_rate) = scorer.program, targets
    solved = scorer.solve_in_full(standing.plan)
    short = int((solved.short > 0).sum())
    own_rate = solved.fill_rate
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
        fill_rate = min(1.0, own_rate + lacking)
    return Targets(most_short, fill_rate)


def _polished(context: Context, strict: Scorer, standing: Standing) -> Standing | None:
    settings, ceiling = context.settings, strict.program.ceiling
    brief = settings.replace(search={"effort": settings.search.effort * TUNING.effort})
    try:
        if standing.homes is None:
            found = polish_only(brief, strict, standing.plan)
        else:
            free = strict.on(context.housing(None).program)
            found = Assigning(brief, free, standing.plan, standing.homes, True).finish()
            if found.value > ceiling:
                found = Assigning(brief, free, standing.plan).finish()
    except InfeasibleError:
        return None
    return found if found.value <= ceiling else None
