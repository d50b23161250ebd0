"""Why a plan's risk is what it is: which estimates drive it, and what each site is worth."""

import threading

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.instance import Instance
from varfl_fast.model.plan import CLOSED, broken_limits, sizes_of
from varfl_fast.model.results import Result
from varfl_fast.model.settings import check_arguments
from varfl_fast.model.studies import Driver, Explanation, WhatIf
from varfl_fast.recourse.interface import Supply, client_prices
from varfl_fast.risk.memory import check_job_fits
from varfl_fast.risk.scoring import Scorer, search_samples
from varfl_fast.search.sizing import resize
from varfl_fast.search.space import PlanSpace
from varfl_fast.studies.job import open_job

_DRIVER_SCENARIOS = 256
_SIZING_SCENARIOS = 16
_OPENINGS_TRIED, _OPENINGS_SHOWN = 8, 3
_SIZING_WORK = 3e9


def explain(
    instance: Instance, result: Result, *, threads: int = 0, stop: threading.Event | None = None
) -> Explanation:
    """Figures for the report on a result of `solve` or `evaluate` for this instance."""
    settings = check_arguments(instance, result.settings).replace({"evaluation.threads": threads})
    check_job_fits(instance, settings, searches=True)
    plan, resizes = sizes_of(instance, result.plan), result.search is not None
    with open_job(instance, settings, {}, stop=stop) as job:
        scorer = Scorer(instance, settings, search_samples(instance, settings), job.workers)
        space = PlanSpace(instance.replace(budget=None), scorer.samples.demand.max(axis=0))
        if resizes:
            # Free capacity was trimmed for this plan, but would grow if another site closed.
            plan = np.where((plan >= 0) & (instance.capacity_cost == 0), instance.capacity, plan)
        scorer.focus(plan)
        drivers = _drivers(instance, scorer)
        what_if = _what_if(instance, space, scorer, plan, resizes)
    return Explanation(drivers=drivers, what_if=what_if, resized=resizes)


def _drivers(instance: Instance, scorer: Scorer) -> tuple[Driver, ...]:
    """Near the VaR: how far each estimate is from its mean, times the loss per unit of it."""
    reference, samples = scorer.reference, scorer.samples
    rows = scorer.typical_rows(_DRIVER_SCENARIOS)
    site_prices = samples.unit_cost[rows] + reference.shadow[rows]
    per_demand = -client_prices(scorer.recourse.lanes, reference.plan >= 0, site_prices)
    drivers = []
    for kind, names, table, slope in (
        ("demand", instance.client_names, samples.demand, per_demand),
        ("unit_cost", instance.site_names, samples.unit_cost, reference.load[rows]),
    ):
        shares = (slope * (table[rows] - table.mean(axis=0))).mean(axis=0)
        for index in np.flatnonzero((np.ptp(table, axis=0) > 0) & (shares != 0)):
            figures = {"kind": kind, "name": names[index], "contribution": shares[index]}
            drivers.append(Driver.model_validate(figures))
    return tuple(sorted(drivers, key=lambda driver: -abs(driver.contribution)))


def _what_if(
    instance: Instance, space: PlanSpace, scorer: Scorer, plan: Floats, resizes: bool
) -> tuple[WhatIf, ...]:
    """Closing each open site, dearest first, then the best openings."""
    sites = np.flatnonzero((plan >= 0) | ~instance.must_close)
    if not len(sites):
        return ()
    flipped = np.arange(len(plan)) == sites[:, None]
    is_open = (plan >= 0) ^ flipped
    may_change = is_open & (flipped | resizes)
    lower, upper = (
        np.where(may_change, size, np.where(is_open, plan, CLOSED))
        for size in (space.lower, space.upper)
    )
    guess = scorer.estimate(Supply(lower, upper, instance.capacity_cost.copy()), _SIZING_SCENARIOS)
    plans, closes = np.clip(guess.load, lower, upper), plan[sites] >= 0
    openings = np.flatnonzero(~closes)[np.argsort(guess.loss[~closes])[:_OPENINGS_TRIED]]
    rows = np.r_[np.flatnonzero(closes), openings]
    base, *values = scorer.score(np.r_[plan[None], plans[rows]], np.inf, near=True)
    found = []
    for row, value in zip(rows, values, strict=True):
        sizes = plans[row]
        if resizes:
            sizes, value = resize(space, scorer, sizes, value, 1e-2, _SIZING_WORK)
        what_if = WhatIf(
            action="close" if closes[row] else "open",
            site=instance.site_names[sites[row]],
            var_change=value - base,
            allowed=not broken_limits(instance, sizes),
        )
        found.append(what_if)
    found.sort(key=lambda w: (w.action, w.var_change if w.action == "open" else -w.var_change))
    return tuple(found[: int(closes.sum()) + _OPENINGS_SHOWN])
