"""The two-stage program that the engine solves: n candidates, m clients, and no names.

loss = investment(sizes) + the cost of the scenario's transport LP

Each product that a planner's client wants is a client here, and is measured in space.
"""

from dataclasses import dataclass, field
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.program.goods import Goods
from varfl_fast.program.lanes import Lanes
from varfl_fast.program.rules import Rules
from varfl_fast.program.sizes import open_sites
from varfl_fast.program.sources import Sources


@dataclass(frozen=True, eq=False)
class Program:
    """Its arrays are shared between jobs: never write to them."""

    capacity: Floats  # [n]; where it is unlimited, more than any scenario can use
    least_capacity: Floats
    existing_capacity: Floats
    fixed_cost: Floats
    capacity_cost: Floats
    closing_cost: Floats  # [n]: what opening the candidate saves of `all_closing_costs`
    all_closing_costs: float
    lanes: Lanes
    goods: Goods
    lane_cost: Floats  # [n, m], before an uncertain freight factor
    may_pay: Bools  # [n, m]: lanes that some scenario could use
    least_share: Floats  # [n]: the smallest share above 0 that an outage leaves
    price: Floats  # [m]; the likely one where it is uncertain
    shortage_cost: Floats
    sources: Sources
    rules: Rules
    fill_rate: float  # 0 for no target
    # What ranks a plan that misses a service target last. Neither is ever shown as money.
    penalty: float  # for each unit of required demand left unmet
    ceiling: float  # no plan that meets them scores above this; inf without targets
    owner: Ints  # [m]: the planner's client, whose numbers stand side by side
    is_single: Bools  # [m]: all of its owner's goods come from one site
    chooses_homes: bool  # whether the plan must say which, for any
    homes: Ints | None = None  # where some are settled: see `homes.py`
    merging: "Merging | None" = None  # where its clients are clusters of another program's
    # The programs of merged clients that were made from it, by their size.
    coarser: dict[int, "Program | None"] = field(default_factory=dict, init=False)
    # Those with settled homes that are in use.
    housings: "WeakValueDictionary[bytes, Program]" = field(
        default_factory=WeakValueDictionary, init=False
    )

    @property
    def n(self) -> int:
        return len(self.capacity)

    @property
    def m(self) -> int:
        return len(self.price)

    @property
    def has_targets(self) -> bool:
        return self.ceiling < np.inf

    def site_outlay(self, capacity: Floats) -> Floats:
        """What each candidate costs when it is open at `capacity`."""
        built = np.maximum(capacity - self.existing_capacity, 0.0)
        return self.fixed_cost + self.capacity_cost * built

    def outlay(self, sizes: Floats) -> Floats:
        """Fixed plus capacity costs, which the budget caps, of one plan or of each of several."""
        return np.asarray(np.where(open_sites(sizes), self.site_outlay(sizes), 0.0).sum(axis=-1))

    def closing(self, sizes: Floats) -> Floats:
        # The closed sites are summed, since taking the open ones from the total would lose digits.
        is_open, site = open_sites(sizes), self.rules.site
        firsts = np.flatnonzero(np.diff(site, prepend=-1))
        is_closed = ~np.logical_or.reduceat(is_open, firsts, axis=-1)
        return np.asarray((is_closed * self.closing_cost[firsts]).sum(axis=-1))

    def investment(self, sizes: Floats) -> Floats:
        """All that is paid before anything is known."""
        outlay = self.outlay(sizes)
        return outlay + self.closing(sizes) if self.all_closing_costs else outlay

    def finite(self, sizes: Floats) -> Floats:
        return np.where(sizes == np.inf, self.capacity, sizes)


class Merging(NamedTuple):
    """How the clients of the `whole` program make clusters. Cluster k is order[starts[k]:...]."""

    whole: Program
    cluster: Ints  # [m]
    order: Ints  # [m]
    starts: Ints
    share: Floats  # [m], of its cluster's mean demand

    def total(self, by_client: Floats) -> Floats:
        """[..., m] -> [..., clusters]"""
        rows = by_client.reshape(-1, len(self.order))
        # A few rows at a time, since their sorted copy is as large as they are.
        runs = np.array_split(rows, 1 + rows.size // 2**20)
        sums = [np.add.reduceat(np.take(run, self.order, 1), self.starts, 1) for run in runs]
        return np.concatenate(sums).reshape(*by_client.shape[:-1], len(self.starts))

    def mean(self, by_client: Floats) -> Floats:
        return self.total(by_client * self.share)

    def of_draws(self, demand: Floats, draws: Floats) -> tuple[Floats, Floats]:
        """The whole program's draws as the clusters'."""
        columns = self.whole.sources.columns
        price, swing = self.whole.sources.prices(draws), draws[:, columns.swing]
        parts = [draws[:, : columns.price.start]]
        parts += [self.mean(price)] if price.size else []
        parts += [self.total(swing)] if swing.size else []
        return self.total(demand), np.hstack(parts) if len(parts) > 1 else draws
