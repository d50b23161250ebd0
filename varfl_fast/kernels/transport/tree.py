"""The dual simplex method's basis: a tree over the sources and the clients that they share.

The root is `unserved`. Any other source hangs from a client that it shares, or from the root. In
that case it either has idle supply and sells at cost, or its price is still a guess and it must be
exactly full. The flow on the arc above a node is the surplus of its subtree, give or take a sign,
so a basis is optimal once every surplus has the right sign. A client with one source needs no node.
"""

import math

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import (
    WIDE,
    Pointer,
    if_set,
    least,
    lesser,
    load_wide,
    plain_loops,
    splat_wide,
    store,
    tagged,
)
from varfl_fast.kernels.transport.large.layout import Large
from varfl_fast.kernels.transport.large.sleepers import wake
from varfl_fast.kernels.transport.moves import ASLEEP, IDLE, add_client, cheapest_move, drop_client
from varfl_fast.kernels.transport.network import Network

# Each guessed price needs a pivot anyway, and taking those first saves 5 to 10% of the others.
# Much less loses that gain; much more magnifies rounding into faults.
_GUESS_FIRST = 8.0
# As a share of the prices. Less is lost in their rounding; more may miss the optimum by as much.
_NUDGE = 2.0**-42


@step
def plant(net: Network, demand: Pointer) -> float:
    """Hang every source from the root, with the clients that chose it. Returns the total demand."""
    plain_loops()
    n, span, words = net.n, net.span, net.words
    for a in range(0, net.nodes, WIDE):
        store(net.surplus, a, splat_wide(0.0))
        store(net.fault, a, splat_wide(0.0))
    for a in range(n + 1):
        net.count[a], net.parent[a], net.spare[a + 1] = 0, n, 2 * n + 1 - a
    net.spare[0], total = n + 1, 0.0
    for j in range(net.m):
        a, wanted = net.source[j], demand[j]
        count = net.count[a]
        net.served[a * span + count], net.count[a], net.node_of[j] = j, count + (wanted > 0), 0
        net.flow[j] = wanted
        net.surplus[a] -= wanted
        total += wanted
    # A supply far above all demand can never be filled, and would round the flows away.
    ample = 2 * total if total > 0 else 1.0
    for at in range(net.nodes * words):
        net.below[at] = 0
    for w in range(words):
        net.stale[w] = net.every[w]
    for a in range(n):
        net.below[a * words + (a >> 6)] = 1 << (a & 63)
        is_guess, supply = net.price[a] > net.cost[a], net.supply[a]
        net.if_lacking[a] = _GUESS_FIRST if is_guess else 1.0
        net.if_spare[a] = -_GUESS_FIRST if is_guess else 1.0
        _set_surplus(net, a, net.surplus[a] + (supply if supply < ample else ample))
    return total


@step
def _set_surplus(net: Network, node: int, surplus: float) -> None:
    lacking, spare = surplus * net.if_lacking[node], surplus * net.if_spare[node]
    net.surplus[node] = surplus
    net.fault[node] = tagged(lacking if lacking < spare else spare, node)


@step
def add_surplus(net: Network, node: int, surplus: float) -> None:
    """To `node` and its ancestors, as when a demand there falls by as much."""
    plain_loops()
    while node != net.n:
        _set_surplus(net, node, net.surplus[node] + surplus)
        node = net.parent[node]


@step
def worst_fault(net: Network) -> float:
    """The least `fault`, tagged with its node."""
    plain_loops()
    worst = splat_wide(0.0)
    for at in range(0, net.nodes, WIDE):
        worst = lesser(load_wide(net.fault, at), worst)
    return least(worst)


@step
def pivot(net: Network, large: Large | None, top: int, demand: Pointer) -> float:
    """Cut off the subtree of `top`, and reprice it until a client is willing to cross the cut.

    The subtree then hangs from that client. Returns the rise of the lower bound.
    """
    plain_loops()
    n, surplus, above = net.n, net.surplus[top], net.parent[top]
    for w in range(net.words):
        net.cut[w] = net.rest[w] = net.below[top * net.words + w]
    shared = max(top, above)
    if shared > n:
        drop_client(net, min(top, above), net.client_at[shared])
        net.parts[shared] -= 1
    net.if_lacking[top] = net.if_spare[top] = 1.0 if top < n else -1.0
    outward = surplus < 0
    loss, giver, taker, j = cheapest_move(net, large, outward)
    if large is not None:
        while j == ASLEEP:
            wake(net, large, giver, taker)
            loss, giver, taker, j = cheapest_move(net, large, outward)
    if loss == math.inf:
        # Only a source without clients has no move, so its overload is rounding.
        inner, outer, loss, hung, net.if_spare[top] = top, n, 0.0, 0.0, -1.0
    else:
        loss = loss if loss > 0 else 0.0
        change = splat_wide(loss if outward else -loss)
        for b in range(0, net.width, WIDE):
            rise = if_set(net.cut[b >> 6] >> (b & 63), change, splat_wide(0.0))
            store(net.price, b, load_wide(net.price, b) + rise)
        joint, hung = n, surplus
        if j == IDLE:
            net.price[taker] = net.cost[taker]
        else:
            joint = _share(net, j, giver, taker, demand[j])
        inner, outer = (joint, taker) if outward else (taker, joint)
    _carry(net, above, -surplus)
    _carry(net, outer, hung)
    _turn_over(net, inner, top, outer, hung)
    if shared > n and net.parts[shared] == 1:
        j = net.client_at[shared]
        net.source[j], net.node_of[j], net.fault[shared] = net.parent[shared], 0, 0.0
        net.spare[0] += 1
        net.spare[net.spare[0]] = shared
    return loss * abs(surplus)


@step
def _share(net: Network, j: int, giver: int, taker: int, demand: float) -> int:
    """Let `taker` serve client j too. Returns the client's node."""
    node = net.node_of[j]
    if node == 0:
        node = net.node_of[j] = net.spare[net.spare[0]]
        net.spare[0] -= 1
        net.parent[node], net.client_at[node], net.parts[node] = giver, j, 1
        net.surplus[node], net.if_lacking[node], net.if_spare[node] = -demand, -1.0, -1.0
    net.parts[node] += 1
    add_client(net, taker, j)
    return node


@step
def _carry(net: Network, node: int, surplus: float) -> None:
    """Put the cut under `node` and its ancestors, or take it from them."""
    plain_loops()
    while node != net.n:
        _set_surplus(net, node, net.surplus[node] + surplus)
        for w in range(net.words):
            net.below[node * net.words + w] ^= net.cut[w]
        node = net.parent[node]


@step
def _turn_over(net: Network, node: int, top: int, outer: int, surplus: float) -> None:
    """Hang the cut from `outer` by `node`, reversing the path from there to its old `top`."""
    plain_loops()
    passed = 0.0
    while True:
        had, following = net.surplus[node], net.parent[node]
        _set_surplus(net, node, surplus - passed)
        for w in range(net.words):
            at = node * net.words + w
            net.below[at], net.rest[w] = net.rest[w], net.cut[w] ^ net.below[at]
        net.parent[node] = outer
        if node == top:
            return
        outer, node, passed = node, following, had


@step
def break_ties(net: Network, seed: int) -> None:
    """Make each lane outside the tree worth a random trifle less, in `value_by_client` alone.

    Where many lanes are equally good, pivots change no price and can wander without end.
    """
    plain_loops()
    n, width, scale = net.n, net.width, 0.0
    for a in range(n + 1):
        for at in range(a * net.span, a * net.span + net.count[a]):
            scale = max(scale, abs(net.value[a * net.span + net.served[at]]), net.price[a])
    nudge, state = _NUDGE * (scale if scale > 0 else _NUDGE) / 2**31, seed
    for j in range(net.m):
        node = net.node_of[j]
        first = net.parent[node] if node else net.source[j]
        for a in range(n):
            state = (state * 1103515245 + 12345) & (2**31 - 1)
            if a != first and not (node and net.parent[a] == node):
                net.value_by_client[j * width + a] -= nudge * state
    for w in range(net.words):
        net.stale[w] = net.every[w]


@step
def harvest(net: Network, rounding: float) -> float:
    """List the tree's flows as arcs, within each demand. Returns sum flow * (cost - value)."""
    plain_loops()
    n, m = net.n, net.m
    for a in range(n):
        node = net.parent[a]
        net.source[m + a], net.client[m + a], net.flow[m + a] = n, 0, 0.0
        if node > n:
            j = net.client_at[node]
            flow = min(net.surplus[a], net.flow[j]) if net.surplus[a] > rounding else 0.0
            left = net.flow[j] - flow
            net.source[m + a], net.client[m + a], net.flow[m + a] = a, j, flow
            net.source[j], net.flow[j] = net.parent[node], left if left > rounding else 0.0
    total = 0.0
    for arc in range(m + n):
        a = net.source[arc]
        value = net.value_by_client[net.client[arc] * net.width + a]
        total += net.flow[arc] * (net.cost[a] - value)
    return total
