"""The arguments of the transport kernels, grouped by meaning.

There are P plans, n sites, m clients and N scenarios, of which K are solved. All arrays are
C-contiguous, and one that is not wanted is empty.
"""

from typing import NamedTuple

from varfl_fast.model.arrays import Flag, Floats, Ints


class Values(NamedTuple):
    """The fields of `Lanes`. Numba cannot read truth values through a pointer."""

    value: Floats  # [n + 1, m]
    required: Flag  # [m] of 0 or 1, or empty if all are 0
    jump: float
    product: Ints  # [m], or empty if there is only one


class Plans(NamedTuple):
    """A site with lower >= 0 is open. It supplies `lower`, and up to `upper` at a surcharge."""

    lower: Floats  # [P, n]
    upper: Floats  # [P, n]
    surcharge: Floats  # [n]


class Scenarios(NamedTuple):
    demand: Floats  # [N, m]
    unit_cost: Floats  # [N, n]
    rows: Ints  # [K]: those to solve, in order
    near: Floats  # [N, n]: a similar plan's shadow prices


class Changes(NamedTuple):
    """What else differs by scenario. Kernels that get None for it are compiled without it."""

    share: Floats  # [N, n]: the part of each supply that works
    unserved: Floats  # [N, m]: the value of a unit left unserved
    freight: Floats  # [N]: multiplies the lane values; given along with `unserved` and `offset`
    offset: Floats  # [N]: adds to the cost
    extra: Floats  # [N, n, G]: adds to the unit cost of each product


class Work(NamedTuple):
    floats: Floats  # scratch, from `network.workspace`
    ints: Ints
    halt: Flag  # [1]: another thread sets it to stop the kernel
    tally: Ints  # [2]: the LPs begun and the units of work are added to it


class Answers(NamedTuple):
    """Zeroed arrays for `solve_scenarios` to fill."""

    cost: Floats  # [P, K]
    load: Floats  # [P, K, n], wanted along with `shadow`
    shadow: Floats  # [P, K, n]
    shipped: Floats  # [n + 1, m], summed over plans and scenarios
    unmet: Floats  # [P, K, m]
    short: Floats  # [P, K]
    handled: Floats  # [P, K, n + 1, G]: by product, and last its flows times their values


class Tails(NamedTuple):
    """The question that `tail_costs` answers, its scratch and its answer."""

    group: int  # costs never rise within each run of this many scenarios
    cutoff: Floats  # [P]
    heap: Floats  # [rank]: the largest costs so far
    ceiling: Floats  # [N]: an upper bound on each scenario's cost
    tail: Floats  # [P]
