"""The exact MILP in HiGHS, for a network with nothing uncertain."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import block_array, coo_array, csc_array, diags_array, eye_array

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.model.conflicts import BUDGET_SLACK
from varfl_fast.recourse.highs_model import (
    add_columns,
    add_empty_rows,
    checked,
    new_highs,
    unit_for,
)
from varfl_fast.search.relaxation import Region
from varfl_fast.search.space import PlanSpace

# Past this HiGHS spends long in its first LP, where it can be neither watched nor stopped.
MOST_LANES = 12_000
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 1.0


class MilpAnswer(NamedTuple):
    plan: Floats | None
    bound: float
    nodes: int


def paying_lanes(space: PlanSpace, region: Region, demand: Floats, unit_cost: Floats) -> Bools:
    instance = space.instance
    margin = instance.price + instance.shortage_cost - instance.transport_cost - unit_cost[:, None]
    return (margin > 0) & (demand > 0) & (region.upper > 0)[:, None]


def solve_milp(
    space: PlanSpace,
    region: Region,
    demand: Floats,
    unit_cost: Floats,
    incumbent: Floats,
    most_nodes: int,
    watch: Callable[[float], None],
) -> MilpAnswer:
    """The best plan of `region`. `watch` is polled with the bound, and stops it by raising."""
    highs = new_highs(
        mip_rel_gap=0.0,
        mip_abs_gap=0.0,
        mip_feasibility_tolerance=1e-9,
        mip_max_nodes=min(most_nodes, 2**31 - 1),
    )
    money, goods = _build(highs, space, region, demand, unit_cost)
    n, sites = space.n, np.arange(space.n, dtype=np.int32)
    # A start that the region excludes is only refused.
    highs.setSolution(n, sites, (incumbent >= 0).astype(np.float64))
    _run(highs, lambda bound: watch(bound * money))
    info, status = highs.getInfo(), highs.getModelStatus()
    finished = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kSolutionLimit)
    if status not in finished:
        return MilpAnswer(None, -np.inf, 0)
    plan = None
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        is_open, size = np.reshape(highs.getSolution().col_value[: 2 * n], (2, 1, n))
        plan = space.repair(is_open > 0.5, size * goods, is_open)[0]
    return MilpAnswer(plan, info.mip_dual_bound * money, max(1, int(info.mip_node_count)))


def _build(
    highs: Any, space: PlanSpace, region: Region, demand: Floats, unit_cost: Floats
) -> tuple[float, float]:
    """Columns: open, size, the share of a client's demand on each lane, its unmet share.

    Returns the units of money and of goods.
    """
    instance, n, m = space.instance, space.n, len(demand)
    site, client = np.nonzero(paying_lanes(space, region, demand, unit_cost))
    lanes, goods = len(site), unit_for(demand, 1)
    per_unit = instance.transport_cost[site, client] + unit_cost[site] - instance.price[client]
    at_size_0 = space.entry_cost - instance.capacity_cost * space.lower
    invested = np.r_[at_size_0, instance.capacity_cost * goods]
    cost = np.r_[invested, per_unit * demand[client], instance.shortage_cost * demand]
    money = unit_for(cost, 1000)
    # Free capacity beyond all demand would only make a large coefficient.
    lower, upper = (np.minimum(size, space.usable) / goods for size in (space.lower, space.upper))
    of_site = coo_array((np.ones(lanes), (site, np.arange(lanes))), (n, lanes))
    of_client = coo_array((np.ones(lanes), (client, np.arange(lanes))), (m, lanes))
    shipped = coo_array((demand[client] / goods, (site, np.arange(lanes))), (n, lanes))
    spend = [coo_array(part[None] / money) for part in np.split(invested, 2)]
    rows = [
        ([None, None, of_client, eye_array(m)], np.ones(m), np.ones(m)),
        ([None, -eye_array(n), shipped, None], np.full(n, -np.inf), np.zeros(n)),
        ([-diags_array(upper), eye_array(n), None, None], np.full(n, -np.inf), np.zeros(n)),
        ([-diags_array(lower), eye_array(n), None, None], np.zeros(n), np.full(n, np.inf)),
        ([-of_site.T, None, eye_array(lanes), None], np.full(lanes, -np.inf), np.zeros(lanes)),
        ([coo_array(np.ones((1, n))), None, None, None], [space.fewest], [space.most]),
        ([*spend, None, None], [-np.inf], [space.budget * BUDGET_SLACK / money]),
    ]
    blocks, row_lower, row_upper = zip(*rows, strict=True)
    add_empty_rows(highs, np.concatenate(row_lower), np.concatenate(row_upper))
    limits = np.r_[np.ones(n), upper, np.ones(lanes + m)]
    matrix = csc_array(block_array(blocks))
    add_columns(highs, cost / money, limits, matrix.indptr[:-1], matrix.indices, matrix.data)
    sites, may_open = np.arange(n, dtype=np.int32), region.upper >= 0
    sides = (may_open & ~region.free).astype(np.float64), may_open.astype(np.float64)
    checked(highs.changeColsBounds(n, sites, *sides), "fix sites")
    checked(highs.changeColsIntegrality(n, sites, np.ones(n, np.uint8)), "mark whole numbers")
    return money, goods


def _run(highs: Any, watch: Callable[[float], None]) -> None:
    """Solve on a thread of its own, so that `watch` is heard even while HiGHS is silent."""
    stop, finished, bound = threading.Event(), Future[Any](), [-np.inf]

    def listen(_kind: Any, _message: str, out: Any, reply: Any, _data: Any) -> None:
        bound[0] = out.mip_dual_bound
        reply.user_interrupt = stop.is_set()

    def work() -> None:
        try:
            finished.set_result(highs.run())
        except BaseException as error:
            finished.set_exception(error)

    checked(highs.setCallback(listen, None), "take a callback")
    checked(highs.startCallback(highspy.cb.HighsCallbackType.kCallbackMipInterrupt), "call back")
    thread = threading.Thread(target=work, name="varfl-milp")
    thread.start()
    try:
        while not wait([finished], _POLL_SECONDS).done:
            watch(bound[0])
    finally:
        stop.set()
        thread.join(_GRACE_SECONDS)
    # An error status needs no check of its own: it leaves a model status that is not trusted.
    finished.result()
