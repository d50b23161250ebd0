"""The network to plan: sites, clients, lanes and the planner's limits."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.model.checks import Checker
from varfl_fast.model.conflicts import find_conflicts
from varfl_fast.model.errors import InputError
from varfl_fast.model.quantity import Quantity

_ONLY_FOR_MAPS = ("site_coordinates", "client_coordinates", "geographic")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance:
    """A validated network of n sites and m clients. It copies its arguments and is read-only.

    `capacity` has n entries and `demand` has m; one number stands for all sites or clients in
    the other arguments. `transport_cost` is n x m, and `inf` forbids a lane. A demand or unit
    cost is anything that `Quantity.of` reads, so an m x 3 array gives triangular demands.
    `status` is "free", "open" or "closed". `budget` caps fixed plus capacity costs. Coordinates
    are (x, y) rows, or (longitude, latitude) if `geographic`, and serve only the map.
    """

    site_names: tuple[str, ...]
    client_names: tuple[str, ...]
    capacity: Floats
    fixed_cost: Floats
    capacity_cost: Floats
    min_capacity: Floats
    existing_capacity: Floats
    status: tuple[str, ...]
    unit_cost: tuple[Quantity, ...]
    demand: tuple[Quantity, ...]
    price: Floats
    shortage_cost: Floats
    transport_cost: Floats
    min_sites: int
    max_sites: int | None
    budget: float | None
    demand_correlation: float
    cost_correlation: float
    site_coordinates: Floats | None
    client_coordinates: Floats | None
    geographic: bool

    def __init__(
        self,
        *,
        capacity: ArrayLike,
        fixed_cost: ArrayLike,
        demand: Any,
        transport_cost: ArrayLike,
        price: ArrayLike = 0.0,
        shortage_cost: ArrayLike = 0.0,
        unit_cost: Any = 0.0,
        capacity_cost: ArrayLike = 0.0,
        site_names: Sequence[str] | None = None,
        client_names: Sequence[str] | None = None,
        min_capacity: ArrayLike = 0.0,
        existing_capacity: ArrayLike = 0.0,
        status: str | Sequence[str] = "free",
        min_sites: int = 0,
        max_sites: int | None = None,
        budget: float | None = None,
        demand_correlation: float = 0.0,
        cost_correlation: float = 0.0,
        site_coordinates: ArrayLike | None = None,
        client_coordinates: ArrayLike | None = None,
        geographic: bool = False,
    ) -> None:
        check = Checker(capacity, demand, site_names, client_names)
        self.__setstate__(
            {
                "site_names": check.names["site"],
                "client_names": check.names["client"],
                "capacity": check.amounts("site", "capacity", capacity),
                "fixed_cost": check.amounts("site", "fixed_cost", fixed_cost),
                "capacity_cost": check.amounts("site", "capacity_cost", capacity_cost),
                "min_capacity": check.amounts("site", "min_capacity", min_capacity),
                "existing_capacity": check.amounts("site", "existing_capacity", existing_capacity),
                "status": check.statuses(status),
                "unit_cost": check.quantities("site", "unit_cost", unit_cost),
                "demand": check.quantities("client", "demand", demand),
                "price": check.amounts("client", "price", price),
                "shortage_cost": check.amounts("client", "shortage_cost", shortage_cost),
                "transport_cost": check.lanes(transport_cost),
                "min_sites": check.count("min_sites", min_sites),
                "max_sites": None if max_sites is None else check.count("max_sites", max_sites),
                "budget": None if budget is None else check.number("budget", budget),
                "demand_correlation": check.number("demand_correlation", demand_correlation, 1),
                "cost_correlation": check.number("cost_correlation", cost_correlation, 1),
                "site_coordinates": check.coordinates("site", site_coordinates, geographic),
                "client_coordinates": check.coordinates("client", client_coordinates, geographic),
                "geographic": bool(geographic),
            }
        )
        problems = check.problems + find_conflicts(self, {p.key[0] for p in check.problems})
        if problems:
            raise InputError(*problems)

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)

    def __repr__(self) -> str:
        return f"Instance({self.n_sites} sites, {self.n_clients} clients)"

    def replace(self, **changes: Any) -> "Instance":
        """A validated copy with some arguments changed."""
        return Instance(**{f.name: getattr(self, f.name) for f in fields(self)} | changes)

    @property
    def n_sites(self) -> int:
        return len(self.site_names)

    @property
    def n_clients(self) -> int:
        return len(self.client_names)

    @property
    def must_open(self) -> Bools:
        return np.array([status == "open" for status in self.status])

    @property
    def must_close(self) -> Bools:
        return np.array([status == "closed" for status in self.status])

    @property
    def least_capacity(self) -> Floats:
        """The smallest size of each site when it is open."""
        return np.maximum(self.min_capacity, self.existing_capacity)

    @property
    def is_fuzzy(self) -> bool:
        return any(quantity.is_fuzzy for quantity in self.demand + self.unit_cost)

    @property
    def is_random(self) -> bool:
        return any(quantity.is_random for quantity in self.demand + self.unit_cost)

    def site_investment(self, capacity: Floats) -> Floats:
        """What each site costs when it is open at `capacity`. Existing capacity is paid for."""
        built = np.maximum(capacity - self.existing_capacity, 0.0)
        return self.fixed_cost + self.capacity_cost * built

    def fingerprint(self) -> str:
        """A digest of everything that can change a result."""
        digest = hashlib.sha256()
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray) and field.name not in _ONLY_FOR_MAPS:
                digest.update(value.astype("<f8").tobytes())
            elif field.name not in _ONLY_FOR_MAPS:
                digest.update(ascii(value).encode())
        return digest.hexdigest()
