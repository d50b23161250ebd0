"""What the report on one plan says, and in which order."""

from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Result
from varfl_fast.model.studies import Explanation
from varfl_fast.model.words.shares import stated_percent
from varfl_fast.report import plots
from varfl_fast.report.blocks import NARROW, WIDE, Page, Section, Table, cells, folded
from varfl_fast.report.pages import explanation_sections as why
from varfl_fast.report.pages import operation_sections as operations
from varfl_fast.report.plots.geography import caption, has_map
from varfl_fast.report.words import accounts, statements
from varfl_fast.report.words.formats import amount, counted, listed, percent
from varfl_fast.report.words.phrases import (
    PLAN_NAMES,
    coverage_figures,
    earns,
    money_view,
    view_of,
)


def result_page(instance: Instance, result: Result, explanation: Explanation | None) -> Page:
    sections = [_sites(instance, result), _beside(instance, result)]
    if result.finished:
        sections += [
            operations.bridge(result),
            operations.money(result),
            operations.products(result),
            _chance(result),
            _map(instance, result, "Where the goods go"),
            _map(instance, result.beside, "Where they go in the other plan"),
            operations.single_sourcing(result),
            operations.moves(result),
            operations.supply_limits(result),
            operations.suppliers(result),
            operations.main_sites(result),
            operations.reach(instance, result),
            operations.capacity(result),
            operations.unmet(result),
        ]
        if explanation:
            sections += [
                part(explanation)
                for part in (why.drivers, why.what_if, why.outages, why.supplier_outages)
            ]
    lead = [
        statements.decision(result),
        statements.headline(result, instance),
        " ".join(statements.other_figures(result, instance)),
        " ".join(statements.service(result, instance)),
    ]
    return Page(lead, [*sections, _certainty(instance, result)], _tiles(result), result.notes)


def _tiles(result: Result) -> list[tuple[str, str]]:
    tiles = []
    for measure, loss in statements.figures(result)[: 1 if result.loss_sd == 0 else 2]:
        sign, noun = money_view(loss, earns(result))
        name = noun.capitalize() if result.loss_sd == 0 else measure.label(noun)
        tiles.append((name, amount(sign * loss)))
    if (share := result.fill_rate) is not None:
        tiles.append(("Demand met", percent(share)))
    capacity = sum(result.plan.values())
    return [*tiles, ("Investment", amount(result.investment)), ("Capacity", amount(capacity))]


def _sites(instance: Instance, result: Result) -> Section:
    if not result.plan:
        name, reason = result.settings.measure.name, ""
        if result.search and result.search.proven_optimal:
            reason = (
                f"On the search's scenarios, no set of sites that is allowed has a lower {name}. "
            )
        return Section("The plan", [f"{reason}Nothing is built and nothing is shipped."])
    costs = accounts.investments(instance, result)
    rows = [
        [site.label, *cells(site.capacity, costs[site.label], site.shadow_price)]
        for site in result.sites
        if site.open
    ]
    text = (
        "Investment is the fixed cost plus the cost of capacity. The shadow price is what one "
        "more unit of capacity would gain in the scenarios at the VaR, before its own cost."
    )
    headings = ("Site", ">Capacity", ">Investment", ">Shadow price")
    label = folded(rows, "Each site")
    names = f"The open sites are {listed(list(costs))}." * bool(label)
    return Section("The plan", [names, text], table=Table(headings, rows, label))


def _beside(instance: Instance, result: Result) -> Section | None:
    other = result.beside
    if other is None:
        return None
    both, (sign, noun) = (result, other), view_of(result, other)
    rows = [
        [measure.label(noun), *cells(sign * mine, sign * theirs)]
        for (measure, mine), (_, theirs) in zip(*map(statements.figures, both), strict=False)
    ]
    shares = {
        "Chance of a loss": [r.chance_of_loss if earns(*both) else None for r in both],
        "Chance of a shortfall": [r.chance_of_shortfall or None for r in both],
        "Demand met": [r.fill_rate for r in both],
    }
    for name, pair in shares.items():
        if pair != [None, None]:
            rows.append([name, *(percent(share or 0) for share in pair)])
    ours, others = (dict(coverage_figures(r, instance.lane_unit)) for r in both)
    rows += [[name, percent(ours[name]), percent(others[name])] for name in ours if name in others]
    rows.append(["Investment", *cells(*(r.investment for r in both))])
    plans = [r.plan for r in both]
    for name in plans[0] | plans[1]:
        sizes = (amount(plan[name]) if name in plan else "closed" for plan in plans)
        rows.append([f"Capacity: {name}", *sizes])
    paragraphs = [*statements.against(result, other), "Both are scored on the same scenarios."]
    table = Table(("Figure", *(f">{name}" for name in PLAN_NAMES)), rows)
    return Section("Beside the other plan", paragraphs, table=table)


def _chance(result: Result) -> Section:
    heading = "How bad it could be"
    if not result.loss_sd and not (result.beside and result.beside.loss_sd):
        return Section(
            heading, ["The outcome is the same in every scenario.", statements.as_losses(result)]
        )
    chance = stated_percent(result.settings.beta)
    paragraphs = [
        "The curve gives the chance of ending at each figure or worse. It counts both the "
        "random swings and the doubt about the estimates.",
        f"The Value-at-Risk (VaR) is where that chance is {chance}. Figures "
        "at the VaR are averages over the scenarios that end closest to it."
        + " The CVaR is the average of the outcomes from there on."
        * (result.cvar is not None),
        "A shortfall has no price, and is drawn at the VaR or beyond."
        * bool(result.chance_of_shortfall and not statements.falls_short(result)),
        statements.as_losses(result),
    ]
    return Section(heading, paragraphs, plots.chance_curve(result, width=NARROW))


def _map(instance: Instance, result: Result | None, heading: str) -> Section | None:
    if result is None or not has_map(instance):
        return None
    narrow, wide = (plots.network_map(instance, result, width=w) for w in (NARROW, WIDE))
    return Section(heading, [caption(result)], narrow, wide)


def _certainty(instance: Instance, result: Result) -> Section:
    search = result.search
    paragraphs = [f"Sampling error. {statements.sampling_error(result, instance)}"]
    if search:
        paragraphs.append(f"Search error. {statements.search_error(result)}")
    else:
        paragraphs.append("This plan was given, not searched for, so a better one may exist.")
    if search and search.lower_bound is not None:
        paragraphs.append("The bound holds for the search's scenarios, not for fresh ones.")
    if result.highs_checked:
        checked = counted(result.highs_checked, "scenario")
        paragraphs.append(f"The HiGHS solver confirmed the loss in {checked} at the VaR.")
    has_plot = result.finished and search and search.history
    figure = plots.convergence(result, width=NARROW) if has_plot else None
    return Section("How sure these figures are", paragraphs, figure)
