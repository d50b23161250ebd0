"""Blocks of clients with like lanes, which choose among the few sources that have a chance.

Source a can beat a block's home source h for some client only if lead[a] >= price[a] - price[h].
That holds at any prices, so the blocks are made once for a plan. Where no clients are alike, all
sources pass the test.
"""

import math

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import (
    WIDE,
    Pointer,
    greater,
    higher_bits,
    if_less,
    less_lanes,
    lesser,
    load_wide,
    lowest_bit,
    plain_loops,
    splat_wide,
    store,
    sum_of,
    tagged,
)
from varfl_fast.kernels.transport.large.layout import Large
from varfl_fast.kernels.transport.network import Network

# The mean gap is taken this often, each time without the gaps of this many means.
_TRIMMINGS, _OUTLIER = 3, 8.0
# Slopes are divided by the square of a gap, which must not round to 0.
_LEAST_GAP = 1e-100


@step
def group(net: Network, large: Large) -> None:
    """Sort the clients by their two best lanes, and cut them into blocks."""
    plain_loops()
    width = net.width
    _rank_lanes(net, large)
    large.scale[0] = _usual_gap(net, large)
    large.band[0] = large.scale[0] / 4
    _sort(net, large, large.second, net.client, large.half_sorted)
    _sort(net, large, large.first, large.half_sorted, large.client)
    for place in range(net.m, net.span):
        large.client[place] = large.client[net.m - 1]
    for block in range(net.span // WIDE):
        home = large.home[block] = large.first[large.client[block * WIDE]]
        for b in range(0, width, WIDE):
            lead = splat_wide(-math.inf)
            for place in range(block * WIDE, (block + 1) * WIDE):
                row = large.client[place] * width
                own = splat_wide(net.value_by_client[row + home])
                # Two forbidden lanes give NaN, which is never greater.
                lead = greater(load_wide(net.value_by_client, row + b) - own, lead)
            store(large.lead, block * width + b, lead)
        large.lead[block * width + net.n] = -math.inf
        for w in range(net.words):
            large.copied[block * net.words + w] = 0
    large.spent[0] += net.span * (2 * width + 16)


@step
def _rank_lanes(net: Network, large: Large) -> None:
    """`first`, `second` and `gap` by client. A tie, as of a site's two tiers, is not second."""
    plain_loops()
    for j in range(0, net.span, WIDE):
        best = next_best = splat_wide(-math.inf)
        first = second = splat_wide(tagged(0.0, net.n))
        for a in range(net.n):
            value, source = load_wide(net.value, a * net.span + j), splat_wide(tagged(0.0, a))
            worse = if_less(value, best, value, next_best)
            second = if_less(best, value, first, if_less(next_best, worse, source, second))
            next_best = if_less(best, value, best, greater(worse, next_best))
            first, best = if_less(best, value, source, first), greater(value, best)
        store(large.first, j, first)
        store(large.second, j, second)
        store(large.gap, j, best - next_best)


@step
def _usual_gap(net: Network, large: Large) -> float:
    """The mean gap, without the few lanes whose cost only stands for a ban."""
    plain_loops()
    mean = math.inf
    for _ in range(_TRIMMINGS):
        total, count = 0.0, 0
        for j in range(net.m):
            if large.gap[j] < _OUTLIER * mean:
                total, count = total + large.gap[j], count + 1
        mean = total / count if count else 1.0
    return max(mean, _LEAST_GAP)


@step
def _sort(net: Network, large: Large, source: Pointer, clients: Pointer, result: Pointer) -> None:
    """A stable sort of the clients by source[client]."""
    plain_loops()
    ends = large.sleepers  # not yet in use
    for a in range(net.n + 1):
        ends[a] = 0
    for j in range(net.m):
        ends[source[j]] += 1
    for a in range(net.n):
        ends[a + 1] += ends[a]
    for at in range(net.m - 1, -1, -1):
        a = source[clients[at]]
        ends[a] -= 1
        result[ends[a]] = clients[at]


@step
def survey(net: Network, large: Large, reach: float) -> float:
    """Each place's two best sources at `net.price`. Returns the lower bound that these give.

    `second` and `gap` are right where the true gap is below `reach`. `unserved` wins ties.
    """
    plain_loops()
    n, width, worth, tried = net.n, net.width, splat_wide(0.0), 0
    nobody = splat_wide(tagged(0.0, n))
    for block in range(net.span // WIDE):
        place, limit = block * WIDE, splat_wide(-net.price[large.home[block]] - reach)
        best = next_best = splat_wide(-math.inf)
        first = second = nobody
        for w in range(net.words):
            hopeful = 0
            for b in range(64 * w, min(64 * w + 64, width), WIDE):
                lead = load_wide(large.lead, block * width + b) - load_wide(net.price, b)
                hopeful |= (less_lanes(lead, limit) ^ (2**WIDE - 1)) << (b & 63)
            _copy_lanes(net, large, block, w, hopeful)
            while hopeful:
                a = 64 * w + lowest_bit(hopeful)
                hopeful, tried, source = higher_bits(hopeful), tried + 1, splat_wide(tagged(0.0, a))
                offer = load_wide(large.value, a * net.span + place) - splat_wide(net.price[a])
                second = if_less(best, offer, first, if_less(next_best, offer, source, second))
                next_best = greater(lesser(offer, best), next_best)
                first, best = if_less(best, offer, source, first), greater(offer, best)
        offer = load_wide(large.unserved, place)
        store(large.margin, place, best - offer)
        second = if_less(offer, best, if_less(offer, next_best, second, nobody), first)
        store(large.second, place, second)
        store(large.first, place, if_less(offer, best, first, nobody))
        next_best, best = greater(lesser(offer, best), next_best), greater(offer, best)
        store(large.gap, place, best - next_best)
        worth = worth + best * load_wide(large.demand, place)
    large.spent[0] += 7 * tried + net.span * width // 64
    bound = -sum_of(worth)
    for a in range(n):
        bound -= net.supply[a] * (net.price[a] - net.cost[a])
    return bound


@step
def _copy_lanes(net: Network, large: Large, block: int, w: int, wanted: int) -> None:
    """Most lanes are never looked at, so each is copied only when it first has a chance."""
    plain_loops()
    missing = wanted & ~large.copied[block * net.words + w]
    while missing:
        large.copied[block * net.words + w] |= wanted
        a, missing = 64 * w + lowest_bit(missing), higher_bits(missing)
        for place in range(block * WIDE, (block + 1) * WIDE):
            large.value[a * net.span + place] = net.value[a * net.span + large.client[place]]
        large.spent[0] += 2 * WIDE
