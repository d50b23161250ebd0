"""One plan's LP, and the arrays that its solver works in.

A pool is one product at one open site: pool g * width + c is product g at choice c, where choice 0
is to stay unserved. Each limit is a row. Row `rows` stands for no limit, and never has a rent.
"""

from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.simd import WIDE
from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.program.lanes import AMPLE, Lanes

# The kinds of variables. A ghost must be 0: it holds the place of a row whose rent was guessed.
SLACK, GHOST, ADDED, MOVE, BUY = range(5)


class Chain(NamedTuple):
    """There are P pools, S >= 1 suppliers, and R rows. The first n are the sites' capacities."""

    n: int
    width: int  # n + 1, padded to whole vectors
    rows: int
    site: Ints  # [n + 1], by choice
    product: Ints  # [m]
    value: Floats  # [m, width]
    inbound: Floats  # [P, S]
    weight: Floats  # [G]: what a unit takes of a supplier's total
    # The rows that a unit passes
    site_row: Ints  # [P]
    pool_row: Ints  # [P]
    line_row: Ints  # [G, S]
    total_row: Ints  # [S]
    added_row: Ints  # [n]: the limit of a site's upper tier
    surcharge: Floats  # [n]
    # By row
    most: Floats
    owner: Ints  # a candidate, or after them a supplier
    place: Ints  # among a scenario's flattened `Solved.rents`, or -1
    scale: Floats  # from its rent to that


class Basis(NamedTuple):
    """Each client has a key pool, and each pool a key supplier. R other variables are basic."""

    key: Ints  # [m]
    supplier: Ints  # [P]
    kind: Ints  # [R]
    who: Ints  # a row, a site, a client or a pool, by kind
    what: Ints  # the pool of a move, or the supplier of a purchase
    amount: Floats  # [stride]
    inverse: Floats  # [R + 1, stride]: by row, and then by place in the basis
    rent: Floats  # [R + 1]
    first: Ints  # [P]: each pool's list of key clients, or -1
    after: Ints  # [m]
    load: Floats  # [P], of those clients
    move: Floats  # [P, width]: the least value lost by moving one of them to each choice
    is_stale: Bools  # [P]


class Step(NamedTuple):
    """The rents move along a `ray`, and the prices at their `rate`."""

    ray: Floats  # [R + 1]
    column: Floats  # [stride]: the entering variable, in terms of the basis
    price: Floats  # [P]
    rate: Floats  # [P]
    ask: Floats  # [G, S]: the suppliers' rents
    ask_rate: Floats
    reach: Floats  # [P]: how far they can move before the pool loses a client or its supplier
    taker: Ints  # [P]: the pool that then gains, or -1 - the supplier


class Scene(NamedTuple):
    """One scenario and its flows. All money is divided by the freight factor."""

    cost: Floats  # [P, S]
    limit: Floats  # [R + 1]
    surcharge: Floats  # [n]
    anchor: Floats  # [R]: rents are guessed from their usual distance to this
    usual: Floats
    usual_slack: Floats
    flow: Floats  # [m], to the key pool
    through: Floats  # [P]
    bought: Floats  # [P, S]
    use: Floats  # [R + 1]
    trial: Floats  # [3, P], scratch


def chain_of(lanes: Lanes, lower: Floats, upper: Floats, surcharge: Floats) -> Chain:
    assert lanes.limits
    inbound, supplier, by_site = lanes.limits
    (sites, products), listed, opened = by_site.shape, len(supplier), np.flatnonzero(lower >= 0)
    if not listed:
        inbound, supplier = np.zeros((1, sites, products)), np.full((1, products + 1), np.inf)
    n, suppliers, unit = len(opened), len(supplier), lanes.per_space.max()
    width, site = (n + WIDE) & -WIDE, np.append(sites, opened)
    scale = np.ones((suppliers + n, products + 1))
    scale[:suppliers, -1] = 1 / unit
    # As in `Solved.rents`, but a site's last column is its upper tier.
    table = np.full(scale.shape, np.inf)
    table[:suppliers], table[suppliers:, :-1] = supplier, by_site[opened]
    is_tiered = upper[opened] > lower[opened]
    table[suppliers:, -1][is_tiered] = (
        np.minimum(upper[opened][is_tiered], AMPLE) - lower[opened][is_tiered]
    )
    member, column = np.nonzero(np.isfinite(table))
    rows = n + len(member)
    row = np.full(table.shape, rows)
    row[member, column] = np.arange(n, rows)
    site_row, pool_row = np.full((2, products, width), rows)
    site_row[:, 1 : n + 1], pool_row[:, 1 : n + 1] = np.arange(n), row[suppliers:, :-1].T
    value, by_pool = (
        np.full((len(lanes.required), width), -np.inf),
        np.zeros((products, width, suppliers)),
    )
    value[:, : n + 1], by_pool[:, 1 : n + 1] = lanes.value[site].T, inbound[:, opened].T
    place = np.append(np.arange(suppliers), listed + opened)[member] * (products + 1) + column
    place[(member >= suppliers) & (column == products)] = -1
    return Chain(
        n,
        width,
        rows,
        site,
        lanes.product_of_each,
        value,
        by_pool.reshape(-1, suppliers),
        lanes.per_space / unit,
        site_row.ravel(),
        pool_row.ravel(),
        row[:suppliers, :-1].T.copy(),
        row[:suppliers, -1].copy(),
        row[suppliers:, -1].copy(),
        surcharge[opened],
        np.append(np.minimum(lower[opened], AMPLE), (table * scale)[member, column]),
        np.append(opened, np.append(sites + np.arange(suppliers), opened)[member]),
        np.append(np.full(n, -1), place),
        np.append(np.ones(n), scale[member, column]),
    )


def room_for(chain: Chain) -> tuple[Basis, Step, Scene]:
    (pools, suppliers), m, rows = chain.inbound.shape, len(chain.product), chain.rows
    stride, products = (rows + WIDE) & -WIDE, len(chain.weight)
    by_client, by_pool, by_row = (
        np.zeros((k, size), np.int64) for k, size in ((2, m), (3, pools), (3, rows))
    )
    pool, row, ask = np.zeros((5, pools)), np.zeros((8, stride)), np.zeros((2, products, suppliers))
    basis = Basis(
        by_client[0],
        by_pool[0],
        by_row[0],
        by_row[1],
        by_row[2],
        row[0],
        np.zeros((rows + 1, stride)),
        row[1],
        by_pool[1],
        by_client[1],
        pool[0],
        np.empty((pools, chain.width)),
        np.ones(pools, bool),
    )
    step = Step(row[2], row[3], pool[1], pool[2], ask[0], ask[1], pool[3], by_pool[2])
    scene = Scene(
        np.zeros((pools, suppliers)),
        row[4],
        np.zeros(chain.n),
        row[5],
        row[6],
        np.ones(rows),
        np.zeros(m),
        pool[4],
        np.zeros((pools, suppliers)),
        row[7],
        np.zeros((3, pools)),
    )
    return basis, step, scene
