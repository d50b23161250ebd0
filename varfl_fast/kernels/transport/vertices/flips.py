"""Moves demands between their two ends in a solved LP, which a few pivots then solve again."""

import math

from varfl_fast.kernels.jit import routine, step
from varfl_fast.kernels.simd import plain_loops, tag_of
from varfl_fast.kernels.transport.network import Network
from varfl_fast.kernels.transport.simplex import HOPELESS, STALLED
from varfl_fast.kernels.transport.tree import add_surplus, break_ties, pivot, worst_fault
from varfl_fast.kernels.transport.vertices.layout import FLIPS, NUDGES, PIVOTS, Walk


@step
def slope(net: Network, walk: Walk, j: int) -> float:
    """What one more unit of client j's demand adds to the cost."""
    node = net.node_of[j]
    a = net.parent[node] if node else net.source[j]
    return net.price[a] - net.value[a * net.span + j] - walk.per_price * walk.price[j]


@routine
def flip(net: Network, walk: Walk, count: int, one_by_one: bool) -> float:
    """Flip the first clients of the leg. Returns the rise in cost, or NaN if the method fails.

    If `one_by_one`, each flip is solved, and its own rise is kept.
    """
    plain_loops()
    total, patience = 0.0, STALLED * (net.n + net.m)
    for place in range(count):
        j = walk.leg[place]
        is_high = walk.demand[j] == walk.high[j]
        more = -walk.fall[j] if is_high else walk.fall[j]
        walk.demand[j] = walk.high[j] - walk.fall[j] * is_high
        rise, pivots = more * slope(net, walk, j), 0
        add_surplus(net, net.node_of[j] if net.node_of[j] else net.source[j], -more)
        while one_by_one or place == count - 1:
            fault = worst_fault(net)
            if not fault < -walk.rounding:
                break
            rise += pivot(net, None, tag_of(fault), walk.demand)
            pivots += 1
            if pivots % patience == 0:
                if pivots > HOPELESS * (net.n + net.m):
                    return math.nan
                break_ties(net, pivots)
                walk.counts[NUDGES] += 1
        walk.rise[place], total = rise, total + rise
        walk.counts[PIVOTS] += pivots
    walk.counts[FLIPS] += count
    return total
