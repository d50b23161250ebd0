"""From the arguments of an instance to its fields."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from varfl_fast.model.candidates import SITE_AMOUNTS
from varfl_fast.model.checks.fields import Checker
from varfl_fast.model.checks.planning import PlanningChecker
from varfl_fast.model.checks.products import ProductChecker
from varfl_fast.model.errors import Problem
from varfl_fast.model.labelled.alignment import by_position
from varfl_fast.model.labelled.labels import Labels
from varfl_fast.model.labelled.products import nested_by_product
from varfl_fast.model.planning import TERMS_OF
from varfl_fast.model.words.lanes import DISTANCE_UNITS


def checked_fields(
    arguments: dict[str, Any], earlier: Mapping[str, Labels | None]
) -> tuple[dict[str, Any], dict[str, Labels | None], list[Problem]]:
    """The fields, with stand-ins for bad values; the members' labels; and the faults."""
    given, labels = by_position(_with_counts(nested_by_product(arguments)), earlier)
    check = Checker(given)
    state = _paper_fields(check, given) | _planning_fields(check, given)
    return state | _product_fields(check, given), labels, check.problems


def _with_counts(arguments: dict[str, Any]) -> dict[str, Any]:
    """Where no list says how many sites or suppliers there are, the rows of their lanes do."""
    counted = dict(arguments)
    for owner, first, lanes in (
        ("site", "capacity", "transport_cost"),
        ("supplier", "supplier_cost", "inbound_cost"),
    ):
        value, rows = arguments[first], arguments[lanes]
        is_unsaid = (
            value is None if owner == "supplier" else np.isscalar(value) and value == math.inf
        )
        if is_unsaid and arguments[f"{owner}_names"] is None and _has_rows(rows):
            counted[first] = [value or 0.0] * len(rows)
    return counted


def _has_rows(lanes: Any) -> bool:
    return isinstance(lanes, list | tuple) or getattr(lanes, "ndim", 0) == 2


def _paper_fields(check: Checker, given: Mapping[str, Any]) -> dict[str, Any]:
    state: dict[str, Any] = {f"{owner}_names": names for owner, names in check.names.items()}
    for name in SITE_AMOUNTS:
        state[name] = check.amounts("site", name, given[name], unlimited=name == "capacity")
    state["status"] = check.statuses(given["status"])
    for owner, name in (("site", "unit_cost"), ("client", "demand")):
        state[name] = check.quantities(owner, name, given[name])
    state["price"] = check.prices(given["price"])
    state["shortage_cost"] = check.amounts("client", "shortage_cost", given["shortage_cost"])
    state["transport_cost"] = check.lanes("transport_cost", given["transport_cost"])
    state["min_sites"] = check.count("min_sites", given["min_sites"])
    for name, convert in (("max_sites", check.count), ("budget", check.number)):
        state[name] = None if given[name] is None else convert(name, given[name])
    for name in ("demand_correlation", "cost_correlation", "price_correlation"):
        state[name] = check.number(name, given[name], 1)
    state["geographic"] = geographic = bool(given["geographic"])
    for owner in check.names:
        name = f"{owner}_coordinates"
        state[name] = check.coordinates(owner, given[name], geographic)
    return state


def _planning_fields(check: Checker, given: Mapping[str, Any]) -> dict[str, Any]:
    planning, rate, distance = PlanningChecker(check), given["fill_rate"], given["lane_distance"]
    supplier_cost = 0.0 if given["supplier_cost"] is None else given["supplier_cost"]
    assigned_to = planning.assigned_to(given["assigned_to"])
    is_single = check.flags("client", "single_source", given["single_source"])
    return {
        "must_serve": check.flags("client", "must_serve", given["must_serve"]),
        "options": planning.options(given["options"]),
        "closing_cost": check.amounts("site", "closing_cost", given["closing_cost"]),
        "requires": planning.requires(given["requires"]),
        "groups": planning.groups(given["groups"]),
        "fill_rate": None if rate is None else planning.share(rate, "fill_rate", ("fill_rate",)),
        "coverage": planning.coverage(given["coverage"]),
        "lane_distance": None if distance is None else check.lanes("lane_distance", distance),
        "supplier_cost": check.quantities("supplier", "supplier_cost", supplier_cost),
        "supplier_capacity": check.supplier_capacity(given["supplier_capacity"]),
        "inbound_cost": check.inbound(given["inbound_cost"]),
        "freight_factor": planning.freight_factor(given["freight_factor"]),
        "outages": planning.outages(given["outages"]),
        "distance_unit": check.text("distance_unit", given["distance_unit"], DISTANCE_UNITS),
        "lane_limit": check.text("lane_limit", given["lane_limit"]),
        "single_source": is_single | np.array([site is not None for site in assigned_to]),
        "assigned_to": assigned_to,
    }


def _product_fields(check: Checker, given: Mapping[str, Any]) -> dict[str, Any]:
    checker = ProductChecker(check)
    state: dict[str, Any] = {
        "products": checker.products(given["products"], given["client_products"])
    }
    for owner in TERMS_OF:
        state[f"{owner}_products"] = checker.terms(owner, given[f"{owner}_products"])
    for common in ("transport_cost", "inbound_cost"):
        state[f"product_{common}"] = checker.lanes(common, given[f"product_{common}"])
    return state
