"""The sets of sites that are one move away from a layout's, the likeliest first."""

import numpy as np

from varfl_fast.model.arrays import Bools
from varfl_fast.program.sizes import closed_unless
from varfl_fast.recourse.interface import Supply
from varfl_fast.search.territories.annealer import Annealer, Layout
from varfl_fast.search.tuning import ZONING


def neighbours(annealer: Annealer, layout: Layout, tried: set[bytes], goal: float) -> list[Bools]:
    """Those not yet `tried` that are below the goal with free shipments. They count as tried."""
    space, scorer = annealer.space, annealer.stand_in
    sets = _moves(annealer, layout)
    sets = sets[space.allows(sets) & np.array([row.tobytes() not in tried for row in sets], bool)]
    if not len(sets):
        return []
    lower, upper = (closed_unless(sets, side) for side in (space.lower, space.upper))
    cost = scorer.solve_rows(Supply(lower, upper, space.program.capacity_cost), np.arange(1)).cost
    value = cost[:, 0] + space.program.investment(lower)
    best = sets[np.argsort(value, kind="stable")[: min(ZONING.neighbours, (value < goal).sum())]]
    tried.update(row.tobytes() for row in best)
    return list(best)


def _moves(annealer: Annealer, layout: Layout) -> Bools:
    """Each site may close, or give way to one that suits its territory. A few others may open."""
    space, is_open, flips = annealer.space, layout.is_open, np.eye(len(layout.is_open), dtype=bool)
    gain, opened = annealer.sketch.gain, np.flatnonzero(is_open)
    net = gain - space.program.capacity_cost[:, None] * annealer.bulk
    net = np.maximum(net, net.min(where=net > -np.inf, initial=0.0))
    present = (net - layout.rent[:, None] * annealer.bulk)[opened].max(axis=0, initial=net.min())
    opening = np.where(is_open | space.rules.must_close, np.inf, space.opening_cost)
    attraction = np.maximum(net - present, 0.0).sum(axis=1) - opening
    moves = [flips[opened], flips[np.argsort(-attraction, kind="stable")[: 2 * ZONING.swaps]]]
    for site in opened:
        suits = net[:, np.unique(annealer.unit[layout.site == site])].sum(axis=1) - opening
        moves.append(flips[site] | flips[np.argsort(-suits, kind="stable")[: ZONING.swaps]])
    return np.unique(is_open ^ np.concatenate(moves), axis=0)
