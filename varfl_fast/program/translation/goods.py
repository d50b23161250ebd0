"""From the planner's products and suppliers to costs, lanes and limits in space."""

import numpy as np

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.model.instance import Instance
from varfl_fast.program.goods import Goods
from varfl_fast.program.lanes import AMPLE, Limits
from varfl_fast.program.sources import Sources
from varfl_fast.program.translation.sources import sure_freight


def per_space_of(instance: Instance) -> Floats:
    return 1 / np.array([product.space for product in instance.products] or [1.0])


def lane_cost_of(instance: Instance) -> Floats:
    """[n, m], with inf where the site cannot have the client's product."""
    wants, cost = instance.wants, instance.usable(instance.transport_cost)
    if instance.products:
        cost = cost[:, wants.client]
    if instance.product_transport_cost is not None:
        own = instance.product_transport_cost[wants.product, :, wants.client].T
        is_barred = np.isinf(instance.usable(np.zeros(instance.transport_cost.shape)))[
            :, wants.client
        ]
        cost = np.where(np.isnan(own) | is_barred, cost, own)
    if ((factor := _freight(instance)) != 1).any():
        cost = np.multiply(cost, factor[wants.product], out=cost.copy(), where=np.isfinite(cost))
    if not (can_have := can_have_of(instance)).all():
        cost = np.where(can_have[:, wants.product], cost, np.inf)
    return np.ascontiguousarray(cost[instance.candidates.site] if any(instance.options) else cost)


def can_have_of(instance: Instance) -> Bools:
    """[sites, G]: it handles the product, and can get it."""
    handles = instance.handling.is_allowed & (instance.handling.capacity > 0)
    if instance.inbound_cost is None:
        return handles
    return np.asarray(handles & np.isfinite(_inbound(instance)).any(axis=0))


def goods_of(instance: Instance) -> Goods:
    site, costs, per_space = instance.candidates.site, instance.making.costs, per_space_of(instance)
    inbound = _inbound(instance)
    inbound = np.ascontiguousarray(
        np.where(np.isfinite(inbound).any(axis=0), inbound, 0.0)[:, site]
    )
    handling = instance.handling.unit_cost[site] * per_space
    goods = Goods(
        handling, inbound, costs.column, 0 * handling, bool(len(inbound) or handling.any())
    )
    if len(per_space) == 1 or not goods.varies:
        return goods
    asked = np.array([cost.likely for cost in costs.quantities])[costs.column] * per_space
    varies = any(q.is_fuzzy or q.is_random for q in (*costs.quantities, instance.freight_factor))
    return goods._replace(likely=goods.landed(asked[None], np.ones(1))[0], varies=varies)


def limits_of(instance: Instance, goods: Goods, sources: Sources) -> Limits | None:
    making, per_space = instance.making, per_space_of(instance)
    supplier = np.c_[
        np.where(making.is_allowed, making.capacity / per_space, np.inf), instance.supplier_capacity
    ]
    # One that can make nothing has no lanes, and needs no limit.
    supplier[~making.is_allowed.any(axis=1)] = np.inf
    for event in sources.events:
        if not event.share:
            supplier[event.suppliers, -1] = np.minimum(supplier[event.suppliers, -1], AMPLE)
    site = np.where(can_have_of(instance), instance.handling.capacity / per_space, np.inf)
    if np.isfinite(supplier).any() or np.isfinite(site).any():
        return Limits(goods.inbound, supplier, site[instance.candidates.site])
    return None


def _freight(instance: Instance) -> Floats:
    """[G]: what multiplies a lane's cost."""
    own = np.array([product.freight for product in instance.products] or [1.0])
    return sure_freight(instance) * own * per_space_of(instance)


def _inbound(instance: Instance) -> Floats:
    """[S, sites, G], with inf where there is no lane or the supplier does not make the product."""
    factor = _freight(instance)
    if instance.inbound_cost is None:
        return np.zeros((0, instance.n_sites, len(factor)))
    cost = instance.inbound_cost[:, :, None]
    if instance.product_inbound_cost is not None:
        own = instance.product_inbound_cost.transpose(1, 2, 0)
        cost = np.where(np.isnan(own), cost, own)
    is_allowed = np.isfinite(cost) & instance.making.is_allowed[:, None]
    return np.where(is_allowed, factor * np.where(is_allowed, cost, 0.0), np.inf)
