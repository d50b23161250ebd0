"""What `solve` and `evaluate` return. `to_dict` gives the stored JSON form.

Results hold no timings, so that one seed gives one result on any machine load.
"""

from typing import Any, Literal

from pydantic import Field, model_validator

from varfl_fast.model import upgrades
from varfl_fast.model.objective import OBJECTIVES, ObjectiveKey
from varfl_fast.model.planning import OPTION_MARK, assigned, assignments_of
from varfl_fast.model.reading import Reading
from varfl_fast.model.record import Record
from varfl_fast.model.settings import Method, Settings
from varfl_fast.model.version import FORMAT

Phase = Literal["swarm", "polish", "bound", "refine", "validate", "cells"]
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
    "precision",
]


class Valued(Record):
    """`value` is the objective's figure. A record that has none is about the VaR."""

    @model_validator(mode="before")
    @classmethod
    def _upgraded(cls, fields: Any) -> Any:
        return upgrades.figures(fields) if isinstance(fields, dict) else fields


class Planned(Record):
    """Its `plan` carries its `assignments`, so that `evaluate` takes it whole."""

    assignments: dict[str, str | None] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _taken_from_the_plan(cls, fields: Any) -> Any:
        given = assignments_of(fields.get("plan")) if isinstance(fields, dict) else None
        return fields | {"assignments": given} if given else fields

    def model_post_init(self, _: Any, /) -> None:
        vars(self)["plan"] = assigned(vars(self)["plan"], self.assignments)


class SiteResult(Record):
    """One site, in space. `use_at_var` and `shadow_price` are means at the VaR."""

    name: str
    open: bool
    capacity: float
    mean_use: float | None = None
    peak_use: float | None = None
    use_at_var: float | None = None
    shadow_price: float | None = None
    option: str | None = None

    @property
    def label(self) -> str:
        """The name in a plan: "Metz", or with an option "Metz:large"."""
        return self.name if self.option is None else f"{self.name}{OPTION_MARK}{self.option}"


class ClientResult(Record):
    """One client. `demand` and `unmet` are means at the VaR; the others are over all scenarios.

    `main_site` ships it most, which is `main_share` of its mean demand.
    """

    name: str
    demand: float
    unmet: float
    mean_demand: float
    mean_unmet: float
    main_site: str | None = None
    main_share: float | None = None
    assigned_to: str | None = None


class Shipment(Record):
    """The mean quantity on one lane over the scenarios at the VaR."""

    site: str
    client: str
    quantity: float
    product: str | None = None


class Purchase(Record):
    """The mean quantity that a site buys from a supplier, and its share of that product."""

    supplier: str
    site: str
    quantity: float
    share: float
    product: str | None = None


class SupplierResult(Record):
    """One supplier, in units, with the like for each of its `products`. None is no limit.

    `shadow_price` is what one more unit of that `capacity` would save, at the VaR.
    """

    name: str
    capacity: float | None
    mean_use: float
    use_at_var: float
    shadow_price: float
    products: "tuple[SupplierResult, ...]" = ()


class Money(Record):
    """One part of the loss. Revenue is negative. The parts add up to `expected_loss` and `var`."""

    name: str
    mean: float
    at_var: float


class ProductResult(Record):
    """One product over all scenarios, in units. Its `breakdown` leaves out what sites cost."""

    name: str
    mean_demand: float
    mean_unmet: float
    fill_rate: float
    breakdown: tuple[Money, ...]


class CoverageResult(Record):
    """A coverage target, and two shares of the mean demand.

    `reached` has an open site `within` reach, as the target asks. `served` is shipped from one.
    """

    within: float
    share: float
    reached: float
    served: float | None = None


class Reach(Record):
    """The share of the mean demand that is shipped over lanes of at most this value."""

    within: float
    share: float


class ChanceCurve(Record):
    """Points of Ch{loss >= L}: `loss` rises and `chance` falls."""

    loss: tuple[float, ...]
    chance: tuple[float, ...]


class SearchStep(Valued):
    """The search after `evaluations` plans were scored. Swarms log every generation."""

    phase: Phase
    evaluations: int
    var: float
    lower_bound: float | None = None
    value: float


class SearchSummary(Valued):
    """The search error. The figures hold for the search's own scenarios.

    `value`, `lower_bound` and `gap` refer to the objective. With `search.replications`, the plan is
    within `true_gap` (in money) of the best for the true distribution, with 95% confidence.
    """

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
    value: float
    true_gap: float | None = None


class SingleSourcing(Record):
    """The objective with territories, and with free shipments, on the search's scenarios.

    `free_plan` is the best plan found for free shipments, or else the same plan. A plan that misses
    a service target has no `value`.
    """

    value: float | None
    free_value: float
    free_plan: dict[str, float]

    @property
    def cost(self) -> float | None:
        return None if self.value is None else max(0.0, self.value - self.free_value)


class Result(Valued):
    """A plan and its risk on fresh scenarios. `search` is None after `evaluate`.

    An interrupted run has `finished` false. Its plan was not scored again, so `var` is the
    search's figure and the other risk figures are None or empty. `beside` holds the second plan
    of `evaluate --beside`.

    `value` repeats the figure of the `objective`, and `value_interval` is its 95% interval.
    `chance_of_shortfall` is that of leaving a `must_serve` client short, 0 where there is none.
    `fill_rate` is the mean demand met over the mean demand. `distance_unit` is that of every
    `within`: "km", "mi", "m", "cost" where the lanes have no distances, or "" if it is not known.
    `validation_scenarios` is the number of fresh omega that each replicate took in the end.
    `bracket` is how much greater `value` may be, where the worst demands are not known for sure.
    `assignments` has the site of each single-source client, or None if it gets none.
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
    objective: ObjectiveKey = "var"
    value: float
    value_interval: tuple[float, float] | None = None
    cvar: float | None = None
    chance_of_shortfall: float | None = None
    fill_rate: float | None = None
    coverage: tuple[CoverageResult, ...] = ()
    breakdown: tuple[Money, ...] = ()
    purchases: tuple[Purchase, ...] = ()
    served_within: tuple[Reach, ...] = ()
    distance_unit: str = ""
    reading: Reading | None = None
    validation_scenarios: int = 0
    bracket: float = 0.0
    assignments: dict[str, str | None] = Field(default_factory=dict)
    single_sourcing: SingleSourcing | None = None
    suppliers: tuple[SupplierResult, ...] = ()
    products: tuple[ProductResult, ...] = ()

    @property
    def plan(self) -> dict[str, float]:
        """The open sites and their capacities, with any assignments, as `evaluate` takes them."""
        return assigned({s.label: s.capacity for s in self.sites if s.open}, self.assignments)

    def to_dict(self) -> dict[str, Any]:
        absent = {name for name in ("search", "beside", "reading") if getattr(self, name) is None}
        return self.model_dump(mode="json", exclude=absent)

    def __repr__(self) -> str:
        figure = f"{OBJECTIVES[self.objective].field}={self.value:.6g}"
        return f"Result({figure}, confidence={self.confidence}, plan={self.plan})"

    def __str__(self) -> str:
        return repr(self)


def same_scenarios(settings: Settings, result: Result) -> Settings:
    """The settings that score another plan on the fresh scenarios that `result` was scored on."""
    count, own = result.validation_scenarios, result.settings.evaluation
    # A result of an earlier release took them all.
    return settings.replace({"evaluation.scenarios": own.scenarios}).validating_on(
        count or own.validation_scenarios or 1
    )


class Progress(Valued, Planned):
    """What a callback sees. `fraction` is the share of this phase's allowance that is used.

    The figures are None until a plan has been found that meets the service targets.
    """

    phase: Phase
    fraction: float
    evaluations: int = 0
    var: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    plan: dict[str, float] = Field(default_factory=dict)
    value: float | None = None
