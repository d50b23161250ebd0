"""Search methods side by side, over seeds, at equal budgets."""

import statistics
import threading
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Result
from varfl_fast.model.settings import Method, Settings, check_arguments
from varfl_fast.model.studies import Comparison, ComparisonRun, MethodSummary
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.fresh import FreshScenarios
from varfl_fast.runtime.allowance import within
from varfl_fast.runtime.job import Callback, CheckpointStore, open_job
from varfl_fast.runtime.memory import check_job_fits
from varfl_fast.studies.cells.runs import Cells, check_cell_count, solve_cell


@within()
def compare(
    instance: Instance,
    settings: Settings | None = None,
    methods: Sequence[Method] = ("mpso", "pso", "ga"),
    seeds: int | Iterable[int] = 10,
    *,
    polish: bool = False,
    callback: Callback | None = None,
    stop: threading.Event | None = None,
    checkpoint: CheckpointStore | None = None,
    executor: Any = None,
) -> Comparison:
    """Run each method once for each seed, with the same particles and generations.

    The seeds are `search.seed`, so all runs share their scenarios and the spread is the methods'
    own. There is no bound, and no polish unless asked: either would hide the differences.
    """
    settings = check_arguments(instance, settings).resolved(instance)
    pure = {"polish": polish, "certify": False, "time_limit": None, "replications": 0}
    settings = settings.replace(search=pure | {"patience": settings.search.generations + 1})
    names = list(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    numbers = range(int(seeds)) if isinstance(seeds, int | Integral) else list(seeds)
    check_cell_count(len(names) * len(numbers), "seeds")
    check_job_fits(instance, settings, searches=True)
    # On shared scenarios, the fewest that can be trusted show the differences well enough.
    shared = settings.validating_on(FreshScenarios(translate(instance), settings).least)
    cells = [
        shared.replace(search={"method": m, "seed": s, "refine": False})
        for m in names
        for s in numbers
    ]
    request = {"command": "compare", "runs": [[c.search.method, c.search.seed] for c in cells]}
    with open_job(instance, settings, request, callback, stop, checkpoint, executor) as job:
        study = Cells(instance, settings, job)
        results = study.run("runs", solve_cell, Result, [(cell, {}) for cell in cells])
    runs = tuple(map(_run_of, results.values()))
    by_method = ([run for run in runs if run.method == method] for method in names)
    return Comparison(
        **study.heading(),
        confidence=settings.confidence,
        methods=tuple(_summary(own) for own in by_method if own),
        runs=runs,
    )


def _run_of(result: Result) -> ComparisonRun:
    assert result.search
    return ComparisonRun(
        method=result.search.method,
        seed=result.settings.search.seed or 0,
        var=result.var,
        search_var=result.search.var,
        value=result.value,
        search_value=result.search.value,
        evaluations=result.search.evaluations,
        plan=result.plan,
        history=result.search.history,
    )


def _summary(runs: list[ComparisonRun]) -> MethodSummary:
    values = [run.value for run in runs]
    return MethodSummary(
        method=runs[0].method,
        runs=len(runs),
        best=min(values),
        median=statistics.median(values),
        worst=max(values),
        spread=statistics.stdev(values) if len(runs) > 1 else 0.0,
        best_plan=min(runs, key=lambda run: run.value).plan,
    )
