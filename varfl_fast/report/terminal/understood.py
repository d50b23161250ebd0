"""What `check` understood of a config."""

from collections.abc import Sequence

import numpy as np
from rich.console import Console

from varfl_fast.files.config import Config
from varfl_fast.model.arrays import Floats
from varfl_fast.model.assortment import PRODUCT_MARK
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
    demand = sum(quantity.likely for quantity in instance.wants.demand)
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
    wants = instance.wants
    clients = zip(
        wants.names,
        map(quantity_text, wants.price),
        (
            "must serve" if must else amount(cost)
            for must, cost in zip(wants.must_serve, wants.shortage_cost, strict=True)
        ),
        map(quantity_text, wants.demand),
        strict=True,
    )
    _show_first(console, ("Client", ">Price", ">Shortage cost", "Demand"), list(clients))
    if instance.inbound_cost is not None:
        _show_suppliers(console, instance, instance.inbound_cost)
    if instance.products:
        _show_products(console, instance)


def _show_suppliers(console: Console, instance: Instance, inbound: Floats) -> None:
    making, rows = instance.making, []
    has_limits = np.isfinite(np.c_[making.capacity, instance.supplier_capacity]).any()
    for s, name in enumerate(instance.supplier_names):
        own = [g for g in np.flatnonzero(making.is_allowed[s]) if instance.supplier_products[s]]
        costs = [making.costs.column[s, g] for g in own]
        cost = quantity_text(instance.supplier_cost[s]) if s in costs or not own else ""
        rows.append((name, cost, _lanes(inbound[s]), _capacity(instance.supplier_capacity[s])))
        for g, column in zip(own, costs, strict=True):
            line = name + PRODUCT_MARK + instance.product_names[g]
            rows.append(
                (
                    line,
                    quantity_text(making.costs.quantities[column]),
                    "",
                    _capacity(making.capacity[s, g]),
                )
            )
    headings = ("Supplier", "Unit cost", "Inbound", *[">Capacity"] * bool(has_limits))
    most = _ROWS_CHECKED * (3 if instance.products else 1)
    _show_first(console, headings, [row[: len(headings)] for row in rows], most)


def _show_products(console: Console, instance: Instance) -> None:
    wants, handles = instance.wants, instance.handling.is_allowed
    likely = np.bincount(
        wants.product, [demand.likely for demand in wants.demand], handles.shape[1]
    )
    rows = [
        (
            p.name,
            f"{p.space:g}",
            f"{p.freight:g}",
            amount(likely[g]),
            f"{handles[:, g].sum():,} of {len(handles):,}",
        )
        for g, p in enumerate(instance.products)
    ]
    headings = ("Product", ">Space", ">Freight", ">Likely demand", ">Sites that handle it")
    _show_first(console, headings, rows, 3 * _ROWS_CHECKED)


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
