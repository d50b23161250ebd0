"""Territories for a plan that has none, and what a plan's territories cost it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from varfl_fast.context import Context
from varfl_fast.model.planning import assignments_of
from varfl_fast.model.results import SingleSourcing
from varfl_fast.model.words.names import some_of
from varfl_fast.program.homes import UNSETTLED
from varfl_fast.program.plan import Plan
from varfl_fast.program.rules import Rules
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.stages.assigning import Assigning
from varfl_fast.search.stages.proving import Proving
from varfl_fast.search.stages.stage import Standing
from varfl_fast.search.territories.judge import Judge
from varfl_fast.search.territories.zoning import Zoning
from varfl_fast.search.tuning import ZONING


def settled(context: Context, plan: Plan, deadline: float) -> Plan:
    """The plan, with a good site for each single-source client that it gives none."""
    if plan.is_settled:
        return plan
    program, settings, is_open = plan.program, context.settings, plan.is_open
    sizes = program.finite(plan.sizes)
    # Its sites and sizes are all that is allowed, whatever rules they break.
    covers = tuple(c for c in program.rules.covers if c.holds(is_open[None])[0])
    rules = Rules(is_open, ~is_open, 0, program.n, np.inf, program.rules.site, (), covers)
    held = np.where(is_open, sizes, program.capacity)
    pinned = replace(program, capacity=held, least_capacity=held, rules=rules)
    scorer = context.scorer().on(pinned)
    zoning = Zoning(scorer, sizes, settings.seed)
    homes = zoning.annealer.homes(zoning.anneal([(is_open, None)], ZONING.rough)[0])
    with context.job.until(deadline, "the choice of territories"):
        stage = Assigning(settings, scorer, sizes, homes, keeps_sites=True)
        try:
            stage.finish()
        finally:
            homes = homes if stage.standing.homes is None else stage.standing.homes
        if stage.standing.value <= program.ceiling:
            found = Proving(settings, scorer, stage.standing, context.job.check).finish().homes
            homes = homes if found is None else found
    assert plan.homes is not None
    return plan._replace(homes=np.where(plan.homes == UNSETTLED, homes, plan.homes))


def on_the_assignments(given: object, plan: Plan) -> Iterator[str]:
    """Notes on the assignments that were missing from the `given` plan, or are not used."""
    instance = plan.instance
    if plan.homes is not None and not plan.is_settled:
        owners = plan.program.owner[plan.homes == UNSETTLED]
        whom = some_of(instance.client_names, np.isin(np.arange(instance.n_clients), owners))
        yield (
            f"The plan gave no site for {whom}, so good territories were chosen for its sites and "
            "sizes. Better ones may exist."
        )
    listed = assignments_of(given)
    is_unused = (
        np.array([name in listed for name in instance.client_names]) & ~instance.single_source
    )
    if is_unused.any():
        yield (
            f"The plan assigns {some_of(instance.client_names, is_unused)}, but any site may ship "
            "there. Set single_source to hold those clients to their sites."
        )


def single_sourcing(
    context: Context, plan: Plan, standing: Standing | None = None
) -> SingleSourcing | None:
    """Against the search's best plan with free shipments, or else against the same plan."""
    instance, ceiling = context.instance, context.program.ceiling
    if not instance.single_source.any():
        return None
    if standing and standing.free_plan is not None and not any(instance.assigned_to):
        value, free_value, sizes = standing.value, standing.free_value, standing.free_plan
    else:
        sizes, scorer = context.program.finite(plan.sizes), context.housing(None).scorer()
        value = _score(scorer, plan._replace(sizes=sizes))
        free = translate(instance.replace(single_source=False, assigned_to=None))
        free_value = context._replace(program=free).scorer().score_one(sizes)
        ceiling = min(ceiling, free.ceiling)
    if free_value > ceiling:
        return None
    if value < free_value:
        # The search with free shipments missed a plan that is at least as good.
        free_value, sizes = value, context.program.finite(plan.sizes)
    named = dict(Plan(instance, sizes).named())
    return SingleSourcing(
        value=value if value <= ceiling else None, free_value=free_value, free_plan=named
    )


def _score(scorer: Scorer, plan: Plan) -> float:
    if plan.homes is None:
        return scorer.score_one(plan.sizes)
    return Judge(scorer).score(plan.sizes, plan.homes).value
