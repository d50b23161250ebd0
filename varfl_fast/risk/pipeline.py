"""One block of omega through the pipeline: samples, transport LPs, losses that can win."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.recourse.interface import Batch, Recourse, Supply
from varfl_fast.risk.chance import FuzzyLosses
from varfl_fast.risk.samples import Sampler


class Outcome(NamedTuple):
    """One plan in one block. `totals` sums each site's load, then demands, then unmet demands."""

    losses: FuzzyLosses
    totals: Floats
    peak_load: Floats
    work: int


def run_block(
    sampler: Sampler, block: slice, recourse: Recourse, sizes: Floats, investment: float
) -> Outcome:
    index, supply = np.arange(block.start, block.stop), Supply.of(sizes)
    sums, peak, work = [], np.zeros(len(sizes)), 0
    found = []
    for part in sampler.parts():
        samples = sampler.draw(index, part)
        batch = Batch(samples.demand, samples.unit_cost, samples.order)
        solved = recourse.solve(supply, batch, by_site=True, by_lane=True)
        loss = np.empty(samples.membership.shape)
        loss.ravel()[samples.order] = solved.cost[0] + investment
        # NumPy reduces a few long rows much faster than many short ones.
        peak = np.maximum(peak, np.ascontiguousarray(solved.load[0].T).max(axis=1))
        shipped = solved.shipped
        sums.append(np.concatenate([shipped[:-1].sum(axis=1), shipped.sum(axis=0), shipped[-1]]))
        work += int(solved.tally[1])
        if sampler.is_grid:
            number = np.broadcast_to(np.arange(part.start, part.stop), loss.shape)
            found.append(FuzzyLosses.of_any(loss, samples.membership, number))
        else:
            found.append(FuzzyLosses.of_cuts(loss, samples.membership))
    losses = found[0]
    if len(found) > 1:
        # Only a block of one omega has several parts.
        whole = FuzzyLosses.join(found)
        losses = FuzzyLosses.of_any(whole.loss[None], whole.membership[None], whole.sample[None])
    return Outcome(losses, np.sum(sums, axis=0), peak, work)
