"""Shares a time limit between the search and the scoring of its plan, by measured speeds."""

import math
import time

from varfl_fast.context import Context
from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.risk.fresh import FreshScenarios
from varfl_fast.risk.validation import Validation
from varfl_fast.runtime.allowance import slowness

# What follows the search gets at most this share of the time, and all of that until it is timed.
_MOST_RESERVED = 0.4
# It is timed after this share, when the best plan is like the last, and only if it may matter.
_TIMED_AFTER = 0.2
# Enough for the scenarios to double once.
_VALIDATIONS = 2.5
_SECONDS_OF_A_TRIAL = 0.1
# On an idle core, to audit and describe a plan: in any case, for each client and for each lane.
_WRAPPING_UP = 0.15, 4e-5, 1.2e-7


class Pacer:
    """Without a time limit, every time that it gives is infinite."""

    def __init__(self, context: Context) -> None:
        self._context, self._allowance = context, context.job.allowance
        self._is_timed = self._allowance.end == math.inf
        self._reserved = _MOST_RESERVED

    def by(self, share: float) -> float:
        """When this share of the search's time will have passed."""
        began, end = self._allowance.began, self._allowance.end
        # Replications take as long as several searches, so they get half.
        share *= 0.5 if self._context.settings.search.replications else 1
        return began + share * (1 - self._reserved) * (end - began)

    def observe(self, plan: Floats, homes: Ints | None) -> None:
        context, began = self._context, self._allowance.began
        whole = self._allowance.end - began
        if self._is_timed or not 0 < _TIMED_AFTER * whole <= time.monotonic() - began:
            return
        self._is_timed = True
        if time.monotonic() < self._allowance.end:
            fresh = FreshScenarios(context.housing(homes).program, context.settings)
            scoring = _VALIDATIONS * fresh.lps(fresh.least) * seconds_per_lp(context, fresh, plan)
            # A rehearsal takes about as long again.
            needed = scoring * (1 + context.program.has_targets) + seconds_to_wrap_up(context)
            self._reserved = min(_MOST_RESERVED, needed / whole)


def seconds_per_lp(context: Context, fresh: FreshScenarios, sizes: Floats) -> float:
    """On all threads together. The first trial never counts alone: it may have had to compile."""
    workers = context.job.workers
    for trial, count in enumerate([fresh.counts[0], *fresh.counts]):
        blocks, began = fresh.blocks(count)[: workers.threads], time.monotonic()
        Validation(fresh, count, sizes).run(blocks, workers)
        took = time.monotonic() - began
        if trial and (took > _SECONDS_OF_A_TRIAL or count >= fresh.least):
            break
    return took / sum((omegas.stop - omegas.start) * fresh.per_omega for _, omegas in blocks)


def seconds_to_wrap_up(context: Context) -> float:
    fixed, per_client, per_lane = _WRAPPING_UP
    return slowness() * (fixed + context.program.m * (per_client + per_lane * context.program.n))
