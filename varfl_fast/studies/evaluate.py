"""The risk of a given plan."""

import threading
from typing import Any

from varfl_fast.analysis.assessment import assess
from varfl_fast.analysis.single_sourcing import on_the_assignments, settled, single_sourcing
from varfl_fast.context import open_context
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Progress, Result
from varfl_fast.model.settings import Settings, check_arguments
from varfl_fast.program.plan import Plan, PlanLike
from varfl_fast.runtime.allowance import within
from varfl_fast.runtime.job import Callback
from varfl_fast.runtime.memory import check_job_fits

# Under a time limit, each step may take this share of the time that is left.
_ASSIGNING, _COMPARING = 0.5, 0.1


@within()
def evaluate(
    instance: Instance,
    plan: PlanLike,
    settings: Settings | None = None,
    callback: Callback | None = None,
    *,
    stop: threading.Event | None = None,
    executor: Any = None,
) -> Result:
    """Score `plan`, such as {"S2": 220, "S6": None}, where None means full capacity.

    The scenarios are those on which `solve` scores its winner, so one seed gives both the same
    VaR. Single-source clients that an `AssignedPlan` does not place get good sites, with a note.
    A plan that breaks the planner's limits is scored, with a note. `callback` only watches;
    setting `stop` raises `Interrupted`. `executor` is as for `solve`.
    """
    settings = check_arguments(instance, settings).resolved(instance)
    checked = Plan.of(instance, plan)
    check_job_fits(instance, settings, searches=False)
    with open_context(instance, settings, None, callback, stop, None, executor) as context:
        context.job.enter(Progress(phase="validate", fraction=0.0))
        notes = tuple(on_the_assignments(plan, checked))
        until, territories = context.job.allowance.until, None
        checked = settled(context, checked, until(_ASSIGNING))
        with context.job.until(until(_COMPARING), "the comparison with free shipments"):
            territories = single_sourcing(context, checked)
        result = assess(context, checked)
    return result.model_copy(update={"notes": notes + result.notes, "single_sourcing": territories})
