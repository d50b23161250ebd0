"""What it would cost to lose one open site to an outage."""

import numpy as np

from varfl_fast.analysis.explanation.what_if import work_per_lp
from varfl_fast.model.arrays import Floats
from varfl_fast.model.instance import Instance
from varfl_fast.model.studies import OutageEffect, Takeover
from varfl_fast.program.sizes import closed_unless, open_sites
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.sampling.scenarios import Scenarios, penalties
from varfl_fast.risk.scoring.scorer import Scorer

# This allowance keeps the report's cost small. On a large network it means fewer scenarios.
_OUTAGE_WORK, _OUTAGE_SCENARIOS = 1e9, (4, 16_384)


def outage_effects(instance: Instance, scorer: Scorer, plan: Floats) -> tuple[OutageEffect, ...]:
    """Each open site down against up, with the plan as built and all else as sampled."""
    program, sites = scorer.program, np.flatnonzero(open_sites(plan))
    if not len(sites):
        return ()
    may_fail = bool(program.sources.events)
    affordable = _OUTAGE_WORK / ((2 + may_fail) * len(sites) * work_per_lp(scorer))
    rows = np.sort(scorer.spread_rows(int(np.clip(affordable, *_OUTAGE_SCENARIOS)), scorer.count))
    sampled = Scenarios.of(program, scorer.scenarios.demand[rows], scorer.scenarios.draws[rows])
    rows = np.arange(len(rows))

    def means(task: tuple[int, bool]) -> Floats:
        """With one site up or down: cost, shortfall, unmet demand less a constant, and loads."""
        (site, is_up), variant = task, sampled
        if may_fail:
            share = sampled.working_share(rows)
            share[:, site] = 1.0
            variant = sampled._replace(shocks=sampled.shocks._replace(share=share))
        supply = Supply.of(closed_unless((np.arange(program.n) != site) | is_up, plan))
        solved = scorer.recourse.solve(supply, variant.batch(rows), by_site=True)
        cost = (solved.cost - penalties(program, solved)).mean()
        unmet = solved.growth.mean() - solved.load[0].sum(axis=1).mean()
        return np.r_[cost, solved.short.mean(), unmet, solved.load[0].mean(axis=0)]

    tasks = [(site, False) for site in sites.tolist()]
    tasks += [(site, True) for site in sites.tolist()[: None if may_fail else 1]]
    work = len(tasks) * len(rows) * scorer.recourse.work_per_lp
    down, up = np.split(np.array(scorer.workers.map(means, tasks, work)), [len(sites)])
    names, noise = [instance.site_names[i] for i in program.rules.site], 1e-9 * up[0, 3:].sum()
    effects = [
        OutageEffect(
            site=names[site],
            cost=change[0],
            unmet=change[2] if change[2] > noise else 0.0,
            short=change[1],
            takeovers=tuple(
                Takeover(site=names[c], quantity=change[3 + c])
                for c in np.argsort(-change[3:], kind="stable")[: (change[3:] > noise).sum()]
            ),
        )
        for site, change in zip(sites.tolist(), down - up, strict=True)
    ]
    return tuple(sorted(effects, key=lambda effect: (-effect.short, -effect.cost)))
