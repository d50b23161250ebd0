"""What the terminal, the page and the workbook say about single-source clients."""

from collections.abc import Iterator

from varfl_fast.model.results import ClientResult, Result
from varfl_fast.model.words.names import some_of
from varfl_fast.report.blocks import Table, folded
from varfl_fast.report.words.formats import amount, counted, listed, percent

_MOST_MOVES, _NAMED_SITES = 500, 8


def cost_of_single_sourcing(result: Result) -> Iterator[str]:
    found, name = result.single_sourcing, result.settings.measure.name
    if found is None or found.cost is None:
        return
    is_same = found.free_plan.keys() == result.plan.keys()
    rival = "the best plan found for free shipments"
    if not result.search or found.free_plan == result.plan:
        rival = "the same plan with free shipments"
    elif not is_same:
        rival += f", which opens {_sites(list(found.free_plan))}"
    if found.cost <= 1e-9 * abs(found.free_value):
        yield f"Single sourcing costs nothing in the {name}, against {rival}."
        return
    share = f" ({percent(found.cost / abs(found.free_value))})" if found.free_value else ""
    yield (
        f"On the search's scenarios, single sourcing costs {amount(found.cost)}{share} in the "
        f"{name}, against {rival}."
    )


def _sites(names: list[str]) -> str:
    return listed(names) if 0 < len(names) <= _NAMED_SITES else counted(len(names), "site")


def moved(result: Result, other: Result) -> list[ClientResult]:
    """The clients whose site differs from that in the other plan, the largest first."""
    homes = other.assignments
    clients = (c for c in result.clients if homes.get(c.name, c.assigned_to) != c.assigned_to)
    return sorted(clients, key=lambda client: -client.mean_demand)


def moves(result: Result, other: Result) -> Iterator[str]:
    if clients := moved(result, other):
        whole = sum(client.mean_demand for client in result.clients) or 1.0
        share = percent(sum(client.mean_demand for client in clients) / whole)
        verb = "has" if len(clients) == 1 else "have"
        yield f"{counted(len(clients), 'client')}, with {share} of demand, {verb} another site."
    elif result.assignments and other.assignments:
        yield "Every client keeps its site."


def moves_table(result: Result, other: Result, most: int = _MOST_MOVES) -> Table | None:
    clients = moved(result, other)
    rows = [
        [
            c.name,
            other.assignments[c.name] or "none",
            c.assigned_to or "none",
            amount(c.mean_demand),
        ]
        for c in clients[:most]
    ]
    label = "Each client" if len(rows) == len(clients) else f"The {len(rows)} largest clients"
    headings = ("Client", "In the other plan", "In this plan", ">Demand")
    return Table(headings, rows, folded(rows, label)) if rows else None


def territories_table(result: Result) -> Table:
    members = {site.name: list[ClientResult]() for site in result.sites if site.open}
    for client in result.clients:
        if client.name in result.assignments:
            members.setdefault(client.assigned_to or "No site", []).append(client)
    rows = []
    for site, clients in members.items():
        largest = sorted(clients, key=lambda client: -client.mean_demand)
        demand = amount(sum(client.mean_demand for client in clients))
        rows.append([site, f"{len(clients):,}", demand, some_of([c.name for c in largest])])
    return Table(("Site", ">Clients", ">Demand", "The largest"), rows, folded(rows, "Each site"))
