"""From the planner's words to the engine's arrays. `program.plan` translates plans."""

from collections.abc import Iterable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.distributions import highest_draw
from varfl_fast.model.errors import InputError, Problem
from varfl_fast.model.instance import Instance
from varfl_fast.model.quantity import Quantity
from varfl_fast.model.words.names import some_of
from varfl_fast.program.goods import Goods
from varfl_fast.program.lanes import Lanes, Limits
from varfl_fast.program.program import Program
from varfl_fast.program.sources import Sources
from varfl_fast.program.translation.goods import goods_of, lane_cost_of, limits_of, per_space_of
from varfl_fast.program.translation.rules import rules_of
from varfl_fast.program.translation.sources import sources_of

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
    candidates, wants, sources = instance.candidates, instance.wants, sources_of(instance)
    goods, lane_cost, per_space = goods_of(instance), lane_cost_of(instance), per_space_of(instance)
    limits, product = (
        limits_of(instance, goods, sources),
        wants.product[: len(wants.names) * (len(per_space) > 1)].copy(),
    )
    price, top_price, shortage_cost = (
        np.array(by_unit) * per_space[wants.product]
        for by_unit in (*_prices(wants.price), wants.shortage_cost)
    )
    top = _extremes(instance, sources, goods, lane_cost, top_price + shortage_cost)
    least_share = np.ones(len(candidates.site))
    for event in sources.events:
        if event.share > 0:
            least_share[event.candidates] = np.minimum(least_share[event.candidates], event.share)
    ample = np.maximum(2 * top.demand / least_share + 1, candidates.least_capacity)
    is_unlimited = candidates.capacity == np.inf
    chooses_homes = int(instance.single_source.sum()) > sum(map(bool, instance.assigned_to))
    has_targets = bool(wants.must_serve.any() or instance.fill_rate)
    # Coverage is then no rule on the sites alone.
    has_targets |= chooses_homes and bool(instance.coverage)
    dearest_plan = candidates.outlay(np.minimum(candidates.capacity, ample)).sum()
    ceiling = float(dearest_plan + instance.closing_cost.sum() + top.demand * sum(top[1:]) + 1)
    penalty = _penalty(instance, lane_cost, top, least_share, limits)
    unmet_cost = shortage_cost + penalty * wants.must_serve
    delivery = lane_cost + goods.likely[:, product] if goods.likely.any() else lane_cost
    value = np.vstack([price - delivery, -unmet_cost])
    if sources.moves_lanes:
        value = -np.vstack([delivery, price + unmet_cost])
    is_moved = sources.columns.freight.stop > 0
    cheapest = instance.freight_factor.support[0] if is_moved else 1.0
    is_allowed, two_sided = np.isfinite(lane_cost), np.flatnonzero(wants.is_two_sided)
    if len(two_sided) and limits and not limits.is_network:
        raise _no_worst_case(instance)
    # Losses lie within ±ceiling, so this jump clears them all.
    jump, required = 3 * ceiling * has_targets, wants.must_serve.copy()
    return Program(
        capacity=np.where(is_unlimited, ample, candidates.capacity),
        least_capacity=candidates.least_capacity,
        existing_capacity=candidates.existing_capacity,
        fixed_cost=candidates.fixed_cost,
        capacity_cost=candidates.capacity_cost,
        closing_cost=instance.closing_cost[candidates.site],
        all_closing_costs=float(instance.closing_cost.sum()),
        lanes=Lanes(value, required, jump, two_sided, None, product, per_space, limits),
        goods=goods,
        lane_cost=lane_cost,
        may_pay=is_allowed
        & (top_price + unmet_cost > cheapest * np.where(is_allowed, lane_cost, 0)),
        least_share=least_share,
        price=price,
        shortage_cost=shortage_cost,
        sources=sources,
        rules=rules_of(instance),
        fill_rate=instance.fill_rate or 0.0,
        penalty=penalty,
        ceiling=ceiling if has_targets else np.inf,
        owner=wants.client,
        is_single=instance.single_source[wants.client],
        chooses_homes=chooses_homes,
    )


def _prices(prices: tuple[Quantity, ...]) -> Iterable[tuple[float, ...]]:
    """The likely ones and the highest."""
    distinct = {price: (price.likely, highest_draw(price)) for price in set(prices)}
    return zip(*map(distinct.__getitem__, prices), strict=True)


def _extremes(
    instance: Instance, sources: Sources, goods: Goods, lane_cost: Floats, worth: Floats
) -> _Extremes:
    freight = highest_draw(instance.freight_factor) if sources.columns.freight.stop else 1.0
    lanes = sum(c.max(where=np.isfinite(c), initial=0.0) for c in (lane_cost, goods.inbound))
    handling, supply = (
        max(map(highest_draw, costs), default=0.0)
        for costs in (instance.candidates.unit_cost, instance.making.costs.quantities)
    )
    supply *= per_space_of(instance).max()
    return _Extremes(
        sum(map(highest_draw, sources.quantities[: len(worth)])),
        float(handling + goods.handling.max() + supply + freight * lanes),
        float(worth.max()),
    )


def _penalty(
    instance: Instance,
    lane_cost: Floats,
    top: _Extremes,
    least_share: Floats,
    limits: Limits | None,
) -> float:
    """Four times what serving one more required unit can cost, by any chain of reassignments.

    So an LP serves such units first, and a shadow price shows plainly whether it holds a penalty.
    """
    required = instance.wants.must_serve
    if not required.any():
        return 0.0
    is_direct = np.isfinite(lane_cost[:, required]).all()
    # A single-source client may displace one that is not, which then goes elsewhere.
    is_mixed = instance.single_source.any() and not instance.single_source.all()
    links = 1 + is_mixed if is_direct else min(instance.n_sites, int(required.sum()))
    rent, spaces = (
        (instance.candidates.capacity_cost / least_share).max(),
        1 / per_space_of(instance),
    )
    if limits:
        # At each limit on the way, a unit may displace one of another product, and of another size.
        links = (links + 1 + len(limits.supplier)) * spaces.max() / spaces.min()
        return float(4 * links * (top.delivery + top.worth + rent)) or 1.0
    return float(4 * (links * top.delivery + top.worth + rent)) or 1.0


def _no_worst_case(instance: Instance) -> InputError:
    wants = instance.wants
    message = (
        f"the fuzzy demand of {some_of(wants.names, wants.is_two_sided)} has both a price and a "
        "penalty (shortage_cost or must_serve), and with several products and a supplier's "
        "capacity its worst case cannot be found. Drop the price or the penalty, state the demand "
        "by a shift in place of a fuzzy number, or drop the suppliers' capacities"
    )
    return InputError(Problem("", message))
