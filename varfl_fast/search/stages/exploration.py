"""The first stage of a search: a swarm, seeded on a large network, and then the polish."""

import numpy as np

from varfl_fast.model.arrays import Floats, State
from varfl_fast.model.results import StopReason
from varfl_fast.model.settings import Settings
from varfl_fast.program.sizes import open_sites
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.service import relieve
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.polish.descent import Polish
from varfl_fast.search.stages.seeds import rounded_plans
from varfl_fast.search.stages.stage import Stage
from varfl_fast.search.swarm.ga import Ga
from varfl_fast.search.swarm.mpso import Mpso
from varfl_fast.search.swarm.population import Population
from varfl_fast.search.swarm.pso import Pso
from varfl_fast.search.tuning import POLISH, SWARM

_METHODS: dict[str, type[Population]] = {"mpso": Mpso, "pso": Pso, "ga": Ga}
_SEEDING_SHARE = 0.8
_GENERATIONS_ALWAYS_LOGGED = 1000


class Exploration(Stage):
    def __init__(
        self, settings: Settings, scorer: Scorer, restart: int = 0, start: Floats | None = None
    ) -> None:
        super().__init__(settings, scorer)
        search = settings.search
        self.phase = "swarm"
        self._seed = [1, restart, self.seed]
        space = PlanSpace.of(scorer, literal=True) if search.literal_capacities else self.space
        if start is not None:
            start = space.nearest(start)
        self._start = start
        random = np.random.default_rng(self._seed)
        self._swarm = _METHODS[search.method](space, search, random, start)
        self._hands_over = search.patience is None and (search.polish or search.certify)
        self._stalled = 0
        self._polish: Polish | None = None
        self._polish_from = 0
        self._is_seeded = search.polish and self.is_large and search.generations > 0
        self._rivals = np.zeros((0, space.n), bool)
        is_sure = scorer.count == 1
        self._seed_scenarios = (1,) * SWARM.sure_seed_rounds if is_sure else SWARM.seed_scenarios
        self._seed_rounds = len(self._seed_scenarios) * self._is_seeded

    @property
    def fraction(self) -> float:
        if self._polish:
            return (self.scorer.work - self._polish_from) / (self.effort * POLISH.allowance)
        flown = self.standing.generations / max(1, self.settings.search.generations)
        flown = max(flown, self._nominal_work / self._allowance)
        if not self._is_seeded:
            return flown
        sown = 1 - self._seed_rounds / len(self._seed_scenarios)
        return _SEEDING_SHARE * sown + (1 - _SEEDING_SHARE) * flown * (not self._seed_rounds)

    @property
    def _work_per_plan(self) -> float:
        """Not the real count, so that neither shortcuts nor back end change the swarm's path."""
        return self.scorer.rank * 2 * self.scorer.recourse.lanes.size

    @property
    def _nominal_work(self) -> float:
        return self.scorer.evaluations * self._work_per_plan

    @property
    def _is_flying_dear(self) -> bool:
        """Whether the seeds should come first, so that random plans need not be scored in full."""
        return self.settings.search.particles * self._work_per_plan > SWARM.dear_generation

    @property
    def _allowance(self) -> float:
        if not self._hands_over:
            return np.inf
        return self.effort * (SWARM.seeded_allowance if self._is_seeded else SWARM.allowance)

    def state(self) -> State:
        return super().state() | {
            "swarm": self._swarm.state(),
            "counters": [self._stalled, self._polish_from],
            "seeds": [self._seed_rounds, self._rivals],
            "polish": self._polish and self._polish.state(),
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        self._swarm.restore(state["swarm"])
        self._stalled, self._polish_from = state["counters"]
        self._seed_rounds, self._rivals = state["seeds"]
        if state["polish"]:
            self._begin_polish().restore(state["polish"])

    def _advance(self) -> None:
        if self._polish:
            self._step_polish(self._polish)
        elif self._seed_rounds and (self.standing.history or self._is_flying_dear):
            self._sow()
        else:
            self._fly()
            if not self._seed_rounds and (reason := self._swarm_reason()):
                self._hand_over(reason)

    def _step_polish(self, polish: Polish) -> None:
        polish.step()
        if self.offer(polish.best, polish.best_value):
            self._log()
        self.standing.reason = polish.reason

    def _sow(self) -> None:
        """Put rounded relaxations in place of the swarm's worst plans."""
        scorer, seed = self.scorer, [*self._seed, self._seed_rounds]
        if self._start is not None and not self.standing.history:
            self._adopt(self._start[None])
        if self.standing.history:
            scorer.focus(self.standing.plan)
        plans = rounded_plans(self.space, scorer, self._seed_scenarios[-self._seed_rounds], seed)
        if scorer.program.has_targets:
            plans = np.array([relieve(self.space, scorer, plan) for plan in plans])
        self._adopt(plans)
        self._rivals = np.r_[self._rivals, open_sites(plans)]
        self._seed_rounds -= 1

    def _adopt(self, plans: Floats) -> None:
        self._swarm.adopt(plans, self.scorer.score(plans, np.inf))
        if self.offer(*self._swarm.leader()):
            self._log()

    def _hand_over(self, reason: StopReason) -> None:
        if not self.settings.search.polish:
            self.standing.reason = reason
            return
        # Site by site, the way down to an empty plan can lead uphill.
        cheapest = self.space.cheapest()
        if self.offer(cheapest, self.scorer.score_one(cheapest, self.standing.value)):
            self.phase = "polish"
            self._log()
        self._polish_from = self.scorer.work
        self._begin_polish()

    def _fly(self) -> None:
        swarm, standing = self._swarm, self.standing
        generation = standing.generations + bool(standing.history)
        if generation:
            # The order of the scenarios changes little, so it is refreshed ever more rarely.
            if generation in (1, 8, 64) and self.settings.search.shortcuts:
                self.scorer.focus(standing.plan)
            swarm.move(generation)
        cutoffs = swarm.cutoffs()
        if self._is_seeded and standing.history:
            known = swarm.best_value[swarm.best_value < np.inf].max()
            cutoffs = np.minimum(cutoffs, known + SWARM.near_seeds * abs(known))
        swarm.tell(self.scorer.score(swarm.plans, cutoffs))
        standing.generations = generation
        self._stalled = 0 if self.offer(*swarm.leader()) else self._stalled + 1
        if not self._stalled or generation <= _GENERATIONS_ALWAYS_LOGGED:
            self._log()

    def _swarm_reason(self) -> StopReason | None:
        search = self.settings.search
        if self.standing.generations >= search.generations:
            return "generations"
        patience = SWARM.handover_patience if self._hands_over else search.patience or np.inf
        if self._stalled >= patience:
            return "patience"
        return "work_limit" if self._nominal_work > self._allowance else None

    def _begin_polish(self) -> Polish:
        self.phase = "polish"
        space, scorer = self.space, self.scorer
        is_cheap = scorer.count == 1 and space.n > POLISH.many_sites
        will_be_proved = self.settings.search.certify and scorer.can_be_bounded
        kicks = POLISH.sure_kicks if is_cheap else POLISH.kicks
        kicks = 0 if will_be_proved and not self.is_large else kicks
        plan, limit = self.standing.plan, self._polish_from + self.effort * POLISH.allowance
        # With nothing uncertain, the last hundredths of a percent count. With no bound to follow,
        # only the kicks can find a better plan.
        may_tire = scorer.count > 1 and will_be_proved
        patience = POLISH.patience * self.effort * POLISH.allowance if may_tire else np.inf
        self._polish = Polish(space, scorer, plan, limit, kicks, self._seed, self._rivals, patience)
        return self._polish
