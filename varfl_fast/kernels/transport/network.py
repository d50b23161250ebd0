"""The memory layout of one plan's transport LP."""

import math
from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import (
    CACHE_LINE,
    WIDE,
    Pointer,
    address,
    aligned,
    plain_loops,
    splat_wide,
    store,
)
from varfl_fast.kernels.transport.arguments import Plans, Work
from varfl_fast.model.arrays import Floats, Ints

# Stands for a supply with no limit, which times a share or a price of 0 would be NaN.
_UNLIMITED = 1e150
# Room for this many arrays by node comes first in each work array.
_SHORT_ARRAYS = 16


class Network(NamedTuple):
    """One plan's LP, laid out in the caller's work arrays.

    Nodes 0 to n - 1 are the sources. Node n is `unserved`, a source with price 0 and no limit, and
    the root of the tree. Later nodes stand for clients that several sources serve. A set of
    sources is `words` integers of 64 bits.
    """

    n: int
    m: int
    width: int  # n + 1, padded to whole vectors
    span: int  # m, likewise
    nodes: int  # 2 n + 2, likewise
    words: int
    # By source
    site: Pointer
    built: Pointer  # the supply when all of it works
    listed_surcharge: Pointer  # likewise
    supply: Pointer
    surcharge: Pointer
    cost: Pointer
    price: Pointer
    anchor: Pointer
    usual_price: Pointer  # above the anchor
    usual_slack: Pointer  # how often it had room
    guessed: Pointer  # its first price
    usual_error: Pointer  # one number: the mean distance from there to the last price
    offer: Pointer  # the least that a move to this source would lose
    count: Pointer  # of its clients
    # By node
    parent: Pointer
    surplus: Pointer  # supply less demand, in its subtree
    if_lacking: Pointer  # above 0 if a surplus below 0 is a fault
    if_spare: Pointer  # below 0 if a surplus above 0 is one
    fault: Pointer  # the lesser of those two times the surplus, tagged with the node
    client_at: Pointer
    parts: Pointer  # how many sources serve that client
    spare: Pointer  # a stack of nodes not in use, whose height comes first
    # Sets of sources
    every: Pointer
    cut: Pointer  # the subtree that a pivot moves
    rest: Pointer  # the part of it that is not yet turned over
    givers: Pointer  # the side of the cut that gives up a client
    stale: Pointer  # those whose row of `move` is out of date
    below: Pointer  # [node]: its subtree
    # By client
    best: Pointer
    node_of: Pointer  # 0 if it has none
    # By arc. Arc j joins client j to its source nearest the root; arc m + a joins source a to the
    # client that it hangs from, or has no flow.
    source: Pointer
    client: Pointer
    flow: Pointer
    # Tables
    value: Pointer  # [source, client]
    value_by_client: Pointer  # [client, source]
    move: Pointer  # [from, to]: the least value lost by moving a client
    served: Pointer  # [source, slot]: its clients


def workspace(sources: int, clients: int) -> tuple[Floats, Ints]:
    """Work arrays for `build`, enough for that many sources."""
    width, span, nodes = sources + WIDE, clients + WIDE, 2 * sources + 1 + WIDE
    common = _SHORT_ARRAYS * nodes + 3 * (span + width) + width * span
    floats = np.empty(common + width * (span + width) + CACHE_LINE)
    return floats, np.empty(common + nodes * (sources // 64 + 1), np.int64)


@step
def build(work: Work, lanes: Floats, plans: Plans, plan: int) -> Network:
    """Lay out a plan: one source for each tier of each open site. lanes is [sites + 1, m]."""
    plain_loops()
    sites, m = lanes.shape[0] - 1, lanes.shape[1]
    lower, upper = address(plans.lower, plan * sites), address(plans.upper, plan * sites)
    n = 0
    for i in range(sites):
        if lower[i] >= 0:
            n += 2 if 0 < lower[i] < upper[i] else 1
    net = _lay_out(work, n, m)
    a = 0
    for i in range(sites):
        if lower[i] > 0 or lower[i] == upper[i] == 0:
            net.site[a], net.supply[a], net.surcharge[a] = i, lower[i], 0.0
            a += 1
        if 0 <= lower[i] < upper[i]:
            net.site[a], net.supply[a] = i, upper[i] - lower[i]
            net.surcharge[a] = plans.surcharge[i]
            a += 1
    net.site[n], net.usual_error[0] = sites, 0.0
    for w in range(net.words):
        net.every[w] = ~(-2 << (n & 63)) if w == n >> 6 else -1
    width, span = net.width, net.span
    for a in range(width):
        net.cost[a] = net.price[a] = net.usual_price[a] = 0.0
        net.usual_slack[a] = 1.0
    for a in range(n):
        net.built[a] = net.supply[a] = min(net.supply[a], _UNLIMITED)
        net.listed_surcharge[a] = net.surcharge[a]
    for a in range(n + 1):
        row = address(lanes, m * net.site[a])
        for j in range(span):
            net.value[a * span + j] = row[j] if j < m else -math.inf
    for j in range(m):
        net.client[j] = j
    transpose(net)
    return net


@step
def transpose(net: Network) -> None:
    """Fill `value_by_client` from `value`."""
    plain_loops()
    for j in range(net.m):
        store(net.value_by_client, (j + 1) * net.width - WIDE, splat_wide(-math.inf))
        for a in range(net.n + 1):
            net.value_by_client[j * net.width + a] = net.value[a * net.span + j]


@step
def _lay_out(work: Work, n: int, m: int) -> Network:
    # Vectors that straddle a cache line load more slowly.
    floats, ints = aligned(address(work.floats, 0)), address(work.ints, 0)
    width, span, nodes = (n + WIDE) & -WIDE, (m + WIDE - 1) & -WIDE, (2 * n + 1 + WIDE) & -WIDE
    long, arcs = _SHORT_ARRAYS * nodes, span + width
    tables = long + 3 * arcs
    return Network(
        n=n,
        m=m,
        width=width,
        span=span,
        nodes=nodes,
        words=n // 64 + 1,
        built=address(floats, 0),
        listed_surcharge=address(floats, nodes),
        supply=address(floats, 2 * nodes),
        surcharge=address(floats, 3 * nodes),
        cost=address(floats, 4 * nodes),
        price=address(floats, 5 * nodes),
        anchor=address(floats, 6 * nodes),
        usual_price=address(floats, 7 * nodes),
        usual_slack=address(floats, 8 * nodes),
        offer=address(floats, 9 * nodes),
        surplus=address(floats, 10 * nodes),
        if_lacking=address(floats, 11 * nodes),
        if_spare=address(floats, 12 * nodes),
        fault=address(floats, 13 * nodes),
        guessed=address(floats, 14 * nodes),
        usual_error=address(floats, 15 * nodes),
        best=address(floats, long),
        flow=address(floats, long + arcs),
        move=address(floats, tables),
        value=address(floats, tables + width * width),
        value_by_client=address(floats, tables + width * width + (n + 1) * span),
        site=address(ints, 0),
        count=address(ints, nodes),
        parent=address(ints, 2 * nodes),
        client_at=address(ints, 3 * nodes),
        parts=address(ints, 4 * nodes),
        spare=address(ints, 5 * nodes),
        cut=address(ints, 6 * nodes),
        stale=address(ints, 7 * nodes),
        rest=address(ints, 8 * nodes),
        givers=address(ints, 9 * nodes),
        every=address(ints, 10 * nodes),
        node_of=address(ints, long),
        source=address(ints, long + arcs),
        client=address(ints, long + 2 * arcs),
        served=address(ints, tables),
        below=address(ints, tables + (n + 1) * span),
    )
