"""The best plan at given prices, for a group of scenarios that share it.

With a price p_kj on each client of each scenario, and interest u_r >= 0 on each rule, the bound is

    constant + sum_k w_k (offset_k - p_k @ demand_k) - u @ limit + min over x of sum_i x_i worth_i
    worth_i = opening_cost_i + u @ fixed_i + min over s of (rent_i s - sum_k w_k G_ik(s))

where rent_i = capacity_cost_i + u @ per_unit_i, and x keeps the counts and one option a site. Any
prices at or above the value of going unserved give a valid bound.
"""

import math

from varfl_fast.kernels.bounds.knapsack import pack
from varfl_fast.kernels.bounds.layout import Choices, Groups, PricedRules, Work
from varfl_fast.kernels.bounds.site_gains import (
    Market,
    fill,
    floor_of,
    list_gains,
    to_kinks,
    working_share,
)
from varfl_fast.kernels.jit import step
from varfl_fast.kernels.selection import Items, select
from varfl_fast.kernels.simd import address


@step
def relax(
    work: Work,
    market: Market,
    choices: Choices,
    rules: PricedRules,
    groups: Groups,
    g: int,
    shared: bool | None,
    whole: bool | None,
) -> tuple[float, float, int]:
    """The bound at the trial prices, the plan's investment, and the work. Sets the slopes."""
    n, m, span = choices.lower.size, market.demand.shape[1], market.lanes.shape[1]
    first, members = groups.starts[g], groups.starts[g + 1] - groups.starts[g]
    value, gross, touched = choices.constant, choices.constant, 12 * m * members
    for k in range(members):
        row = groups.rows[first + k]
        wanted = address(market.demand, row * m)
        work.loss[k] = market.offset[row] if market.offset.size else 0.0
        turnover = abs(work.loss[k])
        for j in range(m):
            work.slope[k * span + j] = -1.0
            if wanted[j] > 0:
                work.loss[k] -= wanted[j] * work.trial[k * span + j]
                turnover += wanted[j] * abs(work.trial[k * span + j])
        value += groups.weights[first + k] * work.loss[k]
        gross += groups.weights[first + k] * turnover
    for i in range(n):
        work.worth[i] = work.size[i] = 0.0
        if choices.upper[i] >= 0:
            fixed, rent = choices.opening_cost[i], choices.capacity_cost[i]
            for r in range(rules.limit.size):
                fixed += work.interest[r] * rules.fixed[r, i]
                rent += work.interest[r] * rules.per_unit[r, i]
            if shared is None:
                gain, listed = _size_alone(work, market, choices, groups.rows[first], i, rent)
            else:
                gain, listed = _size_shared(work, market, choices, groups, g, i, rent)
            if whole is not None:  # noqa: SIM102 - Numba drops only a branch with this test alone
                if work.part[i] > 0:
                    gain, more = _take_whole(work, market, choices, groups.rows[first], i, rent)
                    listed += more
            work.worth[i] = fixed + rent * work.size[i] - gain
            gross += gain + abs(fixed) + abs(rent) * work.size[i]
            touched += members * (30 + m // 3) + 10 * listed + 2 * rules.limit.size
    _choose_sites(work, choices)
    spent = choices.constant
    for r in range(rules.limit.size):
        work.excess[r] = -rules.limit[r]
        value -= work.interest[r] * rules.limit[r]
        gross += work.interest[r] * abs(rules.limit[r])
    for i in range(n):
        if work.is_open[i]:
            value += work.worth[i]
            spent += choices.opening_cost[i] + choices.capacity_cost[i] * work.size[i]
            for r in range(rules.limit.size):
                work.excess[r] += rules.fixed[r, i] + rules.per_unit[r, i] * work.size[i]
            for k in range(members):
                # A lone member's clients are still in the site's list.
                if shared is not None:
                    listed = _fill_site(work, market, groups.rows[first + k], k, i, work.size[i])
                    touched += 30 + m // 3 + 10 * listed
                _serve_clients(work, span, k, i)
    # Large prices cancel in the sum, and their rounding must not lift the bound.
    return value - 1e-14 * gross, spent, touched


@step
def _clients(work: Work, span: int, i: int) -> Items:
    return Items(work.gain, work.demand, address(work.client, i * (span + 1)))


@step
def _size_alone(
    work: Work, market: Market, choices: Choices, row: int, i: int, rent: float
) -> tuple[float, int]:
    """Set site i's best size for one scenario. Returns its gain, and the clients listed."""
    clients, share = _clients(work, market.lanes.shape[1], i), working_share(market, row, i)
    listed = list_gains(market, row, i, address(work.trial, 0), work.found, clients)
    work.size[i] = choices.upper[i]
    if choices.lower[i] < choices.upper[i] and rent > 0:
        used = 0.0
        for c in range(listed):
            used += clients.weight[c] if clients.key[c] * share > rent else 0.0
        size = used / share if used else 0.0
        work.size[i] = min(max(size, choices.lower[i]), choices.upper[i])
    work.gained[i], work.taken[i], work.part[i] = fill(clients, listed, share * work.size[i])
    return work.gained[i], listed


@step
def _take_whole(
    work: Work, market: Market, choices: Choices, row: int, i: int, rent: float
) -> tuple[float, int]:
    """Site i is full at its largest size, with part of a client. Returns the gain and the steps."""
    clients, share = _clients(work, market.lanes.shape[1], i), working_share(market, row, i)
    if work.size[i] < choices.upper[i]:
        return work.gained[i], 0
    # Capacity that whole clients leave idle need not be built.
    rent = rent / share if choices.lower[i] < choices.upper[i] and rent > 0 else 0.0
    listed = list_gains(market, row, i, address(work.trial, 0), work.found, clients)
    floor, fine, keenest, count = floor_of(market, row), math.inf, 0.0, 0
    for c in range(listed):
        j, gain = clients.tag[c], clients.key[c] - rent
        clients.key[count], clients.weight[count], clients.tag[count] = gain, clients.weight[c], j
        if gain > 0:
            fine, keenest = min(fine, gain + work.trial[j] - floor[j]), max(keenest, gain)
            count += 1
    gain, taken, nodes, room = math.nan, 0, 0, share * work.size[i]
    if fine >= keenest:
        gain, taken, nodes = pack(clients, count, room, fine, work.found, work.kinks.weight)
    if math.isnan(gain):
        _fill_site(work, market, row, 0, i, work.size[i])
    else:
        work.gained[i], work.taken[i], work.part[i] = gain + rent * room, taken, 0.0
    return work.gained[i], 2 * listed + 2 * nodes


@step
def _size_shared(
    work: Work, market: Market, choices: Choices, groups: Groups, g: int, i: int, rent: float
) -> tuple[float, int]:
    """Set site i's best size for a group. Returns its weighted gain, and the items handled.

    The largest size is tried first, since it needs no sorting and is often the answer.
    """
    clients, kinks = _clients(work, market.lanes.shape[1], i), work.kinks
    first, members = groups.starts[g], groups.starts[g + 1] - groups.starts[g]
    lower, upper = choices.lower[i], choices.upper[i]
    gain, slope, count, handled = 0.0, 0.0, 0, 0
    for k in range(members):
        row, weight = groups.rows[first + k], groups.weights[first + k]
        if weight > 0:
            listed = _fill_site(work, market, row, k, i, upper)
            taken, part = work.taken[i], work.part[i]
            gain, handled = gain + weight * work.gained[i], handled + listed
            if taken < listed:
                slope += weight * working_share(market, row, i) * clients.key[taken]
            for c in range((taken + (part > 0)) * (lower < upper)):
                kinks.key[count], kinks.weight[count] = clients.key[c], clients.weight[c]
                count += clients.weight[c] * working_share(market, row, i) > 0
        kinks.tag[k] = count
    work.size[i] = upper
    if lower == upper or slope >= rent:
        return gain, handled
    for k in range(members):
        share = working_share(market, groups.rows[first + k], i)
        to_kinks(
            kinks, kinks.tag[k - 1] if k else 0, kinks.tag[k], share, groups.weights[first + k]
        )
    # Past the best size, the slope that is left no longer pays the rent.
    beyond = select(kinks, count, rent)[0]
    work.size[i] = size = min(max(kinks.key[beyond] if beyond < count else 0.0, lower), upper)
    gain = 0.0
    for c in range(count):
        gain += kinks.weight[c] * min(kinks.key[c], size)
    return gain, handled + 4 * count


@step
def _fill_site(work: Work, market: Market, row: int, k: int, i: int, size: float) -> int:
    """Fill site i for member k, whose scenario is `row`. Returns the clients listed."""
    span = market.lanes.shape[1]
    clients, room = _clients(work, span, i), working_share(market, row, i) * size
    listed = list_gains(market, row, i, address(work.trial, k * span), work.found, clients)
    work.gained[i], work.taken[i], work.part[i] = fill(clients, listed, room)
    return listed


@step
def _serve_clients(work: Work, span: int, k: int, i: int) -> None:
    """Add what open site i serves of member k to its slopes, and the gain to its loss."""
    client = _clients(work, span, i).tag
    work.loss[k] -= work.gained[i]
    for c in range(work.taken[i]):
        work.slope[k * span + client[c]] += 1
    if work.part[i] > 0:
        work.slope[k * span + client[work.taken[i]]] += work.part[i]


@step
def _choose_sites(work: Work, choices: Choices) -> None:
    """Open the free sites of least worth, within the counts. Sets `is_open` and `rise`."""
    n, free, gainful = choices.lower.size, 0, 0
    for i in range(n):
        work.is_open[i], work.rise[i] = choices.upper[i] >= 0 and not choices.free[i], 0.0
        if choices.free[i]:
            if not free or choices.site[work.ranked[free - 1]] != choices.site[i]:
                work.ranked[free] = i
                free += 1
            elif work.worth[i] < work.worth[work.ranked[free - 1]]:
                work.ranked[free - 1] = i
    for k in range(free):
        gainful += work.worth[work.ranked[k]] < 0
    count, count_price = -1, 0.0
    if free and (gainful < choices.fewest or gainful > choices.most):
        for k in range(1, free):
            i = work.ranked[k]
            while k and work.worth[work.ranked[k - 1]] > work.worth[i]:
                work.ranked[k] = work.ranked[k - 1]
                k -= 1
            work.ranked[k] = i
        count = choices.fewest if gainful < choices.fewest else choices.most
        inside = work.worth[work.ranked[count - 1 if count else 0]]
        outside = work.worth[work.ranked[count if count < free else free - 1]]
        # Any price between the two is valid, if its sign is that of the limit that binds.
        count_price = -(inside + outside) / 2
    for k in range(free):
        best = other = work.ranked[k]
        work.is_open[best] = k < count if count >= 0 else work.worth[best] < 0
        now = work.worth[best] + count_price if work.is_open[best] else 0.0
        second = 0.0
        while other and choices.site[other - 1] == choices.site[best]:
            other -= 1
        while other < n and choices.site[other] == choices.site[best]:
            if choices.free[other]:
                priced = work.worth[other] + count_price
                work.rise[other] = priced - now
                second = priced if other != best and priced < second else second
            other += 1
        if work.is_open[best]:
            work.rise[best] = now - second
