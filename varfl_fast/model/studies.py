"""What `compare`, `sweep`, `frontier` and `explain` return.

An interrupted study has `finished` false and holds the cells that were done.
"""

from typing import Any, Literal

from varfl_fast.model.results import Record, Result, SearchStep
from varfl_fast.model.settings import Method, Settings
from varfl_fast.model.version import FORMAT


class Study(Record):
    format: int = FORMAT
    finished: bool = True
    settings: Settings
    versions: dict[str, str]


class ComparisonRun(Record):
    """One method on one seed. `var` is on fresh scenarios, `search_var` and `history` are not."""

    method: Method
    seed: int
    var: float
    search_var: float
    evaluations: int
    plan: dict[str, float]
    history: tuple[SearchStep, ...]


class MethodSummary(Record):
    """One method's `var` over its runs. `spread` is the standard deviation."""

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


class Sweep(Study):
    study: Literal["sweep"] = "sweep"
    cells: tuple[SweepCell, ...]


class FrontierPoint(Record):
    var: float
    var_interval: tuple[float, float]
    expected_loss: float
    investment: float
    plan: dict[str, float]


class Frontier(Study):
    """Plans from the least VaR to the least expected loss; none beats another on both."""

    study: Literal["frontier"] = "frontier"
    confidence: float
    points: tuple[FrontierPoint, ...]


class Driver(Record):
    """Roughly what one estimate adds to the loss at the VaR by being away from its mean."""

    kind: Literal["demand", "unit_cost"]
    name: str
    contribution: float


class WhatIf(Record):
    """The rise in VaR from closing or opening one site. `allowed` is false if it breaks a limit."""

    action: Literal["close", "open"]
    site: str
    var_change: float
    allowed: bool


class Explanation(Record):
    """Figures for the report, on the search's scenarios. `drivers` come largest first.

    `resized` says that the other sites' capacities were chosen again for each `what_if`.
    """

    drivers: tuple[Driver, ...]
    what_if: tuple[WhatIf, ...]
    resized: bool
