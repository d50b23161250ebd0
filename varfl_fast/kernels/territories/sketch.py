"""A smooth stand-in for what a site costs, from sums over its clients' loads.

A load has a mean, a variance of its own, and weights on a few factors that all loads share. So the
mean and the spread of a territory follow from a sum, and moving a client changes two such sums.
"""

import math
from typing import NamedTuple

from varfl_fast.kernels.jit import kernel, step
from varfl_fast.kernels.simd import Pointer, address
from varfl_fast.model.arrays import Floats

FACTORS = 3
# The columns of a load. Its protected part is what a service target asks for, over all scenarios.
# The rest is over those that decide the objective. A sure load ends before the spreads.
PROTECTED, MEAN, OPTIONAL, WORTH, PROTECTED_SPREAD = range(5)
SPREAD = PROTECTED_SPREAD + 1 + FACTORS
SURE_WIDTH, WIDTH = PROTECTED_SPREAD, SPREAD + 1 + FACTORS
# Below the mean, protection falls by at least this share of it for each step of `safety`.
LEAST_STEP = 0.1
# For a normal load, the mean excess over a size at its mean is half of this many deviations.
_BELL = math.sqrt(2 / math.pi)


class Sites(NamedTuple):
    """By open site. Protected load needs its mean and `safety` deviations of working capacity."""

    lower: Floats
    upper: Floats
    rent: Floats
    working: Floats  # the share of its capacity that protection can count on
    safety: float
    most: Floats  # [sites, L]: limits by product. A load ends with its need and mean for each.


class SiteCost(NamedTuple):
    size: float
    lacking: float  # the capacity that protection needs beyond `upper`
    overflow: float  # the mean optional load that finds no room
    worth: float  # what a unit of that would have gained


@step
def site_cost(sites: Sites, a: int, load: Pointer, width: int) -> SiteCost:
    """The best size for the summed `load`. The mean overflow is a hyperbola in the size."""
    protected_spread = spread = 0.0
    width -= 2 * sites.most.shape[1]
    if width > SURE_WIDTH:
        protected_spread = _deviation(address(load, PROTECTED_SPREAD))
    if sites.safety < 0:
        protected_spread = max(protected_spread, LEAST_STEP * load[PROTECTED])
    need = (load[PROTECTED] + sites.safety * protected_spread) / sites.working[a]
    upper, size, overflow, worth = sites.upper[a], max(need, sites.lower[a]), 0.0, 0.0
    if load[OPTIONAL] > 1e-9 * load[MEAN] > 0 and load[WORTH] > 0:
        if width > SURE_WIDTH:
            spread = _BELL * _deviation(address(load, SPREAD))
        worth = load[WORTH] / load[OPTIONAL]
        slope = 1 - 2 * sites.rent[a] / worth
        if size < upper and slope > -1:
            size = max(size, load[MEAN] + spread * slope / math.sqrt(1.000001 - slope * slope))
        spare = min(size, upper) - load[MEAN]
        overflow = min((math.sqrt(spare * spare + spread * spread) - spare) / 2, load[OPTIONAL])
    lacking = need - upper if need > upper * (1 + 1e-12) else 0.0
    beyond = 0.0
    for g in range(sites.most.shape[1]):
        lacking += max(0.0, load[width + 2 * g] / sites.working[a] - sites.most[a, g] * (1 + 1e-12))
        beyond += max(0.0, load[width + 2 * g + 1] - sites.most[a, g])
    return SiteCost(min(size, upper), lacking, max(overflow, min(beyond, load[OPTIONAL])), worth)


@step
def _deviation(parts: Pointer) -> float:
    variance = parts[0]
    for f in range(1, 1 + FACTORS):
        variance += parts[f] * parts[f]
    return math.sqrt(variance) if variance > 0 else 0.0


@kernel
def cost_sites(sites: Sites, loads: Floats, out: Floats) -> None:
    """out[a] is the `SiteCost` of loads[a]."""
    for a in range(loads.shape[0]):
        cost = site_cost(sites, a, address(loads, a * loads.shape[1]), loads.shape[1])
        out[a, 0], out[a, 1], out[a, 2], out[a, 3] = cost
