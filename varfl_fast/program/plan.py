"""A plan, and its translation between the planner's words (names and capacities) and sizes."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.model.checks.limits import MAX_MAGNITUDE
from varfl_fast.model.errors import InputError, Problem, suggest
from varfl_fast.model.instance import Instance
from varfl_fast.model.planning import OPTION_MARK, assigned, assignments_of
from varfl_fast.model.tolerances import BUDGET_SLACK, RULE_SLACK
from varfl_fast.model.words.shares import percent
from varfl_fast.program.homes import ANYWHERE, NOWHERE, UNSETTLED, housed
from varfl_fast.program.program import Program
from varfl_fast.program.sizes import CLOSED, open_sites
from varfl_fast.program.translation.network import translate

# Open sites and their capacities. None, or a bare list of names, means full capacity. An option
# is written {"Metz:large": 90}, or for full capacity also {"Metz": "large"}.
PlanLike: TypeAlias = Mapping[str, float | str | None] | Iterable[str]


class Plan(NamedTuple):
    """A plan outside the search, which works on bare arrays. Unlimited free capacity may be inf."""

    instance: Instance
    sizes: Floats
    homes: Ints | None = None  # where the program chooses them

    @classmethod
    def of(cls, instance: Instance, plan: PlanLike) -> "Plan":
        """From the planner's words, checked against the instance."""
        sizes = _sizes(instance, plan)
        return cls(instance, sizes, _homes(instance, sizes, assignments_of(plan)))

    @property
    def program(self) -> Program:
        return housed(translate(self.instance), self.homes)

    @property
    def is_settled(self) -> bool:
        """Whether it says where every single-source client gets its goods."""
        return self.homes is None or not (self.homes == UNSETTLED).any()

    @property
    def is_open(self) -> Bools:
        return open_sites(self.sizes)

    def named(self) -> dict[str, float]:
        """Back in the planner's words."""
        names = self.instance.candidates.names
        sizes = {names[c]: float(self.sizes[c]) for c in np.flatnonzero(self.is_open)}
        return assigned(sizes, self.assignments())

    def assignments(self) -> dict[str, str | None]:
        """The site of each settled single-source client, or None if it has no open one."""
        instance, program = self.instance, translate(self.instance)
        built = {
            c: instance.site_names[program.rules.site[c]] for c in np.flatnonzero(self.is_open)
        }
        found, open_names = dict[str, str | None](), set(built.values())
        for column in np.flatnonzero(program.is_single).tolist():
            owner = program.owner[column]
            client, fixed = instance.client_names[owner], instance.assigned_to[owner]
            if fixed:
                found[client] = fixed if fixed in open_names else None
            elif self.homes is not None and self.homes[column] != UNSETTLED:
                found[client] = built.get(self.homes[column])
        return found

    def broken_limits(self) -> list[str]:
        """The statuses, least sizes, counts and budget that a plan breaks, in words."""
        instance, program, sizes, is_open = self.instance, self.program, self.sizes, self.is_open
        count, spent = int(is_open.sum()), float(program.outlay(sizes))
        broken = [
            f"{instance.site_names[program.rules.site[c]]} {fault}"
            for fault, candidates in (
                ("must stay open", program.rules.must_open & ~is_open),
                ("must stay closed", program.rules.must_close & is_open),
                ("is below its least capacity", is_open & (sizes < program.least_capacity)),
            )
            for c in np.flatnonzero(candidates)
        ]
        if count < instance.min_sites:
            broken.append(f"it opens {count} sites, but min_sites = {instance.min_sites}")
        if instance.max_sites is not None and count > instance.max_sites:
            broken.append(f"it opens {count} sites, but max_sites = {instance.max_sites}")
        if instance.budget is not None and spent > instance.budget * BUDGET_SLACK:
            broken.append(f"it costs {spent:.10g}, but budget = {instance.budget:.10g}")
        return broken

    def broken_rules(self) -> list[str]:
        """The groups, requirements and coverage targets that a plan breaks, in words."""
        rules, is_open, broken = self.program.rules, self.is_open, []
        for row in rules.rows:
            total = float(row.weights[is_open].sum())
            if not row.least - RULE_SLACK <= total <= row.most + RULE_SLACK:
                is_count = row.weights.min() >= 0
                broken.append(
                    f"{row.text}, " + (f"and it opens {total:g}" if is_count else "which is closed")
                )
        for cover in rules.covers:
            if not cover.holds(is_open[None])[0]:
                reached = percent(cover.reached(is_open[None])[0], cover.share, places=2)
                broken.append(f"{cover.text}, and it covers {reached}")
        return broken


def _sizes(instance: Instance, plan: PlanLike) -> Floats:
    if isinstance(plan, str) or not isinstance(plan, Iterable):
        raise InputError(Problem("plan", 'give site names and capacities, such as {"S2": 220}'))
    entries: Any = plan.items() if hasattr(plan, "items") else ((name, None) for name in plan)
    candidates, problems = instance.candidates, list[Problem]()
    index = {name: c for c, name in enumerate(candidates.names)}
    sizes, built = np.full(len(index), CLOSED), dict[int, int]()
    for name, capacity in entries:
        if isinstance(capacity, str) and isinstance(name, str) and name not in index:
            name, capacity = f"{name}{OPTION_MARK}{capacity}", None
        if not isinstance(name, str) or name not in index:
            problems.append(Problem("plan", _unknown(instance, name)))
            continue
        c = index[name]
        size: Any = candidates.capacity[c] if capacity is None else capacity
        if (rival := built.setdefault(int(candidates.site[c]), c)) != c:
            fault = f"{candidates.names[rival]!r} is the same site; choose one option"
        else:
            fault = _size_fault(size, candidates.capacity[c], candidates.capacity_cost[c])
        if fault:
            problems.append(Problem(f"plan, site {name!r}", fault))
        else:
            sizes[c] = size
    if problems:
        raise InputError(*problems)
    return sizes


def _homes(instance: Instance, sizes: Floats, given: Mapping[str, str | None]) -> Ints | None:
    """The assignments of clients that are not single-source are checked, but not used."""
    if not (given or instance.single_source.any()):
        return None
    program, problems = translate(instance), list[Problem]()
    clients = {name: j for j, name in enumerate(instance.client_names)}
    built = {
        instance.site_names[program.rules.site[c]]: c for c in np.flatnonzero(open_sites(sizes))
    }
    homes = np.where(instance.single_source, UNSETTLED, ANYWHERE)
    for j, site in enumerate(instance.assigned_to):
        homes[j] = built.get(site, NOWHERE) if site else homes[j]
    for client, site in given.items():
        if client not in clients:
            message = f"unknown client {client!r}; {suggest(client, clients)}"
            problems.append(Problem("plan", message, ("plan", client)))
        elif fault := _home_fault(instance, clients[client], site, built):
            problems.append(Problem("plan", f"client {client!r} {fault}", ("plan", client)))
        elif homes[clients[client]] == UNSETTLED:
            homes[clients[client]] = built[site] if site else NOWHERE
    if problems:
        raise InputError(*problems)
    return homes[program.owner] if program.chooses_homes else None


def _home_fault(instance: Instance, j: int, site: str | None, built: Mapping[str, Any]) -> str:
    fixed = instance.assigned_to[j]
    if fixed and site != fixed and (site or fixed in built):
        return f"has {site!r} here, but assigned_to = {fixed!r}; change one of the two"
    if not site:
        return ""
    if site not in built:
        if site in instance.site_names:
            remedy = "open it, choose another, or leave the client out to have one chosen"
            return f"is assigned to {site!r}, which the plan does not open; {remedy}"
        return f"has the unknown site {site!r}; {suggest(site, instance.site_names)}"
    if instance.transport_cost[instance.candidates.site[built[site]], j] == np.inf:
        return f"is assigned to {site!r}, which has no lane to it; choose another"
    return ""


def _size_fault(size: Any, most: float, capacity_cost: float) -> str:
    is_number = isinstance(size, Real) and not isinstance(size, bool)
    if is_number and size == most == np.inf:
        return "has no limit, and its capacity has a cost; give its size" if capacity_cost else ""
    most = min(most, np.inf if not capacity_cost else MAX_MAGNITUDE)
    if is_number and not size < 0 and size <= most:
        return ""
    return f"capacity {size!s:.40} is not possible; use a number from 0 to {most:.15g}"


def _unknown(instance: Instance, name: object) -> str:
    for site, options in zip(instance.site_names, instance.options, strict=True):
        if options and str(name).partition(OPTION_MARK)[0] == site.partition(OPTION_MARK)[0]:
            listed = ", ".join(f"{site}{OPTION_MARK}{option.name}" for option in options)
            return f"{name!r} does not name an option of site {site!r}; write one of {listed}"
    return f"unknown site {name!r}; {suggest(name, instance.candidates.names)}"
