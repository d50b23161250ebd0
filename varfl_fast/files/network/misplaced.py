"""Warns of coordinates that look swapped, have the wrong sign, or come from a failed geocode.

A place is suspect if it lies far from the rest, and one such slip would put it among them.
"""

from collections.abc import Callable, Sequence

import numpy as np

from varfl_fast.files.network.roster import Roster
from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.model.checks.findings import Findings, counted, listing

_EARTH_KM = 6371.0
# Nearer places are never suspect: around Greenwich, both signs of a longitude are plausible.
_FAR_KM = 500.0
# A place is apart from the rest at this many times their median distance from their centre.
_SPREADS = 3.0
# How many times nearer to the rest a correction must bring it.
_GAIN = 6.0
# Distances are measured to at most this many places, which keeps the time linear.
_SAMPLE = 300
_SLIPS: dict[str, Callable[[Floats], Floats]] = {
    "latitude and longitude look swapped": lambda points: points[:, ::-1],
    "the longitude seems to have the wrong sign": lambda points: points * (-1, 1),
    "the latitude seems to have the wrong sign": lambda points: points * (1, -1),
}


def warn_of_misplaced(
    located: Sequence[tuple[Roster, Floats]], geographic: bool, findings: Findings
) -> None:
    """`located` holds each roster that has coordinates, with its (x, y) or (lon, lat) rows."""
    everyone = np.concatenate([points for _, points in located])
    limits = (360, 90) if geographic else (1e15, 1e15)
    if not (np.abs(everyone) <= limits).all():
        return
    real = everyone[everyone.any(axis=1)]
    if _is_origin_far(real, geographic):
        for roster, points in located:
            fault = "the coordinates are 0, 0, far from the rest, as a failed geocode leaves them"
            _warn(roster, np.abs(points).sum(axis=1) == 0, fault, geographic, findings)
    if not geographic or len(real) < 2 or _warn_of_whole_table(located, findings):
        return
    from_centre = _from_centre(real)
    reach = max(_FAR_KM, _SPREADS * float(np.median(from_centre)))
    rest = real[from_centre <= reach]
    for roster, points in located:
        is_apart = points.any(axis=1) & (_distances(_vectors(points), _centre(real)) > reach)
        gaps = _nearest(points[is_apart], rest)
        mended = np.array([_nearest(mend(points[is_apart]), rest) for mend in _SLIPS.values()])
        is_slip = (gaps > _FAR_KM) & (_GAIN * mended.min(axis=0) < gaps)
        for k, fault in enumerate(_SLIPS):
            suspects = is_apart.copy()
            suspects[is_apart] = is_slip & (mended.argmin(axis=0) == k)
            _warn(roster, suspects, fault, geographic, findings)


def _warn_of_whole_table(located: Sequence[tuple[Roster, Floats]], findings: Findings) -> bool:
    """Nothing tells which of two tables is the wrong one, so both are named."""
    groups = [_sample(points[points.any(axis=1)]) for _, points in located]
    if len(groups) < 2 or not all(map(len, groups)):
        return False

    def gap(sites: Floats) -> float:
        both_ways = (_nearest(sites, groups[1]), _nearest(groups[1], sites))
        return min(float(np.median(distances)) for distances in both_ways)

    apart = gap(groups[0])
    mended = {fault: gap(mend(groups[0])) for fault, mend in _SLIPS.items()}
    fault = min(mended, key=lambda name: mended[name])
    if apart < _FAR_KM or _GAIN * mended[fault] > apart:
        return False
    if all(roster.checks_coordinates for roster, _ in located):
        findings.warn(
            f"the sites lie about {apart:,.0f} km from the clients: {fault} in one of the two; "
            f"compare {' with '.join(roster.place('latitude', 0) for roster, _ in located)}"
            + _how_to_dismiss(located[0][0] if located[0][0].section else located[1][0])
        )
    return True


def _warn(
    roster: Roster, suspects: Bools, fault: str, geographic: bool, findings: Findings
) -> None:
    indices = np.flatnonzero(suspects).tolist()
    if indices and roster.checks_coordinates:
        place = roster.place("latitude" if geographic else "x", indices[0])
        names = listing((roster.names[index] for index in indices), 5)
        who = f"{counted(len(indices), roster.owner)}, {names}"
        findings.warn(f"{place}: for {who}, {fault}{_how_to_dismiss(roster)}")


def _how_to_dismiss(roster: Roster) -> str:
    key = f"; if they are right, set {roster.section}.check_coordinates = false"
    return key if roster.section else ""


def _is_origin_far(others: Floats, geographic: bool) -> bool:
    if geographic:
        return not len(others) or _distances(_vectors(others), np.eye(3)[0]).min() > _FAR_KM / 2
    return len(others) > 2 and np.hypot(*others.T).min() > 10 * np.ptp(others, axis=0).max()


def _vectors(points: Floats) -> Floats:
    lon, lat = np.radians(points).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _distances(vectors: Floats, others: Floats) -> Floats:
    return _EARTH_KM * np.arccos(np.clip(vectors @ others.T, -1.0, 1.0))


def _centre(points: Floats) -> Floats:
    """The place with the least total distance to the others, as a unit vector."""
    vectors = _vectors(_sample(points))
    return vectors[_distances(vectors, vectors).sum(axis=1).argmin()]


def _from_centre(points: Floats) -> Floats:
    return _distances(_vectors(points), _centre(points))


def _sample(points: Floats) -> Floats:
    return points[:: 1 + len(points) // _SAMPLE]


def _nearest(points: Floats, others: Floats) -> Floats:
    """The km from each point to the nearest of the others; inf for an impossible latitude."""
    vectors, distances = _vectors(points), np.full(len(points), np.inf)
    for other in _vectors(_sample(others)):
        np.minimum(distances, _distances(vectors, other), out=distances)
    return np.where(np.abs(points[:, 1]) <= 90, distances, np.inf)
