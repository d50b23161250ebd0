"""What the search for a worst vertex is given, and the layout of its work arrays."""

from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import Pointer, address
from varfl_fast.model.arrays import Floats, Ints

# The chains that a bound may blend. More need fewer chains, and each blend takes their cube.
CORRAL = 64
_BY_CLIENT = 5


class Vertices(NamedTuple):
    """The `Falls` of a batch, the search's scratch and its answers."""

    fall: Floats  # [N, m]
    price: Floats  # [N, m], or empty
    patience: int  # the flips that one scenario may spend in chains
    floats: Floats
    ints: Ints
    doubt: Floats  # [P, K], or empty
    change: Floats  # [P, K, m], or empty


class Walk(NamedTuple):
    """One scenario on its way from vertex to vertex. Money is in the units of its LP."""

    # By client
    high: Pointer
    fall: Pointer
    price: Pointer  # what a unit of demand takes off the offset, before `per_price`
    per_price: float
    demand: Pointer  # at the present vertex
    rounding: float
    # By place among the clients in doubt
    member: Pointer  # the client
    order: Pointer
    is_high: Pointer  # at the worst vertex so far
    weight: Pointer  # 1 / fall
    blend: Pointer  # of the chains' marginal costs
    key: Pointer
    # By step of a leg
    leg: Pointer  # the client that flips
    rise: Pointer  # what that adds to the cost
    # By chain
    marginals: Pointer  # [chain, place]
    products: Pointer  # [chain, chain]
    factor: Pointer  # [chain, chain]
    share: Pointer
    target: Pointer
    counts: Pointer  # FLIPS, PIVOTS and NUDGES


FLIPS, PIVOTS, NUDGES = range(3)


def scratch_for(clients: int) -> tuple[Floats, Ints]:
    floats = np.empty((_BY_CLIENT + CORRAL) * clients + 2 * CORRAL * (CORRAL + 1))
    return floats, np.empty(4 * clients + 3, np.int64)


@step
def walk_of(vertices: Vertices, high: Pointer, row: int, freight: float, rounding: float) -> Walk:
    m, floats, ints = vertices.fall.shape[1], vertices.floats, vertices.ints
    fall, small = address(vertices.fall, row * m), (_BY_CLIENT + CORRAL) * m
    has_price = vertices.price.size > 0
    price = address(vertices.price, row * m) if has_price else fall
    return Walk(
        high=high,
        fall=fall,
        price=price,
        per_price=has_price / freight,
        demand=address(floats, 0),
        rounding=rounding,
        member=address(ints, 0),
        order=address(ints, m),
        is_high=address(ints, 2 * m),
        weight=address(floats, m),
        blend=address(floats, 2 * m),
        key=address(floats, 3 * m),
        leg=address(ints, 3 * m),
        rise=address(floats, 4 * m),
        marginals=address(floats, _BY_CLIENT * m),
        products=address(floats, small),
        factor=address(floats, small + CORRAL * CORRAL),
        share=address(floats, small + 2 * CORRAL * CORRAL),
        target=address(floats, small + 2 * CORRAL * CORRAL + CORRAL),
        counts=address(ints, 4 * m),
    )
