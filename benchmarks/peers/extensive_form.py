"""The textbook way to the least CVaR, mean or sure cost: one MILP over all scenarios, in HiGHS."""

import math
import time

import highspy
import numpy as np
from scipy.sparse import coo_array, diags_array, eye_array, kron

from benchmarks.peers.scenario_milp import Lanes, loaded
from varfl_fast import Instance
from varfl_fast.model.arrays import Floats


def least_tail_mean(
    instance: Instance, demand: Floats, unit_cost: Floats, tail: float, **options: float
) -> dict[str, float | None]:
    """Minimize the mean of the worst share `tail` of the losses, for a network with no limits.

    CVaR is in Rockafellar and Uryasev's form; the mean needs no rows for its losses. Figures that
    HiGHS has not found by its time limit are None. `seconds` leaves out building the model.
    """
    count, n, lanes = len(demand), instance.n_sites, Lanes(instance, demand, unit_cost)
    each, unmet = coo_array(np.ones((count, 1))), demand @ instance.shortage_cost
    usable = np.minimum(instance.capacity, demand.sum(axis=1).max())
    # Columns: open, size, shipments, and for CVaR the VaR and each loss's excess over it.
    rows = [
        ([None, -kron(each, eye_array(n)), lanes.by_site], -np.inf, 0),
        ([None, None, lanes.by_client], -np.inf, demand.ravel()),
        ([-diags_array(usable), eye_array(n), None], -np.inf, 0),
    ]
    if tail < 1:
        rows = [([*blocks, None, None], *sides) for blocks, *sides in rows]
        rows.append(([None, None, lanes.loss, -each, -eye_array(count)], -np.inf, -unmet))
        risk, offset = np.r_[np.zeros(lanes.count), 1, np.full(count, 1 / (tail * count))], 0.0
    else:
        risk, offset = lanes.loss.sum(axis=0) / count, unmet.mean()
    cost = np.r_[instance.fixed_cost, instance.capacity_cost, risk]
    lower, upper = np.zeros(len(cost)), np.r_[np.ones(n), usable, np.full(len(risk), np.inf)]
    if tail < 1:
        lower[-count - 1] = -np.inf
    highs = loaded(rows, cost, lower, upper, np.arange(len(cost)) < n, options)
    highs.changeObjectiveOffset(offset)
    return _timed_run(highs)


def least_cost(instance: Instance, **options: float) -> dict[str, float | None]:
    """Serve all demand at least cost, where nothing is uncertain and there are no limits.

    Each site's capacity is linked to its opening in one row, and not lane by lane.
    """
    n, m = instance.n_sites, instance.n_clients
    demand, unit_cost = (
        np.array([quantity.likely for quantity in group])
        for group in (instance.demand, instance.unit_cost)
    )
    site, client = np.nonzero(np.isfinite(instance.transport_cost))
    lanes, usable = np.arange(len(site)), np.minimum(instance.capacity, demand.sum())
    by_site, by_client = (
        coo_array((np.ones(len(lanes)), (row, lanes)), (height, len(lanes)))
        for row, height in ((site, n), (client, m))
    )
    # Columns: open, size, shipments.
    rows = [
        ([None, -eye_array(n), by_site], -np.inf, 0),
        ([None, None, by_client], demand, demand),
        ([-diags_array(usable), eye_array(n), None], -np.inf, 0),
    ]
    shipping = unit_cost[site] + instance.transport_cost[site, client]
    cost = np.r_[instance.fixed_cost, instance.capacity_cost, shipping]
    lower, upper = np.zeros(len(cost)), np.r_[np.ones(n), usable, demand[client]]
    return _timed_run(loaded(rows, cost, lower, upper, np.arange(len(cost)) < n, options))


def _timed_run(highs: highspy.Highs) -> dict[str, float | None]:
    began = time.perf_counter()
    highs.run()
    seconds, status, info = time.perf_counter() - began, highs.getModelStatus(), highs.getInfo()
    is_capped = status == highspy.HighsModelStatus.kTimeLimit
    assert is_capped or status == highspy.HighsModelStatus.kOptimal, status
    found = {
        "value": info.objective_function_value if info.primal_solution_status == 2 else math.inf,
        "bound": info.mip_dual_bound,
        "gap": info.mip_gap,
    }
    figures = {name: x if math.isfinite(x) else None for name, x in found.items()}
    return figures | {"seconds": seconds, "is_capped": is_capped}
