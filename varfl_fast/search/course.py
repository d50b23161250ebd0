"""The stages of a search, in order: when each is due, and how much of a time limit it gets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from varfl_fast.context import Context
from varfl_fast.model.arrays import Floats
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.stages.certification import Certification, good_gap
from varfl_fast.search.stages.guide import guide_of
from varfl_fast.search.stages.guided import exploration
from varfl_fast.search.stages.refinement import Refinement, growth_of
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


def course(context: Context, scorer: Scorer, start: Floats | None) -> list[Leg]:
    settings, program, search = context.settings, context.program, context.settings.search
    certifies, may_refine = search.certify and scorer.can_be_bounded, _may_refine(context, scorer)
    is_large = program.n > FEW_SITES

    def explore(restart: int, scorer: Scorer, *_: object) -> Stage:
        return exploration(settings, scorer, restart, None if restart else start)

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


def _may_refine(context: Context, scorer: Scorer) -> bool:
    search = context.settings.search
    is_sampled = not (scorer.samples.is_exhaustive or scorer.uses_grid)
    is_wanted = search.polish and search.refine and not search.literal_capacities
    return is_wanted and is_sampled and growth_of(guide_of(scorer, context.settings) or scorer) > 1


def _best(ended: Ended) -> Standing:
    return min(ended.values(), key=lambda standing: standing.value)
