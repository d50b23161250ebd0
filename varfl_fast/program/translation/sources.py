"""From the planner's uncertain quantities and outages to the columns that are sampled."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

import numpy as np

from varfl_fast.model.instance import Instance
from varfl_fast.model.planning import Outage
from varfl_fast.model.quantity import Quantity
from varfl_fast.program.sources import Columns, Event, Sources


def sources_of(instance: Instance) -> Sources:
    candidates, wants, factor = instance.candidates, instance.wants, instance.freight_factor
    m, spaces = len(wants.names), [product.space for product in instance.products] or [1.0]
    events = tuple(event for _, event in _events(instance))
    own_cost = _own_costs(instance)
    cost_column = candidates.site.copy()
    cost_column[own_cost] = instance.n_sites + np.arange(len(own_cost))
    parts = (
        (factor,) if factor.is_fuzzy or factor.is_random else (),
        instance.making.costs.quantities,
        tuple(Quantity(0, {"discrete": [[0, 1 - e.chance], [1, e.chance]]}) for e in events),
        instance.unit_cost + tuple(candidates.unit_cost[c] for c in own_cost),
        wants.prices.quantities if wants.has_uncertain_price else (),
    )
    columns = Columns(*(slice(*ends) for ends in pairwise(accumulate(map(len, parts), initial=0))))
    demand = (q.times(spaces[g]) for q, g in zip(wants.demand, wants.product.tolist(), strict=True))
    quantities = sum(parts, tuple(demand))
    high_is_worse = np.ones(len(quantities), bool)
    high_is_worse[:m] = (wants.shortage_cost > 0) | wants.must_serve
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
        price_column=wants.prices.column[: m * bool(instance.products and parts[-1])],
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
        "supplier_cost": instance.making.costs.names,
        "outage": tuple(name for name, _ in _events(instance)),
        "unit_cost": instance.site_names + tuple(names[c] for c in _own_costs(instance)),
        "price": instance.wants.prices.names,
    }


def _own_costs(instance: Instance) -> list[int]:
    """The options that do not share their site's unit cost."""
    options = instance.candidates.option
    return [c for c, option in enumerate(options) if option and option.unit_cost is not None]


def _events(instance: Instance) -> Iterator[tuple[str, Event]]:
    index = {name: i for i, name in enumerate(instance.site_names)}
    for outage in instance.outages:
        if not (outage.chance > 0 and outage.capacity_left < 1):
            continue
        struck = list(outage.struck_sites(instance.site_names)), list(outage.suppliers)
        each: list[tuple[list[str], list[str]]] = [([name], []) for name in struck[0]]
        each += [([], [name]) for name in struck[1]]
        for sites, suppliers in [struck] if outage.together else each:
            members = np.isin(instance.candidates.site, [index[name] for name in sites])
            makers = np.array([instance.supplier_names.index(name) for name in suppliers], np.int64)
            event = Event(np.flatnonzero(members), outage.capacity_left, outage.chance, makers)
            yield _event_name(outage, sites + suppliers), event


def _event_name(outage: Outage, struck: list[str]) -> str:
    if outage.together and outage.sites is None and not outage.suppliers:
        return "all sites"
    return ", ".join(struck[:3]) + (f" and {len(struck) - 3} more" if len(struck) > 3 else "")
