"""The sections of a report on why: the risk drivers, and what each site is worth."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from varfl_fast.model.studies import Explanation, OutageEffect
from varfl_fast.report import plots
from varfl_fast.report.blocks import NARROW, Section, Table, cells, folded
from varfl_fast.report.words.formats import amount, listed
from varfl_fast.report.words.phrases import (
    DRIVER_NAMES,
    change_figure,
    change_name,
    explained_measure,
)

_NAMED_TAKEOVERS, _LEAST_TAKEOVER = 3, 1e-3
_MERGED = "Like clients were merged for these figures, so they are approximate."


def drivers(explanation: Explanation) -> Section | None:
    if not explanation.drivers:
        return None
    totals = defaultdict[str, float](float)
    for driver in explanation.drivers:
        totals[driver.kind] += driver.contribution
    kinds = sorted(totals, key=lambda kind: -totals[kind])
    each = [f"the {DRIVER_NAMES[kind][1]} add {amount(totals[kind])}" for kind in kinds]
    paragraphs = [
        "Each bar is roughly what one estimate adds to the loss "
        f"{explained_measure(explanation)[1]} by being away from its average. The long ones are "
        "those most worth firming up.",
        f"In all, {listed(each)}.",
    ]
    figure = plots.risk_drivers(explanation, width=NARROW)
    return Section("Which estimates drive the risk", paragraphs, figure)


def what_if(explanation: Explanation) -> Section | None:
    moves = explanation.what_if
    if not moves:
        return None
    is_beaten = explanation.resized and any(m.allowed and (m.value_change or 0) < 0 for m in moves)
    others = "keep their sizes"
    if explanation.resized:
        others = "are sized again, so as to keep any service target and budget"
    paragraphs = [
        "Each bar closes one open site, or opens one of the most promising closed ones. "
        f"The other sites {others}. The figures hold for the search's scenarios.",
        _MERGED * explanation.merged,
        "The territories are drawn again for each change, and for the plan that it is set against."
        * explanation.rezoned,
        "A change below 0 would be a better plan: raise search.effort, or start from it."
        * is_beaten,
        "* This change would break a limit, a rule or a service target."
        * any(not move.allowed for move in moves),
        "Where no sizes can meet the fill rate, the figure is for a plan that misses it, and "
        "so flatters the change."
        * any(text.startswith("fill_rate") for move in moves for text in move.broken),
        "A shortfall means that must_serve clients would be short too often, which has no price."
        * any(move.value_change is None for move in moves),
    ]
    rows = [[change_name(move), change_figure(move), "; ".join(move.broken)] for move in moves]
    headings = ["Change", f">Change in {explained_measure(explanation)[0]}", "What it breaks"]
    count = 2 + any(move.broken for move in moves)
    table = Table(headings[:count], [row[:count] for row in rows], "Each change")
    is_priced = any(move.value_change is not None for move in moves)
    figure = plots.what_if(explanation, width=NARROW) if is_priced else None
    return Section("Closing or opening one site", paragraphs, figure, table=table)


def outages(explanation: Explanation) -> Section | None:
    if not explanation.outages:
        return None
    lead = "One site is wholly down, and the others keep the capacities of the plan."
    section = _going_down(explanation, explanation.outages, "site", lead)
    return replace(section, figure=plots.outage_costs(explanation, width=NARROW))


def supplier_outages(explanation: Explanation) -> Section | None:
    if not explanation.supplier_outages:
        return None
    lead = "One supplier is wholly down, and the sites keep the capacities of the plan."
    return _going_down(explanation, explanation.supplier_outages, "supplier", lead)


def _going_down(
    explanation: Explanation, effects: Sequence[OutageEffect], noun: str, lead: str
) -> Section:
    paragraphs = [
        f"{lead} The figures are the average rises in loss and in unmet demand while it is down, "
        "whatever the chance.",
        _MERGED * explanation.merged,
        "Demand that must be served has no price when it goes unmet, so there the cost can even "
        "fall: read it together with the unmet demand." * any(effect.short for effect in effects),
    ]
    rows = [[e.site, *cells(e.cost, e.unmet), _takeovers(e) or f"no {noun}"] for e in effects]
    headings = (f"{noun.capitalize()} down", ">Cost", ">Unmet", "Who takes over")
    return Section(
        f"If a {noun} goes down",
        paragraphs,
        table=Table(headings, rows, folded(rows, f"Each {noun}")),
    )


def _takeovers(effect: OutageEffect) -> str:
    lost = effect.unmet + sum(taker.quantity for taker in effect.takeovers)
    takers = [taker for taker in effect.takeovers if taker.quantity >= _LEAST_TAKEOVER * lost]
    each = [f"{taker.site} ({amount(taker.quantity)})" for taker in takers[:_NAMED_TAKEOVERS]]
    rest = len(takers) - len(each)
    return listed(each + [f"{rest} more"] * (rest > 0))
