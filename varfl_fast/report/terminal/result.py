"""The summary of one plan that `run` and `evaluate` print."""

from collections import Counter
from collections.abc import Sequence

from rich.console import Console

from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Result
from varfl_fast.report.blocks import Table, cells, loss_cells, loss_headings
from varfl_fast.report.terminal.console import say, show_table
from varfl_fast.report.words import accounts, chains, statements, territories
from varfl_fast.report.words.formats import amount, percent, plan_text, suppliers_text

_MOVES_SHOWN = 12


def show_result(console: Console, result: Result, instance: Instance | None = None) -> None:
    if not result.finished:
        say(console, "UNFINISHED: the best plan so far", "bold yellow")
    for number, line in enumerate(statements.summary(result, instance)):
        say(console, line, "bold" if number < 2 else "")
    headings = ["Site", ">Capacity", ">Mean use", ">Peak use", ">Shadow price"]
    sites = [site for site in result.sites if site.open]
    rows = [[s.label, *cells(s.capacity, s.mean_use, s.peak_use, s.shadow_price)] for s in sites]
    if result.purchases:
        headings.append("Supplied by")
        for row, site in zip(rows, sites, strict=True):
            row.append(suppliers_text(result, site.name))
    if result.assignments:
        headings.append(">Clients")
        counts = Counter(result.assignments.values())
        for row, site in zip(rows, sites, strict=True):
            row.append(f"{counts[site.name]:,}")
    if rows:
        show_table(console, headings, rows)
        say(console, f"Investment: {amount(result.investment)}")
    show(console, chains.suppliers_table(result))
    show(console, chains.products_table(result))
    show(console, accounts.breakdown_table(result))
    if result.loss_sd:
        say(console, statements.as_losses(result))
    say(console, f"Sampling error: {statements.sampling_error(result, instance)}")
    if result.search:
        say(console, f"Search error: {statements.search_error(result)}")
    for note in result.notes:
        say(console, f"Note: {note}")


def show_side_by_side(console: Console, names: Sequence[str], results: Sequence[Result]) -> None:
    this, other = results
    has_cvar = this.objective == "cvar"
    rows = [
        (name, *loss_cells(r, has_cvar), percent(r.chance_of_loss or 0), plan_text(r.plan))
        for name, r in zip(names, results, strict=True)
    ]
    show_table(console, ("Plan", *loss_headings(has_cvar), ">Chance of loss", "Open sites"), rows)
    say(console, "Both are scored on the same scenarios. A negative loss is a profit.")
    for line in statements.against(this, other):
        say(console, line)
    show(console, territories.moves_table(this, other, _MOVES_SHOWN))
    show(console, accounts.bridge_table(this, other))


def show(console: Console, table: Table | None) -> None:
    if table:
        show_table(console, table.headings, table.rows)
