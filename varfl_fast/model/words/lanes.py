"""How messages speak of lanes: their lengths, and why some are forbidden."""

import numpy as np

from varfl_fast.model.arrays import Floats

# What a lane's value is measured in, where it is no distance.
COST = "cost"
# "" is a distance whose unit is not known.
DISTANCE_UNITS = ("km", "mi", "m", COST, "")


def length(number: float | str, unit: str) -> str:
    """For a label or a rule: "400 km", "2.5 (lane cost)", or with no unit "400"."""
    text = number if isinstance(number, str) else f"{number:,.10g}"
    return f"{text} (lane cost)" if unit == COST else f"{text} {unit}".rstrip()


def length_in_prose(number: float | str, unit: str) -> str:
    """After "within": "400 km", "a lane cost of 2.5", or with no unit "a distance of 400"."""
    if unit in (COST, ""):
        return f"a {measure_name(unit)} of {length(number, '')}"
    return length(number, unit)


def measure_name(unit: str) -> str:
    return "lane cost" if unit == COST else "distance"


def with_unit(heading: str, unit: str) -> str:
    """For an axis or a column of lane values."""
    return f"{heading} ({'lane cost' if unit == COST else unit})" if unit else heading


def forbidden_lanes(transport_cost: Floats, lane_limit: str) -> str:
    """Lanes that are missing cannot be told from those that the limit forbids, so both count."""
    share = f"{np.isinf(transport_cost).sum():,} of the {transport_cost.size:,} lanes"
    verb = "is" if np.isinf(transport_cost).sum() == 1 else "are"
    if lane_limit:
        return f"{share} {verb} forbidden under {lane_limit}"
    return f"{share} {verb} missing or forbidden"
