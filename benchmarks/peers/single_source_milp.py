"""The single-source location problem as a MILP in HiGHS, in its strong form."""

import time

import numpy as np
from scipy import sparse

from varfl_fast.recourse.highs.model import add_columns, add_empty_rows, new_highs


def time_to_reach(instance, target, cap):
    """The seconds until HiGHS has a plan at `target` or better, or `cap`; and that plan's cost."""
    (n, m), demand = instance.transport_cost.shape, np.array([q.likely for q in instance.demand])
    sites, clients = sparse.eye(n), sparse.eye(m)
    matrix = sparse.bmat(
        [
            [None, sparse.kron(np.ones((1, n)), clients)],
            [-sparse.diags(instance.capacity), sparse.kron(sites, demand[None])],
            [-sparse.kron(sites, np.ones((m, 1))), sparse.eye(n * m)],
            [-instance.capacity[None], None],
        ],
        "csc",
    )
    upper = np.r_[np.ones(m), np.zeros(n + n * m), -demand.sum()]
    cost = np.r_[instance.fixed_cost, (instance.transport_cost * demand).ravel()]
    highs = new_highs(time_limit=cap, objective_target=target, mip_rel_gap=0.0)
    add_empty_rows(highs, np.where(np.arange(len(upper)) < m, 1.0, -np.inf), upper)
    add_columns(highs, cost, np.ones(len(cost)), matrix.indptr[:-1], matrix.indices, matrix.data)
    every = np.arange(len(cost), dtype=np.int32)
    highs.changeColsIntegrality(len(cost), every, np.ones(len(cost), np.uint8))
    began = time.perf_counter()
    highs.run()
    return time.perf_counter() - began, highs.getInfo().objective_function_value
