"""One repair step of the transport solver: find the cheapest chain of moves, and make them."""

import math

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.network import Network
from varfl_fast.kernels.simd import (
    LANES,
    any_less,
    greater,
    if_less,
    lane_numbers,
    least,
    lesser,
    load,
    splat,
    store,
)


@step
def measure_moves(net: Network, a: int, b: int) -> None:
    """Fill one vector of `move[a]` and `mover[a]`, from `b` on, from the clients of `a`."""
    smallest, mover, slot = splat(math.inf), splat(-1.0), splat(0.0)
    for at in range(a * net.span, a * net.span + net.count[a]):
        row = net.client[at] * net.width
        lost = splat(net.value_by_client[row + a]) - load(net.value_by_client, row + b)
        mover = if_less(lost, smallest, slot, mover)
        smallest = lesser(lost, smallest)
        slot = slot + splat(1.0)
    store(net.move, a * net.width + b, smallest)
    store(net.mover, a * net.width + b, mover)


@step
def find_chain(net: Network, origin: int, sign: float) -> tuple[int, float, int]:
    """Dijkstra from a source with too much flow (sign 1) or, backwards, too little (sign -1).

    Reprices the sources on the way. Returns the chain's last source, the rise of the bound, and
    the number of sources searched. A last source below 0 is `~a`: a changes its own output.
    """
    n, width = net.n, net.width
    moves = net.move if sign > 0 else net.move_reversed
    far, stride = splat(math.inf), splat(LANES)
    for b in range(0, width, LANES):
        price = load(net.price, b)
        store(net.toll, b, price if sign > 0 else splat(0.0) - price)
        store(net.distance, b, far)
        store(net.parent, b, splat(0.0))
    a, reach, searched = origin, 0.0, 0
    last, end = n, math.inf
    while True:
        net.settled[searched], net.settled_at[searched] = a, reach
        searched += 1
        base = reach - sign * net.price[a]
        if net.output[a] < net.supply[a] if sign > 0 else net.output[a] > 0:
            own = reach + sign * (net.cost[a] - net.price[a])
            if own < end:
                last, end = ~a, own
                if own <= reach:
                    end = reach
                    break
        at = a // LANES * LANES
        gone = if_less(lane_numbers(), splat(a - at), splat(0.0), far)
        gone = if_less(splat(a - at), lane_numbers(), splat(0.0), gone)
        store(net.toll, at, load(net.toll, at) + gone)
        store(net.distance, at, load(net.distance, at) + gone)
        turn, offset, number = splat(searched - 1), splat(base), lane_numbers()
        nearest, nearest_number = far, far
        for b in range(0, width, LANES):
            known = load(net.distance, b)
            through = load(moves, a * width + b) + load(net.toll, b) + offset
            # Turns only grow. A plain select would become a masked store, slow on AMD chips.
            parent = greater(if_less(through, known, turn, splat(0.0)), load(net.parent, b))
            store(net.parent, b, parent)
            known = lesser(through, known)
            store(net.distance, b, known)
            nearest_number = if_less(known, nearest, number, nearest_number)
            nearest = lesser(known, nearest)
            number = number + stride
        step_to = least(nearest)
        if end <= step_to:
            break
        a = int(least(if_less(splat(step_to), nearest, far, nearest_number)))
        reach = step_to if step_to > reach else reach
        if a == n or sign * net.excess[a] < 0:
            last, end = a, reach
            break
    if end == math.inf:
        # Real flow always has a way out, so this imbalance is only rounding.
        net.excess[origin] = 0.0
        return origin, 0.0, searched
    rise = 0.0
    for k in range(searched):
        a = net.settled[k]
        change = sign * (end - net.settled_at[k])
        net.price[a] += change
        rise += change * net.excess[a]
    if last < 0:
        net.price[~last] = net.cost[~last]
    return last, rise, searched


@step
def move_clients(net: Network, origin: int, last: int, sign: float) -> None:
    """Send as much along the chain as its two ends and its smallest flow allow."""
    amount = sign * net.excess[origin]
    end = ~last if last < 0 else last
    room = math.inf
    if last < 0:
        room = net.supply[end] - net.output[end] if sign > 0 else net.output[end]
    elif last < net.n:
        room = -sign * net.excess[end]
    amount = room if room < amount else amount
    node, links, carried = end, 0, -1
    while node != origin:
        parent = net.settled[int(net.parent[node])]
        a, b = (parent, node) if sign > 0 else (node, parent)
        slot = int(net.mover[a * net.width + b])
        j = net.client[a * net.span + slot]
        # A client that only passes through a source goes direct, or its flow there, however
        # small, would limit this chain and every repeat of it.
        if j == carried:
            links -= 1
        if j != carried or sign > 0:
            net.giver[links], net.slot[links] = a, slot
        if j != carried or sign < 0:
            net.taker[links] = b
        node, links, carried = parent, links + 1, j
    for link in range(links):
        flow = net.flow[net.giver[link] * net.span + net.slot[link]]
        amount = flow if flow < amount else amount
    net.excess[origin] -= sign * amount
    if last >= 0:
        net.excess[end] += sign * amount
    elif sign > 0 and amount == room:
        net.output[end] = net.supply[end]
    else:
        net.output[end] += sign * amount
    for link in range(links):
        a, slot = net.giver[link], net.slot[link]
        at = a * net.span + slot
        _serve(net, net.taker[link], net.client[at], amount, sign)
        net.flow[at] -= amount
        if net.flow[at] <= 0:
            _release(net, a, slot, sign)


@step
def _serve(net: Network, a: int, j: int, amount: float, sign: float) -> None:
    """Add to the flow from source `a` to client `j`."""
    first, width = a * net.span, net.width
    if net.parts[j] > 1:
        for at in range(first + net.count[a] - 1, first - 1, -1):
            if net.client[at] == j:
                net.flow[at] += amount
                return
    slot = net.count[a]
    net.client[first + slot], net.flow[first + slot] = j, amount
    net.count[a] += 1
    net.parts[j] += 1
    own = splat(net.value_by_client[j * width + a])
    for b in range(0, width, LANES):
        at = a * width + b
        lost, known = own - load(net.value_by_client, j * width + b), load(net.move, at)
        mover = if_less(lost, known, splat(slot), splat(-1.0))
        store(net.mover, at, greater(mover, load(net.mover, at)))
        store(net.move, at, lesser(lost, known))
    if sign < 0:
        for b in range(net.n):
            net.move_reversed[b * width + a] = net.move[a * width + b]


@step
def _release(net: Network, a: int, slot: int, sign: float) -> None:
    """Drop the client in `slot` of source `a`; the client in the last slot takes its place."""
    first, width = a * net.span, net.width
    net.parts[net.client[first + slot]] -= 1
    net.count[a] -= 1
    last = net.count[a]
    net.client[first + slot] = net.client[first + last]
    net.flow[first + slot] = net.flow[first + last]
    for b in range(0, width, LANES):
        mover, dropped = load(net.mover, a * width + b), splat(slot)
        if not any_less(greater(mover - dropped, dropped - mover), splat(0.5)):
            renumbered = if_less(mover, splat(last), splat(math.inf), dropped)
            store(net.mover, a * width + b, lesser(mover, renumbered))
            continue
        measure_moves(net, a, b)
        if sign < 0:
            for k in range(b, b + LANES):
                net.move_reversed[k * width + a] = net.move[a * width + k]
