"""A scorer for each kind of objective, with the shortcuts that it allows."""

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

# A tail's mean is first taken over this multiple of the tail of the plan in focus. A wider margin
# costs LPs every time; a narrower one more often misses a scenario, and then all are solved.
_LIKELY_TAIL = 2


def make_scorer(
    program: Program, settings: Settings, samples: Samples, workers: Workers, grid: bool = True
) -> Scorer:
    """With `grid` false, the `cuts` scenarios are scored whatever the sampler."""
    kind = QuantileScorer if settings.measure.is_quantile else MeanScorer
    is_grid = grid and settings.evaluation.sampler == "grid" and program.sources.is_fuzzy
    return (GridScorer if is_grid else kind)(program, settings, samples, workers)


class QuantileScorer(Scorer):
    """The VaR: the back end skips every LP that cannot move it."""

    def figures(self, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        supply, spent = Supply.of(plans), self.program.investment(plans)
        if self._shortcuts:
            costs = self.tail_costs(supply, self.rank, cutoffs - spent, near)
            # Adding the investment back must not round a bound to below its cutoff.
            is_exact = costs < cutoffs - spent
            values = np.where(is_exact, costs + spent, np.maximum(costs + spent, cutoffs))
        else:
            values = self.objective.of_sample(self.all_losses(plans))
        ceiling, rank = self.program.ceiling, self.targets.most_short + 1
        if rank < self.rank and len(alive := np.flatnonzero(values < np.minimum(cutoffs, ceiling))):
            unlimited = np.full(len(alive), np.inf)
            beyond = self.tail_costs(Supply.of(plans[alive]), rank, unlimited, near) + spent[alive]
            values[alive] = np.where(beyond > ceiling, beyond, values[alive])
        return values

    def var_of(self, plan: Floats, score: float) -> float:
        return score


class MeanScorer(Scorer):
    """The mean of a tail, or of all. One scenario with a shortfall misses the target."""

    def figures(self, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        values, likely = np.empty(len(plans)), _LIKELY_TAIL * self.rank
        todo = np.arange(len(plans))
        if self._shortcuts and self._reference and 2 * likely < self.count:
            todo = self._from_likely_tail(plans, cutoffs, near, values)
        if len(todo):
            values[todo] = self._of_losses(self.all_losses(plans[todo]))
        return values

    def _from_likely_tail(self, plans: Floats, cutoffs: Floats, near: bool, values: Floats) -> Ints:
        """Fill `values` from the likely worst scenarios. Returns the plans that they leave open.

        Any scenarios bound the tail's mean from below, and give it if they hold the true VaR.
        """
        rows, rank = self.worst_first, self.rank
        costs = self.solve_rows(Supply.of(plans), rows[:rank], near=near).cost
        spent = self.program.investment(plans)
        values[:] = self._of_losses(costs + spent[:, None])
        if not len(alive := np.flatnonzero(values < cutoffs)):
            return alive
        supply = Supply.of(plans[alive])
        more = self.solve_rows(supply, rows[rank : _LIKELY_TAIL * rank], near=near).cost
        costs = np.sort(np.c_[costs[alive], more], axis=1)[:, -rank:]
        values[alive] = self._of_losses(costs + spent[alive, None])
        is_open = values[alive] < cutoffs[alive]
        if not is_open.any():
            return alive[:0]
        alive, least = alive[is_open], costs[is_open, 0]
        least += 1e-12 * np.abs(costs[is_open]).max(axis=1) + 1e-300
        # Ties at the edge could hide a worse scenario that was not solved.
        is_tied = (costs[is_open, 1:2] <= least[:, None]).any(axis=1)
        edge = self.tail_costs(Supply.of(plans[alive]), rank, least, near)
        return alive[(edge >= least) | is_tied]

    def _of_losses(self, losses: Floats) -> Floats:
        """From losses[P, K] that include the worst, or else stand in for them."""
        lacking = np.full((len(losses), self.count - losses.shape[1]), -np.inf)
        is_short = losses.max(axis=1) > self.program.ceiling
        return self.objective.of_sample(np.c_[losses, lacking]) + self.recourse.jump * is_short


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

    def var_of(self, plan: Floats, score: float) -> float:
        if self.objective.is_quantile:
            return score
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
        self.seen: list[tuple[float, float, Floats]] = []

    def figures(self, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        solved = self.solve_rows(Supply.of(plans), self.samples.order)
        losses = solved.cost + self.program.investment(plans)[:, None]
        risk, mean = (
            self.objective.of_sample(losses),
            (losses - penalties(self.program, solved)).mean(1),
        )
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
            self.seen.append((*self._figures[plan.tobytes()], plan))
        return values
