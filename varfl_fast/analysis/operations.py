"""Translates what a plan does, site by site and in money, back into the planner's words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import (
    ClientResult,
    CoverageResult,
    Money,
    Purchase,
    Reach,
    Shipment,
    SiteResult,
)
from varfl_fast.model.tolerances import ROUNDING
from varfl_fast.program.plan import Plan
from varfl_fast.risk.audit import Operations
from varfl_fast.risk.sampling.scenarios import ACCOUNTS
from varfl_fast.risk.validation import Risk

_BREAKDOWN = ("revenue", "fixed", "capacity", "closing", *ACCOUNTS[1:])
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
    instance = plan.instance
    names = [instance.site_names[i] for i in instance.candidates.site]
    return {
        "sites": site_results(
            plan,
            mean_use=risk.shipped[:-1].sum(axis=1),
            peak_use=np.minimum(risk.peak_load, np.maximum(plan.sizes, 0.0)),
            use_at_var=shipped[:-1].sum(axis=1),
            shadow_price=at_var.shadow,
        ),
        "clients": tuple(_clients(plan, names, risk.shipped, at_var.demand, shipped[-1])),
        "shipments": tuple(
            Shipment(site=names[c], client=instance.client_names[j], quantity=shipped[c, j])
            for c, j in np.argwhere(shipped[:-1])
        ),
        "fill_rate": 1.0 if risk.fill_rate > 1 - 1e-12 else risk.fill_rate,
        "coverage": tuple(_coverage(plan, risk.shipped)),
        "purchases": tuple(
            Purchase(
                supplier=instance.supplier_names[k],
                site=names[c],
                quantity=risk.bought[k, c],
                share=risk.bought[k, c] / risk.bought[:, c].sum(),
            )
            for c, k in np.argwhere(risk.bought.T > 0)
        ),
        "served_within": _served_within(instance, risk.shipped),
    }


def breakdown(plan: Plan, risk: Risk, at_var: Operations, losses: Floats) -> tuple[Money, ...]:
    """`losses` are those of the deciding scenarios, which are weighed to average the VaR."""
    program, apart = plan.program, losses - risk.figures.var(risk.figures.beta)
    above, below = apart[apart > 0].sum(), -apart[apart < 0].sum()
    weights = np.where(apart > 0, below, above) / (max(above, below) or 1.0)
    weights[np.abs(apart) == np.abs(apart).min()] = 1.0
    fixed = float(program.fixed_cost[plan.is_open].sum())
    sure = {
        "fixed": fixed,
        "capacity": float(program.outlay(plan.sizes)) - fixed,
        "closing": float(program.closing(plan.sizes)),
    }
    columns = []
    for accounts in (risk.money, np.average(at_var.accounts, 0, weights)):
        parts = sure | dict(zip(ACCOUNTS, accounts.tolist(), strict=True))
        noise = 1e-11 * sum(map(abs, parts.values())) + 1e-15 * program.lanes.jump
        columns.append([parts[name] if abs(parts[name]) > noise else 0.0 for name in _BREAKDOWN])
    rows = zip(_BREAKDOWN, *columns, strict=True)
    return tuple(Money(name=name, mean=mean, at_var=at) for name, mean, at in rows)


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
