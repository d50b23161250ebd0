"""What the Lagrangian kernel is given, and the layout of its work arrays."""

from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.selection import Items
from varfl_fast.kernels.simd import Pointer, address
from varfl_fast.model.arrays import Bools, Floats, Ints


class Choices(NamedTuple):
    """The plans to bound, all [n]. A site is closed if `upper` < 0, else open unless `free`."""

    lower: Floats
    upper: Floats
    free: Bools
    opening_cost: Floats  # of a site that is open at size 0
    capacity_cost: Floats
    site: Ints  # of the free candidates with one number, at most one opens
    fewest: int  # of the free sites
    most: int
    constant: float


class PricedRules(NamedTuple):
    """R rules: fixed[R, n] @ open + per_unit[R, n] @ size <= limit[R]."""

    fixed: Floats
    per_unit: Floats
    limit: Floats
    pace: Floats  # [R]: how fast a rule's interest moves, against the prices of all demand


class Groups(NamedTuple):
    """Group g has the members starts[g]:starts[g + 1], whose weights sum to 1."""

    starts: Ints
    rows: Ints  # [M]: each member's scenario
    weights: Floats


class Work(NamedTuple):
    trial: Floats  # [member, span]: client prices, padded with inf
    slope: Pointer  # [member, span]: the share served, less 1
    heading: Pointer
    kinks: Items
    gain: Pointer
    demand: Pointer
    loss: Pointer  # [member]
    part: Pointer  # [site]: the share of the client after those `taken`
    size: Pointer
    worth: Pointer
    rise: Pointer
    gained: Pointer
    interest: Pointer  # [rule]
    excess: Pointer
    drift: Pointer  # the rules' heading
    client: Ints  # [site, span + 1]
    found: Pointer
    taken: Pointer
    ranked: Pointer
    is_open: Pointer


def workspace(sites: int, span: int, members: int, rules: int) -> tuple[Floats, Ints]:
    """Enough for groups of up to that many members."""
    floats = 5 * members * span + 2 * span + members + 5 * sites + 3 * rules + 8
    return np.empty(floats), np.empty((sites + 1 + members) * (span + 4), np.int64)


@step
def lay_out(space: tuple[Floats, Ints], n: int, span: int, members: int, rules: int) -> Work:
    (floats, ints), block = space, members * span
    sites, lists = 5 * block + 2 * span + 8 + members, n * (span + 1)
    return Work(
        floats,
        address(floats, block),
        address(floats, 2 * block),
        Items(
            address(floats, 3 * block),
            address(floats, 4 * block),
            address(ints, lists + span + 3 * n),
        ),
        address(floats, 5 * block),
        address(floats, 5 * block + span + 4),
        address(floats, sites - members),
        address(floats, sites),
        address(floats, sites + n),
        address(floats, sites + 2 * n),
        address(floats, sites + 3 * n),
        address(floats, sites + 4 * n),
        address(floats, sites + 5 * n),
        address(floats, sites + 5 * n + rules),
        address(floats, sites + 5 * n + 2 * rules),
        ints,
        address(ints, lists),
        address(ints, lists + span),
        address(ints, lists + span + n),
        address(ints, lists + span + 2 * n),
    )
