"""Which sets of candidates may open together. Each rule carries a `text` for messages."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.model.tolerances import BUDGET_SLACK as BUDGET_SLACK
from varfl_fast.model.tolerances import RULE_SLACK as RULE_SLACK

_WEIGHT_STEPS = 2.0**44


class Row(NamedTuple):
    """least <= weights @ is_open <= most."""

    weights: Floats
    least: float
    most: float
    text: str


class Cover(NamedTuple):
    """The clients that an open candidate reaches[n, m] must hold `share` of the weight[m]."""

    reaches: Bools
    weight: Floats
    share: float
    text: str

    @classmethod
    def of(cls, reaches: Bools, amounts: Floats, share: float, text: str) -> "Cover":
        if not amounts.any():
            return cls(np.ones_like(reaches), np.full(len(amounts), 1.0), 0.0, text)
        # Sums of such weights are exact, so that no BLAS can order two sites differently.
        weight = np.ceil(amounts / amounts.sum() * _WEIGHT_STEPS) / _WEIGHT_STEPS
        return cls(reaches, weight, share, text)

    def reached(self, is_open: Bools) -> Floats:
        """The share that each row of is_open[P, n] covers."""
        common = is_open.all(axis=0)
        is_covered = np.tile(self.reaches[common].any(axis=0), (len(is_open), 1))
        rows, sites = np.nonzero(is_open & ~common)
        for site in np.unique(sites):
            is_covered[rows[sites == site]] |= self.reaches[site]
        return np.minimum(is_covered @ self.weight, 1.0)

    def holds(self, is_open: Bools) -> Bools:
        return self.reached(is_open) >= self.share - RULE_SLACK


@dataclass(frozen=True)
class Rules:
    """Of the candidates that share a `site` number, which stand side by side, at most one opens."""

    must_open: Bools
    must_close: Bools
    fewest: int
    most: int
    budget: float
    site: Ints
    rows: tuple[Row, ...] = ()
    covers: tuple[Cover, ...] = ()
    site_texts: tuple[str, ...] = ()

    @cached_property
    def has_options(self) -> bool:
        return bool(self.site[-1] + 1 < len(self.site))

    @property
    def is_plain(self) -> bool:
        """Whether there is nothing but statuses, counts and a budget."""
        return not (self.has_options or self.rows or self.covers)

    @cached_property
    def matrix(self) -> tuple[Floats, Floats, Floats]:
        """The rows' weights[R, n], least[R] and most[R]."""
        weights = np.array([row.weights for row in self.rows]).reshape(-1, len(self.site))
        return (
            weights,
            np.array([r.least for r in self.rows]),
            np.array([r.most for r in self.rows]),
        )

    def per_site(self, is_open: Bools) -> Ints:
        """For each candidate, how many of its site's candidates are open: [..., n] -> [..., n]."""
        firsts = np.flatnonzero(np.diff(self.site, prepend=-1))
        return np.add.reduceat(is_open.astype(np.int64), firsts, axis=-1)[..., self.site]

    def are_kept(self, is_open: Bools) -> Bools:
        """Which rows of is_open[P, n] keep every rule but the budget."""
        count = is_open.sum(axis=1)
        kept = ~(is_open & self.must_close | ~is_open & self.must_open).any(axis=1)
        kept &= (self.fewest <= count) & (count <= self.most)
        if self.has_options:
            kept &= self.per_site(is_open).max(axis=1) <= 1
        if self.rows:
            weights, least, most = self.matrix
            totals = is_open @ weights.T
            kept &= ((totals >= least - RULE_SLACK) & (totals <= most + RULE_SLACK)).all(axis=1)
        for cover in self.covers:
            kept[kept] = cover.holds(is_open[kept])
        return np.asarray(kept)
