"""What one site gains on its own, once the clients have prices.

At prices p, a unit shipped to client j gains g_j = freight * value_ij - unit_cost_i - p_j. The site
fills its working capacity with the clients of greatest gain, so its total G(size) is concave.
"""

from typing import NamedTuple

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import LANES, Pointer, address, any_less, load, splat
from varfl_fast.model.arrays import Floats


class Market(NamedTuple):
    """The lanes[n + 1, span], padded to whole vectors, and the scenarios with their `Shocks`."""

    lanes: Floats
    demand: Floats
    unit_cost: Floats
    share: Floats
    unserved: Floats
    freight: Floats
    offset: Floats


class Items(NamedTuple):
    """Parallel lists: clients by gain and demand, or kinks of G by place and drop in slope."""

    key: Pointer
    weight: Pointer
    tag: Pointer


@step
def working_share(market: Market, row: int, i: int) -> float:
    return market.share[row, i] if market.share.size else 1.0


@step
def list_gains(market: Market, row: int, i: int, price: Pointer, found: Pointer, out: Items) -> int:
    """List the clients that gain from site i in scenario `row`. `price` is padded with inf."""
    span, m = market.lanes.shape[1], market.demand.shape[1]
    value, demand = address(market.lanes, i * span), address(market.demand, row * m)
    cost, freight = market.unit_cost[row, i], market.freight[row] if market.freight.size else 1.0
    vectors = 0
    for j in range(0, span, LANES):
        found[vectors] = j
        vectors += any_less(splat(cost), splat(freight) * load(value, j) - load(price, j))
    listed = 0
    for k in range(vectors):
        for j in range(found[k], found[k] + LANES):
            out.tag[listed], out.key[listed] = j, freight * value[j] - price[j] - cost
            listed += out.key[listed] > 0
    for k in range(listed):
        out.weight[k] = demand[out.tag[k]]
    return listed


@step
def select(items: Items, count: int, room: float) -> tuple[int, float]:
    """Move the items of greatest key that fit in `room` to the front, by a weighted quickselect.

    Returns their number, and the room that is left for the item that follows them.
    """
    key, weight, tag = items
    left, right = 0, count
    while left < right:
        middle, last = (left + right) // 2, right - 1
        pivot, pivot_weight, pivot_tag = key[middle], weight[middle], tag[middle]
        key[middle], weight[middle], tag[middle] = key[last], weight[last], tag[last]
        split, ahead_weight = left, 0.0
        for k in range(left, last):
            this, this_weight, this_tag = key[k], weight[k], tag[k]
            # Ties go to either side in turn, or equal keys would take quadratic time.
            is_ahead = (this > pivot) | ((this == pivot) & (k & 1 == 0))
            key[k], weight[k], tag[k] = key[split], weight[split], tag[split]
            key[split], weight[split], tag[split] = this, this_weight, this_tag
            ahead_weight += this_weight * is_ahead
            split += is_ahead
        key[last], weight[last], tag[last] = key[split], weight[split], tag[split]
        key[split], weight[split], tag[split] = pivot, pivot_weight, pivot_tag
        if ahead_weight > room:
            right = split
        elif ahead_weight + pivot_weight > room:
            return split, room - ahead_weight
        else:
            room -= ahead_weight + pivot_weight
            left = split + 1
    return left, 0.0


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
