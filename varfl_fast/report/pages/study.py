"""What the reports on the studies say."""

from varfl_fast.model.stress import Stress
from varfl_fast.model.studies import Comparison, Frontier, Sweep
from varfl_fast.report.blocks import NARROW, Page, Section, Table, cells, loss_cells, loss_headings
from varfl_fast.report.plots.gallery import study_figures
from varfl_fast.report.plots.operations import named_plans
from varfl_fast.report.words import study_statements as said
from varfl_fast.report.words.formats import amount, counted, gap_text, listed, plan_text
from varfl_fast.report.words.phrases import (
    cell_name,
    measure_at_confidence,
    money_view,
    swept_keys,
    swept_label,
    swept_name,
    upper_first,
)

_FRESH = "Figures are on fresh scenarios. They are losses, so a negative one is a profit."
_MOST_NOTES = 8
_CAPTIONS = {
    "convergence_by_method": (
        "Convergence by method",
        "Each line is a method's median over its seeds, and its band runs from the best seed to "
        "the worst.",
    ),
    "spread_by_method": ("Spread over seeds", "Each dot is one run. Further left is better."),
    "var_by_value": ("Outcome by swept value", "Each point is a search of its own."),
    "cost_of_service": (
        "The cost of service",
        "Each point is the best plan found for one target, with its 95% interval. Where the curve "
        "is flat, the target costs nothing more.",
    ),
    "regret_by_case": (
        "Regret by case",
        "A short bar means that little would be gained by knowing the case in advance.",
    ),
    "convergence_by_value": ("Convergence", "Each line is one search, and ends at its dot."),
    "trade_off": (
        "Safety against the average",
        "No plan shown beats another on both counts. Other such plans may lie between them.",
    ),
    "capacity_by_site": (
        "Capacity by site",
        "A site that is open in every plan is a safe choice whichever plan is taken.",
    ),
}


def study_page(study: Comparison | Sweep | Frontier | Stress) -> Page:
    kind, plans = named_plans(study)
    refusals = said.refusals(study) if isinstance(study, Sweep) else []
    if not plans and not (isinstance(study, Stress) and study.base):
        return Page(["No run found a plan." if refusals else "No run had ended."], [], (), refusals)
    if isinstance(study, Comparison):
        lead, summary = _comparison(study)
    elif isinstance(study, Sweep):
        lead, summary = _sweep(study)
    elif isinstance(study, Stress):
        lead, summary = _stress(study)
    else:
        lead, summary = _frontier(study)
    pictures = [
        Section(_CAPTIONS[name][0], _CAPTIONS[name][1:], figure)
        for name, figure in study_figures(study, NARROW).items()
    ]
    table = Table((kind, "Open sites"), [(name, plan_text(plan)) for name, plan in plans])
    listing = Section("The plans", ["Each site's capacity is in brackets."], table=table)
    # A stress test tells its notes among its findings.
    notes = () if isinstance(study, Stress) else study.notes
    return Page(lead, [*summary, *pictures, listing], (), [*notes, *refusals[:_MOST_NOTES]])


def _comparison(study: Comparison) -> tuple[list[str], list[Section]]:
    least, search = min(m.median for m in study.methods), study.settings.search
    best = [m.method.upper() for m in study.methods if amount(m.median) == amount(least)]
    measure, (sign, noun) = study.settings.measure, money_view(least)
    lead = [
        f"{listed(best)} {'share' if best[1:] else 'has'} the least median {measure.name}.",
        f"{measure.statement(noun, amount(sign * least), sign < 0)} in the median run.",
        f"Each of {counted(len(study.runs), 'run')} had {search.particles:,} particles for "
        f"{counted(search.generations, 'generation')}.",
    ]
    rows = [[m.method.upper(), *cells(m.best, m.median, m.worst, m.spread)] for m in study.methods]
    table = Table(("Method", ">Best", ">Median", ">Worst", ">Spread (sd)"), rows)
    return lead, [Section(f"{upper_first(measure.name)} by method", [_FRESH], table=table)]


def _sweep(study: Sweep) -> tuple[list[str], list[Section]]:
    keys, results = swept_keys(study), [cell.result for cell in study.cells]
    choices = len({frozenset(result.plan) for result in results})
    lead = [
        f"The runs open {choices} different sets of sites."
        if choices > 1
        else "Every run opens the same sites."
        if results[0].plan
        else "No run opens a site.",
        *said.sweep_findings(study),
    ]
    has_cvar = any(result.objective == "cvar" for result in results)
    rows = [
        [cell_name(cell, keys), *loss_cells(r, has_cvar), said.share_met(r), gap_text(r)]
        for cell, r in zip(study.cells, results, strict=True)
    ]
    names = (*loss_headings(has_cvar, "Average loss"), ">Demand met", ">Gap")
    gaps = (
        f"The gap is the most that a better plan could gain in the {swept_name(study)}. It holds "
        "for its search's scenarios."
    )
    notes = list(dict.fromkeys(note for result in results for note in result.notes))
    table = Table((swept_label(study, *keys), *names), rows)
    sections = [Section("The runs", [_FRESH, gaps, *notes[:_MOST_NOTES]], table=table)]
    if service := said.service_table(study):
        text = "The cost of the service is what a target gives up against the cheapest one tried."
        sections.insert(0, Section("What each target costs", [text], table=service))
    return lead, sections


def _frontier(study: Frontier) -> tuple[list[str], list[Section]]:
    measure = study.settings.measure
    if len(study.points) > 1:
        count = len(study.points)
        lead = [f"{count} plans trade safety against the average.", said.price_of_safety(study)]
    elif study.finished:
        lead = ["One plan is best on both counts.", "No trade-off was found."]
    else:
        lead = ["Only one plan had been scored."]
    sign, noun = money_view(study.points[0].expected_loss)
    rows = [
        [str(k), *cells(sign * point.value, sign * point.expected_loss, point.investment)]
        for k, point in enumerate(study.points, 1)
    ]
    headings = ("Plan", f">{measure.label(noun)}", f">Average {noun}", ">Investment")
    text = (
        f"Plan 1 has the least {measure_at_confidence(measure)}. All are scored on the same fresh "
        "scenarios."
    )
    return lead, [Section("The choice", [text], table=Table(headings, rows))]


def _stress(study: Stress) -> tuple[list[str], list[Section]]:
    lead = [*said.stress_findings(study), f"The chosen plan: {plan_text(study.plan)}."]
    figure = f"The first two figures are the {said.stress_figure(study)[1].lower()}."
    remarks = list(said.stress_remarks(study))
    sites = [
        *said.site_findings(study),
        "A site that the best plan opens in every case is safe to commit to, as far as these cases "
        "go. One that opens in some is a bet on those.",
    ]
    origin = (
        "No case was given, so these are the standard ones. Write your own as [[case]] entries."
        if study.standard_cases
        else "All else is as in the base case."
    )
    rows = [(case.name, "; ".join(case.changes) or "nothing") for case in study.cases]
    return lead, [
        Section("The plan in each case", [figure, said.REGRET], table=said.stress_table(study)),
        *[Section("Remarks", remarks)] * bool(remarks),
        Section("Which sites are safe to commit to", sites),
        Section("The cases", [origin], table=Table(("Case", "What changes"), rows)),
    ]
