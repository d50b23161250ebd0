"""The transport LPs as balanced flows, in POT and in OR-Tools.

A spare source stands for unmet demand and a spare sink for idle capacity. Each function takes
margin[n, m] before unit costs, and returns each scenario's greatest profit. Run as a script, this
module times OR-Tools on a saved batch: some of its releases cannot share a process with highspy.
"""

import sys
import time

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_THOUSANDTHS = 1000


def by_pot(margin: Floats, capacity: Floats, demand: Floats, unit_cost: Floats) -> Floats:
    """Calls the compiled solver under `ot.emd`, which skips that function's checks and copies."""
    from ot.lp.emd_wrap import emd_c

    cost, profits = np.zeros(np.add(margin.shape, 1)), np.empty(len(demand))
    supplies, wants = _balanced(capacity, demand)
    for k in range(len(demand)):
        # POT wants costs of one sign. Every unit is shipped, so a constant changes no choice.
        np.subtract(unit_cost[k, :, None], margin, out=cost[:-1, :-1])
        offset = -cost.min()
        total = emd_c(supplies[k], wants[k], cost + offset, 10**9, 1)[1]
        profits[k] = offset * supplies[k].sum() - total
    return profits


def by_ortools(margin: Floats, capacity: Floats, demand: Floats, unit_cost: Floats) -> Floats:
    """Its costs cannot change in place, so each scenario is built anew, in bulk."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    (n, m), profits = margin.shape, np.empty(len(demand))
    margin, capacity, demand, unit_cost = (
        np.rint(values * _THOUSANDTHS).astype(np.int64)
        for values in (margin, capacity, demand, unit_cost)
    )
    supplies, wants = _balanced(capacity, demand)
    cost, nodes = np.zeros((n + 1, m + 1), np.int64), np.arange(n + m + 2)
    is_kept = np.pad(margin > unit_cost.min(axis=0)[:, None], (0, 1), constant_values=True)
    tails, heads = np.nonzero(is_kept)
    for k in range(len(demand)):
        cost[:-1, :-1] = unit_cost[k, :, None] - margin
        flow = SimpleMinCostFlow()
        flow.add_arcs_with_capacity_and_unit_cost(
            tails, heads + n + 1, wants[k][heads], cost[is_kept]
        )
        flow.set_nodes_supplies(nodes, np.concatenate([supplies[k], -wants[k]]))
        assert flow.solve() == flow.OPTIMAL
        profits[k] = -flow.optimal_cost() / _THOUSANDTHS**2
    return profits


def _balanced(capacity: Floats, demand: Floats) -> tuple[Floats, Floats]:
    count = len(demand)
    supplies = np.column_stack([np.tile(capacity, (count, 1)), demand.sum(axis=1)])
    return supplies, np.column_stack([demand, np.full(count, capacity.sum())])


if __name__ == "__main__":
    with np.load(sys.argv[1]) as saved:
        batch = dict(saved)
    seconds = []
    for _ in range(int(sys.argv[2])):
        began = time.perf_counter()
        answers = by_ortools(**batch)
        seconds.append(time.perf_counter() - began)
    np.savez(sys.argv[1], profits=answers, seconds=min(seconds))
