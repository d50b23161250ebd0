"""Estimates a job's peak memory, and refuses it before anything is allocated."""

import numpy as np

from varfl_fast.model.checks.limits import check_memory
from varfl_fast.model.instance import Instance
from varfl_fast.model.settings import Settings
from varfl_fast.program.translation.network import translate
from varfl_fast.runtime.workers import usable_cores

_BYTES_PER_KEPT_LOSS = 176
# Of a `grid` omega's samples, only about this many can win the reduction.
_GRID_WINNERS = 40
# Copies of the lane matrix: the network's, its translation's and the passing ones of a step. A
# thread works only on the rows of open sites.
_SHARED_MATRICES, _MATRICES_PER_THREAD = 6, 1.5
# A block of fresh scenarios has about this many LPs, and keeps 16 bytes for each lane in use.
_LPS_PER_BLOCK, _BYTES_PER_CLIENT = 128, 24


def check_job_fits(instance: Instance, settings: Settings, searches: bool) -> None:
    """`settings` must be resolved. The error names the setting behind the largest part."""
    program = translate(instance)
    evaluation, n, m = settings.evaluation, program.n, program.m
    sources = program.sources
    threads = evaluation.threads or usable_cores()
    corners = 2 * evaluation.levels if sources.is_fuzzy else 1
    kept = min(_GRID_WINNERS, evaluation.samples) if evaluation.sampler == "grid" else corners
    is_sure = not (sources.is_fuzzy or sources.is_random)
    omegas = 1 if is_sure else evaluation.scenarios or 1
    fresh = 1 if is_sure else evaluation.replicates * (evaluation.validation_scenarios or 1)
    levels = " or evaluation.levels" if evaluation.levels > 1 else ""
    fresh_setting = "evaluation.scenarios, evaluation.validation_scenarios or evaluation.replicates"
    drawing = 3 * max(corners, _LPS_PER_BLOCK) * len(sources.quantities)
    # What a block buys, and with limits the inverse of a plan that opens every site.
    drawing += 3 * _LPS_PER_BLOCK * program.goods.inbound.size
    if limits := program.lanes.limits:
        drawing += (2 * n + limits.supplier.size + int(np.isfinite(limits.site).sum())) ** 2
    flows = fresh * corners // max(_LPS_PER_BLOCK, 2**19 // (n + m)) * _BYTES_PER_CLIENT * m
    parts = {
        "the number of sites or clients": 8 * _SHARED_MATRICES * n * m,
        "evaluation.threads": threads
        * int(8 * (_MATRICES_PER_THREAD * n * m + 12 * n * n + drawing)),
        fresh_setting + levels: fresh * kept * _BYTES_PER_KEPT_LOSS + flows,
    }
    if searches:
        multipliers = min(1.0, 3 * settings.measure.tail) * (2 + threads) * (m + 2 * n)
        drawn = len(sources.quantities) + m * sources.moves_lanes + n * bool(sources.events)
        drawn += (
            4
            * (n + len(program.goods.inbound))
            * (len(program.lanes.per_space) - 1 + bool(program.lanes.limits))
        )
        # A cut of two-sided demands holds its other end, and the split clients twice over.
        drawn += 8 * m * bool(len(program.lanes.two_sided))
        per_omega = corners * (drawn + 6 * n + multipliers) + 4 * (n + m)
        parts["evaluation.scenarios" + levels] = int(8 * omegas * per_omega)
        each = 20 * n + (0 if settings.search.shortcuts else 3 * omegas * corners)
        parts["search.particles"] = 8 * settings.search.particles * each
    setting = max(parts, key=parts.__getitem__)
    check_memory(sum(parts.values()), evaluation.memory_limit_gb, setting)
