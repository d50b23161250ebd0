"""Fuzzy samples of one stream of omega, by either sampler."""

import copy
from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.sampling import cut_samples, grid_samples
from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.model.settings import EvaluationSettings, Settings
from varfl_fast.program.program import Program
from varfl_fast.risk.sampling.omega import Omega
from varfl_fast.risk.sampling.scenarios import Scenarios
from varfl_fast.risk.sampling.sobol import ScrambledSobol
from varfl_fast.runtime.workers import slices

# Streams of one seed are independent. These are the first of each use; a run takes up to 10,000.
SEARCH_STREAM, FRESH_STREAMS = 0, 1
REFINING_STREAM, REHEARSAL_STREAMS, REPLICATION_STREAMS = 100_000, 200_000, 300_000
# Larger batches leave the cache; smaller ones spend their time in Python.
_NUMBERS_PER_BATCH = 2**19


class Samples(NamedTuple):
    """K samples for each of B omega: B * K scenarios, and their membership[B, K].

    `order` lists the rows so that neighbours are alike, the likely worst first.
    """

    scenarios: Scenarios
    membership: Floats
    order: Ints
    is_exhaustive: bool = False  # they are the whole distribution


class Sampler:
    """`count` omega with `per_omega` samples each."""

    def __init__(
        self, program: Program, settings: EvaluationSettings, count: int, seed: int
    ) -> None:
        # Merged clients are drawn one by one, so that they meet the same omega as the true ones.
        whole = program.merging.whole if program.merging else program
        sources, is_fuzzy = whole.sources, whole.sources.is_fuzzy
        self.is_grid = is_fuzzy and settings.sampler == "grid"
        self.per_omega = settings.samples if self.is_grid else 2 * settings.levels * is_fuzzy or 1
        self._omega = Omega(whole, count)
        self.count, self.is_exhaustive = self._omega.count, self._omega.is_exhaustive
        self.has_rare_events = self._omega.has_rare_events
        self.rarest_outage = self._omega.rarest_outage
        self._program, self._lattice, self._seed = program, settings.lattice, seed
        self._widths = whole.m, len(sources.quantities) - whole.m
        self._corners = np.array([q.corners for q in sources.quantities]).T.copy()
        self._high_is_worse = sources.high_is_worse
        self._is_two_sided = np.isin(np.arange(whole.m), whole.lanes.two_sided)
        self._rows_per_batch = max(1, _NUMBERS_PER_BATCH // sum(self._widths))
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
        rows = np.arange(len(index) * (stop - first)).reshape(len(index), -1)
        runs = slices(len(index), max(1, self._rows_per_batch // rows.shape[1]))
        drawn = self._draw_run(index[runs[0]], first, stop)
        if len(runs) > 1:
            # Run by run, so that the work arrays stay small beside the sample.
            whole = [np.empty((len(index), *array.shape[1:])) for array in drawn]
            for run in runs:
                parts = self._draw_run(index[run], first, stop) if run.start else drawn
                for array, values in zip(whole, parts, strict=True):
                    array[run] = values
            drawn = whole
        offset, membership, *tables = drawn
        scenarios = Scenarios.of(self._program, *(t.reshape(rows.size, t.shape[2]) for t in tables))
        if self.is_grid:
            return Samples(scenarios, membership, rows.ravel())
        # A large offset means a low level, whose worst corner is worse and best corner better.
        by_level, half = rows[np.argsort(-offset)].T, (self.per_omega + 1) // 2
        order = np.r_[by_level[:half].ravel(), by_level[half:, ::-1].ravel()]
        return Samples(scenarios, membership, order, self.is_exhaustive)

    def _draw_run(self, index: Ints, first: int, stop: int) -> list[Floats]:
        """By omega: the offsets of the levels, the memberships, the demands and the other draws."""
        points, shape = self._sobol.points(index), (len(index), stop - first)
        offset = points[:, 0].copy()
        shift = self._omega.shifts(points, index)
        demand, draws = (np.empty((shape[0] * shape[1], width)) for width in self._widths)
        if self.is_grid:
            membership, key = np.empty(shape), self._sobol.key
            grid_samples(
                self._corners, shift, index, key, self._lattice, first, membership, demand, draws
            )
        else:
            shared = np.empty(self.per_omega)
            cut_samples(self._corners, self._high_is_worse, shift, offset, shared, demand, draws)
            membership = np.broadcast_to(shared, shape)
            if self._is_two_sided.any():
                # An omega's samples run from worst to best, so a cut's ends mirror each other.
                ends = demand.reshape(*shape, -1)
                swing = (ends[:, ::-1] - ends) * self._is_two_sided
                draws = np.hstack([draws, swing.reshape(demand.shape)])
        if self._program.merging:
            demand, draws = self._program.merging.of_draws(demand, draws)
        return [offset, membership, *(t.reshape(*shape, t.shape[1]) for t in (demand, draws))]

    def one(self, omega: int, sample: int) -> tuple[Floats, Floats]:
        """The demands and other draws of a single sample."""
        samples = self.draw(np.array([omega]), slice(sample, sample + 1) if self.is_grid else None)
        row = 0 if self.is_grid else sample
        return samples.scenarios.demand[row], samples.scenarios.draws[row]

    def _scramble(self, stream: int) -> ScrambledSobol:
        random = np.random.default_rng([0, stream, self._seed])
        return ScrambledSobol(self._omega.dimensions, self.count, random)


def search_samples(program: Program, settings: Settings, stream: int = SEARCH_STREAM) -> Samples:
    """The `cuts` scenarios that all plans of a search share."""
    evaluation = settings.replace({"evaluation.sampler": "cuts"}).evaluation
    assert evaluation.scenarios, "the settings must be resolved"
    sampler = Sampler(program, evaluation, evaluation.scenarios, settings.seed)
    return (sampler.stream(stream) if stream else sampler).draw(np.arange(sampler.count))
