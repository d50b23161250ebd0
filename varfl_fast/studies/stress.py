"""How one plan fares if the data is wrong, against the plan made for each such case."""

import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from varfl_fast.analysis.case_networks import CaseNetwork, case_networks
from varfl_fast.model.arrays import State
from varfl_fast.model.cases import Case, checked_cases
from varfl_fast.model.instance import Instance
from varfl_fast.model.planning import assignments_of
from varfl_fast.model.results import Progress, Result
from varfl_fast.model.scaling import has_data
from varfl_fast.model.settings import Settings, check_arguments
from varfl_fast.model.stress import CaseResult, Stress
from varfl_fast.program.plan import Plan, PlanLike
from varfl_fast.program.translation.network import translate
from varfl_fast.runtime.allowance import within
from varfl_fast.runtime.job import Callback, CheckpointStore, open_job
from varfl_fast.runtime.memory import check_job_fits
from varfl_fast.studies.cells.regret import Trial, try_base, try_case
from varfl_fast.studies.cells.runs import Cells, check_cell_count

_STANDARD_FACTORS = {
    "Demand +20%": {"demand": 1.2},
    "Demand -20%": {"demand": 0.8},
    "Prices -10%": {"price": 0.9},
    "Unit costs +10%": {"unit_cost": 1.1, "supplier_cost": 1.1},
    "Freight +25%": {"freight": 1.25},
    "Building costs +20%": {"fixed_cost": 1.2, "capacity_cost": 1.2},
}
_GROWN = (
    "Where capacity costs nothing, the chosen plan may use a site up to its limit, although the "
    "plan shows only what the base case calls for. To hold it to those sizes, give it as the plan."
)
_HELD = (
    "The plan keeps the capacities that were given, even where more would cost nothing. Those of a "
    "run are only what its base case calls for; give sites without capacities to lift them."
)


@within()
def stress(
    instance: Instance,
    settings: Settings | None = None,
    cases: Iterable[Case | Mapping[str, Any]] | None = None,
    plan: PlanLike | None = None,
    *,
    callback: Callback | None = None,
    stop: threading.Event | None = None,
    checkpoint: CheckpointStore | None = None,
    executor: Any = None,
) -> Stress:
    """Score `plan` in each case, solve the case from it, and report the difference as regret.

    Without a plan, that of `solve` is tested. Without cases, the standard ones are used: demand
    ±20%, prices -10%, unit costs +10%, freight +25%, building costs +20%, and losing the busiest
    site, or in a chain also supplier. A config's are `load(path).cases`.
    All cases are checked before any runs.
    """
    settings = check_arguments(instance, settings)
    given = checked_cases(() if cases is None else cases)
    networks = case_networks(instance, settings, given or tuple(_standard_cases(instance)))
    check_cell_count(1 + len(networks), "cases")
    for network, own in [(instance, settings), *((n.instance, n.settings) for n in networks)]:
        if network:
            check_job_fits(network, own.resolved(network), searches=True)
    held = None if plan is None else Plan.of(instance, plan).named()
    request: State = {"command": "stress", "plan": held, "cases": list(map(_identity, networks))}
    request |= {"assignments": listed} if (listed := assignments_of(held)) else {}
    base: CaseResult | None = None

    def overall(progress: Progress) -> bool | None:
        done = 1 + progress.fraction * len(networks) if base else 1
        update = {"fraction": done / (1 + len(networks))}
        return callback and callback(progress.model_copy(update=update))

    with open_job(instance, settings, request, overall, stop, checkpoint, executor) as job:
        study, tasks = Cells(instance, settings, job), []
        notes = [warning for n in networks if n.instance for warning in n.warnings]
        share = 1 / (1 + len(networks) + (not given))
        base = study.run("base", try_base, CaseResult, [(settings, held)], share).get(0)
        if base and base.chosen:
            if not given:
                networks += case_networks(instance, settings, [*_losses(instance, base.chosen)])
            shown = base.chosen.plan
            roomy = _with_free_capacity(instance, settings, shown) if held is None else held
            tasks = [(n.settings, Trial(instance, n, shown, roomy)) for n in networks]
            if _with_free_capacity(instance, settings, shown) != (shown if held is None else held):
                notes.append(_GROWN if held is None else _HELD)
        results = tuple(study.run("cases", try_case, CaseResult, tasks).values())
    return Stress(
        **study.heading(*(note[0].upper() + note[1:].rstrip(".") + "." for note in notes)),
        plan=base.chosen.plan if base and base.chosen else {},
        plan_was_given=held is not None,
        standard_cases=not given,
        base=base,
        cases=results,
        **_site_lists([base, *results] if base else []),
    )


def _standard_cases(instance: Instance) -> Iterator[Case]:
    for name, factors in _STANDARD_FACTORS.items():
        if scale := {kind: by for kind, by in factors.items() if has_data(instance, kind)}:
            yield Case(name, scale)


def _losses(instance: Instance, chosen: Result) -> Iterator[Case]:
    """Of the busiest site, and of the busiest supplier where suppliers are more than a price."""
    for site in sorted((s for s in chosen.sites if s.open), key=lambda s: -(s.mean_use or 0))[:1]:
        yield Case(f"Lose {site.name}", set={f"site.{site.name}.status": "closed"})
    is_chain = instance.products or translate(instance).lanes.limits
    for supplier in sorted(chosen.suppliers if is_chain else (), key=lambda s: -s.mean_use)[:1]:
        yield Case(f"Lose supplier {supplier.name}", set={f"supplier.{supplier.name}.capacity": 0})


def _with_free_capacity(
    instance: Instance, settings: Settings, plan: dict[str, float]
) -> dict[str, float]:
    """Undoes the trimming of a result."""
    if settings.search.literal_capacities:
        return plan
    candidates = instance.candidates
    limits = zip(candidates.names, candidates.capacity, candidates.capacity_cost, strict=True)
    return plan | {name: float(most) for name, most, cost in limits if name in plan and not cost}


def _identity(network: CaseNetwork) -> list[Any]:
    data = network.instance.fingerprint() if network.instance else network.conflict
    return [network.case.name, data, network.case.changes]


def _site_lists(cases: Sequence[CaseResult]) -> dict[str, Any]:
    """Which sites the best plans open: always, sometimes or never."""
    opens: dict[str, set[bool]] = {}
    for case in cases:
        for site in case.best.sites if case.best else ():
            opens.setdefault(site.name, set()).update([site.open] * (site.name not in case.barred))
    return {
        "always_open": [name for name, seen in opens.items() if seen == {True}],
        "sometimes_open": [name for name, seen in opens.items() if len(seen) == 2],
        "never_open": [name for name, seen in opens.items() if True not in seen],
    }
