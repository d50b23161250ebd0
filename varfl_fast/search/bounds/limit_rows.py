"""The limits of suppliers and products in the extensive form."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.program.lanes import Lanes
from varfl_fast.recourse.interface import Batch
from varfl_fast.search.plans.linear_model import LinearModel


class Purchases(NamedTuple):
    """A unit of each column costs that much more than from its site's cheapest supplier."""

    columns: Ints
    scenario: Ints
    cost: Floats
    most: Floats  # [K]: of all those costs together


def add_limits(
    model: LinearModel,
    lanes: Lanes,
    batch: Batch,
    used: tuple[Ints, ...],
    shipped: Ints,
    goods: float,
) -> Purchases:
    """`shipped` are shares of demand, on the `used` lanes: by scenario, site and client."""
    count, none = len(batch.rows), np.zeros(0, np.int64)
    nothing = Purchases(none, none, np.zeros(0), np.zeros(count))
    if not lanes.limits:
        return nothing
    (scenario, site, client), demand, shocks = used, batch.demand[batch.rows] / goods, batch.shocks
    pool, amount = (scenario, site, lanes.product_of_each[client]), demand[scenario, client]
    ample = 2 * demand.sum(axis=1)[:, None, None] * max(1.0, lanes.per_space.max())

    def keep(limits: Floats, at: tuple[Ints, ...], columns: Ints, weights: Floats) -> None:
        binds, rows = limits / goods < ample, np.zeros(limits.shape, np.int64)
        rows[binds] = model.rows(int(binds.sum()), upper=limits[binds] / goods)
        model.put(rows[at], columns, weights * binds[at])

    share = shocks.share[batch.rows, :, None] if shocks.share.size else np.ones((count, 1, 1))
    keep(np.where(share > 0, lanes.limits.site, 0.0) * share, pool, shipped, amount)
    if not np.isfinite(lanes.limits.supplier).any():
        return nothing
    offers = (
        shocks.asked[batch.rows, :, None]
        + batch.freight()[:, None, None, None] * lanes.limits.inbound
    )
    premium = offers - offers.min(axis=1, keepdims=True)
    k, s, i, g = at = np.nonzero(np.isfinite(premium))
    bought = model.columns(len(k), 0, np.inf)
    balance = model.rows(premium[:, 0].size, 0, 0).reshape(premium[:, 0].shape)
    model.put(balance[pool], shipped, amount)
    model.put(balance[k, i, g], bought, -1)
    limits = batch.supplier_limits(lanes)
    keep(limits[:, :, :-1], (k, s, g), bought, np.ones(len(k)))
    keep(limits[:, :, -1:], (k, s, 0 * g), bought, lanes.per_space[g])
    dearest = premium.max(axis=(1, 2, 3), where=np.isfinite(premium), initial=0.0)
    return Purchases(bought, k, premium[at] * goods, dearest * demand.sum(axis=1) * goods)
