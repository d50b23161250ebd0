"""One block of omega through the pipeline: samples, transport LPs, losses that can win."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.program.program import Program
from varfl_fast.recourse.interface import Recourse, Supply
from varfl_fast.risk.chance import FuzzyLosses
from varfl_fast.risk.sampling.samples import Sampler
from varfl_fast.risk.sampling.scenarios import accounts_of_flows, penalties


class Outcome(NamedTuple):
    """One plan in one block. `money` sums over omega, and the flows over all their samples."""

    losses: FuzzyLosses
    money: Floats  # [ACCOUNTS]
    used_lanes: Ints  # in the flattened [n + 1, m], whose last row is unmet demand
    flow: Floats  # on each of those
    bought: Floats  # [suppliers, n]
    peak_load: Floats
    work: int


def run_block(
    program: Program, sampler: Sampler, block: slice, recourse: Recourse, sizes: Floats
) -> Outcome:
    index, supply = np.arange(block.start, block.stop), Supply.of(sizes)
    investment, peak, work = float(program.investment(sizes)), np.zeros(program.n), 0
    shipped, bought = np.zeros(recourse.lanes.shape), np.zeros(program.sources.inbound.shape)
    # Otherwise the summed flows give the accounts, at no cost for each scenario.
    by_scenario = sampler.is_grid or program.sources.moves_lanes or bought.size > 0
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
        penalty = np.zeros(membership.shape)
        loss.ravel()[order] = solved.cost[0] + investment
        if program.penalty:
            penalty.ravel()[order] = penalties(program, solved)[0]
        # NumPy reduces a few long rows much faster than many short ones.
        peak = np.maximum(peak, np.ascontiguousarray(solved.load[0].T).max(axis=1))
        shipped, work = shipped + solved.shipped, work + solved.tally[1]
        if sampler.is_grid:
            number = np.broadcast_to(np.arange(part.start, part.stop), loss.shape)
            winners = FuzzyLosses.of_any(loss, membership, number, penalty)
            omega = np.repeat(np.arange(len(index)), winners.counts)
            found.append((winners, money[omega * loss.shape[1] + winners.sample - part.start]))
        else:
            found.append((FuzzyLosses.of_cuts(loss, membership, penalty), money))
    losses, money = found[0] if len(found) == 1 else _of_one_omega(found)
    if by_scenario:
        money = np.einsum("k,ka->a", losses.weight, money)
    else:
        money = accounts_of_flows(program, solved) / sampler.per_omega
    used = np.flatnonzero(shipped)
    return Outcome(losses, money, used, shipped.ravel()[used], bought, peak, int(work))


def _of_one_omega(parts: list[tuple[FuzzyLosses, Floats]]) -> tuple[FuzzyLosses, Floats]:
    """The winners among those of each part, with their accounts."""
    whole = FuzzyLosses.join([losses for losses, _ in parts])
    place = np.arange(len(whole.loss))[None]
    best = FuzzyLosses.of_any(whole.loss[None], whole.membership[None], place, whole.penalty[None])
    money = np.concatenate([money for _, money in parts])
    return best._replace(sample=whole.sample[best.sample]), money[best.sample]
