"""One block of omega through the pipeline: samples, transport LPs, losses that can win."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.program.program import Program
from varfl_fast.program.sizes import open_sites
from varfl_fast.recourse.interface import Recourse, Solved, Supply
from varfl_fast.risk.chance import FuzzyLosses
from varfl_fast.risk.sampling.samples import Sampler
from varfl_fast.risk.sampling.scenarios import ACCOUNTS, penalties


class Outcome(NamedTuple):
    """One plan in one block. `money` sums over omega, and the flows over all their samples."""

    losses: FuzzyLosses
    money: Floats  # [G, ACCOUNTS]
    used_lanes: Ints  # in the flattened [n + 1, m], whose last row is unmet demand
    flow: Floats  # on each of those
    bought: Floats  # [S, n, G]
    peak_load: Floats
    work: int


def run_block(
    program: Program, sampler: Sampler, block: slice, recourse: Recourse, sizes: Floats
) -> Outcome:
    index, supply = np.arange(block.start, block.stop), Supply.of(sizes)
    investment, peak, work = float(program.investment(sizes)), np.zeros(program.n), 0
    # Only these rows of the flows can hold any: the open sites, and unmet demand.
    rows = np.flatnonzero(np.r_[open_sites(sizes), True])
    shipped, bought = np.zeros((len(rows), program.m)), np.zeros(program.goods.inbound.shape)
    # Otherwise the summed flows give the accounts, at no cost for each scenario.
    by_scenario = sampler.is_grid or program.sources.moves_lanes or bought.size > 0
    by_scenario |= len(program.lanes.product) > 0
    found = []
    money: Floats = np.zeros(0)
    for part in sampler.parts():
        scenarios, membership, order, _ = sampler.draw(index, part)
        batch = scenarios.batch(order)
        solved = recourse.solve(supply, batch, by_site=True, by_lane=True, by_client=by_scenario)
        if by_scenario:
            money, purchases = scenarios.accounts(program, order, solved)
            bought += purchases
        loss: Floats = np.empty(membership.shape)
        penalty, doubt = np.zeros(membership.shape), np.zeros(membership.shape)
        loss.ravel()[order] = solved.cost[0] + investment
        if program.penalty:
            penalty.ravel()[order] = penalties(program, solved)[0]
        peak = np.maximum(peak, _peak(solved))
        if scenarios.split:
            doubt.ravel()[order] = solved.doubt[0]
            if not program.capacity_cost[open_sites(sizes)].all():
                # Free capacity is cut to its peak, and must still hold the high demands.
                corners = scenarios.at_corners().batch(order)
                peak = np.maximum(peak, _peak(recourse.solve(supply, corners, by_site=True)))
        shipped, work = shipped + solved.shipped[rows], work + solved.tally[1]
        if sampler.is_grid:
            number = np.broadcast_to(np.arange(part.start, part.stop), loss.shape)
            winners = FuzzyLosses.of_any(loss, membership, number, penalty)
            omega = np.repeat(np.arange(len(index)), winners.counts)
            found.append((winners, money[omega * loss.shape[1] + winners.sample - part.start]))
        else:
            found.append((FuzzyLosses.of_cuts(loss, membership, penalty, doubt), money))
    losses, money = found[0] if len(found) == 1 else _of_one_omega(found)
    row, client = np.nonzero(shipped)
    used, flow = rows[row] * program.m + client, shipped[row, client]
    if by_scenario:
        money = np.einsum("k,kga->ga", losses.weight, money)
    else:
        money = _accounts(program, solved, used, flow) / sampler.per_omega
    return Outcome(losses, money, used, flow, bought, peak, int(work))


def _peak(solved: Solved) -> Floats:
    # NumPy reduces a few long rows much faster than many short ones.
    return np.asarray(np.ascontiguousarray(solved.load[0].T).max(axis=1))


def _accounts(program: Program, solved: Solved, used: Ints, flow: Floats) -> Floats:
    """The sum of `Scenarios.accounts`, for one product with no suppliers, on sure lanes."""
    site, client = np.divmod(used, program.m)
    is_met, money = site < program.n, dict.fromkeys(ACCOUNTS, 0.0)
    money["shortage"] = (solved.shipped[-1] * program.shortage_cost).sum()
    site, client, flow = site[is_met], client[is_met], flow[is_met]
    money["revenue"] = -(flow * program.price[client]).sum()
    money["outbound"] = (flow * program.lane_cost[site, client]).sum()
    cost = solved.cost - penalties(program, solved) if program.penalty else solved.cost
    money["handling"] = cost.sum() - sum(money.values())
    return np.array([list(money.values())])


def _of_one_omega(parts: list[tuple[FuzzyLosses, Floats]]) -> tuple[FuzzyLosses, Floats]:
    """The winners among those of each part, with their accounts."""
    whole = FuzzyLosses.join([losses for losses, _ in parts])
    place = np.arange(len(whole.loss))[None]
    best = FuzzyLosses.of_any(whole.loss[None], whole.membership[None], place, whole.penalty[None])
    money = np.concatenate([money for _, money in parts])
    return best._replace(sample=whole.sample[best.sample]), money[best.sample]
