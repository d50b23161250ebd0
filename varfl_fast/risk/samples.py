"""Fuzzy samples of one stream of omega, by either sampler."""

import copy
from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.sampling import cut_samples, grid_samples
from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.model.instance import Instance
from varfl_fast.model.settings import EvaluationSettings
from varfl_fast.recourse.workers import slices
from varfl_fast.risk.omega import Omega
from varfl_fast.risk.sobol import ScrambledSobol

SEARCH_STREAM = 0
_NUMBERS_PER_BATCH = 2**19


class Samples(NamedTuple):
    """K samples for each of B omega: demand[B * K, m], unit_cost[B * K, n], membership[B, K].

    `order` lists the rows so that neighbours are alike, the likely worst first.
    """

    demand: Floats
    unit_cost: Floats
    membership: Floats
    order: Ints


class Sampler:
    """`count` omega with `per_omega` samples each. Streams of one seed are independent."""

    def __init__(
        self, instance: Instance, settings: EvaluationSettings, count: int, seed: int
    ) -> None:
        is_fuzzy = instance.is_fuzzy
        self.is_grid = is_fuzzy and settings.sampler == "grid"
        self.per_omega = settings.samples if self.is_grid else 2 * settings.levels * is_fuzzy or 1
        self._omega = Omega(instance, count)
        self.count, self.is_exhaustive = self._omega.count, self._omega.is_exhaustive
        self._lattice, self._seed = settings.lattice, seed
        self._clients, self._sites = instance.n_clients, instance.n_sites
        self._corners = np.array([q.corners for q in instance.demand + instance.unit_cost]).T.copy()
        self._high_is_worse = np.r_[instance.shortage_cost > 0, np.ones(self._sites, bool)]
        self._rows_per_batch = max(1, _NUMBERS_PER_BATCH // (self._clients + self._sites))
        self._sobol = self._scramble(SEARCH_STREAM)

    def stream(self, number: int) -> "Sampler":
        other = copy.copy(self)
        other._sobol = self._scramble(number)
        return other

    def blocks(self) -> list[slice]:
        """Runs of omega whose samples fit one batch."""
        return slices(self.count, max(1, self._rows_per_batch // self.per_omega))

    def parts(self) -> list[slice]:
        """Runs of one omega's samples that fit one batch."""
        return slices(self.per_omega, self._rows_per_batch if self.is_grid else self.per_omega)

    def draw(self, index: Ints, part: slice | None = None) -> Samples:
        """The samples of the omega numbered `index`: all of them, or one of `parts`."""
        first, stop, _ = (part or slice(None)).indices(self.per_omega)
        points = self._sobol.points(index)
        offset = points[:, 0].copy()
        shift = self._omega.shifts(points, index)
        rows = np.arange(len(index) * (stop - first)).reshape(len(index), -1)
        tables = np.empty((rows.size, self._clients)), np.empty((rows.size, self._sites))
        if self.is_grid:
            membership, key = np.empty(rows.shape), self._sobol.key
            grid_samples(
                self._corners, shift, index, key, self._lattice, first, membership, *tables
            )
            return Samples(*tables, membership, rows.ravel())
        shared = np.empty(self.per_omega)
        cut_samples(self._corners, self._high_is_worse, shift, offset, shared, *tables)
        # A large offset means a low level, whose worst corner is worse and best corner better.
        by_level, half = rows[np.argsort(-offset)].T, (self.per_omega + 1) // 2
        order = np.r_[by_level[:half].ravel(), by_level[half:, ::-1].ravel()]
        return Samples(*tables, np.broadcast_to(shared, rows.shape), order)

    def one(self, omega: int, sample: int) -> tuple[Floats, Floats]:
        """The demands and unit costs of a single sample."""
        samples = self.draw(np.array([omega]), slice(sample, sample + 1) if self.is_grid else None)
        row = 0 if self.is_grid else sample
        return samples.demand[row], samples.unit_cost[row]

    def _scramble(self, stream: int) -> ScrambledSobol:
        random = np.random.default_rng([0, stream, self._seed])
        return ScrambledSobol(self._omega.dimensions, self.count, random)
