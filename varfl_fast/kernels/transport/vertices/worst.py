"""Takes an LP that is solved at its highest demands to the vertex where its cost is greatest.

The cost is convex in the demands, so that is a vertex. It is also supermodular: a client's slope
only rises with the others' demands. So a client is low if its slope is not above 0 at the highest
vertex that is left, and high if it is not below 0 at the lowest. `chains` settles the rest.
"""

import math
from typing import NamedTuple

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import Pointer, address, plain_loops
from varfl_fast.kernels.transport.arguments import Values
from varfl_fast.kernels.transport.network import Network, transpose
from varfl_fast.kernels.transport.scenario import shortfall
from varfl_fast.kernels.transport.tree import harvest
from varfl_fast.kernels.transport.vertices.chains import climb
from varfl_fast.kernels.transport.vertices.flips import flip, slope
from varfl_fast.kernels.transport.vertices.layout import (
    FLIPS,
    NUDGES,
    PIVOTS,
    Vertices,
    Walk,
    walk_of,
)

# A flow below this share of the total demand is rounding, of which each flip adds some.
_ROUNDING = 2.0**-46
# Units of work: for a flip, and for a pivot beside its sources.
_FLIP, _PIVOT = 30, 150


class Question(NamedTuple):
    """In the LP's money. A cost below `floor`, or above `ceiling`, need not be exact."""

    row: int
    freight: float
    cost: float  # at the highest demands
    floor: float
    ceiling: float


class Worst(NamedTuple):
    cost: float  # NaN if the method fails
    doubt: float  # how much greater the true one may be
    demand: Pointer
    units: int


@step
def worsen(
    net: Network, values: Values, vertices: Vertices, high: Pointer, question: Question
) -> Worst:
    """Leaves the flows and prices of that vertex in `net`."""
    plain_loops()
    total = 0.0
    for j in range(net.m):
        total += high[j]
    walk = walk_of(vertices, high, question.row, question.freight, _ROUNDING * total)
    is_short = shortfall(net, values, high) > 0
    count = _list_members(net, walk, values, is_short)
    if not count:
        return Worst(question.cost, 0.0, high, 2 * net.m)
    for w in range(net.words):
        net.stale[w] = net.every[w]
    count, fallen = _narrow(net, walk, count, -1.0)
    for place in range(count):
        walk.leg[place] = walk.member[place]
    fallen += flip(net, walk, count, False)
    count, risen = _narrow(net, walk, count, 1.0)
    cost, doubt = question.cost + fallen + risen, 0.0
    if count and not math.isnan(cost):
        floor = -math.inf if is_short else question.floor - cost
        rise, most = climb(net, walk, count, vertices.patience, floor, question.ceiling - cost)
        cost, doubt = cost + rise, most - rise
    units = 4 * net.m + _FLIP * walk.counts[FLIPS]
    units += walk.counts[PIVOTS] * (_PIVOT + net.width * (net.width + net.m // max(net.n, 1)) // 8)
    return Worst(cost if math.isnan(cost) else _harvest(net, walk), doubt, walk.demand, units)


@step
def most_lost(net: Network, vertices: Vertices, row: int, freight: float) -> float:
    """The most that falling demands can add to `reuse_cost`: the margins that they take along."""
    plain_loops()
    walk, total = walk_of(vertices, address(vertices.fall, 0), row, freight, 0.0), 0.0
    for a in range(net.n):
        for at in range(a * net.span, a * net.span + net.count[a]):
            j = net.served[at]
            margin = net.value[a * net.span + j] - net.cost[a] + walk.per_price * walk.price[j]
            total += walk.fall[j] * max(margin, 0.0)
    return total


@step
def _list_members(net: Network, walk: Walk, values: Values, is_short: bool) -> int:
    """The clients whose demand may fall. A shortfall outranks all money, so its clients do not."""
    plain_loops()
    count = walk.counts[FLIPS] = walk.counts[PIVOTS] = walk.counts[NUDGES] = 0
    for j in range(net.m):
        walk.demand[j], may_fall = walk.high[j], walk.high[j] - walk.fall[j] < walk.high[j]
        if is_short and address(values.required, 0)[j]:
            # Their slope holds the penalty, which is most of the cost of an unserved unit.
            may_fall &= slope(net, walk, j) < -net.value[net.n * net.span + j] / 2
        walk.member[count] = j
        count += may_fall
    return count


@step
def _narrow(net: Network, walk: Walk, count: int, way: float) -> tuple[int, float]:
    """Flip for good the members whose slope points that `way`. Returns those left, and the rise."""
    plain_loops()
    total, flipped = 0.0, count
    while flipped and count:
        left = flipped = 0
        for place in range(count):
            j = walk.member[place]
            goes = way * slope(net, walk, j) >= 0
            walk.leg[flipped] = walk.member[left] = j
            flipped, left = flipped + goes, left + (not goes)
        total, count = total + flip(net, walk, flipped, False), left
    return count, total


@step
def _harvest(net: Network, walk: Walk) -> float:
    """The cost from the flows themselves, free of what the walk has rounded."""
    plain_loops()
    if walk.counts[NUDGES]:
        transpose(net)
    unearned = 0.0
    for j in range(net.m):
        net.flow[j] = walk.demand[j]
        unearned += (walk.high[j] - walk.demand[j]) * walk.price[j]
    return harvest(net, walk.rounding) + walk.per_price * unearned
