"""Fills sites that have little room to spare, where annealing is at its weakest.

At any prices on the clients, a plan is worse than their bound by what its territories each lose
against their sites' best. Column generation finds prices at which few territories lose little, and
a search puts those together. Its lists may be cut short, so it proves nothing.
"""

from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.territories.listing import MOST_CLIENTS, list_territories, room_to_list
from varfl_fast.kernels.territories.partition import Patterns, pick_patterns, room_to_pick
from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.program.sizes import closed_unless
from varfl_fast.recourse.highs.model import add_columns, add_empty_rows, new_highs
from varfl_fast.search.territories.annealer import Annealer, Layout
from varfl_fast.search.tuning import PACKING

# In units of work.
_WORK_PER_LIST, _WORK_PER_PIVOT = 150_000, 60_000


class _Lists(NamedTuple):
    """Territories, each as its site and its units side by side."""

    holds: Bools  # [K, sites + units]
    loss: Floats
    bound: float


class Packing:
    """All units must be sure, single-source and required. Any thread may `run` it."""

    def __init__(self, annealer: Annealer, is_open: Bools) -> None:
        self._annealer, self._is_open, self._opened = annealer, is_open, np.flatnonzero(is_open)
        self._sites, self.work = annealer.sketch.sites(self._opened), 0

    def run(self, prices: Floats, goal: float, patience: float) -> Layout | None:
        """A layout below the goal, from rough `prices` for a unit of demand."""
        prices, bound = self._improved(prices * self._annealer.bulk, goal)
        if (
            bound >= goal
            or (lists := self._lists(prices, PACKING.listed, goal - bound)).bound >= goal
        ):
            return None
        gap, sites = goal - lists.bound, len(self._opened)
        order = np.argsort(lists.loss, kind="stable")[: int((lists.loss < gap).sum())]
        holds = lists.holds[order]
        bits = np.packbits(np.pad(holds, ((0, 0), (0, -holds.shape[1] % 64))), 1, "little")
        starts, items = np.r_[0, np.cumsum(holds.sum(axis=1))], np.nonzero(holds)[1].copy()
        patterns = Patterns(lists.loss[order], starts, items, bits.view("<i8").astype(np.int64))
        halt, limit = self._annealer.sketch.scorer.workers.halt, self.work + patience
        # A low limit is searched quickly, and whatever it finds is then the best.
        for share in PACKING.shares:
            out = room_to_pick(len(order), sites, holds.shape[1])
            self.work += pick_patterns(patterns, share * gap, int(limit - self.work), halt, out)
            if out.best[0] >= 0:
                site, units = np.split(holds[out.best], [sites], axis=1)
                homes = self._opened[site.argmax(axis=1)][units.argmax(axis=0)]
                return self._annealer.layout_of(self._is_open, homes)
        return None

    def _improved(self, prices: Floats, goal: float) -> tuple[Floats, float]:
        """Better prices, and their bound. Each round moves them within a box."""
        sites, units = len(self._opened), len(prices)
        lists = self._lists(prices, PACKING.priced)
        # The LP's costs are losses at the first prices, in units of the gap.
        first, gap, bound = (
            prices,
            min(goal - lists.bound, PACKING.widest * abs(lists.bound)),
            lists.bound,
        )
        highs, box = new_highs(presolve="off"), np.arange(2 * units)
        add_empty_rows(highs, *np.ones((2, sites + units)))
        sides = np.repeat([1.0, -1.0], units)
        add_columns(
            highs, np.zeros(len(box)), np.full(len(box), np.inf), box, sites + box % units, sides
        )
        trial, pooled = prices, set[bytes]()
        for _ in range(PACKING.rounds):
            if bound >= goal or not gap:
                break
            new = lists.holds[[row.tobytes() not in pooled for row in lists.holds]]
            pooled.update(row.tobytes() for row in new)
            starts, rows = np.r_[0, np.cumsum(new.sum(axis=1))][:-1], np.nonzero(new)[1]
            cost = -self._gains(new, first) / gap
            add_columns(highs, cost, np.full(len(new), np.inf), starts, rows, np.ones(len(rows)))
            edges = PACKING.box + sides * np.tile(first - prices, 2) / gap
            highs.changeColsCost(len(box), box.astype(np.int32), edges)
            highs.run()
            self.work += _WORK_PER_PIVOT * (highs.getInfo().simplex_iteration_count + 20)
            trial, last = first - gap * np.array(highs.getSolution().row_dual[sites:]), trial
            if np.allclose(trial, last, 0, 1e-6 * gap):
                break
            lists = self._lists(trial, PACKING.priced)
            if lists.bound > bound:
                prices, bound = trial, lists.bound
        return prices, bound

    def _lists(self, prices: Floats, count: int, reach: float = np.inf) -> _Lists:
        """Up to `count` territories of each site, which lose less than `reach`."""
        annealer, (_, upper, rent, *_), opened = self._annealer, self._sites, self._opened
        bulk, space, holds, losses = annealer.bulk, annealer.space, [], []
        bound = space.program.investment(closed_unless(self._is_open, space.lower)) - prices.sum()
        spare = upper[:-1].sum() - bulk.sum()
        for a, i in enumerate(opened):
            gain = annealer.sketch.gain[i] - prices - rent[a] * bulk
            members = self._best(gain, upper[a] - spare, upper[a], count, reach)
            if not len(members):
                return _Lists(members, gain, np.inf)
            holds.append(np.c_[np.tile(opened == i, (len(members), 1)), members])
            gain = self._gains(holds[-1], prices)
            losses.append(gain.max() - gain)
            bound -= gain.max()
        return _Lists(np.concatenate(holds), np.concatenate(losses), float(bound))

    def _gains(self, holds: Bools, prices: Floats) -> Floats:
        site, members = holds[:, : len(self._opened)].argmax(axis=1), holds[:, len(self._opened) :]
        gain = np.where(members, self._annealer.sketch.gain[self._opened[site]] - prices, 0.0)
        built = (members * self._annealer.bulk).sum(axis=1) - self._sites.lower[site]
        return np.asarray(gain.sum(axis=1) - self._sites.rent[site] * np.maximum(built, 0.0))

    def _best(self, gain: Floats, least: float, most: float, count: int, reach: float) -> Bools:
        """members[K, units]. Only the units nearest to the margin are in doubt."""
        bulk, rounding = self._annealer.bulk, 1e-12 * most
        order = np.flatnonzero((gain > -np.inf) & (bulk <= most + rounding))
        rate = gain[order] / np.maximum(bulk[order], 1e-100)
        order, rate = order[np.argsort(-rate, kind="stable")], np.r_[-np.sort(-rate), 0.0]
        low, high = np.searchsorted(np.cumsum(bulk[order]), [least, most])
        margin = gain[order] - np.clip(0.0, rate[high], max(rate[low], rate[high])) * bulk[order]
        is_core = np.argsort(np.argsort(np.abs(margin), kind="stable")) < MOST_CLIENTS
        sure, core, out = order[~is_core & (margin > 0)], order[is_core], room_to_list(count)
        held = bulk[sure].sum()
        loads, patience = (least - held - rounding, most - held + rounding), PACKING.listing * count
        count, work = list_territories(gain[core], bulk[core], loads, reach, patience, out)
        self.work += work + _WORK_PER_LIST
        members = np.zeros((count, len(gain)), bool)
        members[:, sure], members[:, core] = (
            True,
            out.members[:count, None] >> np.arange(len(core)) & 1,
        )
        return members
