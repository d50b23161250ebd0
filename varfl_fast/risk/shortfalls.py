"""The chance of a shortfall with no LP, for plans in which every site reaches every client."""

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.program.lanes import SHORTFALL_TOLERANCE
from varfl_fast.program.sizes import open_sites
from varfl_fast.risk.fresh import Block, FreshScenarios
from varfl_fast.runtime.workers import WORK_PER_DRAW, Workers


class Shortfalls:
    """Such a plan is short just when the required demand passes its working capacity.

    Neither that demand nor the outages depend on the plan, so they are drawn once for all plans.
    """

    def __init__(self, fresh: FreshScenarios, workers: Workers) -> None:
        self._fresh, self._program, self._workers = fresh, fresh.program, workers
        self.count = 0
        self._drawn: list[tuple[int, Floats, Floats]] = []

    def applies_to(self, sizes: Floats) -> bool:
        program = self._program
        lanes = program.lane_cost[open_sites(sizes)][:, program.lanes.required]
        return not (self._fresh.is_grid or program.lanes.limits) and bool(np.isfinite(lanes).all())

    def grow(self, count: int) -> None:
        fresh = self._fresh

        def draw(block: Block) -> tuple[int, Floats, Floats]:
            index = np.arange(block.omegas.start, block.omegas.stop)
            scenarios = fresh.sampler(count, block.replicate).draw(index).scenarios
            needed = scenarios.demand.sum(axis=1, where=self._program.lanes.required)
            return block.replicate, needed, scenarios.shocks.share

        work = WORK_PER_DRAW * fresh.lps(count) * len(self._program.sources.quantities)
        drawn = self._workers.map(draw, fresh.blocks(count, self.count), work)
        self._drawn, self.count = self._drawn * fresh.is_nested + drawn, count

    def chances(self, sizes: Floats) -> list[float]:
        """One for each scramble."""
        built, short = np.maximum(sizes, 0), np.zeros(self._fresh.replicates)
        for replicate, needed, share in self._drawn:
            working = (share * built).sum(axis=1) if share.size else built.sum()
            short[replicate] += (needed * (1 - SHORTFALL_TOLERANCE) > working).sum()
        return list(short * len(short) / self._fresh.lps(self.count))
