"""Scorers for objectives other than the quantile of the `cuts` scenarios."""

import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.model.instance import Instance
from varfl_fast.model.plan import investment
from varfl_fast.model.settings import Settings
from varfl_fast.recourse.workers import Workers
from varfl_fast.risk.chance import FuzzyLosses
from varfl_fast.risk.pipeline import run_block
from varfl_fast.risk.samples import Sampler, Samples
from varfl_fast.risk.scoring import Scorer


def make_scorer(
    instance: Instance, settings: Settings, samples: Samples, workers: Workers
) -> Scorer:
    is_grid = settings.evaluation.sampler == "grid" and instance.is_fuzzy
    return (GridScorer if is_grid else Scorer)(instance, settings, samples, workers)


class GridScorer(Scorer):
    """The paper's Algorithms 2 and 3 for every plan. The `cuts` scenarios only guide the polish."""

    is_quantile = False

    def __init__(
        self, instance: Instance, settings: Settings, samples: Samples, workers: Workers
    ) -> None:
        super().__init__(instance, settings, samples, workers)
        evaluation, self._beta = settings.evaluation, settings.beta
        assert evaluation.scenarios, "the settings must be resolved"
        self._sampler = Sampler(instance, evaluation, evaluation.scenarios, settings.seed)

    def _compute(self, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        sampler = self._sampler

        def score_one(plan: Floats) -> tuple[float, int]:
            spent = float(investment(self.instance, plan))
            parts = [run_block(sampler, b, self.recourse, plan, spent) for b in sampler.blocks()]
            losses = FuzzyLosses.join([part.losses for part in parts])
            return losses.var(self._beta), sum(part.work for part in parts)

        lps = len(plans) * sampler.count * sampler.per_omega
        scored = self.workers.map(score_one, list(plans), lps * self.recourse.work_per_lp)
        self.charge(np.array([lps, sum(work for _, work in scored)]))
        return np.array([var for var, _ in scored])


class BlendScorer(Scorer):
    """(1 - weight) * VaR + weight * expected loss. `seen` keeps both for each plan it scored."""

    is_quantile = False

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        samples: Samples,
        workers: Workers,
        weight: float,
    ) -> None:
        super().__init__(instance, settings, samples, workers)
        self._weight = weight
        self.seen: list[tuple[float, float, Floats]] = []

    def _compute(self, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        losses = self.all_losses(plans)
        var, mean = np.partition(losses, -self.rank, axis=1)[:, -self.rank], losses.mean(axis=1)
        self.seen += zip(var.tolist(), mean.tolist(), plans.copy(), strict=True)
        return np.asarray((1 - self._weight) * var + self._weight * mean)

    def typical_rows(self, count: int) -> Ints:
        spread = min(self.count, round(count * self._weight))
        evenly = ((np.arange(spread) + 0.5) * self.count / max(1, spread)).astype(np.int64)
        at_var = super().typical_rows(count - spread) if spread < count else evenly[:0]
        return np.concatenate([at_var, self.reference.rows[evenly]])
