"""Names the true cause where no set of sites can keep the rules and meet the service targets.

The search's own rules blend capacity, lanes and prices, so here each is tried alone.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from varfl_fast.analysis.refusals.lane_blame import Flow, why_no_lanes
from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.model.errors import InfeasibleError, Problem
from varfl_fast.model.instance import Instance
from varfl_fast.model.words.names import some_of
from varfl_fast.model.words.shares import percent
from varfl_fast.program.rules import Cover, Rules
from varfl_fast.program.sizes import closed_unless
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.feasibility import sites_keeping
from varfl_fast.search.plans.linear_model import LinearModel
from varfl_fast.search.plans.needs import needs_of
from varfl_fast.search.plans.space import PlanSpace

# More nodes would find a plan that reaches a little more, and keep the user waiting.
_MOST_NODES = 200


def explain_conflict(instance: Instance, scorer: Scorer) -> None:
    """Raise `InfeasibleError` for the first that is to blame: rules, capacity, lanes or margins."""
    program, needs = scorer.program, needs_of(scorer)
    rules, entry_cost = program.rules, PlanSpace.of(scorer).entry_cost
    sites_keeping(rules, entry_cost)
    sites_keeping(replace(rules, rows=rules.rows + needs.rows(program.capacity)), entry_cost)
    if not (is_allowed := np.isfinite(program.lane_cost)).all():
        _try_lanes(instance, scorer, is_allowed, f", while {why_no_lanes(instance)}")
    _try_lanes(instance, scorer, program.may_pay, ", and only lanes that can pay count")


def most_capacity(scorer: Scorer) -> float:
    """The most that the sites can have together within the rules and the budget, or near it."""
    program, model = scorer.program, LinearModel()
    rules, least = program.rules, program.least_capacity
    room, scale = program.capacity - least, float(program.capacity.max()) or 1.0
    is_open = model.columns(program.n, rules.must_open, ~rules.must_close, -least / scale, True)
    built, links = model.columns(program.n, 0, 1, -room / scale), model.rows(program.n, upper=0)
    model.put(links, built)
    model.put(links, is_open, -1)
    model.keep(rules, is_open)
    costs = np.r_[program.site_outlay(least), program.capacity_cost * room]
    model.keep_budget(rules.budget, np.r_[is_open, built], costs)
    values = model.solve(mip_max_nodes=_MOST_NODES).values
    return 0.0 if values is None else float((values[is_open] * least + values[built] * room).sum())


def _try_lanes(instance: Instance, scorer: Scorer, has_lane: Bools, why: str) -> None:
    """Raise if no sites have these lanes[n, m] to enough demand. `why` there are no more."""
    program, needs, demand = scorer.program, needs_of(scorer), scorer.scenarios.demand
    rules, entry_cost = program.rules, PlanSpace.of(scorer).entry_cost
    covers = tuple(_lane_covers(scorer, has_lane, why))
    # A site can use no more capacity than its own clients can take.
    wanted = (has_lane * demand.max(axis=0)).sum(axis=1) / program.least_share
    usable = np.clip(wanted, program.least_capacity, program.capacity)
    text = f"{needs.reason} {needs.capacity:,.6g} units from sites with lanes to the clients{why}"
    rows = tuple(row._replace(text=text) for row in needs.rows(usable))
    reaching = replace(rules, covers=rules.covers + covers)
    try:
        sites_keeping(reaching, entry_cost)
        sites_keeping(replace(reaching, rows=rules.rows + rows), entry_cost)
    except InfeasibleError as error:
        blamed = next((cover for cover in covers if cover.text in str(error)), None)
        if text in str(error):
            nearest = _most_shipped(instance, scorer, has_lane, usable, entry_cost)
        else:
            nearest = _most_reached(instance, scorer, blamed, entry_cost) if blamed else ""
        raise InfeasibleError(Problem("", ". ".join(filter(None, [str(error), nearest])))) from None


def _lane_covers(scorer: Scorer, has_lane: Bools, why: str) -> Iterator[Cover]:
    demand, (most_short, fill_rate) = scorer.scenarios.demand, scorer.targets
    is_needy = scorer.program.lanes.required & ((demand > 0).sum(axis=0) > most_short)
    if is_needy.any():
        text = f"every must_serve client needs a lane from an open site{why}"
        yield Cover.of(has_lane, 1.0 * is_needy, 1.0, text)
    if fill_rate:
        text = f"fill_rate = {fill_rate:.10g} needs lanes from open sites to that much demand{why}"
        yield Cover.of(
            has_lane, scorer.program.lanes.in_units(demand.mean(axis=0)), fill_rate, text
        )


def _most_reached(instance: Instance, scorer: Scorer, cover: Cover, entry_cost: Floats) -> str:
    """A sentence on the plan within the planner's rules that reaches most of these clients."""
    demand = scorer.program.lanes.in_units(scorer.scenarios.demand.mean(axis=0)) * (
        cover.weight > 0
    )
    is_open = _widest(scorer.program.rules, entry_cost, cover.reaches, demand)
    if is_open is None or not (is_left := (demand > 0) & ~cover.reaches[is_open].any(axis=0)).any():
        return ""
    sites, left = some_of(instance.candidates.names, is_open) or "no site", demand[is_left].sum()
    clients = some_of(instance.wants.names, is_left)
    return (
        f"The plan that reaches most ({sites}) leaves out {clients}: {left:,.6g} of "
        f"{demand.sum():,.6g} units, or {percent(left / demand.sum())}"
    )


def _most_shipped(
    instance: Instance, scorer: Scorer, has_lane: Bools, usable: Floats, entry_cost: Floats
) -> str:
    """A sentence on the plan within the planner's rules whose sites could ship most."""
    program = scorer.program
    is_open = _widest(program.rules, entry_cost, np.eye(program.n, dtype=bool), usable)
    if is_open is None:
        return ""
    clients = program.lanes.required | bool(scorer.targets.fill_rate)
    flow = Flow.of(scorer, closed_unless(is_open, usable), scorer.samples.order, clients, has_lane)
    if not flow.is_short.any():
        return ""
    sites = some_of(instance.candidates.names, is_open) or "no site"
    short = some_of(instance.wants.names, flow.is_short)
    return (
        f"The plan that could ship most ({sites}) leaves {short} short: "
        f"{flow.unmet.sum():,.6g} of {flow.demand.sum():,.6g} units"
    )


def _widest(rules: Rules, entry_cost: Floats, reaches: Bools, weight: Floats) -> Bools | None:
    """The sites within the rules that reach[n, m] the most weight[m], or nearly."""
    model, weight = LinearModel(), weight / (weight.sum() or 1.0)
    is_open = model.columns(len(entry_cost), rules.must_open, ~rules.must_close, whole=True)
    model.keep(rules, is_open)
    model.keep_budget(rules.budget, is_open, entry_cost)
    # Clients that the same sites reach are one.
    patterns, pattern = np.unique(reaches.T, axis=0, return_inverse=True)
    reached = model.columns(len(patterns), 0, 1, -np.bincount(pattern.ravel(), weight))
    rows, (client, site) = model.rows(len(patterns), upper=0), np.nonzero(patterns)
    model.put(rows, reached)
    model.put(rows[client], is_open[site], -1)
    values = model.solve(mip_max_nodes=_MOST_NODES, mip_rel_gap=1e-3).values
    return None if values is None else values[is_open] > 0.5
