"""Batches of transport LPs, through public calls, so that another commit can run them too."""

import numpy as np

import varfl_fast as vf
from benchmarks.networks import transport_batch

# (sites, clients, cost jumps): scenarios for the kernel, and for the others.
COUNTS = {
    (4, 5, False): (32_768, 10_000),
    (10, 50, False): (4000, 1000),
    (25, 200, False): (1000, 100),
    (60, 1000, False): (200, 12),
    (25, 2000, False): (200, 6),
    (35, 600, True): (400, 12),
}
# Too large for the other solvers, so it is compared only with another commit: scenarios.
LARGE_COUNTS = {(80, 8000, False): 64}


def label(shape):
    return "{} x {}".format(*shape) + ", cost jumps" * shape[2]


def batch_of(sites, clients, jumps, count):
    """With `jumps`, demands vary by 40% (sd), and each unit cost rises by 9 with a chance of 6%."""
    instance, demand, cost = transport_batch(sites, clients, count)
    if jumps:
        random = np.random.default_rng(2)
        demand = np.maximum(demand.mean(axis=0) * random.normal(1, 0.4, demand.shape), 0).round(3)
        cost = (cost + 9 * (random.random(cost.shape) < 0.06)).round(3)
    return instance, demand, cost


def losses(shape, count, solved, lp):
    """A job that solves the first `solved` scenarios of the batch."""
    instance, demand, cost = batch_of(*shape, count)
    part = demand[:solved], cost[:solved]
    return lambda: vf.scenario_losses(instance, instance.site_names, *part, lp, threads=1)
