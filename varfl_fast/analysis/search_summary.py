"""What a search reached, as a result tells it. That is all the result of one that was stopped."""

import math

from varfl_fast.analysis.assessment import result_of
from varfl_fast.analysis.operations import site_results
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Progress, Result, SearchStep, SearchSummary
from varfl_fast.model.settings import Settings
from varfl_fast.program.plan import Plan
from varfl_fast.risk.sampling.omega import Omega
from varfl_fast.search.stages.stage import Standing


def unfinished_result(plan: Plan, settings: Settings, search: SearchSummary) -> Result:
    note = (
        f"This is the best plan so far. Its {settings.measure.name} is the search's own figure, "
        "which tends to flatter it, because it was not scored again on fresh scenarios."
    )
    figures = {"var": search.var, "value": search.value, settings.measure.field: search.value}
    details = {"search": search, "sites": site_results(plan), "notes": (note,)}
    return result_of(plan, settings, finished=False, **figures, **details)


def result_so_far(instance: Instance, settings: Settings, progress: Progress) -> Result:
    """An unfinished result from a search's last report, for a caller that cannot wait for it."""
    assert progress.var is not None
    assert progress.value is not None
    settings, plan = settings.resolved(instance), Plan.of(instance, progress.plan)
    bound = -math.inf if progress.lower_bound is None else progress.lower_bound
    standing = Standing(plan.sizes, progress.value, bound, "interrupted", var=progress.var)
    standing.evaluations = progress.evaluations
    scenarios = Omega(plan.program, settings.evaluation.scenarios or 1).count
    return unfinished_result(plan, settings, summary_of(standing, settings, scenarios))


def summary_of(standing: Standing, settings: Settings, scenarios: int) -> SearchSummary:
    assert standing.reason
    history = (
        SearchStep(phase=phase, evaluations=count, var=var, value=value, lower_bound=_finite(bound))
        for phase, count, value, bound, var in standing.history
    )
    return SearchSummary(
        var=standing.var,
        value=standing.value,
        lower_bound=_finite(standing.bound),
        gap=standing.gap,
        proven_optimal=standing.reason == "optimal",
        stop_reason=standing.reason,
        method=settings.search.method,
        scenarios=scenarios,
        generations=standing.generations,
        evaluations=standing.evaluations,
        nodes=standing.nodes,
        lps_solved=standing.lps,
        history=tuple(history),
    )


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None
