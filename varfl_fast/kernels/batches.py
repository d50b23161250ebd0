"""Entry points that run the transport solver over plans and scenarios.

Both count their work in `tally`: LPs begun, and units of about a nanosecond on a 2020 core. The
units are counted, not timed, so that a budget of them gives the same result on every run.
"""

import math

from varfl_fast.kernels.bases import MOST_NODES, Bases, recall, remember
from varfl_fast.kernels.jit import kernel, step
from varfl_fast.kernels.network import Network, build
from varfl_fast.kernels.simd import address, is_raised, prefetch
from varfl_fast.kernels.transport import finish, reuse_cost, start
from varfl_fast.model.arrays import Flag, Floats, Ints

_ROWS_AHEAD, _CACHE_LINE, _MOST_FETCHED = 6, 8, 64


@kernel
def solve_scenarios(
    floats: Floats,
    ints: Ints,
    lanes: Floats,
    lower: Floats,
    upper: Floats,
    surcharge: Floats,
    demand: Floats,
    unit_cost: Floats,
    rows: Ints,
    near: Floats,
    halt: Flag,
    tally: Ints,
    bases: Bases,
    cost: Floats,
    load: Floats,
    shadow: Floats,
    shipped: Floats,
) -> None:
    """Solve each plan (lower, upper)[P, n] in the scenarios rows[K], giving cost[P, K].

    near[N, n] holds a similar plan's shadow prices, or has no rows. Unless they are empty, the
    zeroed load[P, K, n] and shadow[P, K, n] are filled and flows add up in shipped[n + 1, m].
    """
    sites, m = unit_cost.shape[1], demand.shape[1]
    for plan in range(lower.shape[0]):
        at = plan * sites
        net = build(floats, ints, lanes, address(lower, at), address(upper, at), surcharge)
        solved = known = tried = steps = 0
        recalls = bases.rows.size > 0 and net.n + m <= MOST_NODES
        for k in range(rows.size):
            if is_raised(address(halt, 0)):
                return
            row = rows[k]
            _look_ahead(demand, unit_cost, rows, k)
            wanted, costs = address(demand, row * m), address(unit_cost, row * sites)
            total, place = math.nan, 0
            if recalls and known:
                total, place, more = recall(net, bases, wanted, costs, load.size + shipped.size > 0)
                tried += more
            if math.isnan(total):
                start(net, wanted, costs, address(near, row * sites), near.size > 0)
                total, searched = finish(net, wanted, math.inf, solved)
                solved, steps = solved + 1, steps + searched
                if recalls and known < bases.rows.shape[0]:
                    known += remember(net, bases, known, place)
            cost[plan, k] = total
            if load.size:
                at = (plan * rows.size + k) * sites
                used, worth = address(load, at), address(shadow, at)
                for a in range(net.n):
                    site = net.site[a]
                    for slot in range(a * net.span, a * net.span + net.count[a]):
                        used[site] += net.flow[slot]
                    # Of a site's two tiers, the next unit would come from the cheaper.
                    margin = net.price[a] - net.cost[a] + net.surcharge[a]
                    if a == 0 or net.site[a - 1] != site or margin < worth[site]:
                        worth[site] = margin if margin > 0 else 0.0
            if shipped.size:
                for a in range(net.n + 1):
                    to_client = address(shipped, net.site[a] * m)
                    for slot in range(a * net.span, a * net.span + net.count[a]):
                        to_client[net.client[slot]] += net.flow[slot]
        _count(tally, net, solved, solved, 0, steps)
        tally[0] += rows.size - solved
        tally[1] += tried * 5 * (net.n + m)


@kernel
def tail_costs(
    floats: Floats,
    ints: Ints,
    lanes: Floats,
    lower: Floats,
    upper: Floats,
    surcharge: Floats,
    demand: Floats,
    unit_cost: Floats,
    rows: Ints,
    near: Floats,
    halt: Flag,
    tally: Ints,
    group: int,
    cutoff: Floats,
    heap: Floats,
    ceiling: Floats,
    tail: Floats,
) -> None:
    """Each plan's `heap.size`-th largest cost, or else a lower bound that reaches its cutoff.

    `rows` lists all scenarios, the likely worst first. Costs never rise within each run of `group`
    scenarios. An LP is skipped where a bound shows that it cannot move the answer.
    """
    sites, m = unit_cost.shape[1], demand.shape[1]
    largest, rank, known = address(heap, 0), heap.size, address(ceiling, 0)
    for plan in range(lower.shape[0]):
        at = plan * sites
        net = build(floats, ints, lanes, address(lower, at), address(upper, at), surcharge)
        largest[0], vacant = -math.inf, rank
        for row in range(ceiling.size):
            known[row] = math.inf
        solved_demand = address(demand, 0)
        solved = guessed = reused = steps = 0
        for k in range(rows.size):
            if is_raised(address(halt, 0)) or largest[0] >= cutoff[plan]:
                break
            row = rows[k]
            prefetch(address(ceiling, _look_ahead(demand, unit_cost, rows, k)))
            wanted, costs = address(demand, row * m), address(unit_cost, row * sites)
            if row % group and known[row - 1] <= largest[0]:
                known[row] = known[row - 1]
                continue
            if k >= rank and solved:
                reused += 1
                known[row] = reuse_cost(net, solved_demand, wanted, costs)
                if known[row] <= largest[0]:
                    continue
            cost = start(net, wanted, costs, address(near, row * sites), near.size > 0)
            guessed += 1
            if cost < cutoff[plan]:
                known[row], searched = finish(net, wanted, cutoff[plan] - cost, solved)
                cost = cutoff[plan] if known[row] > cutoff[plan] else known[row]
                solved, steps, solved_demand = solved + 1, steps + searched, wanted
                if math.isnan(cost):
                    largest[0] = cost
                    break
            if cost > largest[0]:
                # The heap fills from its end, where a new cost has least far to sink.
                node = vacant = max(0, vacant - 1)
                while 2 * node + 1 < rank:
                    child = 2 * node + 1
                    child += child + 1 < rank and largest[child + 1] < largest[child]
                    if largest[child] >= cost:
                        break
                    largest[node], node = largest[child], child
                largest[node] = cost
        tail[plan] = largest[0]
        _count(tally, net, solved, guessed, reused, steps)


@step
def _look_ahead(demand: Floats, unit_cost: Floats, rows: Ints, k: int) -> int:
    """Rows come in no order, and a small LP takes less time than a read from main memory."""
    row, m, sites = rows[min(k + _ROWS_AHEAD, rows.size - 1)], demand.shape[1], unit_cost.shape[1]
    for j in range(0, min(m, _MOST_FETCHED) + _CACHE_LINE - 1, _CACHE_LINE):
        prefetch(address(demand, row * m + j))
    for i in range(0, min(sites, _MOST_FETCHED) + _CACHE_LINE - 1, _CACHE_LINE):
        prefetch(address(unit_cost, row * sites + i))
    return row


@step
def _count(tally: Ints, net: Network, solved: int, guessed: int, reused: int, steps: int) -> None:
    lanes = net.width * net.m
    tally[0] += solved
    tally[1] += 2 * lanes + guessed * (30 + lanes // 3) + reused * 4 * net.m
    tally[1] += solved * (lanes // 2 + 8 * net.m) + steps * (55 + net.width)
