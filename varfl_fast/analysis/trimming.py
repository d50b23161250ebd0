"""Cuts capacity that costs nothing down to what is ever used."""

import math

import numpy as np

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.program.program import Program
from varfl_fast.program.sizes import CLOSED, open_sites
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.sampling.scenarios import Scenarios
from varfl_fast.risk.scoring.sample_lps import SampleLps

_CAPACITY_DIGITS = 4
# Each outage is forced on this many scenarios of high demand. More would find a higher peak.
_SCENARIOS_PER_OUTAGE = 32


def peak_loads(lps: SampleLps, plan: Floats) -> Floats:
    """The most that each site ships in these scenarios, or would if any one more outage struck."""
    program, scenarios = lps.program, lps.scenarios
    if program.capacity_cost[open_sites(plan)].all():
        # Only free capacity is trimmed, and a site that was paid for is not idle.
        return np.maximum(plan, 0.0)
    peak = lps.solve_in_full(plan).load.max(axis=0)
    if scenarios.split:
        # A site must also hold the high demands, or they would become the worst.
        corners = lps.solve_rows(
            Supply.of(plan), lps.samples.order, by_site=True, scenarios=scenarios.at_corners()
        )
        peak = np.maximum(peak, corners.load[0].max(axis=0))
    busiest = np.argsort(-scenarios.demand.sum(axis=1), kind="stable")[:_SCENARIOS_PER_OUTAGE]
    for number, event in enumerate(program.sources.events):
        if event.strikes(open_sites(plan)):
            draws = scenarios.draws[busiest]
            draws[:, program.sources.columns.outage][:, number] = 1
            struck = Scenarios.of(program, scenarios.demand[busiest], draws).at_corners()
            rows = np.arange(len(busiest))
            load = lps.solve_rows(Supply.of(plan), rows, by_site=True, scenarios=struck).load[0]
            peak = np.maximum(peak, load.max(axis=0))
    return peak


def trimmed(program: Program, sizes: Floats, peak: Floats, chosen: Bools) -> Floats:
    """The plan with the free capacity of the `chosen` sites cut to their `peak`, rounded up.

    A site that an outage can strike in part must still reach its peak then.
    """
    smaller = sizes.copy()
    for i in np.flatnonzero(chosen & open_sites(sizes) & (program.capacity_cost == 0)):
        needed = peak[i] / program.least_share[i] * (1 - 1e-14)
        if needed > 1e-100:
            places = _CAPACITY_DIGITS - 1 - math.floor(math.log10(needed))
            needed = round(math.ceil(needed * 10.0**places) / 10.0**places, places)
        smaller[i] = min(sizes[i], max(needed, program.least_capacity[i]))
    return smaller


def without_idle_sites(program: Program, sizes: Floats, peak: Floats) -> Floats:
    """A site that costs nothing and ships nothing is open only by a tie, or by a rule."""
    fewer, is_free = sizes.copy(), (program.site_outlay(sizes) == 0) & (program.closing_cost == 0)
    for i in np.flatnonzero(open_sites(sizes) & (peak == 0) & is_free):
        fewer[i] = CLOSED
        if not program.rules.are_kept(open_sites(fewer)[None])[0]:
            fewer[i] = sizes[i]
    return fewer
