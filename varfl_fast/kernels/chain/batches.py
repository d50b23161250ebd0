"""Runs the solver of a chain over the scenarios of one plan, and counts its work."""

import math
from typing import NamedTuple

from varfl_fast.kernels.chain.layout import Basis, Chain, Scene, Step
from varfl_fast.kernels.chain.scenario import (
    Drawn,
    Offers,
    enter,
    guess,
    learn,
    report,
    reuse_cost,
    settle,
)
from varfl_fast.kernels.chain.simplex import solve
from varfl_fast.kernels.jit import kernel, step
from varfl_fast.kernels.selection import keep_largest
from varfl_fast.kernels.simd import address, is_raised, plain_loops
from varfl_fast.kernels.transport.arguments import Answers, Changes, Scenarios, Values
from varfl_fast.kernels.transport.scenario import negligible
from varfl_fast.model.arrays import Flag, Floats, Ints


class Ranking(NamedTuple):
    """As `Tails`, for one plan. With an empty `heap`, every scenario is solved."""

    group: int
    cutoff: float
    heap: Floats  # all -inf at first; in the end heap[0] is the answer
    ceiling: Floats  # [N], all inf at first


@kernel
def solve_chain(
    chain: Chain,
    room: tuple[Basis, Step, Scene],
    values: Values,
    scenarios: Scenarios,
    changes: Changes,
    offers: Offers,
    ranking: Ranking,
    halt: Flag,
    tally: Ints,
    answers: Answers,
    drawn: Drawn,
) -> None:
    """Fill the answers, or else rank the costs. A cost that cannot be trusted is NaN."""
    plain_loops()
    (basis, way, scene), rows, m = room, scenarios.rows, chain.product.size
    largest, rank, known = address(ranking.heap, 0), ranking.heap.size, ranking.ceiling
    solved, vacant, solved_demand, has_flows = 0, rank, address(scenarios.demand, 0), False
    for k in range(rows.size):
        row = rows[k]
        if is_raised(address(halt, 0)) or (rank and not largest[0] < ranking.cutoff):
            return
        if rank and row % ranking.group and known[row - 1] <= largest[0]:
            known[row] = known[row - 1]
            continue
        demand = address(scenarios.demand, row * m)
        freight, offset, total = enter(chain, scene, scenarios, changes, offers, row)
        tally[1] += 2 * m + 4 * scene.cost.size
        if rank and k >= rank and has_flows:
            known[row] = (
                reuse_cost(chain, basis, scene, values, solved_demand, demand) * freight + offset
            )
            tally[1] += 5 * m + 4 * scene.cost.size
            if known[row] <= largest[0]:
                continue
        guess(chain, basis, scene, scenarios, offers, row, freight, total)
        cutoff = (ranking.cutoff - offset) / freight
        cost, pivots, flips = solve(chain, basis, way, scene, demand, total, cutoff)
        tally[0] += 1
        tally[1] += _units(chain, pivots, flips)
        has_flows, solved_demand, short = cost < cutoff, demand, 0.0
        if has_flows:
            cost, short = settle(chain, basis, scene, values, demand, total)
            short = short if short > 0 and short > negligible(values, demand) else 0.0
            cost = cost * freight + offset + (values.jump if short > 0 else 0.0)
            learn(chain, basis, scene, solved)
            solved += 1
        elif not math.isnan(cost):
            cost = max(cost * freight + offset, ranking.cutoff)
        if not rank:
            answers.cost[0, k], answers.short[0, k] = cost, short
            if not math.isnan(cost):
                report(chain, basis, scene, answers, drawn, k, freight)
        elif math.isnan(cost):
            largest[0] = cost
        else:
            known[row] = cost if has_flows else math.inf
            if cost > largest[0]:
                vacant = keep_largest(largest, rank, vacant, cost)


@step
def _units(chain: Chain, pivots: int, flips: int) -> int:
    """The work of one LP, in about nanoseconds."""
    m, pools, rows = chain.product.size, chain.weight.size * chain.n, chain.rows
    each_pivot = 150 + 12 * rows + rows * rows // 16 + pools * (10 + chain.width // 4)
    each_flip = 150 + 4 * rows + 2 * pools + m * chain.width // (8 * pools + 8)
    return m * (8 + chain.width // 3) + rows * rows // 2 + pivots * each_pivot + flips * each_flip
