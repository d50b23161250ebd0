"""The blend of some chains' marginal costs that is nearest to 0, by Wolfe's method (1976).

Distance counts each client's square over its fall, so that it compares costs per unit.
"""

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import address, plain_loops
from varfl_fast.kernels.transport.vertices.layout import CORRAL, Walk

# A chain that lies this near to the plane of the others adds nothing but rounding.
_FLAT = 1e-13


@step
def take_in(walk: Walk, count: int, chains: int) -> int:
    """Blend in chain number `chains`. Returns the chains left in the blend, or 0 if it is stuck."""
    plain_loops()
    _multiply(walk, count, chains)
    walk.share[chains], chains = 0.0, chains + 1
    given = chains
    while True:
        if not _aim(walk, chains) or (chains == given and walk.target[chains - 1] <= 0):
            return 0
        stride, leaving = 1.0, -1
        for c in range(chains):
            if walk.target[c] <= 0 and walk.share[c] <= stride * (walk.share[c] - walk.target[c]):
                stride = walk.share[c] / (walk.share[c] - walk.target[c]) if walk.share[c] else 0.0
                leaving = c
        for c in range(chains):
            walk.share[c] += stride * (walk.target[c] - walk.share[c])
        if leaving < 0:
            break
        chains -= 1
        _replace(walk, count, leaving, chains)
    for place in range(count):
        total = 0.0
        for c in range(chains):
            total += walk.share[c] * walk.marginals[c * count + place]
        walk.blend[place] = total
    if chains < CORRAL:
        return chains
    # With no room for another, the blend goes on as a chain of its own.
    for place in range(count):
        walk.marginals[place] = walk.blend[place]
    _multiply(walk, count, 0)
    walk.share[0] = 1.0
    return 1


@step
def _multiply(walk: Walk, count: int, last: int) -> None:
    """The products of a chain with itself and all before it."""
    plain_loops()
    new = address(walk.marginals, last * count)
    for c in range(last + 1):
        old, total = address(walk.marginals, c * count), 0.0
        for place in range(count):
            total += old[place] * new[place] * walk.weight[place]
        walk.products[c * CORRAL + last] = walk.products[last * CORRAL + c] = total


@step
def _aim(walk: Walk, chains: int) -> bool:
    """`target`: the shares, of any sign, of the plane's point nearest to 0. False if it is flat."""
    plain_loops()
    # With one number added to all products, those shares solve products @ target = 1, to a factor.
    lift, factor, target = walk.products[0] + 1e-300, walk.factor, walk.target
    for r in range(chains):
        target[r] = 1.0
        for c in range(chains):
            factor[r * CORRAL + c] = walk.products[r * CORRAL + c] + lift
    for c in range(chains):
        if not factor[c * CORRAL + c] > _FLAT * (walk.products[c * CORRAL + c] + lift):
            return False
        for r in range(c + 1, chains):
            times = factor[r * CORRAL + c] / factor[c * CORRAL + c]
            target[r] -= times * target[c]
            for k in range(c + 1, chains):
                factor[r * CORRAL + k] -= times * factor[c * CORRAL + k]
    total = 0.0
    for r in range(chains - 1, -1, -1):
        for k in range(r + 1, chains):
            target[r] -= factor[r * CORRAL + k] * target[k]
        target[r] /= factor[r * CORRAL + r]
        total += target[r]
    for r in range(chains):
        target[r] /= total
    return total > 0


@step
def _replace(walk: Walk, count: int, gone: int, last: int) -> None:
    plain_loops()
    for place in range(count):
        walk.marginals[gone * count + place] = walk.marginals[last * count + place]
    for c in range(last + 1):
        walk.products[gone * CORRAL + c] = walk.products[last * CORRAL + c]
    for c in range(last + 1):
        walk.products[c * CORRAL + gone] = walk.products[c * CORRAL + last]
    walk.share[gone] = walk.share[last]
