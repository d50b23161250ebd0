"""The stages of a search, in order: when each is due, and how much of a time limit it gets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from varfl_fast.context import Context
from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.program.sizes import same_sites
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.stages.assigning import Assigning
from varfl_fast.search.stages.certification import Certification, good_gap
from varfl_fast.search.stages.guide import guide_of
from varfl_fast.search.stages.guided import exploration
from varfl_fast.search.stages.proving import Proving
from varfl_fast.search.stages.refinement import Refinement, growth_of
from varfl_fast.search.stages.relaxed import Relaxed
from varfl_fast.search.stages.stage import FEW_SITES, Stage, Standing

CERTIFY, REFINE = "certify", "refine"

Ended = Mapping[str, Standing]
# A stage calls this within its long steps.
Poll = Callable[[], None]


@dataclass(frozen=True)
class CourseTuning:
    # Under a time limit, the stages end at these shares of it if another may follow.
    exploring_share: float = 0.6
    certifying_share: float = 0.85
    # With territories: exploring, assigning, and the bound from free shipments.
    territory_shares: tuple[float, float, float] = (0.35, 0.8, 0.92)
    # A plan this near to the best of its sample has fitted too little noise to be worth refining.
    near_enough: float = 3e-3


TUNING = CourseTuning()


class Leg(NamedTuple):
    """One stage of the course. Checkpoints know it by its `name`."""

    name: str
    build: Callable[[Scorer, Ended, Poll], Stage]
    share: float  # of the time limit, by which it ends
    is_due: Callable[[Ended], bool] = lambda _: True
    is_restart: bool = False  # It needs no other restart, so it may run elsewhere.
    is_optional: bool = False  # It is dropped when time is up, even with nothing to show.


class Start(NamedTuple):
    """A plan to begin from. It has `homes` only if all are settled."""

    sizes: Floats
    homes: Ints | None


def course(context: Context, scorer: Scorer, start: Start | None) -> list[Leg]:
    if context.program.chooses_homes:
        return _with_territories(context, scorer, start)
    settings, program, search = context.settings, context.program, context.settings.search
    certifies, may_refine = search.certify and scorer.can_be_bounded, _may_refine(context, scorer)
    is_large = program.n > FEW_SITES

    def explore(restart: int, scorer: Scorer, *_: object) -> Stage:
        return exploration(settings, scorer, restart, None if restart or not start else start.sizes)

    def certify(scorer: Scorer, ended: Ended, on_poll: Poll) -> Stage:
        best = _best(ended)
        return Certification(settings, scorer, best.plan, best.value, on_poll)

    def refine(scorer: Scorer, ended: Ended, _: Poll) -> Stage:
        best = _best(ended)
        return Refinement(settings, scorer, best.plan, best.value, ended.get(CERTIFY, best).bound)

    def is_worth_refining(ended: Ended) -> bool:
        if not (bounded := ended.get(CERTIFY)):
            return is_large
        # A mean leans on the few scenarios in which outages coincide, however small its gap.
        is_noisy = is_large and bool(program.sources.events) and settings.measure.is_mean
        is_wide = (bounded.gap or 0) > max(TUNING.near_enough, good_gap(settings, scorer))
        return bounded.reason not in ("gap_tolerance", "precision") and (is_wide or is_noisy)

    exploring = TUNING.exploring_share if certifies else 1
    certifying = TUNING.certifying_share if may_refine and is_large else 1
    return [
        *(
            Leg(f"explore {k}", partial(explore, k), exploring, is_restart=True)
            for k in range(search.restarts)
        ),
        Leg(CERTIFY, certify, certifying, lambda _: certifies),
        Leg(REFINE, refine, 1, lambda e: may_refine and is_worth_refining(e), is_optional=True),
    ]


def _with_territories(context: Context, scorer: Scorer, start: Start | None) -> list[Leg]:
    """Free shipments give the first sites and a bound. Nothing fits the noise enough to refine."""
    settings, search = context.settings, context.settings.search
    certifies = search.certify and scorer.can_be_bounded

    def explore(restart: int, scorer: Scorer, *_: object) -> Stage:
        first = None if restart or not start else start.sizes
        return Relaxed(settings, exploration(settings, scorer, restart, first))

    def resume(scorer: Scorer, ended: Ended, _: Poll) -> Stage:
        assert start
        plan = PlanSpace.of(scorer).nearest(start.sizes)
        homes = start.homes if same_sites(plan, start.sizes) else None
        return Assigning(settings, scorer, plan, homes, True, _so_far(ended))

    def assign(scorer: Scorer, ended: Ended, _: Poll) -> Stage:
        best = _so_far(ended)
        assert best.free_plan is not None
        return Assigning(settings, scorer, best.free_plan, carry=best)

    def bound(scorer: Scorer, ended: Ended, on_poll: Poll) -> Stage:
        best = _so_far(ended)
        assert best.free_plan is not None
        free = Certification(settings, scorer, best.free_plan, best.free_value, on_poll)
        return Relaxed(settings, free, best)

    def prove(scorer: Scorer, ended: Ended, on_poll: Poll) -> Stage:
        return Proving(settings, scorer, _so_far(ended), on_poll)

    exploring, assigning, bounding = TUNING.territory_shares
    return [
        *(
            Leg(f"explore {k}", partial(explore, k), exploring, is_restart=True)
            for k in range(search.restarts)
        ),
        Leg("start", resume, assigning, lambda _: start is not None),
        Leg("assign", assign, assigning if certifies else 1),
        Leg("bound", bound, bounding, lambda ended: certifies and _so_far(ended).gap is None),
        Leg(CERTIFY, prove, 1, lambda _: certifies),
    ]


def _so_far(ended: Ended) -> Standing:
    """The best plan with territories, the best with free shipments, and the highest bound."""
    free = min(ended.values(), key=lambda standing: standing.free_value)
    bound = max(standing.bound for standing in ended.values())
    return replace(_best(ended), bound=bound, free_plan=free.free_plan, free_value=free.free_value)


def _may_refine(context: Context, scorer: Scorer) -> bool:
    search = context.settings.search
    is_sampled = not (scorer.samples.is_exhaustive or scorer.uses_grid)
    is_wanted = search.polish and search.refine and not search.literal_capacities
    return is_wanted and is_sampled and growth_of(guide_of(scorer, context.settings) or scorer) > 1


def _best(ended: Ended) -> Standing:
    return min(ended.values(), key=lambda standing: standing.value)
