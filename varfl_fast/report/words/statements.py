"""What the terminal, the page and the workbook say about one plan. All is plain text.

A result alone does not know its targets, nor who must be served. Without its instance, the
sentences say less.
"""

import math
from collections.abc import Iterator

from varfl_fast.analysis.notes import missed_fill_rate
from varfl_fast.model.instance import Instance
from varfl_fast.model.objective import CHANCE_SLACK, OBJECTIVES, Objective
from varfl_fast.model.results import CoverageResult, Result
from varfl_fast.model.words.lanes import COST, length, length_in_prose
from varfl_fast.model.words.shares import TINY_SHARE, stated_percent
from varfl_fast.program.rules import RULE_SLACK
from varfl_fast.report.words import territories
from varfl_fast.report.words.formats import amount, counted, listed, percent
from varfl_fast.report.words.phrases import earns, money_view, upper_first

_NAMES_IN_A_SENTENCE = 8
_STOPPED_BECAUSE = {
    "precision": "the figures are too far apart in size for a finer bound",
    "gap_tolerance": "the gap was within search.gap_tolerance",
    "work_limit": "its allowance of work was used; raise search.effort to go on",
    "time_limit": "search.time_limit was reached",
    "local_optimum": "no move that it tried was better",
    "generations": "all generations had run",
    "patience": "the swarm had stalled",
    "callback": "the callback asked it to",
    "interrupted": "it was interrupted",
}


def summary(result: Result, instance: Instance | None = None) -> list[str]:
    """The decision, the objective's figure, and then the other figures and the service."""
    return [
        decision(result),
        headline(result, instance),
        *other_figures(result, instance),
        *service(result, instance),
        *territories.cost_of_single_sourcing(result),
    ]


def decision(result: Result) -> str:
    """Which sites open."""
    names = [s.name + (f" ({s.option})" if s.option else "") for s in result.sites if s.open]
    total, verb = len(result.sites), "Open" if result.search else "This plan opens"
    if not names:
        return f"{verb} no site."
    if len(names) > _NAMES_IN_A_SENTENCE:
        return f"{verb} {len(names)} of {total} sites."
    return f"{verb} {len(names)} of {total} site{'s' * (total > 1)}: {listed(names)}."


def headline(result: Result, instance: Instance | None = None) -> str:
    """The objective in a planner's words."""
    measure, chance = result.settings.measure, result.chance_of_shortfall
    sign, noun = _view(result, instance, result.value)
    figure, promise = amount(sign * result.value), _promise(instance)
    stated = _statement(measure, result, instance, result.value)
    if promise and chance is not None:
        bound = "with a profit of" if sign < 0 else f"at a {noun} of"
        if result.loss_sd == 0 and chance == 0:
            return f"{promise.capitalize()}, {bound} {figure}, whatever happens."
        if falls_short(result):
            spent = f"Counting only the money that is spent: {stated[0].lower()}{stated[1:]}"
            often = percent(chance, measure.beta)
            return f"This plan leaves required demand unmet with chance {often}. {spent}"
        if measure.excused:
            side = "least" if sign < 0 else "most"
            sure = f"With {100 * result.confidence:.10g}% confidence"
            return f"{sure} {promise}, {bound} at {side} {figure}."
    if result.loss_sd != 0:
        return stated
    if result.value == 0:
        return "There is no profit and no loss, whatever happens."
    return f"The {noun} is {figure}, whatever happens."


def falls_short(result: Result) -> bool:
    """Whether `must_serve` clients are short too often for any promise at this confidence."""
    return (result.chance_of_shortfall or 0.0) >= result.settings.beta * CHANCE_SLACK


def figures(result: Result) -> list[tuple[Objective, float]]:
    """Those of the three measures that the result holds, the objective first."""
    keys = dict.fromkeys([result.objective, "expected", "var", "cvar"])
    measures = (OBJECTIVES[key](result.settings.beta) for key in keys)
    return [(m, getattr(result, m.field)) for m in measures if getattr(result, m.field) is not None]


def other_figures(result: Result, instance: Instance | None = None) -> list[str]:
    """The other two measures and the chance of a loss; none where they would add nothing."""
    chance = result.chance_of_loss
    if chance is None or result.loss_sd == 0:
        return []
    lines = [_statement(m, result, instance, loss) for m, loss in figures(result)[1:]]
    if _view(result, instance, 1)[1] == "cost":
        return lines
    if chance in (0, 1):
        lines[0] += f" No sampled scenario ends in a {'profit' if chance else 'loss'}."
    else:
        lines[0] += f" The chance of a loss is {percent(chance)}."
    return lines


def service(result: Result, instance: Instance | None = None) -> Iterator[str]:
    """The chance of a shortfall, the demand that is met, and each target."""
    chance, promise, share = result.chance_of_shortfall, _promise(instance), result.fill_rate
    if chance and not (promise and falls_short(result)):
        yield f"The chance of a shortfall is {percent(chance, result.settings.beta)}."
    elif promise and chance == 0 and result.loss_sd:
        yield f"The chance of a shortfall is 0%: {promise} in every sampled scenario."
    target = instance.fill_rate if instance else None
    if share is not None and instance and target:
        verdict = "misses" if any(missed_fill_rate(instance, share)) else "meets"
        is_near = verdict == "meets" and share < target
        met, wanted = percent(share, None if is_near else target), stated_percent(target)
        near = ", to within 0.1 point" * (is_near and met != wanted)
        yield f"On average {met} of demand is met, which {verdict} the target of {wanted}{near}."
    elif share is not None and share < 1:
        rest = f", and {percent(1 - share)} is not" * (1 - share >= TINY_SHARE)
        yield f"On average {percent(share)} of demand is met{rest}."
    for cover in result.coverage:
        yield from _coverage(cover, instance.lane_unit if instance else result.distance_unit)


def against(result: Result, other: Result) -> Iterator[str]:
    """How this plan compares with another, and what that one fails to do."""
    measure, gain = result.settings.measure, other.value - result.value
    verdict = f"{amount(abs(gain))} {'better' if gain > 0 else 'worse'} than"
    is_tied = math.isclose(result.value, other.value, rel_tol=1e-12)
    where = f"{measure.preposition} the {measure.name}"
    yield f"{where}, this plan is {'as good as' if is_tied else verdict} the other."
    mine, theirs = result.fill_rate, other.fill_rate
    if mine is not None and theirs is not None and min(mine, theirs) < 1:
        yield f"On average it meets {percent(mine)} of demand, and the other {percent(theirs)}."
    yield from territories.moves(result, other)
    yield from (f"The other plan: {note}" for note in other.notes if note not in result.notes)


def as_losses(result: Result) -> str:
    """The signed figures, as `result.json` has them."""
    found = figures(result)
    each = listed([f"the {measure.name} is {amount(loss)}" for measure, loss in found])
    hint = " A negative loss is a profit." * any(loss < 0 for _, loss in found)
    return f"Stated as losses, {each}.{hint}"


def sampling_error(result: Result, instance: Instance | None = None) -> str:
    if result.value_interval is None:
        return "Not measured: the run ended before the plan was scored on fresh scenarios."
    (low, high), measure = result.value_interval, result.settings.measure
    count = counted(result.validation_lps, "fresh scenario")
    if high - low <= 1e-12 * abs(result.value):
        return f"None seen: the {measure.name} is {result.value:,.12g}, from {count}."
    reach, (sign, noun) = (high - low) / 2, _view(result, instance, result.value)
    # Two significant digits of the reach.
    places = max(0, 1 - math.floor(math.log10(reach)))
    least, most = (f"{end:,.{places}f}" for end in sorted([sign * low, sign * high]))
    return (
        f"The {measure.name} is {result.value:,.{places}f} ± {reach:,.{places}f} (95% interval), "
        f"from {count}. So the {measure.label(noun).lower()} is very likely between "
        f"{least} and {most}."
    )


def search_error(result: Result) -> str:
    """Empty for a plan that was only evaluated."""
    search, name = result.search, result.settings.measure.name
    if search is None:
        return ""
    scope = f"on the search's {counted(search.scenarios, 'scenario')}"
    because = _STOPPED_BECAUSE.get(search.stop_reason)
    if search.stop_reason == "time_limit" and not result.settings.search.time_limit:
        because = "its share of time_limit was used"
    stopped = f"The search stopped because {because}."
    if search.proven_optimal:
        text = f"Proven optimal {scope}, where its {name} is {amount(search.value)}."
    elif search.lower_bound is None or search.gap is None:
        text = f"No bound was computed, so a better plan may exist. {stopped}"
    else:
        gap = percent(search.gap and max(search.gap, TINY_SHARE))
        text = (
            f"Within {gap} of the best possible {scope}: there its {name} is "
            f"{amount(search.value)}, and no plan's is below {amount(search.lower_bound)}. "
            f"{stopped}"
        )
    if search.true_gap is None:
        return text
    return (
        f"{text} Beyond those scenarios, with 95% confidence no plan's {name} is better by more "
        f"than {amount(search.true_gap)}."
    )


def _coverage(cover: CoverageResult, unit: str) -> Iterator[str]:
    """An open site nearby is all that the target asks, so what it ships is told as well."""
    verdict = "meets" if cover.reached >= cover.share - RULE_SLACK else "misses"
    # Programs read the bare number in this sentence, so the next one says that it is a cost.
    within = length(cover.within, "" if unit == COST and cover.served is not None else unit)
    yield upper_first(
        f"{percent(cover.reached, cover.share)} of demand has an open site within {within}, "
        f"which {verdict} the target of {stated_percent(cover.share)}."
    )
    if cover.served is not None:
        served, within = percent(cover.served, cover.share), length_in_prose(cover.within, unit)
        yield f"On average {served} of demand is really served within {within}."


def _promise(instance: Instance | None) -> str:
    if instance is None or not instance.wants.must_serve.any():
        return ""
    return (
        "all demand is met" if instance.wants.must_serve.all() else "all must_serve demand is met"
    )


def _view(result: Result, instance: Instance | None, loss: float) -> tuple[int, str]:
    """Programs read "net cost" in the summaries of networks without `must_serve`."""
    return money_view(loss, earns(result) or not _promise(instance))


def _statement(measure: Objective, result: Result, instance: Instance | None, loss: float) -> str:
    sign, noun = _view(result, instance, loss)
    return measure.statement(noun, amount(sign * loss), sign < 0) + "."
