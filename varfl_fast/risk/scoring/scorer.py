"""Scores plans on the search's scenarios, solving as few LPs as the question allows.

A score is the objective's figure. A plan that misses a service target scores above the program's
`ceiling`, and the higher the more it misses.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, Self

import numpy as np

from varfl_fast.model.arrays import Floats, Ints, State
from varfl_fast.model.objective import tail_rank
from varfl_fast.model.settings import Settings
from varfl_fast.program.program import Program
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.kinds import KINDS
from varfl_fast.risk.sampling.samples import Samples
from varfl_fast.risk.scoring.sample_lps import SampleLps
from varfl_fast.runtime.workers import Workers, slices

# Remembering more plans would save a few LPs, and make every checkpoint larger.
_MEMO_NUMBERS = 1_000_000
# Jumps added for missing all demand: enough that a better fill rate outweighs any money.
_JUMPS_PER_FILL = 100
FILL_SLACK = 1e-10


class Targets(NamedTuple):
    """The service that a plan must give in the search's scenarios."""

    most_short: int  # scenarios that leave required clients short
    fill_rate: float


class Estimate(NamedTuple):
    """Means over a few telling scenarios: loss[P], load[P, n] and shadow[P, n]."""

    loss: Floats
    load: Floats
    shadow: Floats  # of a unit that is built


class Scorer(SampleLps):
    """Counts `evaluations`. The objective's `kind` says how losses become a figure."""

    # Whether a score is the objective on `samples`, which the bounds rely on.
    can_be_bounded = True
    uses_grid = False
    # Whether a score has so little noise in the sizes that gliding alone finds them.
    is_smooth = False

    def __init__(
        self, program: Program, settings: Settings, samples: Samples, workers: Workers
    ) -> None:
        super().__init__(program, settings.evaluation.lp, samples, workers)
        self.objective, self.kind = settings.measure, KINDS[settings.measure.key]
        self.rank = self.objective.rank(self.count)
        self.targets = Targets(self.kind.most_short(self.rank), program.fill_rate)
        self.evaluations = 0
        # The same scenarios with merged clients, where the search has set one.
        self.guide: Scorer | None = None
        self.shortcuts = settings.search.shortcuts
        self._memo: dict[bytes, tuple[float, bool]] = {}

    def on(self, program: Program) -> Self:
        other = super().on(program)
        other.evaluations, other.guide, other._memo = 0, None, {}
        return other

    def score(self, plans: Floats, cutoffs: Floats | float, near: bool = False) -> Floats:
        """The score of each row of `plans`, or its cutoff if that is less.

        `near` says that the plans differ little from the one in focus.
        """
        limits = np.broadcast_to(cutoffs, len(plans)).tolist()
        if not self.shortcuts:
            values = _tidy(self._compute(plans, np.full(len(plans), np.inf), near))
            self.evaluations += len(plans)
            return np.minimum(values, limits)
        if len(self._memo) * plans.shape[1] > _MEMO_NUMBERS:
            self._memo = {}
        keys, asked = [plan.tobytes() for plan in plans], dict[bytes, tuple[float, int]]()
        for row, (key, limit) in enumerate(zip(keys, limits, strict=True)):
            value, is_exact = self._memo.get(key, (-np.inf, False))
            if not is_exact and value < limit and (key not in asked or asked[key][0] < limit):
                asked[key] = limit, row
        if asked:
            wanted, rows = map(np.array, zip(*asked.values(), strict=True))
            values = _tidy(self._compute(plans[rows], wanted, near))
            for key, value, limit in zip(asked, values, wanted.tolist(), strict=True):
                self._memo[key] = value, value < limit
        self.evaluations += len(plans)
        return np.minimum([self._memo[key][0] for key in keys], limits)

    def focus(self, plan: Floats) -> None:
        """With a guide, the `reference` is the guide's: near enough to steer by, but not exact."""
        if not self.guide:
            return super().focus(plan)
        with self.counting(self.guide):
            self.guide.focus(plan)
        self._reference = self.guide.reference

    @contextmanager
    def counting(self, other: "Scorer") -> Iterator[None]:
        """Count as its own what another scorer does meanwhile."""
        evaluations, lps, work = other.evaluations, other.lps, other.work
        try:
            yield
        finally:
            self.evaluations += other.evaluations - evaluations
            self.charge(np.array([other.lps - lps, other.work - work]))

    def score_one(self, plan: Floats, cutoff: float = np.inf, near: bool = False) -> float:
        return float(self.score(plan[None], cutoff, near)[0])

    def var_of(self, plan: Floats, score: float) -> float:
        """The VaR of a plan whose exact score is known."""
        return score if self.objective.key == "var" else self._find_var(plan)

    def estimate(self, supply: Supply, count: int) -> Estimate:
        """A quick look at plans near the one in focus, on at most `count` scenarios."""
        rows = self.typical_rows(count)
        solved = self.solve_rows(supply, rows, near=True, by_site=True)
        cost, shadow = self.without_jump(solved.cost, solved.short), solved.shadow
        if self.scenarios.shocks.share.size:
            shadow = shadow * self.scenarios.working_share(rows)
        loss = cost.mean(1) + self.program.investment(supply.lower)
        return Estimate(loss, solved.load.mean(1), shadow.mean(1))

    def fill_rates(self, plans: Floats, rows: Ints | None = None, at_most: bool = False) -> Floats:
        """In all scenarios, or in these `rows`. With `at_most`, no smaller plan has a higher one.

        Those differ only where a smaller plan's losses may come from greater two-sided demands.
        """
        rows = self.samples.order if rows is None else rows
        lanes, numbers = (
            self.program.lanes,
            len(rows) * self.program.n * len(self.program.lanes.per_space),
        )
        if not (most := lanes.in_units(self.scenarios.demand_range(self.program, rows)[1]).sum()):
            return np.ones(len(plans))
        given, rates = lanes.in_units(self.scenarios.demand[rows]).sum(), []
        for part in slices(len(plans), max(1, _MEMO_NUMBERS // numbers)):
            solved = self.solve_rows(Supply.of(plans[part]), rows, by_site=True)
            met, wanted = solved.served(lanes).sum(axis=1), given + solved.growth.sum(axis=1)
            if at_most:
                met, wanted = met + (most - wanted), np.full(len(met), most)
            rates.append(np.divide(met, wanted, out=np.ones(len(met)), where=wanted > 0))
        return np.concatenate(rates)

    def state(self) -> State:
        return {
            "counters": [self.evaluations, self.lps, self.work],
            "focus": self._reference.plan if self._reference else None,
            "plans": np.frombuffer(b"".join(self._memo)),
            "scores": np.array(list(self._memo.values())),
        }

    def restore(self, state: State) -> None:
        if state["focus"] is not None:
            self.focus(state["focus"])
        self.evaluations, self.lps, self.work = state["counters"]
        plans = state["plans"].reshape(-1, self.program.n)
        self._memo = {
            plan.tobytes(): (value, bool(is_exact))
            for plan, (value, is_exact) in zip(plans, state["scores"].tolist(), strict=True)
        }

    def typical_rows(self, count: int) -> Ints:
        """At most `count` scenarios whose mean loss moves as the score of the plan in focus does.

        They straddle a quantile, or are spread over the tail that a mean is taken of.
        """
        return self.kind.typical_rows(self, count)

    def figures(self, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        """The score but for the fill rate, or a lower bound on it that reaches the cutoff."""
        return self.kind.figures(self, plans, cutoffs, near)

    def _find_var(self, plan: Floats) -> float:
        rank, unlimited = tail_rank(self.objective.beta, self.count), np.full(1, np.inf)
        cost = self.tail_costs(Supply.of(plan), rank, unlimited, near=False)
        return _tidy(cost + self.program.investment(plan))[0]

    def _compute(self, plans: Floats, cutoffs: Floats, near: bool) -> Floats:
        values = self.figures(plans, cutoffs, near)
        if self.targets.fill_rate and len(alive := np.flatnonzero(values < cutoffs)):
            lacking = self.targets.fill_rate - self.fill_rates(plans[alive])
            jumps = np.where(lacking > FILL_SLACK, 1 + _JUMPS_PER_FILL * lacking, 0.0)
            values[alive] += jumps * self.recourse.jump
        return values

    def several(self, tails: float) -> int:
        """A few more scenarios than this multiple of those in the tail."""
        return int(tails * self.rank) + 4

    def spread_rows(self, count: int, among: int, first: int = 0) -> Ints:
        """Rows at even steps through the `among` worst of the plan in focus, from `first` on."""
        rows = self.reference.rows[first:among]
        count = min(count, len(rows))
        return rows[((np.arange(count) + 0.5) * len(rows) / max(1, count)).astype(int)]


def _tidy(values: Floats) -> list[float]:
    """Drop the digits that depend on the solver's path, so that equal plans tie."""
    return [float(f"{value:.12g}") + 0.0 for value in values.tolist()]
