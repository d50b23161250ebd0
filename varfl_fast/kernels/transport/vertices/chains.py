"""The worst vertex among the clients still in doubt, as a submodular minimisation.

A chain raises them one by one. The cost is supermodular, so no set of them adds more than the sum
of their marginal costs along any chain, or along any blend of chains. The positive ones thus bound
the worst cost from above, and at the blend that is nearest to 0 they meet it (Fujishige, 1980).
"""

import math

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.selection import Items, sort
from varfl_fast.kernels.simd import address, plain_loops
from varfl_fast.kernels.transport.network import Network
from varfl_fast.kernels.transport.vertices.blending import take_in
from varfl_fast.kernels.transport.vertices.flips import flip, slope
from varfl_fast.kernels.transport.vertices.layout import Walk

# A bracket below this share of all the marginal costs is rounding.
_CLOSED = 1e-11


@step
def climb(
    net: Network, walk: Walk, count: int, patience: int, floor: float, ceiling: float
) -> tuple[float, float]:
    """From all `count` members low to the worst vertex found. Returns the rise, and a bound on it.

    It stops once the rise is known to be at most `floor`, or at least `ceiling`.
    """
    plain_loops()
    for place in range(count):
        j = walk.member[place]
        walk.order[place], walk.is_high[place], walk.weight[place] = place, 0, 1 / walk.fall[j]
        walk.blend[place] = slope(net, walk, j) * walk.fall[j]
    # `base` is the rise with the members low. The other clients have been settled on the way.
    base, best, bound, chains, is_up = 0.0, 0.0, math.inf, 0, False
    while count:
        rise, gross = _walk_a_chain(net, walk, count, chains, not is_up, best - base)
        chains, is_up, patience = take_in(walk, count, chains), not is_up, patience - count
        best, most = base + rise + 0 * gross, base
        for place in range(count):
            most += max(walk.blend[place], 0.0)
        bound = min(bound, most) if most - best > _CLOSED * gross else best
        if bound <= max(best, floor) or not best < ceiling or patience <= 0:
            break
        slack, clear = most - best + _CLOSED * gross, 0
        for place in range(count):
            clear += abs(walk.blend[place]) > slack
        if 2 * clear >= count or (clear and not chains):
            count, more = _settle(net, walk, count, slack, is_up)
            base, chains, is_up = base + more, 0, False
        elif not chains:
            break
    differing = 0
    for place in range(count):
        walk.leg[differing] = walk.member[place]
        differing += walk.is_high[place] != is_up
    # A failure, which is NaN, must reach the caller.
    return best + 0 * flip(net, walk, differing, False), bound if count else best


@step
def _settle(net: Network, walk: Walk, count: int, slack: float, is_up: bool) -> tuple[int, float]:
    """Drop the members whose other end would cost the bound more than `slack`.

    Returns how many are left, now all low, and the rise from the vertex at which all were low.
    """
    plain_loops()
    left = flipped = 0
    before = 0.0
    for place in range(count):
        walk.leg[flipped] = walk.member[place]
        flipped += (walk.blend[place] > slack) != is_up
        # The marginal costs of any blend add up to the rise from all low to all high.
        before += walk.blend[place] * is_up
        if abs(walk.blend[place]) <= slack:
            walk.member[left], walk.is_high[left] = walk.member[place], walk.is_high[place]
            walk.blend[left], walk.weight[left] = walk.blend[place], walk.weight[place]
            walk.order[left] = left
            left += 1
    return left, before + flip(net, walk, flipped, False)


@step
def _walk_a_chain(
    net: Network, walk: Walk, count: int, number: int, upward: bool, best: float
) -> tuple[float, float]:
    """Keep it as chain `number`. Returns the worst rise so far, and its marginal costs' size.

    The members that the blend finds costliest are high longest. A chain can be walked either way.
    """
    plain_loops()
    _sort(walk, count)
    for k in range(count):
        walk.leg[k if upward else count - 1 - k] = walk.member[walk.order[k]]
    gross = 0 * flip(net, walk, count, True)
    marginal, total, raised = address(walk.marginals, number * count), 0.0, -1
    if best < 0:
        best, raised = 0.0, 0
    for k in range(count):
        rise = walk.rise[k] if upward else -walk.rise[count - 1 - k]
        marginal[walk.order[k]], total, gross = rise, total + rise, gross + abs(rise)
        if total > best:
            best, raised = total, k + 1
    for k in range(count if raised >= 0 else 0):
        walk.is_high[walk.order[k]] = k < raised
    return best, gross


@step
def _sort(walk: Walk, count: int) -> None:
    """`order` by the blend's falling cost per unit."""
    plain_loops()
    for k in range(count):
        walk.key[k] = walk.blend[walk.order[k]] * walk.weight[walk.order[k]]
    # The rises only stand in for weights: the chain that follows writes them anew.
    sort(Items(walk.key, walk.rise, walk.order), 0, count)
