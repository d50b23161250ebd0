"""Keeps the basis: its keys, its lists of clients and its inverse.

A move takes a client's units from its key pool to another. A purchase takes a pool's units from
its key supplier to another. So only the limits need rows, and the inverse stays small.
"""

import math

from varfl_fast.kernels.chain.layout import ADDED, BUY, GHOST, MOVE, SLACK, Basis, Chain
from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import (
    WIDE,
    Pointer,
    address,
    lesser,
    load_wide,
    plain_loops,
    splat_wide,
    store,
)
from varfl_fast.model.arrays import Floats

# An entry of the inverse below this is what rounding left of 0.
_DUST = 1e-13


@step
def add_use(chain: Chain, use: Floats, pool: int, supplier: int, amount: float) -> None:
    if chain.site_row[pool] < chain.rows:
        product = pool // chain.width
        use[chain.site_row[pool]] += amount
        use[chain.pool_row[pool]] += amount
        use[chain.line_row[product, supplier]] += amount
        use[chain.total_row[supplier]] += amount * chain.weight[product]


@step
def express(chain: Chain, basis: Basis, kind: int, who: int, what: int, out: Floats) -> None:
    """Write a variable's column in terms of the basis."""
    plain_loops()
    for t in range(0, out.size, WIDE):
        store(address(out, 0), t, splat_wide(0.0))
    if kind in (SLACK, ADDED):
        _add_row(basis, who, 1.0 if kind == SLACK else -1.0, out)
        _add_row(basis, chain.added_row[who] if kind == ADDED else chain.rows, 1.0, out)
        return
    for sign in (1.0, -1.0):
        pool = who if kind == BUY else what if sign > 0 else basis.key[who]
        supplier = what if kind == BUY and sign > 0 else basis.supplier[pool]
        if chain.site_row[pool] < chain.rows:
            product = pool // chain.width
            _add_row(basis, chain.site_row[pool], sign, out)
            _add_row(basis, chain.pool_row[pool], sign, out)
            _add_row(basis, chain.line_row[product, supplier], sign, out)
            _add_row(basis, chain.total_row[supplier], sign * chain.weight[product], out)


@step
def _add_row(basis: Basis, row: int, times: float, out: Floats) -> None:
    if row < basis.kind.size:
        add_multiple(address(out, 0), address(basis.inverse, row * out.size), times, out.size)


@step
def add_multiple(to: Pointer, values: Pointer, times: float, count: int) -> None:
    plain_loops()
    for t in range(0, count, WIDE):
        store(to, t, load_wide(to, t) + splat_wide(times) * load_wide(values, t))


@step
def pivot(basis: Basis, place: int, kind: int, who: int, what: int, column: Floats) -> None:
    """The variable with that column takes this place."""
    plain_loops()
    stride, inverse, scale = column.size, address(basis.inverse, 0), 1 / column[place]
    for row in range(basis.kind.size):
        entry = inverse[row * stride + place] * scale
        if abs(entry) > _DUST:
            add_multiple(address(inverse, row * stride), address(column, 0), -entry, stride)
        inverse[row * stride + place] = entry if abs(entry) > _DUST else 0.0
    amount = basis.amount[place] * scale
    add_multiple(address(basis.amount, 0), address(column, 0), -amount, stride)
    basis.amount[place] = amount
    basis.kind[place], basis.who[place], basis.what[place] = kind, who, what
    if kind == SLACK:
        for t in range(stride):
            inverse[who * stride + t] = t == place
        basis.rent[who] = 0.0


@step
def effect(basis: Basis, t: int, kind: int, who: int) -> float:
    """What a unit of basic variable t adds to the key flow of a client (MOVE) or a pool (BUY)."""
    if basis.kind[t] == kind:
        return -1.0 if basis.who[t] == who else 0.0
    if kind == BUY and basis.kind[t] == MOVE:
        return 1.0 if basis.what[t] == who else -1.0 if basis.key[basis.who[t]] == who else 0.0
    return 0.0


@step
def is_whole(basis: Basis, kind: int, who: int) -> bool:
    """Whether all of that client's or pool's flow is its key flow."""
    plain_loops()
    is_touched = False
    for t in range(basis.kind.size):
        is_touched |= effect(basis, t, kind, who) != 0
    return not is_touched


@step
def worst_fault(
    chain: Chain, basis: Basis, demand: Pointer, left: Floats, pools: Floats, rounding: float
) -> int:
    """The place of the variable that is most out of bounds, or -1. A key is first swapped in."""
    plain_loops()
    key_flows(basis, demand, left, pools)
    worst, place, is_key = -rounding, -1, False
    for t in range(basis.kind.size):
        kind, amount = basis.kind[t], basis.amount[t]
        own = -abs(amount) if kind == GHOST else amount
        of_key = left[basis.who[t]] if kind == MOVE else pools[basis.who[t]] if kind == BUY else 0.0
        if min(own, of_key) < worst:
            worst, place, is_key = min(own, of_key), t, of_key < own
    if is_key:
        _swap_key(chain, basis, demand, place, worst)
    return place


@step
def key_flows(basis: Basis, demand: Pointer, left: Floats, pools: Floats) -> None:
    """Set those of the clients with a basic move, and of the pools with a basic purchase."""
    plain_loops()
    for t in range(basis.kind.size):
        if basis.kind[t] == MOVE:
            left[basis.who[t]] = demand[basis.who[t]]
        elif basis.kind[t] == BUY:
            pools[basis.who[t]] = basis.load[basis.who[t]]
    for t in range(basis.kind.size):
        who, amount = basis.who[t], basis.amount[t]
        if basis.kind[t] == MOVE:
            left[who] -= amount
            pools[basis.key[who]] -= amount
            pools[basis.what[t]] += amount
        elif basis.kind[t] == BUY:
            pools[who] -= amount


@step
def _swap_key(chain: Chain, basis: Basis, demand: Pointer, place: int, amount: float) -> None:
    """The variable at this place becomes the key, and the old key's `amount` moves in."""
    plain_loops()
    kind, who, what = basis.kind[place], basis.who[place], basis.what[place]
    for row in range(basis.kind.size):
        basis.inverse[row, place] *= -1
    for t in range(basis.kind.size):
        times = effect(basis, t, kind, who)
        for row in range(basis.kind.size if times != 0 and t != place else 0):
            basis.inverse[row, place] += times * basis.inverse[row, t]
    basis.amount[place] = amount
    basis.what[place] = basis.key[who] if kind == MOVE else basis.supplier[who]
    set_key(chain, basis, demand, kind, who, what)


@step
def set_key(chain: Chain, basis: Basis, demand: Pointer, kind: int, who: int, what: int) -> None:
    plain_loops()
    if kind == BUY:
        basis.supplier[who] = what
        return
    old = basis.key[who]
    if basis.first[old] == who:
        basis.first[old] = basis.after[who]
    else:
        before = basis.first[old]
        while basis.after[before] != who:
            before = basis.after[before]
        basis.after[before] = basis.after[who]
    basis.load[old] = basis.load[old] - demand[who] if basis.first[old] >= 0 else 0.0
    basis.is_stale[old] = True
    join(basis, who, what, demand[who])
    if not basis.is_stale[what]:
        _list_moves(chain, basis, what, who)


@step
def join(basis: Basis, client: int, pool: int, demand: float) -> None:
    basis.key[client], basis.after[client], basis.first[pool] = pool, basis.first[pool], client
    basis.load[pool] += demand


@step
def moves_of(chain: Chain, basis: Basis, pool: int) -> Pointer:
    """Its row of `move`, brought up to date."""
    plain_loops()
    moves = address(basis.move, pool * chain.width)
    if basis.is_stale[pool]:
        for c in range(0, chain.width, WIDE):
            store(moves, c, splat_wide(math.inf))
        client, basis.is_stale[pool] = basis.first[pool], False
        while client >= 0:
            _list_moves(chain, basis, pool, client)
            client = basis.after[client]
    return moves


@step
def _list_moves(chain: Chain, basis: Basis, pool: int, client: int) -> None:
    plain_loops()
    moves, value = (
        address(basis.move, pool * chain.width),
        address(chain.value, client * chain.width),
    )
    own = splat_wide(value[pool - chain.product[client] * chain.width])
    for c in range(0, chain.width, WIDE):
        store(moves, c, lesser(load_wide(moves, c), own - load_wide(value, c)))
