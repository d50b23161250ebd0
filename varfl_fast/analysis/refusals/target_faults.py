"""Why one plan misses a service target: for lack of capacity, of lanes, or of a margin."""

from typing import NamedTuple

import numpy as np

from varfl_fast.analysis.refusals.lane_blame import Flow, lacking_lanes, more_lanes, why_no_lanes
from varfl_fast.analysis.refusals.limit_blame import Limited, lacking_limits
from varfl_fast.analysis.refusals.territory_faults import without_backup
from varfl_fast.model.words.names import some_of
from varfl_fast.model.words.shares import percent, stated_percent
from varfl_fast.program.lanes import SHORTFALL_TOLERANCE
from varfl_fast.program.plan import Plan
from varfl_fast.risk.scoring.scorer import FILL_SLACK, Scorer
from varfl_fast.search.plans.needs import needs_of

WAY_OUT = "give those clients a shortage_cost in place of must_serve"


class Fault(NamedTuple):
    text: str
    is_capacity: bool


def shortfall(scorer: Scorer, plan: Plan) -> Fault | None:
    required, scenarios = scorer.program.lanes.required, scorer.scenarios
    if not required.any():
        return None
    wanted, most_short = scenarios.demand[:, required].sum(axis=1), scorer.targets.most_short
    working = (np.maximum(plan.sizes, 0) * scenarios.working_share(np.arange(scorer.count))).sum(1)
    is_direct = np.isfinite(scorer.program.lane_cost[plan.is_open][:, required]).all()
    if is_direct and not scorer.program.lanes.limits and (wanted > working).sum() <= most_short:
        return None
    short = scorer.solve_in_full(plan.sizes).short
    row = np.argsort(-short, kind="stable")[most_short]
    if not short[row]:
        return None
    often = _how_often(scorer, float((short > 0).mean()))
    if scorer.program.lanes.limits and (
        lack := lacking_limits(plan, Limited.of(scorer, plan.sizes, row[None], required))
    ):
        remedy = f"Raise those capacities, add a supplier, or {WAY_OUT}"
        return Fault(f"the must_serve clients are short{often}: {lack}. {remedy}", False)
    # Capacity is a cause only if it would be short too often with every lane allowed.
    is_tight = wanted - working > SHORTFALL_TOLERANCE * wanted
    is_small = is_tight.sum() > most_short
    if is_small and not is_tight[row]:
        row = np.argsort(working - wanted, kind="stable")[most_short]
    flow = Flow.of(scorer, plan.sizes, row[None], required)
    in_space = " of space" * scorer.program.lanes.counts_space
    unmet = f"{short[row]:,.6g} units{in_space} go unmet"
    needed = float(np.sort(wanted)[-most_short - 1])
    is_capacity, remedy = bool(is_small) and not _lanes_bind(scorer, plan, needed), "Add capacity"
    need = f"they need {wanted[row]:,.6g} and the working capacity is {working[row]:,.6g}"
    if not is_capacity and (stuck := without_backup(scorer, plan, int(row))):
        lack, remedy = f"{unmet}, since {stuck}", "Add capacity, let them use several sites"
    elif is_capacity and flow.stranded and plan.homes is None:
        lack = f"{unmet}, since {need}, and {lacking_lanes(plan, flow)}"
        remedy += f" and {more_lanes(plan.instance)}"
    elif is_capacity:
        lack = f"{need}, so {unmet}"
    else:
        lack = f"{unmet}, since {_by_lanes(scorer, plan, flow)}"
        remedy = f"Please {more_lanes(plan.instance)}"
    remedy = f"{remedy}, relax the limits, or {WAY_OUT}"
    return Fault(f"the must_serve clients are short{often}: {lack}. {remedy}", is_capacity)


def low_fill(scorer: Scorer, plan: Plan, at_most: bool = False) -> Fault | None:
    """With `at_most`, only if every smaller plan misses the fill rate too."""
    target = scorer.targets.fill_rate
    if not target or scorer.fill_rates(plan.sizes[None], None, at_most)[0] >= target - FILL_SLACK:
        return None
    rate = scorer.fill_rates(plan.sizes[None])[0]
    flow = Flow.of(scorer, plan.sizes, scorer.samples.order, np.ones(scorer.program.m, bool))
    total = float(flow.demand.sum())
    spare, needed = (1 - target + FILL_SLACK) * total, needs_of(scorer).capacity or target * total
    met, lanes = percent(rate, target, places=2), scorer.program.lanes
    missed = f"{met} of demand is met, but fill_rate = {target:.10g}"
    if lanes.limits:
        limited = Limited.of(
            scorer, plan.sizes, scorer.samples.order, np.ones(scorer.program.m, bool)
        )
        if limited.unmet.sum() > spare >= flow.unmet.sum() and (
            lack := lacking_limits(plan, limited)
        ):
            return Fault(
                f"{missed}. On average {lack}. Lower fill_rate, or raise those capacities", False
            )
        if at_most and limited.unmet.sum() <= spare and not lanes.limits.is_network:
            # With less room for a large product, more units of a small one may be served.
            return None
    besides = f". Besides, {lacking_lanes(plan, flow)}" if flow.stranded else ""
    if is_capacity := flow.beyond_capacity > spare and not _lanes_bind(scorer, plan, needed):
        most = percent(1 - flow.beyond_capacity / total, target, places=2)
        cause = f"The capacity is enough for {most}; lower fill_rate, or add capacity{besides}"
    elif flow.unmet.sum() > spare and plan.homes is not None:
        cause = "Single-source clients get nothing from other sites; lower fill_rate, or free them"
    elif flow.unmet.sum() > spare:
        lack = _by_lanes(scorer, plan, flow)
        cause = f"The cause is the lanes: {lack}. Lower fill_rate, or {more_lanes(plan.instance)}"
    else:
        cause = (
            "Only shipments that pay are made; lower fill_rate, or give clients a shortage_cost "
            f"or must_serve{besides}"
        )
    return Fault(f"{missed}. {cause}", is_capacity)


def _lanes_bind(scorer: Scorer, plan: Plan, needed: float) -> bool:
    """Whether the plan is below the `needed` capacity though the rules allow plans that are not."""
    needed *= 1 - SHORTFALL_TOLERANCE
    if np.isfinite(scorer.program.lane_cost).all() or np.maximum(plan.sizes, 0).sum() >= needed:
        return False
    # It imports HiGHS, which is slow to load.
    from varfl_fast.analysis.refusals.rule_blame import most_capacity

    return most_capacity(scorer) >= needed


def _by_lanes(scorer: Scorer, plan: Plan, flow: Flow) -> str:
    if flow.stranded or (flow.is_cut_off.any() and plan.is_open.any()):
        return lacking_lanes(plan, flow)
    program = scorer.program
    paying = " that can pay" * bool((np.isfinite(program.lane_cost) & ~program.may_pay).any())
    return (
        f"the limits allow sites that are large enough, but not with lanes{paying} to all of "
        f"{some_of(plan.instance.wants.names, flow.demand > 0)}; {why_no_lanes(plan.instance)}"
    )


def _how_often(scorer: Scorer, share: float) -> str:
    objective = scorer.objective
    if scorer.count == 1:
        return ""
    if not objective.excused:
        return f" in {percent(share)} of the scenarios (the {objective.name} allows none)"
    allowed = f"confidence allows under {stated_percent(objective.excused)}"
    return f" in {percent(share, objective.excused)} of the scenarios ({allowed})"
