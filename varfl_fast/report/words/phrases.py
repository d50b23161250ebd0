"""The labels that the plots and the pages share. All are plain text."""

from collections.abc import Iterator, Sequence

from varfl_fast.model.objective import OBJECTIVES, Objective
from varfl_fast.model.results import Result
from varfl_fast.model.studies import Explanation, RefusedCell, Sweep, SweepCell, WhatIf
from varfl_fast.model.words.lanes import length, with_unit
from varfl_fast.model.words.shares import stated_percent
from varfl_fast.report.words.formats import amount

PLAN_NAMES = ("This plan", "The other plan")
# For each kind of risk driver: the name of one, and of them all.
DRIVER_NAMES = {
    "demand": ("Demand", "demands"),
    "unit_cost": ("Unit cost", "unit costs"),
    "price": ("Price", "prices"),
    "supplier_cost": ("Supplier", "suppliers' costs"),
    "freight": ("Freight", "freight rates"),
    "outage": ("Outage", "outages"),
}


def money_view(loss: float, has_revenue: bool = True) -> tuple[int, str]:
    """The sign that turns a loss into what a planner would quote, and its name."""
    return (-1, "profit") if loss < 0 else (1, "net cost" if has_revenue else "cost")


def earns(*results: Result) -> bool:
    """Whether any has revenue, or may have, since it holds no breakdown."""
    return any(not result.breakdown or result.breakdown[0].mean for result in results)


def view_of(result: Result, *others: Result) -> tuple[int, str]:
    """One view for all the figures of these results, so that they can stand side by side."""
    loss = result.value if result.expected_loss is None else result.expected_loss
    return money_view(loss, earns(result, *others))


def measure_at_confidence(measure: Objective) -> str:
    return measure.name + f" at {stated_percent(1 - measure.beta)} confidence" * (measure.tail < 1)


def upper_first(text: str) -> str:
    return text[:1].upper() + text[1:]


def signed(change: float) -> str:
    return "+" * (change > 0) + amount(change)


def change_name(move: WhatIf) -> str:
    return f"{move.action.capitalize()} {move.site}" + " *" * (not move.allowed)


def change_figure(move: WhatIf) -> str:
    if move.value_change is None:
        return "no shortfall" if move.allowed else "shortfall"
    return signed(move.value_change)


def coverage_figures(result: Result, unit: str) -> Iterator[tuple[str, float]]:
    """For each coverage target, the share that counts for it and the share that is served."""
    for cover in result.coverage:
        within = length(cover.within, unit)
        yield f"Covered within {within}", cover.reached
        if cover.served is not None:
            yield f"Served within {within}", cover.served


def explained_measure(explanation: Explanation) -> tuple[str, str]:
    """The objective's name, and the outcomes that the drivers are about."""
    measure = OBJECTIVES[explanation.objective]
    return measure.name, measure.outcomes


def swept_keys(sweep: Sweep) -> list[str]:
    cells = sweep.cells or sweep.refused
    return list(cells[0].values) if cells else []


def swept_label(sweep: Sweep, *keys: str) -> str:
    """The heading for the values of these keys, with the unit of any that is a distance."""
    unit = sweep.cells[0].result.distance_unit if sweep.cells else ""
    return ", ".join(with_unit(key, unit * key.endswith(".within")) for key in keys)


def swept_measure(sweep: Sweep) -> Objective | None:
    """The one measure of all the runs, if they have but one. Their confidence may differ."""
    settings = [cell.result.settings for cell in sweep.cells] or [sweep.settings]
    return settings[0].measure if len({each.objective for each in settings}) == 1 else None


def swept_name(sweep: Sweep) -> str:
    measure = swept_measure(sweep)
    return measure.name if measure else "objective"


def service_key(sweep: Sweep) -> str | None:
    """The service target that a sweep varies, if it varies one by number."""
    points = [cell.values for cell in sweep.cells] + [cell.values for cell in sweep.refused]
    keys = (key for key in swept_keys(sweep) if key.startswith("service."))
    return next((k for k in keys if all(type(p[k]) in (int, float) for p in points)), None)


def cell_name(cell: SweepCell | RefusedCell, keys: Sequence[str]) -> str:
    """The cell's values for `keys`, as a config spells them."""
    values = (cell.values[key] for key in keys)
    return ", ".join(str(v).lower() if isinstance(v, bool | None) else str(v) for v in values)
