"""Sends a long batch of a small LP down its tree of stored bases, one scenario in each lane.

`bases.recall` walks the tree for one scenario, and the processor guesses wrong at most forks. Here
each basis has a list of the scenarios that reached it. It keeps those that it solves, and passes
the others to its children, which were stored later. The tests of a basis are those of `recall`.
"""

import math
from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.jit import kernel, step
from varfl_fast.kernels.simd import (
    WIDE,
    Pointer,
    Vector,
    address,
    greater,
    if_less,
    is_raised,
    lesser,
    load_wide,
    plain_loops,
    splat_wide,
    store,
    tag_of,
    tagged,
)
from varfl_fast.kernels.transport.arguments import Plans, Scenarios, Values, Work
from varfl_fast.kernels.transport.bases import CHILD, LANE, MOST_NODES, NODE, ROUNDING, Bases
from varfl_fast.kernels.transport.network import Network, build
from varfl_fast.model.arrays import Floats, Ints

# The places of vectors in the scratch. By node, and then for the root: the demand and the supply in
# its subtree, its price or a client's best offer, and a source's cost. Then the results.
_WANTED, _OFFERED, _PRICE, _COST, _TOTAL = (k * (MOST_NODES + 1) * WIDE for k in range(5))
_FAULT = _TOTAL + WIDE
_ROOT, _NO_FAULT, _END = MOST_NODES, 2 * WIDE, -1


class Sieve(NamedTuple):
    heads: Ints  # by basis: the first scenario in its list. That of basis 0 gathers the finished.
    links: Ints  # [K]: the next in the same list
    held: Ints  # by lane: its scenario
    scratch: Floats
    cost: Floats  # [K]: NaN where no stored basis is optimal


def room_for_sieve(bases: Bases, cost: Floats) -> Sieve:
    heads, links = np.full(len(bases.rows), _END, np.int64), np.arange(1, len(cost) + 1)
    heads[0], links[-1] = 0, _END
    return Sieve(heads, links, np.empty(WIDE, np.int64), np.empty(_FAULT + WIDE), cost)


@kernel
def sift(
    values: Values, plans: Plans, scenarios: Scenarios, work: Work, bases: Bases, sieve: Sieve
) -> None:
    """The costs of the first plan, which has stored at least one basis. It counts no work."""
    plain_loops()
    net, scratch = build(work, values.value, plans, 0), address(sieve.scratch, 0)
    heads, links, held = address(sieve.heads, 0), address(sieve.links, 0), address(sieve.held, 0)
    rows, cost = address(scenarios.rows, 0), address(sieve.cost, 0)
    for number in range(sieve.heads.size):
        basis, k = address(bases.rows, number * bases.rows.shape[1]), heads[number]
        while k != _END and not is_raised(address(work.halt, 0)):
            count = 0
            for lane in range(WIDE):
                # Spare lanes repeat the last scenario.
                held[lane] = held[lane - 1] if k == _END else k
                _enter(net, scenarios, rows[held[lane]], address(scratch, lane))
                count, k = count + (k != _END), links[held[lane]]
            fault = _price_fault(net, basis, scratch)
            store(scratch, _FAULT, _flow_fault(net, basis, scratch, fault))
            for lane in range(count):
                found = tag_of(scratch[_FAULT + lane])
                child = basis[CHILD + (found & (_NO_FAULT - 1))] * (found != _NO_FAULT)
                cost[held[lane]] = scratch[_TOTAL + lane] if found == _NO_FAULT else math.nan
                links[held[lane]], heads[child] = heads[child], held[lane]


@step
def _enter(net: Network, scenarios: Scenarios, row: int, lane: Pointer) -> None:
    plain_loops()
    demand = address(scenarios.demand, row * net.m)
    unit_cost = address(scenarios.unit_cost, row * scenarios.unit_cost.shape[1])
    for j in range(net.m):
        lane[_WANTED + j * WIDE] = demand[j]
    for a in range(net.n):
        lane[_COST + a * WIDE] = unit_cost[net.site[a]] + net.surcharge[a]


@step
def _arc(net: Network, basis: Pointer, k: int) -> tuple[int, int, int, int]:
    """The node that hangs from arc k, its parent, and the arc's source and client."""
    node, a, j = basis[NODE + k], basis[LANE + k] // WIDE, basis[LANE + k] & (WIDE - 1)
    parent = net.m + a if node < net.m else j
    return node, _ROOT if a == net.n or j == net.m else parent, a, j


@step
def _price_fault(net: Network, basis: Pointer, scratch: Pointer) -> Vector:
    """Tagged with WIDE + the last source that is too cheap, or with `_NO_FAULT`."""
    plain_loops()
    n, m, zero = net.n, net.m, splat_wide(0.0)
    store(scratch, _PRICE + _ROOT * WIDE, zero)
    store(scratch, _COST + n * WIDE, zero)
    for k in range(n + m):
        node, parent, a, j = _arc(net, basis, k)
        value = splat_wide(net.value[a * WIDE + j])
        value = load_wide(scratch, _COST + a * WIDE) if j == m else value
        store(scratch, _PRICE + node * WIDE, value - load_wide(scratch, _PRICE + parent * WIDE))
    for at in range(_PRICE, _PRICE + m * WIDE, WIDE):
        best = load_wide(scratch, at)
        store(scratch, at, best + greater(best, zero - best) * splat_wide(ROUNDING))
    fault = splat_wide(tagged(0.0, _NO_FAULT))
    for a in range(n + 1):
        price = load_wide(scratch, _PRICE + (m + a if a < n else _ROOT) * WIDE)
        asked, wrong = price * splat_wide(1 + ROUNDING), splat_wide(tagged(0.0, WIDE + a))
        fault = if_less(asked, load_wide(scratch, _COST + a * WIDE), wrong, fault)
        for j in range(m):
            offer = splat_wide(net.value[a * WIDE + j]) - asked
            fault = if_less(load_wide(scratch, _PRICE + j * WIDE), offer, wrong, fault)
    return fault


@step
def _flow_fault(net: Network, basis: Pointer, scratch: Pointer, fault: Vector) -> Vector:
    """Tagged with the node whose flow is furthest below 0, or else `fault`. Stores the cost."""
    plain_loops()
    n, m, offered = net.n, net.m, address(scratch, _OFFERED)
    lowest = total = splat_wide(0.0)
    for node in range(n + m):
        offered[node] = 0.0 if node < m else net.supply[node - m]
    for a in range(n):
        store(scratch, _WANTED + (m + a) * WIDE, total)
    for k in range(n + m - 1, -1, -1):
        node, parent, a, j = _arc(net, basis, k)
        wanted, supply = load_wide(scratch, _WANTED + node * WIDE), splat_wide(offered[node])
        if parent != _ROOT:
            above = _WANTED + parent * WIDE
            store(scratch, above, load_wide(scratch, above) + wanted)
            offered[parent] += offered[node]
        flow = wanted - supply if node < m else supply - wanted
        fault = if_less(flow, lowest, splat_wide(tagged(0.0, node)), fault)
        lowest = lesser(flow, lowest)
        if j < m:
            value = splat_wide(net.value[a * WIDE + j])
            total = total + flow * (load_wide(scratch, _COST + a * WIDE) - value)
    store(scratch, _TOTAL, total)
    return fault
