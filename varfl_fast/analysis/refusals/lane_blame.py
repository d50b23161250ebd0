"""Whether forbidden lanes are why a plan misses a service target, and in which words."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.model.instance import Instance
from varfl_fast.model.tolerances import ROUNDING
from varfl_fast.model.words.lanes import forbidden_lanes
from varfl_fast.model.words.names import some_of
from varfl_fast.program.lanes import Lanes
from varfl_fast.program.plan import Plan
from varfl_fast.program.sizes import open_sites
from varfl_fast.program.translation.goods import can_have_of
from varfl_fast.recourse.backends import make_recourse
from varfl_fast.recourse.interface import Batch, Shocks, Supply
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.needs import filling


class Flow(NamedTuple):
    """The most that a plan could ship, whatever it cost, as mean units over some scenarios.

    It knows no limit of a supplier or a product.
    """

    demand: Floats  # [m]
    unmet: Floats  # [m]
    has_lane: Bools  # [m], from an open site
    beyond_capacity: float  # what would still be unmet with every lane allowed

    @classmethod
    def of(
        cls, scorer: Scorer, plan: Floats, rows: Ints, clients: Bools, lanes: Bools | None = None
    ) -> "Flow":
        """To these clients[m] alone, over these lanes[n, m] or else all that are allowed."""
        program = scorer.program
        units = program.lanes.units
        is_allowed = np.isfinite(program.lane_cost) if lanes is None else lanes
        value = np.vstack([np.where(is_allowed, units, -np.inf), np.zeros(program.m)])
        network = Lanes(value, np.zeros(program.m, bool))
        recourse = make_recourse(network, "auto", scorer.workers.halt)
        demand = scorer.scenarios.demand[rows] * clients
        share = scorer.scenarios.working_share(rows)
        batch = Batch(demand, np.zeros(share.shape), np.arange(len(rows)), None, Shocks(share))
        (solved,) = scorer.workers.map(
            lambda supply: recourse.solve(supply, batch, by_client=True),
            [Supply.of(plan)],
            len(rows) * recourse.work_per_lp,
        )
        working = (share * np.maximum(plan, 0)).sum(axis=1)
        totals, weights = filling(program.lanes, demand)
        return cls(
            demand.mean(axis=0) * units,
            solved.unmet[0].mean(axis=0) * units,
            np.asarray(is_allowed[open_sites(plan)].any(axis=0)),
            float((np.maximum(totals - working[:, None], 0) * weights).sum(axis=1).mean()),
        )

    @property
    def is_cut_off(self) -> Bools:
        return ~self.has_lane & (self.demand > 0)

    @property
    def is_short(self) -> Bools:
        return self.unmet > ROUNDING * self.demand

    @property
    def stranded(self) -> float:
        """The units that go unmet while other sites have room, but no lane."""
        units = float(self.unmet.sum()) - self.beyond_capacity
        return units if units > ROUNDING * self.demand.sum() else 0.0


def lacking_lanes(plan: Plan, flow: Flow) -> str:
    """The clients that the lanes leave short, and why there are no more lanes."""
    instance, names, found = plan.instance, plan.instance.wants.names, []
    if flow.is_cut_off.any():
        units = flow.demand[flow.is_cut_off].sum()
        found.append(f"no lane reaches {some_of(names, flow.is_cut_off)} (demand {units:,.6g})")
    if (is_short := flow.is_short & flow.has_lane).any():
        reaches = np.isfinite(plan.program.lane_cost[:, is_short]).any(axis=1)
        sites = some_of(instance.candidates.names, reaches & plan.is_open)
        found.append(
            f"the sites that reach {some_of(names, is_short)} ({sites}) are full or down, and "
            "those with room have no lane there"
        )
    return "; ".join(filter(None, [", and ".join(found), why_no_lanes(instance)]))


def why_no_lanes(instance: Instance) -> str:
    is_missing, reasons = np.isinf(instance.transport_cost), []
    if is_missing.any():
        reasons.append(forbidden_lanes(instance.transport_cost, instance.lane_limit))
    if any(instance.assigned_to):
        reasons.append("assigned_to holds clients to one site")
    if instance.inbound_cost is not None:
        is_unsupplied = instance.inbound_cost.min(axis=0) == np.inf
        if is_unsupplied.any():
            sites = some_of(instance.site_names, is_unsupplied)
            reasons.append(f"no supplier has a lane to {sites}")
        if (is_lost := instance.supplier_capacity == 0).any():
            reasons.append(f"the capacity of {some_of(instance.supplier_names, is_lost)} is 0")
    can_have = can_have_of(instance)
    for g, name in enumerate(instance.product_names):
        if instance.supplier_names and not instance.making.is_allowed[:, g].any():
            reasons.append(f"no supplier makes {name}")
        elif not can_have[:, g].all():
            sites = some_of(instance.site_names, can_have[:, g])
            reasons.append(f"{f'only {sites}' if sites else 'no site'} can get and handle {name}")
    if (
        instance.product_transport_cost is not None
        and np.isinf(instance.product_transport_cost).any()
    ):
        reasons.append("some products have lanes of their own")
    return ", and ".join(reasons)


def more_lanes(instance: Instance) -> str:
    """The remedy."""
    return f"relax {instance.lane_limit}" if instance.lane_limit else "add lanes"
