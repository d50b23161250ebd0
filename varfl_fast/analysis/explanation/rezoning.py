"""What it would cost to close or open one site, where territories must then be drawn again."""

from dataclasses import replace

import numpy as np

from varfl_fast.analysis.explanation.keeping import unbudgeted
from varfl_fast.analysis.explanation.what_if import OPENINGS_SHOWN, missed_targets
from varfl_fast.model.studies import WhatIf
from varfl_fast.program.plan import Plan
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.territories.judge import Zoned
from varfl_fast.search.territories.neighbours import best_openings
from varfl_fast.search.territories.zoning import Zoning
from varfl_fast.search.tuning import ZONING

# It keeps the report's cost small. On a large network only the smallest sites are closed.
_WORK, _FEWEST_CLOSINGS = 4e9, 2


def what_if_rezoned(plan: Plan, free: Scorer, resizes: bool, seed: int) -> tuple[WhatIf, ...]:
    """Each change is set against the plan's own sites, with territories drawn in the same way."""
    assert plan.homes is not None
    program, was_open = unbudgeted(free.program), plan.is_open
    sizes = program.finite(plan.sizes)
    if not resizes:
        held = (
            np.where(was_open, sizes, own) for own in (program.capacity, program.least_capacity)
        )
        program = replace(program, capacity=next(held), least_capacity=next(held))
    scorer = free.on(program)
    zoning = Zoning(scorer, sizes, seed, plan.homes)
    start = zoning.annealer.start_from(was_open, plan.homes)
    base, start = zoning.fit(was_open, ZONING.brief, start, keeps_idle=True)
    is_new = program.rules.per_site(was_open) == 0
    openings = [i for i in best_openings(zoning.annealer, start) if is_new[i]][:OPENINGS_SHOWN]
    closings = np.flatnonzero(was_open)[np.argsort(sizes[was_open], kind="stable")]
    found, limit = [], scorer.work + _WORK
    for count, site in enumerate([*openings, *closings]):
        if scorer.work > limit and count >= len(openings) + _FEWEST_CLOSINGS:
            break
        is_open = was_open ^ (np.arange(program.n) == site)
        layout = zoning.anneal([(is_open, start)], ZONING.brief)[0]
        zoned = zoning.realized(layout, keeps_idle=True)[0]
        change = _described(plan, zoning, base, zoned, int(site))
        found.append((change.action, -zoned.value if was_open[site] else zoned.value, change))
    return tuple(entry[2] for entry in sorted(found, key=lambda entry: entry[:2]))


def _described(plan: Plan, zoning: Zoning, base: Zoned, zoned: Zoned, site: int) -> WhatIf:
    changed, judge = Plan(plan.instance, zoned.sizes, zoned.homes), zoning.judge
    broken = changed.broken_limits() + changed.broken_rules()
    is_priced = max(zoned.value, base.value) <= zoning.scorer.program.ceiling
    if not is_priced:
        with judge.at(zoned.homes) as own:
            broken += missed_targets(own, zoned.sizes)
    return WhatIf(
        action="close" if plan.is_open[site] else "open",
        site=plan.instance.candidates.names[site],
        var_change=judge.var_of(zoned) - judge.var_of(base) if is_priced else None,
        value_change=zoned.value - base.value if is_priced else None,
        allowed=not broken,
        broken=tuple(broken),
    )
