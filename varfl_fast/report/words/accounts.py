"""Where the money goes, as rows that add up: for one plan, and from one plan to another."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Result
from varfl_fast.report.blocks import Table, cells
from varfl_fast.report.words.phrases import PLAN_NAMES, signed, view_of

ACCOUNT_NAMES = {
    "revenue": "Revenue",
    "fixed": "Fixed costs",
    "capacity": "Capacity costs",
    "closing": "Closing costs",
    "supply": "Supply",
    "inbound": "Inbound freight",
    "handling": "Handling (unit costs)",
    "outbound": "Outbound freight",
    "shortage": "Shortage costs",
}
_ROUNDING = 1e-9


class Line(NamedTuple):
    """Signed as the total is quoted: under a profit, costs are negative."""

    name: str
    mean: float
    at_var: float


def lines(result: Result) -> list[Line]:
    """The parts that are not 0, and then the total. Empty if there is no breakdown."""
    sign, noun = view_of(result)
    parts = [
        Line(ACCOUNT_NAMES[part.name], sign * part.mean, sign * part.at_var)
        for part in result.breakdown
        if part.mean or part.at_var
    ]
    return [*parts, _total(noun.capitalize(), result, sign)] if parts else []


def bridge(result: Result, other: Result) -> list[Line]:
    """The other plan's total, each part's change, and this plan's total."""
    if not (result.breakdown and other.breakdown):
        return []
    sign, noun = view_of(result, other)
    steps = [
        Line(
            ACCOUNT_NAMES[new.name],
            sign * _change(old.mean, new.mean),
            sign * _change(old.at_var, new.at_var),
        )
        for new, old in zip(result.breakdown, other.breakdown, strict=True)
    ]
    last, first = (
        _total(f"{name}'s {noun}", plan, sign)
        for name, plan in zip(PLAN_NAMES, (result, other), strict=True)
    )
    return [first, *(step for step in steps if step.mean or step.at_var), last]


def investments(instance: Instance, result: Result) -> dict[str, float]:
    """Each open site's fixed plus capacity cost, by its name in the plan."""
    candidates, plan = instance.candidates, result.plan
    costs = candidates.outlay(np.array([plan.get(name, 0.0) for name in candidates.names]))
    return {n: cost for n, cost in zip(candidates.names, costs.tolist(), strict=True) if n in plan}


def breakdown_table(result: Result) -> Table | None:
    rows = [[line.name, *cells(line.mean, line.at_var)] for line in lines(result)]
    return _table("Where the money goes", rows, bool(result.loss_sd))


def bridge_table(result: Result, other: Result) -> Table | None:
    steps = bridge(result, other)
    rows = [[step.name, *cells(*step[1:])] for step in steps]
    rows[1:-1] = [[step.name, *map(signed, step[1:])] for step in steps[1:-1]]
    return _table("From the other plan to this one", rows, bool(result.loss_sd or other.loss_sd))


def _table(heading: str, rows: list[list[str]], is_uncertain: bool) -> Table | None:
    headings = (heading, ">On average", ">At the VaR") if is_uncertain else (heading, ">Amount")
    cut = [row[: len(headings)] for row in rows]
    return Table(headings, cut, has_total=True) if rows else None


def _total(name: str, result: Result, sign: int) -> Line:
    return Line(name, sign * (result.expected_loss or 0.0), sign * result.var)


def _change(old: float, new: float) -> float:
    return new - old if abs(new - old) > _ROUNDING * abs(new) else 0.0
