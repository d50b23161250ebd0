"""The scenarios that no search saw: independent scrambles, drawn to a count that may grow."""

import math
from typing import NamedTuple

from varfl_fast.model.settings import CHEAP_VALIDATION, Settings
from varfl_fast.program.program import Program
from varfl_fast.risk.sampling.omega import Omega
from varfl_fast.risk.sampling.samples import FRESH_STREAMS, Sampler

# With fewer scenarios than these beyond the VaR, or of a rare outcome, an interval is unreliable.
THIN_TAIL, _RARE_OUTCOMES = 200, 64
# Free capacity is cut to its peak load, which one more omega passes with a chance of 1 in this.
_OMEGAS_FOR_A_PEAK = 4096
# Even when time is short, a scramble has this many omega.
_FEWEST = 4
# Each block sets up its LP and sums its flows anew, which this many LPs make negligible.
_LPS_PER_BLOCK = 128


class Block(NamedTuple):
    """Some omega of one scramble. Blocks may run anywhere, in any order."""

    replicate: int
    omegas: slice


class FreshScenarios:
    """A count is the omega of each scramble. `counts` double, up to `validation_scenarios`.

    Those below `least` are too few to trust, and serve only when time runs out.
    """

    def __init__(self, program: Program, settings: Settings, streams: int = FRESH_STREAMS) -> None:
        most = settings.evaluation.validation_scenarios
        assert most, "the settings must be resolved"
        self.program, self.settings, self.streams = program, settings, streams
        self._omega = Omega(program, most)
        full = Sampler(program, settings.evaluation, most, settings.seed)
        self._samplers: dict[tuple[int, int | None], Sampler] = {(most, None): full}
        self.is_exact, self.is_grid, self.per_omega = (
            full.is_exhaustive,
            full.is_grid,
            full.per_omega,
        )
        self.replicates = 1 if self.is_exact else settings.evaluation.replicates
        # Outcomes that are dealt out in proportion must be dealt anew for each count.
        self.is_nested = self._omega.patterns == 1 and not self.is_exact
        self.counts = [most]
        while self.counts[0] >= 2 * _FEWEST and not self.is_exact:
            self.counts.insert(0, self.counts[0] // 2)
        may_stop = settings.evaluation.validation_tolerance and not self.is_grid
        self.least = next(filter(self._suffices, self.counts), most) if may_stop else most

    def size(self, count: int) -> int:
        """The omega that a scramble really has: dealing rounds a count up."""
        return count if self.is_nested else self.sampler(count).count

    def lps(self, count: int) -> int:
        return self.replicates * self.size(count) * self.per_omega

    def tail(self, omegas: int) -> float:
        """How many scenarios lie beyond the VaR. Each omega of `cuts` has two opposite ones."""
        share = min(self.settings.beta, self.settings.confidence)
        return share * omegas * (1 if self.is_grid else min(2, self.per_omega))

    def blocks(self, count: int, done: int = 0) -> list[Block]:
        """What it takes to reach `count` from `done`. Unless `is_nested`, that is everything."""
        step = self.sampler(count).blocks()[0].stop
        if not self.is_grid:
            step = max(step, _LPS_PER_BLOCK // self.per_omega)
        size = self.size(count)
        return [
            Block(replicate, slice(first, min(first + step, size)))
            for replicate in range(self.replicates)
            for first in range(done if self.is_nested else 0, size, step)
        ]

    def sampler(self, count: int, replicate: int | None = None) -> Sampler:
        count = self.counts[-1] if self.is_nested else count
        if (count, replicate) not in self._samplers:
            self._samplers[count, replicate] = (
                Sampler(self.program, self.settings.evaluation, count, self.settings.seed)
                if replicate is None
                else self.sampler(count).stream(self.streams + replicate)
            )
        return self._samplers[count, replicate]

    def _suffices(self, count: int) -> bool:
        """It depends on no plan, so that all plans of a network start from the same scenarios."""
        program, omegas = self.program, self.replicates * count
        rarest = self._omega.rarest_outcome
        return (
            2 * omegas * self.per_omega * program.n * program.m > CHEAP_VALIDATION
            and self.tail(omegas) >= THIN_TAIL
            and count >= self._omega.patterns
            and (rarest == math.inf or rarest * omegas >= _RARE_OUTCOMES)
            and (omegas >= _OMEGAS_FOR_A_PEAK or bool(program.capacity_cost.all()))
        )
