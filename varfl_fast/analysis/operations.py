"""Translates what a plan does, site by site and client by client, back into the planner's words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import (
    ClientResult,
    CoverageResult,
    Purchase,
    Reach,
    Shipment,
    SiteResult,
    SupplierResult,
)
from varfl_fast.model.tolerances import ROUNDING
from varfl_fast.program.plan import Plan
from varfl_fast.risk.audit import Operations
from varfl_fast.risk.validation import Risk

_REACH_POINTS = 40


def site_results(plan: Plan, **figures: Floats) -> tuple[SiteResult, ...]:
    """One for each site, with the `figures` of the candidate that is built."""
    instance, candidates, is_open = plan.instance, plan.instance.candidates, plan.is_open
    chosen = np.searchsorted(candidates.site, np.arange(instance.n_sites))
    chosen[candidates.site[is_open]] = np.flatnonzero(is_open)
    return tuple(
        SiteResult(
            name=name,
            open=bool(is_open[c]),
            capacity=max(0.0, float(plan.sizes[c])),
            option=option.name if (option := candidates.option[c]) and is_open[c] else None,
            **{field: values[c] for field, values in figures.items()},
        )
        for name, c in zip(instance.site_names, chosen.tolist(), strict=True)
    )


def describe(plan: Plan, risk: Risk, at_var: Operations) -> dict[str, Any]:
    """The fields of a `Result` about flows and service."""
    shipped = np.where(at_var.shipped > ROUNDING * at_var.demand, at_var.shipped, 0.0)
    instance, wants, units = plan.instance, plan.instance.wants, plan.program.lanes.in_units
    names = [instance.site_names[i] for i in instance.candidates.site]
    products, sent = instance.product_names or (None,), units(shipped)
    mean, bought = units(risk.shipped), risk.bought * plan.program.lanes.per_space
    by_client = [_by_client(instance, table) for table in (mean, units(at_var.demand), sent[-1])]
    return {
        "sites": site_results(
            plan,
            mean_use=risk.shipped[:-1].sum(axis=1),
            peak_use=np.minimum(risk.peak_load, np.maximum(plan.sizes, 0.0)),
            use_at_var=shipped[:-1].sum(axis=1),
            shadow_price=at_var.shadow,
        ),
        "clients": tuple(_clients(plan, names, *by_client)),
        "shipments": tuple(
            Shipment(
                site=names[c],
                client=instance.client_names[wants.client[j]],
                quantity=sent[c, j],
                product=products[wants.product[j]],
            )
            for c, j in np.argwhere(shipped[:-1])
        ),
        "fill_rate": 1.0 if risk.fill_rate > 1 - 1e-12 else risk.fill_rate,
        "coverage": tuple(_coverage(plan, mean)),
        "purchases": tuple(
            Purchase(
                supplier=instance.supplier_names[s],
                site=names[c],
                quantity=bought[s, c, g],
                share=bought[s, c, g] / bought[:, c, g].sum(),
                product=products[g],
            )
            for c, g, s in np.argwhere((bought > ROUNDING * bought.sum(axis=0)).transpose(1, 2, 0))
        ),
        "suppliers": tuple(_suppliers(plan, bought.sum(axis=1), at_var)),
        "served_within": _served_within(instance, by_client[0]),
    }


def _suppliers(plan: Plan, mean: Floats, at_var: Operations) -> Iterator[SupplierResult]:
    """`mean` is [S, G], in units."""
    instance, per_space = plan.instance, plan.program.lanes.per_space
    used, rents = at_var.bought.sum(axis=1) * per_space, at_var.rents / np.r_[per_space, 1.0]

    def one(
        name: str, capacity: float, at: Any, rent: float, *parts: SupplierResult
    ) -> SupplierResult:
        return SupplierResult(
            name=name,
            capacity=capacity if capacity < np.inf else None,
            mean_use=mean[at].sum(),
            use_at_var=used[at].sum(),
            shadow_price=rent if capacity < np.inf else 0.0,
            products=parts,
        )

    for s, name in enumerate(instance.supplier_names):
        lines = (
            one(product, instance.making.capacity[s, g], (s, g), rents[s, g])
            for g, product in enumerate(instance.product_names)
            if instance.making.is_allowed[s, g]
        )
        yield one(name, instance.supplier_capacity[s], s, rents[s, -1], *lines)


def _by_client(instance: Instance, by_want: Floats) -> Floats:
    if not instance.products:
        return by_want
    return np.add.reduceat(
        by_want, np.flatnonzero(np.diff(instance.wants.client, prepend=-1)), axis=-1
    )


def _clients(
    plan: Plan, sites: list[str], mean: Floats, demand: Floats, unmet: Floats
) -> Iterator[ClientResult]:
    mean_demand, main, most = mean.sum(axis=0), mean[:-1].argmax(axis=0), mean[:-1].max(axis=0)
    mean_unmet = np.where(mean[-1] > ROUNDING * mean_demand, mean[-1], 0.0)
    assignments = plan.assignments()
    for j, name in enumerate(plan.instance.client_names):
        is_served = most[j] > ROUNDING * mean_demand[j]
        yield ClientResult(
            name=name,
            demand=demand[j],
            unmet=unmet[j],
            mean_demand=mean_demand[j],
            mean_unmet=mean_unmet[j],
            main_site=sites[main[j]] if is_served else None,
            main_share=most[j] / mean_demand[j] if is_served else None,
            assigned_to=assignments.get(name),
        )


def _coverage(plan: Plan, mean: Floats) -> Iterator[CoverageResult]:
    """Clients weigh as in the rule, so that sampling cannot part the two shares."""
    is_open, demand = plan.is_open, mean.sum(axis=0)
    for target, cover in zip(plan.instance.coverage, plan.program.rules.covers, strict=True):
        reached, near = cover.reached(is_open[None])[0], (mean[:-1] * cover.reaches).sum(axis=0)
        is_reached = cover.reaches[is_open].any(axis=0)
        each = np.divide(near, demand, out=np.array(is_reached, float), where=demand > 0)
        served = min(float((each * cover.weight).sum()), reached)
        yield CoverageResult(**vars(target), reached=round(reached, 9), served=round(served, 9))


def _served_within(instance: Instance, mean: Floats) -> tuple[Reach, ...]:
    """Points of the curve, at even steps of both the lane value and the share."""
    candidate, client = np.nonzero(mean[:-1] > 0)
    value = instance.lane_value[instance.candidates.site[candidate], client]
    is_known = np.isfinite(value)
    levels, level = np.unique(value[is_known], return_inverse=True)
    if not len(levels):
        return ()
    share = np.cumsum(np.bincount(level, mean[candidate, client][is_known])) / mean.sum()
    points = np.arange(len(levels))
    if len(levels) > _REACH_POINTS:
        steps = np.linspace(0, 1, _REACH_POINTS // 2)
        picked = [np.searchsorted(axis, steps * axis[-1]) for axis in (levels, share)]
        points = np.unique(np.minimum(picked, len(levels) - 1))
    return tuple(Reach(within=levels[k], share=min(1.0, share[k])) for k in points)
