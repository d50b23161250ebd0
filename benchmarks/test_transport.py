"""Batched transport LPs on one thread. Slow peers solve the first part of the same batch."""

import subprocess
import sys
from functools import cache

import numpy as np
import pytest

import varfl_fast as vf
from benchmarks.networks import transport_batch
from benchmarks.peers import flow_solvers
from benchmarks.peers.bare_pass import unlimited_profits
from benchmarks.peers.warm_highs import SIMPLEX_OPTIONS, WarmHighs

# (sites, clients): scenarios for the kernel, and for the others.
COUNTS = {
    (4, 5): (10_000, 10_000),
    (10, 50): (4000, 1000),
    (25, 200): (1000, 100),
    (60, 1000): (200, 12),
}


class Case:
    def __init__(self, size):
        self.group = "transport {} x {}".format(*size)
        self.instance, self.demand, self.cost = transport_batch(*size, COUNTS[size][0])
        self.count = COUNTS[size][1]
        self.part = self.demand[: self.count], self.cost[: self.count]
        self.margin = self.instance.price - self.instance.transport_cost
        self.losses = self.ours("numba", self.demand, self.cost)
        self.profits = self.instance.fixed_cost.sum() - self.losses

    def ours(self, lp, *scenarios):
        return vf.scenario_losses(
            self.instance, self.instance.site_names, *scenarios, lp, threads=1
        )


case_of = cache(Case)


@pytest.fixture(params=COUNTS, ids=lambda size: "{}x{}".format(*size), scope="module")
def case(request):
    return case_of(request.param)


def agree(found, expected):
    assert np.allclose(found, expected[: len(found)], rtol=1e-8, atol=0)


def test_kernel(timed, case):
    def solve():
        return case.ours("numba", case.demand, case.cost)

    agree(timed(case.group, "kernel", solve, rounds=15, per=len(case.demand)), case.losses)


def test_highs_back_end(timed, case):
    found = timed(case.group, "back end", lambda: case.ours("highs", *case.part), 3, per=case.count)
    agree(found, case.losses)


@pytest.mark.parametrize("tuning", [None, *SIMPLEX_OPTIONS])
def test_warm_highs(timed, case, tuning):
    """Building the model and the first, cold solve are not timed."""
    peer = WarmHighs(case.instance, case.cost.min(axis=0), tuning)
    is_open = np.ones(case.instance.n_sites, bool)
    peer.losses(is_open, case.demand[-1:], case.cost[-1:])
    name = f"tuned HiGHS: {tuning}" if tuning else "plain HiGHS"
    found = timed(
        case.group, name, lambda: peer.losses(is_open, *case.part), 3, False, per=case.count
    )
    agree(found, case.losses)


def test_pot(timed, case):
    def solve():
        return flow_solvers.by_pot(case.margin, case.instance.capacity, *case.part)

    agree(timed(case.group, "POT", solve, 3, per=case.count), case.profits)


def test_or_tools(timed, case, tmp_path):
    """The subprocess times itself, so its start is not counted."""
    path, (demand, cost) = tmp_path / "batch.npz", case.part
    np.savez(
        path, margin=case.margin, capacity=case.instance.capacity, demand=demand, unit_cost=cost
    )
    command = [sys.executable, "-m", flow_solvers.__name__, path, "3"]
    timed(case.group, "OR-Tools", lambda: subprocess.run(command, check=True), 1, False)
    with np.load(path) as answer:
        timed.figures.update(seconds=float(answer["seconds"]), per=case.count)
        agree(answer["profits"], case.profits)


def test_bare_pass(timed, case):
    def scan():
        return unlimited_profits(case.margin, case.demand, case.cost)

    found = timed(case.group, "bare pass", scan, 15, per=len(case.demand))
    assert (found >= case.profits * (1 - 1e-9)).all()
