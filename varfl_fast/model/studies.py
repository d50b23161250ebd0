"""What `compare`, `sweep`, `frontier` and `explain` return.

An interrupted study has `finished` false and holds the cells that were done.
"""

from typing import Any, Literal

from varfl_fast.model.objective import ObjectiveKey
from varfl_fast.model.reading import Reading
from varfl_fast.model.record import Record
from varfl_fast.model.results import Planned, Result, SearchStep, Valued
from varfl_fast.model.settings import Method, Settings
from varfl_fast.model.version import FORMAT


class Study(Record):
    format: int = FORMAT
    finished: bool = True
    settings: Settings
    versions: dict[str, str]
    reading: Reading | None = None
    notes: tuple[str, ...] = ()


class ComparisonRun(Valued, Planned):
    """One method on one seed. The `search_` figures and `history` are not on fresh scenarios."""

    method: Method
    seed: int
    var: float
    search_var: float
    evaluations: int
    plan: dict[str, float]
    history: tuple[SearchStep, ...]
    value: float
    search_value: float


class MethodSummary(Record):
    """One method's `value` over its runs. `spread` is the standard deviation."""

    method: Method
    runs: int
    best: float
    median: float
    worst: float
    spread: float
    best_plan: dict[str, float]


class Comparison(Study):
    study: Literal["compare"] = "compare"
    confidence: float
    methods: tuple[MethodSummary, ...]
    runs: tuple[ComparisonRun, ...]


class SweepCell(Record):
    """One point of the grid. Its result leaves out shipments, clients and the chance curve."""

    values: dict[str, Any]
    result: Result


class RefusedCell(Record):
    """A point of the grid at which no plan keeps the rules and service targets."""

    values: dict[str, Any]
    reason: str


class Sweep(Study):
    study: Literal["sweep"] = "sweep"
    cells: tuple[SweepCell, ...]
    refused: tuple[RefusedCell, ...] = ()


class FrontierPoint(Valued, Planned):
    var: float
    var_interval: tuple[float, float]
    expected_loss: float
    investment: float
    plan: dict[str, float]
    value: float
    value_interval: tuple[float, float]
    cvar: float | None = None


class Frontier(Study):
    """Plans from the least risk, their `value`, to the least expected loss.

    None beats another on both. The risk is `settings.objective`, or the VaR if that is the mean.
    """

    study: Literal["frontier"] = "frontier"
    confidence: float
    points: tuple[FrontierPoint, ...]


class Driver(Record):
    """Roughly what one estimate adds to the loss in bad outcomes by being away from its mean.

    Those are the scenarios at the VaR, or beyond it if the objective is not the VaR.
    """

    kind: Literal["demand", "unit_cost", "price", "supplier_cost", "freight", "outage"]
    name: str
    contribution: float


class WhatIf(Valued):
    """The rise in the VaR and in the objective from closing or opening one site.

    It is sized to keep the service targets and the budget. `allowed` is false if it still breaks a
    rule or misses a target, as `broken` lists. The rises are None where it, or the plan itself,
    leaves `must_serve` clients short too often, since money cannot measure that.
    """

    action: Literal["close", "open"]
    site: str
    var_change: float | None
    allowed: bool
    value_change: float | None
    broken: tuple[str, ...] = ()


class Takeover(Record):
    site: str
    quantity: float


class OutageEffect(Record):
    """An open site wholly down, against it wholly up: the mean rises in loss and unmet demand.

    `short` is the part of `unmet` that falls on `must_serve` clients, and has no price in `cost`.
    `takeovers` are the sites that ship more, the largest first. Among `supplier_outages`, each
    `site` names a supplier.
    """

    site: str
    cost: float
    unmet: float
    short: float
    takeovers: tuple[Takeover, ...]


class Explanation(Record):
    """Figures for the report, on the search's scenarios. `drivers` come largest first.

    `resized` says that the other sites' capacities were chosen again for each `what_if`. `merged`
    says that `what_if` and `outages` were worked out with like clients merged. `rezoned` says that
    the territories were drawn again for each `what_if`.
    """

    drivers: tuple[Driver, ...]
    what_if: tuple[WhatIf, ...]
    resized: bool
    outages: tuple[OutageEffect, ...] = ()
    objective: ObjectiveKey = "var"
    merged: bool = False
    rezoned: bool = False
    supplier_outages: tuple[OutageEffect, ...] = ()
