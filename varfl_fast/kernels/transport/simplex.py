"""The transport LP, solved by a dual simplex method over the sources alone.

Each source has a price, at least its cost, and each client buys where lane value less price is
greatest. An extra source, `unserved`, has price 0 and no limit. Any prices bound the optimum from
below. They are optimal once no source is overloaded and those priced above cost are full.
"""

import math
from typing import NamedTuple

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import (
    WIDE,
    Pointer,
    greater,
    if_less,
    load_wide,
    plain_loops,
    splat_wide,
    store,
    tag_of,
    tagged,
)
from varfl_fast.kernels.transport.large.layout import Large
from varfl_fast.kernels.transport.large.level import hide_jumps
from varfl_fast.kernels.transport.large.newton import approach, suits
from varfl_fast.kernels.transport.large.sleepers import assign, keep_awake, lull
from varfl_fast.kernels.transport.network import Network, transpose
from varfl_fast.kernels.transport.prices import correct, learn
from varfl_fast.kernels.transport.tree import break_ties, harvest, pivot, plant, worst_fault

# A flow below this share of the total demand is rounding. Less would spend pivots on noise.
_ROUNDING = 2.0**-50
# Prices are corrected in bulk while the imbalances add up to this many mean demands. Lower wastes
# passes over all clients; higher wastes pivots, which move one client each.
_BULK, _BULK_BY_SOURCE = 20, 3
# In pivots for each source and client; few LPs take even 1. Ties are broken each time that the
# first number has passed, which costs a pass over all lanes. At the second the method gives up.
STALLED, HOPELESS = 2, 200


class Effort(NamedTuple):
    is_begun: bool  # the first bound did not settle it, so `net` now holds flows for it
    is_solved: bool
    passes: int  # in which every client chose among all sources
    pivots: int


@step
def solve(
    net: Network, large: Large | None, demand: Pointer, limit: float, earlier: int
) -> tuple[float, Effort]:
    """The cost of the scenario, starting from `net.price`. `earlier` ones were solved before.

    A lower bound that reaches `limit` is returned at once, and NaN if the method fails to converge.
    """
    plain_loops()
    passes, before, bulk = 0, math.inf, _BULK + _BULK_BY_SOURCE * net.n
    total, bound, fault, is_plain = 0.0, -math.inf, -math.inf, True
    if large is not None:
        # Until a guess has missed, the closed form may be all that this plan needs.
        is_plain = not (suits(net) and net.usual_error[0] > 0)
    while is_plain:
        _choose(net)
        passes += 1
        bound = _lower_bound(net, demand) if limit < math.inf else -math.inf
        if bound >= limit:
            return bound, Effort(passes > 1, False, passes, 0)
        total = plant(net, demand)
        fault = worst_fault(net)
        if net.m < bulk or not net.usual_error[0] > 0:
            break
        imbalance = _imbalance(net)
        if imbalance * net.m <= bulk * total or imbalance > before / 2:
            break
        correct(net, demand)
        before = imbalance
    if large is not None:
        if suits(net) and fault < -_ROUNDING * total:
            bound = approach(net, large, demand, limit)
            if bound >= limit:
                return bound, Effort(is_plain, False, passes, 0)
            assign(net, large)
            total = plant(net, demand)
            fault = worst_fault(net)
            lull(net, large)
        else:
            keep_awake(net, large)
    pivots, rounding, patience = 0, _ROUNDING * total, STALLED * (net.n + net.m)
    stalls_at = patience
    while fault < -rounding and bound < limit:
        if pivots == stalls_at:
            if pivots > HOPELESS * (net.n + net.m):
                return math.nan, Effort(True, False, passes, pivots)
            break_ties(net, pivots)
            stalls_at += patience
        bound += pivot(net, large, tag_of(fault), demand)
        pivots += 1
        fault = worst_fault(net)
    if stalls_at > patience:
        transpose(net)
    if large is not None:
        hide_jumps(net, large)
    learn(net, earlier)
    cost = harvest(net, rounding)
    return cost if bound < limit else bound, Effort(True, bound < limit, passes, pivots)


@step
def _choose(net: Network) -> None:
    """best_j = max_a value_aj - price_a, and the `source` that gives it. `unserved` wins ties."""
    plain_loops()
    n, span = net.n, net.span
    for j in range(0, span, WIDE):
        # A 0 with a tag has the bits of that integer.
        best, choice = load_wide(net.value, n * span + j), splat_wide(tagged(0.0, n))
        for a in range(n):
            offer = load_wide(net.value, a * span + j) - splat_wide(net.price[a])
            choice = if_less(best, offer, splat_wide(tagged(0.0, a)), choice)
            best = greater(offer, best)
        store(net.best, j, best)
        store(net.source, j, choice)


@step
def _lower_bound(net: Network, demand: Pointer) -> float:
    """- sum_a supply_a (price_a - cost_a) - sum_j demand_j best_j"""
    plain_loops()
    bound = 0.0
    for a in range(net.n):
        bound -= net.supply[a] * (net.price[a] - net.cost[a])
    for j in range(net.m):
        bound -= demand[j] * net.best[j]
    return bound


@step
def _imbalance(net: Network) -> float:
    """All overloads, and all idle supply that is priced above cost."""
    plain_loops()
    total = 0.0
    for a in range(net.n):
        total += abs(net.surplus[a]) if net.fault[a] < 0 else 0.0
    return total
