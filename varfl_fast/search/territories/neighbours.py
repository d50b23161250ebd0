"""The sets of sites that are one move away from a layout's, the likeliest first."""

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.search.territories.annealer import Annealer, Layout
from varfl_fast.search.tuning import ZONING


def neighbours(annealer: Annealer, layout: Layout, tried: set[bytes], goal: float) -> list[Bools]:
    """Those not yet `tried` that are below the goal with free shipments. They count as tried."""
    space, scorer = annealer.space, annealer.stand_in
    sets = _moves(annealer, layout)
    sets = sets[space.allows(sets) & np.array([row.tobytes() not in tried for row in sets], bool)]
    if not len(sets):
        return []
    supply = space.resizable(sets)
    cost = scorer.solve_rows(supply, np.arange(1)).cost[:, 0]
    value = cost + space.program.investment(supply.lower)
    best = sets[np.argsort(value, kind="stable")[: min(ZONING.neighbours, (value < goal).sum())]]
    tried.update(row.tobytes() for row in best)
    return list(best)


def best_openings(annealer: Annealer, layout: Layout) -> Ints:
    """The sites that may open, by what they would gain at the layout's rents."""
    space, net = annealer.space, _net_gains(annealer)
    present = net - (layout.rent - space.program.capacity_cost)[:, None] * annealer.bulk
    present = present[layout.is_open].max(axis=0, initial=net.min())
    return _ranked(annealer, layout, np.maximum(net - present, 0.0).sum(axis=1))


def _moves(annealer: Annealer, layout: Layout) -> Bools:
    """Each site may close, or give way to one that suits its territory. A few others may open."""
    net, flips = _net_gains(annealer), np.eye(len(layout.is_open), dtype=bool)
    moves = [flips[layout.is_open], flips[best_openings(annealer, layout)[: 2 * ZONING.swaps]]]
    for site in np.flatnonzero(layout.is_open):
        suits = net[:, np.unique(annealer.unit[layout.site == site])].sum(axis=1)
        moves.append(flips[site] | flips[_ranked(annealer, layout, suits)[: ZONING.swaps]])
    return np.unique(layout.is_open ^ np.concatenate(moves), axis=0)


def _net_gains(annealer: Annealer) -> Floats:
    """[n, units], after paying for capacity. A missing lane counts as the worst."""
    net = annealer.sketch.gain - annealer.space.program.capacity_cost[:, None] * annealer.bulk
    return np.maximum(net, net.min(where=net > -np.inf, initial=0.0))


def _ranked(annealer: Annealer, layout: Layout, gain: Floats) -> Ints:
    closed = np.flatnonzero(~(layout.is_open | annealer.space.rules.must_close))
    return closed[np.argsort((annealer.space.opening_cost - gain)[closed], kind="stable")]
