"""Faults that lie between the arguments of an instance, each of them valid alone.

Rules that conflict only three or more at a time are left to `search.plans.feasibility`.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from varfl_fast.model.checks.limits import check_network_size
from varfl_fast.model.errors import InputError, Problem
from varfl_fast.model.quantity import are_sorted_apart
from varfl_fast.model.tolerances import BUDGET_SLACK

# An `Instance` under construction. That class calls this module, which so cannot name it.
Draft: TypeAlias = Any


def find_conflicts(instance: Draft, faulty: set[str | int]) -> list[Problem]:
    """List the conflicts, but for those that may only echo the `faulty` arguments."""
    problems = [*_uneven_histories(instance)]
    if not faulty & {"capacity", "options", "site_names"}:
        problems += [*_oversized_minimums(instance), *_unclear_options(instance)]
    if instance.products and not faulty & {"products", "client_products"}:
        problems += [*_too_many_wants(instance), *_without_products(instance)]
    if not faulty & {"transport_cost", "status", "site_names"}:
        problems += _unreachable_homes(instance)
    if not faulty & {"status", "min_sites", "max_sites", "budget", "options", "groups"}:
        counts = [*_impossible_counts(instance), *_impossible_groups(instance)]
        problems += [replace(p, is_conflict=True) for p in counts or _impossible_budget(instance)]
    return problems


def _unreachable_homes(instance: Draft) -> Iterator[Problem]:
    index = {name: i for i, name in enumerate(instance.site_names)}
    for j, site in enumerate(instance.assigned_to):
        client, i = instance.client_names[j], index.get(site, -1)
        if site and instance.transport_cost[i, j] == np.inf:
            fault, is_conflict = "has no lane to it; add that lane", False
        elif site and instance.status[i] == "closed" and instance.must_serve[j]:
            fault, is_conflict = (
                "must stay closed, and the client must be served; free that site",
                True,
            )
        else:
            continue
        message = f"{client!r} is assigned to {site!r}, which {fault}, or assign it elsewhere"
        yield Problem(f"client {client!r}, assigned_to", message, ("assigned_to", j), is_conflict)


def _uneven_histories(instance: Draft) -> Iterator[Problem]:
    shifts = [quantity.shift for quantity in instance.quantities]
    histories = [shift for shift in shifts if shift and shift.kind == "history"]
    lengths = {len(shift.parameters) for shift in histories}
    if len(lengths) > 1:
        yield Problem(
            "history",
            f"the histories have from {min(lengths)} to {max(lengths)} values; they are read "
            "at the same row, so give them all the same length",
            ("history",),
        )
    elif are_sorted_apart(histories):
        yield Problem(
            "history",
            "the histories have the same row labels in different orders, as after a sort; they "
            "are read at the same row, so take them from the frame in one order, or pass arrays",
            ("history",),
        )
    elif len({shift.probabilities for shift in histories}) > 1:
        message = "the histories are read at the same row, so give them all the same probabilities"
        yield Problem("history", message, ("history",))


def _oversized_minimums(instance: Draft) -> Iterator[Problem]:
    candidates = instance.candidates
    for field in ("min_capacity", "existing_capacity"):
        least = getattr(candidates, field)
        for c in np.flatnonzero(least > candidates.capacity).tolist():
            i, option = int(candidates.site[c]), candidates.option[c]
            within = f", option {option.name!r}" if option else ""
            number = c - int(np.searchsorted(candidates.site, i))
            yield Problem(
                f"site {instance.site_names[i]!r}{within}, {field}",
                f"{field} = {least[c]:.10g} exceeds capacity = {candidates.capacity[c]:.10g}"
                f"{within}; lower {field} or raise capacity",
                ("options", i, number, field) if option else (field, i),
            )


def _unclear_options(instance: Draft) -> Iterator[Problem]:
    candidates = instance.candidates
    optioned = [
        n for n, options in zip(instance.site_names, instance.options, strict=True) if options
    ]
    for name, times in Counter([*candidates.names, *optioned]).items():
        if times > 1:
            message = f"{name!r} names both a site and an option of another; rename one"
            yield Problem("options", message, ("options",))
    try:
        check_network_size(len(candidates.names), instance.n_clients, "options")
    except InputError as error:
        yield Problem("options", f"each counts as a site, and {error.problems[0].message}")


def _too_many_wants(instance: Draft) -> Iterator[Problem]:
    try:
        check_network_size(len(instance.candidates.names), len(instance.wants.names))
    except InputError as error:
        fault = f"each that a client wants counts as a client, and {error.problems[0].message}"
        fault += ", or group the products"
        yield Problem("products", fault, ("products",))


def _without_products(instance: Draft) -> Iterator[Problem]:
    for j, terms in enumerate(instance.client_products if len(instance.products) > 1 else ()):
        if terms is None and instance.demand[j].support[1] > 0:
            example = f'products = {{ "{instance.products[0].name}" = {{ demand = 10 }} }}'
            message = f"has a demand, but does not say of which product; write {example}"
            yield Problem(f"client {instance.client_names[j]!r}", message, ("demand", j))


def _impossible_counts(instance: Draft) -> Iterator[Problem]:
    least, most = instance.min_sites, instance.max_sites
    forced = [n for n, must in zip(instance.site_names, instance.must_open, strict=True) if must]
    closed = int(instance.must_close.sum())
    for key, message in _above_the_most(least, most, forced):
        yield Problem(key, message, (key,))
    if least > instance.n_sites - closed:
        message = (
            f"min_sites = {least}, but only {instance.n_sites - closed} sites can open "
            f"({closed} of {instance.n_sites} must stay closed); lower min_sites or free a site"
        )
        yield Problem("min_sites", message, ("min_sites",))


def _impossible_groups(instance: Draft) -> Iterator[Problem]:
    status = dict(zip(instance.site_names, instance.status, strict=True))
    for number, group in enumerate(instance.groups):
        least, most = group.min_sites, group.max_sites
        forced = [name for name in group.sites if status[name] == "open"]
        able = sum(status[name] != "closed" for name in group.sites)
        faults = [fault for _, fault in _above_the_most(least, most, forced)]
        if least > able:
            faults.append(f"min_sites = {least}, but only {able} can open; lower it or add a site")
        if faults:
            yield Problem(f"group {number + 1}", f"in the {group}, {faults[0]}", ("groups", number))


def _above_the_most(least: int, most: int | None, forced: list[str]) -> Iterator[tuple[str, str]]:
    """The key at fault and the message, for the whole network or for a group."""
    if most is not None and least > most:
        remedy = "lower one or raise the other"
        yield "min_sites", f"min_sites = {least} exceeds max_sites = {most}; {remedy}"
    if most is not None and len(forced) > most:
        fault = f"max_sites = {most}, but {len(forced)} must stay open ({', '.join(forced[:12])})"
        yield "max_sites", f"{fault}; raise max_sites or free some of them"


def _impossible_budget(instance: Draft) -> list[Problem]:
    candidates, cost = instance.candidates, np.full(instance.n_sites, np.inf)
    np.minimum.at(cost, candidates.site, candidates.outlay(candidates.least_capacity))
    forced = instance.must_open
    extra = max(0, instance.min_sites - int(forced.sum()))
    cheapest = cost[forced].sum() + np.sort(cost[~forced & ~instance.must_close])[:extra].sum()
    if instance.budget is None or cheapest <= instance.budget * BUDGET_SLACK:
        return []
    message = (
        f"budget = {instance.budget:.10g}, but the cheapest allowed plan costs {cheapest:.10g} "
        f"({forced.sum()} sites must stay open, min_sites = {instance.min_sites}); "
        "raise the budget or relax those limits"
    )
    return [Problem("budget", message, ("budget",))]
