"""Scores a plan on scenarios that the search never saw, here or on a cluster."""

import itertools
import math
import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from varfl_fast.context import Context
from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.model.results import Progress
from varfl_fast.program.sizes import open_sites
from varfl_fast.risk.fresh import Block, FreshScenarios
from varfl_fast.risk.pipeline import Outcome
from varfl_fast.risk.validation import Risk, Validation
from varfl_fast.runtime.workers import slices
from varfl_fast.search.pacing import seconds_per_lp

_MOST_REMOTE_TASKS = 1000
# About ten times what a task costs a cluster.
_WORK_PER_REMOTE_TASK = 2e8
# The first scenarios cannot be given up, so they may take only this share of the time.
_FIRST_SHARE = 0.6

Found = list[tuple[Block, Outcome]]


class Measured(NamedTuple):
    validation: Validation
    risk: Risk
    is_cut: bool  # Time ran out before the scenarios were enough.


def measure(
    context: Context,
    fresh: FreshScenarios,
    sizes: Floats,
    is_enough: Callable[[Risk], bool],
    deadline: float = math.inf,
) -> Measured:
    """On ever more scenarios, until `is_enough` or there are no more. `sizes` must be finite."""
    job, done, found, pace = context.job, 0, Found(), 0.0
    job.enter(Progress(phase="validate", fraction=0.0))
    for count in fresh.counts[fresh.counts.index(_first_count(context, fresh, sizes, deadline)) :]:
        began, new = time.monotonic(), fresh.lps(count) - (fresh.is_nested and fresh.lps(done))
        if done and began + pace * new > deadline:
            break
        blocks, larger = fresh.blocks(count, done), Validation(fresh, count, sizes)
        with job.until(deadline) if done else nullcontext():
            outcomes = _outcomes(context, larger, blocks)
            found = found * fresh.is_nested + list(zip(blocks, outcomes, strict=True))
            risk, validation, done = larger.summarize(found, job.workers), larger, count
        if done < count:
            break
        if count == fresh.counts[-1] or (count >= fresh.least and is_enough(risk)):
            return Measured(validation, risk, False)
        pace = (time.monotonic() - began) / new
    return Measured(validation, risk, True)


def _first_count(context: Context, fresh: FreshScenarios, sizes: Floats, deadline: float) -> int:
    if deadline == math.inf or len(fresh.counts) == 1:
        return fresh.least
    if deadline <= time.monotonic():
        return fresh.counts[0]
    pace = seconds_per_lp(context, fresh, sizes)
    seconds = _FIRST_SHARE * (deadline - time.monotonic())
    fitting = (c for c in fresh.counts if c <= fresh.least and pace * fresh.lps(c) <= seconds)
    return max(fitting, default=fresh.counts[0])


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
    shared = validation.fresh.streams, validation.count, validation.sizes, context.program.homes
    tasks = [(*shared, blocks[run]) for run in slices(total, math.ceil(total / wanted))]
    found = {}
    for number, part in context.on_cluster(_run, tasks):
        found[number] = part
        done[0] += len(part)
    return [outcome for number in sorted(found) for outcome in found[number]]


def _run(
    context: Context,
    streams: int,
    count: int,
    sizes: Floats,
    homes: Ints | None,
    blocks: list[Block],
) -> list[Outcome]:
    fresh = FreshScenarios(context.housing(homes).program, context.settings, streams)
    return Validation(fresh, count, sizes).run(blocks, context.job.workers)
