"""Newton's method on the prices, which leaves the pivots only a few clients to move.

The lower bound is concave in the prices, and its gradient is each source's overload. The clients
within reach of a border give its curvature.
"""

import math

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import WIDE, Pointer, load_wide, plain_loops, splat_wide, store
from varfl_fast.kernels.transport.large.blocks import group, survey
from varfl_fast.kernels.transport.large.layout import Large
from varfl_fast.kernels.transport.large.level import shift_level
from varfl_fast.kernels.transport.network import Network

# For each source. With fewer, too few are near a border to give a slope.
_LEAST_CLIENTS = 16
# A survey is worth the pivots that move one client for each source, and one in this many besides.
_CLIENTS_PER_PIVOT = 160
# A step has failed if it leaves this share of the least imbalance. This many may fail, and one more
# for each survey's worth of pivots that is left.
_FAILED, _PATIENCE = 0.8, 2
_MOST_SURVEYS = 40
# A step that lowers the bound is cut to this share.
_RETREAT = 0.4
# In reaches: the step of a source with no client near a border. Longer ones overshoot.
_TRUST = 10.0
# Only each client's second source is counted, so the true slopes are steeper by about this.
_STEEPER = 1.3
# A client on a border counts this much for the other side. At 0 a step chases single clients.
_BLUR = 0.2
# More sweeps spread a step further. Overshooting speeds that up, but from 2 on they diverge.
_SWEEPS, _OVERSHOOT = 24, 1.6


@step
def suits(net: Network) -> bool:
    return net.m >= _LEAST_CLIENTS * net.n > 0


@step
def approach(net: Network, large: Large, demand: Pointer, limit: float) -> float:
    """Improve `net.price`, until the lower bound reaches `limit` or pivots would do better.

    Returns that bound. The last survey was at those prices.
    """
    plain_loops()
    if large.scale[0] == 0:
        group(net, large)
    n, total, scale, band = net.n, _gather(net, large, demand), large.scale[0], large.band[0]
    enough = (n + net.m / _CLIENTS_PER_PIVOT) * total / net.m
    reach = max(band, min(net.usual_error[0], scale) if net.usual_error[0] > 0 else scale)
    highest, lowest, trust = -math.inf, math.inf, _TRUST * reach
    surveys, failures, is_last = 0, 0, False
    while True:
        bound = survey(net, large, reach)
        surveys += 1
        if bound >= limit or is_last:
            return bound
        imbalance = _weigh(net, large, reach, total) if bound >= highest else math.inf
        failures += imbalance > _FAILED * lowest
        lowest = min(lowest, imbalance)
        is_last = surveys >= _MOST_SURVEYS or (failures - _PATIENCE) * enough > lowest
        if bound < highest:
            trust *= _RETREAT
            for a in range(n):
                part = 0.0 if is_last else _RETREAT * (net.price[a] - large.kept[a])
                net.price[a] = large.kept[a] + part
            continue
        if is_last or imbalance <= enough:
            return bound
        highest = bound
        for a in range(n):
            large.kept[a] = net.price[a]
        if not shift_level(net, large, imbalance, total):
            _find_slopes(net, large, reach, trust)
            _balance(net, large)
            reach = max(band, min(_spread(net, large), scale), reach / 4)
            trust = _TRUST * reach


@step
def _gather(net: Network, large: Large, demand: Pointer) -> float:
    """Put the scenario in the order of the places. Returns the total demand."""
    plain_loops()
    total = 0.0
    for place in range(net.span):
        j = large.client[place]
        large.demand[place] = demand[j] if place < net.m else 0.0
        large.unserved[place] = net.value[net.n * net.span + j]
        total += large.demand[place]
    large.spent[0] += 4 * net.m
    return total


@step
def _weigh(net: Network, large: Large, reach: float, total: float) -> float:
    """Each source's surplus, and in move[a, b] its demand near b. Returns all the imbalances."""
    plain_loops()
    n, width, quarter = net.n, net.width, net.span // 4
    for at in range(0, (n + 1) * width, WIDE):
        store(net.move, at, splat_wide(0.0))
    for a in range(width):
        net.surplus[a] = min(net.supply[a], 2 * total) if a < n else 0.0
    # Neighbours mostly share a source, so in order each sum would wait for the one before.
    for start in range(quarter):
        for place in range(start, net.span, quarter):
            a, wanted = large.first[place], large.demand[place]
            nearness = reach - min(large.gap[place], reach)
            net.surplus[a] -= wanted
            net.move[a * width + large.second[place]] += wanted * nearness
    imbalance = 0.0
    for a in range(n):
        imbalance += _imbalance(net, a)
    large.spent[0] += 2 * net.m + n * width // 8
    return imbalance


@step
def _imbalance(net: Network, a: int) -> float:
    """An overload, or idle supply that is priced above cost."""
    return abs(net.surplus[a]) if net.surplus[a] < 0 or net.price[a] > net.cost[a] else 0.0


@step
def _find_slopes(net: Network, large: Large, reach: float, trust: float) -> None:
    """Turn move[a, b] into the demand that moves for each unit by which the two prices part."""
    plain_loops()
    n, width, slope = net.n, net.width, net.move
    blur, steepness = _BLUR / reach, _STEEPER / reach / reach
    for a in range(n):
        total = 0.0
        for b in range(a + 1, n + 1):
            leaving, coming = slope[a * width + b], slope[b * width + a]
            net.surplus[a] += blur * (leaving - coming)
            net.surplus[b] -= blur * (leaving - coming)
            slope[a * width + b] = slope[b * width + a] = steepness * (leaving + coming)
        slope[a * width + a] = 0.0
        for b in range(n + 1):
            total += slope[a * width + b]
        total += _imbalance(net, a) / trust
        slope[a * width + a] = -total
        large.pull[a] = _OVERSHOOT / total if total > 0 and net.supply[a] > 0 else 0.0
    large.spent[0] += n * n


@step
def _balance(net: Network, large: Large) -> None:
    """Sweeps of Gauss-Seidel seek prices, at least the costs, that leave no imbalance."""
    plain_loops()
    for _ in range(_SWEEPS):
        for a in range(net.n):
            price = max(net.price[a] - net.surplus[a] * large.pull[a], net.cost[a])
            if price != net.price[a]:
                rise, net.price[a] = splat_wide(price - net.price[a]), price
                for b in range(0, net.width, WIDE):
                    gained = rise * load_wide(net.move, a * net.width + b)
                    store(net.surplus, b, load_wide(net.surplus, b) - gained)
                large.spent[0] += 4 + net.width // 16


@step
def _spread(net: Network, large: Large) -> float:
    """How far the last step moved a price against the others, on average."""
    plain_loops()
    mean = spread = 0.0
    for a in range(net.n):
        mean += (net.price[a] - large.kept[a]) / net.n
    for a in range(net.n):
        spread += abs(net.price[a] - large.kept[a] - mean) / net.n
    return spread
