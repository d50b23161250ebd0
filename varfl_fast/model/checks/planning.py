"""Converts an instance's options, rules, service targets and outages, collecting every fault.

A fault's key is its argument, the index of the site or of the entry, and then any inner key.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import MISSING, fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from varfl_fast.model.checks.fields import Checker
from varfl_fast.model.checks.limits import MAX_MAGNITUDE
from varfl_fast.model.errors import InputError, Problem, suggest
from varfl_fast.model.labelled.labels import is_default, is_pandas, labels_of
from varfl_fast.model.planning import Coverage, Group, Option, Outage
from varfl_fast.model.quantity import Quantity

Key = tuple[str | int, ...]


def explain_share(value: Any) -> str:
    """Why a value is not a chance or a share, with the remedy."""
    is_percent = isinstance(value, Real) and not value <= 1 and value <= 100
    example = f"{float(value) / 100:g} for {float(value):g}%" if is_percent else "0.05 for 5%"
    shown = f"{float(value):g}" if is_percent else f"{value!r:.40}"
    return f"{shown} is not a fraction from 0 to 1; write {example}"


class PlanningChecker:
    """Like `Checker`, each method leaves out or replaces what is bad, so that checks can go on."""

    def __init__(self, check: Checker) -> None:
        self._problems, self._names = check.problems, check.names["site"]
        self._members = {
            owner: {name: k for k, name in enumerate(names)} for owner, names in check.names.items()
        }
        self._index = self._members["site"]
        self._counts = {owner: len(names) for owner, names in check.names.items()}

    def options(self, given: Any) -> tuple[tuple[Option, ...], ...]:
        found = [list[Option]() for _ in self._names]
        for i, entries in self._by_member("site", "options", given):
            site = f"site {self._names[i]!r}"
            for key, values in self._records(Option, entries, f"{site}, option", ("options", i)):
                name = values.pop("name")
                if not isinstance(name, str) or not name.strip():
                    message = f'{name!r:.40} is not a name; use text, such as "large"'
                    self._fault(f"{site}, option name", message, (*key, "name"))
                elif any(name == option.name for option in found[i]):
                    message = f"two options are named {name!r}; give each its own name"
                    self._fault(site, message, (*key, "name"))
                else:
                    found[i].append(self._option(name, values, f"{site}, option {name!r}", key))
        return tuple(map(tuple, found))

    def requires(self, given: Any) -> tuple[tuple[str, ...], ...]:
        found: list[tuple[str, ...]] = [()] * len(self._names)
        for i, listed in self._by_member("site", "requires", given):
            needed = self._listed(listed, f"site {self._names[i]!r}, requires", ("requires", i))
            found[i] = tuple(name for name in needed if name != self._names[i])
        return tuple(found)

    def assigned_to(self, given: Any) -> tuple[str | None, ...]:
        clients = list(self._members["client"])
        found: dict[int, str] = {}
        for j, site in self._by_member("client", "assigned_to", given):
            if isinstance(site, str) and site in self._index:
                found[j] = str(site)
            # A data frame leaves NaN in an empty cell.
            elif site == site and site != "":
                place = f"client {clients[j]!r}, assigned_to"
                self._fault(place, self._unknown(site), ("assigned_to", j))
        return tuple(map(found.get, range(self._counts["client"])))

    def groups(self, given: Any) -> tuple[Group, ...]:
        groups = []
        for key, values in self._records(Group, given, "group", ("groups",)):
            name, faults = values["name"], len(self._problems)
            place = f"group {name!r}" if name else f"group {int(key[1]) + 1}"
            sites = self._listed(values["sites"], f"{place}, sites", (*key, "sites"), at_least=1)
            least, most = (self._count(values, k, place, key) for k in ("min_sites", "max_sites"))
            if values["min_sites"] == 0 and values["max_sites"] is None:
                self._fault(place, "limits nothing; give it min_sites, max_sites or both", key)
            if len(self._problems) == faults:
                groups.append(Group(sites, least or 0, most, None if name is None else str(name)))
        return tuple(groups)

    def coverage(self, given: Any) -> tuple[Coverage, ...]:
        targets = []
        for key, values in self._records(Coverage, given, "coverage", ("coverage",)):
            place = f"coverage {int(key[1]) + 1}"
            within = self._amount(values["within"], f"{place}, within", (*key, "within"))
            share = self.share(values["share"], f"{place}, share", (*key, "share"))
            targets.append(Coverage(within or 0.0, share))
        return tuple(targets)

    def outages(self, given: Any) -> tuple[Outage, ...]:
        outages = []
        for key, values in self._records(Outage, given, "outage", ("outages",)):
            place, sites = f"outage {int(key[1]) + 1}", values["sites"]
            if sites is not None:
                sites = self._listed(sites, f"{place}, sites", (*key, "sites"), at_least=1)
            chance, left = (
                self.share(values[name], f"{place}, {name}", (*key, name))
                for name in ("chance", "capacity_left")
            )
            if not isinstance(together := values["together"], bool | np.bool_):
                message = f"{together!r:.40} is not allowed; write true or false"
                self._fault(f"{place}, together", message, (*key, "together"))
            suppliers, at = values["suppliers"], (*key, "suppliers")
            if suppliers is not None and not (isinstance(suppliers, tuple) and not suppliers):
                suppliers = self._listed(suppliers, f"{place}, suppliers", at, 1, "supplier")
            outages.append(Outage(chance, sites, left, bool(together), suppliers or ()))
        return tuple(outages)

    def freight_factor(self, given: Any) -> Quantity:
        try:
            factor = Quantity.of(given)
        except InputError as error:
            message = str(error)
        else:
            shift = factor.shift.support[0] if factor.shift else 0.0
            lowest = factor.corners[0] + (shift if math.isfinite(shift) else 0.0)
            if lowest >= 0 or (factor.shift and not math.isfinite(shift) and factor.likely > 0):
                return factor
            message = f"can fall to {lowest:g}"
        if "negative" in message or "fall" in message:
            message += "; a factor multiplies the lane costs, so write 0.9 for 10% less"
        self._fault("freight_factor", message, ("freight_factor",))
        return Quantity(1.0)

    def share(self, value: Any, place: str, key: Key) -> float:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if is_number and 0 <= value <= 1:
            return float(value)
        self._fault(place, explain_share(value), key)
        return 0.0

    def _option(self, name: str, values: dict[str, Any], place: str, key: Key) -> Option:
        checked: dict[str, Any] = {}
        for field, value in values.items():
            if value is None:
                continue
            if (
                field == "capacity"
                and isinstance(value, Real | str)
                and value in (math.inf, "unlimited")
            ):
                checked[field] = math.inf
            elif field != "unit_cost":
                checked[field] = self._amount(value, f"{place}, {field}", (*key, field))
            else:
                try:
                    checked[field] = Quantity.of(value)
                except InputError as error:
                    self._fault(f"{place}, {field}", str(error), (*key, field))
        return Option(name, **checked)

    def _by_member(self, owner: str, field: str, given: Any) -> Iterator[tuple[int, Any]]:
        """The entries of a dict by name, which may skip members, or of a list of them all."""
        index = self._members[owner]
        if is_pandas(given) and given.ndim == 1:
            is_numbered = is_default(labels_of(given) or ())
            given = given.astype(object).where(given.notna(), None)
            given = given.tolist() if is_numbered else dict(given.items())
        if given is None:
            return
        if isinstance(given, Mapping):
            for name, entry in given.items():
                if name not in index:
                    self._fault(field, self._unknown(name, owner), (field,))
                elif entry is not None:
                    yield index[name], entry
        elif isinstance(given, list | tuple | np.ndarray) and len(given) == self._counts[owner]:
            yield from ((k, entry) for k, entry in enumerate(given) if entry is not None)
        else:
            message = f"give a dict by {owner} name, or one list for each {owner}"
            self._fault(field, message, (field,))

    def _records(
        self, kind: type, given: Any, noun: str, key: Key
    ) -> Iterator[tuple[Key, dict[str, Any]]]:
        """Each entry's key and all its fields, if it has those that it needs and no others."""
        defaults = {field.name: field.default for field in fields(kind)}
        entries = [given] if isinstance(given, Mapping | kind) else () if given is None else given
        if not isinstance(entries, list | tuple):
            self._fault(noun, f"{given!r:.40} is not a list; give one entry for each", key)
            return
        for number, entry in enumerate(entries):
            place, at = f"{noun} {number + 1}", (*key, number)
            values = vars(entry) if isinstance(entry, kind) else entry
            if not isinstance(values, Mapping):
                self._fault(place, f"{entry!r:.40} needs keys such as {', '.join(defaults)}", at)
                continue
            unknown = [name for name in values if name not in defaults]
            for name in unknown:
                remedy = suggest(name, defaults)
                if name == "closing_cost":
                    remedy = "it is paid when no option is built, so give it for the site"
                self._fault(f"{place}, {name}", f"unknown key; {remedy}", (*at, name))
            lacking = [
                k for k, default in defaults.items() if default is MISSING and k not in values
            ]
            if lacking and not unknown:
                self._fault(place, f"has no {lacking[0]}; give it one", at)
            if not (unknown or lacking):
                yield at, defaults | dict(values)

    def _listed(
        self, listed: Any, place: str, key: Key, at_least: int = 0, owner: str = "site"
    ) -> tuple[str, ...]:
        names, index = [listed] if isinstance(listed, str) else listed, self._members[owner]
        names = list(names) if isinstance(names, Iterable) else None
        if names is None or len(names) < at_least:
            example = next(iter(index), "its name")
            self._fault(place, f'{listed!r:.40} names no {owner}; write ["{example}"]', key)
            return ()
        known = [name for name in names if isinstance(name, str) and name in index]
        for name in names:
            if name not in known:
                self._fault(place, self._unknown(name, owner), key)
        return tuple(dict.fromkeys(map(str, known)))

    def _count(self, values: dict[str, Any], name: str, place: str, key: Key) -> int | None:
        value = values[name]
        if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0:
            return int(value)
        if value is not None:
            message = f"{value!r:.40} is not a count; use a whole number, 0 or more"
            self._fault(f"{place}, {name}", message, (*key, name))
        return None

    def _amount(self, value: Any, place: str, key: Key) -> float | None:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if is_number and 0 <= value <= MAX_MAGNITUDE:
            return float(value)
        message = f"{value!r:.40} is not allowed; use a number from 0 to {MAX_MAGNITUDE:g}"
        self._fault(place, message, key)
        return None

    def _unknown(self, name: object, owner: str = "site") -> str:
        known = self._members[owner]
        remedy = suggest(name, known) if known else f"the network has no {owner}s, so add them"
        return f"there is no {owner} {name!r:.60}; {remedy}"

    def _fault(self, place: str, message: str, key: Key) -> None:
        self._problems.append(Problem(place, message, key))
