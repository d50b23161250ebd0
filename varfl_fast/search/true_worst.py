"""Scores the search's winner with all the patience that the worst demands of its cuts may take."""

from dataclasses import replace

import numpy as np

from varfl_fast.context import Context
from varfl_fast.model.objective import ValueAtRisk
from varfl_fast.model.tolerances import ROUNDING
from varfl_fast.recourse.backends import patience_of
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.scoring.sample_lps import SampleLps
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.stages.stage import Standing


def at_true_worst(
    context: Context, scorer: Scorer, standing: Standing, deadline: float
) -> Standing:
    """The bound holds either way. A proof holds only if the score was the true one."""
    if scorer.uses_grid or not scorer.scenarios.split:
        return standing
    evaluation, objective, plan = context.settings.evaluation, scorer.objective, standing.plan
    patience, most = patience_of(evaluation), np.inf
    lps = SampleLps(scorer.program, evaluation.lp, scorer.samples, scorer.workers, patience)
    with context.job.until(deadline, "the search for the worst demands"):
        solved = lps.solve_rows(Supply.of(plan), scorer.samples.order)
        losses = solved.cost[0] + scorer.program.investment(plan)
        value, most = objective.of_sample(np.array([losses, losses + solved.doubt[0]])).tolist()
        if value > standing.value + ROUNDING * abs(value):
            var = float(ValueAtRisk(objective.beta).of_sample(losses))
            standing = replace(standing, value=value, var=var)
    if standing.reason == "optimal" and most > standing.bound + ROUNDING * abs(standing.bound):
        return replace(standing, reason="work_limit")
    return standing
