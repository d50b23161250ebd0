"""What the terminal and the pages say about a study. All is plain text."""

from collections.abc import Iterator

from varfl_fast.analysis.notes import BREAKS, TRIMMED
from varfl_fast.model.results import Result
from varfl_fast.model.stress import CaseResult, Stress
from varfl_fast.model.studies import Frontier, Sweep
from varfl_fast.model.words.shares import TINY_SHARE
from varfl_fast.report.blocks import Table, cells
from varfl_fast.report.words.formats import amount, counted, listed, percent
from varfl_fast.report.words.phrases import (
    cell_name,
    measure_at_confidence,
    money_view,
    service_key,
    signed,
    swept_keys,
    swept_label,
    swept_measure,
    swept_name,
    view_of,
)

REGRET = (
    "Regret is what the chosen plan loses in a case against the best plan found for that case, on "
    "the same fresh scenarios."
)
_MOST_NAMES = 30


def swept_figure(sweep: Sweep) -> tuple[int, str]:
    """The sign and the planner's name of the figure that the runs of a sweep make best."""
    results = [cell.result for cell in sweep.cells]
    (sign, noun), measure = view_of(*results), swept_measure(sweep)
    if measure and len({result.confidence for result in results}) == 1:
        return sign, measure.label(noun)
    return sign, f"{noun.capitalize()} by each run's {swept_name(sweep)}"


def sweep_findings(sweep: Sweep) -> Iterator[str]:
    """The range of the outcome and of the service."""
    if not sweep.cells:
        return
    results, (sign, name) = [cell.result for cell in sweep.cells], swept_figure(sweep)
    low, high = (amount(pick(sign * result.value for result in results)) for pick in (min, max))
    figure = f"is {low}" if low == high else f"goes from {low} to {high}"
    runs = f"Over {counted(len(results), 'run')}, by {listed(swept_keys(sweep))}"
    yield f"{runs}, the {name[0].lower()}{name[1:]} {figure}."
    shares = [result.fill_rate for result in results if result.fill_rate is not None]
    if min(shares, default=1) < 1:
        span = " to ".join(dict.fromkeys(percent(pick(shares)) for pick in (min, max)))
        yield f"On average the plans meet {span} of demand."
    if chance := max(result.chance_of_shortfall or 0 for result in results):
        yield f"The chance of a shortfall is at most {percent(max(chance, TINY_SHARE))}."


def refusals(sweep: Sweep) -> list[str]:
    keys = swept_keys(sweep)
    return [
        f"No plan for {', '.join(keys)} = {cell_name(c, keys)}: {c.reason}" for c in sweep.refused
    ]


def service_table(sweep: Sweep) -> Table | None:
    """Each target's cost over the cheapest run that differs from it only in that target."""
    key, keys = service_key(sweep), swept_keys(sweep)
    if key is None or not sweep.cells:
        return None
    (sign, name), others = swept_figure(sweep), [other for other in keys if other != key]
    rows, cheapest = [], dict[str, float]()
    for cell in sorted(sweep.cells, key=lambda cell: cell.result.value):
        cheapest.setdefault(cell_name(cell, others), cell.result.value)
    for cell in sweep.cells:
        result = cell.result
        extra = signed(result.value - cheapest[cell_name(cell, others)])
        covered = [percent(cover.reached, cover.share) for cover in result.coverage]
        served = ["-" if c.served is None else percent(c.served, c.share) for c in result.coverage]
        figures = [amount(sign * result.value), extra, share_met(result)]
        rows.append([cell_name(cell, keys), *figures, " / ".join(covered), " / ".join(served)])
    rows += [[cell_name(cell, keys), "no plan", *"----"] for cell in sweep.refused]
    headings = [swept_label(sweep, *keys), f">{name}", ">Cost of the service", ">Demand met"]
    headings += [">Covered", ">Served that near"]
    count = len(headings) - 2 * (not any(cell.result.coverage for cell in sweep.cells))
    return Table(headings[:count], [row[:count] for row in rows])


def price_of_safety(study: Frontier) -> str:
    safest, richest = study.points[0], study.points[-1]
    name = study.settings.measure.label(money_view(safest.expected_loss)[1]).lower()
    return (
        f"The first plan's {name} is {amount(richest.value - safest.value)} better than the "
        "last one's. On average it is "
        f"{amount(safest.expected_loss - richest.expected_loss)} worse."
    )


def share_met(result: Result | None) -> str:
    return "-" if result is None or result.fill_rate is None else percent(result.fill_rate)


def stress_findings(study: Stress) -> Iterator[str]:
    """What fails comes before what merely costs."""
    count = counted(len(study.cases), "standard " * study.standard_cases + "case")
    worst = max(study.all_cases, key=lambda case: case.regret or 0.0)
    failing = [case.name for case in study.all_cases if case.broken and not case.refusal]
    impossible = [case.name for case in study.all_cases if case.refusal]
    regret = "no better plan was found"
    if (worst.regret or 0) > 0:
        regret = f"the largest regret is {amount(worst.regret or 0)} ({worst.name})"
    if not (failing or impossible):
        yield f"Over {count}, {regret}."
        return
    sound = sum(not (case.broken or case.refusal) for case in study.cases)
    yield f"The plan keeps its rules and targets in {sound} of {count}."
    if failing:
        yield f"It fails them in: {_names(failing)}."
    if impossible:
        yield f"No plan can keep them in: {_names(impossible)}."
    if any(case.regret is not None for case in study.cases):
        yield f"Where money can measure it, {regret}."


def site_findings(study: Stress) -> Iterator[str]:
    is_barred = any(set(case.barred) & set(study.always_open) for case in study.all_cases)
    yield f"Open in every case{' that allows it' * is_barred}: {_names(study.always_open)}."
    yield f"Open in some cases: {_names(study.sometimes_open)}."
    yield f"Open in no case: {_names(study.never_open)}."


def stress_figure(study: Stress) -> tuple[int, str]:
    """The sign and the planner's name of the figure that the regret is about."""
    sign, noun = view_of(*(case.chosen for case in study.all_cases if case.chosen))
    return sign, study.settings.measure.label(noun)


def regret_text(case: CaseResult) -> str:
    if case.regret is None:
        return "no plan" if case.refusal else "shortfall"
    return amount(case.regret) + " *" * bool(case.broken)


def stress_table(study: Stress) -> Table:
    (sign, _), rows = stress_figure(study), []
    for case in study.all_cases:
        both = (None if r is None else sign * r.value for r in (case.chosen, case.best))
        rows.append([case.name, *cells(*both), regret_text(case), share_met(case.chosen)])
    return Table(("Case", ">Chosen plan", ">Best for the case", ">Regret", ">Demand met"), rows)


def stress_remarks(study: Stress) -> Iterator[str]:
    if any(case.broken and case.regret is not None for case in study.all_cases):
        yield "* The chosen plan breaks a rule that the other keeps, so its regret flatters it."
    if any(case.regret is None and not case.refusal for case in study.all_cases):
        yield "A shortfall has no price: the chosen plan's figure is then only the money spent."
    for case in study.all_cases:
        remarks = [f"The chosen plan loses {listed(case.lost)}."] * bool(case.lost)
        if case.refusal:
            remarks.append(f"It is infeasible: {case.refusal}")
        elif case.broken:
            remarks.append(f"It fails: {'; '.join(case.broken)}.")
        own = case.chosen and measure_at_confidence(case.chosen.settings.measure)
        if own and own != measure_at_confidence(study.settings.measure):
            remarks.append(f"Its figures are the {own}.")
        if remarks:
            yield f"{case.name}: {' '.join(remarks)}"
    yield from study.notes
    cautions = study.base.chosen.notes if study.base and study.base.chosen else ()
    # What the plan breaks, and how its free capacity is treated, are told above.
    yield from (note for note in cautions if not note.startswith((BREAKS, TRIMMED)))


def _names(names: tuple[str, ...] | list[str]) -> str:
    rest = len(names) - _MOST_NAMES
    return listed([*names[:_MOST_NAMES], *[f"{rest:,} more"] * (rest > 0)]) or "none"
