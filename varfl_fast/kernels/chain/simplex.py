"""The LP of a chain, by a dual simplex method that starts from any rents.

Each limit has a rent, each pool a price, and each client buys where lane value less price is
greatest. A step moves the rents so as to mend one flow that is out of bounds. Whole clients and
pools change sides on the way, with no pivot, for as long as that does not mend it.
"""

import math

from varfl_fast.kernels.chain.basis import (
    add_multiple,
    add_use,
    express,
    is_whole,
    join,
    moves_of,
    pivot,
    set_key,
    worst_fault,
)
from varfl_fast.kernels.chain.layout import (
    ADDED,
    BUY,
    GHOST,
    MOVE,
    SLACK,
    Basis,
    Chain,
    Scene,
    Step,
)
from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import (
    WIDE,
    Pointer,
    address,
    equal_lanes,
    if_less,
    least,
    load_wide,
    lowest_bit,
    plain_loops,
    splat_wide,
)

# A flow below this share of the total demand is rounding.
ROUNDING = 5e-14
# A rate below this is rounding, and no pivot.
_LEAST_RATE = 1e-9
# A price is raised by this share, so that a unit with a margin of exactly 0 stays unserved.
_TIE = 1e-13
# In pivots for each row and client. Few LPs take even 1.
_HOPELESS = 10


@step
def solve(
    chain: Chain,
    basis: Basis,
    way: Step,
    scene: Scene,
    demand: Pointer,
    total: float,
    cutoff: float,
) -> tuple[float, int, int]:
    """A lower bound on the cost, the pivots, and the other changes, from `basis.rent`.

    It stops once the bound reaches `cutoff`, and gives NaN if it fails to converge.
    """
    plain_loops()
    bound, rounding, flips = _start(chain, basis, way, scene, demand), ROUNDING * total, 0
    for pivots in range(_HOPELESS * (chain.rows + chain.product.size)):
        place = worst_fault(chain, basis, demand, scene.flow, scene.through, rounding)
        if place < 0 or bound >= cutoff:
            return bound, pivots, flips
        sign, passed, changed, other = 1.0 if basis.amount[place] < 0 else -1.0, 0.0, -1, -1
        for row in range(chain.rows):
            way.ray[row] = sign * basis.inverse[row, place]
        while True:
            _look_along(chain, basis, way, scene, changed, other)
            length, kind, who, what = _nearest(chain, basis, way, scene)
            if length == math.inf:
                return math.nan, pivots, flips
            length, lacking = max(length, passed), -sign * basis.amount[place]
            bound, passed = bound + (length - passed) * lacking, length
            express(chain, basis, kind, who, what, way.column)
            amount = demand[who] if kind == MOVE else basis.load[who] if kind == BUY else math.inf
            is_enough = not amount * abs(way.column[place]) < lacking - rounding
            if is_enough or not is_whole(basis, kind, who):
                break
            add_multiple(address(basis.amount, 0), address(way.column, 0), -amount, way.column.size)
            changed, other = (basis.key[who], what) if kind == MOVE else (-1, -1)
            set_key(chain, basis, demand, kind, who, what)
            flips += 1
        for row in range(chain.rows):
            basis.rent[row] += passed * way.ray[row]
        pivot(basis, place, kind, who, what, way.column)
    return math.nan, 0, flips


@step
def _start(chain: Chain, basis: Basis, way: Step, scene: Scene, demand: Pointer) -> float:
    """All choose by the guessed rents. Returns the bound that those give."""
    plain_loops()
    width, bound = chain.width, 0.0
    for row in range(chain.rows):
        way.ray[row], scene.use[row] = 0.0, 0.0
    _ask(chain, basis, way)
    for pool in range(basis.load.size):
        product, best = pool // width, 0
        for s in range(1, scene.cost.shape[1]):
            own = scene.cost[pool, s] + way.ask[product, s]
            best = s if own < scene.cost[pool, best] + way.ask[product, best] else best
        basis.supplier[pool], basis.first[pool] = best, -1
        basis.load[pool], basis.is_stale[pool] = 0.0, True
    _price(chain, basis, way, scene)
    for j in range(chain.product.size):
        first, cheapest, choice = chain.product[j] * width, math.inf, 0
        for c in range(0, width, WIDE):
            net = load_wide(address(way.price, first), c) - load_wide(
                address(chain.value, j * width), c
            )
            if least(net) < cheapest:
                cheapest = least(net)
                choice = c + lowest_bit(equal_lanes(net, splat_wide(cheapest)))
        basis.key[j] = first
        if demand[j] > 0:
            join(basis, j, first + choice, demand[j])
            bound += demand[j] * cheapest
    for pool in range(basis.load.size):
        add_use(chain, scene.use, pool, basis.supplier[pool], basis.load[pool])
    for row in range(chain.rows):
        for t in range(basis.amount.size):
            basis.inverse[row, t] = t == row
        basis.kind[row], basis.who[row] = GHOST if basis.rent[row] > 0 else SLACK, row
        basis.amount[row] = scene.limit[row] - scene.use[row]
        bound -= basis.rent[row] * scene.limit[row]
    return bound


@step
def _ask(chain: Chain, basis: Basis, way: Step) -> bool:
    """Set the suppliers' rents and rates. Returns whether any of them moves."""
    plain_loops()
    is_moving = False
    for product in range(way.ask.shape[0]):
        for s in range(way.ask.shape[1]):
            line, total, weight = (
                chain.line_row[product, s],
                chain.total_row[s],
                chain.weight[product],
            )
            way.ask[product, s] = basis.rent[line] + weight * basis.rent[total]
            way.ask_rate[product, s] = way.ray[line] + weight * way.ray[total]
            is_moving |= way.ask_rate[product, s] != 0
    return is_moving


@step
def _price(chain: Chain, basis: Basis, way: Step, scene: Scene) -> None:
    plain_loops()
    for product in range(way.ask.shape[0]):
        for pool in range(product * chain.width + 1, product * chain.width + chain.n + 1):
            s, site, own = basis.supplier[pool], chain.site_row[pool], chain.pool_row[pool]
            cost = scene.cost[pool, s] + _TIE * abs(scene.cost[pool, s])
            way.price[pool] = cost + way.ask[product, s] + basis.rent[site] + basis.rent[own]
            way.rate[pool] = way.ask_rate[product, s] + way.ray[site] + way.ray[own]


@step
def _look_along(chain: Chain, basis: Basis, way: Step, scene: Scene, one: int, other: int) -> None:
    """Set the `reach` of these two pools, or if they are -1, of all."""
    plain_loops()
    width, may_switch = chain.width, True
    if one < 0:
        may_switch = _ask(chain, basis, way)
        _price(chain, basis, way, scene)
    for product in range(way.ask.shape[0]) if one < 0 else range(one // width, one // width + 1):
        first, slowest = product * width, 0.0
        for pool in range(first, first + chain.n + 1):
            slowest = min(slowest, way.rate[pool])
        for pool in range(first, first + chain.n + 1):
            if one >= 0 and pool != one and pool != other:
                continue
            way.reach[pool] = math.inf
            if way.rate[pool] > slowest + _LEAST_RATE and basis.first[pool] >= 0:
                _reach_by_clients(chain, basis, way, pool, first)
            key = basis.supplier[pool]
            for s in range(scene.cost.shape[1] if may_switch and pool > first else 0):
                rate = way.ask_rate[product, key] - way.ask_rate[product, s]
                if rate > _LEAST_RATE:
                    dearer = scene.cost[pool, s] - scene.cost[pool, key]
                    dearer += way.ask[product, s] - way.ask[product, key]
                    if dearer < way.reach[pool] * rate:
                        way.reach[pool], way.taker[pool] = dearer / rate, -1 - s


@step
def _reach_by_clients(chain: Chain, basis: Basis, way: Step, pool: int, first: int) -> None:
    plain_loops()
    moves, price, rate = (
        moves_of(chain, basis, pool),
        address(way.price, first),
        address(way.rate, first),
    )
    for c in range(0, chain.width, WIDE):
        gaining = splat_wide(way.rate[pool]) - load_wide(rate, c)
        dearer = load_wide(moves, c) + load_wide(price, c) - splat_wide(way.price[pool])
        reach = if_less(splat_wide(_LEAST_RATE), gaining, dearer / gaining, splat_wide(math.inf))
        if least(reach) < way.reach[pool]:
            way.reach[pool] = least(reach)
            way.taker[pool] = (
                first + c + lowest_bit(equal_lanes(reach, splat_wide(way.reach[pool])))
            )


@step
def _nearest(chain: Chain, basis: Basis, way: Step, scene: Scene) -> tuple[float, int, int, int]:
    """How far the rents can move, and the variable that stops them. On a tie, a slack does."""
    plain_loops()
    length, kind, who, what = math.inf, SLACK, 0, 0
    for row in range(chain.rows):
        rate = -way.ray[row]
        if rate > _LEAST_RATE and basis.rent[row] < length * rate:
            length, who = basis.rent[row] / rate, row
    for a in range(chain.n):
        row = chain.added_row[a]
        rate, dearer = (
            way.ray[a] - way.ray[row],
            scene.surcharge[a] + basis.rent[row] - basis.rent[a],
        )
        if row < chain.rows and rate > _LEAST_RATE and dearer < length * rate:
            length, kind, who = dearer / rate, ADDED, a
    for first in range(0, way.reach.size, chain.width):
        for pool in range(first, first + chain.n + 1):
            if way.reach[pool] < length:
                length, kind, who = way.reach[pool], MOVE, pool
    if kind != MOVE:
        return length, kind, who, what
    what = way.taker[who]
    if what < 0:
        return length, BUY, who, -1 - what
    first, client = who // chain.width * chain.width, basis.first[who]
    lost = basis.move[who, what - first]
    while chain.value[client, who - first] - chain.value[client, what - first] != lost:
        client = basis.after[client]
    return length, MOVE, client, what
