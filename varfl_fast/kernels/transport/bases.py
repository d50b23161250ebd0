"""Reuses the optimal bases of a small LP, which has few of them, from scenario to scenario.

A basis is a tree over the sources and the clients. Its flows and prices take one pass each, and
if both are feasible it is optimal. If not, the condition that failed picks the next basis to try.
So the bases form a decision tree, which grows by one at each scenario that has to be solved.

All nodes fit the lanes of one vector: client j has lane j, and source a lane m + a. Idle supply
goes to a client numbered m, for whom the value table holds each source's cost.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import (
    WIDE,
    Pointer,
    address,
    any_less,
    equal_lanes,
    greater,
    if_set,
    least,
    load_wide,
    lowest_bit,
    plain_loops,
    splat_wide,
    store,
)
from varfl_fast.kernels.transport.network import Network
from varfl_fast.model.arrays import Floats

# With more sources and clients than this, a basis seldom comes twice.
MOST_NODES = WIDE
# More bases are hit more often, but take longer to walk and fall out of the cache.
_MOST_BASES = 2048
# In a shorter batch, storing bases costs more than their reuse saves.
_FEWEST_SCENARIOS = 32
# Larger accepts bases that are not quite optimal; smaller rejects some for rounding alone.
ROUNDING = 1e-15
# A basis's row. By node: the set of it and its ancestors. By arc, parents first: the node that
# hangs from it, that node's subtree, and its place in the value table. By fault: a child, or 0.
_ABOVE, NODE, _BELOW, LANE, CHILD, _ROW = (k * WIDE for k in (0, 1, 2, 3, 4, 6))


class Bases(NamedTuple):
    rows: NDArray[np.uint16]
    scratch: Floats


def room_for_bases(clients: int, scenarios: int) -> Bases:
    """It has no rows where reuse cannot pay."""
    pays = clients < MOST_NODES and scenarios >= _FEWEST_SCENARIOS
    rows = np.empty((pays * min(scenarios, _MOST_BASES), _ROW), np.uint16)
    rows[:1] = 0  # until a basis is stored
    return Bases(rows, np.empty(2 * WIDE))


def has_root(bases: Bases, nodes: int) -> bool:
    """Whether a basis was stored. One that `remember` refused has a node with no ancestors."""
    return len(bases.rows) > 0 and bool(bases.rows[0, _ABOVE : _ABOVE + nodes].all())


@step
def recall(net: Network, bases: Bases, demand: Pointer, in_full: bool) -> tuple[float, int, int]:
    """The scenario's cost, or NaN; the place of the missing child; and the bases tried.

    If `in_full`, a success leaves the flows and prices in `net`, as `solve` does.
    """
    plain_loops()
    n, m, zero, clients = net.n, net.m, splat_wide(0.0), (1 << net.m) - 1
    flows, prices = address(bases.scratch, 0), address(bases.scratch, WIDE)
    rows, at, tried = address(bases.rows, 0), 0, 0
    for a in range(n):
        net.value[a * WIDE + m] = net.cost[a]
    while True:
        tried += 1
        wanted = offered = zero
        for j in range(m):
            wanted = if_set(rows[at + _ABOVE + j], wanted + splat_wide(demand[j]), wanted)
        for a in range(n):
            more = offered + splat_wide(net.supply[a])
            offered = if_set(rows[at + _ABOVE + m + a], more, offered)
        flow = if_set(clients, wanted - offered, offered - wanted)
        if any_less(flow, zero):
            fault = lowest_bit(equal_lanes(flow, splat_wide(least(flow))))
        else:
            # A source's price, and minus a client's.
            price, fault = zero, -1
            for k in range(at, at + n + m):
                value = net.value[rows[LANE + k]]
                value = -value if rows[NODE + k] < m else value
                price = if_set(rows[_BELOW + k], price + splat_wide(value), price)
            store(prices, 0, price)
            best = if_set(clients, zero - price, zero)
            best = best + greater(best, zero - best) * splat_wide(ROUNDING)
            for a in range(n + 1):
                asked = splat_wide(prices[m + a] * (1 + ROUNDING) if a < n else 0.0)
                is_wrong = any_less(best, load_wide(net.value, a * WIDE) - asked)
                fault = WIDE + a if is_wrong else fault
            if fault < 0:
                break
        child = rows[at + CHILD + fault]
        if child == 0:
            return math.nan, at + CHILD + fault, tried
        at = child * _ROW
    store(flows, 0, flow)
    total = 0.0
    for k in range(at, at + n + m):
        node, lane = rows[NODE + k], rows[LANE + k]
        a, j = lane // WIDE, lane & (WIDE - 1)
        total += flows[node] * (net.cost[a] - net.value[lane])
        if in_full:
            net.source[node], net.client[node] = a, j if j < m else 0
            net.flow[node] = flows[node] if j < m else 0.0
    for a in range(n if in_full else 0):
        net.price[a] = prices[m + a]
    return total, 0, tried


@step
def remember(net: Network, bases: Bases, number: int, place: int) -> bool:
    """Store the tree just solved as `number`, the child at `place`, unless a price is a guess."""
    plain_loops()
    n, m, row = net.n, net.m, address(bases.rows, number * _ROW)
    for k in range(_ROW):
        row[k] = 0
    arcs, before = 0, -1
    while before < arcs:
        before = arcs
        for node in range(n + m):
            a, j, above, is_ready = net.source[node], net.client[node], 0, True
            if node >= m and a == n:
                a, j, is_ready = node - m, m, net.price[node - m] <= net.cost[node - m]
            elif a < n:
                above = row[_ABOVE + (m + a if node < m else j)]
                is_ready = above > 0
            if is_ready and row[_ABOVE + node] == 0:
                row[_ABOVE + node] = above | 1 << node
                row[NODE + arcs], row[LANE + arcs] = node, a * WIDE + j
                arcs += 1
    if arcs < n + m:
        return False
    for k in range(arcs):
        for node in range(arcs):
            row[_BELOW + k] |= (1 << node) * (row[_ABOVE + node] & 1 << row[NODE + k] > 0)
    if number:
        address(bases.rows, 0)[place] = number
    return True
