"""What it would cost to close or open one site."""

import numpy as np

from varfl_fast.analysis.explanation.keeping import Keeper, unbudgeted
from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.model.instance import Instance
from varfl_fast.model.studies import WhatIf
from varfl_fast.model.words.shares import percent
from varfl_fast.program.plan import Plan
from varfl_fast.program.sizes import closed_unless, open_sites
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.scoring.scorer import FILL_SLACK, Scorer
from varfl_fast.search.plans.needs import needs_of
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.polish.sizing import FINE, ROUGH, resize

_OPENINGS_TRIED, OPENINGS_SHOWN = 8, 3
# These allowances keep the report's cost small beside the search's. On a large network they mean
# fewer scenarios, rougher sizes, and closings for only the busiest sites.
_SIZING_WORK, _GUESSING_WORK, _CLOSING_WORK, _FINE_WORK = 1e9, 5e8, 1.5e9, 2e9
_FEWEST_CLOSINGS = 4
_SIZING_SCENARIOS = (1, 16)


def work_per_lp(scorer: Scorer) -> float:
    return max(1.0, scorer.work / max(1, scorer.lps))


def what_if(
    instance: Instance,
    scorer: Scorer,
    strict: Scorer,
    plan: Floats,
    resizes: bool,
    has_margin: bool,
) -> tuple[WhatIf, ...]:
    """Closing open sites, dearest first, then the best openings.

    `plan` is in the focus of both scorers. `strict` keeps the fill rate. `scorer` is made to drop
    it, so that a plan which cannot meet it still has a price. If `plan` `has_margin` over its
    targets, that is taken off first, since the changes are sized with none.
    """
    program, was_open = scorer.program, open_sites(plan)
    is_built = program.rules.per_site(was_open) > 0
    sites = np.flatnonzero(was_open | ~(is_built | program.rules.must_close))
    affordable = _CLOSING_WORK / (2 * scorer.rank * work_per_lp(scorer))
    by_use = np.argsort(-scorer.reference.load.mean(axis=0), kind="stable")
    left_out = by_use[was_open[by_use]][max(_FEWEST_CLOSINGS, int(affordable)) :]
    if not len(sites := np.setdiff1d(sites, left_out)):
        return ()
    peak = scorer.scenarios.demand.max(axis=0)
    space = PlanSpace(unbudgeted(program), peak, needs=needs_of(scorer))
    keeper = Keeper(strict, closed_unless(was_open & (not resizes), plan))
    scorer.targets = scorer.targets._replace(fill_rate=0.0)
    openings = int(np.clip(affordable / 2, OPENINGS_SHOWN, _OPENINGS_TRIED))
    plans, flipped = _flipped(space, scorer, sites, openings, resizes)
    if has_margin:
        plan = keeper.improved(plan, FINE, _FINE_WORK)
    base, *values = scorer.score(np.r_[plan[None], plans], np.inf, near=True)
    base_var, found, limit = scorer.var_of(plan, base), [], scorer.work + _SIZING_WORK
    fine_work = _FINE_WORK
    for sizes, value, site in zip(plans, values, flipped, strict=True):
        if resizes and scorer.work < limit:
            sizes, value = resize(space, scorer, sizes, value, ROUGH, limit)
        kept = keeper.kept(sizes) if program.has_targets or program.rules.budget < np.inf else sizes
        if kept is not None and kept is not sizes:
            before = strict.work
            sizes = keeper.improved(kept, FINE, fine_work) if fine_work > 0 else kept
            fine_work -= strict.work - before
            value = scorer.score(sizes[None], np.inf, near=True)[0]
        changed = Plan(instance, sizes)
        broken = changed.broken_limits() + changed.broken_rules()
        if kept is None:
            broken += missed_targets(strict, keeper.largest(sizes))
        is_priced = max(value, base) <= program.ceiling
        change = WhatIf(
            action="close" if was_open[site] else "open",
            site=instance.candidates.names[site],
            var_change=scorer.var_of(sizes, value) - base_var if is_priced else None,
            value_change=value - base if is_priced else None,
            allowed=kept is not None and not broken,
            broken=tuple(broken),
        )
        found.append((change.action, value if change.action == "open" else -value, change))
    found.sort(key=lambda entry: entry[:2])
    return tuple(entry[2] for entry in found[: int(was_open[flipped].sum()) + OPENINGS_SHOWN])


def missed_targets(strict: Scorer, largest: Floats) -> list[str]:
    solved, (most_short, target) = strict.solve_in_full(largest), strict.targets
    missed, rate = [], solved.fill_rate
    if (solved.short > 0).sum() > most_short:
        chance = percent(float((solved.short > 0).mean()))
        missed.append(f"it leaves must_serve clients short with chance {chance} or more")
    if rate < target - FILL_SLACK:
        met = percent(rate, target)
        missed.append(f"fill_rate = {target:.10g}, and it can meet at most {met} of demand")
    return missed


def _flipped(
    space: PlanSpace, scorer: Scorer, sites: Ints, openings: int, resizes: bool
) -> tuple[Floats, Ints]:
    """Roughly sized plans for the closings and the most promising openings, and their sites."""
    plan, flipped = scorer.reference.plan, np.arange(space.n) == sites[:, None]
    is_open = open_sites(plan) ^ flipped
    new = is_open & flipped
    lower = np.where(new, space.lower, closed_unless(is_open, plan))
    upper = np.where(new | is_open & resizes, np.maximum(space.upper, lower), lower)
    count = int(
        np.clip(_GUESSING_WORK / (2 * len(sites) * work_per_lp(scorer)), *_SIZING_SCENARIOS)
    )
    guess = scorer.estimate(Supply(lower, upper, space.program.capacity_cost), count)
    plans, closes = np.clip(guess.load, lower, upper), open_sites(plan)[sites]
    best = np.flatnonzero(~closes)[np.argsort(guess.loss[~closes], kind="stable")[:openings]]
    rows = np.r_[np.flatnonzero(closes), best]
    return space.fit(is_open[rows], plans[rows]) if resizes else plans[rows], sites[rows]
