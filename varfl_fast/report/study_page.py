"""What the reports on a comparison, a sweep and a frontier say."""

from varfl_fast.model.studies import Comparison, Frontier, Sweep
from varfl_fast.report.blocks import NARROW, Page, Section, Table, cells
from varfl_fast.report.phrases import cell_name, money_view, swept_keys
from varfl_fast.report.plots.gallery import study_figures
from varfl_fast.report.plots.operations import named_plans
from varfl_fast.report.wording import amount, counted, gap_text, percent, plan_text

_FRESH = "Figures are on fresh scenarios. The VaR is a loss, so a negative one is a profit."
_CAPTIONS = {
    "convergence_by_method": (
        "Convergence by method",
        "Each line is a method's median over its seeds, and its band runs from the best seed to "
        "the worst.",
    ),
    "spread_by_method": ("Spread over seeds", "Each dot is one run. Further left is better."),
    "var_by_value": ("VaR by swept value", "Each point is a search of its own."),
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


def study_page(study: Comparison | Sweep | Frontier) -> Page:
    kind, plans = named_plans(study)
    if not plans:
        return Page(["No run had ended."], [])
    if isinstance(study, Comparison):
        lead, summary = _comparison(study)
    elif isinstance(study, Sweep):
        lead, summary = _sweep(study)
    else:
        lead, summary = _frontier(study)
    pictures = [
        Section(_CAPTIONS[name][0], _CAPTIONS[name][1:], figure)
        for name, figure in study_figures(study, NARROW).items()
    ]
    table = Table((kind, "Open sites"), [(name, plan_text(plan)) for name, plan in plans])
    listing = Section("The plans", ["Each site's capacity is in brackets."], table=table)
    return Page(lead, [summary, *pictures, listing])


def _comparison(study: Comparison) -> tuple[list[str], Section]:
    least, search = min(m.median for m in study.methods), study.settings.search
    best = [m.method.upper() for m in study.methods if amount(m.median) == amount(least)]
    lead = [
        f"{', '.join(best[:-1])} and {best[-1]} share the least median VaR."
        if best[1:]
        else f"{best[0]} has the least median VaR.",
        f"It is {amount(least)}, at {percent(study.confidence)} confidence.",
        f"Each of {counted(len(study.runs), 'run')} had {search.particles:,} particles for "
        f"{counted(search.generations, 'generation')}.",
    ]
    rows = [[m.method.upper(), *cells(m.best, m.median, m.worst, m.spread)] for m in study.methods]
    table = Table(("Method", ">Best", ">Median", ">Worst", ">Spread (sd)"), rows)
    return lead, Section("VaR by method", [_FRESH], table=table)


def _sweep(study: Sweep) -> tuple[list[str], Section]:
    keys, results = swept_keys(study), [cell.result for cell in study.cells]
    choices = len({frozenset(result.plan) for result in results})
    low, high = (amount(pick(result.var for result in results)) for pick in (min, max))
    lead = [
        f"The runs open {choices} different sets of sites."
        if choices > 1
        else "Every run opens the same sites."
        if results[0].plan
        else "No run opens a site.",
        f"Over {counted(len(results), 'run')}, by {' and '.join(keys)}, the VaR "
        + (f"is {low}." if low == high else f"goes from {low} to {high}."),
    ]
    rows = []
    for cell, result in zip(study.cells, results, strict=True):
        figures = cells(result.var, result.expected_loss, result.investment)
        rows.append([cell_name(cell, keys), *figures, gap_text(result)])
    table = Table((", ".join(keys), ">VaR", ">Average loss", ">Investment", ">Gap"), rows)
    gaps = "The gap is the most that a better plan could gain. It holds for its search's scenarios."
    notes = dict.fromkeys(note for result in results for note in result.notes)
    return lead, Section("The runs", [_FRESH, gaps, *notes], table=table)


def _frontier(study: Frontier) -> tuple[list[str], Section]:
    safest, richest = study.points[0], study.points[-1]
    confidence = f"{percent(study.confidence)} confidence"
    if len(study.points) > 1:
        lead = [
            f"{len(study.points)} plans trade safety against the average.",
            f"With {confidence}, plan 1 is {amount(richest.var - safest.var)} better than plan "
            f"{len(study.points)}. On average it is "
            f"{amount(safest.expected_loss - richest.expected_loss)} worse.",
        ]
    elif study.finished:
        lead = ["One plan is best on both counts.", "No trade-off was found."]
    else:
        lead = ["Only one plan had been scored."]
    sign, noun = money_view(safest.expected_loss)
    rows = [
        [str(k), *cells(sign * point.var, sign * point.expected_loss, point.investment)]
        for k, point in enumerate(study.points, 1)
    ]
    headings = (
        "Plan",
        f">{noun.capitalize()} with {confidence}",
        f">Average {noun}",
        ">Investment",
    )
    text = "Plan 1 has the least Value-at-Risk (VaR). All are scored on the same fresh scenarios."
    return lead, Section("The choice", [text], table=Table(headings, rows))
