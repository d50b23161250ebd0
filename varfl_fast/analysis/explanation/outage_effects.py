"""What it would cost to lose one open site, or one supplier, to an outage."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from varfl_fast.analysis.explanation.what_if import work_per_lp
from varfl_fast.model.arrays import Floats
from varfl_fast.model.instance import Instance
from varfl_fast.model.studies import OutageEffect, Takeover
from varfl_fast.program.lanes import AMPLE, Limits
from varfl_fast.program.program import Program
from varfl_fast.program.sizes import closed_unless, open_sites
from varfl_fast.recourse.backends import make_recourse
from varfl_fast.recourse.interface import Recourse, Supply
from varfl_fast.risk.sampling.scenarios import Scenarios, penalties
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.runtime.workers import slices

# This allowance keeps the report's cost small. On a large network it means fewer scenarios.
_OUTAGE_WORK, _OUTAGE_SCENARIOS = 1e9, (4, 16_384)
_NUMBERS = 2_000_000


def outage_effects(instance: Instance, scorer: Scorer, plan: Floats) -> tuple[OutageEffect, ...]:
    """Each open site down against up, with the plan as built and all else as sampled."""
    program, sites = scorer.program, np.flatnonzero(open_sites(plan))
    if not len(sites):
        return ()
    may_fail = bool(program.sources.events)
    sampled = _sample(scorer, (2 + may_fail) * len(sites))

    def means(task: tuple[int, bool]) -> Floats:
        (site, is_up), variant = task, sampled
        if may_fail:
            share = sampled.working_share(np.arange(len(sampled.demand)))
            share[:, site] = 1.0
            variant = sampled._replace(shocks=sampled.shocks._replace(share=share))
        sizes = closed_unless((np.arange(program.n) != site) | is_up, plan)
        return _means(program, scorer.recourse, sizes, variant, by_supplier=False)

    tasks = [(site, False) for site in sites.tolist()]
    tasks += [(site, True) for site in sites.tolist()[: None if may_fail else 1]]
    work = len(tasks) * len(sampled.demand) * scorer.recourse.work_per_lp
    down, up = np.split(np.array(scorer.workers.map(means, tasks, work)), [len(sites)])
    return _effects([instance.site_names[i] for i in program.rules.site], sites.tolist(), down, up)


def supplier_effects(instance: Instance, scorer: Scorer, plan: Floats) -> tuple[OutageEffect, ...]:
    """The like for each supplier. The others take over."""
    program, (count, _, products) = scorer.program, scorer.program.goods.inbound.shape
    if not (count and open_sites(plan).any()):
        return ()
    # Any supplier may now fail, so each needs a limit.
    unlimited = np.full((count, products + 1), np.inf), np.full((program.n, products), np.inf)
    limits = program.lanes.limits or Limits(program.goods.inbound, *unlimited)
    supplier = np.c_[limits.supplier[:, :-1], np.minimum(limits.supplier[:, -1], AMPLE)]
    program = replace(
        program, lanes=program.lanes._replace(limits=limits._replace(supplier=supplier))
    )
    recourse = make_recourse(program.lanes, "auto", scorer.workers.halt, scorer.recourse.patience)
    sampled = _sample(scorer, 8 * count * (1 + 8 * bool(scorer.scenarios.split)), program)

    def means(task: tuple[int, bool]) -> Floats:
        shocks = sampled.shocks
        left = shocks.left.copy() if shocks.left.size else np.ones((len(sampled.demand), count))
        left[:, task[0]] = task[1]
        variant = sampled._replace(shocks=shocks._replace(left=left))
        return _means(program, recourse, plan, variant, by_supplier=True)

    tasks = [(s, is_up) for is_up in (False, True) for s in range(count)]
    down, up = np.split(np.array(scorer.workers.map(means, tasks, np.inf)), 2)
    return _effects(instance.supplier_names, range(count), down, up)


def _sample(scorer: Scorer, passes: int, program: Program | None = None) -> Scenarios:
    affordable = _OUTAGE_WORK / (passes * work_per_lp(scorer))
    rows = np.sort(scorer.spread_rows(int(np.clip(affordable, *_OUTAGE_SCENARIOS)), scorer.count))
    drawn = scorer.scenarios
    return Scenarios.of(program or scorer.program, drawn.demand[rows], drawn.draws[rows])


def _means(
    program: Program, recourse: Recourse, sizes: Floats, scenarios: Scenarios, by_supplier: bool
) -> Floats:
    """The cost, then in units the shortfall, unmet demand less a constant, and each one's use."""
    lanes, found = program.lanes, []
    for part in slices(
        len(scenarios.demand), max(1, _NUMBERS // (program.m + program.goods.inbound.size))
    ):
        batch = scenarios.batch(np.arange(part.start, part.stop))
        by_client = by_supplier or lanes.counts_space
        solved = recourse.solve(Supply.of(sizes), batch, by_site=True, by_client=by_client)
        short = solved.short[0]
        if by_client:
            short = (short > 0) * lanes.in_units(solved.unmet[0])[:, lanes.required].sum(axis=1)
        use = (
            (solved.bought.sum(axis=3) if by_supplier else solved.loads())[0] * lanes.per_space
        ).sum(axis=2)
        cost = (solved.cost - penalties(program, solved))[0]
        found.append(np.c_[cost, short, solved.growth[0] - use.sum(axis=1), use])
    return np.asarray(np.concatenate(found).mean(axis=0))


def _effects(
    names: Sequence[str], struck: Iterable[int], down: Floats, up: Floats
) -> tuple[OutageEffect, ...]:
    noise = 1e-9 * up[0, 3:].sum()
    effects = [
        OutageEffect(
            site=names[one],
            cost=change[0],
            unmet=change[2] if change[2] > noise else 0.0,
            short=change[1],
            takeovers=tuple(
                Takeover(site=names[c], quantity=change[3 + c])
                for c in np.argsort(-change[3:], kind="stable")[: (change[3:] > noise).sum()]
            ),
        )
        for one, change in zip(struck, down - up, strict=True)
    ]
    return tuple(sorted(effects, key=lambda effect: (-effect.short, -effect.cost)))
