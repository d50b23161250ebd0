"""The digest by which a checkpoint knows its instance."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from varfl_fast.model.quantity import Quantity

_ONLY_FOR_MAPS = ("site_coordinates", "client_coordinates", "supplier_coordinates", "geographic")
_ONLY_FOR_WORDS = ("distance_unit", "lane_limit")
# Release 1.0 hashed the fields up to this one. Later ones count only where they are used, or every
# stored checkpoint would become foreign.
_LAST_OLD_FIELD = "geographic"


def fingerprint(fields: Mapping[str, Any]) -> str:
    digest, first_new = hashlib.sha256(), list(fields).index(_LAST_OLD_FIELD) + 1
    for number, (name, value) in enumerate(fields.items()):
        is_unused = number >= first_new and not _is_used(name, fields)
        if is_unused or name in _ONLY_FOR_MAPS + _ONLY_FOR_WORDS:
            continue
        if number >= first_new:
            digest.update(name.encode())
        is_array = isinstance(value, np.ndarray)
        digest.update(value.astype("<f8").tobytes() if is_array else ascii(value).encode())
    return digest.hexdigest()


def _is_used(name: str, fields: Mapping[str, Any]) -> bool:
    value = fields[name]
    if name == "lane_distance":
        return bool(fields["coverage"])
    if name == "freight_factor":
        return bool(value != Quantity(1.0))
    if name == "supplier_capacity":
        return bool(np.isfinite(value).any())
    if "product" in name:
        return bool(fields["products"]) and value is not None
    if isinstance(value, np.ndarray):
        return bool(value.any())
    return any(value) if isinstance(value, tuple) else bool(value)
