"""What one site costs with a given set of clients, who can get goods from no other.

It needs no LP: where the site cannot hold them all, it serves those that gain most.
"""

import math
from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.jit import kernel, step
from varfl_fast.kernels.selection import Items, select
from varfl_fast.kernels.simd import Pointer, address, is_raised, plain_loops
from varfl_fast.kernels.transport.arguments import Changes, Scenarios, Values
from varfl_fast.kernels.transport.scenario import negligible
from varfl_fast.model.arrays import Flag, Floats, Ints


class Territories(NamedTuple):
    """Territory t has the clients members[starts[t]:starts[t + 1]]. They may overlap."""

    starts: Ints
    members: Ints
    site: Ints  # [T]
    size: Floats  # [T]: 0 if the site is closed


class Served(NamedTuple):
    """Zeroed arrays to fill. The last three are empty unless wanted."""

    cost: Floats  # [K, T], with neither the offset nor the jump
    short: Floats  # [K, T]
    load: Floats  # [K, T]
    shadow: Floats  # [K, T]
    shipped: Floats  # [n + 1, m], summed over the scenarios
    unmet: Floats  # [K, m]
    handled: Floats  # [K, n + 1, G], as in `Answers`


class _Market(NamedTuple):
    """One site in one scenario."""

    value: Pointer
    unserved: Pointer
    demand: Pointer
    freight: float
    unit_cost: float
    extra: Pointer  # by product, if there is a `product`
    product: Ints


def room_to_serve(clients: int) -> tuple[Floats, Ints]:
    return np.empty(2 * clients + 2), np.empty(clients + 1, np.int64)


@kernel
def serve_territories(
    values: Values,
    scenarios: Scenarios,
    changes: Changes,
    territories: Territories,
    room: tuple[Floats, Ints],
    halt: Flag,
    out: Served,
) -> None:
    plain_loops()
    n, m = values.value.shape[0] - 1, values.value.shape[1]
    items = Items(address(room[0], 0), address(room[0], m + 1), address(room[1], 0))
    has_freight = changes.freight.size > 0
    has_details = out.shipped.size + out.unmet.size + out.handled.size > 0
    charged = values.product[: values.product.size * (changes.extra.size > 0)]
    for k in range(scenarios.rows.size):
        if is_raised(address(halt, 0)):
            return
        row = scenarios.rows[k]
        demand = address(scenarios.demand, row * m)
        unserved = (
            address(changes.unserved, row * m) if has_freight else address(values.value, n * m)
        )
        freight, rounding = changes.freight[row] if has_freight else 1.0, math.nan
        for t in range(territories.site.size):
            i, first = territories.site[t], territories.starts[t]
            members, count = address(territories.members, first), territories.starts[t + 1] - first
            size = territories.size[t] * (changes.share[row, i] if changes.share.size else 1.0)
            value, unit_cost = address(values.value, i * m), scenarios.unit_cost[row, i]
            extra = address(changes.extra, (row * n + i) * changes.extra.shape[2])
            market = _Market(value, unserved, demand, freight, unit_cost, extra, charged)
            if not has_details:
                out.cost[k, t], out.load[k, t] = _serve_all(market, values, members, count)
                if out.load[k, t] < size:
                    continue
            listed, wanted = _list_clients(market, members, count, items)
            taken, rest = (listed, 0.0) if wanted <= size else select(items, listed, size)
            out.load[k, t] = min(wanted, size)
            out.shadow[k, t] = items.key[taken] if taken < listed else 0.0
            cost = penalty = short = 0.0
            for c in range(count):
                j = items.tag[c]
                met = demand[j] if c < taken else rest if c == taken else 0.0
                if met > 0:
                    cost -= met * _margin(market, j)
                if met > 0 and out.handled.size:
                    out.handled[k, i, values.product[j]] += met
                    out.handled[k, n, values.product[j]] += met * value[j]
                if met < demand[j] and values.required.size and values.required[j]:
                    short += demand[j] - met
                    penalty -= (demand[j] - met) * unserved[j]
                elif met < demand[j]:
                    cost -= (demand[j] - met) * unserved[j]
                if out.shipped.size:
                    out.shipped[i, j] += met
                    out.shipped[n, j] += demand[j] - met
                if out.unmet.size:
                    out.unmet[k, j] = demand[j] - met
            if short > 0 and math.isnan(rounding):
                rounding = negligible(values, demand)
            out.short[k, t] = short if short > rounding else 0.0
            out.cost[k, t] = cost + penalty if short > rounding else cost


@step
def _serve_all(
    market: _Market, values: Values, members: Pointer, count: int
) -> tuple[float, float]:
    """The cost and the load if there is room for all. The load is inf if one is short even so."""
    plain_loops()
    cost = load = 0.0
    for c in range(count):
        j = members[c]
        demand, margin = market.demand[j], _margin(market, j)
        if margin - market.unserved[j] > 0:
            cost, load = cost - demand * margin, load + demand
        elif values.required.size and values.required[j]:
            return cost, math.inf
        else:
            cost -= demand * market.unserved[j]
    return cost, load


@step
def _list_clients(market: _Market, members: Pointer, count: int, items: Items) -> tuple[int, float]:
    """Those that gain from the site come first. Returns their number and their demand."""
    plain_loops()
    listed, last, wanted = 0, count, 0.0
    for c in range(count):
        j = members[c]
        gain = _margin(market, j) - market.unserved[j]
        if gain > 0 and market.demand[j] > 0:
            items.key[listed], items.weight[listed], items.tag[listed] = gain, market.demand[j], j
            listed, wanted = listed + 1, wanted + market.demand[j]
        else:
            last -= 1
            items.tag[last] = j
    return listed, wanted


@step
def _margin(market: _Market, j: int) -> float:
    margin = market.freight * market.value[j] - market.unit_cost
    if market.product.size:
        margin -= market.extra[market.product[j]]
    return float(margin)
