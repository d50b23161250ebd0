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
    unit_cost: Floats  # [N, n]; with only one product, also its cheapest supply
    shocks: Shocks
    draws: Floats
    split: Split | None = None  # where they are cuts of two-sided demands

    @classmethod
    def of(cls, program: Program, demand: Floats, draws: Floats) -> "Scenarios":
        sources, shocks = program.sources, Shocks()
        only_costs = sources.columns.unit_cost == slice(0, draws.shape[1])
        goods, has_options = program.goods, program.rules.has_options
        if only_costs and draws.shape[1] == program.n and not (has_options or goods.varies):
            return cls(demand, draws, shocks, draws)
        unit_cost, asked, freight = (
            _handling(program, draws),
            _asked(program, draws),
            _freight(program, draws),
        )
        if goods.varies and len(program.lanes.product):
            extra = goods.landed(asked, freight) - freight[:, None, None] * goods.likely
            shocks = shocks._replace(extra=extra)
        elif goods.varies:
            unit_cost += goods.landed(asked, freight)[:, :, 0]
        if program.lanes.limits and asked.size:
            shocks = shocks._replace(asked=asked)
        if sources.events:
            share, left = np.ones(unit_cost.shape), np.ones(asked.shape[:2])
            for event, strikes in zip(
                sources.events, draws[:, sources.columns.outage].T, strict=True
            ):
                for table, struck in ((share, event.candidates), (left, event.suppliers)):
                    at = np.ix_(np.flatnonzero(strikes), struck)
                    table[at] = np.minimum(table[at], event.share)
            shocks = shocks._replace(share=share, left=left if shocks.asked.size else shocks.left)
        if sources.moves_lanes:
            price = _prices(program, draws)
            unmet_cost = program.shortage_cost + program.penalty * program.lanes.required
            shocks = shocks._replace(
                unserved=np.ascontiguousarray(-unmet_cost - price),
                freight=freight,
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

    def purchases(self, program: Program, rows: Ints, solved: Solved) -> Floats:
        """One plan's bought[K, S, n, G]. `solved` needs `by_site` and `by_client`."""
        if program.lanes.limits or not len(program.goods.inbound):
            return np.asarray(solved.bought[0])
        draws, suppliers = self.draws[rows], np.arange(len(program.goods.inbound))
        cheapest = program.goods.cheapest(_asked(program, draws), _freight(program, draws))
        return np.where(
            cheapest[:, None] == suppliers[:, None, None], solved.loads()[0, :, None], 0.0
        )

    def accounts(self, program: Program, rows: Ints, solved: Solved) -> tuple[Floats, Floats]:
        """One plan's money[K, G, ACCOUNTS], and what it bought[S, n, G] in all.

        `solved` needs `by_site` and `by_client`.
        """
        lanes, goods, draws = program.lanes, program.goods, self.draws[rows]
        load, unmet, freight = solved.loads()[0], solved.unmet[0], _freight(program, draws)[:, None]
        money = np.zeros((len(ACCOUNTS), len(rows), len(lanes.per_space)))
        revenue, supply, inbound, handling, outbound, shortage = money
        revenue -= lanes.by_product(
            _prices(program, draws) * (solved.demand(self.batch(rows)) - unmet)
        )
        shortage += lanes.by_product(unmet * program.shortage_cost)
        handling += np.einsum("kig,ki->kg", load, _handling(program, draws))
        handling += np.einsum("kig,ig->kg", load, goods.handling)
        bought = self.purchases(program, rows, solved)
        if bought.size:
            supply += (bought.sum(axis=2) * _asked(program, draws)).sum(axis=1)
            lane = np.where(np.isfinite(goods.inbound), goods.inbound, 0.0)
            inbound += freight * np.einsum("ksig,sig->kg", bought, lane)
        # Flows by lane are not kept for each scenario, so their cost is what is left.
        if solved.handled.size:
            outbound -= freight * (
                solved.handled[0, :, -1] + np.einsum("kig,ig->kg", load, goods.likely)
            )
            outbound -= revenue * (not program.sources.moves_lanes)
        else:
            outbound += (solved.cost - penalties(program, solved)).T - money.sum(axis=0)
        return money.transpose(1, 2, 0), bought.sum(axis=0)

    def prices(self, program: Program, rows: Ints) -> Floats:
        return _prices(program, self.draws[rows])


def penalties(program: Program, solved: Solved) -> Floats:
    """The part of cost[P, K] that only ranks a shortfall, and is not money."""
    return program.penalty * solved.short + program.lanes.jump * (solved.short > 0)


def in_money(program: Program, shadow: Floats) -> Floats:
    """A unit that would ease a shortfall has no price in money."""
    return np.where(shadow > (program.penalty or np.inf) / 2, 0.0, shadow)


def rents_in_money(program: Program, rents: Floats) -> Floats:
    """The like for rents[..., G + 1], whose last column is for the planner's units."""
    per_space = np.r_[np.ones(rents.shape[-1] - 1), program.lanes.per_space.max()]
    return in_money(program, rents * per_space) / per_space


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
    if (drawn := program.sources.prices(draws)).shape[1]:
        return program.lanes.in_units(drawn)
    return np.broadcast_to(program.price, (len(draws), program.m))


def _freight(program: Program, draws: Floats) -> Floats:
    drawn = draws[:, program.sources.columns.freight]
    return np.maximum(drawn[:, 0], _LEAST_FREIGHT) if drawn.shape[1] else np.ones(len(draws))


def _asked(program: Program, draws: Floats) -> Floats:
    """[N, S, G]: the suppliers' costs."""
    drawn = draws[:, program.sources.columns.supplier_cost]
    return np.take(drawn, program.goods.cost_column, axis=1) * program.lanes.per_space
