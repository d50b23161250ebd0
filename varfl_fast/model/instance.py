"""The network to plan: sites, clients, lanes and the planner's limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varfl_fast.model import upgrades
from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.model.assortment import Handling, Making, Wants
from varfl_fast.model.candidates import Candidates, outlay
from varfl_fast.model.checks.arguments import checked_fields
from varfl_fast.model.checks.conflicts import find_conflicts
from varfl_fast.model.checks.fingerprint import fingerprint
from varfl_fast.model.errors import InputError
from varfl_fast.model.labelled.labels import Axis, Labels
from varfl_fast.model.planning import (
    TERMS_OF,
    Coverage,
    Group,
    Option,
    Outage,
    Product,
    TermsByMember,
)
from varfl_fast.model.quantity import Quantity
from varfl_fast.model.words.lanes import COST


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance:
    """A validated network of n sites and m clients. It copies its arguments and is read-only.

    `capacity` has n entries and `demand` has m; one number stands for all sites or clients in
    the other arguments. `transport_cost` is n x m, and `inf` forbids a lane. A demand or unit
    cost is anything that `Quantity.of` reads, so an m x 3 array gives triangular demands.
    `status` is "free", "open" or "closed". `budget` caps fixed plus capacity costs. Coordinates
    are (x, y) rows, or (longitude, latitude) if `geographic`, and serve only the map.

    Series, DataFrames and dicts are aligned by label, and lanes may be keyed by (site, client).
    A lane that is masked, or has no key, is forbidden.

    A `capacity` of `inf` has no limit. A `price`, a `supplier_cost` and the `freight_factor` may be
    uncertain like a demand. `options` and `requires` are dicts by site name, of `Option`s and of
    site names. `inbound_cost` is suppliers x sites. `coverage` is measured in `lane_distance`
    (n x m), or without it in `transport_cost`.

    A `single_source` client gets all its goods from one site, which the plan chooses beforehand.
    `assigned_to` is a dict from clients to the sites that are fixed for them.

    `supplier_capacity` is in units, over all of a supplier's `products`. `client_products`,
    `site_products` and `supplier_products` give each member's products: a list of names, or a dict
    from each to its `Terms`. A DataFrame with a row for each member and product will do, and so
    will a `demand` with a column for each product. `product_transport_cost` and
    `product_inbound_cost` are dicts from products to their own lanes.

    Two arguments only word the output. `distance_unit` is that of `lane_distance`: "km", "mi", "m",
    "cost", or "" if it is not known. `lane_limit` names the setting that forbade lanes, such as
    "lanes.max_distance = 2".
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
    price: Floats | tuple[Quantity, ...]  # plain numbers unless one is uncertain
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
    must_serve: Bools
    options: tuple[tuple[Option, ...], ...]
    closing_cost: Floats
    requires: tuple[tuple[str, ...], ...]
    groups: tuple[Group, ...]
    fill_rate: float | None
    coverage: tuple[Coverage, ...]
    lane_distance: Floats | None
    supplier_names: tuple[str, ...]
    supplier_cost: tuple[Quantity, ...]
    inbound_cost: Floats | None
    supplier_coordinates: Floats | None
    freight_factor: Quantity
    outages: tuple[Outage, ...]
    price_correlation: float
    distance_unit: str
    lane_limit: str
    single_source: Bools
    assigned_to: tuple[str | None, ...]
    supplier_capacity: Floats
    products: tuple[Product, ...]
    client_products: TermsByMember
    site_products: TermsByMember
    supplier_products: TermsByMember
    product_transport_cost: Floats | None  # [products, n, m]; NaN where the common lane holds
    product_inbound_cost: Floats | None

    def __init__(
        self,
        *,
        capacity: ArrayLike | Mapping[Any, Any],
        fixed_cost: ArrayLike | Mapping[Any, Any],
        demand: Any = None,
        transport_cost: ArrayLike | Mapping[Any, Any],
        price: Any = 0.0,
        shortage_cost: ArrayLike | Mapping[Any, Any] = 0.0,
        unit_cost: Any = 0.0,
        capacity_cost: ArrayLike | Mapping[Any, Any] = 0.0,
        site_names: Sequence[str] | None = None,
        client_names: Sequence[str] | None = None,
        min_capacity: ArrayLike | Mapping[Any, Any] = 0.0,
        existing_capacity: ArrayLike | Mapping[Any, Any] = 0.0,
        status: str | Sequence[str] | Mapping[Any, str] = "free",
        min_sites: int = 0,
        max_sites: int | None = None,
        budget: float | None = None,
        demand_correlation: float = 0.0,
        cost_correlation: float = 0.0,
        site_coordinates: ArrayLike | Mapping[Any, Any] | None = None,
        client_coordinates: ArrayLike | Mapping[Any, Any] | None = None,
        geographic: bool = False,
        must_serve: ArrayLike | Mapping[Any, Any] = False,
        options: Any = None,
        closing_cost: ArrayLike | Mapping[Any, Any] = 0.0,
        requires: Any = None,
        groups: Sequence[Group | Mapping[str, Any]] = (),
        fill_rate: float | None = None,
        coverage: Sequence[Coverage | Mapping[str, Any]] = (),
        lane_distance: ArrayLike | Mapping[Any, Any] | None = None,
        supplier_names: Sequence[str] | None = None,
        supplier_cost: Any = None,
        inbound_cost: ArrayLike | Mapping[Any, Any] | None = None,
        supplier_coordinates: ArrayLike | Mapping[Any, Any] | None = None,
        freight_factor: Any = 1.0,
        outages: Sequence[Outage | Mapping[str, Any]] = (),
        price_correlation: float = 0.0,
        distance_unit: str = "",
        lane_limit: str = "",
        single_source: ArrayLike | Mapping[Any, Any] = False,
        assigned_to: Any = None,
        supplier_capacity: ArrayLike | Mapping[Any, Any] = np.inf,
        products: Sequence[Product | Mapping[str, Any] | str] = (),
        client_products: Any = None,
        site_products: Any = None,
        supplier_products: Any = None,
        product_transport_cost: Any = None,
        product_inbound_cost: Any = None,
    ) -> None:
        arguments = locals()
        self._build({field.name: arguments[field.name] for field in fields(self)}, {})

    def _build(self, arguments: dict[str, Any], labels: Mapping[str, Labels | None]) -> None:
        state, labels, faults = checked_fields(arguments, labels)
        self.__setstate__(state | {"_labels": labels})
        problems = faults + find_conflicts(self, {p.key[0] for p in faults})
        if problems:
            raise InputError(*problems)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = upgrades.instance(state)
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)

    def __repr__(self) -> str:
        return f"Instance({self.n_sites} sites, {self.n_clients} clients)"

    def replace(self, **changes: Any) -> "Instance":
        """A validated copy with some arguments changed."""
        arguments = {field.name: getattr(self, field.name) for field in fields(self)}
        for name in changes.keys() - arguments.keys():
            raise TypeError(f"Instance.replace() got an unexpected keyword argument {name!r}")
        if not np.isfinite(self.supplier_capacity).any():
            # These then say nothing, and need not follow a change in the number of members.
            arguments["supplier_capacity"] = np.inf
        if not self.products:
            arguments |= {f"{owner}_products": None for owner in TERMS_OF}
        copy = object.__new__(Instance)
        copy._build(arguments | changes, self.__dict__.get("_labels", {}))
        return copy

    def _axis(self, owner: str) -> Axis:
        """The sites or clients, for aligning labelled values with them."""
        names = getattr(self, f"{owner}_names")
        return Axis(owner, len(names), names, self.__dict__.get("_labels", {}).get(owner))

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

    @cached_property
    def candidates(self) -> Candidates:
        return Candidates.of(vars(self))

    @cached_property
    def wants(self) -> Wants:
        return Wants.of(vars(self), self.prices)

    @cached_property
    def handling(self) -> Handling:
        return Handling.of(vars(self))

    @cached_property
    def making(self) -> Making:
        return Making.of(vars(self))

    @property
    def product_names(self) -> tuple[str, ...]:
        return tuple(product.name for product in self.products)

    @cached_property
    def prices(self) -> tuple[Quantity, ...]:
        """Every price as a quantity, sure or not."""
        if isinstance(self.price, tuple):
            return self.price
        distinct = {price: Quantity(price) for price in set(self.price.tolist())}
        return tuple(distinct[price] for price in self.price.tolist())

    @property
    def likely_price(self) -> Floats:
        return np.array([price.likely for price in self.prices])

    @property
    def is_two_sided(self) -> Bools:
        """The clients whose fuzzy demand has both a price and a penalty for being left short."""
        return np.bincount(self.wants.client, self.wants.is_two_sided) > 0

    @property
    def lane_value(self) -> Floats:
        """What coverage measures: the distance, or else the cost. A forbidden lane has inf."""
        if self.lane_distance is None:
            return self.transport_cost
        return np.where(np.isfinite(self.transport_cost), self.lane_distance, np.inf)

    @property
    def lane_unit(self) -> str:
        """The unit of `lane_value`."""
        return COST if self.lane_distance is None else self.distance_unit

    @property
    def quantities(self) -> tuple[Quantity, ...]:
        """All that may be uncertain, but for the outages."""
        wants, costs = self.wants, self.candidates.unit_cost + self.making.costs.quantities
        prices = wants.prices.quantities if wants.has_uncertain_price else ()
        return (*wants.demand, *costs, *prices, self.freight_factor)

    @property
    def is_fuzzy(self) -> bool:
        return any(quantity.is_fuzzy for quantity in self.quantities)

    @property
    def is_random(self) -> bool:
        may_fail = any(0 < o.chance < 1 and o.capacity_left < 1 for o in self.outages)
        return may_fail or any(quantity.is_random for quantity in self.quantities)

    def usable(self, lanes: Floats) -> Floats:
        """lanes[n, m], with inf for those that `assigned_to` rules out."""
        if not any(self.assigned_to):
            return lanes
        index = {name: i for i, name in enumerate(self.site_names)}
        home = np.array([index.get(name or "", -1) for name in self.assigned_to])
        return np.where((home < 0) | (home == np.arange(self.n_sites)[:, None]), lanes, np.inf)

    def site_investment(self, capacity: Floats) -> Floats:
        """What each site costs when it is open at `capacity`. Existing capacity is paid for."""
        return outlay(self.fixed_cost, self.capacity_cost, capacity - self.existing_capacity)

    def fingerprint(self) -> str:
        """A digest of everything that can change a result."""
        return fingerprint({field.name: getattr(self, field.name) for field in fields(self)})
