"""Picks the scorer of a search, and holds those whose score is not the sample's objective."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.model.objective import Objective, ValueAtRisk
from varfl_fast.model.settings import Settings
from varfl_fast.program.program import Program
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.chance import FuzzyLosses
from varfl_fast.risk.figures import Figures
from varfl_fast.risk.pipeline import run_block
from varfl_fast.risk.sampling.samples import Sampler, Samples
from varfl_fast.risk.sampling.scenarios import penalties
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.runtime.workers import Workers


def make_scorer(
    program: Program, settings: Settings, samples: Samples, workers: Workers, grid: bool = True
) -> Scorer:
    """With `grid` false, the `cuts` scenarios are scored whatever the sampler."""
    is_grid = grid and settings.evaluation.sampler == "grid" and program.sources.is_fuzzy
    return (GridScorer if is_grid else Scorer)(program, settings, samples, workers)


class GridScorer(Scorer):
    """The paper's Algorithms 2 and 3 for every plan. The `cuts` scenarios only guide the polish."""

    can_be_bounded, uses_grid = False, True

    def __init__(
        self, program: Program, settings: Settings, samples: Samples, workers: Workers
    ) -> None:
        super().__init__(program, settings, samples, workers)
        evaluation = settings.evaluation
        assert evaluation.scenarios, "the settings must be resolved"
        self._sampler = Sampler(program, evaluation, evaluation.scenarios, settings.seed)

    def figures(self, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        return self._by_grid(plans, self.objective)

    def _find_var(self, plan: Floats) -> float:
        return float(self._by_grid(plan[None], ValueAtRisk(self.objective.beta))[0])

    def _by_grid(self, plans: Floats, objective: Objective) -> Floats:
        sampler, program, most = self._sampler, self.program, self.targets.most_short

        def score_one(plan: Floats) -> tuple[float, int]:
            parts = [run_block(program, sampler, b, self.recourse, plan) for b in sampler.blocks()]
            figures = Figures(FuzzyLosses.join([part.losses for part in parts]), objective.beta)
            chance, value = figures.chance_of_shortfall, objective.of_distribution(figures)
            if not figures.serves or chance > (most + bool(most)) / self.count:
                value += self.recourse.jump * (1 + chance)
            return value, sum(part.work for part in parts)

        lps = len(plans) * sampler.count * sampler.per_omega
        scored = self.workers.map(score_one, list(plans), lps * self.recourse.work_per_lp)
        self.charge(np.array([lps, sum(work for _, work in scored)]))
        return np.array([value for value, _ in scored])


class Seen(NamedTuple):
    value: float
    expected_loss: float
    sizes: Floats
    homes: Ints | None


class BlendScorer(Scorer):
    """(1 - weight) * objective + weight * expected loss. `seen` keeps both for each sound plan."""

    can_be_bounded = False

    def __init__(
        self,
        program: Program,
        settings: Settings,
        samples: Samples,
        workers: Workers,
        weight: float,
    ) -> None:
        super().__init__(program, settings, samples, workers)
        self._weight = weight
        self._figures: dict[bytes, tuple[float, float]] = {}
        self.seen: list[Seen] = []

    def figures(self, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        solved = self.solve_rows(Supply.of(plans), self.samples.order)
        losses = solved.cost + self.program.investment(plans)[:, None]
        risk = self.objective.of_sample(losses)
        mean = (losses - penalties(self.program, solved)).mean(1)
        pairs = zip(risk.tolist(), mean.tolist(), strict=True)
        self._figures = dict(zip((plan.tobytes() for plan in plans), pairs, strict=True))
        misses = (solved.short > 0).sum(axis=1) > self.targets.most_short
        blend = (1 - self._weight) * risk + self._weight * mean
        return np.where(misses, risk + self.recourse.jump, blend)

    def var_of(self, plan: Floats, score: float) -> float:
        """No one asks for it."""
        return score

    def typical_rows(self, count: int) -> Ints:
        spread = min(self.count, round(count * self._weight))
        evenly, rest = self.spread_rows(spread, self.count), count - spread
        return np.concatenate([super().typical_rows(rest), evenly]) if rest else evenly

    def _compute(self, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        values = super()._compute(plans, np.full(len(plans), np.inf), near)
        for plan in plans[values <= self.program.ceiling]:
            self.seen.append(Seen(*self._figures[plan.tobytes()], plan, self.program.homes))
        return values
