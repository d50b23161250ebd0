"""What one site gains on its own, once the clients have prices.

At prices p, a unit shipped to client j gains g_j = freight * value_ij - unit_cost_i - p_j. The site
fills its working capacity with the clients of greatest gain, so its total G(size) is concave.
"""

import math
from typing import NamedTuple

from varfl_fast.kernels.jit import routine, step
from varfl_fast.kernels.selection import Items, select
from varfl_fast.kernels.simd import LANES, Pointer, address, any_less, load, splat
from varfl_fast.model.arrays import Floats, Ints


class Market(NamedTuple):
    """The lanes[n + 1, span], padded to whole vectors, and the scenarios with their `Shocks`."""

    lanes: Floats
    demand: Floats
    unit_cost: Floats
    share: Floats
    unserved: Floats
    freight: Floats
    offset: Floats
    extra: Floats
    product: Ints  # [span]
    most: Floats  # [n, G]: each site's limits by product; empty if there are none


@step
def working_share(market: Market, row: int, i: int) -> float:
    return market.share[row, i] if market.share.size else 1.0


@step
def floor_of(market: Market, row: int) -> Pointer:
    """The value of going unserved, below which no price may fall."""
    if market.unserved.size:
        return address(market.unserved, row * market.demand.shape[1])
    return address(market.lanes, market.lanes.size - market.lanes.shape[1])


@step
def list_gains(market: Market, row: int, i: int, price: Pointer, found: Pointer, out: Items) -> int:
    """List the clients that gain from site i in scenario `row`. `price` is padded with inf."""
    span, m = market.lanes.shape[1], market.demand.shape[1]
    value, demand = address(market.lanes, i * span), address(market.demand, row * m)
    cost, freight = market.unit_cost[row, i], market.freight[row] if market.freight.size else 1.0
    extra = address(market.extra, (row * market.extra.shape[1] + i) * market.extra.shape[2])
    vectors, cheapest = 0, extra[0] if market.extra.size else 0.0
    for g in range(1, market.extra.shape[2]):
        cheapest = min(cheapest, extra[g])
    for j in range(0, span, LANES):
        found[vectors] = j
        vectors += any_less(
            splat(cost + cheapest), splat(freight) * load(value, j) - load(price, j)
        )
    listed = 0
    for k in range(vectors):
        for j in range(found[k], found[k] + LANES):
            gain = freight * value[j] - price[j] - cost
            gain -= extra[market.product[j]] if market.extra.size else 0.0
            out.tag[listed], out.key[listed] = j, gain
            listed += gain > 0
    for k in range(listed):
        out.weight[k] = demand[out.tag[k]]
    return _within_limits(market, row, i, out, listed) if market.most.size else listed


@routine
def _within_limits(market: Market, row: int, i: int, clients: Items, listed: int) -> int:
    """Keep only the best demand of each product that the site can hold. Returns how many stay."""
    key, weight, tag = clients
    for g in range(market.most.shape[1]):
        if market.most[i, g] == math.inf:
            continue
        others = 0
        for k in range(listed):
            if market.product[tag[k]] != g:
                key[k], key[others], tag[k], tag[others] = key[others], key[k], tag[others], tag[k]
                weight[k], weight[others], others = weight[others], weight[k], others + 1
        own = Items(address(key, others), address(weight, others), address(tag, others))
        taken, rest = select(
            own, listed - others, market.most[i, g] * working_share(market, row, i)
        )
        listed = others + taken + (rest > 0)
        if rest > 0:
            own.weight[taken] = rest
    return listed


@step
def fill(clients: Items, listed: int, room: float) -> tuple[float, int, float]:
    """G at a working capacity of `room`; the whole clients taken; the share of the next one."""
    total = 0.0
    for k in range(listed):
        total += clients.weight[k]
    taken, rest = (listed, 0.0) if total <= room else select(clients, listed, room)
    gain = rest * clients.key[taken] if rest > 0 else 0.0
    for k in range(taken):
        gain += clients.weight[k] * clients.key[k]
    return gain, taken, rest / clients.weight[taken] if rest > 0 else 0.0


@step
def to_kinks(items: Items, first: int, end: int, share: float, weight: float) -> None:
    """Make clients first:end kinks: weight * G(share * s) = sum of drop * min(place, s)."""
    gain, demand, gap = items.key, items.weight, 1
    while 9 * gap < end - first:
        gap = 3 * gap + 1
    while gap:
        for k in range(first + gap, end):
            this, amount, at = gain[k], demand[k], k
            while at >= first + gap and gain[at - gap] < this:
                gain[at], demand[at] = gain[at - gap], demand[at - gap]
                at -= gap
            gain[at], demand[at] = this, amount
        gap //= 3
    filled = 0.0
    for k in range(first, end):
        filled += demand[k]
        drop = gain[k] - (gain[k + 1] if k + 1 < end else 0.0)
        items.key[k], items.weight[k] = filled / share, weight * share * drop
