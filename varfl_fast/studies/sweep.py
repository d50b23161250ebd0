"""One solve for each point of a grid of settings, limits or service targets."""

import itertools
import math
import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from varfl_fast.analysis.case_networks import NUMBER_KEYS
from varfl_fast.analysis.refusals.feasibility import check_replications
from varfl_fast.model.errors import InfeasibleError, InputError, Problem, suggest
from varfl_fast.model.instance import Instance
from varfl_fast.model.record import Record
from varfl_fast.model.results import Result
from varfl_fast.model.settings import Settings, check_arguments, setting_names
from varfl_fast.model.studies import RefusedCell, Sweep, SweepCell
from varfl_fast.runtime.allowance import within
from varfl_fast.runtime.job import Callback, CheckpointStore, open_job
from varfl_fast.runtime.memory import check_job_fits
from varfl_fast.studies.cells.runs import Cells, Task, check_cell_count, solve_cell

# Lists whose entries are swept by number, as in service.coverage.1.share: the argument, its keys.
_LIST_KEYS = {
    "service.coverage": ("coverage", ("share", "within")),
    "limits.group": ("groups", ("min_sites", "max_sites")),
    "outage": ("outages", ("chance", "capacity_left")),
}


class _Attempt(Record):
    """A cell's result, or why it has none."""

    result: Result | None = None
    refusal: str = ""


@within()
def sweep(
    instance: Instance,
    settings: Settings | None,
    grid: Mapping[str, Iterable[Any]],
    *,
    callback: Callback | None = None,
    stop: threading.Event | None = None,
    checkpoint: CheckpointStore | None = None,
    executor: Any = None,
) -> Sweep:
    """Solve for every combination in `grid`, such as {"confidence": [0.8, 0.9, 0.95]}.

    Keys are dotted settings, `limits.*`, `correlation.*`, `service.fill_rate`, or an entry of a
    list such as `service.coverage.1.share`. All cells are checked before any runs. Those in which
    no plan meets the targets are listed as `refused`.
    """
    settings = check_arguments(instance, settings)
    axes = {key: _axis(instance, key, values) for key, values in grid.items()}
    check_cell_count(math.prod(map(len, axes.values())) if axes else 0, "grid")
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    tasks = [_task(instance, settings, point) for point in points]
    request = {"command": "sweep", "grid": [[key, values] for key, values in axes.items()]}
    with open_job(instance, settings, request, callback, stop, checkpoint, executor) as job:
        study = Cells(instance, settings, job)
        attempts = study.run("cells", _attempt, _Attempt, tasks).items()
    cells = tuple(SweepCell(values=points[k], result=a.result) for k, a in attempts if a.result)
    refused = tuple(
        RefusedCell(values=points[k], reason=a.refusal) for k, a in attempts if not a.result
    )
    if study.finished and not cells:
        raise InfeasibleError(*(Problem(str(cell.values), cell.reason) for cell in refused[:3]))
    return Sweep(**study.heading(), cells=cells, refused=refused)


def _attempt(instance: Instance, task: Task, stop: threading.Event | None) -> _Attempt:
    try:
        return _Attempt(result=solve_cell(instance, task, stop))
    except InfeasibleError as error:
        return _Attempt(refusal=str(error))


def _entry_keys(instance: Instance) -> dict[str, tuple[str, int, str]]:
    """Each sweepable key of a list's entry. A list of one needs no number."""
    keys = {}
    for prefix, (argument, fields) in _LIST_KEYS.items():
        count = len(getattr(instance, argument))
        for index, field in itertools.product(range(count), fields):
            keys[f"{prefix}.{index + 1}.{field}"] = argument, index, field
            if count == 1:
                keys[f"{prefix}.{field}"] = argument, index, field
    return keys


def _axis(instance: Instance, key: str, values: Iterable[Any]) -> list[Any]:
    known = [*setting_names(), *NUMBER_KEYS, *_entry_keys(instance)]
    for prefix, (argument, _) in _LIST_KEYS.items():
        if str(key).startswith(prefix) and not getattr(instance, argument):
            raise InputError(Problem(key, f"there is no {prefix} to vary; add one to the config"))
    if key not in known:
        raise InputError(Problem(key, f"cannot be swept; {suggest(key, known)}"))
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(Problem(key, f"{values!r} is not a list; give the values to try"))
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def _task(instance: Instance, settings: Settings, point: dict[str, Any]) -> Task:
    changes = {NUMBER_KEYS[key]: value for key, value in point.items() if key in NUMBER_KEYS}
    entries = _entry_keys(instance)
    for key in point.keys() & entries.keys():
        argument, index, field = entries[key]
        listed = changes.setdefault(argument, list(getattr(instance, argument)))
        listed[index] = replace(listed[index], **{field: point[key]})
    changed = instance.replace(**changes) if changes else instance
    own = settings.replace({k: point[k] for k in point if k not in NUMBER_KEYS | entries})
    check_replications(changed, own)
    check_job_fits(changed, own.resolved(changed), searches=True)
    return own, changes
