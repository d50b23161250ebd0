"""What `solve` and `evaluate` return. `to_dict` gives the stored JSON form.

Results hold no timings, so that one seed gives one result on any machine load.
"""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from varfl_fast.model.settings import Method, Settings
from varfl_fast.model.version import FORMAT

Phase = Literal["swarm", "polish", "bound", "validate", "cells"]
StopReason = Literal[
    "optimal",
    "gap_tolerance",
    "work_limit",
    "time_limit",
    "local_optimum",
    "generations",
    "patience",
    "callback",
    "interrupted",
]


class Record(BaseModel):
    """A frozen record with a strict JSON form."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


class SiteResult(Record):
    """One site. `use_at_var` and `shadow_price` are means over the scenarios at the VaR."""

    name: str
    open: bool
    capacity: float
    mean_use: float | None = None
    peak_use: float | None = None
    use_at_var: float | None = None
    shadow_price: float | None = None


class ClientResult(Record):
    """One client. `demand` and `unmet` are means at the VaR; the others are over all scenarios."""

    name: str
    demand: float
    unmet: float
    mean_demand: float
    mean_unmet: float


class Shipment(Record):
    """The mean quantity on one lane over the scenarios at the VaR."""

    site: str
    client: str
    quantity: float


class ChanceCurve(Record):
    """Points of Ch{loss >= L}: `loss` rises and `chance` falls."""

    loss: tuple[float, ...]
    chance: tuple[float, ...]


class SearchStep(Record):
    """The search after `evaluations` plans were scored. Swarms log every generation."""

    phase: Phase
    evaluations: int
    var: float
    lower_bound: float | None = None


class SearchSummary(Record):
    """The search error. `var`, `lower_bound` and `gap` hold for the search's own scenarios."""

    var: float
    lower_bound: float | None
    gap: float | None
    proven_optimal: bool
    stop_reason: StopReason
    method: Method
    scenarios: int
    generations: int
    evaluations: int
    nodes: int
    lps_solved: int
    history: tuple[SearchStep, ...]


class Result(Record):
    """A plan and its risk on fresh scenarios. `search` is None after `evaluate`.

    An interrupted run has `finished` false. Its plan was not scored again, so `var` is the
    search's figure and the other risk figures are None or empty. `beside` holds the second plan
    of `evaluate --beside`.
    """

    format: int = FORMAT
    finished: bool = True
    confidence: float
    var: float
    var_interval: tuple[float, float] | None = None
    expected_loss: float | None = None
    loss_sd: float | None = None
    chance_of_loss: float | None = None
    investment: float
    sites: tuple[SiteResult, ...]
    search: SearchSummary | None = None
    notes: tuple[str, ...] = ()
    clients: tuple[ClientResult, ...] = ()
    shipments: tuple[Shipment, ...] = ()
    chance_curve: ChanceCurve | None = None
    validation_lps: int = 0
    highs_checked: int = 0
    beside: "Result | None" = None
    seed: int
    settings: Settings
    versions: dict[str, str]

    @property
    def plan(self) -> dict[str, float]:
        """The open sites and their capacities, as `evaluate` takes them."""
        return {site.name: site.capacity for site in self.sites if site.open}

    def to_dict(self) -> dict[str, Any]:
        absent = {name for name in ("search", "beside") if getattr(self, name) is None}
        return self.model_dump(mode="json", exclude=absent)

    def __repr__(self) -> str:
        return f"Result(var={self.var:.6g}, confidence={self.confidence}, plan={self.plan})"

    def __str__(self) -> str:
        return repr(self)


class Progress(Record):
    """What a callback sees. `fraction` is the share of this phase's allowance that is used."""

    phase: Phase
    fraction: float
    evaluations: int = 0
    var: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    plan: dict[str, float] = {}
