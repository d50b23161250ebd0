"""What a planner can state beyond the paper's model. An `Instance` checks each of these.

Wherever one is expected, a dict with the same keys will do.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from varfl_fast.model.arrays import Bools, Floats

# Between a site and its option in a plan, as in "Metz:large".
OPTION_MARK = ":"


class AssignedPlan(dict[str, Any]):
    """A plan's open sites and capacities, with the site of each single-source client, or None."""

    def __init__(self, sizes: Mapping[str, Any], assignments: Mapping[str, str | None]) -> None:
        super().__init__(sizes)
        self.assignments = dict(assignments)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self), self.assignments)


def assigned(sizes: dict[str, float], assignments: Mapping[str, str | None]) -> dict[str, float]:
    """The plan as callers get it: a plain dict, unless there are assignments."""
    return AssignedPlan(sizes, assignments) if assignments else sizes


def assignments_of(plan: object) -> dict[str, str | None]:
    return plan.assignments if isinstance(plan, AssignedPlan) else {}


@dataclass(frozen=True)
class Option:
    """One way to build a site. A value that is None is the site's own."""

    name: str
    capacity: float | None = None
    fixed_cost: float | None = None
    capacity_cost: float | None = None
    min_capacity: float | None = None
    existing_capacity: float | None = None
    unit_cost: Any = None


@dataclass(frozen=True)
class Group:
    """Sites of which at least `min_sites` and at most `max_sites` open."""

    sites: Sequence[str]
    min_sites: int = 0
    max_sites: int | None = None
    name: str | None = None

    def __str__(self) -> str:
        listed = ", ".join(self.sites[:8]) + (", ..." if len(self.sites) > 8 else "")
        return f"group {self.name!r} ({listed})" if self.name else f"group ({listed})"


@dataclass(frozen=True)
class Coverage:
    """At least `share` of the mean demand has an open site no farther than `within`."""

    within: float
    share: float = 1.0


def is_near(lane_value: Floats, target: Coverage) -> Bools:
    """Which lanes count for the target. One that is too long only by rounding does."""
    return lane_value <= target.within * (1 + 1e-12)


@dataclass(frozen=True)
class Outage:
    """With this `chance` a site keeps only the share `capacity_left` of what was built.

    `sites` None means all. They fail independently, or all at once if `together`.
    """

    chance: float
    sites: Sequence[str] | None = None
    capacity_left: float = 0.0
    together: bool = False
