"""The extensive form in HiGHS: one MILP over all the outcomes of a network that has few.

It may choose shipments to reach a fill rate, which a plan may not, so there it is only a bound.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.program.sizes import open_sites
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.bounds.region import Region
from varfl_fast.search.plans.precision import ROUNDING
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.tuning import BOUND

if TYPE_CHECKING:
    from varfl_fast.search.plans.linear_model import LinearModel

# With several outcomes its nodes are dear, and each is a weakly bounded binary of a VaR. Past these
# limits it loses to our own tree.
_SHARE_IF_UNCERTAIN, _MOST_VAR_SCENARIOS, _MOST_SCENARIOS = 0.25, 64, 512
_DIGITS = 11
# HiGHS holds rows to 1e-9, which a double cannot do beside much larger terms. It then cuts off good
# plans, and nothing shows it. So its bound counts only if neither an entry of the matrix nor the
# ratio of two amounts of goods exceeds this. Wrong bounds were seen from ten times as much.
_MOST_SPREAD = 1e7
# HiGHS takes a reduced cost below this for 0.
_DUAL_TOLERANCE = 1e-7


class MilpAnswer(NamedTuple):
    plans: Floats  # its solution, rounded in a few ways; no rows if it has none
    bound: float  # -inf where the scales are too far apart to trust it
    nodes: int
    homes: Ints | None = None


class ExtensiveForm(ABC):
    """The best plan of `region`, on an exhaustive sample. Check `is_small` before `solve`."""

    most_outcomes: int

    def __init__(self, space: PlanSpace, scorer: Scorer, region: Region) -> None:
        self._space, self._scorer, self._region = space, scorer, region
        scenarios, lanes, self.is_small = scorer.scenarios, scorer.recourse.lanes, False
        drawn = np.c_[scenarios.demand, scenarios.draws]
        _, rows, self._times = np.unique(drawn, axis=0, return_index=True, return_counts=True)
        count = len(rows)
        if count > min(self.most_outcomes, max(1, 10 * BOUND.milp_lanes / lanes.size)):
            return
        shocks, self._demand = scenarios.shocks, scenarios.demand[rows]
        self._share, is_moved = scenarios.working_share(rows), shocks.freight.size > 0
        freight = shocks.freight[rows, None, None] if is_moved else 1.0
        self._batch, network = scenarios.batch(rows), space.program.lanes
        costs = self._batch.product_costs()
        unit_cost = (network.spread(costs) if costs.shape[2] > 1 else costs) - freight * lanes[:-1]
        unmet_cost = -self._batch.unserved_value(lanes)
        self._offset = shocks.offset[rows] if is_moved else np.zeros(count)
        may_ship = (self._share > 0) & (region.upper > 0)
        pays = (unit_cost < unmet_cost[:, None]) & (self._demand[:, None] > 0)
        pays &= may_ship[:, :, None]
        self._lanes, is_sure = np.nonzero(pays), count == 1
        self._lane_cost = unit_cost[pays] * self._demand[self._lanes[0], self._lanes[2]]
        # By outcome: the most that it may pay for buying from dearer suppliers.
        self._premium = np.zeros(count)
        self._required = space.program.lanes.required
        self._unmet_cost = (unmet_cost - space.program.penalty * self._required) * self._demand
        self._most_nodes = BOUND.milp_nodes if is_sure else BOUND.uncertain_milp_nodes
        # The sites that single-source clients have to choose among.
        self.choices = int((pays.any(axis=0) & space.program.is_single).sum())
        if space.program.chooses_homes:
            self._most_nodes = BOUND.choice_nodes // max(
                BOUND.choice_nodes // self._most_nodes, self.choices
            )
        share = 1 if is_sure else _SHARE_IF_UNCERTAIN
        self.is_small = len(self._lane_cost) <= BOUND.milp_lanes * share

    def solve(
        self,
        incumbent: Floats,
        effort: float,
        tolerance: Callable[[float], float],
        watch: Callable[[float], None],
        homes: Ints | None = None,
    ) -> MilpAnswer:
        """`watch` is polled with the bound, and stops the solve by raising.

        A bound may be too high by its `tolerance`, and no more.
        """
        from varfl_fast.recourse.highs.model import unit_for
        from varfl_fast.search.bounds.home_choices import HomeChoices
        from varfl_fast.search.bounds.limit_rows import add_limits
        from varfl_fast.search.plans.linear_model import LinearModel

        space, model, goods = self._space, LinearModel(), unit_for(self._demand, 1)
        scenario = self._lanes[0]
        lane_cost, unmet_cost, required = self._lane_cost, self._unmet_cost, self._required
        first_stage = np.r_[space.opening_cost, space.program.capacity_cost * goods]
        money = unit_for(np.r_[first_stage, lane_cost, unmet_cost.ravel()], 1000)
        is_open, size = self._add_plan(model, goods, money)
        # A mean needs no row for each scenario's cost, which would slow the LPs.
        is_mean = len(self._times) == 1 or self._scorer.objective.tail == 1
        chance = is_mean * self._times / self._scorer.count
        may_be_short = self._scorer.targets.most_short > 0 and not is_mean
        may_lack = ~required | (self._demand == 0) | may_be_short
        choices = HomeChoices(model, space.program, is_open, self._lanes[1:])
        shipped = choices.shipments(self._lanes[1:], may_lack[self._lanes[::2]])
        model.charge(shipped, chance[scenario] * lane_cost / money)
        weighted = chance[:, None] * unmet_cost / money
        unmet = model.columns(unmet_cost.size, 0, may_lack.ravel(), weighted.ravel())
        self._add_flows(model, size, shipped, unmet, goods)
        purchases = add_limits(model, space.program.lanes, self._batch, self._lanes, shipped, goods)
        model.charge(purchases.columns, chance[purchases.scenario] * purchases.cost / money)
        constant = space.program.all_closing_costs + float(chance @ self._offset)
        if not is_mean:
            rows = model.rows(len(chance), upper=-self._offset / money)
            model.put(rows[scenario], shipped, lane_cost / money)
            model.put(rows[:, None], unmet.reshape(unmet_cost.shape), unmet_cost / money)
            model.put(rows[purchases.scenario], purchases.columns, purchases.cost / money)
            self._premium = purchases.most
            lowest = self._total_cost(np.minimum).min()
            model.put(rows, model.columns(1, lowest / money, np.inf, 1), -1)
            self._add_tail(model, rows, unmet.reshape(unmet_cost.shape), money)
        is_trusted = max(model.largest_entry, self._spread_of_goods()) <= _MOST_SPREAD
        error = (_DUAL_TOLERANCE + ROUNDING * model.total_cost) * money + ROUNDING * abs(constant)

        def bound_of(reached: float) -> float:
            bound = reached * money + constant if is_trusted else -np.inf
            return bound if error <= tolerance(bound) else bound - error

        answer = model.solve(
            lambda reached: watch(bound_of(reached)),
            choices.start(open_sites(incumbent), homes),
            mip_rel_gap=0.0,
            mip_abs_gap=0.0,
            mip_feasibility_tolerance=1e-9,
            mip_max_nodes=int(min(effort * self._most_nodes, 2**31 - 1)),
        )
        plans, homes = np.zeros((0, space.n)), None
        if answer.values is not None:
            plans = self._rounded(answer.values[is_open] > 0.5, answer.values[size] * goods)
            homes = choices.homes(answer.values)
        return MilpAnswer(plans, bound_of(answer.bound), answer.nodes, homes)

    def _spread_of_goods(self) -> float:
        amounts = np.r_[self._demand.ravel(), self._space.usable]
        return float(amounts.max() / amounts.min(where=amounts > 0, initial=np.inf))

    def _add_plan(self, model: LinearModel, goods: float, money: float) -> tuple[Ints, Ints]:
        space, region, n = self._space, self._region, self._space.n
        rent, opening_cost = space.program.capacity_cost * goods, space.opening_cost / money
        # Free capacity beyond all demand would only make a large coefficient.
        lower, upper = np.minimum([space.lower, space.upper], space.usable) / goods
        is_open = model.columns(n, region.is_open, region.may_open, opening_cost, whole=True)
        size = model.columns(n, 0, upper, rent / money)
        for rows, limit in ((model.rows(n, upper=0), upper), (model.rows(n, lower=0), lower)):
            model.put(rows, size)
            model.put(rows, is_open, -limit)
        model.keep(space.rules, is_open)
        fixed = space.opening_cost + space.program.closing_cost
        model.keep_budget(space.budget, np.r_[is_open, size], np.r_[fixed, rent])
        if space.least_total:
            model.put(model.rows(1, space.least_total / goods), size)
        return is_open, size

    def _add_flows(
        self,
        model: LinearModel,
        size: Ints,
        shipped: Ints,
        unmet: Ints,
        goods: float,
    ) -> None:
        """`shipped` and `unmet` are shares of a client's demand."""
        (scenario, site, client), demand = self._lanes, self._demand
        clients = model.rows(demand.size, 1, 1)
        model.put(clients, unmet)
        model.put(clients.reshape(demand.shape)[scenario, client], shipped)
        sites = model.rows(self._share.size, upper=0).reshape(self._share.shape)
        model.put(sites, size, -self._share)
        model.put(sites[scenario, site], shipped, demand[scenario, client] / goods)
        if fill_rate := self._scorer.targets.fill_rate:
            wanted = (
                self._space.program.lanes.in_units(self._times[:, None] * demand).ravel() / goods
            )
            model.put(model.rows(1, upper=(1 - fill_rate) * wanted.sum()), unmet, wanted)

    @abstractmethod
    def _add_tail(self, model: LinearModel, rows: Ints, unmet: Ints, money: float) -> None:
        """Let the tail exceed the level that `rows` keep the costs below."""

    def _total_cost(self, pick: np.ufunc | None) -> Floats:
        """By outcome, if each client is served as `pick` chooses, or else not at all."""
        costs = self._unmet_cost.copy()
        if pick:
            pick.at(costs, self._lanes[::2], self._lane_cost)
        return costs.sum(axis=1) + self._offset

    def _rounded(self, is_open: Bools, size: Floats) -> Floats:
        """HiGHS's sizes are off by its tolerance, which could leave a required client short."""
        tidy = np.array([float(f"{value:.{_DIGITS}g}") for value in size.tolist()])
        sizes = np.array([tidy, size, size * (1 + 1e-10), size * (1 + 1e-8)])
        sites = np.tile(is_open, (len(sizes), 1))
        return self._space.repair(sites, sizes, sizes)


class MeanForm(ExtensiveForm):
    """Each outcome pays for its excess over the level."""

    most_outcomes = _MOST_SCENARIOS

    def _add_tail(self, model: LinearModel, rows: Ints, unmet: Ints, money: float) -> None:
        weight = self._times / (self._scorer.objective.tail * self._scorer.count)
        model.put(rows, model.columns(len(rows), 0, np.inf, weight), -1)


class QuantileForm(ExtensiveForm):
    """The outcomes beyond the quantile are excused."""

    most_outcomes = _MOST_VAR_SCENARIOS

    def _add_tail(self, model: LinearModel, rows: Ints, unmet: Ints, money: float) -> None:
        excused = model.columns(len(rows), 0, 1, whole=True)
        model.put(model.rows(1, upper=self._scorer.rank - 1), excused, self._times)
        # Under a fill rate, an excused scenario must still be free to ship.
        dearest = self._total_cost(None)
        if self._scorer.targets.fill_rate:
            dearest = self._total_cost(np.maximum) + self._premium
        model.put(rows, excused, -(dearest - self._total_cost(np.minimum).min()) / money)
        scenario, client = np.nonzero(self._required & (self._demand > 0))
        served = model.rows(len(scenario), upper=0)
        model.put(served, unmet[scenario, client])
        model.put(served, excused[scenario], -1)
