"""Reads the sites, clients and lanes that are written in the config itself."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from varfl_fast.files.network.products import terms_by_name
from varfl_fast.files.network.roster import (
    CONFIG_FIELDS,
    NO_LIMIT,
    STATUS_FLAGS,
    UNREADABLE,
    WORDS,
    Lanes,
    Roster,
    loosely,
)
from varfl_fast.model.checks.findings import Findings, counted, refusal
from varfl_fast.model.errors import InputError
from varfl_fast.model.labelled.labels import default_names
from varfl_fast.model.quantity import Quantity
from varfl_fast.places.degrees import read_degrees
from varfl_fast.sheets.flags import read_status

_UNCERTAIN = (Mapping, list, tuple, Quantity)


def read_members(entries: Any, owner: str, findings: Findings) -> Roster:
    """Read the `[[site]]` or `[[client]]` entries."""
    if not isinstance(entries, list) or not entries:
        message = f"is not a list of {owner}s; start each with [[{owner}]], in double brackets"
        raise refusal(findings.at(owner), message)
    names: list[str] = []
    defaults = default_names(owner, len(entries))
    roster = Roster(owner, names, lambda field, i: findings.at(f"{owner} {names[i]!r}, {field}"))
    for number, entry in enumerate(entries, 1):
        default = defaults[number - 1]
        given = entry.get("name") if isinstance(entry, Mapping) else None
        if owner == "product" and given is None and isinstance(entry, Mapping):
            findings.fault(findings.at(f"product {number}"), 'has no name; write name = "Frozen"')
        names.append(findings.text(given, f"{owner} {number}, name") or default)
    for index, entry in enumerate(entries):
        known = findings.section(
            entry, f"{owner} {names[index]!r}", ("name", *CONFIG_FIELDS[owner])
        )
        known.pop("name", None)
        for field, value in known.items():
            roster.column(field)[index] = read_value(
                field, value, roster.place(field, index), findings
            )
    return roster


def amend_members(roster: Roster, amendments: Any, findings: Findings) -> None:
    """Apply `[site.NAME]` or `[client.NAME]` tables to members that came from a file."""
    owner = roster.owner
    if not isinstance(amendments, Mapping):
        message = (
            f"the {owner}s already come from a file; remove [[{owner}]], "
            f"or write [{owner}.NAME] to change one of them"
        )
        raise refusal(findings.at(owner), message)
    names = roster.name_index()
    for name, entry in amendments.items():
        key, index = f"{owner}.{name}", names.find(name)
        if index is None:
            if not roster.is_partial:
                findings.fault(findings.at(key), names.explain_unknown(name))
            continue
        for field, value in findings.section(entry, key, CONFIG_FIELDS[owner]).items():
            place, old = findings.at(f"{key}.{field}"), roster.column(field)[index]
            if (
                field == "products"
                and old is None
                and owner != "client"
                and isinstance(value, Mapping)
            ):
                findings.note(f"{owner} {name!r} has only the products that the config lists")
            if isinstance(value, Mapping):
                value = _merged(field, old, value)
            roster.set(field, index, read_value(field, value, place, findings), place)
            findings.note(f"{owner} {name!r}: {field} is set in the config")


def _merged(field: str, old: Any, changes: Mapping[str, Any]) -> Any:
    """A quantity with one part changed, or options or products with some of their keys changed."""
    if field == "options":
        earlier, later = options_by_name(old or []), options_by_name(changes)
        if earlier is None or later is None:
            return changes
        return {name: earlier.get(name, {}) | later.get(name, {}) for name in earlier | later}
    if field == "products":
        terms = terms_by_name(old) or {}
        for name, keys in changes.items():
            known = next((known for known in terms if loosely(known) == loosely(name)), name)
            own = terms.get(known, {})
            terms[known] = (
                keys
                if not isinstance(keys, Mapping)
                else own
                | {
                    k: _merged(k, own.get(k), v) if isinstance(v, Mapping) else v
                    for k, v in keys.items()
                }
            )
        return terms
    if isinstance(old, Quantity):
        return {"fuzzy": old.corners, "shift": old.shift, **changes}
    return {"fuzzy": old, **changes} if field == "price" and isinstance(old, float) else changes


def options_by_name(given: Any) -> dict[str, dict[str, Any]] | None:
    """Options from a table of tables, or from a list of named ones. None for anything else."""
    if isinstance(given, Mapping):
        is_nested = all(isinstance(option, Mapping) for option in given.values())
        return {str(name): dict(option) for name, option in given.items()} if is_nested else None
    if not isinstance(given, list | tuple) or not all(isinstance(o, Mapping) for o in given):
        return None
    named = {str(o["name"]): {k: o[k] for k in o if k != "name"} for o in given if "name" in o}
    return named if len(named) == len(given) else None


def read_value(field: str, value: Any, place: str, findings: Findings) -> Any:
    """One value of a site or client, as the config writes it."""
    if field == "options" and (options := options_by_name(value)):
        return [{**option, "name": name} for name, option in options.items()]
    if field == "status" and isinstance(value, str):
        return read_status(value) or value
    if field in STATUS_FLAGS:
        if isinstance(value, bool):
            return value
        findings.fault(place, f"{value!r:.40} is not allowed; write true or false", field)
        return UNREADABLE
    if field in (*WORDS["site"], *WORDS["client"], "options"):
        return value
    if field == "capacity" and isinstance(value, str) and value.casefold() in NO_LIMIT:
        return math.inf
    if field in ("demand", "unit_cost") or (field == "price" and isinstance(value, _UNCERTAIN)):
        try:
            return Quantity.of(value)
        except InputError as error:
            findings.fault(place, str(error), field)
        except ValueError:
            findings.fault(place, "holds nested lists of uneven length; write a flat list", field)
        return UNREADABLE
    if field in ("latitude", "longitude") and isinstance(value, str):
        try:
            if (degrees := read_degrees(value, field)) is not None:
                return degrees
        except ValueError as error:
            findings.fault(place, str(error), field)
            return UNREADABLE
    faults = findings.fault_count
    number = findings.number(value, place, kind=field)
    return number if findings.fault_count == faults else UNREADABLE


def read_cost_matrix(
    rows: Any, key: str, origins: Roster, ends: Roster, findings: Findings
) -> Lanes:
    """Read lane costs whose rows and columns follow the order of the two rosters."""
    place = findings.at(key)
    n, m = len(origins.names), len(ends.names)
    layout = f"one row a {origins.owner} and one column a {ends.owner}"
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise refusal(place, f"needs a list of rows; write cost = [[1, 2], [3, 4]], {layout}")
    widths = {len(row) for row in rows}
    if len(widths) > 1:
        number, row = next((k, row) for k, row in enumerate(rows, 1) if len(row) != m)
        message = f"has {counted(len(row), 'number')} for {counted(m, ends.owner)}; write {layout}"
        raise refusal(f"{place}, row {number}", message)
    shape = (len(rows), max(widths, default=0))
    if shape != (n, m):
        remedy = "it looks transposed: write" if shape == (m, n) else "write"
        message = (
            f"has shape {shape[0]} x {shape[1]}, but {counted(n, origins.owner)} and "
            f"{counted(m, ends.owner)} need {n} x {m}; {remedy} {layout}"
        )
        raise refusal(place, message)

    def locate(i: int, j: int) -> str:
        return f"{place}, row {i + 1}, column {j + 1} ({origins.names[i]!r} to {ends.names[j]!r})"

    def read(value: Any, i: int, j: int) -> float:
        return value if type(value) is float else findings.number(value, locate(i, j), kind=place)

    cost = [[read(value, i, j) for j, value in enumerate(row)] for i, row in enumerate(rows)]
    return Lanes(np.array(cost), locate)
