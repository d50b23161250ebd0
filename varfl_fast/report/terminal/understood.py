"""What `check` understood of a config."""

from collections.abc import Sequence

import numpy as np
from rich.console import Console

from varfl_fast.files.config import Config
from varfl_fast.model.arrays import Floats
from varfl_fast.model.instance import Instance
from varfl_fast.model.objective import OBJECTIVES
from varfl_fast.report.terminal.console import say, show_table
from varfl_fast.report.terminal.understood_keys import planning_lines, quantity_text
from varfl_fast.report.words.formats import amount
from varfl_fast.report.words.reading import COLUMN_HEADINGS, column_row, describe_table

_ROWS_CHECKED = 5


def show_config(console: Console, config: Config) -> None:
    """What `check` understood."""
    instance, settings = config.instance, config.settings.resolved(config.instance)
    largest = np.zeros(instance.n_sites)
    np.maximum.at(largest, instance.candidates.site, instance.candidates.capacity)
    total = amount(largest.sum()) if largest.max() < np.inf else "any amount"
    say(console, f"{config.path} is valid.", "bold")
    say(console, f"{instance.n_sites:,} sites can hold {total} in all.")
    demand = sum(quantity.likely for quantity in instance.demand)
    say(console, f"{instance.n_clients:,} clients are likely to want {amount(demand)}.")
    say(console, f"{_lanes(instance.transport_cost)}.")
    limits = {
        "min_sites": instance.min_sites or None,
        "max_sites": instance.max_sites,
        "budget": instance.budget,
        "sites that must stay open": int(instance.must_open.sum()) or None,
        "sites that must stay closed": int(instance.must_close.sum()) or None,
        "correlation of demands": instance.demand_correlation or None,
        "correlation of unit costs": instance.cost_correlation or None,
        "correlation of prices": instance.price_correlation or None,
        "confidence": settings.confidence,
        "scenarios": settings.evaluation.scenarios,
    }
    given = (f"{name}: {value:,.10g}" for name, value in limits.items() if value is not None)
    say(console, "Settings and limits: " + "; ".join(given) + ".")
    say(console, f"Objective: the least {OBJECTIVES[settings.objective].name}.")
    for line in planning_lines(instance):
        say(console, line)
    _show_members(console, instance)
    for table in config.reading.tables:
        say(console, describe_table(table))
        show_table(console, COLUMN_HEADINGS, map(column_row, table.columns))
    for note in config.notes:
        if note not in config.warnings:
            say(console, f"Read: {note}")


def _show_members(console: Console, instance: Instance) -> None:
    candidates = instance.candidates
    sites = zip(
        candidates.names,
        map(_capacity, candidates.capacity),
        map(amount, candidates.fixed_cost),
        map(amount, candidates.capacity_cost),
        map(quantity_text, candidates.unit_cost),
        strict=True,
    )
    headings = ("Site", ">Capacity", ">Fixed cost", ">Capacity cost", "Unit cost")
    _show_first(console, headings, list(sites), _ROWS_CHECKED * (3 if any(instance.options) else 1))
    clients = zip(
        instance.client_names,
        map(quantity_text, instance.prices),
        (
            "must serve" if must else amount(cost)
            for must, cost in zip(instance.must_serve, instance.shortage_cost, strict=True)
        ),
        map(quantity_text, instance.demand),
        strict=True,
    )
    _show_first(console, ("Client", ">Price", ">Shortage cost", "Demand"), list(clients))
    if instance.inbound_cost is not None:
        suppliers = zip(
            instance.supplier_names,
            map(quantity_text, instance.supplier_cost),
            map(_lanes, instance.inbound_cost),
            strict=True,
        )
        _show_first(console, ("Supplier", "Unit cost", "Inbound"), list(suppliers))


def _lanes(cost: Floats) -> str:
    allowed = cost[np.isfinite(cost)]
    costs = (
        f", at {amount(allowed.min())} to {amount(allowed.max())} a unit" if allowed.size else ""
    )
    return f"{allowed.size:,} of {cost.size:,} lanes are allowed{costs}"


def _show_first(
    console: Console,
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    most: int = _ROWS_CHECKED,
) -> None:
    more = [[f"and {len(rows) - most:,} more"]] if len(rows) > most else []
    show_table(console, headings, [*rows[:most], *more])


def _capacity(value: float) -> str:
    return "unlimited" if value == np.inf else amount(value)
