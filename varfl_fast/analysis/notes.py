"""What a reader should know before trusting a result's figures."""

import time
from collections.abc import Iterator
from statistics import NormalDist

from varfl_fast.model.instance import Instance
from varfl_fast.model.objective import OBJECTIVES
from varfl_fast.model.settings import Settings
from varfl_fast.model.words.shares import percent
from varfl_fast.program.plan import Plan
from varfl_fast.risk.fresh import THIN_TAIL
from varfl_fast.risk.stopping import FILL_TOLERANCE
from varfl_fast.risk.validation import Risk, Validation
from varfl_fast.runtime.allowance import LEEWAY, Allowance

# With fewer scenarios of an outage than these, an interval is unreliable.
_FEW_OUTAGES = 30
# A tail is far worse if it is longer than a bell curve's by this share (an exponential tail's is
# longer by 0.16), and the CVaR passes the VaR by this share of it.
_UNUSUAL_TAIL, _MATERIAL = 0.25, 0.05

SCORING = "the scoring on fresh scenarios"
BREAKS = "This plan breaks"
TRIMMED = (
    "Where capacity costs nothing, the capacity shown is the smallest that loses nothing in any "
    "sampled scenario: the most that the site is called on for. It includes no safety margin."
)


def on_the_time(settings: Settings, allowance: Allowance) -> Iterator[str]:
    if allowance.cuts:
        *others, last = allowance.cuts
        parts = f"{', '.join(others)} and {last}" if others else last
        wider = " The intervals are wider for that." * (SCORING in allowance.cuts)
        yield f"The time_limit cut short {parts}.{wider}"
    if settings.time_limit and time.monotonic() > allowance.began + LEEWAY * settings.time_limit:
        yield (
            f"time_limit = {settings.time_limit:g} could not be kept: compiling, finding a first "
            "plan and scoring it on a few scenarios cannot be cut short."
        )


def on_the_sample(validation: Validation, is_cut: bool) -> Iterator[str]:
    tail = validation.fresh.tail(validation.omegas)
    if tail < THIN_TAIL and not validation.fresh.is_exact:
        yield (
            f"Only about {round(tail, 1):g} scenarios lie beyond the VaR, too few to trust it "
            f"or its interval. Raise {'time_limit' if is_cut else 'evaluation.scenarios'}."
        )
    strikes = validation.rarest_outage * validation.omegas
    if validation.rarest_outage < 1 and strikes < _FEW_OUTAGES:
        yield (
            f"The sample is too small for an outage of chance {validation.rarest_outage:g}: it "
            f"strikes in about {strikes:.2g} of the {validation.omegas:,} scenarios, so the mean, "
            "the CVaR and the interval may miss it. Raise evaluation.validation_scenarios."
        )
    if validation.fresh.is_grid:
        yield (
            "The grid sampler understates risk, by more than the interval shows. It is there to "
            "replicate the paper; decide with the cuts sampler."
        )


def on_the_tail(settings: Settings, risk: Risk) -> Iterator[str]:
    figures, beta, normal = risk.figures, settings.beta, NormalDist()
    if not (settings.measure.excused and figures.serves):
        return
    var, cvar, mean = figures.var(beta), figures.tail_mean(beta), figures.tail_mean(1)
    # Of the way from the mean to the CVaR, a bell curve has this share beyond its VaR.
    z = normal.inv_cdf(settings.confidence)
    usual = 1 - z * beta / normal.pdf(z)
    if cvar - var > max((usual + _UNUSUAL_TAIL) * (cvar - mean), _MATERIAL * abs(var), 1e-9):
        yield (
            f"The VaR hides a far worse tail: it ignores how bad the worst {100 * beta:.10g}% of "
            'outcomes are. The CVaR counts them; set objective = "cvar" to plan for those too.'
        )


def on_the_vertices(settings: Settings, risk: Risk) -> Iterator[str]:
    losses = risk.figures.money
    if count := int((losses.doubt > 0).sum()):
        var, cvar, mean = (
            f"{risk.bracket(kind(settings.beta)):,.3g}" for kind in OBJECTIVES.values()
        )
        yield (
            f"In {count:,} of {len(losses.loss):,} scenarios the search for the worst demands was "
            f"cut short. The VaR may be up to {var} worse than shown, the CVaR {cvar} and the mean "
            f"{mean}. The intervals include that; raise evaluation.worst_case_effort to narrow it."
        )


def missed_fill_rate(instance: Instance, reached: float) -> Iterator[str]:
    if reached < (instance.fill_rate or 0.0) - FILL_TOLERANCE:
        met = percent(reached, instance.fill_rate, places=2)
        yield f"fill_rate = {instance.fill_rate:.10g}, and it meets {met} of demand"


def on_the_plan(plan: Plan, risk: Risk, is_cut: bool) -> Iterator[str]:
    """If time `is_cut`, a target is called broken only beyond doubt."""
    if broken := plan.broken_limits():
        yield f"{BREAKS} the limits: {'; '.join(broken)}."
    missed = [*missed_fill_rate(plan.instance, risk.fill_rate)]
    if is_cut and not any(missed_fill_rate(plan.instance, risk.fill_interval[1])):
        missed = []
    for rule in (*plan.broken_rules(), *missed):
        yield f"{BREAKS} a rule: {rule}."
    figures = risk.figures
    chance = f"with chance {percent(figures.chance_of_shortfall, figures.beta)}"
    if is_cut and not figures.serves and risk.errors.of_shortfall()[0] < figures.beta:
        yield (
            f"The must_serve clients are left short {chance}, but the scenarios are too few to "
            f"tell that from the {100 * figures.beta:.10g}% that is allowed. The figures count "
            "only the money that is spent."
        )
    elif not figures.serves:
        yield (
            f"{BREAKS} a rule: it leaves must_serve clients short {chance}, and less than "
            f"{100 * figures.beta:.10g}% is allowed. Its figures count only the money that is "
            "spent, so they flatter it."
        )
    elif figures.chance_of_shortfall:
        yield (
            f"The must_serve clients are left short {chance}. That has no price: such an outcome "
            "counts in the mean with the money spent, and in the CVaR with at least the VaR."
        )
