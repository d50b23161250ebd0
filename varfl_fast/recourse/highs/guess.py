"""A guess at the rents of many scenarios at once. It decides how fast HiGHS is, never a cost.

If clients choose softly, with weights exp(offer / blur), all scenarios share one matrix of
weights, and a step toward the prices that fit the supplies is two matrix products (Sinkhorn's
scaling, with momentum). The blur is lowered by stages.
"""

import math

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.recourse.highs.scenarios import Scenarios

# A longer reach makes larger LPs, and a shorter one more second rounds.
_REACH = 0.45
# Less blur gives closer guesses, but needs more steps to settle.
_BLURS_PER_REACH = 5.0
_BLUR_RATIO = 3.0
_MOST_STEPS = 40
# Larger values of these two settle sooner, until they overshoot.
_MOMENTUM, _STRIDE = 0.9, 1.3
# Products of two weights stay finite and normal.
_MOST_EXPONENT = 300.0
# OpenBLAS starts threads of its own for larger products, and for those with a vector.
_MOST_FOR_BLAS = 2**18


def guess_rents(value: Floats, lps: Scenarios) -> tuple[Floats, Floats]:
    """rent[K, n], and reach[K]: how far below a client's best offer its true choice may lie."""
    top = value.max(axis=1)
    top[np.isinf(top)] = 0
    below = value - top[:, None]
    # All is in units of the lanes' values, so a freight factor divides the rest.
    freight, total = lps.freight[:, None], lps.demand.sum(axis=1, keepdims=True)
    cost = np.where(lps.supply > 0, lps.cost / freight, np.inf)
    reserve = top - lps.margin[:, :, 0] / freight
    most_gain = (lps.best - lps.margin[:, :, 0]).max(axis=1, keepdims=True) / freight
    widest = float(most_gain.max()) or 1.0
    spread = _spread(below, widest) or min(float(np.ptp(lps.cost / freight)), widest) or widest
    # The more clients, the more finely they settle the prices.
    fineness = min(math.sqrt(len(value)), 60)
    reach = _REACH * spread / fineness
    level = _clearing_price(cost, lps.supply, reserve, lps.demand)
    floor, reserve = np.minimum(cost - level, 1e6 * spread), reserve - level
    demand = lps.demand / np.maximum(total, 1e-100)
    supply = np.maximum(lps.supply / np.maximum(total, 1e-100), 1e-30)
    price, last_steps = np.maximum(floor, 0), min(10 + 1.3 * fineness, _MOST_STEPS)
    for stage in reversed(range(1 + round(math.log(1.5 * fineness, _BLUR_RATIO)))):
        blur = reach / _BLURS_PER_REACH * _BLUR_RATIO**stage
        # Prices count from the least of the scenario and of the source, to keep weights in range.
        level = price.min(axis=1, keepdims=True)
        least = (price - level).min(axis=0)
        offer, base = below - least, level + least
        best = np.nan_to_num(offer.max(axis=1), neginf=0)
        weights = _weight((offer - best[:, None]) / blur), _weight((level - reserve - best) / blur)
        prices, steps = (
            ((floor - base) / blur, (price - base) / blur),
            round(last_steps * 0.75**stage),
        )
        price = base + blur * _settle(*weights, demand, supply, *prices, steps)
    # Rounding drops the last digits of BLAS, exp and log, which differ between processors.
    grain = reach / 16
    rent = np.minimum(np.floor((price - floor) / grain + 1 / math.pi) * grain, most_gain)
    return np.where(lps.supply < total, rent * freight, 0), reach * lps.freight


def _spread(below: Floats, widest: float) -> float:
    """How far a typical lane falls short of its client's best. Past `widest`, none can pay."""
    sample = below[:: 1 + len(below) // 256]
    gaps = np.sort(-sample[(sample < 0) & (sample > -widest)])
    if not gaps.size:
        return 0.0
    # Planners forbid lanes by huge costs too, and those must not count.
    return float(gaps[np.searchsorted(gaps, 1000 * gaps[gaps.size // 16]) // 2])


def _clearing_price(cost: Floats, supply: Floats, reserve: Floats, demand: Floats) -> Floats:
    """The one price [K, 1] at which supply would meet demand if distance were no matter."""
    price, amount = np.hstack([cost, reserve]), np.hstack([supply, demand])
    order, rows = price.argsort(axis=1, kind="stable"), np.arange(len(price))
    # As the price passes them, sources come in and clients drop out.
    passed = amount[rows[:, None], order].cumsum(axis=1)
    first = (passed >= (1 - 1e-9) * demand.sum(axis=1, keepdims=True)).argmax(axis=1)
    return np.asarray(price[rows, order[rows, first], None])


def _weight(exponent: Floats) -> Floats:
    return np.exp(np.minimum(np.maximum(exponent, -_MOST_EXPONENT), _MOST_EXPONENT))


def _product(left: Floats, right: Floats) -> Floats:
    if len(left) > 1 and len(left) * right.size <= _MOST_FOR_BLAS:
        return left @ right
    return np.asarray(np.einsum("ki,ij->kj", left, right))


def _settle(
    lane: Floats,
    unserved: Floats,
    demand: Floats,
    supply: Floats,
    floor: Floats,
    price: Floats,
    steps: int,
) -> Floats:
    """Move each price[K, n], in blurs, by log(load / supply), but not below its floor."""
    back, last = np.ascontiguousarray(lane.T), price
    for _ in range(steps):
        pull = _weight(-price)
        total = _product(pull, back)
        total += unserved
        load = pull * _product(np.divide(demand, total, out=total), lane)
        moved = np.maximum(price + _STRIDE * np.log(load / supply + 1e-3), floor)
        price, last = np.maximum(moved + _MOMENTUM * (moved - last), floor), moved
    return last
