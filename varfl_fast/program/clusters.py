"""Sorts clients into clusters whose lanes are alike. It needs no coordinates."""

import heapq

import numpy as np
from numpy.typing import NDArray

from varfl_fast.model.arrays import Bools, Floats, Ints

# Regrets and weights are whole numbers up to these, so that sums are exact and no BLAS can round
# a client into another cluster.
_LEVELS, _WEIGHTS = 200, 1000
# A lane counts as hopeless beyond the typical regret of a client's site at this share of the ranks.
_HOPELESS_RANK = 0.25
_SAMPLED_CLIENTS = 2000

Profiles = NDArray[np.uint8]


def regret_scale(value: Floats) -> float:
    """How much worse than a client's best lane a hopeless one is. value is [sites, m]."""
    sample = np.sort(-value[:, :: 1 + value.shape[1] // _SAMPLED_CLIENTS], axis=0)
    allowed = np.isfinite(sample).sum(axis=0)
    rank = np.minimum(allowed - 1, max(1, int(_HOPELESS_RANK * len(value))))[allowed > 0]
    regrets = sample[rank, allowed > 0] - sample[0, allowed > 0]
    return float(np.median(regrets[regrets > 0])) if regrets.any() else 1.0


def clusters_of(value: Floats, unserved: Floats, demand: Floats, kind: Ints, count: int) -> Ints:
    """Each client's cluster. Clients of two kinds never share one, and each has a common lane.

    The cluster whose members differ most is halved until there are `count`.
    """
    profiles = _profiles(value, unserved)
    # A small client may still be the one that needs a site of its own.
    weight = demand + 0.25 * demand.mean() + (not demand.any())
    weight = np.ceil(weight / weight.max() * _WEIGHTS)
    is_allowed = np.ascontiguousarray(np.isfinite(value).T)
    heap: list[tuple[float, int, Ints, Bools]] = []

    def add(members: Ints) -> None:
        gain, is_left = _best_cut(profiles[members].astype(np.float64), weight[members])
        lanes = is_allowed[members]
        if gain > 0 and lanes.any() and not lanes.all(axis=0).any():
            gain = np.inf
        heapq.heappush(heap, (-gain, int(members[0]), members, is_left))

    for one in np.unique(kind):
        add(np.flatnonzero(kind == one))
    while heap[0][0] < 0 and (len(heap) < count or heap[0][0] == -np.inf):
        _, _, members, is_left = heapq.heappop(heap)
        add(members[is_left])
        add(members[~is_left])
    cluster = np.empty(len(demand), np.int64)
    for number, (_, _, members, _) in enumerate(sorted(heap, key=lambda entry: entry[1])):
        cluster[members] = number
    return cluster


def _profiles(value: Floats, unserved: Floats) -> Profiles:
    """[m, sites + 1]: what each choice loses against the client's best, up to a hopeless loss."""
    best, scale = value.max(axis=0), regret_scale(value)
    best = np.where(best > -np.inf, best, unserved)
    profiles = np.empty((len(value) + 1, len(best)), np.uint8)
    for row, lanes in zip(profiles, (*value, unserved), strict=True):
        row[:] = np.where(lanes > -np.inf, np.clip((best - lanes) / scale, 0, 1) * _LEVELS, 255)
    return np.ascontiguousarray(profiles.T)


def _best_cut(points: Floats, weight: Floats) -> tuple[float, Bools]:
    """How much a cut in two lowers the weighted squared spread, and one side of that cut."""
    is_left = np.zeros(len(points), bool)
    squares = np.einsum("jk,jk->j", points, points)
    total, mass = weight @ points, weight.sum()
    far = points[np.argmax(squares - 2 * (points @ np.rint(total / mass)))]
    direction, gain = far - points[np.argmax(squares - 2 * (points @ far))], 0.0
    # The second round cuts across the line between the first one's halves.
    for _ in range(2):
        along = points @ direction
        if along.min() == along.max():
            break
        order = np.argsort(along, kind="stable")
        before, sums = np.cumsum(weight[order])[:-1], np.cumsum((weight * along)[order])
        spread = (sums[:-1] - before * sums[-1] / mass) ** 2 / (before * (mass - before))
        is_left = along <= along[order[np.argmax(spread * (np.diff(along[order]) > 0))]]
        left, left_mass = (weight * is_left) @ points, weight[is_left].sum()
        apart = left / left_mass - (total - left) / (mass - left_mass)
        gain = float((apart**2).sum() * left_mass * (mass - left_mass) / mass)
        direction = np.rint(apart / np.abs(apart).max() * _LEVELS)
    return gain, is_left
