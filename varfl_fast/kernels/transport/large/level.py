"""The level of all prices together, which jumps by a penalty where supply falls short of demand."""

import math

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import (
    WIDE,
    if_less,
    least,
    lesser,
    load_wide,
    plain_loops,
    splat_wide,
    sum_of,
)
from varfl_fast.kernels.transport.large.layout import Large
from varfl_fast.kernels.transport.network import Network

# The level is sought only if the surplus of all sources is this share of their imbalances.
_COMMON = 0.1
# Halvings of the range of levels. More would only meet rounding.
_HALVINGS = 60
# In usual errors of a guess. A larger error is a shortfall's, and says little of other scenarios.
_OUTLIER = 4.0


@step
def shift_level(net: Network, large: Large, imbalance: float, total: float) -> bool:
    """Move all prices alike until the demand served fits the supply, if that is a long way.

    No slope tells how far it is, but the margins of the last survey do.
    """
    plain_loops()
    spare, supply, low, high = 0.0, 0.0, -math.inf, 0.0
    for a in range(net.n):
        if net.supply[a] > 0:
            spare, supply = spare + net.surplus[a], supply + net.supply[a]
            low = max(low, net.cost[a] - net.price[a])
    if abs(spare) < _COMMON * imbalance or (spare >= 0 and low > -large.scale[0]) or supply == 0:
        return False
    if spare < 0:
        lowest = zero = splat_wide(0.0)
        for place in range(0, net.span, WIDE):
            lowest = lesser(zero - load_wide(large.margin, place), lowest)
        low, high = 0.0, -least(lowest)
    for _ in range(_HALVINGS if supply < total else 0):
        if high - low < large.band[0] / 4:
            break
        middle = (low + high) / 2
        low, high = (middle, high) if _served(net, large, middle) > supply else (low, middle)
    if abs(low) < large.scale[0]:
        return False
    for a in range(net.n):
        net.price[a] = max(net.price[a] + low, net.cost[a])
    return True


@step
def _served(net: Network, large: Large, rise: float) -> float:
    """The demand that would be served if all prices rose by that much."""
    plain_loops()
    served = splat_wide(0.0)
    for place in range(0, net.span, WIDE):
        more = served + load_wide(large.demand, place)
        served = if_less(splat_wide(rise), load_wide(large.margin, place), more, served)
    large.spent[0] += net.m // 6
    total: float = sum_of(served)
    return total


@step
def hide_jumps(net: Network, large: Large) -> None:
    """Move the anchors and guesses along with any jump in the prices, so that `learn` misses it."""
    plain_loops()
    if large.scale[0] == 0:
        return
    most, level = _OUTLIER * max(large.scale[0], net.usual_error[0]), math.inf
    for a in range(net.n):
        if net.supply[a] > 0:
            level = min(level, net.price[a] - max(net.cost[a], net.anchor[a]))
    level = level if level > most else 0.0
    for a in range(net.n):
        if net.supply[a] > 0:
            error = net.price[a] - net.anchor[a] - net.usual_price[a]
            net.anchor[a] += error - min(max(error - level, -most), most)
            net.guessed[a] = net.price[a] - min(abs(net.price[a] - level - net.guessed[a]), most)
