"""The sections of a report on how a plan runs: its money, its capacity and its service."""

from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Result
from varfl_fast.model.words.lanes import COST, length_in_prose, measure_name
from varfl_fast.model.words.shares import TINY_SHARE
from varfl_fast.report import plots
from varfl_fast.report.blocks import NARROW, Section, Table, cells, folded
from varfl_fast.report.plots.figure_layout import evenly
from varfl_fast.report.plots.operations import clients_left_short
from varfl_fast.report.words import accounts, chains, territories
from varfl_fast.report.words.formats import amount, counted, percent

_MOST_LISTED_CLIENTS, _LISTED_DISTANCES = 500, 10


def money(result: Result) -> Section | None:
    table = accounts.breakdown_table(result)
    if table is None:
        return None
    text = "The parts add up to the last row."
    if result.loss_sd:
        text += " The second column is for a bad outcome: the scenarios that end at the VaR."
    table = Table(("Part", *table.headings[1:]), table.rows, has_total=True)
    figure = plots.breakdown(result, width=NARROW)
    return Section("Where the money goes", [text], figure, table=table)


def bridge(result: Result) -> Section | None:
    table = result.beside and accounts.bridge_table(result, result.beside)
    if not table or len(table.rows) < 3:
        return None
    text = "Each step is the change in one part. Together they lead from one total to the other."
    table = Table(("Step", *table.headings[1:]), table.rows, has_total=True)
    figure = plots.bridge(result, width=NARROW)
    return Section("From the other plan to this one", [text], figure, table=table)


def suppliers(result: Result) -> Section | None:
    if not result.purchases:
        return None
    text = "Each site buys from whichever supplier is cheapest in a scenario. These are the means."
    if chains.has_limits(result):
        text = "The sites share what the suppliers can make, at least cost. These are the means."
    product = ["Product"] * bool(result.products)
    rows = [
        [p.site, *filter(None, [p.product]), p.supplier, amount(p.quantity), percent(p.share)]
        for p in result.purchases
    ]
    table = Table(
        ("Site", *product, "Supplier", ">Quantity", ">Share"), rows, folded(rows, "Each site")
    )
    return Section("Who supplies each site", [text], table=table)


def supply_limits(result: Result) -> Section | None:
    if not (table := chains.suppliers_table(result)):
        return None
    text = (
        "All figures are in units. The shadow price is what one more unit of that capacity would "
        "gain in the scenarios at the VaR, with the sites as they are planned."
    )
    return Section("What the suppliers can make", [text], table=table)


def products(result: Result) -> Section | None:
    if not (table := chains.products_table(result)):
        return None
    text = (
        "These are means, in each product's own units. The costs are those of supply, freight, "
        "handling and shortage: they leave out what the sites cost, which the products share. "
        "The sites' capacities are in space."
    )
    return Section("Each product", [text], table=table)


def single_sourcing(result: Result) -> Section | None:
    if not result.assignments:
        return None
    count = len(result.assignments)
    whom = "Every client" if count == len(result.clients) else f"Each of {count:,} clients"
    paragraphs = [
        f"{whom} has one site, and gets goods from no other, even if that site is full or down.",
        *territories.cost_of_single_sourcing(result),
    ]
    return Section("Territories", paragraphs, table=territories.territories_table(result))


def moves(result: Result) -> Section | None:
    if not (other := result.beside) or not (table := territories.moves_table(result, other)):
        return None
    return Section("Clients that move", list(territories.moves(result, other)), table=table)


def main_sites(result: Result) -> Section | None:
    clients = sorted(result.clients, key=lambda client: -client.mean_demand)
    shares = [client.main_share for client in clients if client.main_share is not None]
    if not shares or len(result.assignments) == len(clients):
        return None
    unserved = len(clients) - len(shares)
    paragraphs = [
        "A client's main site is the one that ships it most on average, and the share is of its "
        "demand. The rest comes from other sites, or is not met.",
        f"The main site ships at least 90% for {sum(share >= 0.9 for share in shares):,} of "
        f"{counted(len(clients), 'client')}." + f" No site serves {unserved:,}." * bool(unserved),
    ]
    rows = [
        [c.name, c.main_site or "none", amount(c.mean_demand), percent(c.main_share or 0)]
        for c in clients[:_MOST_LISTED_CLIENTS]
    ]
    label = "Each client" if len(rows) == len(clients) else f"The {len(rows)} largest clients"
    table = Table(("Client", "Main site", ">Demand", ">Share"), rows, folded(rows, label))
    return Section("Each client's main site", paragraphs, table=table)


def reach(instance: Instance, result: Result) -> Section | None:
    points, unit = result.served_within, instance.lane_unit
    if not points:
        return None
    half = next(point for point in points if point.share >= points[-1].share / 2)
    spans = [
        f"{percent(point.share)} {'of demand is served ' * (point is half)}within "
        f"{length_in_prose(amount(point.within), unit)}"
        for point in dict.fromkeys([half, points[-1]])
    ]
    targets = [
        f"Within {length_in_prose(c.within, unit)}, {percent(c.reached, c.share)} of demand has an "
        f"open site, and {percent(c.served, c.share)} is served."
        for c in result.coverage
        if c.served is not None
    ]
    caution = (
        "A coverage target asks only for an open site nearby. This curve shows what is shipped."
    )
    paragraphs = [
        f"On average {', and '.join(spans)}.",
        "The lanes have no distances, so their cost for one unit stands in." * (unit == COST),
        " ".join([caution, *targets]) * bool(result.coverage),
    ]
    rows = [[amount(p.within), percent(p.share)] for p in evenly(points, _LISTED_DISTANCES)]
    heading = f"Within a {measure_name(unit)} of" if unit in (COST, "") else f"Within ({unit})"
    table = Table((heading, ">Demand served"), rows, "Points of the curve")
    figure = plots.served_within(instance, result, width=NARROW)
    return Section("How far the goods travel", paragraphs, figure, table=table)


def capacity(result: Result) -> Section | None:
    capacity = sum(result.plan.values())
    if not capacity:
        return None
    sites = [site for site in result.sites if site.open]
    mean_use = sum(site.mean_use or 0 for site in sites)
    text = f"On average {percent(mean_use / capacity)} of the capacity is used."
    rows = [[s.label, *cells(s.mean_use, s.use_at_var, s.peak_use)] for s in sites]
    table = Table(("Site", ">Mean use", ">At the VaR", ">Peak use"), rows, "Use of each site")
    figure = plots.capacity_use(result, width=NARROW)
    return Section("Capacity against use", [text], figure, table=table)


def unmet(result: Result) -> Section:
    heading = "Unmet demand"
    clients, short = result.clients, clients_left_short(result)
    if not short:
        return Section(heading, ["All demand is met in every sampled scenario."])
    on_average = sum(c.mean_unmet for c in short) / sum(c.mean_demand for c in clients)
    at_var = sum(c.unmet for c in short) / (sum(c.demand for c in clients) or 1)
    shares = f"{percent(on_average)} of demand is not met, and at the VaR {percent(at_var)}. This"
    if on_average < TINY_SHARE:
        shares = f"{percent(1 - on_average)} of demand is met, and at the VaR {percent(1 - at_var)}"
        shares += ". The rest"
    paragraphs = [
        f"On average {shares} affects {len(short):,} of {counted(len(clients), 'client')}.",
        "Demand goes unmet where capacity runs out, where no lane reaches it, or where serving "
        "it would cost more than it gains.",
    ]
    rows = [
        [c.name, *cells(c.mean_demand, c.mean_unmet, c.unmet)] for c in short[:_MOST_LISTED_CLIENTS]
    ]
    label = "Each client" if len(rows) == len(short) else f"The {len(rows)} clients most affected"
    table = Table(("Client", ">Demand", ">Unmet", ">At the VaR"), rows, label)
    return Section(heading, paragraphs, plots.unmet_demand(result, width=NARROW), table=table)
