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


@dataclass(frozen=True, repr=False)
class Outage:
    """With this `chance` a site or a supplier keeps only the share `capacity_left` of its limits.

    With neither `sites` nor `suppliers`, it strikes all sites. They fail independently, or all at
    once if `together`.
    """

    chance: float
    sites: Sequence[str] | None = None
    capacity_left: float = 0.0
    together: bool = False
    suppliers: Sequence[str] = ()

    def __repr__(self) -> str:
        # Checkpoints know an outage by this text, which must stay the same without suppliers.
        shown = (f"{k}={v!r}" for k, v in vars(self).items() if k != "suppliers" or v)
        return f"Outage({', '.join(shown)})"

    def struck_sites(self, site_names: Sequence[str]) -> Sequence[str]:
        return self.sites or (() if self.suppliers else site_names)


@dataclass(frozen=True)
class Product:
    """A unit takes `space` of a site's capacity, and `freight` multiplies its lane costs."""

    name: str
    space: float = 1.0
    freight: float = 1.0


@dataclass(frozen=True)
class Terms:
    """What a client, site or supplier states for one product. A value that is None is its own.

    The first four are a client's. A site's `unit_cost` is paid beside that of its space.
    """

    product: str
    demand: Any = None
    price: Any = None
    shortage_cost: float | None = None
    must_serve: bool | None = None
    unit_cost: Any = None
    capacity: float | None = None


# By member. None stands for every product.
TermsByMember = tuple[tuple[Terms, ...] | None, ...]
TERMS_OF = {
    "site": ("unit_cost", "capacity"),
    "client": ("demand", "price", "shortage_cost", "must_serve"),
    "supplier": ("unit_cost", "capacity"),
}


def argument_of(owner: str, field: str) -> str:
    """The argument of an `Instance` that holds this field of a site, client or supplier."""
    if field == "products" or (owner == "supplier" and field in TERMS_OF[owner]):
        return f"{owner}_{field.removeprefix('unit_')}"
    return field
