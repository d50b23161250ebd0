"""A bound on a plan's gap in the true problem, by the method of Mak, Morton and Wood (1999).

A sample's optimum is on average below the true one. So a plan's figure less a lower bound on the
same sample is on average above its true gap, and independent samples give a confidence limit.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from varfl_fast.context import Context
from varfl_fast.model.results import Progress
from varfl_fast.risk.sampling.samples import REPLICATION_STREAMS, search_samples
from varfl_fast.risk.scoring.objective_scorers import make_scorer
from varfl_fast.search.stages.certification import Certification
from varfl_fast.search.stages.stage import Standing


@dataclass(frozen=True)
class ReplicationTuning:
    # Each replication gets this share of the search's effort. More gives a lower limit, later.
    effort: float = 0.3


TUNING = ReplicationTuning()


def true_gap(context: Context, standing: Standing, deadline: float) -> float | None:
    """The one-sided 95% limit, in money, or None if `deadline` left too few replications."""
    settings, job = context.settings, context.job
    count, tail, gaps = settings.search.replications, settings.measure.tail, list[float]()
    settings = settings.replace(search={"effort": TUNING.effort * settings.search.effort})
    job.enter(Progress(phase="cells", fraction=0.0))
    with job.until(deadline, "the replications"):
        for number in range(count):
            job.check()
            samples = search_samples(context.program, settings, REPLICATION_STREAMS + number)
            scorer = make_scorer(context.program, settings, samples, job.workers)
            # With territories, the bound is that of free shipments.
            own = context.housed(scorer, standing.homes)
            losses = own.all_losses(standing.plan[None])[0]
            value = float(scorer.objective.of_sample(losses))
            free = value if own is scorer else scorer.score_one(standing.plan)
            bound = Certification(settings, scorer, standing.plan, free, job.check).finish().bound
            if samples.is_exhaustive:
                return max(0.0, value - bound)
            # A tail measured from the sample's own VaR would be biased low.
            level = standing.var if tail < 1 else float(losses.min())
            figure = level + float(np.maximum(losses - level, 0).mean()) / tail
            gaps.append(max(0.0, figure - bound))
            job.report(lambda: Progress(phase="cells", fraction=len(gaps) / count), can_stop=False)
    if len(gaps) < 2:
        return None
    error = float(np.std(gaps, ddof=1)) / math.sqrt(len(gaps))
    return float(np.mean(gaps)) + float(stdtrit(len(gaps) - 1, 0.95)) * error
