"""Scores a plan on scenarios that the search never saw, here or on a cluster."""

import itertools
import math

import numpy as np

from varfl_fast.context import Context
from varfl_fast.model.arrays import Floats
from varfl_fast.model.results import Progress
from varfl_fast.program.sizes import open_sites
from varfl_fast.risk.pipeline import Outcome
from varfl_fast.risk.sampling.samples import FRESH_STREAMS
from varfl_fast.risk.validation import Risk, Validation
from varfl_fast.runtime.workers import slices

_MOST_REMOTE_TASKS = 1000
# About ten times what a task costs a cluster.
_WORK_PER_REMOTE_TASK = 2e8


def measure(
    context: Context, sizes: Floats, streams: int = FRESH_STREAMS
) -> tuple[Validation, Risk]:
    """`sizes` must be finite."""
    job, validation = context.job, Validation(context.program, context.settings, sizes, streams)
    total, done, counter = validation.block_count, [0], itertools.count(1)

    def count_block() -> None:
        done[0] = next(counter)

    def show() -> None:
        job.report(lambda: Progress(phase="validate", fraction=done[0] / total), can_stop=False)

    job.on_poll = show
    if job.cluster:
        work = validation.lps * 2 * context.program.m * (1 + open_sites(sizes).sum())
        wanted = int(np.clip(work / _WORK_PER_REMOTE_TASK, 4, _MOST_REMOTE_TASKS))
        runs = [range(total)[run] for run in slices(total, math.ceil(total / wanted))]
        found = {}
        for number, part in context.on_cluster(_run, [(sizes, streams, run) for run in runs]):
            found[number] = part
            done[0] += len(part)
        outcomes = [outcome for number in sorted(found) for outcome in found[number]]
    else:
        outcomes = validation.run(range(total), job.workers, count_block)
    return validation, validation.summarize(outcomes, job.workers)


def _run(context: Context, sizes: Floats, streams: int, blocks: range) -> list[Outcome]:
    validation = Validation(context.program, context.settings, sizes, streams)
    return validation.run(blocks, context.job.workers)
