"""The plans that trade risk against expected profit."""

import threading
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np

from varfl_fast.analysis.assessment import assess
from varfl_fast.context import open_context
from varfl_fast.model.errors import InputError, Problem
from varfl_fast.model.instance import Instance
from varfl_fast.model.record import Record
from varfl_fast.model.results import Planned, Result, Valued, same_scenarios
from varfl_fast.model.settings import Settings, check_arguments
from varfl_fast.model.studies import Frontier, FrontierPoint
from varfl_fast.program.plan import Plan
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.sampling.samples import search_samples
from varfl_fast.risk.scoring.objective_scorers import BlendScorer, Seen
from varfl_fast.runtime.allowance import within
from varfl_fast.runtime.job import Callback, CheckpointStore, open_job
from varfl_fast.runtime.memory import check_job_fits
from varfl_fast.search.stages.assigning import Assigning
from varfl_fast.search.stages.guided import polish_only
from varfl_fast.studies.cells.runs import Cells, Task, solve_cell

_MOST_POINTS = 100
# Under a time limit, the first two rounds take these shares of the time that is left.
_SAFEST_SHARE, _BLENDS_SHARE = 0.35, 0.4
_ZONING_EFFORT = 0.3


class _Candidate(Valued, Planned):
    value: float
    expected_loss: float
    plan: dict[str, float]


class _Candidates(Record):
    found: tuple[_Candidate, ...]


Point = TypeVar("Point", _Candidate, FrontierPoint, Seen)


@within()
def frontier(
    instance: Instance,
    settings: Settings | None = None,
    points: int = 7,
    *,
    callback: Callback | None = None,
    stop: threading.Event | None = None,
    checkpoint: CheckpointStore | None = None,
    executor: Any = None,
) -> Frontier:
    """At most `points` plans, from the least risk to the least expected loss.

    The risk is the objective, or the VaR if the objective is the mean itself.

    The safe end is a whole `solve`. The polish then moves from it under blends of the two figures.
    Every plan met on the way is a candidate, so the front need not be convex; it is not proved
    complete. The chosen plans are scored on the same fresh scenarios, and beaten ones dropped.
    """
    settings = check_arguments(instance, settings)
    if settings.measure.tail == 1:
        settings = settings.replace(objective="var")
    settings = settings.resolved(instance)
    if not isinstance(points, int | np.integer) or not 2 <= points <= _MOST_POINTS:
        raise InputError(Problem("points", f"{points!r} is not allowed; use 2 to {_MOST_POINTS}"))
    check_job_fits(instance, settings, searches=True)
    request = {"command": "frontier", "points": int(points)}
    with open_job(instance, settings, request, callback, stop, checkpoint, executor) as job:
        study = Cells(instance, settings, job)
        safest = list(
            study.run("safest", solve_cell, Result, [(settings, {})], _SAFEST_SHARE).values()
        )
        weights = np.linspace(0, 1, points)[1:].tolist()
        tasks = [(settings, (result.plan, weight)) for result in safest for weight in weights]
        searched = study.run("blends", _search_blend, _Candidates, tasks, _BLENDS_SHARE).values()
        front = _undominated(candidate for cell in searched for candidate in cell.found)
        # The first of the front is the safest plan again, or as good as it.
        shared = same_scenarios(settings, safest[0]) if safest else settings
        plans = [(shared, candidate.plan) for candidate in _spread_out(front, points)[1:]]
        scored = list(study.run("points", _score, FrontierPoint, plans).values())
    return Frontier(
        **study.heading(),
        confidence=settings.confidence,
        points=tuple(_undominated([*map(_point, safest), *scored])),
    )


def _search_blend(instance: Instance, task: Task, stop: threading.Event | None) -> _Candidates:
    settings, (start, weight) = task
    with open_context(instance, settings, stop=stop) as context:
        samples = search_samples(context.program, settings)
        scorer = BlendScorer(context.program, settings, samples, context.job.workers, weight)
        plan = Plan.of(instance, start)
        with context.job.until(context.job.allowance.end, "the search along the frontier"):
            if plan.homes is None:
                polish_only(settings, scorer, plan.sizes)
            else:
                brief = settings.replace(search={"effort": _ZONING_EFFORT * settings.search.effort})
                Assigning(brief, scorer, plan.sizes, plan.homes).finish()
    seen = (
        scorer.seen if plan.homes is None else [s for s in scorer.seen if _is_allowed(instance, s)]
    )
    candidates = (
        _Candidate(value=risk, expected_loss=mean, plan=Plan(instance, sizes, homes).named())
        for risk, mean, sizes, homes in _undominated(seen)
    )
    return _Candidates(found=tuple(candidates))


def _is_allowed(instance: Instance, seen: Seen) -> bool:
    """The search for territories also scores free shipments, and sizes that are out of bounds."""
    plan = Plan(instance, seen.sizes, seen.homes)
    if seen.homes is None or (seen.sizes > translate(instance).capacity).any():
        return False
    return not (plan.broken_limits() or plan.broken_rules())


def _score(instance: Instance, task: Task, stop: threading.Event | None) -> FrontierPoint:
    settings, plan = task
    with open_context(instance, settings, stop=stop) as context:
        return _point(assess(context, Plan.of(instance, plan), np.zeros(context.program.n)))


def _point(result: Result) -> FrontierPoint:
    figures = {name: getattr(result, name) for name in FrontierPoint.model_fields}
    return FrontierPoint(**figures)


def _undominated(points: Iterable[Point]) -> list[Point]:
    """By rising risk, those with a clearly lower expected loss than all before them."""
    front: list[Point] = []
    for point in sorted(points, key=lambda p: (float(f"{p.value:.10g}"), p.expected_loss)):
        margin = 1e-9 * abs(point.expected_loss)
        if not front or point.expected_loss < front[-1].expected_loss - margin:
            front.append(point)
    return front


def _spread_out(front: list[_Candidate], count: int) -> list[_Candidate]:
    """Both ends, and those nearest to even steps along the front."""
    if len(front) <= count:
        return front
    figures = np.array([[point.value, -point.expected_loss] for point in front])
    along = ((figures - figures[0]) / np.ptp(figures, axis=0)).sum(axis=1)
    nearest = np.abs(along - np.linspace(0, along[-1], count)[:, None]).argmin(axis=1)
    return [front[k] for k in np.unique(nearest)]
