"""Refuses a network in which no plan can keep the rules or meet the service targets."""

import numpy as np

from varfl_fast.analysis.refusals.target_faults import WAY_OUT, low_fill, shortfall
from varfl_fast.analysis.refusals.territory_faults import check_homes
from varfl_fast.context import open_context
from varfl_fast.model.errors import InfeasibleError, InputError, Problem
from varfl_fast.model.instance import Instance
from varfl_fast.model.settings import Settings
from varfl_fast.model.words.names import some_of
from varfl_fast.program.plan import Plan
from varfl_fast.program.sizes import closed_unless
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.space import PlanSpace


def check_feasible(instance: Instance, settings: Settings) -> None:
    """Raise `InfeasibleError` for what is plain without a search, as `solve` would."""
    program, settings = translate(instance), settings.resolved(instance)
    check_replications(instance, settings)
    if not program.has_targets:
        PlanSpace(program, np.zeros(program.m)).cheapest()
        return
    with open_context(instance, settings) as context:
        check_service(instance, context.scorer())


def check_replications(instance: Instance, settings: Settings) -> None:
    """The bound on the true gap needs a mean whose sample is unbiased for every plan."""
    count, remedy = settings.search.replications, "set it to 0"
    if count == 1:
        fault, remedy = "one replication has no spread", "use 2 or more, such as 10"
    elif not settings.measure.is_mean:
        fault = f"it does not hold for the {settings.measure.name}"
        remedy = 'set it to 0, or use "cvar" or "expected"'
    elif translate(instance).has_targets:
        fault = "it does not hold with must_serve or fill_rate, which depend on the sample"
    elif settings.evaluation.sampler == "grid" and instance.is_fuzzy:
        fault = "the grid sampler has no bound"
    else:
        return
    if count:
        raise InputError(Problem("search.replications", f"{fault}; {remedy}"))


def check_service(instance: Instance, scorer: Scorer) -> None:
    """More capacity never serves less, so all sites at their largest must meet the targets."""
    program = scorer.program
    if program.has_targets and not scorer.uses_grid:
        check_homes(instance, scorer)
        able = np.where(program.rules.must_close, -np.inf, program.capacity)
        # Each site's largest option. A cheaper one may serve more, so for a fill rate all count.
        order = np.lexsort((-able, program.rules.site))
        largest = order[np.flatnonzero(np.diff(program.rules.site, prepend=-1))]
        everything = Plan(instance, closed_unless(~program.rules.must_close, program.capacity))
        one_each = closed_unless(np.isin(np.arange(program.n), largest), everything.sizes)
        if fault := shortfall(scorer, Plan(instance, one_each)) or low_fill(
            scorer, everything, True
        ):
            lead = "no plan can meet the targets: even with every site open"
            lead += " at full capacity" * fault.is_capacity
            if (barred := instance.must_close).any():
                lead += f" (but {some_of(instance.site_names, barred)}, which must stay closed)"
            raise InfeasibleError(Problem("", f"{lead}, {fault.text}"))
    try:
        PlanSpace.of(scorer).cheapest()
    except InfeasibleError:
        # It imports HiGHS, which is slow to load.
        from varfl_fast.analysis.refusals.rule_blame import explain_conflict

        explain_conflict(instance, scorer)
        raise


def refusal_of(scorer: Scorer, best: Plan, is_proved: bool) -> InfeasibleError:
    """For a search whose `best` plan still misses a target."""
    lead = "no plan within the rules meets" if is_proved else "no plan was found that meets"
    instance, found = best.instance, shortfall(scorer, best) or low_fill(scorer, best)
    fault = f"must_serve clients are short too often; add capacity, or {WAY_OUT}"
    fault = found.text if found else fault
    if not found and (broken := best.broken_rules()):
        fault = f"{broken[0]}, since a single-source client counts only with its own site"
    limits = [
        f"{k} = {v:.10g}"
        for k in ("budget", "max_sites")
        if (v := getattr(instance, k)) is not None
    ]
    within = f" under {' and '.join(limits)}" if limits else ""
    plan = f"with the nearest ({some_of(instance.candidates.names, best.is_open) or 'no site'})"
    return InfeasibleError(Problem("", f"{lead} the targets{within}: {plan}, {fault}"))
