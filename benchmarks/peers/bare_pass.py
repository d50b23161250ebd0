"""The practical floor: read the margin matrix once a scenario, and ignore the capacities."""

import numba
import numpy as np

from varfl_fast.kernels.simd import LANES, address, greater, load, splat, store
from varfl_fast.model.arrays import Floats


def unlimited_profits(margin: Floats, demand: Floats, unit_cost: Floats) -> Floats:
    padded = np.pad(margin, ((0, 0), (0, -margin.shape[1] % LANES)))
    by_vector = padded.reshape(len(margin), -1, LANES).transpose(1, 0, 2).copy()
    return _scan(by_vector, demand, unit_cost)


@numba.njit(fastmath=True)
def _scan(margin: Floats, demand: Floats, unit_cost: Floats) -> Floats:
    vectors, n, _ = margin.shape
    profits, best = np.empty(len(demand)), np.empty(vectors * LANES)
    for k in range(len(demand)):
        for v in range(vectors):
            offers, top = address(margin, v * n * LANES), splat(0.0)
            for i in range(n):
                top = greater(load(offers, i * LANES) - splat(unit_cost[k, i]), top)
            store(address(best, 0), v * LANES, top)
        total = 0.0
        for j in range(demand.shape[1]):
            total += best[j] * demand[k, j]
        profits[k] = total
    return profits
