"""Local search from a plan: site moves, sizing, and kicks out of local optima."""

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, State
from varfl_fast.model.results import StopReason
from varfl_fast.program.sizes import open_sites, same_sites
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.service import secure
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.polish.balanced_moves import balanced_plans, is_tight
from varfl_fast.search.polish.moves import Moves, distinct, pairs_of
from varfl_fast.search.polish.race import Race, Ranking
from varfl_fast.search.polish.sizing import FINE, ROUGH, resize
from varfl_fast.search.tuning import POLISH

Scored = tuple[Floats, float]


class Polish:
    """Descends from `plan`, then kicks the best plan until `kicks` in a row have failed.

    Only moves of the sites that are `awake` are tried: after a kick, those near what has changed.
    `rivals` are the open sites of other good plans, whose differences are tried as moves too.
    It also ends after `patience` units of work with no real gain.
    A step depends only on the state and the seed, and commits when all its scoring is done.
    """

    def __init__(
        self,
        space: PlanSpace,
        scorer: Scorer,
        plan: Floats,
        work_limit: float,
        kicks: int,
        seed: list[int],
        rivals: Bools | None = None,
        patience: float = np.inf,
    ) -> None:
        self._space, self._scorer, self._moves = space, scorer, Moves(space)
        self._kicks, self._seed, self._work_limit = kicks, seed, work_limit
        self.plan = self.best = space.fit(open_sites(plan[None]), plan[None])[0]
        self.value = self.best_value = np.inf
        self.steps = self.failures = 0
        # The work and the score at the last real gain.
        self.gained = [scorer.work, np.inf]
        self._patience = patience
        self.awake = np.ones(space.n, bool)
        self.rivals = np.zeros((0, space.n), bool) if rivals is None else rivals

    @property
    def is_out_of_work(self) -> bool:
        return self.steps > 0 and self._scorer.work > self._work_limit

    @property
    def reason(self) -> StopReason | None:
        """Why it has ended, if it has."""
        if self.is_out_of_work:
            return "work_limit"
        is_idle = self._scorer.work - self.gained[0] > self._patience
        return "local_optimum" if self.failures > self._kicks or is_idle else None

    def step(self) -> None:
        self._scorer.focus(self.plan)
        (plan, value), is_stuck = self._descend()
        best, failures = self.best, self.failures
        awake = self.awake | self._moves.around(open_sites(plan) != open_sites(self.plan))
        if value < self.best_value:
            # A gain in size alone is too small to earn a new round of kicks.
            failures = failures if same_sites(plan, best) else 0
            self.best, self.best_value = plan, float(value)
        elif value > self.best_value and self.failures and same_sites(plan, best):
            is_stuck = True
        if is_stuck:
            plan, value, failures = self._kicked(), np.inf, failures + 1
            awake = self._moves.around(open_sites(plan) != open_sites(self.best))
        self.plan, self.value, self.failures, self.awake = plan, float(value), failures, awake
        self.steps += 1
        if self.best_value + POLISH.real_gain * abs(self.best_value) < self.gained[1]:
            self.gained = [self._scorer.work, self.best_value]

    def state(self) -> State:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def restore(self, state: State) -> None:
        vars(self).update(state)

    def _descend(self) -> tuple[Scored, bool]:
        """The next plan and its score, and whether no move of sites improves it."""
        plan, value = self.plan, self.value
        if value == np.inf:
            return self._resize(plan, self._score(plan[None], np.inf)[0], ROUGH), False
        if better := self._improve(plan, value):
            return better, False
        if value > self.best_value:
            return (plan, value), True
        return self._resize(plan, value, ROUGH if self.is_out_of_work else FINE), True

    def _improve(self, plan: Floats, value: float) -> Scored | None:
        is_open, moves, awake = open_sites(plan), self._moves, self.awake
        race = Race(self._space, self._scorer, moves)
        swaps = POLISH.sure_swaps if self._scorer.count == 1 else POLISH.swaps
        clusters = [moves.toward(is_open, rival) for rival in self.rivals]
        flips = np.concatenate([moves.plain(awake), moves.swaps(is_open, awake, swaps), *clusters])
        flips = distinct(flips[(flips & awake).any(axis=1)])
        if is_tight(self._space, self._scorer) and len(flips):
            everywhere = np.ones(len(awake), bool)
            singles = np.r_[moves.plain(everywhere), moves.swaps(is_open, everywhere, swaps), flips]
            balanced = balanced_plans(self._space, self._scorer, distinct(singles))
            if better := self._best_of(balanced, value):
                return better
        ranking = race.run(flips)
        finalists = ranking.plans[: POLISH.finalists]
        if (ranking.gains > 0).sum() > 1:
            combined = moves.together(ranking.flips[ranking.gains > 0])
            finalists = np.r_[race.run(combined, last_heat_only=True).plans[:2], finalists]
        if (better := self._best_of(finalists, value)) or self.is_out_of_work:
            return better
        return self._best_of(self._paired(race, ranking).plans[: POLISH.finalists], value)

    def _paired(self, race: Race, ranking: Ranking) -> Ranking:
        """The best swaps crowd out the plain moves, which pair up into 2-for-1 exchanges."""
        sides = open_sites(self.plan), ~open_sites(self.plan)
        plain = [race.run(self._moves.plain(self.awake & side)).flips[:8] for side in sides]
        return race.run(pairs_of(distinct(np.concatenate([ranking.flips, *plain]))))

    def _best_of(self, plans: Floats, value: float) -> Scored | None:
        space = self._space
        if not len(plans):
            return None
        if not (open_sites(plans) & space.sized).any():
            scored = list(zip(plans, self._score(plans, value), strict=True))
        else:
            if space.program.has_targets:
                plans = np.array([secure(space, self._scorer, plan) for plan in plans])
            values = self._score(plans, np.inf)
            count = 1 if values.min() < value else POLISH.sized_finalists
            leaders = np.argsort(values, kind="stable")[:count]
            scored = [self._resize(plans[row], values[row], ROUGH) for row in leaders]
        best = min(scored, key=lambda pair: pair[1])
        return best if best[1] < value else None

    def _kicked(self) -> Floats:
        random = np.random.default_rng([*self._seed, self.steps])
        is_open, space = open_sites(self.best), self._space
        flips = self._moves.kick(is_open, random)
        size = np.where(is_open, self.best, self.best[is_open].mean() if is_open.any() else np.inf)
        priority = flips + random.random(space.n)
        return space.repair((is_open ^ flips)[None], size[None], priority[None])[0]

    def _score(self, plans: Floats, cutoff: float) -> Floats:
        return self._scorer.score(plans, cutoff, near=True)

    def _resize(self, plan: Floats, value: float, precision: float) -> Scored:
        return resize(self._space, self._scorer, plan, value, precision, self._work_limit)
