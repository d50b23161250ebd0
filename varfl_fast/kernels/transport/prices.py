"""First guesses of the sources' prices. Any guess gives the optimum; a good one, in few pivots."""

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import (
    WIDE,
    Pointer,
    address,
    if_less,
    load_wide,
    plain_loops,
    splat_wide,
    store,
)
from varfl_fast.kernels.transport.arguments import Scenarios
from varfl_fast.kernels.transport.bases import MOST_NODES
from varfl_fast.kernels.transport.network import Network

# Prices are guessed from an average over about this many scenarios: it lies nearer to the next
# scenario than the last one does. A longer memory is steadier, but slower to follow a drift.
_MEMORY = 32
# A source that had room this often starts at its cost. If all do, the guess is the closed form.
# Lower starts more tight sources too cheap; higher starts more slack ones too dear.
_USUALLY_SLACK = 0.97
# The price of a source with no supply, which no client will pay.
CLOSED = 1e200
# More sweeps spread a correction further through the network, and each costs as much as a pivot.
_SWEEPS = 12
# Overshooting speeds that spread up, but from 2 on the sweeps diverge.
_OVERSHOOT = 1.2
# In usual errors of a guess. Longer corrections leave the range in which the slopes were measured.
_LONGEST_CORRECTION = 2.0


@step
def guess(net: Network, scenarios: Scenarios, row: int, freight: float) -> None:
    """price = max(cost, anchor + the usual price above it).

    The anchor is a similar plan's price in this same scenario, or else the mean of the costs.
    """
    plain_loops()
    at, near = row * scenarios.unit_cost.shape[1], scenarios.near.size > 0
    unit_cost, shadow = address(scenarios.unit_cost, at), address(scenarios.near, at)
    # A basis that is to be stored needs all sources in its tree.
    level, may_close = 0.0, net.n + net.m > MOST_NODES
    for a in range(net.n):
        level += net.cost[a]
    level /= net.n
    for a in range(net.n):
        site = net.site[a]
        net.anchor[a] = (unit_cost[site] + shadow[site]) / freight if near else level
        price = net.anchor[a] + net.usual_price[a]
        is_tight = (near | (net.usual_slack[a] < _USUALLY_SLACK)) & (price > net.cost[a])
        price = price if is_tight else net.cost[a]
        net.price[a] = net.guessed[a] = CLOSED if may_close & (net.supply[a] == 0) else price


@step
def learn(net: Network, earlier: int) -> None:
    """Take the prices just found into the averages, which hold `earlier` scenarios."""
    plain_loops()
    weight, missed = 1 / min(earlier + 1, _MEMORY), 0.0
    for a in range(net.n):
        if net.supply[a] > 0:
            is_slack = net.price[a] <= net.cost[a]
            error = net.price[a] - net.anchor[a] - net.usual_price[a]
            # A source that sells at cost would be full at some lower price. A jump in that cost
            # says nothing of its price in other scenarios.
            error = 0.0 if is_slack & (error > 0) & (earlier > 0) else error
            net.usual_price[a] += weight * error
            net.usual_slack[a] += weight * (is_slack - net.usual_slack[a])
            missed += abs(net.price[a] - net.guessed[a])
    net.usual_error[0] += weight * (missed / net.n - net.usual_error[0])


@step
def correct(net: Network, demand: Pointer) -> None:
    """A Newton step on the prices of a freshly planted tree, which moves clients in bulk.

    slope[a, b] is the demand that would move between a and b for each unit by which their prices
    part. Sweeps of Gauss-Seidel then seek prices, at least the costs, that leave no imbalance.
    """
    plain_loops()
    n, width, reach, slope = net.n, net.width, net.usual_error[0], net.move
    zero = splat_wide(0.0)
    for a in range(n + 1):
        for b in range(0, width, WIDE):
            limit, movable = splat_wide(net.price[a] + reach) - load_wide(net.price, b), zero
            for at in range(a * net.span, a * net.span + net.count[a]):
                j = net.served[at]
                own = splat_wide(net.value_by_client[j * width + a])
                lost = own - load_wide(net.value_by_client, j * width + b)
                movable = movable + if_less(lost, limit, splat_wide(demand[j]), zero)
            store(slope, a * width + b, movable)
    for a in range(n):
        total = 0.0
        for b in range(n + 1):
            if b > a:
                both = (slope[a * width + b] + slope[b * width + a]) / (2 * reach)
                slope[a * width + b] = slope[b * width + a] = both
            total += slope[a * width + b] if b != a else 0.0
        slope[a * width + a], net.offer[a] = -total, net.price[a]
    for _ in range(_SWEEPS):
        for a in range(n):
            if slope[a * width + a] < 0:
                price = net.price[a] + _OVERSHOOT * net.surplus[a] / slope[a * width + a]
                price = min(price, net.offer[a] + _LONGEST_CORRECTION * reach)
                price = max(price, net.offer[a] - _LONGEST_CORRECTION * reach, net.cost[a])
                rise, net.price[a] = splat_wide(price - net.price[a]), price
                for b in range(0, width, WIDE):
                    gained = rise * load_wide(slope, a * width + b)
                    store(net.surplus, b, load_wide(net.surplus, b) - gained)
