"""What `check` understood of the options, rules, targets and risks: as data, and in words."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from varfl_fast.model.candidates import SITE_AMOUNTS
from varfl_fast.model.checks.findings import counted, listing
from varfl_fast.model.instance import Instance
from varfl_fast.model.planning import TERMS_OF, Group, Outage, Terms
from varfl_fast.model.quantity import Quantity
from varfl_fast.model.words.lanes import COST, length_in_prose
from varfl_fast.model.words.names import some_of
from varfl_fast.model.words.shares import stated_percent
from varfl_fast.report.words.formats import amount

_MOST_LINES = 12


def planning_data(instance: Instance) -> dict[str, Any]:
    """Strict JSON, in which a capacity without limit is null. Options have what they inherit."""
    names, candidates = instance.site_names, instance.candidates
    options: dict[str, list[dict[str, Any]]] = {}
    for c, option in enumerate(candidates.option):
        if option:
            amounts = {field: _finite(getattr(candidates, field)[c]) for field in SITE_AMOUNTS}
            entry = {"name": option.name, **amounts, "unit_cost": _spec(candidates.unit_cost[c])}
            options.setdefault(names[candidates.site[c]], []).append(entry)
    lanes = () if instance.inbound_cost is None else np.isfinite(instance.inbound_cost).sum(axis=1)
    suppliers = zip(instance.supplier_names, instance.supplier_cost, lanes, strict=True)
    return {
        "must_serve": _marked(instance.wants.names, instance.wants.must_serve),
        "two_sided": _marked(instance.wants.names, instance.wants.is_two_sided),
        "single_source": _marked(instance.client_names, instance.single_source),
        "assigned_to": _by_name(instance.client_names, instance.assigned_to),
        "unlimited": _marked(candidates.names, np.isinf(candidates.capacity)),
        "options": options,
        "closing_cost": _by_name(names, instance.closing_cost.tolist()),
        "requires": _by_name(names, instance.requires),
        "groups": [asdict(group) for group in instance.groups],
        "fill_rate": instance.fill_rate,
        "coverage": [asdict(target) for target in instance.coverage],
        "lane_value": "cost" if instance.lane_unit == COST else "distance",
        "suppliers": [
            {"name": name, "unit_cost": _spec(cost), "lanes": int(count)}
            for name, cost, count in suppliers
        ],
        "freight_factor": _spec(instance.freight_factor),
        "outages": [
            {key: value for key, value in asdict(outage).items() if key != "suppliers" or value}
            | {"sites": outage.struck_sites(names)}
            for outage in instance.outages
        ],
        "supplier_capacity": _supplier_limits(instance),
        "products": [asdict(product) for product in instance.products],
        **{f"{owner}_products": _terms(instance, owner) for owner in TERMS_OF},
        "uncertain_prices": {name: _spec(price) for name, price in _uncertain(instance).items()},
        "price_correlation": instance.price_correlation,
    }


def planning_lines(instance: Instance) -> Iterator[str]:
    """A sentence for each of these keys that the network uses."""
    names, candidates = instance.site_names, instance.candidates
    searched = "Both low and high demand can hurt, so the worst mix is searched for"
    marks = {
        "Must be served": (instance.wants.names, instance.wants.must_serve),
        searched: (instance.wants.names, instance.wants.is_two_sided),
        "Served from one site, which the plan fixes beforehand": (
            instance.client_names,
            instance.single_source,
        ),
    }
    for lead, (clients, mark) in marks.items():
        if whom := _marked(clients, mark):
            yield f"{lead}: {'every client' if mark.all() else listing(whom)}."
    homes = _by_name(instance.client_names, instance.assigned_to)
    yield from _some(f"{client} is assigned to {site}." for client, site in homes.items())
    if unlimited := _marked(candidates.names, np.isinf(candidates.capacity)):
        yield f"No limit on capacity: {listing(unlimited)}."
    if sized := _marked(names, instance.options):
        yield f"Size options, of which at most one is built: {listing(sized)}."
    closing = _by_name(names, instance.closing_cost.tolist())
    yield from _some(f"Closing {name} costs {amount(cost)}." for name, cost in closing.items())
    needs = _by_name(names, instance.requires)
    yield from _some(f"{name} may open only with {listing(n)}." for name, n in needs.items())
    yield from _some(map(_group_line, instance.groups))
    if instance.fill_rate is not None:
        yield f"Fill rate: at least {stated_percent(instance.fill_rate)} of the mean demand is met."
    for target in instance.coverage:
        yield (
            f"Coverage: at least {stated_percent(target.share)} of the mean demand has an open "
            f"site within {_reach(target.within, instance.lane_unit)}."
        )
    if instance.freight_factor != Quantity(1.0):
        yield f"Freight factor on every lane: {quantity_text(instance.freight_factor)}."
    if uncertain := _uncertain(instance):
        yield f"Uncertain prices for {counted(len(uncertain), 'client')}: {listing(uncertain)}."
    yield from _some(map(_outage_line, instance.outages))
    sites = zip(names, instance.site_products, strict=True)
    yield from _some(_handling_line(name, terms) for name, terms in sites if terms is not None)
    for key, lanes in (
        ("Lanes", instance.product_transport_cost),
        ("Inbound lanes", instance.product_inbound_cost),
    ):
        if lanes is not None:
            own = _marked(instance.product_names, (not np.isnan(own).all() for own in lanes))
            yield f"{key} of their own: {listing(own)}."


def quantity_text(quantity: Quantity) -> str:
    text, shift = " / ".join(map(amount, _corners(quantity))), quantity.shift
    if shift and shift.kind in ("discrete", "history"):
        return f"{text} + {shift.kind} ({len(shift.parameters)} values)"
    return f"{text} + {shift.kind} ({'; '.join(map(amount, shift.parameters))})" if shift else text


def _group_line(group: Group) -> str:
    least, most = group.min_sites, group.max_sites
    bounds = [f"at least {least}"] * (least > 0) + [f"at most {most}"] * (most is not None)
    count = f"exactly {least}" if least == most else " and ".join(bounds)
    return f"Open sites in the {group}: {count}."


def _outage_line(outage: Outage) -> str:
    struck = [*(outage.sites or ()), *outage.suppliers]
    whom = listing(struck) or "all sites"
    if len(struck) != 1:
        whom += ", together" if outage.together else ", each on its own"
    left = f"{stated_percent(outage.capacity_left)} of the" if outage.capacity_left else "no"
    chance = stated_percent(outage.chance)
    return f"Outage of {whom}: a chance of {chance}, leaving {left} capacity."


def _handling_line(site: str, terms: Iterable[Terms]) -> str:
    each = [
        own.product
        + (f" at {amount(own.unit_cost)} more a unit" if own.unit_cost else "")
        + (f" up to {amount(own.capacity)}" if own.capacity is not None else "")
        for own in terms
    ]
    return f"{site} handles {some_of(each) or 'nothing'}."


def _supplier_limits(instance: Instance) -> dict[str, float]:
    pairs = zip(instance.supplier_names, instance.supplier_capacity.tolist(), strict=True)
    return {name: capacity for name, capacity in pairs if capacity < math.inf}


def _terms(instance: Instance, owner: str) -> dict[str, Any]:
    """What each member states for its products, for those that list any."""

    def stated(terms: Terms) -> dict[str, Any]:
        given = {
            key: value for key in TERMS_OF[owner] if (value := getattr(terms, key)) is not None
        }
        return {key: _spec(v) if isinstance(v, Quantity) else v for key, v in given.items()}

    pairs = zip(
        getattr(instance, f"{owner}_names"), getattr(instance, f"{owner}_products"), strict=True
    )
    return {name: {t.product: stated(t) for t in own} for name, own in pairs if own is not None}


def _some(lines: Iterable[str]) -> list[str]:
    every = list(lines)
    rest = len(every) - _MOST_LINES
    return every[:_MOST_LINES] + [f"And {rest:,} more like these; --json lists all."] * (rest > 0)


def _uncertain(instance: Instance) -> dict[str, Quantity]:
    prices = zip(instance.wants.prices.names, instance.wants.prices.quantities, strict=True)
    return {name: price for name, price in prices if price.is_fuzzy or price.is_random}


def _reach(within: float, unit: str) -> str:
    return f"a cost of {within:,.10g}" if unit == COST else length_in_prose(within, unit)


def _corners(quantity: Quantity) -> list[float]:
    low, core_low, core_high, high = quantity.corners
    return [low, *dict.fromkeys([core_low, core_high]), high] if quantity.is_fuzzy else [low]


def _spec(quantity: Quantity) -> dict[str, Any]:
    return {"fuzzy": _corners(quantity), "shift": quantity.shift and asdict(quantity.shift)}


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _marked(names: Iterable[str], marks: Iterable[Any]) -> list[str]:
    return list(_by_name(names, marks))


def _by_name(names: Iterable[str], values: Iterable[Any]) -> dict[str, Any]:
    return {name: value for name, value in zip(names, values, strict=True) if value}
