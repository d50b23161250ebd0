"""From a set of open sites to territories and sizes that meet the targets, with a true score."""

from collections.abc import Callable

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.model.errors import InfeasibleError
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.needs import needs_of
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.polish.sizing import resize
from varfl_fast.search.territories.annealer import Annealer, Layout
from varfl_fast.search.territories.judge import Judge, Zoned
from varfl_fast.search.territories.sketch import Sketch
from varfl_fast.search.tuning import SIZING, ZONING

# In deviations: the range of a sketch's safety, the first step in it, and how near it is found.
_LEAST_SAFETY, _MOST_SAFETY, _FIRST_STEP, _PRECISION = -10.0, 12.0, 0.25, 0.002


class Zoning:
    """`plan` is a good one with free shipments, or with these `homes`. It picks the scenarios."""

    def __init__(self, scorer: Scorer, plan: Floats, seed: int, homes: Ints | None = None) -> None:
        self.scorer, self.judge = scorer, Judge(scorer)
        self.space = PlanSpace(scorer.program, scorer.scenarios.demand.max(axis=0))
        self._random = np.random.default_rng([3, seed])
        if homes is None:
            scorer.focus(plan)
            rows = scorer.typical_rows(ZONING.scenarios)
        else:
            with self.judge.at(homes) as own:
                own.focus(plan)
                rows = own.typical_rows(ZONING.scenarios)
        self.sketch = Sketch(self.space, scorer, rows, plan)
        self.annealer = Annealer(self.sketch)

    @property
    def may_choose(self) -> bool:
        """Whether any sites keep the sketch's rules, which may ask for more than is needed."""
        try:
            self.annealer.space.cheapest()
        except InfeasibleError:
            return False
        return True

    def with_room(self, plan: Floats) -> Floats:
        """The plan, with more sites if the sketch says that its own cannot hold the territories."""
        return self.annealer.space.nearest(plan) if self.may_choose else plan

    def anneal(self, tasks: list[tuple[Bools, Layout | None]], length: float) -> list[Layout]:
        """For each set of sites, from its start. They run side by side."""
        seeds = self._random.integers(2**62, size=len(tasks)).tolist()
        found = self.scorer.workers.map(
            lambda k: self.annealer.run(tasks[k][0], length, seeds[k], tasks[k][1]),
            range(len(tasks)),
            np.inf,
        )
        self.scorer.work += sum(work for _, work in found)
        return [layout for layout, _ in found]

    def fit(
        self, is_open: Bools, length: float, start: Layout | None = None, keeps_idle: bool = False
    ) -> tuple[Zoned, Layout]:
        """Anneal, until the sketch's safety and bonuses are those that the targets call for."""
        tried = list[tuple[Zoned, Layout]]()
        for turn in range(ZONING.most_rounds):
            layouts = self.anneal([(is_open, start)] * 2, length / (2 if turn else 1))
            start = min(layouts, key=lambda layout: layout[:2])
            zoned, safety = self.realized(start, keeps_idle)
            tried.append((zoned, start))
            lacking = self.judge.lacking_coverage(zoned.sizes, zoned.homes) > 0
            is_sound = zoned.value <= self.scorer.program.ceiling
            is_near = abs(safety - self.sketch.safety) <= ZONING.near_enough * is_sound
            if not lacking.any() and (is_near or start.lacking > 0 <= safety - self.sketch.safety):
                break
            if not lacking.any() and turn >= ZONING.safety_rounds - 1:
                break
            self._adjust(safety + ZONING.near_enough / 2 * (not is_sound), lacking, start)
        return min(tried, key=lambda pair: pair[0].value)

    def realized(self, layout: Layout, keeps_idle: bool = False) -> tuple[Zoned, float]:
        """The layout with sizes that meet the targets, and the safety that it calls for."""
        annealer, space, safety = self.annealer, self.space, self.sketch.safety
        homes = annealer.homes(layout)
        is_used = np.isin(np.arange(space.n), homes) | (not self.sketch.units.is_single.all())
        fewer = layout.is_open & (is_used | (space.opening_cost < 0))
        if not keeps_idle and space.allows(fewer[None])[0]:
            layout = layout._replace(is_open=fewer)
        held = safety
        has_margin = self.scorer.count > 1 or self.scorer.targets.fill_rate
        if self.sketch.is_protected.any() and has_margin:
            held = safety = self._best_safety(homes, lambda at: annealer.sizes(layout, at)[1])
            if not np.array_equal(*annealer.sizes(layout, safety)):
                held = self._best_safety(homes, lambda at: annealer.sizes(layout, at)[0])
        sizes = space.fit(layout.is_open[None], annealer.sizes(layout, held)[0][None])[0]
        return self.judge.score(sizes, homes), safety

    def would_fit_noise(self, zoned: Zoned) -> bool:
        """Whether the true score would fit each of many sites to a few rare shortfalls."""
        scorer = self.scorer
        is_noisy = scorer.program.lanes.required.any() and not scorer.samples.is_exhaustive
        return bool(is_noisy and self.space.count_sized(zoned.sizes) > SIZING.few_sizes)

    def resized(self, zoned: Zoned, precision: float) -> Zoned:
        """By the true score, where that can be trusted."""
        is_uncovered = self.judge.lacking_coverage(zoned.sizes, zoned.homes).any()
        if is_uncovered or self.would_fit_noise(zoned):
            return zoned
        with self.judge.at(zoned.homes) as own:
            own.focus(zoned.sizes)
            space = PlanSpace(own.program, own.scenarios.demand.max(axis=0), needs=needs_of(own))
            sizes, value = resize(space, own, zoned.sizes, zoned.value, precision, np.inf)
        return Zoned(float(value), sizes, zoned.homes)

    def _best_safety(self, homes: Ints, sizes_at: Callable[[float], Floats]) -> float:
        """More than the least may pay: a VaR that excuses fewer shortfalls excuses more costs."""
        with self.judge.at(homes) as scorer:
            ceiling = scorer.program.ceiling

            def score(safety: float) -> float:
                return scorer.score_one(sizes_at(safety), 2 * ceiling)

            best = least = _least_safety(lambda at: score(at) <= ceiling, self.sketch.safety)
            if scorer.targets.most_short and scorer.program.lanes.required.any():
                plans = np.array([sizes_at(least + more) for more in ZONING.more_safety])
                best += ZONING.more_safety[scorer.score(plans, 2 * ceiling).argmin()]
        return best

    def _adjust(self, safety: float, lacking: Bools, layout: Layout) -> None:
        bonus = self.annealer.bonus
        if safety < _MOST_SAFETY and safety != self.sketch.safety:
            self.sketch.safety = safety
            self.annealer = Annealer(self.sketch)
        least = ZONING.first_bonus * (abs(layout.value) or 1.0)
        self.annealer.bonus = np.where(
            lacking, np.maximum(ZONING.bonus_growth * bonus, least), bonus
        )


def _least_safety(serves: Callable[[float], bool], guess: float) -> float:
    """By steps that double, and then by halving. It stays within its range."""
    low = high = guess
    step, is_enough = _FIRST_STEP, serves(guess)
    while True:
        low, high = (
            (max(low - step, _LEAST_SAFETY), low)
            if is_enough
            else (high, min(high + step, _MOST_SAFETY))
        )
        if low == high:
            return low
        if serves(low if is_enough else high) != is_enough:
            break
        step *= 2
    while high - low > _PRECISION:
        middle = (low + high) / 2
        low, high = (low, middle) if serves(middle) else (middle, high)
    return high
