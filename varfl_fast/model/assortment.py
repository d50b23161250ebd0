"""Who wants, handles and makes which product. A network without products has one, with no name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.model.planning import Product, Terms
from varfl_fast.model.quantity import Quantity

# Between a client, site or supplier and its product in a name, as in "Metz / Frozen".
PRODUCT_MARK = " / "


class Shared(NamedTuple):
    """Quantities that are drawn once each: one for each member, then those of single products."""

    quantities: tuple[Quantity, ...]
    names: tuple[str, ...]
    column: Ints  # the place of the one that applies


class Wants(NamedTuple):
    """One entry for each product that a client wants, in units. A client's stand side by side."""

    names: tuple[str, ...]
    client: Ints
    product: Ints
    demand: tuple[Quantity, ...]
    prices: Shared
    shortage_cost: Floats
    must_serve: Bools

    @classmethod
    def of(cls, fields: Mapping[str, Any], prices: tuple[Quantity, ...]) -> "Wants":
        """From the checked arguments of an instance."""
        clients, products = fields["client_names"], fields["products"]
        if not products:
            each = np.arange(len(clients))
            own = fields["shortage_cost"], fields["must_serve"]
            return cls(
                clients, each, 0 * each, fields["demand"], Shared(prices, clients, each), *own
            )
        # A client that wants nothing keeps its place.
        nothing = (Terms(products[0].name, demand=Quantity()),)
        only = (Terms(products[0].name),) if len(products) == 1 else nothing
        listed = [
            only if terms is None else terms or nothing for terms in fields["client_products"]
        ]
        client, product, terms = zip(*_entries(listed, products), strict=True)

        def inherited(key: str) -> list[Any]:
            own = (getattr(entry, key) for entry in terms)
            return [fields[key][j] if v is None else v for j, v in zip(client, own, strict=True)]

        names = tuple(
            clients[j] + PRODUCT_MARK + t.product for j, t in zip(client, terms, strict=True)
        )
        return cls(
            names,
            np.array(client),
            np.array(product),
            tuple(inherited("demand")),
            _shared(prices, clients, client, [entry.price for entry in terms], names),
            np.array(inherited("shortage_cost"), np.float64),
            np.array(inherited("must_serve"), bool),
        )

    @property
    def price(self) -> tuple[Quantity, ...]:
        return tuple(map(self.prices.quantities.__getitem__, self.prices.column.tolist()))

    @property
    def has_uncertain_price(self) -> bool:
        return any(price.is_fuzzy or price.is_random for price in set(self.prices.quantities))

    @property
    def is_two_sided(self) -> Bools:
        """Those whose fuzzy demand has both a price and a penalty for being left short."""
        pairs = zip(self.demand, self.price, strict=True)
        may_earn = np.array([demand.is_fuzzy and price.support[1] > 0 for demand, price in pairs])
        return np.asarray(may_earn & ((self.shortage_cost > 0) | self.must_serve))


class Handling(NamedTuple):
    """By site and product, in units."""

    is_allowed: Bools
    unit_cost: Floats
    capacity: Floats

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> "Handling":
        listed, products = fields["site_products"], fields["products"]
        is_allowed, capacity = _allowed_and_limits(listed, products)
        unit_cost = np.zeros(capacity.shape)
        for i, g, terms in _entries(listed, products):
            unit_cost[i, g] = terms.unit_cost or 0.0
        return cls(is_allowed, unit_cost, capacity)


class Making(NamedTuple):
    """By supplier and product, in units. What has no capacity at all is not allowed."""

    is_allowed: Bools
    costs: Shared
    capacity: Floats

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> "Making":
        listed, products, names = (
            fields[k] for k in ("supplier_products", "products", "supplier_names")
        )
        is_allowed, capacity = _allowed_and_limits(listed, products)
        is_allowed &= np.minimum(capacity, fields["supplier_capacity"][:, None]) > 0
        own = np.full(capacity.shape, None)
        for s, g, terms in _entries(listed, products):
            own[s, g] = terms.unit_cost
        supplier = np.repeat(np.arange(len(names)), capacity.shape[1])
        lines = [name + PRODUCT_MARK + p.name for name in names for p in products or [Product("")]]
        costs = _shared(
            fields["supplier_cost"], names, supplier.tolist(), own.ravel().tolist(), lines
        )
        return cls(is_allowed, costs._replace(column=costs.column.reshape(own.shape)), capacity)


def _entries(
    listed: Sequence[Sequence[Terms] | None], products: Sequence[Product]
) -> Iterator[tuple[int, int, Terms]]:
    index = {product.name: g for g, product in enumerate(products)}
    for member, own in enumerate(listed):
        yield from ((member, index[terms.product], terms) for terms in own or ())


def _allowed_and_limits(
    listed: Sequence[Sequence[Terms] | None], products: Sequence[Product]
) -> tuple[Bools, Floats]:
    capacity = np.full((len(listed), len(products) or 1), np.inf)
    is_allowed = np.zeros(capacity.shape, bool)
    is_allowed[[own is None for own in listed]] = True
    for member, g, terms in _entries(listed, products):
        is_allowed[member, g] = True
        capacity[member, g] = np.inf if terms.capacity is None else terms.capacity
    return is_allowed, capacity


def _shared(
    common: tuple[Quantity, ...],
    members: tuple[str, ...],
    member: Sequence[int],
    own: Sequence[Quantity | None],
    names: Sequence[str],
) -> Shared:
    added = {k: quantity for k, quantity in enumerate(own) if quantity is not None}
    column = np.array(member, np.int64)
    column[list(added)] = len(common) + np.arange(len(added))
    return Shared((*common, *added.values()), (*members, *(names[k] for k in added)), column)
