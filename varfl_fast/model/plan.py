"""A plan, as callers write it (names and capacities) and as the solver holds it (sizes).

Sizes are one number a site: its capacity, or `CLOSED`. An open site may have capacity 0.
"""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.conflicts import BUDGET_SLACK
from varfl_fast.model.errors import InputError, Problem, suggest
from varfl_fast.model.instance import Instance

CLOSED = -1.0

# Open sites and their capacities. None, or a bare list of names, means full capacity.
PlanLike: TypeAlias = Mapping[str, float | None] | Iterable[str]


def sizes_of(instance: Instance, plan: PlanLike) -> Floats:
    """Check a plan against the instance and return its sizes."""
    if isinstance(plan, str) or not isinstance(plan, Iterable):
        raise InputError(Problem("plan", 'give site names and capacities, such as {"S2": 220}'))
    entries: Any = plan.items() if hasattr(plan, "items") else ((name, None) for name in plan)
    index = {name: i for i, name in enumerate(instance.site_names)}
    sizes = np.full(instance.n_sites, CLOSED)
    problems = []
    for name, capacity in entries:
        if not isinstance(name, str) or name not in index:
            problems.append(Problem("plan", f"unknown site {name!r}; {suggest(name, index)}"))
            continue
        most = float(instance.capacity[index[name]])
        size: Any = most if capacity is None else capacity
        if isinstance(size, Real) and not isinstance(size, bool) and not size < 0 and size <= most:
            sizes[index[name]] = size
        else:
            message = f"capacity {size!s:.40} is not possible; use a number from 0 to {most:.15g}"
            problems.append(Problem(f"plan, site {name!r}", message))
    if problems:
        raise InputError(*problems)
    return sizes


def plan_of(instance: Instance, sizes: Floats) -> dict[str, float]:
    return {instance.site_names[i]: float(sizes[i]) for i in np.flatnonzero(sizes >= 0)}


def investment(instance: Instance, sizes: Floats) -> Floats:
    """Fixed plus capacity costs of one plan, or of each row of several."""
    return np.asarray(np.where(sizes >= 0, instance.site_investment(sizes), 0.0).sum(axis=-1))


def broken_limits(instance: Instance, sizes: Floats) -> list[str]:
    """The planner's limits that a plan breaks, in words."""
    is_open = sizes >= 0
    count, spent = int(is_open.sum()), float(investment(instance, sizes))
    broken = [
        f"{instance.site_names[i]} {fault}"
        for fault, sites in (
            ("must stay open", instance.must_open & ~is_open),
            ("must stay closed", instance.must_close & is_open),
            ("is below its least capacity", is_open & (sizes < instance.least_capacity)),
        )
        for i in np.flatnonzero(sites)
    ]
    if count < instance.min_sites:
        broken.append(f"it opens {count} sites, but min_sites = {instance.min_sites}")
    if instance.max_sites is not None and count > instance.max_sites:
        broken.append(f"it opens {count} sites, but max_sites = {instance.max_sites}")
    if instance.budget is not None and spent > instance.budget * BUDGET_SLACK:
        broken.append(f"it costs {spent:.10g}, but budget = {instance.budget:.10g}")
    return broken
