"""A loop over scenarios in one HiGHS model that keeps its basis."""

import highspy
import numpy as np
from scipy.sparse import block_array, coo_array, csc_array, eye_array

from varfl_fast import Instance
from varfl_fast.model.arrays import Bools, Floats

SIMPLEX_OPTIONS = {
    "dual, steepest edge": {"simplex_strategy": 1},
    "dual, Dantzig": {"simplex_strategy": 1, "simplex_dual_edge_weight_strategy": 0},
    "dual, Devex": {"simplex_strategy": 1, "simplex_dual_edge_weight_strategy": 1},
    "primal": {"simplex_strategy": 4},
}


class WarmHighs:
    """Lanes that never pay are dropped, and costs and demands change in bulk.

    Plain, every lane's cost changes with the scenario. With a `tuning`, one more column a site
    carries its unit cost, scaling and presolve are off, and that simplex variant is used.
    """

    def __init__(self, instance: Instance, least_cost: Floats, tuning: str | None = None) -> None:
        self._instance, self._is_tuned = instance, tuning is not None
        n, m = instance.n_sites, instance.n_clients
        value = instance.price + instance.shortage_cost - instance.transport_cost
        self._site, client = np.nonzero(value > least_cost[:, None])
        self._value, lanes = value[self._site, client], np.arange(len(client))
        leaving = coo_array((np.ones(len(lanes)), (self._site, lanes)), (n, len(lanes)))
        arriving = coo_array((np.ones(len(lanes)), (client, lanes)), (m, len(lanes)))
        options = {"output_flag": False, "threads": 1, "presolve": "off"}
        blocks, cost = [[leaving], [arriving]], -self._value
        if tuning:
            options |= SIMPLEX_OPTIONS[tuning] | {"simplex_scale_strategy": 0}
            blocks, cost = [[-eye_array(n), leaving], [None, arriving]], np.r_[np.zeros(n), cost]
        matrix, model = csc_array(block_array(blocks)), highspy.HighsLp()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_, model.col_lower_ = cost, np.zeros(len(cost))
        model.col_upper_ = np.full(len(cost), np.inf)
        model.row_lower_, model.row_upper_ = np.full(n + m, -np.inf), np.zeros(n + m)
        entries = model.a_matrix_
        entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data
        self._highs = highspy.Highs()
        for name, setting in options.items():
            assert self._highs.setOptionValue(name, setting) == highspy.HighsStatus.kOk
        self._highs.passModel(model)

    def losses(self, is_open: Bools, demand: Floats, unit_cost: Floats) -> Floats:
        """Open sites have their full capacity."""
        highs, instance = self._highs, self._instance
        n, m, size = instance.n_sites, instance.n_clients, instance.capacity * is_open
        sites, clients = np.arange(n, dtype=np.int32), np.arange(n, n + m, dtype=np.int32)
        lanes, no_floor = np.arange(len(self._site), dtype=np.int32), np.full(m, -np.inf)
        if self._is_tuned:
            highs.changeColsBounds(n, sites, np.zeros(n), size)
        else:
            highs.changeRowsBounds(n, sites, np.full(n, -np.inf), size)
        losses = demand @ instance.shortage_cost + instance.site_investment(size) @ is_open
        for k, (wanted, cost) in enumerate(zip(demand, unit_cost, strict=True)):
            if self._is_tuned:
                highs.changeColsCost(n, sites, cost)
            else:
                highs.changeColsCost(len(lanes), lanes, cost[self._site] - self._value)
            highs.changeRowsBounds(m, clients, no_floor, wanted)
            highs.run()
            losses[k] += highs.getObjectiveValue()
        return losses
