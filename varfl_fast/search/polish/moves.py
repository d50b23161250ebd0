"""Open, close and swap moves, as masks of the sites that they flip."""

from itertools import combinations

import numpy as np

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.tuning import POLISH


class Moves:
    def __init__(self, space: PlanSpace) -> None:
        self._rules = rules = space.rules
        self._free = ~rules.must_open & ~rules.must_close
        self._apart = _dissimilarity(space.program.lane_cost)
        self._options = -(-space.n // int(rules.site[-1] + 1))
        self._near = POLISH.neighbourhood * self._options

    def plain(self, awake: Bools) -> Bools:
        """Every open and close move of these sites."""
        return np.eye(len(self._free), dtype=bool)[self._free & awake]

    def swaps(self, is_open: Bools, awake: Bools, most_swaps: int) -> Bools:
        """Each open site's swaps with the closed sites most like it, if either is awake."""
        opened, closed = (np.flatnonzero(self._free & side) for side in (is_open, ~is_open))
        each = max(POLISH.least_swaps_per_site * self._options, most_swaps // max(1, len(opened)))
        partners = closed[np.argsort(self._apart[np.ix_(opened, closed)], kind="stable")[:, :each]]
        first, second = np.repeat(opened, partners.shape[1]), partners.ravel()
        first, second = (side[awake[first] | awake[second]] for side in (first, second))
        flips = np.zeros((len(first), len(is_open)), bool)
        flips[np.arange(len(first)), first] = flips[np.arange(len(first)), second] = True
        return flips

    def toward(self, is_open: Bools, other: Bools) -> Bools:
        """The differences from another plan, in clusters that can each be taken alone."""
        closing, opening = np.flatnonzero(is_open & ~other), np.flatnonzero(other & ~is_open)
        if not (len(closing) and len(opening)):
            return np.zeros((0, len(is_open)), bool)
        apart, cluster = self._apart[np.ix_(closing, opening)], np.arange(len(is_open))
        nearest = np.r_[opening[apart.argmin(1)], closing[apart.argmin(0)]]
        for site, partner in zip(np.r_[closing, opening].tolist(), nearest.tolist(), strict=True):
            cluster[cluster == cluster[site]] = cluster[partner]
        flips = (cluster == np.unique(cluster[closing])[:, None]) & (is_open != other)
        return np.asarray(flips[flips.sum(axis=1) > 2])

    def completed(self, is_open: Bools, flips: Bools) -> Bools:
        """Each move with what the rules tie to it: a site's other option, and what it requires."""
        rules = self._rules
        if rules.is_plain:
            return flips
        after = is_open ^ flips
        after &= ~(is_open & (rules.per_site(after) > 1))
        for row in rules.rows:
            needs, needed = row.weights < 0, row.weights > 0
            if needs.any():
                is_broken = after[:, needs].any(axis=1) & ~after[:, needed].any(axis=1)
                if (is_open & needed).any():
                    after[np.ix_(is_broken, needs)] = False
                else:
                    after[is_broken, needed.argmax()] = True
        return distinct((after ^ is_open)[(after != is_open).any(axis=1)])

    def around(self, changed: Bools) -> Bools:
        """The sites near any that `changed`, those included."""
        near = np.argsort(self._apart[changed], axis=1, kind="stable")
        return changed | np.isin(np.arange(len(changed)), near[:, : self._near])

    def kick(self, is_open: Bools, random: np.random.Generator) -> Bools:
        """Redraw one neighbourhood: close some sites near a random one, and open others there."""
        near = np.argsort(self._apart[random.integers(len(is_open))], kind="stable")
        near = near[self._free[near]]
        flips, closed = np.zeros(len(is_open), bool), near[~is_open[near]]
        flips[near[is_open[near]][: random.integers(2, 4)]] = True
        flips[random.permutation(closed[: self._near])[: random.integers(1, 4)]] = True
        return flips

    def together(self, flips: Bools) -> Bools:
        """The first two moves, the first four, and so on, skipping any near an earlier one."""
        made = [flips[0]]
        for flip in flips[1:]:
            beside = np.argsort(self._apart[flip], kind="stable")[:, : POLISH.neighbourhood // 3]
            if not ((made[-1] & flip).any() or made[-1][beside].any()):
                made.append(made[-1] | flip)
        counts = {min(2**power, len(made)) for power in range(1, 6)} - {1}
        return np.array(made)[[count - 1 for count in sorted(counts)]]


def distinct(flips: Bools) -> Bools:
    """Without repeats, in the order given."""
    first = {flip.tobytes(): flip for flip in flips}
    return np.array(list(first.values()), bool).reshape(-1, flips.shape[1])


def pairs_of(flips: Bools) -> Bools:
    """Every two of the moves that touch different sites, made together."""
    pairs = [a | b for a, b in combinations(flips, 2) if not (a & b).any()]
    return distinct(np.array(pairs, bool).reshape(-1, flips.shape[1]))


def _dissimilarity(transport_cost: Floats) -> Floats:
    """Squared distances between the sites' rows of lane costs."""
    allowed = transport_cost[np.isfinite(transport_cost)]
    # Capped, or forbidden and very dear lanes would drown out all the others.
    rows = np.minimum(transport_cost, 3 * np.median(allowed) if allowed.size else 0.0)
    # Whole numbers make the products exact, so that no BLAS can order two sites differently.
    rows = np.rint(rows / (rows.max() or 1.0) * 1000)
    products = rows @ rows.T
    return np.asarray(np.diag(products)[:, None] + np.diag(products) - 2 * products)
