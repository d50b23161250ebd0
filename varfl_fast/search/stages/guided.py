"""Explores on merged clients, and scores what that finds on the true ones."""

import math

from varfl_fast.model.arrays import Floats, State
from varfl_fast.model.settings import Settings
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.service import secure
from varfl_fast.search.stages.exploration import Exploration
from varfl_fast.search.stages.guide import guide_of
from varfl_fast.search.stages.stage import Stage, Standing
from varfl_fast.search.tuning import MERGING


class GuidedExploration(Stage):
    """Its `standing` holds only figures of the true network."""

    def __init__(self, settings: Settings, scorer: Scorer, restart: int, start: Floats | None):
        super().__init__(settings, scorer)
        assert scorer.guide
        self._merged = Exploration(settings, scorer.guide, restart, start)
        self.phase, self._start = self._merged.phase, start
        # The merged score of the plan that was last scored on the true clients.
        self._scored = math.inf

    @property
    def fraction(self) -> float:
        return self._merged.fraction

    def state(self) -> State:
        return super().state() | {"merged": self._merged.state(), "scored": self._scored}

    def restore(self, state: State) -> None:
        if "swarm" in state:
            # It was saved without merging, so only its plan is of use.
            self.standing = Standing(**state["standing"])
            return
        super().restore(state)
        self._merged.restore(state["merged"])
        self._scored = state["scored"]

    def _advance(self) -> None:
        merged, standing = self._merged.standing, self.standing
        if self._start is not None and not standing.history:
            self._score(self.space.nearest(self._start))
        with self.scorer.counting(self._merged.scorer):
            self._merged.step()
        self.phase, standing.generations = self._merged.phase, merged.generations
        worthwhile = 0.0 if merged.reason else MERGING.worth_scoring * abs(merged.value)
        if merged.value + worthwhile < self._scored:
            self._score(merged.plan)
            self._scored = merged.value
        if merged.reason and standing.value > self.space.program.ceiling:
            # Merged clients may meet a fill rate that the true ones just miss.
            self._score(secure(self.space, self.scorer, merged.plan))
        standing.reason = merged.reason

    def _score(self, plan: Floats) -> None:
        self.scorer.focus(plan)
        if self.offer(plan, self.scorer.score_one(plan, self.standing.value, near=True)):
            self._log()


def exploration(
    settings: Settings, scorer: Scorer, restart: int = 0, start: Floats | None = None
) -> Stage:
    scorer.guide = scorer.guide or guide_of(scorer, settings)
    return (GuidedExploration if scorer.guide else Exploration)(settings, scorer, restart, start)


def polish_only(settings: Settings, scorer: Scorer, start: Floats) -> Standing:
    search = {"generations": 0, "particles": 2, "polish": True, "literal_capacities": False}
    return exploration(settings.replace(search=search), scorer, start=start).finish()
