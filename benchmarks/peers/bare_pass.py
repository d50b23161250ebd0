"""The practical floor: read the margin matrix once a scenario, and ignore the capacities."""

import numba
import numpy as np

from varfl_fast.model.arrays import Floats


@numba.njit(fastmath=True)
def unlimited_profits(margin: Floats, demand: Floats, unit_cost: Floats) -> Floats:
    n, m = margin.shape
    profits, best = np.empty(len(demand)), np.empty(m)
    for k in range(len(demand)):
        best[:] = 0.0
        for i in range(n):
            cost, row = unit_cost[k, i], margin[i]
            for j in range(m):
                offer = row[j] - cost
                best[j] = offer if offer > best[j] else best[j]
        total = 0.0
        for j in range(m):
            total += best[j] * demand[k, j]
        profits[k] = total
    return profits
