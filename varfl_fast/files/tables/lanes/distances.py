"""Measures the lanes between coordinates."""

import numpy as np

from varfl_fast.files.network.assembly import coordinates
from varfl_fast.files.network.roster import COORDINATES, UNREADABLE, Lanes, Roster
from varfl_fast.files.tables.source import Source
from varfl_fast.model.arrays import Floats
from varfl_fast.model.checks.findings import refusal

# The mean radius of the Earth.
_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}
# Keeps the intermediate arrays far smaller than the matrix.
_LANES_AT_ONCE = 1 << 18


def read_distances(source: Source, sites: Roster, clients: Roster) -> Lanes | None:
    place = source.findings.at(source.section)
    if "rate" not in source.options:
        message = 'needs a table (file = "lanes.csv") or a cost per distance (rate = 0.05)'
        raise refusal(place, message)
    rosters = (sites, clients)
    for roster in rosters:
        roster.find_places()
    if any(UNREADABLE in roster.column(axis) for roster in rosters for axis in COORDINATES):
        return None
    on_globe = _is_on_globe(source, rosters)
    start, end = (coordinates(roster, on_globe) for roster in rosters)
    if start is None or end is None:
        for roster in rosters:
            _report_missing(source, roster, ("latitude", "longitude") if on_globe else ("x", "y"))
        return None
    unit = source.text("unit", _RADIUS)
    if unit and not on_globe:
        source.fault("unit", "x and y keep their own unit; remove this key")
    distance, step = np.empty((len(start), len(end))), 1 + _LANES_AT_ONCE // len(end)
    # Impossible coordinates are reported by the instance.
    with np.errstate(invalid="ignore", over="ignore"):
        for first in range(0, len(start), step):
            some, block = start[first : first + step], distance[first : first + step]
            if on_globe:
                np.multiply(_RADIUS[unit or "km"], _central_angles(some, end), out=block)
            else:
                np.hypot(some[:, :1] - end[:, 0], some[:, 1:] - end[:, 1], out=block)
    kind = f"great-circle distances in {unit or 'km'}" if on_globe else "straight-line distances"
    source.findings.note(f"{source.section}: {kind}, up to {distance.max():.6g}")

    def locate(i: int, j: int) -> str:
        return f"{place}, {sites.names[i]!r} to {clients.names[j]!r}"

    return Lanes(distance, locate, distance_unit=(unit or "km") if on_globe else "")


def _is_on_globe(source: Source, rosters: tuple[Roster, Roster]) -> bool:
    if choice := source.text("distance", ("great_circle", "planar")):
        return choice == "great_circle"
    if all(coordinates(roster, kind) is not None for roster in rosters for kind in (True, False)):
        message = 'there are both kinds of coordinates; write "great_circle" or "planar"'
        source.fault("distance", message)
    gaps = {axis: sum(r.column(axis).count(None) for r in rosters) for axis in COORDINATES}
    return gaps["latitude"] + gaps["longitude"] <= gaps["x"] + gaps["y"]


def _report_missing(source: Source, roster: Roster, axes: tuple[str, str]) -> None:
    for axis in axes:
        gaps = [index for index, value in enumerate(roster.column(axis)) if value is None]
        if len(gaps) == len(roster.names):
            remedy = f"give them coordinates, or a city and a country, or add {source.section}.file"
            source.fault("rate", f"the {roster.owner}s have no {axis}; {remedy}")
            continue
        for index in gaps:
            message = "is missing; the lanes come from coordinates, so type it"
            source.findings.fault(roster.place(axis, index), message, axis)


def _central_angles(start: Floats, end: Floats) -> Floats:
    """The haversine formula, for rows of (longitude, latitude) in degrees."""
    (lon_a, lat_a), (lon_b, lat_b) = np.radians(start).T[:, :, None], np.radians(end).T
    half_chord_squared = (
        np.sin((lat_b - lat_a) / 2) ** 2
        + np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_b - lon_a) / 2) ** 2
    )
    return np.asarray(2 * np.arcsin(np.sqrt(np.clip(half_chord_squared, 0.0, 1.0))))
