"""One plan's transport LPs as plain arrays, with the shocks applied, and their optima.

A client has n + 1 choices: 0 is to stay unserved, and 1 + a is source a, one tier of an open site.
"""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.program.lanes import Lanes
from varfl_fast.recourse.interface import Batch, Supply

# Stands for no limit, so that a share of 0 leaves nothing.
_BOUNDLESS = 1e100


class Scenarios(NamedTuple):
    """K LPs over n sources and m clients."""

    places: Ints  # [K]: in the batch
    supply: Floats  # [K, n], in working units
    surcharge: Floats  # [K, n], per working unit
    cost: Floats  # [K, n], with the surcharge
    demand: Floats  # [K, m]
    freight: Floats  # [K]
    margin: Floats  # [K, m, n + 1]: what a unit earns by each choice
    favourite: Ints  # [K, m]: the best choice among those with any supply
    best: Floats  # [K, m]: its margin

    def part(self, chosen: Ints) -> "Scenarios":
        return Scenarios._make(table.take(chosen, axis=0) for table in self)

    def offers(self, rent: Floats, out: Floats | None = None) -> Floats:
        return _offers(self.margin, self.supply, rent, out)


class Flows(NamedTuple):
    """Lists of one length: in `scenario`, `client` takes `amount` by `choice`."""

    scenario: Ints
    client: Ints
    choice: Ints
    amount: Floats

    def only(self, kept: Bools) -> "Flows":
        return Flows(self.scenario[kept], self.client[kept], self.choice[kept], self.amount[kept])

    def of(self, chosen: Ints, count: int) -> "Flows":
        """Those in the `chosen` of `count` scenarios, which are numbered anew."""
        number = np.full(count, -1)
        number[chosen] = np.arange(len(chosen))
        scenario = number[self.scenario]
        return self._replace(scenario=scenario).only(scenario >= 0)


class Optima(NamedTuple):
    """The scenarios `solved` of a `Scenarios`. `flows` number them from 0."""

    solved: Ints
    cost: Floats  # without the offset and the jump
    rent: Floats  # [solved, n]: the dual value of a unit of each supply
    flows: Flows


class Sources:
    """The sources of one plan: their `site`, and the value[m, n] of their lanes."""

    def __init__(self, lanes: Lanes, plans: Supply, plan: int) -> None:
        lower, upper = (np.minimum(tier[plan], _BOUNDLESS) for tier in plans[:2])
        built, extra = np.flatnonzero(lower >= 0), np.flatnonzero((lower >= 0) & (upper > lower))
        self.site = np.concatenate([built, extra])
        # The row of the lanes for each choice.
        self.lane_row = np.concatenate([[len(lower)], self.site])
        self._lanes = np.ascontiguousarray(lanes.value[self.lane_row].T)
        self._product = lanes.product
        self.value = self._lanes[:, 1:]
        self._supply = np.concatenate([lower[built], (upper - lower)[extra]])
        self._surcharge = np.concatenate([np.zeros(len(built)), plans.surcharge[extra]])

    def scenarios(self, batch: Batch, places: Ints) -> Scenarios:
        rows, shocks = batch.rows[places], batch.shocks
        count, n = len(rows), len(self.site)
        share = shocks.share[rows][:, self.site] if len(shocks.share) else np.ones((count, n))
        surcharge = self._surcharge / np.where(share > 0, share, 1)
        charge = np.zeros((count, 1, n + 1))
        charge[:, 0, 1:] = cost = batch.unit_cost[rows][:, self.site] + surcharge
        if len(shocks.freight):
            freight = shocks.freight[rows]
            margin = freight[:, None, None] * self._lanes - charge
            margin[:, :, 0] = shocks.unserved[rows]
        else:
            freight, margin = np.ones(count), self._lanes - charge
        if len(shocks.extra):
            margin[:, :, 1:] -= shocks.extra[rows][:, self.site].transpose(0, 2, 1)[
                :, self._product
            ]
        supply = self._supply * share
        best = best_choices(margin if supply.all() else _offers(margin, supply, 0.0))
        return Scenarios(
            places, supply, surcharge, cost, batch.demand[rows], freight, margin, *best
        )


def _offers(
    margin: Floats, supply: Floats, rent: Floats | float, out: Floats | None = None
) -> Floats:
    """The margins less rent[K, n]. A source with no supply makes no offer."""
    charge = np.zeros((len(supply), 1, supply.shape[1] + 1))
    charge[:, 0, 1:] = np.where(supply > 0, rent, np.inf)
    return np.subtract(margin, charge, out=out)


def best_choices(offers: Floats) -> tuple[Ints, Floats]:
    """Each client's best choice [K, m] and its offer. On a tie with 0, it stays unserved."""
    choice = offers.argmax(axis=2)
    first = np.arange(0, offers.size, offers.shape[2]).reshape(choice.shape)
    return choice, offers.take(first + choice)


def totals(row: Ints, column: Ints, amount: Floats, shape: tuple[int, int]) -> Floats:
    """A table of the amounts, summed in the order given, so alike on every processor."""
    sums = np.bincount((row * shape[1] + column).ravel(), amount.ravel(), shape[0] * shape[1])
    return sums.reshape(shape).astype(np.float64, copy=False)
