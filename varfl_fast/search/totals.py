"""The stages of a search as one: for its result, and for the reports on the way."""

import math

from varfl_fast.context import Context
from varfl_fast.model.results import Phase, Progress
from varfl_fast.program.plan import Plan
from varfl_fast.search.course import CERTIFY, REFINE, Ended
from varfl_fast.search.stages.stage import Standing


def total_of(stages: Ended, ceiling: float, with_history: bool = True) -> Standing | None:
    """The best plan, the summed counts and one running history of `stages`, which are in order."""
    found = min(stages.values(), key=lambda stage: stage.value, default=None)
    if not found or found.value == math.inf:
        return None
    # A refined plan may well score worse on the search's own scenarios.
    best, last = stages.get(REFINE, found), stages.get(CERTIFY, found)
    reason = best.reason if last.reason == "optimal" and best.value > last.value else last.reason
    if last.reason != "optimal" and any(stage.reason == "time_limit" for stage in stages.values()):
        reason = "time_limit"
    free = min(stages.values(), key=lambda stage: stage.free_value)
    bound = min(max(stage.bound for stage in stages.values()), best.value)
    total = Standing(best.plan, best.value, bound, reason, var=best.var, homes=best.homes)
    total.free_plan, total.free_value = free.free_plan, free.free_value
    lowest = math.inf, math.inf
    for stage in stages.values():
        for phase, evaluations, value, bound, var in stage.history if with_history else ():
            lowest = (value, var) if phase == "refine" else min(lowest, (value, var))
            bound = total.bound if phase == "refine" else bound
            if lowest[0] <= ceiling:
                count = total.evaluations + evaluations
                total.history.append((phase, count, lowest[0], bound, lowest[1]))
        total.generations += stage.generations
        total.evaluations += stage.evaluations
        total.nodes += stage.nodes
        total.lps += stage.lps
    return total


def progress_of(context: Context, stages: Ended, phase: Phase, fraction: float) -> Progress:
    total = total_of(stages, context.program.ceiling, with_history=False)
    assert total
    if total.value > context.program.ceiling:
        return Progress(phase=phase, fraction=min(1.0, fraction), evaluations=total.evaluations)
    return Progress(
        phase=phase,
        fraction=min(1.0, fraction),
        evaluations=total.evaluations,
        var=total.var,
        value=total.value,
        lower_bound=None if total.gap is None else total.bound,
        gap=total.gap,
        plan=Plan(context.instance, total.plan, total.homes).named(),
    )
