"""What the stages of a search (exploring, certifying, refining) have in common."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace

import numpy as np

from varfl_fast.model.arrays import Floats, Ints, State
from varfl_fast.model.results import Phase, StopReason
from varfl_fast.model.settings import Settings
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.precision import Precision
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.stages.guide import guide_of
from varfl_fast.search.territories.judge import Judge, Zoned

# Budgets hold up to this many lanes times scenarios, and then grow with the square root.
_BASE_SIZE = 2.5e7
# Up to this many candidates the swarm finds a good start, and branching finds what kicks would.
FEW_SITES = 20

Step = tuple[Phase, int, float, float, float]


@dataclass
class Standing:
    """Where a stage stands. `history` rows are (phase, evaluations, value, lower bound, VaR)."""

    plan: Floats
    value: float = math.inf
    bound: float = -math.inf
    reason: StopReason | None = None
    generations: int = 0
    evaluations: int = 0
    nodes: int = 0
    lps: int = 0
    history: list[Step] = field(default_factory=list)
    var: float = math.inf
    # Where plans choose territories: those of `plan`, and the best plan with free shipments.
    homes: Ints | None = None
    free_plan: Floats | None = None
    free_value: float = math.inf

    @property
    def gap(self) -> float | None:
        """(value - bound) / |value|, or over |bound| where the value is 0."""
        if self.bound == -math.inf:
            return None
        return (self.value - self.bound) / (abs(self.value) or abs(self.bound) or 1.0)

    def carried(self) -> "Standing":
        """Its plans and its bound, for another stage to go on from."""
        counts = dict.fromkeys(("generations", "evaluations", "nodes", "lps"), 0)
        return replace(self, reason=None, history=[], **counts)  # type: ignore[arg-type]

    def conclude(self, precision: Precision) -> None:
        """The bound has reached the goal. That is no proof if rounding could hide a choice."""
        doubt = precision.doubt(self.plan, self.value)
        if doubt <= precision.stake or self.value > precision.ceiling:
            self.bound, self.reason = self.value, "optimal"
        else:
            self.bound, self.reason = self.value - doubt, "precision"

    def state(self) -> State:
        return vars(replace(self, history=self.history.copy()))


class Stage(ABC):
    """Advances by `step` until `standing.reason` is set.

    `state`, taken between steps, lets `restore` continue exactly as if nothing had happened. If a
    step is cut short by an exception, `standing` stays true but the stage cannot go on.
    """

    phase: Phase

    def __init__(self, settings: Settings, scorer: Scorer) -> None:
        self.settings, self.scorer = settings, scorer
        self.seed = settings.seed if settings.search.seed is None else settings.search.seed
        scorer.guide = scorer.guide or guide_of(scorer, settings)
        self.space = PlanSpace.of(scorer)
        self.standing = Standing(self.space.cheapest())
        self.is_large = self.space.n > FEW_SITES
        size = scorer.count * (scorer.guide or scorer).recourse.lanes.size
        self.effort = settings.search.effort * math.sqrt(max(1.0, size / _BASE_SIZE))

    @property
    @abstractmethod
    def fraction(self) -> float:
        """The share of the current phase's allowance that is used."""

    @abstractmethod
    def _advance(self) -> None: ...

    def step(self) -> None:
        try:
            self._advance()
        finally:
            self.standing.evaluations, self.standing.lps = self.scorer.evaluations, self.scorer.lps

    def finish(self) -> Standing:
        while not self.standing.reason:
            self.step()
        return self.standing

    def state(self) -> State:
        return {"standing": self.standing.state(), "scorer": self.scorer.state()}

    def restore(self, state: State) -> None:
        self.standing = Standing(**state["standing"])
        self.scorer.restore(state["scorer"])

    def offer(self, plan: Floats, value: float) -> bool:
        """Take the plan as the incumbent if it is better."""
        is_better = value < self.standing.value
        if is_better:
            var = self.scorer.var_of(plan, float(value))
            self.standing.plan, self.standing.value = np.array(plan), float(value)
            self.standing.var = var
        return is_better

    def offer_zoned(self, zoned: Zoned, judge: Judge) -> bool:
        """The same for a plan with territories."""
        standing, is_better = self.standing, zoned.value < self.standing.value
        if is_better:
            standing.var = judge.var_of(zoned)
            standing.value, standing.plan, standing.homes = zoned
        return is_better

    def _log(self) -> None:
        now = self.standing
        now.history.append((self.phase, self.scorer.evaluations, now.value, now.bound, now.var))
