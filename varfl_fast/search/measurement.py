"""Scores a plan on scenarios that the search never saw, here or on a cluster."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from varfl_fast.context import Context
from varfl_fast.model.arrays import Floats
from varfl_fast.model.results import Progress
from varfl_fast.program.sizes import open_sites
from varfl_fast.risk.fresh import Block, FreshScenarios
from varfl_fast.risk.pipeline import Outcome
from varfl_fast.risk.validation import Risk, Validation
from varfl_fast.runtime.workers import slices

_MOST_REMOTE_TASKS = 1000
# About ten times what a task costs a cluster.
_WORK_PER_REMOTE_TASK = 2e8

Found = list[tuple[Block, Outcome]]


def measure(
    context: Context, fresh: FreshScenarios, sizes: Floats, is_enough: Callable[[Risk], bool]
) -> tuple[Validation, Risk]:
    """On ever more scenarios, until `is_enough` or there are no more. `sizes` must be finite."""
    done, found = 0, Found()
    for count in fresh.counts[fresh.counts.index(fresh.least) :]:
        validation = Validation(fresh, count, sizes)
        blocks = fresh.blocks(count, done)
        outcomes = _outcomes(context, validation, blocks)
        found = found * fresh.is_nested + list(zip(blocks, outcomes, strict=True))
        done, risk = count, validation.summarize(found, context.job.workers)
        if is_enough(risk):
            break
    return validation, risk


def _outcomes(context: Context, validation: Validation, blocks: list[Block]) -> list[Outcome]:
    job, total, done, counter = context.job, len(blocks), [0], itertools.count(1)
    before = blocks[0].omegas.start / validation.count

    def count_block() -> None:
        done[0] = next(counter)

    def show() -> None:
        fraction = before + (1 - before) * done[0] / total
        job.report(lambda: Progress(phase="validate", fraction=fraction), can_stop=False)

    job.on_poll = show
    if not job.cluster:
        return validation.run(blocks, job.workers, count_block)
    work = validation.lps * 2 * context.program.m * (1 + open_sites(validation.sizes).sum())
    wanted = int(np.clip(work / _WORK_PER_REMOTE_TASK, 4, _MOST_REMOTE_TASKS))
    shared = validation.fresh.streams, validation.count, validation.sizes
    tasks = [(*shared, blocks[run]) for run in slices(total, math.ceil(total / wanted))]
    found = {}
    for number, part in context.on_cluster(_run, tasks):
        found[number] = part
        done[0] += len(part)
    return [outcome for number in sorted(found) for outcome in found[number]]


def _run(
    context: Context, streams: int, count: int, sizes: Floats, blocks: list[Block]
) -> list[Outcome]:
    fresh = FreshScenarios(context.program, context.settings, streams)
    return Validation(fresh, count, sizes).run(blocks, context.job.workers)
