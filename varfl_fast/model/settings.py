"""Self-checking settings, one group for each table of a config."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from varfl_fast.model import upgrades
from varfl_fast.model.checks.limits import MAX_LANES, MAX_PARTICLES, MAX_SCENARIOS
from varfl_fast.model.errors import InputError, Problem, suggest
from varfl_fast.model.instance import Instance
from varfl_fast.model.objective import OBJECTIVES, Objective, ObjectiveKey

Method = Literal["mpso", "pso", "ga"]
Backend = Literal["auto", "highs", "numba"]
_Probability = Annotated[float, Field(ge=0, le=1)]
_Scenarios = Annotated[int, Field(ge=1, le=MAX_SCENARIOS)]
# (most lanes, scenarios): small networks can afford enough to part plans that nearly tie.
_DEFAULT_SCENARIOS = ((100, 8192), (1000, 4096), (50_000, 1024), (MAX_LANES, 256))
_ENOUGH_FRESH_SCENARIOS, _VALIDATION_TOLERANCE = 4096, 0.002
# Up to this many LPs times lanes, fewer fresh scenarios would save no time worth having.
CHEAP_VALIDATION = 5e7
# A mean has little sampling error, and its bound visits every scenario, so it takes fewer.
_FEWEST_FOR_A_MEAN, _LANES_FOR_A_MEAN = 128, 6e6
# A default count doubles until it holds the rarest outage this often, by at most this factor.
_OUTAGES_PER_SEARCH, _OUTAGES_PER_SCRAMBLE, _MOST_GROWTH, _MOST_GROWN = 4, 8, 8, 65_536


class _Group(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            problems = [p for fault in error.errors() for p in _explain(type(self), fault)]
            raise InputError(*problems) from None

    def __setstate__(self, state: dict[Any, Any]) -> None:
        fields = upgrades.pickled(type(self), state["__dict__"])
        super().__setstate__(state | {"__dict__": fields})

    @model_validator(mode="before")
    @classmethod
    def _unwrap_numpy(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        return {k: v.item() if isinstance(v, np.generic) else v for k, v in values.items()}


class EvaluationSettings(_Group):
    """How the risk of one plan is measured: the `[evaluation]` table."""

    sampler: Literal["cuts", "grid"] = "cuts"
    lp: Backend = "auto"
    scenarios: _Scenarios | None = None
    validation_scenarios: _Scenarios | None = None
    validation_tolerance: Annotated[float, Field(ge=0, le=1)] | None = None
    replicates: int = Field(default=16, ge=2, le=10_000)
    levels: int = Field(default=1, ge=1, le=100_000)
    samples: int = Field(default=100, ge=1, le=1_000_000)
    lattice: int = Field(default=400, ge=1, le=10**9)
    worst_case_effort: float = Field(default=1.0, gt=0, le=1e6)
    # Neither can change an answer, so results and checkpoints do not record them.
    threads: int = Field(default=0, ge=0, le=1024, exclude=True)
    memory_limit_gb: float = Field(default=8.0, gt=0, exclude=True)


class SearchSettings(_Group):
    """How plans are searched for: the `[search]` table."""

    method: Method = "mpso"
    particles: int = Field(default=20, ge=2, le=MAX_PARTICLES)
    generations: int = Field(default=200, ge=0, le=10**9)
    patience: Annotated[int, Field(ge=1)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**64)] | None = None
    restarts: int = Field(default=1, ge=1, le=10_000)
    location_mutation: _Probability = 0.2
    capacity_mutation: _Probability = 0.3
    max_velocity: float = Field(default=4.0, gt=0, le=100)
    ga_crossover: _Probability = 0.9
    ga_mutation: _Probability | None = None
    literal_capacities: bool = False
    polish: bool = True
    certify: bool = True
    effort: float = Field(default=1.0, gt=0, le=1e9)
    gap_tolerance: float = Field(default=0.0, ge=0, le=1)
    time_limit: Annotated[float, Field(gt=0)] | None = None
    shortcuts: bool = True
    refine: bool = True
    merge: bool = True
    replications: int = Field(default=0, ge=0, le=10_000)


class Settings(_Group):
    """Everything about a run but the data. Groups may be given as dicts."""

    confidence: float = Field(default=0.9, gt=0, lt=1)
    seed: int = Field(default=0, ge=0, lt=2**64)
    evaluation: EvaluationSettings = EvaluationSettings()
    search: SearchSettings = SearchSettings()
    objective: ObjectiveKey = "var"
    time_limit: Annotated[float, Field(gt=0)] | None = None

    @property
    def beta(self) -> float:
        """1 - confidence, subtracted in decimals: in floats 1 - 0.9 falls short of 0.1."""
        return float(1 - Decimal(repr(self.confidence)))

    @property
    def measure(self) -> Objective:
        """The objective, at this confidence."""
        return OBJECTIVES[self.objective](self.beta)

    def replace(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> Self:
        """A validated copy: `replace({"search.method": "ga"}, seed=3)`."""
        values: dict[str, Any] = {k: dict(v) if isinstance(v, _Group) else v for k, v in self}
        for path, value in {**(changes or {}), **more}.items():
            group, dot, key = path.partition(".")
            if isinstance(values.get(group), dict) and (dot or isinstance(value, Mapping)):
                values[group].update({key: value} if dot else value)
            else:
                values[path] = value
        return type(self)(**values)

    def recorded(self) -> Self:
        """A copy without the settings that cannot change an answer, as results hold it."""
        return type(self)(**self.model_dump())

    def resolved(self, instance: Instance) -> Self:
        """A copy with the scenario counts that were left open filled in for `instance`."""
        evaluation = self.evaluation
        is_grid = evaluation.sampler == "grid" and instance.is_fuzzy
        lanes, tail = instance.n_sites * len(instance.wants.names), min(self.confidence, self.beta)
        base = next(count for most, count in _DEFAULT_SCENARIOS if lanes <= most)
        # A thinner tail than 10% needs more scenarios to hold as many.
        factor = next((factor for factor in (1, 2, 4) if factor * tail >= 0.1), 8)
        # With nothing fuzzy an omega costs one LP, not two.
        factor *= 1 if instance.is_fuzzy else 2
        scenarios = factor * (128 if is_grid else base)
        rarest = min((outage.chance for outage in instance.outages if outage.chance), default=1.0)
        ample = scenarios
        while (
            self.measure.tail == 1
            and scenarios > _FEWEST_FOR_A_MEAN
            and scenarios * lanes > _LANES_FOR_A_MEAN
        ):
            scenarios //= 2
        if self.measure.is_mean:
            scenarios = _holding(rarest, _OUTAGES_PER_SEARCH, scenarios)
        scenarios = evaluation.scenarios or scenarios
        enough = min(4 * (evaluation.scenarios or ample), factor * _ENOUGH_FRESH_SCENARIOS)
        fresh = evaluation.validation_scenarios or _holding(
            rarest, _OUTAGES_PER_SCRAMBLE, scenarios if is_grid else max(scenarios, enough)
        )
        counts = {"scenarios": scenarios, "validation_scenarios": fresh}
        tolerance = evaluation.validation_tolerance
        # With a count and no tolerance, that count is used in full.
        is_dear = 2 * fresh * evaluation.replicates * lanes > CHEAP_VALIDATION
        if tolerance is None and is_dear and not evaluation.validation_scenarios:
            tolerance = _VALIDATION_TOLERANCE
        return self.replace(evaluation=counts | {"validation_tolerance": tolerance})

    def validating_on(self, count: int) -> Self:
        """A copy that scores every plan on the same `count` omega of each replicate."""
        return self.replace(
            evaluation={"validation_scenarios": count, "validation_tolerance": None}
        )


def _holding(chance: float, times: int, count: int) -> int:
    most = min(_MOST_GROWTH * count, _MOST_GROWN)
    # An outage that even so would hardly ever strike is left to the result's note.
    while chance * most > 0.1 and chance * count < times and chance < 1 and 2 * count <= most:
        count *= 2
    return count


def check_arguments(instance: object, settings: object) -> Settings:
    """The settings of a public call, which may be left out or given as a mapping."""
    if not isinstance(instance, Instance):
        message = f"is a {type(instance).__name__}; pass an Instance, such as load(path).instance"
        raise InputError(Problem("instance", message))
    if isinstance(settings, Settings):
        return settings
    if settings is None or isinstance(settings, Mapping):
        return Settings().replace(settings)
    message = f"is a {type(settings).__name__}; pass Settings, such as load(path).settings"
    raise InputError(Problem("settings", message))


def setting_names() -> list[str]:
    """Every setting, dotted as `--set` takes it."""
    groups: dict[str, type[_Group]] = {"evaluation": EvaluationSettings, "search": SearchSettings}
    nested = [f"{name}.{key}" for name, group in groups.items() for key in group.model_fields]
    return [key for key in Settings.model_fields if key not in groups] + nested


def _explain(group: type[_Group], fault: Any) -> list[Problem]:
    key = str(fault["loc"][0])
    inner = fault.get("ctx", {}).get("error")
    if isinstance(inner, InputError):
        return [Problem(f"{key}.{p.place}", p.message, (key, *p.key)) for p in inner.problems]
    value = fault["input"]
    if fault["type"] == "extra_forbidden":
        elsewhere = [name for name in setting_names() if name.rpartition(".")[2] == key]
        message = f"unknown key; {suggest(key, group.model_fields)}"
        if elsewhere or "." in key:
            message = f"unknown key here; {suggest((elsewhere or [key])[0], setting_names())}"
    elif key == "confidence":
        is_percent = isinstance(value, int | float) and 1 < value < 100
        example = f"{value / 100:g} for {value:g}%" if is_percent else "0.9 for 90%"
        message = f"{value!r:.40} is not a fraction between 0 and 1; write {example}"
    elif fault["type"] == "less_than_equal":
        message = f"{value!r:.40} is past the limit; lower it to {fault['ctx']['le']:,} or less"
    elif fault["type"] == "model_type":
        message = f"{value!r:.40} is not a table of settings; write [{key}] with keys below it"
    else:
        message = f"{value!r:.40} is not allowed; {fault['msg'].replace('Input', 'it', 1)}"
    return [Problem(key, message, (key,))]
