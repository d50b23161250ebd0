"""Joins the parts and the planner's limits into an instance, keeping the places of faults."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from varfl_fast.files.network.assumptions import (
    settle_service,
    settle_sites,
    warn_of_idle_outages,
    warn_of_unpriced_products,
    warn_of_unserved_products,
)
from varfl_fast.files.network.misplaced import warn_of_misplaced
from varfl_fast.files.network.planning_keys import PlanningKeys
from varfl_fast.files.network.products import hand_down
from varfl_fast.files.network.roster import (
    CONFIG_FIELDS,
    COORDINATES,
    DEFAULTS,
    FIELDS,
    PRODUCT_FACTORS,
    REQUIRED,
    UNREADABLE,
    Lanes,
    Parts,
    Roster,
)
from varfl_fast.model.arrays import Floats
from varfl_fast.model.checks.findings import Findings, counted
from varfl_fast.model.errors import InputError, Problem
from varfl_fast.model.instance import Instance
from varfl_fast.model.planning import argument_of

_READ_ELSEWHERE = (*COORDINATES, "requires", "outage_chance", "assigned_to", "products")


def assemble(parts: Parts, document: Mapping[str, Any], findings: Findings) -> Instance:
    """Build the instance, or raise every problem."""
    keys = PlanningKeys(document, parts.sites, parts.suppliers, findings)
    arguments = keys.arguments()
    if parts.sites:
        settle_sites(parts.sites, findings)
    if parts.clients and parts.products:
        hand_down(parts.products, parts.clients, findings)
    if parts.clients:
        settle_service(parts.clients, findings)
    if parts.suppliers:
        warn_of_unpriced_products(parts.suppliers, findings)
    sites, clients = parts.sites or _stand_in("site"), parts.clients or _stand_in("client")
    rosters = [sites, clients, *filter(None, [parts.suppliers])]
    for roster in rosters:
        arguments |= _columns(roster, findings)
    if parts.sites and not parts.sites.is_partial:
        arguments["assigned_to"] = _assigned_to(clients, parts.sites, findings)
    arguments |= _map_arguments(rosters, findings)
    arguments["transport_cost"] = _costs(parts.lanes, sites, clients)
    if parts.lanes:
        arguments["lane_distance"] = parts.lanes.distance
        arguments["distance_unit"] = parts.lanes.distance_unit
        arguments["lane_limit"] = parts.lanes.limit
        if arguments.get("coverage") and parts.lanes.distance is None:
            findings.note("the lanes have no distances, so coverage is measured in their costs")
    if parts.suppliers:
        arguments["inbound_cost"] = _costs(parts.inbound, parts.suppliers, sites)
    arguments |= _product_arguments(parts, rosters)
    try:
        instance = Instance(**arguments)
    except InputError as error:
        for problem in error.problems:
            place = _place(problem, rosters, parts) or keys.place(problem)
            message = problem.message + _swap_hint(problem, arguments)
            place = place or findings.at(problem.place)
            findings.add(replace(problem, place=place, message=message), problem.key[:1])
    findings.raise_problems()
    warn_of_idle_outages(instance, findings)
    warn_of_unserved_products(instance, findings)
    return instance


def _product_arguments(parts: Parts, rosters: Sequence[Roster]) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    if products := parts.products:
        columns = {field: _filled(products, field) for field in PRODUCT_FACTORS}
        arguments["products"] = [
            {"name": name} | {field: column[g] for field, column in columns.items()}
            for g, name in enumerate(products.names)
        ]
    for roster in rosters:
        given = roster.column("products")
        if products or any(own not in (None, UNREADABLE) for own in given):
            arguments[f"{roster.owner}_products"] = [_readable(own) for own in given]
    for key, lanes in (("transport_cost", parts.lanes), ("inbound_cost", parts.inbound)):
        if lanes and lanes.by_product:
            arguments[f"product_{key}"] = {name: own.cost for name, own in lanes.by_product.items()}
    return arguments


def _readable(given: Any) -> Any:
    if isinstance(given, dict):
        return {key: _readable(value) for key, value in given.items()}
    return None if given is UNREADABLE else given


def _assigned_to(clients: Roster, sites: Roster, findings: Findings) -> list[str | None]:
    """By a site's name or ID, however loosely it is spelled."""
    index, found = sites.name_index(), list[str | None]()
    for j, given in enumerate(clients.column("assigned_to")):
        site = None if given in (None, "", UNREADABLE) else index.find(str(given))
        if site is None and given not in (None, "", UNREADABLE):
            findings.fault(
                clients.place("assigned_to", j), index.explain_unknown(str(given)), "assigned_to"
            )
        elif site is not None and clients.column("single_source")[j] is False:
            findings.note(f"client {clients.names[j]!r} has assigned_to, so it is single-source")
        found.append(None if site is None else sites.names[site])
    return found


def _costs(lanes: Lanes | None, origins: Roster, ends: Roster) -> Floats:
    return lanes.cost if lanes else np.zeros((len(origins.names), len(ends.names)))


def coordinates(roster: Roster, geographic: bool) -> Floats | None:
    """The (x, y) or (longitude, latitude) rows, if every member has them."""
    columns = [roster.values.get(axis, [None]) for axis in _axes(geographic)]
    if any(value is None or value is UNREADABLE for column in columns for value in column):
        return None
    return np.array(columns, dtype=np.float64).T


def _axes(geographic: bool) -> tuple[str, str]:
    return ("longitude", "latitude") if geographic else ("x", "y")


def _stand_in(owner: str) -> Roster:
    """Takes the place of a part that could not be read, so that the other is still checked."""
    return Roster(owner, [owner], lambda *_: owner, {field: [UNREADABLE] for field in REQUIRED})


def _columns(roster: Roster, findings: Findings) -> dict[str, Any]:
    owner = roster.owner
    arguments: dict[str, Any] = {f"{owner}_names": roster.names}
    for field in [field for field in FIELDS[owner] if field not in _READ_ELSEWHERE]:
        arguments[argument_of(owner, field)] = _filled(roster, field)
    for k, demand in enumerate(roster.column("demand") if owner == "client" else ()):
        if demand is None and roster.column("products")[k] is None:
            message = f"is missing; give {owner} {roster.names[k]!r} a demand"
            findings.fault(roster.place("demand", k), message, "demand")
        for product, terms in roster.terms(k).items() if demand is None else ():
            if terms.get("demand") is None:
                message = f"has no demand; give one for {product!r}, or one for the client"
                findings.fault(roster.term_place(k, product, "demand"), message, "demand")
    return arguments


def _filled(roster: Roster, field: str) -> list[Any]:
    stand_in = DEFAULTS.get(field, 0.0)
    return [stand_in if v is None or v is UNREADABLE else v for v in roster.column(field)]


def _map_arguments(rosters: Sequence[Roster], findings: Findings) -> dict[str, Any]:
    complete = {
        (roster.owner, geographic): points
        for roster in rosters
        for geographic in (True, False)
        if (points := coordinates(roster, geographic)) is not None
    }
    on_globe = sum(geographic for _, geographic in complete)
    geographic = on_globe > 0 and 2 * on_globe >= len(complete)
    arguments: dict[str, Any] = {"geographic": geographic}
    for roster in rosters:
        owner = roster.owner
        arguments[f"{owner}_coordinates"] = complete.get((owner, geographic))
        if (owner, geographic) not in complete:
            _warn_of_unused_coordinates(roster, geographic, findings)
    located = [
        (r, complete[r.owner, geographic]) for r in rosters[:2] if (r.owner, geographic) in complete
    ]
    if located:
        warn_of_misplaced(located, geographic, findings)
    return arguments


def _swap_hint(problem: Problem, arguments: Mapping[str, Any]) -> str:
    match problem.key:
        case (str(name), int(index)) if name.endswith("_coordinates"):
            longitude, latitude = np.abs(arguments[name][index])
            if arguments["geographic"] and longitude <= 90 < latitude <= 180:
                return ": the two look swapped"
    return ""


def _warn_of_unused_coordinates(roster: Roster, geographic: bool, findings: Findings) -> None:
    for kind in (geographic, not geographic):
        pairs = list(zip(*(roster.column(axis) for axis in _axes(kind)), strict=True))
        if any(pair != (None, None) for pair in pairs):
            names = " and ".join(_axes(kind))
            lacking = [name for name, pair in zip(roster.names, pairs, strict=True) if None in pair]
            reason = f"the {roster.owner}s alone have {names}"
            if lacking:
                reason = f"{counted(len(lacking), roster.owner)} without {names}: {lacking[0]!r}"
                reason += ", ..." if len(lacking) > 1 else ""
            findings.warn(f"the {roster.owner}s are left off the map ({reason})")
            return


def _place(problem: Problem, rosters: Sequence[Roster], parts: Parts) -> str | None:
    match problem.key:
        case ("transport_cost" | "inbound_cost" as argument, int(i), int(j)):
            lanes = parts.lanes if argument == "transport_cost" else parts.inbound
            return lanes.locate(i, j) if lanes else None
        case ("product_transport_cost" | "product_inbound_cost" as argument, int(i), int(j)):
            lanes = parts.lanes if "transport" in argument else parts.inbound
            each = lanes.by_product.values() if lanes else ()
            return (
                max(each, key=lambda own: np.nan_to_num(own.cost[i, j], posinf=0.0)).locate(i, j)
                if each
                else None
            )
        case ("options", int(site), int(number), *inner):
            return rosters[0].option_place(site, number, *map(str, inner))
        case ("products", int(index), *inner) if parts.products:
            return parts.products.place(str(inner[0]) if inner else "name", index)
        case (str(argument), int(index), str(product), *inner) if argument.endswith("_products"):
            roster = next(r for r in rosters if argument.startswith(r.owner))
            return roster.term_place(index, product, *map(str, inner))
        case (str(argument), int(index)):
            for roster in rosters:
                owner = roster.owner
                fields = {argument_of(owner, field): field for field in CONFIG_FIELDS[owner]}
                fields |= {f"{owner}_names": "name", f"{owner}_coordinates": "coordinates"}
                if argument in fields:
                    return roster.place(fields[argument], index)
    return None
