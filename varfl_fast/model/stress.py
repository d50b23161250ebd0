"""What `stress` returns."""

from typing import Literal

from varfl_fast.model.record import Record
from varfl_fast.model.results import Planned, Result
from varfl_fast.model.studies import Study


class CaseResult(Record):
    """The `chosen` plan in one case, and the `best` found for it, on the same fresh scenarios.

    `regret` is the first's objective less the second's. It can be negative only where the chosen
    plan breaks rules, which `broken` lists. It is None where that plan leaves `must_serve` clients
    short, which has no price, or where no plan is feasible, as `refusal` then explains. `lost` are
    the chosen sites that the case closes, and `barred` all sites that it does not allow.
    """

    name: str
    regret: float | None = None
    changes: tuple[str, ...] = ()
    chosen: Result | None = None
    best: Result | None = None
    broken: tuple[str, ...] = ()
    lost: tuple[str, ...] = ()
    barred: tuple[str, ...] = ()
    refusal: str | None = None


class Stress(Study, Planned):
    """One `plan` in the `base` case and in each of the `cases`.

    `standard_cases` says that none were given. The lists of sites go by the best plans of the base
    and the cases, and a case that bars a site does not count against it.
    """

    study: Literal["stress"] = "stress"
    plan: dict[str, float]
    plan_was_given: bool
    standard_cases: bool
    base: CaseResult | None
    cases: tuple[CaseResult, ...]
    always_open: tuple[str, ...] = ()
    sometimes_open: tuple[str, ...] = ()
    never_open: tuple[str, ...] = ()

    @property
    def all_cases(self) -> tuple[CaseResult, ...]:
        """The base case, and then the others."""
        return (self.base, *self.cases) if self.base else self.cases
