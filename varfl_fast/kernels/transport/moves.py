"""Each source's clients, and the cheapest move of a client across a cut of the sources.

Lane values do not depend on the scenario or the prices. So `move[a, b]`, the least of
value[a, j] - value[b, j] over a's clients j, changes only when those clients do. Idle supply counts
as one more client of `unserved`, worth cost[b] at source b.
"""

import math

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import (
    WIDE,
    Pointer,
    equal_lanes,
    higher_bits,
    if_set,
    least,
    lesser,
    load_wide,
    lowest_bit,
    plain_loops,
    splat_wide,
    store,
)
from varfl_fast.kernels.transport.large.layout import Large
from varfl_fast.kernels.transport.network import Network

# In place of a client: idle supply, and the floor of a large LP's sleepers.
IDLE, ASLEEP = -1, -2


@step
def add_client(net: Network, a: int, j: int) -> None:
    plain_loops()
    width = net.width
    net.served[a * net.span + net.count[a]] = j
    net.count[a] += 1
    own = splat_wide(net.value_by_client[j * width + a])
    for b in range(0, width, WIDE):
        lost = own - load_wide(net.value_by_client, j * width + b)
        store(net.move, a * width + b, lesser(lost, load_wide(net.move, a * width + b)))


@step
def drop_client(net: Network, a: int, j: int) -> None:
    plain_loops()
    net.count[a] -= 1
    at = last = a * net.span + net.count[a]
    while net.served[at] != j:
        at -= 1
    net.served[at] = net.served[last]
    net.stale[a >> 6] |= 1 << (a & 63)


@step
def _measure(net: Network, large: Large | None, a: int) -> None:
    plain_loops()
    width, first, end = net.width, a * net.span, a * net.span + net.count[a]
    if large is not None:
        first += large.sleepers[a]
        large.spent[0] += (end - first) * width // 6
    for b in range(0, width, WIDE):
        smallest = splat_wide(0.0) - load_wide(net.cost, b) if a == net.n else splat_wide(math.inf)
        if large is not None:  # noqa: SIM102
            if large.sleepers[a]:
                smallest = lesser(load_wide(large.floor, a * width + b), smallest)
        for at in range(first, end):
            row = net.served[at] * width
            own = splat_wide(net.value_by_client[row + a])
            smallest = lesser(own - load_wide(net.value_by_client, row + b), smallest)
        store(net.move, a * width + b, smallest)


@step
def cheapest_move(net: Network, large: Large | None, outward: bool) -> tuple[float, int, int, int]:
    """The least move[a, b] - price[a] + price[b] out of `net.cut`, or into it; a; b; the client.

    Ties go to `unserved` and to idle supply, so a unit that earns nothing is not shipped.
    """
    plain_loops()
    for w in range(net.words):
        net.givers[w] = net.cut[w] if outward else net.cut[w] ^ net.every[w]
        stale = net.givers[w] & net.stale[w]
        net.stale[w] ^= stale
        while stale:
            _measure(net, large, 64 * w + lowest_bit(stale))
            stale = higher_bits(stale)
    n, width, loss = net.n, net.width, _least_offer(net)
    if loss == math.inf:
        return loss, n, n, IDLE
    # Each search below repeats the arithmetic that gave its minimum, and so meets it exactly.
    b = n if net.offer[n] == loss else _place_of(net.offer, width, loss)
    w, givers = 0, net.givers[0]
    while True:
        while not givers:
            w += 1
            givers = net.givers[w]
        a = 64 * w + lowest_bit(givers)
        if net.move[a * width + b] - net.price[a] + net.price[b] == loss:
            break
        givers = higher_bits(givers)
    lost = net.move[a * width + b]
    if a == n and lost == -net.cost[b]:
        return loss, a, b, IDLE
    at = last = a * net.span + net.count[a] - 1
    while True:
        if large is not None:  # noqa: SIM102 - Numba drops only a branch with this test alone
            if at < a * net.span + large.sleepers[a]:
                return loss, a, b, ASLEEP
        j = net.served[at]
        if net.value_by_client[j * width + a] - net.value_by_client[j * width + b] == lost:
            # It is likely to leave soon, and `drop_client` looks from the end.
            net.served[at], net.served[last] = net.served[last], j
            return loss, a, b, j
        at -= 1


@step
def _least_offer(net: Network) -> float:
    """offer[b] = the least move[a, b] - price[a] + price[b] from the givers, or inf for a giver."""
    plain_loops()
    far = nearest = splat_wide(math.inf)
    for b in range(0, net.width, WIDE):
        takers, smallest = (net.every[b >> 6] ^ net.givers[b >> 6]) >> (b & 63), far
        if takers & (2**WIDE - 1):
            for w in range(net.words):
                givers = net.givers[w]
                while givers:
                    a = 64 * w + lowest_bit(givers)
                    givers = higher_bits(givers)
                    lost = load_wide(net.move, a * net.width + b) - splat_wide(net.price[a])
                    smallest = lesser(lost, smallest)
        smallest = if_set(takers, smallest + load_wide(net.price, b), far)
        store(net.offer, b, smallest)
        nearest = lesser(smallest, nearest)
    return least(nearest)


@step
def _place_of(numbers: Pointer, count: int, wanted: float) -> int:
    plain_loops()
    place = 0
    for at in range(0, count, WIDE):
        found = equal_lanes(load_wide(numbers, at), splat_wide(wanted))
        place = at + lowest_bit(found | 1 << WIDE) if found else place
    return place
