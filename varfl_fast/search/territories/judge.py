"""The true score of a plan with territories."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.program.homes import housed
from varfl_fast.program.sizes import open_sites
from varfl_fast.risk.scoring.scorer import Scorer

# In units of work, for each lane of a new set of homes.
_WORK_PER_LANE = 10


class Zoned(NamedTuple):
    value: float
    sizes: Floats
    homes: Ints


class Judge:
    """`scorer` is that of free shipments, and counts all the work."""

    def __init__(self, scorer: Scorer) -> None:
        self.scorer, self._latest = scorer, scorer

    @contextmanager
    def at(self, homes: Ints) -> Iterator[Scorer]:
        """The scorer of plans with these homes."""
        program = housed(self.scorer.program, homes)
        if self._latest.program is not program:
            self._latest = self.scorer.on(program)
            self.scorer.work += 100_000 + _WORK_PER_LANE * program.lane_cost.size
        with self.scorer.counting(own := self._latest):
            yield own

    def score(self, sizes: Floats, homes: Ints, cutoff: float = np.inf) -> Zoned:
        """A plan that misses a coverage target ranks as one that misses a fill rate does."""
        lacking = float(self.lacking_coverage(sizes, homes).sum())
        with self.at(homes) as scorer:
            value = scorer.score_one(sizes, cutoff)
        return Zoned(value + (lacking > 0) * (1 + lacking) * scorer.recourse.jump, sizes, homes)

    def lacking_coverage(self, sizes: Floats, homes: Ints) -> Floats:
        """For each cover, the share that it lacks."""
        covers, is_open = housed(self.scorer.program, homes).rules.covers, open_sites(sizes)[None]
        return np.array(
            [0.0 if c.holds(is_open)[0] else c.share - c.reached(is_open)[0] for c in covers]
        )

    def var_of(self, zoned: Zoned) -> float:
        with self.at(zoned.homes) as scorer:
            return scorer.var_of(zoned.sizes, zoned.value)
