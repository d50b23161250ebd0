"""Draws of omega: the random shifts of all sources of risk, from points of the unit cube."""

import math
from fractions import Fraction

import numpy as np
from scipy.special import ndtr, ndtri

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.model.distributions import EDGE, family_of, quantile
from varfl_fast.model.quantity import Shift
from varfl_fast.program.program import Program

_DIRECT = "correlated normal"


class Omega:
    """Maps points to shifts[B, quantities]. `count` is how many points to use.

    The cube's dimensions are the level offset d, the common factors and the history row, each
    only if needed, then one for each other random quantity: the few that matter most come first,
    where a Sobol sequence is most even.

    Discrete outcomes and history rows are dealt out in exact proportion when `count` allows it.
    Otherwise an outcome of probability 0.1 would fall either side of a 90% VaR by the seed.
    """

    def __init__(self, program: Program, count: int) -> None:
        sources, m = program.sources, program.m
        quantities = sources.quantities
        order = [*range(m, len(quantities)), *range(m)]
        shifts = {q: s for q in order if (s := quantities[q].shift) and quantities[q].is_random}
        self._fixed = np.array([q.shift.support[0] if q.shift else 0.0 for q in quantities])
        history = [q for q, shift in shifts.items() if shift.kind == "history"]
        own = [q for q, shift in shifts.items() if shift.kind != "history"]
        drawn = set(own)
        groups = [
            (rho, members)
            for rho, group in sources.correlations
            if rho > 0 and len(members := [q for q in group if q in drawn]) > 1
        ]
        first_factor = int(sources.is_fuzzy)
        row_dimension = first_factor + len(groups)
        first_own = row_dimension + bool(history)
        dimension = dict.fromkeys(history, row_dimension)
        dimension |= {q: first_own + k for k, q in enumerate(own)}
        self.dimensions = max(1, first_own + len(own))
        # A normal shift takes its correlated normal as it is, with no way there and back to (0, 1).
        correlated = {q for _, members in groups for q in members}
        direct = {q for q in correlated if shifts[q].kind == "normal"}
        self._factors = [
            (rho, first_factor + k, _index([dimension[q] for q in part]), is_direct)
            for k, (rho, members) in enumerate(groups)
            for is_direct in (False, True)
            if (part := [q for q in members if (q in direct) == is_direct])
        ]
        self._families = _families(shifts, dimension, direct)

        self._radices = {
            dimension[q]: radix
            for q, shift in shifts.items()
            if q not in correlated and (radix := _equal_parts(shift))
        }
        patterns = math.prod(self._radices.values())
        if patterns > count:
            self._radices, patterns = {}, 1
        undealt = [q for q in shifts if dimension[q] not in self._radices]
        self.has_rare_events = any(shifts[q].probabilities for q in undealt)
        chances = (p for q in undealt for p in shifts[q].probabilities if p > 0)
        self.rarest_outcome, self.patterns = min(chances, default=math.inf), patterns
        events = zip(range(m, len(quantities))[sources.columns.outage], sources.events, strict=True)
        is_undealt = set(undealt).__contains__
        self.rarest_outage = min((e.chance for q, e in events if is_undealt(q)), default=1.0)
        self.is_exhaustive = len(self._radices) == first_own + len(own)
        self._run = 1 if self.is_exhaustive else math.ceil(count / patterns)
        self.count = patterns * self._run

    def shifts(self, points: Floats, index: Ints) -> Floats:
        """The shifts at `points`, which have the numbers `index` and are overwritten."""
        pattern = index // self._run
        for dimension, radix in self._radices.items():
            pattern, digit = np.divmod(pattern, radix)
            points[:, dimension] = (digit + 0.5) / radix
        for rho, factor, members, is_direct in self._factors:
            mixed = ndtri(points[:, members])
            mixed *= math.sqrt(1 - rho)
            mixed += math.sqrt(rho) * ndtri(points[:, factor, None])
            points[:, members] = mixed if is_direct else np.clip(ndtr(mixed), EDGE, 1 - EDGE)
        out = np.tile(self._fixed, (len(points), 1))
        for kind, columns, dimensions, parameters in self._families:
            if kind == _DIRECT:
                out[:, columns] = parameters[0] + parameters[1] * points[:, dimensions]
            else:
                out[:, columns] = quantile(kind, points[:, dimensions], parameters)
        return out


def _families(
    shifts: dict[int, Shift], dimension: dict[int, int], direct: set[int]
) -> list[tuple[str, Ints | slice, Ints | slice, Floats]]:
    """Group the shifts that one array operation can draw."""
    alike: dict[tuple[str, int], list[int]] = {}
    for q, shift in shifts.items():
        family = _DIRECT if q in direct else family_of(shift)
        alike.setdefault((family, len(shift.parameters)), []).append(q)
    return [
        (
            kind,
            _index(columns),
            _index([dimension[q] for q in columns]),
            np.array([shifts[q].parameters + shifts[q].probabilities for q in columns]).T.copy(),
        )
        for (kind, _), columns in alike.items()
    ]


def _index(columns: list[int]) -> Ints | slice:
    """A slice where the columns are adjacent, since that copies nothing."""
    first, stop = columns[0], columns[0] + len(columns)
    return slice(first, stop) if columns == list(range(first, stop)) else np.array(columns)


def _equal_parts(shift: Shift) -> int:
    """Into how many equally likely parts a shift splits; 0 if it does not."""
    if shift.kind == "history" and not shift.probabilities:
        return len(shift.parameters)
    ratios = [Fraction(p).limit_denominator(10_000) for p in shift.probabilities]
    if not ratios or sum(ratios) != 1 or not all(ratios):
        return 0
    return math.lcm(*(ratio.denominator for ratio in ratios))
