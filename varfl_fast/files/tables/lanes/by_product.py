"""Reads a table of lanes that has a column of products."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from varfl_fast.files.network.roster import Lanes
from varfl_fast.files.tables.joins import UNMATCHED
from varfl_fast.files.tables.layout import Layout
from varfl_fast.files.tables.product_column import ANY_PRODUCT, read_products, split_by_product


def read_by_product(
    layout: Layout, shape: tuple[int, int], read: Callable[[Layout], Lanes]
) -> Lanes:
    """Every product's values. A row that names none holds for those that lack that lane."""
    source, table = layout.source, layout.table
    products = read_products(source, table, layout.columns["product"])
    table.set_aside(np.flatnonzero(products == UNMATCHED).tolist(), "no product")
    found = {g: read(part) for g, part in split_by_product(layout, products)}
    nothing = np.full(shape, np.nan)
    has_distance = any(lanes.distance is not None for lanes in found.values())
    common = found.get(
        ANY_PRODUCT, Lanes(nothing, lambda *_: table.label, nothing if has_distance else None)
    )
    own = {name: _over(found.get(g), common) for g, name in enumerate(source.catalogue.names)}
    return replace(common, by_product=own)


def least_of(by_product: dict[str, Lanes]) -> Lanes:
    """The cheapest and the shortest of each lane, which serve the map and the coverage."""
    each = list(by_product.values())
    distances = [lanes.distance for lanes in each if lanes.distance is not None]
    return replace(
        each[0],
        cost=np.min([lanes.cost for lanes in each], axis=0),
        distance=np.min(distances, axis=0) if distances else None,
        limit=max(lanes.limit for lanes in each),
        by_product=by_product,
    )


def _over(own: Lanes | None, common: Lanes) -> Lanes:
    if own is None:
        return common
    is_own, distance = ~np.isnan(own.cost), own.distance
    if distance is not None and common.distance is not None:
        distance = np.where(is_own, distance, common.distance)
    return Lanes(
        np.where(is_own, own.cost, common.cost),
        lambda i, j: (own if is_own[i, j] else common).locate(i, j),
        distance,
    )
