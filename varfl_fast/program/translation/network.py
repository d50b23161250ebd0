"""From the planner's words to the engine's arrays. `program.plan` translates plans."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.distributions import highest_draw
from varfl_fast.model.instance import Instance
from varfl_fast.program.lanes import Lanes
from varfl_fast.program.program import Program
from varfl_fast.program.sources import Sources
from varfl_fast.program.translation.rules import rules_of
from varfl_fast.program.translation.sources import sources_of, sure_freight

_PROGRAMS: WeakKeyDictionary[Instance, Program] = WeakKeyDictionary()


class _Extremes(NamedTuple):
    """What no scenario exceeds."""

    demand: float  # in all
    delivery: float  # the cost of a unit, from supplier to client
    worth: float  # of a unit: its price and its shortage cost


def translate(instance: Instance) -> Program:
    """The instance's program, which is derived once."""
    if instance not in _PROGRAMS:
        _PROGRAMS[instance] = _derive(instance)
    return _PROGRAMS[instance]


def _derive(instance: Instance) -> Program:
    candidates, sources, price = instance.candidates, sources_of(instance), instance.likely_price
    lane_cost = _lane_cost(instance)
    top_price = np.array([highest_draw(quantity) for quantity in instance.prices])
    top = _extremes(instance, sources, lane_cost, top_price)
    least_share = np.ones(len(candidates.site))
    for event in sources.events:
        if event.share > 0:
            least_share[event.candidates] = np.minimum(least_share[event.candidates], event.share)
    ample = np.maximum(2 * top.demand / least_share + 1, candidates.least_capacity)
    is_unlimited = candidates.capacity == np.inf
    chooses_homes = int(instance.single_source.sum()) > sum(map(bool, instance.assigned_to))
    has_targets = bool(instance.must_serve.any() or instance.fill_rate)
    # Coverage is then no rule on the sites alone.
    has_targets |= chooses_homes and bool(instance.coverage)
    dearest_plan = candidates.outlay(np.minimum(candidates.capacity, ample)).sum()
    ceiling = float(dearest_plan + instance.closing_cost.sum() + top.demand * sum(top[1:]) + 1)
    penalty = _penalty(instance, lane_cost, top, least_share)
    unmet_cost = instance.shortage_cost + penalty * instance.must_serve
    value = np.vstack([price - lane_cost, -unmet_cost])
    if sources.moves_lanes:
        value = -np.vstack([lane_cost, price + unmet_cost])
    is_moved = sources.columns.freight.stop > 0
    cheapest = instance.freight_factor.support[0] if is_moved else 1.0
    is_allowed, two_sided = np.isfinite(lane_cost), np.flatnonzero(instance.is_two_sided)
    return Program(
        capacity=np.where(is_unlimited, ample, candidates.capacity),
        least_capacity=candidates.least_capacity,
        existing_capacity=candidates.existing_capacity,
        fixed_cost=candidates.fixed_cost,
        capacity_cost=candidates.capacity_cost,
        closing_cost=instance.closing_cost[candidates.site],
        all_closing_costs=float(instance.closing_cost.sum()),
        # Losses lie within ±ceiling, so this jump clears them all.
        lanes=Lanes(value, instance.must_serve.copy(), 3 * ceiling * has_targets, two_sided),
        lane_cost=lane_cost,
        may_pay=is_allowed
        & (top_price + unmet_cost > cheapest * np.where(is_allowed, lane_cost, 0)),
        least_share=least_share,
        price=price,
        shortage_cost=instance.shortage_cost,
        sources=sources,
        rules=rules_of(instance),
        fill_rate=instance.fill_rate or 0.0,
        penalty=penalty,
        ceiling=ceiling if has_targets else np.inf,
        owner=np.arange(instance.n_clients),
        is_single=instance.single_source.copy(),
        chooses_homes=chooses_homes,
    )


def _lane_cost(instance: Instance) -> Floats:
    cost, factor = instance.usable(instance.transport_cost), sure_freight(instance)
    if factor != 1:
        cost = np.multiply(cost, factor, out=cost.copy(), where=np.isfinite(cost))
    if instance.inbound_cost is not None:
        cost = np.where(instance.inbound_cost.min(axis=0)[:, None] < np.inf, cost, np.inf)
    return cost[instance.candidates.site] if any(instance.options) else cost


def _extremes(instance: Instance, sources: Sources, lane_cost: Floats, price: Floats) -> _Extremes:
    freight = highest_draw(instance.freight_factor) if sources.columns.freight.stop else 1.0
    lanes = sum(c.max(where=np.isfinite(c), initial=0.0) for c in (lane_cost, sources.inbound))
    handling, supply = (
        max(map(highest_draw, costs), default=0.0)
        for costs in (instance.candidates.unit_cost, instance.supplier_cost)
    )
    return _Extremes(
        sum(map(highest_draw, instance.demand)),
        float(handling + supply + freight * lanes),
        float((price + instance.shortage_cost).max()),
    )


def _penalty(instance: Instance, lane_cost: Floats, top: _Extremes, least_share: Floats) -> float:
    """Four times what serving one more required unit can cost, by any chain of reassignments.

    So an LP serves such units first, and a shadow price shows plainly whether it holds a penalty.
    """
    required = instance.must_serve
    if not required.any():
        return 0.0
    is_direct = np.isfinite(lane_cost[:, required]).all()
    # A single-source client may displace one that is not, which then goes elsewhere.
    is_mixed = instance.single_source.any() and not instance.single_source.all()
    links = 1 + is_mixed if is_direct else min(instance.n_sites, int(required.sum()))
    rent = (instance.candidates.capacity_cost / least_share).max()
    return float(4 * (links * top.delivery + top.worth + rent)) or 1.0
