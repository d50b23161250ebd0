"""Pairs of networks that differ by one feature. Each maker gives (without, with, settings)."""

from functools import partial

import pytest

import varfl_fast as vf
from benchmarks.national import networks as planners
from benchmarks.networks import supply_chain
from benchmarks.solve_jobs import BASE_SETTINGS, network


def planned(kind, sites, clients, folder):
    if not planners.GENERATOR.exists():
        pytest.skip("../shared/tools/planners.py is absent")
    config = vf.load(*planners.source(planners.named(kind, sites, clients), folder))
    return config.instance, config.settings.replace(BASE_SETTINGS)


def europe_with_a_penalty(_):
    instance, settings = network("europe")
    return instance, instance.replace(shortage_cost=30), settings


def with_a_penalty(penalty, folder):
    """Capacity has a cost, so a plan builds about as much as is wanted."""
    instance, settings = planned("fill", 100, 1000, folder)
    instance = instance.replace(fill_rate=None)
    return instance, instance.replace(**penalty), settings


def single_sourced(sites, clients, folder):
    instance, settings = planned("serve", sites, clients, folder)
    return instance, instance.replace(single_source=True), settings


def chained(products, has_limits, seed, _):
    chain, plain = supply_chain(products, has_limits, seed=seed)
    return plain, chain, vf.Settings().replace(BASE_SETTINGS)


PAIRS = {
    "Europe, `shortage_cost = 30`": europe_with_a_penalty,
    "100 x 1,000, `shortage_cost = 30`": partial(with_a_penalty, {"shortage_cost": 30}),
    "100 x 1,000, `must_serve`": partial(with_a_penalty, {"must_serve": True}),
    "`serve` 40 x 200, `single_source`": partial(single_sourced, 40, 200),
    "`serve` 100 x 1,000, `single_source`": partial(single_sourced, 100, 1000),
    "`serve` 500 x 10,000, `single_source`": partial(single_sourced, 500, 10_000),
    # Whether a proof is tried differs by network, and matters more than the products do.
    **{f"Five products, seed {seed}": partial(chained, 5, False, seed) for seed in range(5)},
    "Supplier limits": partial(chained, 1, True, 0),
    "Five products and supplier limits": partial(chained, 5, True, 0),
}
