"""A scorer on merged clients, which does most of the work where clients are many."""

import math

from varfl_fast.model.settings import Settings
from varfl_fast.program.merging import merged
from varfl_fast.risk.sampling.scenarios import Scenarios
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.tuning import MERGING


def guide_of(scorer: Scorer, settings: Settings) -> Scorer | None:
    """It has the same scenarios and targets. None where merging would not pay, or would mislead."""
    program, search = scorer.program, settings.search
    sites = int(program.rules.site[-1]) + 1
    count = max(MERGING.fewest, MERGING.for_each_site * sites) * math.sqrt(max(1.0, search.effort))
    # Without the polish, a method is run as it is published.
    is_wanted = search.merge and search.polish and not search.literal_capacities
    if not (is_wanted and scorer.can_be_bounded) or program.merging or program.homes is not None:
        return None
    if program.m < MERGING.least_gain * count:
        return None
    if not (coarse := scorer.workers.aside(lambda: merged(program, int(count)), math.inf)):
        return None
    assert coarse.merging
    drawn = coarse.merging.of_draws(scorer.scenarios.demand, scorer.scenarios.draws)
    scenarios = Scenarios.of(coarse, *drawn)
    guide = Scorer(coarse, settings, scorer.samples._replace(scenarios=scenarios), scorer.workers)
    guide.targets = scorer.targets
    return guide
