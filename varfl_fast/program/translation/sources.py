"""From the planner's uncertain quantities and outages to the columns that are sampled."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.instance import Instance
from varfl_fast.model.planning import Outage
from varfl_fast.model.quantity import Quantity
from varfl_fast.program.sources import Columns, Event, Sources


def sources_of(instance: Instance) -> Sources:
    candidates, m, factor = instance.candidates, instance.n_clients, instance.freight_factor
    events = tuple(event for _, event in _events(instance))
    own_cost = _own_costs(instance)
    cost_column = candidates.site.copy()
    cost_column[own_cost] = instance.n_sites + np.arange(len(own_cost))
    parts = (
        (factor,) if factor.is_fuzzy or factor.is_random else (),
        instance.supplier_cost,
        tuple(Quantity(0, {"discrete": [[0, 1 - e.chance], [1, e.chance]]}) for e in events),
        instance.unit_cost + tuple(candidates.unit_cost[c] for c in own_cost),
        instance.price if isinstance(instance.price, tuple) else (),
    )
    columns = Columns(*(slice(*ends) for ends in pairwise(accumulate(map(len, parts), initial=0))))
    quantities = sum(parts, instance.demand)
    high_is_worse = np.ones(len(quantities), bool)
    high_is_worse[:m] = (instance.shortage_cost > 0) | instance.must_serve
    high_is_worse[m:][columns.price] = False
    others = range(m, len(quantities))
    return Sources(
        quantities=quantities,
        high_is_worse=high_is_worse,
        correlations=(
            (instance.demand_correlation, tuple(range(m))),
            (
                instance.cost_correlation,
                (*others[columns.supplier_cost], *others[columns.unit_cost]),
            ),
            (instance.price_correlation, tuple(others[columns.price])),
        ),
        columns=columns,
        cost_column=cost_column,
        inbound=_inbound(instance),
        events=events,
        is_fuzzy=instance.is_fuzzy,
        is_random=instance.is_random,
    )


def sure_freight(instance: Instance) -> float:
    """The part of the freight factor that goes into the lanes: all of it, unless it is drawn."""
    factor = instance.freight_factor
    return 1.0 if factor.is_fuzzy or factor.is_random else factor.likely


def column_names(instance: Instance) -> dict[str, tuple[str, ...]]:
    """For each field of `Columns`, what its columns would be called."""
    names = instance.candidates.names
    return {
        "freight": ("all lanes",),
        "supplier_cost": instance.supplier_names,
        "outage": tuple(name for name, _ in _events(instance)),
        "unit_cost": instance.site_names + tuple(names[c] for c in _own_costs(instance)),
        "price": instance.client_names,
    }


def _own_costs(instance: Instance) -> list[int]:
    """The options that do not share their site's unit cost."""
    options = instance.candidates.option
    return [c for c, option in enumerate(options) if option and option.unit_cost is not None]


def _inbound(instance: Instance) -> Floats:
    site = instance.candidates.site
    if instance.inbound_cost is None:
        return np.zeros((0, len(site)))
    is_allowed = np.isfinite(instance.inbound_cost)
    cost = sure_freight(instance) * np.where(is_allowed, instance.inbound_cost, 0.0)
    return np.where(is_allowed | ~is_allowed.any(axis=0), cost, np.inf)[:, site]


def _events(instance: Instance) -> Iterator[tuple[str, Event]]:
    index = {name: i for i, name in enumerate(instance.site_names)}
    for outage in instance.outages:
        if outage.chance > 0 and outage.capacity_left < 1:
            sites = list(outage.sites or instance.site_names)
            for struck in [sites] if outage.together else [[name] for name in sites]:
                members = np.isin(instance.candidates.site, [index[name] for name in struck])
                event = Event(np.flatnonzero(members), outage.capacity_left, outage.chance)
                yield _event_name(outage, struck), event


def _event_name(outage: Outage, struck: list[str]) -> str:
    if outage.together and outage.sites is None:
        return "all sites"
    return ", ".join(struck[:3]) + (f" and {len(struck) - 3} more" if len(struck) > 3 else "")
