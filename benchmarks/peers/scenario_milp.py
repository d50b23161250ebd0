"""The textbook way to the least VaR: one big-M MILP over all scenarios, in HiGHS."""

import highspy
import numpy as np
from scipy.sparse import block_array, coo_array, csc_array, diags_array, eye_array, kron

from varfl_fast import Instance
from varfl_fast.model.arrays import Floats, Ints


def least_var(
    instance: Instance, demand: Floats, unit_cost: Floats, rank: int, **options: int
) -> float:
    """Minimize the `rank`-th largest loss: all but rank - 1 scenarios must stay below it.

    Lanes that cannot pay are left out. Each scenario's M is its own worst loss less a bound on
    the optimum, the quantile of the losses with every site open for free.
    """
    count, n, m = len(demand), instance.n_sites, instance.n_clients
    margin = (
        instance.price + instance.shortage_cost - instance.transport_cost - unit_cost[:, :, None]
    )
    scenario, site, client = np.nonzero(margin > 0)
    lane = np.arange(len(site))

    def by(row: Ints, values: Floats | float, height: int) -> coo_array:
        return coo_array((np.broadcast_to(values, lane.shape), (row, lane)), (height, len(lane)))

    unmet = demand @ instance.shortage_cost
    floor = np.sort(unmet - (margin.max(axis=1).clip(0) * demand).sum(axis=1))[-rank]
    big = np.maximum(0, unmet + instance.site_investment(instance.capacity).sum() - floor)
    opening = instance.fixed_cost - instance.capacity_cost * instance.existing_capacity
    each, sites = coo_array(np.ones((count, 1))), eye_array(n)
    spend = [coo_array(opening[None]), coo_array(instance.capacity_cost[None])]
    usable = np.minimum(
        instance.capacity, np.maximum(demand.sum(axis=1).max(), instance.least_capacity)
    )
    most = n if instance.max_sites is None else instance.max_sites
    profit = by(scenario, -margin[scenario, site, client], count)
    # Columns: open, size, excused, VaR, shipments.
    rows = [
        ([*(each @ part for part in spend), -diags_array(big), -each, profit], -np.inf, -unmet),
        (
            [None, -kron(each, sites), None, None, by(scenario * n + site, 1.0, count * n)],
            -np.inf,
            0,
        ),
        ([None] * 4 + [by(scenario * m + client, 1.0, count * m)], -np.inf, demand.ravel()),
        ([-diags_array(usable), sites, None, None, None], -np.inf, 0),
        ([-diags_array(instance.least_capacity), sites, None, None, None], 0, np.inf),
        ([None, None, each.T, None, None], 0, rank - 1),
        ([coo_array(np.ones((1, n))), None, None, None, None], instance.min_sites, most),
        (
            [*spend, None, None, None],
            -np.inf,
            np.inf if instance.budget is None else instance.budget,
        ),
    ]
    heights = [next(block for block in row[0] if block is not None).shape[0] for row in rows]
    sides = [
        np.concatenate([np.broadcast_to(row[k], h) for row, h in zip(rows, heights, strict=True)])
        for k in (1, 2)
    ]
    matrix = csc_array(block_array([row[0] for row in rows]))

    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.row_lower_, model.row_upper_ = sides
    model.col_cost_ = 1.0 * (np.arange(matrix.shape[1]) == 2 * n + count)
    model.col_lower_ = np.r_[instance.must_open, np.zeros(n + count), floor, np.zeros(len(lane))]
    model.col_upper_ = np.r_[
        ~instance.must_close, usable, np.ones(count), np.full(1 + len(lane), np.inf)
    ]
    is_whole = np.r_[np.ones(n), np.zeros(n), np.ones(count), np.zeros(1 + len(lane))]
    model.integrality_ = [highspy.HighsVarType(int(flag)) for flag in is_whole]
    entries = model.a_matrix_
    entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data
    highs = highspy.Highs()
    for name, value in ({"output_flag": False, "mip_rel_gap": 1e-7} | options).items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return float(highs.getObjectiveValue())
