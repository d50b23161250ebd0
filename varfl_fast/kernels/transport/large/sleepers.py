"""Clients far from a border sleep, so that a pivot looks only at the few that are near one.

Moving a sleeper from a to b loses at least floor[a, b], which stands for them all in the table of
moves. A pivot that would take that move wakes the nearest ones, raises the floor, and looks again.
So no price ever passes a sleeper's border, and the optimum needs no check.
"""

import math

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import (
    WIDE,
    address,
    if_less,
    lesser,
    load_wide,
    plain_loops,
    splat_wide,
    store,
)
from varfl_fast.kernels.transport.large.layout import Large
from varfl_fast.kernels.transport.network import Network
from varfl_fast.kernels.transport.prices import CLOSED

# The band is steered to keep this many times sqrt(sources * clients) awake. More slow each pivot,
# and fewer have to be woken more often.
_AWAKE = 2.5
# In usual gaps. Ties keep clients awake in any band, and forbidden lanes keep them asleep.
_NARROWEST, _WIDEST = 1 / 256, 4.0
# A source's first floors are low, also towards sources far away. This many alarms measure them.
_ALARMS = 2


@step
def assign(net: Network, large: Large) -> None:
    """Give each client the source of the last survey."""
    plain_loops()
    for place in range(net.m):
        j = large.client[place]
        net.source[j], large.gap_of[j] = large.first[place], large.gap[place]


@step
def lull(net: Network, large: Large) -> None:
    """Put the clients of a freshly planted tree to sleep, unless their gap is within the band."""
    plain_loops()
    band, awake, far = large.band[0], 0, splat_wide(math.inf)
    for a in range(net.n + 1):
        first = end = a * net.span
        for at in range(first, first + net.count[a]):
            j = net.served[at]
            net.served[at], net.served[end] = net.served[end], j
            end += large.gap_of[j] >= band
        large.sleepers[a], large.alarms[a] = end - first, 0
        awake += first + net.count[a] - end
        own = splat_wide(net.price[a] + band)
        for b in range(0, net.width, WIDE):
            price = load_wide(net.price, b)
            floor = if_less(price, splat_wide(CLOSED), own - price, far)
            store(large.floor, a * net.width + b, floor)
    large.spent[0] += 10 * net.m
    wanted = _AWAKE * math.sqrt(net.n * net.m)
    band *= min(max(wanted / (awake + 1), 0.5), 2.0)
    large.band[0] = min(max(band, _NARROWEST * large.scale[0]), _WIDEST * large.scale[0])


@step
def keep_awake(net: Network, large: Large) -> None:
    """In place of `lull`, where no survey was made."""
    plain_loops()
    for a in range(net.n + 1):
        large.sleepers[a] = 0


@step
def wake(net: Network, large: Large, a: int, b: int) -> None:
    """Wake the sleepers of a that are nearest to b, and raise their floor."""
    plain_loops()
    width, first, nearest, floor = net.width, a * net.span, math.inf, math.inf
    lost, served = large.gap, net.served  # the survey is over
    count = large.sleepers[a]
    for k in range(count):
        row = served[first + k] * width
        lost[k] = net.value_by_client[row + a] - net.value_by_client[row + b]
        nearest = min(nearest, lost[k])
    limit, asleep = nearest + large.band[0], 0
    for k in range(count):
        if lost[k] > limit or nearest == math.inf:
            served[first + k], served[first + asleep] = served[first + asleep], served[first + k]
            asleep, floor = asleep + 1, min(floor, lost[k])
    large.sleepers[a], large.floor[a * width + b] = asleep, floor
    large.alarms[a] += 1
    net.stale[a >> 6] |= 1 << (a & 63)
    large.spent[0] += 4 * count + width * width // 16
    if large.alarms[a] == _ALARMS:
        _measure_floor(net, large, a)


@step
def _measure_floor(net: Network, large: Large, a: int) -> None:
    plain_loops()
    width, floor = net.width, address(large.floor, a * net.width)
    for b in range(0, width, WIDE):
        store(floor, b, splat_wide(math.inf))
    for at in range(a * net.span, a * net.span + large.sleepers[a]):
        row = net.served[at] * width
        own = splat_wide(net.value_by_client[row + a])
        for b in range(0, width, WIDE):
            lost = own - load_wide(net.value_by_client, row + b)
            store(floor, b, lesser(lost, load_wide(floor, b)))
    large.spent[0] += large.sleepers[a] * width // 4
