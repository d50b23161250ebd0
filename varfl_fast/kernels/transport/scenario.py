"""Puts one scenario into a plan's LP, and reads its solution back in true money.

The lane values must stay the same from scenario to scenario. So with a freight factor f, the LP
holds all other costs divided by f, and the scenario's cost is f times the LP's, plus the offset.
"""

import math

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import WIDE, Pointer, address, plain_loops, splat_wide, store
from varfl_fast.kernels.transport.arguments import Answers, Changes, Scenarios, Values
from varfl_fast.kernels.transport.network import Network
from varfl_fast.model.arrays import Floats
from varfl_fast.program.lanes import FINEST, OF_LEAST_DEMAND, SHORTFALL_TOLERANCE

# More than a division rounds by, so that a unit with a margin of exactly 0 stays unserved.
_TIE = 2.0**-50


@step
def enter(
    net: Network, values: Values, scenarios: Scenarios, changes: Changes | None, row: int
) -> tuple[float, float]:
    """Set the sources' costs and supplies. Returns the freight factor and the offset."""
    plain_loops()
    sites, n = scenarios.unit_cost.shape[1], net.n
    unit_cost = address(scenarios.unit_cost, row * sites)
    freight, offset = 1.0, 0.0
    if changes is not None:
        if changes.share.size:
            shares = address(changes.share, row * sites)
            for a in range(n):
                share = shares[net.site[a]]
                net.supply[a] = net.built[a] * share
                net.surcharge[a] = net.listed_surcharge[a] / share if share > 0 else 0.0
        if changes.freight.size:
            freight, offset = changes.freight[row], changes.offset[row]
            unserved, tie = address(changes.unserved, row * net.m), _TIE * (freight != 1)
            for j in range(net.m):
                value = unserved[j] / freight
                value += tie * abs(value)
                net.value[n * net.span + j] = net.value_by_client[j * net.width + n] = value
        if changes.extra.size:
            _charge_products(net, values, changes.extra, row, freight)
    for a in range(n):
        net.cost[a] = (unit_cost[net.site[a]] + net.surcharge[a]) / freight
    return freight, offset


@step
def _charge_products(net: Network, values: Values, extra: Floats, row: int, freight: float) -> None:
    """Write the lanes anew, less what each product costs more at their sites."""
    plain_loops()
    product, scale = address(values.product, 0), 1 / freight
    for a in range(net.n):
        lanes = address(values.value, net.site[a] * net.m)
        own = address(extra, (row * extra.shape[1] + net.site[a]) * extra.shape[2])
        for j in range(net.m):
            value = lanes[j] - own[product[j]] * scale
            net.value[a * net.span + j] = net.value_by_client[j * net.width + a] = value


@step
def shortfall(net: Network, values: Values, demand: Pointer) -> float:
    """The solved scenario's unmet required demand, or 0 if that is only rounding."""
    plain_loops()
    required, short = address(values.required, 0), 0.0
    for j in range(values.required.size):
        short += (net.flow[j] if net.source[j] == net.n else 0.0) * required[j]
    return short if short > 0 and short > negligible(values, demand) else 0.0


@step
def negligible(values: Values, demand: Pointer) -> float:
    """The most unmet required demand that counts as rounding."""
    plain_loops()
    required, needed, least = address(values.required, 0), 0.0, math.inf
    for j in range(values.required.size):
        wanted = demand[j] * required[j]
        needed += wanted
        least = wanted if 0 < wanted < least else least
    return min(SHORTFALL_TOLERANCE * needed, max(OF_LEAST_DEMAND * least, FINEST * needed))


@step
def reuse_cost(
    net: Network, values: Values, solved_demand: Pointer, demand: Pointer
) -> tuple[float, bool]:
    """An upper bound on a scenario's cost: ship in the last solved shares, cut back to fit.

    Also whether that may leave required clients short. If not, neither does the optimum.
    """
    plain_loops()
    n, span, required = net.n, net.span, address(values.required, 0)
    total = needed = met = 0.0
    for j in range(net.m):
        total -= demand[j] * net.value[n * span + j]
    for j in range(values.required.size):
        needed += demand[j] * required[j]
    for a in range(n):
        shipped = gain = to_required = 0.0
        for at in range(a * span, a * span + net.count[a]):
            j = net.served[at]
            amount, node = demand[j], net.node_of[j]
            if node:
                amount *= net.flow[net.m + a if net.parent[a] == node else j] / solved_demand[j]
            shipped += amount
            gain += amount * (net.value[a * span + j] - net.value[n * span + j])
            if needed > 0:
                to_required += amount * required[j]
        gain -= shipped * net.cost[a]
        kept = net.supply[a] / shipped if shipped > net.supply[a] else 1.0
        kept = kept if gain > 0 else 0.0
        total, met = total - kept * gain, met + kept * to_required
    lacking = needed - met
    if lacking > SHORTFALL_TOLERANCE / 2 * needed:
        return total, True
    return total, lacking > FINEST / 2 * needed and lacking > negligible(values, demand) / 2


@step
def report(net: Network, values: Values, answers: Answers, place: int, freight: float) -> None:
    """Write the details that were asked for. `place` counts through plans and scenarios."""
    plain_loops()
    n, m, at = net.n, net.m, place * answers.load.shape[2]
    used, worth = address(answers.load, at), address(answers.shadow, at)
    shipped, unmet = address(answers.shipped, 0), address(answers.unmet, place * m)
    for arc in range(m + n if answers.shipped.size else 0):
        shipped[net.site[net.source[arc]] * m + net.client[arc]] += net.flow[arc]
    for j in range(m if answers.unmet.size else 0):
        unmet[j] = net.flow[j] if net.source[j] == n else 0.0
    if not answers.load.size:
        return
    sites, products = answers.load.shape[2], answers.handled.shape[3]
    handled = address(answers.handled, place * (sites + 1) * products)
    for arc in range(m + n if products else 0):
        site, j, flow = net.site[net.source[arc]], net.client[arc], net.flow[arc]
        if site < sites and flow > 0:
            handled[site * products + values.product[j]] += flow
            handled[sites * products + values.product[j]] += flow * values.value[site, j]
    carried = net.offer  # free between two LPs
    for a in range(0, net.width, WIDE):
        store(carried, a, splat_wide(0.0))
    for arc in range(m + n):
        carried[net.source[arc]] += net.flow[arc]
    for a in range(n):
        site, price = net.site[a], net.price[a] if net.supply[a] > 0 else _first_offer(net, a)
        used[site] += carried[a]
        # Of a site's two tiers, the next unit would come from the cheaper.
        margin = (price - net.cost[a]) * freight + net.surcharge[a]
        if a == 0 or net.site[a - 1] != site or margin < worth[site]:
            worth[site] = margin if margin > 0 else 0.0


@step
def _first_offer(net: Network, a: int) -> float:
    """The price of a source with no supply: the most that a client would pay for its first unit."""
    plain_loops()
    price = net.cost[a]
    for arc in range(net.m + net.n):
        b, j = net.source[arc], net.client[arc]
        if net.flow[arc] > 0:
            gain = net.value[a * net.span + j] - net.value[b * net.span + j]
            price = max(price, gain + net.price[b])
    return price
