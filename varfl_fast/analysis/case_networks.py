"""The network and the settings that a case describes."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from varfl_fast.model.candidates import SITE_AMOUNTS
from varfl_fast.model.cases import Case, Origin
from varfl_fast.model.errors import InputError, Problem, suggest
from varfl_fast.model.instance import Instance
from varfl_fast.model.planning import argument_of
from varfl_fast.model.scaling import has_data, scaled
from varfl_fast.model.settings import Settings

# The keys of a config that hold one number, and the arguments of the instance that they set.
NUMBER_KEYS = {
    **{f"limits.{name}": name for name in ("budget", "min_sites", "max_sites")},
    "correlation.demand": "demand_correlation",
    "correlation.unit_cost": "cost_correlation",
    "correlation.price": "price_correlation",
    "service.fill_rate": "fill_rate",
}
_ARGUMENTS = {
    **NUMBER_KEYS,
    "limits.group": "groups",
    "service.coverage": "coverage",
    "transport.cost": "transport_cost",
    "transport.factor": "freight_factor",
    "lanes.factor": "freight_factor",
    "inbound.cost": "inbound_cost",
    "outage": "outages",
    "product": "products",
}
_MEMBER_KEYS = {
    "site": (
        *SITE_AMOUNTS,
        "unit_cost",
        "closing_cost",
        "status",
        "options",
        "requires",
        "products",
    ),
    "client": (
        "demand",
        "price",
        "shortage_cost",
        "must_serve",
        "single_source",
        "assigned_to",
        "products",
    ),
    "supplier": ("unit_cost", "capacity", "products"),
}


class CaseNetwork(NamedTuple):
    """`instance` is None where the case's rules contradict each other, as `conflict` says."""

    case: Case
    instance: Instance | None
    settings: Settings
    conflict: str = ""

    @property
    def warnings(self) -> list[str]:
        """What is legal, but may not be meant."""
        case = f"case {self.case.name!r}"
        if self.instance is None:
            return [f"{case} allows no plan: {self.conflict}"]
        idle = (k for k, by in self.case.scale.items() if by and not has_data(self.instance, k))
        return [f"{case} scales {kind}, but the network has none" for kind in idle]


def case_networks(
    instance: Instance, settings: Settings, cases: Sequence[Case]
) -> list[CaseNetwork]:
    """One InputError lists the faults of all the cases."""
    networks, problems = [], list[Problem]()
    for case in cases:
        own = {k: v for k, v in case.set.items() if k.partition(".")[0] in Settings.model_fields}
        data = {key: value for key, value in case.set.items() if key not in own}
        try:
            changed = settings.replace(own)
            network = scaled(_with_keys(instance, data, case.origin), case.scale)
            networks.append(CaseNetwork(case, network, changed))
        except InputError as error:
            if all(problem.is_conflict for problem in error.problems):
                conflict = " ".join(f"{problem.message}." for problem in error.problems)
                networks.append(CaseNetwork(case, None, settings, conflict))
            else:
                place = f"case {case.name!r}"
                problems += [
                    Problem(f"{place}, {p.place}" if p.place else place, p.message)
                    for p in error.problems
                ]
    if problems:
        raise InputError(*problems)
    return networks


def _with_keys(instance: Instance, keys: Mapping[str, Any], origin: Origin | None) -> Instance:
    if origin:
        # Set here, a status also wins over `limits.open`: a site that must stay can still be lost.
        statuses = {f"site.{name}.status" for name in instance.site_names}
        statuses |= {f"supplier.{name}.capacity" for name in instance.supplier_names}
        if others := {key: value for key, value in keys.items() if key not in statuses}:
            instance = _with_differences(instance, origin.instance, origin.reread(others))
        keys = {key: value for key, value in keys.items() if key in statuses}
    changes: dict[str, Any] = {}
    for key, value in keys.items():
        if key in _ARGUMENTS:
            changes[_ARGUMENTS[key]] = value
        elif key in ("limits.open", "limits.closed"):
            for name in value if isinstance(value, list | tuple) else [value]:
                _set_member(instance, changes, f"site.{name}.status", key.partition(".")[2])
        else:
            _set_member(instance, changes, key, value)
    return instance.replace(**changes) if changes else instance


def _set_member(instance: Instance, changes: dict[str, Any], key: str, value: Any) -> None:
    owner, _, rest = key.partition(".")
    name, _, field = rest.rpartition(".")
    if field not in _MEMBER_KEYS.get(owner, ()):
        members = [f"{owner}.{name}.{field}" for field in _MEMBER_KEYS.get(owner, ())]
        known = members or [*_ARGUMENTS, "limits.open", "limits.closed", "site.NAME.KEY"]
        message = f"cannot be set outside a config's [[case]]; {suggest(key, known)}"
        raise InputError(Problem(key, message))
    names = getattr(instance, f"{owner}_names")
    if name not in names:
        raise InputError(Problem(key, f"there is no {owner} {name!r}; {suggest(name, names)}"))
    argument = argument_of(owner, field)
    value = (
        np.inf if field == "capacity" and isinstance(value, str) and value == "unlimited" else value
    )
    changes.setdefault(argument, list(getattr(instance, argument)))[names.index(name)] = value


def _with_differences(instance: Instance, before: Instance, after: Instance) -> Instance:
    """What a caller has changed since loading the config stays, unless the case changes it too."""
    names = ("site_names", "client_names", "supplier_names")
    if instance is before or any(getattr(instance, n) != getattr(after, n) for n in names):
        return after
    changes = {}
    for field in fields(Instance):
        old, new = getattr(before, field.name), getattr(after, field.name)
        is_array = isinstance(old, np.ndarray) or isinstance(new, np.ndarray)
        if not (
            np.array_equal(old, new, equal_nan=type(old) is type(new)) if is_array else old == new
        ):
            changes[field.name] = new
    return instance.replace(**changes)
