"""From drawn quantities to what the transport LP sees, and from its answer back to money."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.program.program import Program
from varfl_fast.recourse.interface import Batch, Falls, Shocks, Solved, Split

# The LP divides by the freight factor. A smaller floor would cost it digits.
_LEAST_FREIGHT = 1e-6

# The parts of a scenario's cost, in the order of `Scenarios.accounts`.
ACCOUNTS = ("revenue", "supply", "inbound", "handling", "outbound", "shortage")


class Scenarios(NamedTuple):
    """N scenarios. `draws` holds the `Sources.columns`, and the rest follows from them."""

    demand: Floats  # [N, m]
    unit_cost: Floats  # [N, n], with the cheapest supply
    shocks: Shocks
    draws: Floats
    split: Split | None = None  # where they are cuts of two-sided demands

    @classmethod
    def of(cls, program: Program, demand: Floats, draws: Floats) -> "Scenarios":
        sources, shocks = program.sources, Shocks()
        only_costs = sources.columns.unit_cost == slice(0, draws.shape[1])
        if only_costs and draws.shape[1] == program.n and not program.rules.has_options:
            return cls(demand, draws, shocks, draws)
        unit_cost = _handling(program, draws)
        if len(sources.inbound):
            unit_cost += _cheapest_supply(program, draws)[0]
        if sources.events:
            share, outages = np.ones(unit_cost.shape), draws[:, sources.columns.outage].T
            for event, strikes in zip(sources.events, outages, strict=True):
                at = np.ix_(np.flatnonzero(strikes), event.candidates)
                share[at] = np.minimum(share[at], event.share)
            shocks = shocks._replace(share=share)
        if sources.moves_lanes:
            price = _prices(program, draws)
            unmet_cost = program.shortage_cost + program.penalty * program.lanes.required
            shocks = shocks._replace(
                unserved=np.ascontiguousarray(-unmet_cost - price),
                freight=_freight(program, draws),
                offset=-np.einsum("kj,kj->k", price, demand),
            )
        split = _split(program, demand, draws, shocks) if swing(program, draws).size else None
        return cls(demand, unit_cost, shocks, draws, split)

    def at_corners(self) -> "Scenarios":
        """With each two-sided demand high at the worst of a cut, and low at its best."""
        return self._replace(split=None)

    def batch(self, rows: Ints, near: Floats | None = None) -> Batch:
        return Batch(self.demand, self.unit_cost, rows, near, self.shocks, self.split)

    def demand_range(self, program: Program, rows: Ints | slice) -> tuple[Floats, Floats]:
        """The least and the most [K, m] that may give a plan's loss."""
        demand = self.demand[rows]
        if not self.split:
            return demand, demand
        other = demand + swing(program, self.draws[rows])
        return np.minimum(demand, other), np.maximum(demand, other)

    def working_share(self, rows: Ints) -> Floats:
        """[K, n]: what outages leave of each capacity."""
        share = self.shocks.share
        return share[rows] if share.size else np.ones((len(rows), self.unit_cost.shape[1]))

    def accounts(self, program: Program, rows: Ints, solved: Solved) -> tuple[Floats, Floats]:
        """One plan's money[K, ACCOUNTS], and what it bought[suppliers, n] in all.

        `solved` needs `by_site` and `by_client`.
        """
        draws, load, unmet = self.draws[rows], solved.load[0], solved.unmet[0]
        money, met = np.zeros((len(ACCOUNTS), len(rows))), solved.demand(self.batch(rows)) - unmet
        revenue, supply, inbound, handling, outbound, shortage = money
        revenue -= np.einsum("kj,kj->k", _prices(program, draws), met)
        shortage += np.einsum("kj,j->k", unmet, program.shortage_cost)
        handling += np.einsum("ki,ki->k", load, _handling(program, draws))
        bought = np.zeros(program.sources.inbound.shape)
        if len(bought):
            landed, supplier = _cheapest_supply(program, draws)
            asked = np.take_along_axis(draws[:, program.sources.columns.supplier_cost], supplier, 1)
            supply += np.einsum("ki,ki->k", load, asked)
            inbound += np.einsum("ki,ki->k", load, landed - asked)
            np.add.at(bought, (supplier, np.arange(program.n)), load)
        # Flows by lane are not kept for each scenario, so their cost is what is left.
        outbound += solved.cost[0] - penalties(program, solved)[0] - money.sum(axis=0)
        return money.T, bought

    def suppliers(self, program: Program, rows: Ints) -> Ints:
        """[K, n]: whom each candidate buys from."""
        return _cheapest_supply(program, self.draws[rows])[1]

    def prices(self, program: Program, rows: Ints) -> Floats:
        return _prices(program, self.draws[rows])


def penalties(program: Program, solved: Solved) -> Floats:
    """The part of cost[P, K] that only ranks a shortfall, and is not money."""
    return program.penalty * solved.short + program.lanes.jump * (solved.short > 0)


def swing(program: Program, draws: Floats) -> Floats:
    """[N, m]: from each demand to the other end of its cut, if two-sided. It may be empty."""
    return draws[:, program.sources.columns.swing]


def _split(program: Program, demand: Floats, draws: Floats, shocks: Shocks) -> Split:
    clients, reach = program.lanes.two_sided, swing(program, draws)

    def beside(own: Floats, added: Floats) -> Floats:
        return np.ascontiguousarray(np.c_[own, added])

    optional = np.maximum(reach[:, clients], 0.0)
    falls = Falls(beside(np.clip(-reach, 0.0, demand), 0 * optional), np.zeros((0, 0)))
    unserved, offset = shocks.unserved, shocks.offset
    if program.sources.moves_lanes:
        price = _prices(program, draws)
        unserved = beside(unserved, -price[:, clients])
        offset = offset - np.einsum("kj,kj->k", price[:, clients], optional)
        falls = falls._replace(price=beside(price, price[:, clients]))
    return Split(beside(demand, optional), unserved, offset, falls)


def _handling(program: Program, draws: Floats) -> Floats:
    sources = program.sources
    return np.take(draws[:, sources.columns.unit_cost], sources.cost_column, axis=1)


def _prices(program: Program, draws: Floats) -> Floats:
    drawn = draws[:, program.sources.columns.price]
    return drawn if drawn.shape[1] else np.broadcast_to(program.price, (len(draws), program.m))


def _freight(program: Program, draws: Floats) -> Floats:
    drawn = draws[:, program.sources.columns.freight]
    return np.maximum(drawn[:, 0], _LEAST_FREIGHT) if drawn.shape[1] else np.ones(len(draws))


def _cheapest_supply(program: Program, draws: Floats) -> tuple[Floats, Ints]:
    """The cost[N, n] of a unit that has reached each candidate, and its supplier."""
    sources, freight = program.sources, _freight(program, draws)[:, None]
    best = np.full((len(draws), program.n), np.inf)
    supplier = np.zeros(best.shape, np.int64)
    for k, asked in enumerate(draws[:, sources.columns.supplier_cost].T):
        landed = asked[:, None] + freight * sources.inbound[k]
        np.putmask(supplier, landed < best, k)
        np.minimum(best, landed, out=best)
    return best, supplier
