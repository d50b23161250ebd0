"""Reads `[lanes]`: unit costs or distances from a table, or distances from coordinates."""

import numpy as np

from varfl_fast.files.assembly import coordinates
from varfl_fast.files.findings import counted, listing, refusal
from varfl_fast.files.parts import COORDINATES, UNREADABLE, Lanes, NameIndex, Roster
from varfl_fast.files.tables.cells import ENOUGH_NAMES, Row, cell_text
from varfl_fast.files.tables.headings import Headings
from varfl_fast.files.tables.lane_list import LIST_COLUMNS, read_lane_list
from varfl_fast.files.tables.lane_matrix import LAYOUTS, read_lane_matrix
from varfl_fast.files.tables.source import FILE_KEYS, Source
from varfl_fast.model.arrays import Floats

_TABLE_KEYS = (*FILE_KEYS, "columns", "rows", "ignore_unknown")
_COORDINATE_KEYS = ("distance", "unit")
LANE_KEYS = (*_TABLE_KEYS, "rate", "base_cost", "max_distance", *_COORDINATE_KEYS)

# The mean radius of the Earth.
_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}


def read_lanes(source: Source, sites: Roster, clients: Roster) -> Lanes | None:
    """A lane costs `base_cost + rate * value`. None if a fault elsewhere hides the values."""
    findings = source.findings
    rate, base_cost, reach = map(source.amount, ("rate", "base_cost", "max_distance"))
    for key in _COORDINATE_KEYS if source.has_table else _TABLE_KEYS:
        if key in source.options:
            need = "lanes from coordinates" if source.has_table else "a table; add lanes.file"
            source.fault(key, f"applies only to {need}, or remove it")
    lanes = (_from_table if source.has_table else _from_coordinates)(source, sites, clients)
    if lanes is None:
        return None
    values = lanes.cost
    for i, j in np.argwhere(values < 0)[:20].tolist():
        message = f"{values[i, j]:g} is negative; use 0 or more, or inf to forbid the lane"
        findings.fault(lanes.locate(i, j), message, "negative lane")
    is_missing = np.isnan(values)
    is_allowed = np.isfinite(values)
    if missing := int(is_missing.sum()):
        i, j = np.argwhere(is_missing)[0].tolist()
        findings.warn(
            f"{missing:,} of {values.size:,} lanes are missing from the table and so forbidden, "
            f"such as {sites.names[i]!r} to {clients.names[j]!r}"
        )
    if reach is not None:
        too_long = is_allowed & (values > reach)
        is_allowed &= ~too_long
        findings.note(f"lanes: {int(too_long.sum()):,} are forbidden as longer than {reach:g}")
    for roster, axis in ((sites, 1), (clients, 0)):
        if cut_off := [roster.names[k] for k in np.flatnonzero(~is_allowed.any(axis=axis))]:
            count = counted(len(cut_off), roster.owner)
            findings.warn(f"no lane is allowed for {count}: {listing(cut_off)}")
    rate = 1.0 if rate is None else rate
    if source.options.keys() & {"rate", "base_cost"}:
        findings.note(f"lanes: a unit costs {base_cost or 0:g} + {rate:g} x the lane's value")
    with np.errstate(over="ignore"):
        cost = (base_cost or 0.0) + rate * np.where(is_allowed, np.maximum(values, 0.0), 0.0)
    return Lanes(np.where(is_allowed, cost, np.inf), lanes.locate)


def _from_table(source: Source, sites: Roster, clients: Roster) -> Lanes:
    """The table's own values, with NaN for a lane that it does not give."""
    headings = Headings(LIST_COLUMNS, source.column_mapping(LIST_COLUMNS))
    site_names, client_names = NameIndex("site", sites.names), NameIndex("client", clients.names)

    def is_list_header(texts: list[str]) -> bool:
        return {"site", "client"} <= headings.candidates(texts).keys()

    def score(row: Row) -> int:
        if headings.mapping:
            return headings.score(row)
        texts = [cell_text(cell) for cell in row]
        if is_list_header(texts):
            return ENOUGH_NAMES + 1
        return min(max(site_names.count(texts), client_names.count(texts)), ENOUGH_NAMES)

    table = source.open(score, LAYOUTS)
    if headings.mapping or is_list_header(table.header):
        return read_lane_list(source, table, headings, site_names, client_names)
    return read_lane_matrix(source, table, site_names, client_names)


def _from_coordinates(source: Source, sites: Roster, clients: Roster) -> Lanes | None:
    place = source.findings.at(source.section)
    if "rate" not in source.options:
        message = 'needs a table (file = "lanes.csv") or a cost per distance (rate = 0.05)'
        raise refusal(place, message)
    rosters = (sites, clients)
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
    # Impossible coordinates are reported by the instance.
    with np.errstate(invalid="ignore", over="ignore"):
        if on_globe:
            distance = _RADIUS[unit or "km"] * _central_angles(start, end)
        else:
            distance = np.hypot(start[:, :1] - end[:, 0], start[:, 1:] - end[:, 1])
    kind = f"great-circle distances in {unit or 'km'}" if on_globe else "straight-line distances"
    source.findings.note(f"lanes: {kind}, up to {distance.max():.6g}")
    return Lanes(distance, lambda i, j: f"{place}, {sites.names[i]!r} to {clients.names[j]!r}")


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
            message = f"the {roster.owner}s have no {axis}; give them coordinates or add lanes.file"
            source.fault("rate", message)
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
