"""What the two LP back ends share.

The cost of a scenario is its loss before investment: shipping and shortage costs less revenue.
With the `Shocks` of scenario k, and y >= 0 within each client's demand and each site's supply,

    cost = offset + min sum y_ij (unit_cost_i - freight * value_ij) - sum unmet_j * unserved_j

plus the surcharges paid, plus `Lanes.jump` if required clients are left short. A product's `extra`
adds to its unit cost. With `Limits`, flows must keep those too, and a unit that does not come from
its site's cheapest supplier pays the difference.

With `Falls`, it is the greatest such cost over the demands that they allow.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Bools, Flag, Floats, Ints
from varfl_fast.program.goods import least_offer
from varfl_fast.program.lanes import Lanes

# How many flips of a demand, along chains, the search for a scenario's worst vertex may take.
PATIENCE = 100_000
# The fields of `Solved` that are summed over plans.
_SUMS = {"shipped", "tally"}


class Supply(NamedTuple):
    """P plans. Site i of plan p is closed if lower[p, i] < 0.

    Otherwise it has that capacity, and can add more, up to upper[p, i], at surcharge[i] a unit.
    """

    lower: Floats
    upper: Floats
    surcharge: Floats

    @classmethod
    def of(cls, sizes: Floats) -> "Supply":
        """Plans of fixed size: one, or one a row."""
        plans = np.array(sizes, ndmin=2, order="C")
        return cls(plans, plans, np.zeros(plans.shape[1]))

    def part(self, plans: slice | Ints) -> "Supply":
        return Supply(self.lower[plans], self.upper[plans], self.surcharge)


class Shocks(NamedTuple):
    """What differs by scenario besides demands and unit costs. An array with no rows is unused.

    `unserved`, `freight` and `offset` are used together or not at all.
    """

    # [N, n]: the part of a site's capacity that works. It scales both tiers of a `Supply`, so a
    # working unit of the upper tier costs surcharge / share.
    share: Floats = np.zeros((0, 0))
    unserved: Floats = np.zeros((0, 0))  # [N, m]: replaces the last row of the lanes
    freight: Floats = np.zeros(0)  # [N]: multiplies their other rows; above 0
    offset: Floats = np.zeros(0)  # [N]
    extra: Floats = np.zeros((0, 0, 0))  # [N, n, G]: adds to the unit cost of each product
    asked: Floats = np.zeros((0, 0, 0))  # [N, S, G]: the suppliers' costs, where there are limits
    left: Floats = np.zeros((0, 0))  # [N, S]: the part of a supplier's limits that works


class Falls(NamedTuple):
    """Each demand may be lower, by up to by[N, m]."""

    by: Floats
    price: Floats  # [N, m]: what a unit of demand takes off the offset; no rows if there is none


class Split(NamedTuple):
    """Cuts of two-sided demands, for `Lanes.split`. The first three replace those of a `Batch`.

    At the worst of a cut, the demands are high and may fall. At its best they are low, and the
    added clients want the rest.
    """

    demand: Floats
    unserved: Floats
    offset: Floats
    falls: Falls


class Batch(NamedTuple):
    """Scenarios demand[N, m] and unit_cost[N, n], of which `rows` are solved, in that order.

    near[N, n] may give the shadow prices of a similar plan, as a starting point.
    """

    demand: Floats
    unit_cost: Floats
    rows: Ints
    near: Floats | None = None
    shocks: Shocks = Shocks()
    split: Split | None = None
    falls: Falls | None = None

    def widened(self) -> "Batch":
        """For `Lanes.split`."""
        if not self.split:
            return self
        demand, unserved, offset, falls = self.split
        shocks = self.shocks._replace(unserved=unserved, offset=offset)
        return self._replace(demand=demand, shocks=shocks, split=None, falls=falls)

    def at(self, rows: Ints, change: Floats) -> "Batch":
        """A batch of just these rows, in which the falls have made this change[K, m]."""
        assert self.falls
        shocks = Shocks._make(table[rows] if len(table) else table for table in self.shocks)
        if (price := self.falls.price).size:
            shocks = shocks._replace(offset=shocks.offset - (price[rows] * change).sum(axis=1))
        demand = self.demand[rows] + change
        return Batch(demand, self.unit_cost[rows], np.arange(len(rows)), None, shocks)

    def unserved_value(self, lanes: Floats) -> Floats:
        """[K, m]: the last row of the lanes, as each scenario has it."""
        unserved = self.shocks.unserved
        return unserved[self.rows] if unserved.size else np.tile(lanes[-1], (len(self.rows), 1))

    def freight(self) -> Floats:
        return (
            self.shocks.freight[self.rows] if self.shocks.freight.size else np.ones(len(self.rows))
        )

    def product_costs(self) -> Floats:
        """[K, n, G], or with a last dimension of 1: the unit costs."""
        cost, extra = self.unit_cost[self.rows, :, None], self.shocks.extra
        return cost + extra[self.rows] if extra.size else cost

    def markups(self, lanes: Lanes, rents: Floats) -> Floats:
        """[K, n, G]: what the suppliers' rents[K, S + n, G + 1] add to the unit costs."""
        assert lanes.limits
        inbound, freight = lanes.limits.inbound, self.freight()
        if not len(inbound):
            return np.zeros((len(self.rows), *lanes.limits.site.shape))
        asked, own = self.shocks.asked[self.rows], rents[:, : len(inbound)]
        dearer = asked + own[:, :, :-1] + own[:, :, -1:] * lanes.per_space
        return least_offer(inbound, dearer, freight) - least_offer(inbound, asked, freight)

    def supplier_limits(self, lanes: Lanes) -> Floats:
        """[K, S, G + 1], as the outages leave them."""
        assert lanes.limits
        most, left = lanes.limits.supplier, self.shocks.left
        share = left[self.rows, :, None] if left.size else np.ones((len(self.rows), 1, 1))
        return np.asarray(np.where(share > 0, most, 0.0) * share)

    def client_prices(
        self, lanes: Lanes, is_open: Bools, shadow: Floats, rents: Floats | None = None
    ) -> Floats:
        """The best net value [K, m] that each client can get at shadow[K, n], or unserved."""
        site_prices = self.product_costs() + shadow[:, :, None]
        if rents is not None and rents.size:
            site_prices = site_prices + self.markups(lanes, rents) + rents[:, -len(is_open) :, :-1]
        best = self.unserved_value(lanes.value)
        factor = self.freight()[:, None] if self.shocks.freight.size else 1.0
        for i in np.flatnonzero(is_open):
            own = site_prices[:, i]
            own = lanes.spread(own) if own.shape[1] > 1 else own
            np.maximum(best, factor * lanes.value[i] - own, out=best)
        return best


class Solved(NamedTuple):
    """P plans in K scenarios. What was not asked for has a last dimension of 0."""

    cost: Floats  # [P, K]
    load: Floats  # [P, K, n], `by_site`
    shadow: Floats  # [P, K, n], `by_site`: what one more working unit would save
    shipped: Floats  # [n + 1, m], `by_lane`: summed over all; its last row is unmet demand
    tally: Ints  # the LPs solved and the work done
    unmet: Floats  # [P, K, m], `by_client`
    short: Floats  # [P, K]: unmet required demand, and exactly 0 where no jump was added
    # Only a cut can change its demands, and only its worst can be in doubt.
    change: Floats  # [P, K, m], `by_client`: from the batch's demands to those that gave the cost
    growth: Floats  # [P, K], `by_site`: the sum of that change, in the planner's units
    doubt: Floats  # [P, K]: how much greater the cost may be, where patience ran out
    # With several products. Its last row is each one's flows times their values in the lanes.
    handled: Floats  # [P, K, n + 1, G], `by_site`
    # With limits. What one more working unit of each would save: the suppliers', then the sites'.
    rents: Floats  # [P, K, S + n, G + 1], `by_site`
    bought: Floats  # [P, K, S, n, G], `by_client`

    @classmethod
    def blank(
        cls,
        lanes: Lanes,
        supply: Supply,
        batch: Batch,
        by_site: bool = False,
        by_lane: bool = False,
        by_client: bool = False,
    ) -> "Solved":
        (plans, n), count, m = supply.lower.shape, len(batch.rows), batch.demand.shape[1]
        per_site, products = (plans, count, n * by_site), len(lanes.per_space)
        suppliers = len(lanes.limits.supplier) if lanes.limits else 0
        return cls(
            np.zeros((plans, count)),
            np.zeros(per_site),
            np.zeros(per_site),
            np.zeros((n + 1, m * by_lane)),
            np.zeros(2, np.int64),
            np.zeros((plans, count, m * by_client)),
            np.zeros((plans, count)),
            np.zeros((plans, count, m * (by_client and batch.falls is not None))),
            np.zeros((plans, count)),
            np.zeros((plans, count)),
            np.zeros((plans, count, n + 1, products * (by_site and products > 1))),
            np.zeros(
                (plans, count, suppliers + n, (products + 1) * bool(by_site and lanes.limits))
            ),
            np.zeros((plans, count, suppliers * by_client, n, products)),
        )

    @classmethod
    def joined(cls, parts: Sequence["Solved"], places: Sequence[tuple[slice, slice]]) -> "Solved":
        """From parts that cover these plans and scenarios, in order, and were not `by_lane`."""
        shape, tables = (places[-1][0].stop, places[-1][1].stop), {}
        for name in set(cls._fields) - _SUMS:
            tables[name] = np.empty(shape + getattr(parts[0], name).shape[2:])
            for place, part in zip(places, parts, strict=True) if tables[name].size else ():
                tables[name][place] = getattr(part, name)
        return parts[0]._replace(**tables)

    def of_plan(self, plan: int) -> "Solved":
        """A view, in which that plan is the only one."""
        own = {k: v[plan : plan + 1] for k, v in self._asdict().items() if k not in _SUMS}
        return self._replace(**own)

    def loads(self) -> Floats:
        """[P, K, n, G]. It needs `by_site`."""
        return self.handled[:, :, :-1] if self.handled.size else self.load[..., None]

    def served(self, lanes: Lanes) -> Floats:
        """[P, K], in the planner's units. It needs `by_site`."""
        return np.asarray((self.loads().sum(axis=2) * lanes.per_space).sum(axis=2))

    def demand(self, batch: Batch) -> Floats:
        """[K, m]: those that gave the first plan's costs. It needs `by_client`."""
        given = batch.demand[batch.rows]
        return given + self.change[0] if self.change.size else given


class Recourse(ABC):
    """Solves the transport LPs of one network. Any thread may call it at any time."""

    # A rough cost of one LP in units of work, to decide whether threads pay.
    work_per_lp: float
    closed_form = True
    # Whether costs and shadow prices are optimal only to a tolerance, and not just rounded.
    has_tolerances = False

    def __init__(self, lanes: Lanes, halt: Flag, patience: int = PATIENCE) -> None:
        self.network = lanes
        self.lanes, self.required, self.jump = lanes.value, lanes.required, lanes.jump
        self.halt, self.patience = halt, patience

    def without_closed_form(self) -> None:
        """For an audit, so that HiGHS itself answers."""
        self.closed_form = False

    @abstractmethod
    def solve(
        self,
        supply: Supply,
        batch: Batch,
        *,
        by_site: bool = False,
        by_lane: bool = False,
        by_client: bool = False,
    ) -> Solved:
        """Solve every plan in every listed scenario."""

    def costs(self, supply: Supply, batch: Batch) -> Floats:
        """One plan's cost[K], or inf where required clients are short. No work is counted."""
        solved = self.solve(supply, batch)
        return np.where(solved.short[0] > 0, np.inf, solved.cost[0])

    @abstractmethod
    def tail(
        self, supply: Supply, batch: Batch, group: int, rank: int, cutoff: Floats
    ) -> tuple[Floats, Ints]:
        """Each plan's `rank`-th largest cost, and the tally.

        Where that cost reaches the plan's cutoff, any lower bound that does so may stand for it.
        `batch.rows` lists all scenarios, the likely worst first. Costs never rise within each
        run of `group` scenarios.
        """

    def tail_by_solving(
        self, supply: Supply, batch: Batch, rank: int, cutoff: Floats
    ) -> tuple[Floats, Ints]:
        """`tail` with no bounds but this: the likely worst scenarios give one from below."""
        first, rest = (batch._replace(rows=rows) for rows in np.split(batch.rows, [rank]))
        solved = self.solve(supply, first)
        tail, tally = solved.cost.min(axis=1), solved.tally
        if len(rest.rows) and len(alive := np.flatnonzero(tail < cutoff)):
            others = self.solve(supply.part(alive), rest)
            costs = np.c_[solved.cost[alive], others.cost]
            tail[alive], tally = np.partition(costs, -rank)[:, -rank], tally + others.tally
        return tail, tally
