"""Turns figures by member and product, as frames or as dicts of any shape, into nested dicts."""

from collections.abc import Mapping
from typing import Any

from varfl_fast.model.labelled.labels import is_pandas, labels_of, refusal
from varfl_fast.model.planning import TERMS_OF, Product


def nested_by_product(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments with any `demand` by product moved to `client_products`."""
    plain = dict(arguments)
    if is_pandas(products := plain["products"]) and products.ndim == 2:
        named = products if "name" in products else products.rename_axis("name").reset_index()
        plain["products"] = [_filled(row) for row in named.to_dict("records")]
    if _is_by_product(plain["demand"], plain["products"]):
        if plain["client_products"] is not None:
            raise refusal("demand", "is by product, like client_products; give only one of them")
        plain["client_products"], plain["demand"] = plain["demand"], None
    for owner in TERMS_OF:
        plain[f"{owner}_products"] = _nested(plain[f"{owner}_products"], owner)
    if plain["demand"] is None:
        if not (wanted := plain["client_products"]):
            raise refusal("demand", "is missing; give one for each client, or client_products")
        if plain["client_names"] is None and isinstance(wanted, Mapping):
            plain["client_names"] = list(wanted)
        plain["demand"] = [0.0] * len(wanted) if plain["client_names"] is None else 0.0
    return plain


def _is_by_product(demand: Any, products: Any) -> bool:
    if not isinstance(products, Mapping | list | tuple) or not products:
        return False
    names = {_name(entry) for entry in products}
    if is_pandas(demand) and demand.ndim == 2 and ({"product"} | names) & set(demand.columns):
        return True
    keys = labels_of(demand) or ()
    if any(isinstance(key, tuple) and key[-1] in names for key in keys):
        return True
    own = demand.values() if isinstance(demand, Mapping) else ()
    return any(isinstance(entry, Mapping) and names & entry.keys() for entry in own)


def _name(product: Any) -> str:
    if isinstance(product, Mapping):
        return str(product.get("name"))
    return product.name if isinstance(product, Product) else str(product)


def _nested(given: Any, owner: str) -> Any:
    """What is already by member is returned as it is."""
    field = f"{owner}_products"
    if is_pandas(given) and given.ndim == 2:
        if "product" in given:
            given = (
                given.set_index([owner, "product"])
                if owner in given
                else given.set_index("product", append=True)
            )
        rows = zip(given.index.tolist(), map(_filled, given.to_dict("records")), strict=True)
        if given.index.nlevels == 1:
            return {str(member): row for member, row in rows}
        entries = list(rows)
    elif (keys := labels_of(given)) and all(isinstance(key, tuple) for key in keys):
        entries = [(key, value) for key, value in given.items() if value == value]
    else:
        return given
    nested: dict[str, dict[str, Any]] = {}
    for key, value in entries:
        if len(key) != 2:
            raise refusal(
                field, f"has the label {key!r:.60}; label each row by {owner} and product"
            )
        own = nested.setdefault(str(key[0]), {})
        if str(key[1]) in own:
            raise refusal(field, f"lists {key!r:.60} twice; keep one row for each pair")
        own[str(key[1])] = value
    return nested


def _filled(row: Mapping[Any, Any]) -> dict[str, Any]:
    """A data frame leaves NaN in an empty cell."""
    return {str(key): value for key, value in row.items() if value is not None and value == value}
