"""Runs a stage with free shipments, for a network whose plans must also choose territories."""

import math

from varfl_fast.model.arrays import State
from varfl_fast.model.settings import Settings
from varfl_fast.program.sizes import open_sites
from varfl_fast.search.stages.stage import Stage, Standing
from varfl_fast.search.territories.zoning import Zoning
from varfl_fast.search.tuning import ZONING


class Relaxed(Stage):
    """Its `standing` holds a plan with territories, and the free stage's plan and bound.

    Without one to `carry` on, it makes rough ones as it goes, so that a stop finds a plan.
    """

    def __init__(self, settings: Settings, free: Stage, carry: Standing | None = None) -> None:
        super().__init__(settings, free.scorer)
        self._free, self.phase, self._is_given = free, free.phase, carry is not None
        # The free score at which territories were last made.
        self._zoned_at = math.inf
        if carry:
            self.standing = carry.carried()

    @property
    def fraction(self) -> float:
        return self._free.fraction

    def state(self) -> State:
        return {"standing": self.standing.state(), "free": self._free.state(), "at": self._zoned_at}

    def restore(self, state: State) -> None:
        self.standing, self._zoned_at = Standing(**state["standing"]), state["at"]
        self._free.restore(state["free"])

    def _advance(self) -> None:
        standing = self.standing
        self._free.step()
        free, self.phase = self._free.standing, self._free.phase
        standing.generations, standing.nodes = free.generations, free.nodes
        if free.value < standing.free_value:
            standing.free_plan, standing.free_value = free.plan, free.value
        is_due = free.value + ZONING.worth_zoning * abs(free.value) < self._zoned_at
        has_changed = not self._is_given and is_due and self._zone()
        if has_changed or free.bound > standing.bound:
            standing.bound = min(free.bound, standing.value)
            self._log()
        standing.reason = (
            "local_optimum" if free.reason in ("optimal", "precision") else free.reason
        )

    def _zone(self) -> bool:
        free, own = self._free.standing, self.scorer.on(self.scorer.program)
        with self.scorer.counting(own):
            zoning = Zoning(own, free.plan, self.seed)
            is_open = open_sites(zoning.with_room(free.plan))
            zoned, _ = zoning.realized(zoning.anneal([(is_open, None)], ZONING.rough)[0])
            self._zoned_at = free.value
            return self.offer_zoned(zoned, zoning.judge)
