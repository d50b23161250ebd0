"""Good territories for a given set of sites, by the `Sketch`."""

from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.territories.annealing import Menu, Schedule, anneal, room_to_anneal
from varfl_fast.kernels.territories.sketch import MEAN, PROTECTED_SPREAD, SPREAD
from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.program.homes import ANYWHERE, NOWHERE
from varfl_fast.program.rules import BUDGET_SLACK
from varfl_fast.program.sizes import closed_unless
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.territories.sketch import Sketch
from varfl_fast.search.tuning import ANNEALING

# Evenly spread draws of an exponential distribution, rounded so that no processor's `log` differs.
_THRESHOLDS = np.asarray(-np.log((np.arange(1024) + 0.5) / 1024).round(6), float)


class Layout(NamedTuple):
    """The candidate of each piece, or `NOWHERE`. Those that lack less capacity are better."""

    lacking: float
    value: float
    is_open: Bools
    site: Ints
    rent: Floats  # [n]: about what a unit of capacity is worth


class Annealer:
    """A client that is not single-source moves in several pieces. Any thread may call it."""

    def __init__(self, sketch: Sketch) -> None:
        self.sketch, self.stand_in = sketch, sketch.stand_in()
        self.space = PlanSpace.of(self.stand_in)
        self.bulk = bulk = self.stand_in.scenarios.demand[0]
        mean = sketch.load[:, MEAN]
        small = ANNEALING.piece * mean.sum() / sketch.typical_count or 1.0
        pieces = np.where(sketch.units.is_single, 1, np.maximum(np.ceil(mean / small), 1))
        self.unit = np.repeat(np.arange(len(bulk)), pieces.astype(np.int64))
        self._share = 1 / pieces[self.unit]
        self._load = sketch.full_load()[self.unit] * self._share[:, None]
        if not sketch.is_sure:
            self._load[:, [PROTECTED_SPREAD, SPREAD]] *= self._share[:, None]
        # What a cover pays for each share of demand that it reaches.
        self.bonus = np.zeros(len(self.space.program.rules.covers))

    def run(
        self, is_open: Bools, length: float, seed: int, start: Layout | None = None
    ) -> tuple[Layout, int]:
        """`length` is in moves for each choice. A `start` is cooled from lower. Also the work."""
        sketch, opened = self.sketch, np.flatnonzero(is_open)
        rent, cost = self._rents(is_open), self._costs(opened)
        bulk = self.bulk[self.unit] * self._share
        reduced = cost + np.r_[rent[opened], 0.0] * bulk[:, None]
        reduced -= reduced.min(axis=1, keepdims=True)
        first = reduced.argmin(axis=1)
        if start:
            place = np.where(start.site < 0, len(opened), np.searchsorted(opened, start.site))
            stays = (start.site < 0) | is_open[start.site]
            first = np.where(stays & (cost[np.arange(len(cost)), place] < np.inf), place, first)
        heat = _heat(reduced)
        menu, chosen = _menu(self._load, cost, reduced, first, ANNEALING.reach * heat)
        sites = sketch.sites(opened)
        moves = int(length * min(len(menu.proposals), ANNEALING.most_proposals))
        fine = np.maximum(np.r_[rent[opened] * sketch.working[opened], 0.0] - sites.rent, 0.0)
        out = room_to_anneal(chosen, 1.2 * fine + heat / (bulk.mean() or 1.0), self._load.shape[1])
        if moves:
            schedule = _schedule(heat, moves, len(sites.rent), start is not None, seed)
            anneal(menu, sites, schedule, sketch.scorer.workers.halt, out)
        site = np.r_[opened, NOWHERE][menu.site[out.best]]
        work = 400_000 + 60 * cost.size + moves * (20 + 4 * self._load.shape[1])
        return self._layout(is_open, site, rent, float(menu.cost[out.best].sum())), work

    def layout_of(self, is_open: Bools, site: Ints) -> Layout:
        """Where every piece has a site."""
        cost = self._costs(np.arange(len(is_open)))[np.arange(len(site)), site]
        return self._layout(is_open, site, np.zeros(len(is_open)), float(cost.sum()))

    def sizes(self, layout: Layout, safety: float) -> tuple[Floats, Floats]:
        """The plan's sizes within their limits, and those that protection would take."""
        opened, both = np.flatnonzero(layout.is_open), np.zeros((2, self.space.n))
        size, lacking, *_ = self._site_costs(opened, layout.site, safety)
        both[:, opened] = size, size + lacking
        return closed_unless(layout.is_open, both[0]), closed_unless(layout.is_open, both[1])

    def homes(self, layout: Layout) -> Ints:
        """A site does no harm to a client that the layout leaves out, so it gets its best one."""
        sketch, opened = self.sketch, np.flatnonzero(layout.is_open)
        site = layout.site[np.flatnonzero(np.diff(self.unit, prepend=-1))]
        if len(opened) and len(out := np.flatnonzero(sketch.units.is_single & (site < 0))):
            at, covers = np.ix_(opened, out), self.space.program.rules.covers
            gain = sketch.gain[at] - layout.rent[opened, None] * self.bulk[out]
            rank = np.argsort(np.argsort(gain, axis=0, kind="stable"), axis=0)
            rank += len(opened) * sum(
                (cover.reaches[at] for cover in covers), 1 * sketch.has_lane[at]
            )
            site[out] = np.where(
                sketch.has_lane[at].any(axis=0), opened[rank.argmax(axis=0)], NOWHERE
            )
        return np.where(sketch.units.is_single, site, ANYWHERE)[sketch.units.of_client]

    def start_from(self, is_open: Bools, homes: Ints) -> Layout:
        """Only good for starting a run. Pieces with no settled home start at their best site."""
        site, closed = homes[self.sketch.units.starts][self.unit], np.flatnonzero(~is_open)
        site = np.where(site < NOWHERE, closed[0] if len(closed) else NOWHERE, site)
        return Layout(np.inf, np.inf, is_open, site, np.zeros(len(is_open)))

    def _rents(self, is_open: Bools) -> Floats:
        """The shadow prices with free shipments, where demand is cut to what the sites can hold."""
        space, batch = self.space, self.stand_in.batch(np.arange(1))
        required, room = space.program.lanes.required, 0.9999 * space.upper[is_open].sum()
        if (needed := self.bulk[required].sum()) > room:
            batch = batch._replace(demand=batch.demand * (room / needed))
        supply = space.resizable(is_open)
        shadow = self.stand_in.recourse.solve(supply, batch, by_site=True).shadow[0, 0]
        is_money = shadow < (space.program.penalty or np.inf) / 2
        return np.where(is_money, shadow, 2 * shadow.max(where=is_money, initial=0.0))

    def _costs(self, opened: Ints) -> Floats:
        """[pieces, sites + 1]: what each choice costs, or inf. The last is to have no site."""
        sketch = self.sketch
        gain = sketch.gain[opened]
        cost = np.where(sketch.is_required | (gain > 0), -gain, np.inf)
        must = self.space.program.lanes.required & (cost.min(axis=0, initial=np.inf) < np.inf)
        cost = np.vstack([cost, np.where(must, np.inf, 0.0)])
        for bonus, cover in zip(self.bonus, self.space.program.rules.covers, strict=True):
            near = cover.reaches[opened]
            is_far = ~np.vstack([near, near.any(axis=0)]) & sketch.units.is_single
            cost += bonus * cover.weight * is_far
        return np.ascontiguousarray(cost.T[self.unit] * self._share[:, None])

    def _site_costs(self, opened: Ints, site: Ints, safety: float) -> Floats:
        loads = np.zeros((self.space.n + 1, self._load.shape[1]))
        np.add.at(loads, site, self._load)
        return self.sketch.costs(self.sketch.sites(opened, safety), loads[opened])

    def _layout(self, is_open: Bools, site: Ints, rent: Floats, cost: float) -> Layout:
        sketch, opened, plan = self.sketch, np.flatnonzero(is_open), np.zeros(len(is_open))
        plan[opened], lacking, overflow, worth = self._site_costs(opened, site, sketch.safety)
        program, plan = sketch.scorer.program, closed_unless(is_open, plan)
        value = cost + float(program.investment(plan) + (overflow * worth).sum())
        stranded = (self.bulk[self.unit] * self._share)[(site < 0) & sketch.is_required[self.unit]]
        lack = float(lacking.sum() + stranded.sum())
        excess = float(program.outlay(plan)) - sketch.space.budget * BUDGET_SLACK
        if sketch.is_required.all() and excess > 0:
            lack += excess / (program.capacity_cost.max() or 1.0)
        return Layout(lack, value, is_open, site, rent)


def _schedule(heat: float, moves: int, sites: int, is_warm: bool, seed: int) -> Schedule:
    each = max(ANNEALING.least_sweep, moves // ANNEALING.most_sweeps)
    sweeps, hottest = 1 + moves // each, ANNEALING.warm if is_warm else ANNEALING.hot
    temperatures = np.asarray(heat * np.geomspace(hottest, ANNEALING.cold, sweeps).round(6), float)
    pace = min(ANNEALING.fastest_fines, ANNEALING.fine_range / sweeps)
    first = ANNEALING.most_overfull
    last = min(ANNEALING.overfull / sites, first)
    overfull = np.linspace(first, 2 * last - first, sweeps).clip(last)
    lowered = 1 - pace * overfull / (1 - overfull)
    return Schedule(temperatures, each, _THRESHOLDS, seed, 1 + pace, lowered)


def _heat(reduced: Floats) -> float:
    """What it typically costs to give one of the less attached clients its second choice."""
    second = np.sort(reduced, axis=1)[:, :2].max(axis=1)
    second = second[(second > 0) & (second < np.inf)]
    return float(np.quantile(second, ANNEALING.attached)) if len(second) else 1.0


def _menu(
    load: Floats, cost: Floats, reduced: Floats, first: Ints, reach: float
) -> tuple[Menu, Ints]:
    """The choices within `reach` of each piece's best, and a few more. Also its `first` one."""
    rank = np.argsort(np.argsort(reduced, axis=1, kind="stable"), axis=1)
    is_near = (reduced <= reach) & (rank < ANNEALING.most_choices)
    fewest = np.clip(ANNEALING.packing * cost.shape[1] / len(cost), *ANNEALING.fewest_choices)
    is_listed = (is_near | (rank < fewest)) & (cost < np.inf)
    is_listed[np.arange(len(cost)), first] = True
    client, site = np.nonzero(is_listed)
    starts = np.r_[0, np.cumsum(is_listed.sum(axis=1))]
    # Each near choice is proposed several times as often as a far one.
    is_rival = np.diff(starts)[client] > 1
    is_keen = is_near[client, site] & (is_near.sum(axis=1) > 1)[client]
    times = is_rival * np.where(is_keen, ANNEALING.keenness, 1)
    by_site = np.repeat(np.arange(len(client)), times)
    by_site = by_site[np.argsort(site[by_site], kind="stable")]
    rival_starts = np.searchsorted(site[by_site], np.arange(cost.shape[1] + 1))
    lists = starts, client.copy(), site.copy(), cost[client, site], by_site, rival_starts
    return Menu(load, *lists, client[by_site]), np.flatnonzero(site == first[client])
