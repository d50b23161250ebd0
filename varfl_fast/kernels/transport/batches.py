"""Entry points that run the transport solver over plans and scenarios.

Both count their work in `tally`: LPs begun, and units of about a nanosecond on a 2020 core. The
units are counted, not timed, so that a budget of them gives the same result on every run.
"""

import math

from varfl_fast.kernels.jit import kernel, step
from varfl_fast.kernels.selection import keep_largest
from varfl_fast.kernels.simd import CACHE_LINE, WIDE, address, is_raised, plain_loops, prefetch
from varfl_fast.kernels.transport.arguments import (
    Answers,
    Changes,
    Plans,
    Scenarios,
    Tails,
    Values,
    Work,
)
from varfl_fast.kernels.transport.bases import MOST_NODES, Bases, recall, remember
from varfl_fast.kernels.transport.large.layout import Large, Room, lay_out
from varfl_fast.kernels.transport.network import Network, build
from varfl_fast.kernels.transport.prices import guess
from varfl_fast.kernels.transport.scenario import enter, report, reuse_cost, shortfall
from varfl_fast.kernels.transport.simplex import Effort, solve
from varfl_fast.kernels.transport.vertices.layout import Vertices
from varfl_fast.kernels.transport.vertices.worst import Question, most_lost, worsen

# Fetching further ahead hides slower memory, but wastes more on scenarios that are never reached.
_ROWS_AHEAD = 6
# In numbers. Beyond the first few lines of a row, the processor fetches ahead by itself.
_MOST_FETCHED = 64
# Units of work: for a lane, for a node of a basis that is tried, and for an arc that is reused.
_BUILD, _RECALL, _REUSE = 1, 4, 3


@kernel
def solve_scenarios(
    values: Values,
    plans: Plans,
    scenarios: Scenarios,
    changes: Changes | None,
    work: Work,
    room: Room | None,
    vertices: Vertices | None,
    bases: Bases,
    answers: Answers,
) -> None:
    """Solve each plan in each listed scenario. Within the demands and working supplies,

    cost = offset + min sum_aj y_aj (cost_a - freight value_aj) - sum_j unmet_j unserved_j

    plus `values.jump` if required clients are left short. `values.required` is empty if none is.
    With `vertices` it is the greatest such cost, and there must be no `room` and no `bases`.
    """
    plain_loops()
    rows, m, tally = scenarios.rows, values.value.shape[1], work.tally
    in_full = (
        answers.load.size + answers.shipped.size + answers.unmet.size + values.required.size > 0
    )
    for plan in range(plans.lower.shape[0]):
        net = build(work, values.value, plans, plan)
        large = None if room is None else lay_out(net, room)
        solved = known = units = 0
        recalls = bases.rows.size > 0 and net.n + m <= MOST_NODES
        for k in range(rows.size):
            if is_raised(address(work.halt, 0)):
                return
            row = rows[k]
            _look_ahead(scenarios, k)
            demand = address(scenarios.demand, row * m)
            freight, offset = enter(net, values, scenarios, changes, row)
            total, place = math.nan, 0
            if recalls and known:
                total, place, more = recall(net, bases, demand, in_full)
                units += more * _RECALL * (net.n + m)
            if math.isnan(total):
                guess(net, scenarios, row, freight)
                total, effort = solve(net, large, demand, math.inf, solved)
                solved, units = solved + 1, units + _units(net, large, effort)
                if recalls and known < bases.rows.shape[0]:
                    known += remember(net, bases, known, place)
            if vertices is not None:  # noqa: SIM102 - Numba drops only a branch with this test alone
                if not math.isnan(total):
                    question = Question(row, freight, total, -math.inf, math.inf)
                    worst = worsen(net, values, vertices, demand, question)
                    vertices.doubt[plan, k] = worst.doubt * freight
                    for j in range(vertices.change.shape[2]):
                        vertices.change[plan, k, j] = worst.demand[j] - demand[j]
                    total, demand, units = worst.cost, worst.demand, units + worst.units
            total = total * freight + offset
            if in_full:
                report(net, values, answers, plan * rows.size + k, freight)
                short = shortfall(net, values, demand)
                if short > 0:
                    answers.short[plan, k], total = short, total + values.jump
            answers.cost[plan, k] = total
        tally[0] += rows.size
        tally[1] += units + _BUILD * (net.n + WIDE) * m


@kernel
def tail_costs(
    values: Values,
    plans: Plans,
    scenarios: Scenarios,
    changes: Changes | None,
    work: Work,
    room: Room | None,
    vertices: Vertices | None,
    tails: Tails,
) -> None:
    """Each plan's `tails.heap.size`-th largest cost, or a lower bound that reaches its cutoff.

    `scenarios.rows` lists all scenarios, the likely worst first. An LP is skipped where a bound
    shows that it cannot move the answer.
    """
    plain_loops()
    rows, m = scenarios.rows, values.value.shape[1]
    largest, rank, known = address(tails.heap, 0), tails.heap.size, address(tails.ceiling, 0)
    for plan in range(plans.lower.shape[0]):
        net, cutoff = build(work, values.value, plans, plan), tails.cutoff[plan]
        large = None if room is None else lay_out(net, room)
        largest[0], vacant = -math.inf, rank
        for row in range(tails.ceiling.size):
            known[row] = math.inf
        solved_demand = address(scenarios.demand, 0)
        solved = units = 0
        for k in range(rows.size):
            if is_raised(address(work.halt, 0)) or largest[0] >= cutoff:
                break
            row = rows[k]
            prefetch(address(tails.ceiling, _look_ahead(scenarios, k)))
            demand = address(scenarios.demand, row * m)
            if row % tails.group and known[row - 1] <= largest[0]:
                known[row] = known[row - 1]
                continue
            freight, offset = enter(net, values, scenarios, changes, row)
            if k >= rank and solved:
                units += _REUSE * (net.n + m)
                cost, may_be_short = reuse_cost(net, values, solved_demand, demand)
                if vertices is not None:
                    cost += most_lost(net, vertices, row, freight)
                known[row] = cost * freight + offset + (values.jump if may_be_short else 0.0)
                if known[row] <= largest[0]:
                    continue
            guess(net, scenarios, row, freight)
            cost, effort = solve(net, large, demand, (cutoff - offset) / freight, solved)
            solved, units = solved + effort.is_begun, units + _units(net, large, effort)
            doubt = 0.0
            if vertices is not None:  # noqa: SIM102
                if effort.is_solved:
                    floor, ceiling = (largest[0] - offset) / freight, (cutoff - offset) / freight
                    question = Question(row, freight, cost, floor, ceiling)
                    cost, doubt, demand, more = worsen(net, values, vertices, demand, question)
                    units += more
            if math.isnan(cost):
                largest[0] = cost
                break
            cost = cost * freight + offset
            solved_demand = demand if effort.is_begun else solved_demand
            if effort.is_solved:
                cost += values.jump if shortfall(net, values, demand) > 0 else 0.0
                known[row] = cost + doubt * freight
            else:
                cost = max(cost, cutoff)
            if cost > largest[0]:
                vacant = keep_largest(largest, rank, vacant, cost)
        tails.tail[plan] = largest[0]
        work.tally[0] += solved
        work.tally[1] += units + _BUILD * (net.n + WIDE) * m


@step
def _look_ahead(scenarios: Scenarios, k: int) -> int:
    """Rows may be in no order, and a small LP takes less time than a read from main memory."""
    plain_loops()
    demand, unit_cost, rows, _ = scenarios
    row, m, sites = rows[min(k + _ROWS_AHEAD, rows.size - 1)], demand.shape[1], unit_cost.shape[1]
    if row == rows[k] + _ROWS_AHEAD:
        return row
    for j in range(0, min(m, _MOST_FETCHED) + CACHE_LINE - 1, CACHE_LINE):
        prefetch(address(demand, row * m + j))
    for i in range(0, min(sites, _MOST_FETCHED) + CACHE_LINE - 1, CACHE_LINE):
        prefetch(address(unit_cost, row * sites + i))
    return row


@step
def _units(net: Network, large: Large | None, effort: Effort) -> int:
    """The work of one LP. The numbers are fitted to timings from 3 x 5 to 200 x 2,000."""
    n, m, width = net.n, net.m, net.width
    choosing = 20 + 4 * n + n * net.span // 4
    planting = effort.is_begun * (8 * n + 5 * m)
    measuring = (effort.passes - (effort.pivots == 0)) * n * m // 2
    pivot = 100 + width * width // 16 + width * m // (4 * max(n, 1))
    if large is not None:
        # Its steps count their own work, and that includes the measuring of moves.
        measuring, large.spent[0] = large.spent[0], 0
        measuring += max(effort.passes - 1, 0) * n * m // 2
        pivot = 100 + width * (width // 16 + 4)
    return effort.passes * (choosing + planting) + measuring + effort.pivots * pivot
