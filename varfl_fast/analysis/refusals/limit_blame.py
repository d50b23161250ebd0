"""Whether the limits of suppliers or of products are why a plan leaves demand unmet."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.model.tolerances import ROUNDING
from varfl_fast.model.words.names import some_of
from varfl_fast.program.lanes import AMPLE, Limits
from varfl_fast.program.plan import Plan
from varfl_fast.recourse.backends import make_recourse
from varfl_fast.recourse.interface import Batch, Shocks, Supply
from varfl_fast.risk.scoring.scorer import Scorer

_MOST_NAMED = 4


class Limited(NamedTuple):
    """The most that a plan could ship within all limits, as mean units over some scenarios."""

    demand: Floats  # [G]
    unmet: Floats  # [G]
    working: Floats  # [S + n, G + 1]: each limit
    is_full: Bools  # [S + n, G + 1]: more of it would help

    @classmethod
    def of(cls, scorer: Scorer, plan: Floats, rows: Ints, clients: Bools) -> "Limited":
        """To these clients[m] alone."""
        program, given, lanes = scorer.program, scorer.batch(rows), scorer.program.lanes
        assert lanes.limits
        units = lanes.units
        value = np.vstack([np.where(np.isfinite(program.lane_cost), units, -np.inf), 0 * units])
        free = Limits(np.where(np.isfinite(lanes.limits.inbound), 0.0, np.inf), *lanes.limits[1:])
        network = lanes._replace(
            value=value, required=clients & False, two_sided=rows[:0], limits=free
        )
        share, left, asked = (
            scorer.scenarios.working_share(rows),
            given.shocks.left,
            given.shocks.asked,
        )
        shocks = Shocks(
            share,
            asked=0 * asked[rows] if asked.size else asked,
            left=left[rows] if left.size else left,
        )
        batch = Batch(given.demand[rows] * clients, 0 * share, np.arange(len(rows)), None, shocks)
        recourse = make_recourse(network, "auto", scorer.workers.halt)
        solved = scorer.workers.aside(
            lambda: recourse.solve(Supply.of(plan), batch, by_site=True), np.inf
        )
        demand = lanes.by_product(batch.demand).mean(axis=0) * lanes.per_space
        working = np.full(solved.rents.shape[2:], np.inf)
        working[: len(free.supplier)] = batch.supplier_limits(lanes).mean(axis=0)
        working[len(free.supplier) :, :-1] = (
            np.minimum(free.site, AMPLE) * share.mean(axis=0)[:, None]
        )
        working[:, :-1] *= lanes.per_space
        unmet = demand - solved.loads()[0].sum(axis=1).mean(axis=0) * lanes.per_space
        return cls(demand, unmet, working, solved.rents[0].max(axis=0) > ROUNDING * units.min())


def lacking_limits(plan: Plan, flow: Limited) -> str:
    """The products that are short, with the limits that bind them. "" if none does."""
    instance, found = plan.instance, []
    names = (*instance.supplier_names, *instance.candidates.names)
    is_supplier = np.arange(len(names)) < len(instance.supplier_names)
    for g in np.flatnonzero(flow.unmet > ROUNDING * flow.demand).tolist():
        has_it = np.r_[instance.making.is_allowed[:, g], plan.is_open]
        limits = [
            f"{names[k]} can {'make' if is_supplier[k] else 'hold'} {flow.working[k, column]:,.6g}"
            + " in all" * (column < 0 and len(instance.products) > 1)
            for k in np.flatnonzero(has_it).tolist()
            for column in (g, -1)
            if flow.is_full[k, column]
        ]
        if limits:
            what = f" of {instance.product_names[g]}" if instance.products else ""
            need = f"{flow.demand[g]:,.6g} units{what} are needed and {flow.unmet[g]:,.6g} go unmet"
            found.append(f"{need}, since {some_of(limits)}")
    more = f"; so it is with {len(found) - _MOST_NAMED} more products" * (len(found) > _MOST_NAMED)
    return "; ".join(found[:_MOST_NAMED]) + more
