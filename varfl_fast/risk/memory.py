"""Estimates a job's peak memory, and refuses it before anything is allocated."""

from varfl_fast.model.instance import Instance
from varfl_fast.model.limits import check_memory
from varfl_fast.model.settings import Settings
from varfl_fast.recourse.workers import usable_cores

_BYTES_PER_KEPT_LOSS = 144
# Of a `grid` omega's samples, only about this many can win the reduction.
_GRID_WINNERS = 40


def check_job_fits(instance: Instance, settings: Settings, searches: bool) -> None:
    """`settings` must be resolved. The error names the setting behind the largest part."""
    evaluation, n, m = settings.evaluation, instance.n_sites, instance.n_clients
    threads = evaluation.threads or usable_cores()
    corners = 2 * evaluation.levels if instance.is_fuzzy else 1
    kept = min(_GRID_WINNERS, evaluation.samples) if evaluation.sampler == "grid" else corners
    is_sure = not (instance.is_fuzzy or instance.is_random)
    omegas = 1 if is_sure else evaluation.scenarios or 1
    fresh = 1 if is_sure else evaluation.replicates * (evaluation.validation_scenarios or 1)
    levels = " or evaluation.levels" if evaluation.levels > 1 else ""
    fresh_setting = "evaluation.scenarios, evaluation.validation_scenarios or evaluation.replicates"
    parts = {
        "evaluation.threads": threads * 8 * (10 * n * m + 12 * n * n + 2 * corners * (n + m)),
        fresh_setting + levels: fresh * kept * _BYTES_PER_KEPT_LOSS,
    }
    if searches:
        multipliers = min(1.0, 2 * settings.beta) * (2 + threads) * (m + 2 * n)
        per_omega = corners * (m + 7 * n + multipliers) + 4 * (n + m)
        parts["evaluation.scenarios" + levels] = int(8 * omegas * per_omega)
        each = 20 * n + (0 if settings.search.shortcuts else 3 * omegas * corners)
        parts["search.particles"] = 8 * settings.search.particles * each
    setting = max(parts, key=parts.__getitem__)
    check_memory(sum(parts.values()), evaluation.memory_limit_gb, setting)
