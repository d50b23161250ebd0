"""The scenarios as the Lagrangian kernel sees them: plain demands, and no limit on any supplier."""

from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.bounds.site_gains import Market
from varfl_fast.kernels.simd import LANES
from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.program.lanes import AMPLE, Lanes
from varfl_fast.recourse.interface import Batch


class Priced(NamedTuple):
    """No plan's true cost is below its cost here."""

    lanes: Lanes
    batch: Batch

    def with_rents(self, rows: Ints, rents: Floats) -> "Priced":
        """Suppliers charge rents[K, S, G + 1] in these rows, and pay them on all that they have."""
        lanes, batch, own = self.lanes, self.batch, self.batch._replace(rows=rows)
        count, shocks, most = len(batch.demand), batch.shocks, own.supplier_limits(self.lanes)
        rents = np.where(most < AMPLE**0.5, rents, 0.0)
        markups = own.markups(lanes, rents)
        extra = shocks.extra.copy() if shocks.extra.size else np.zeros((count, *markups.shape[1:]))
        offset = shocks.offset.copy() if shocks.offset.size else np.zeros(count)
        extra[rows] += markups
        offset[rows] -= (rents * np.minimum(most, AMPLE)).sum(axis=(1, 2))
        # The kernel passes over a lane at a glance only if the products' extras are alike.
        usual = np.median(markups, axis=0)
        extra -= batch.freight()[:, None, None] * usual
        value = lanes.value - np.r_[lanes.spread(usual), 0 * lanes.spread(usual[:1])]
        shocks = shocks._replace(extra=extra, offset=offset)
        return Priced(lanes._replace(value=value), batch._replace(shocks=shocks))

    def market(self) -> Market:
        (lanes, batch), padding = self, (0, -len(self.lanes.required) % LANES)
        has_limits = lanes.limits and np.isfinite(lanes.limits.site).any()
        most = lanes.limits.site if lanes.limits and has_limits else np.zeros((0, 0))
        scenarios = batch.demand, batch.unit_cost, *batch.shocks[:5]
        by_product = np.pad(lanes.product_of_each, padding), np.ascontiguousarray(most)
        return Market(np.pad(lanes.value, ((0, 0), padding)), *scenarios, *by_product)
