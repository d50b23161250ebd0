"""Batched transport LPs on one thread. Slow peers solve the first part of the same batch."""

import subprocess
import sys
from functools import cache

import numpy as np
import pytest

import varfl_fast as vf
from benchmarks.peers import flow_solvers
from benchmarks.peers.bare_pass import unlimited_profits
from benchmarks.peers.warm_highs import SIMPLEX_OPTIONS, WarmHighs
from benchmarks.transport_jobs import COUNTS, batch_of, label


class Case:
    def __init__(self, shape):
        self.shape, self.group = shape, f"transport {label(shape)}"
        self.instance, self.demand, self.cost = batch_of(*shape, COUNTS[shape][0])
        self.count = COUNTS[shape][1]
        self.part = self.demand[: self.count], self.cost[: self.count]
        self.margin = self.instance.price - self.instance.transport_cost
        self.losses = self.ours("numba", self.demand, self.cost)
        self.profits = self.instance.fixed_cost.sum() - self.losses

    def ours(self, lp, *scenarios):
        return vf.scenario_losses(
            self.instance, self.instance.site_names, *scenarios, lp, threads=1
        )


case_of = cache(Case)


@pytest.fixture(params=COUNTS, ids=lambda shape: "{}x{}".format(*shape), scope="module")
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


@pytest.mark.parametrize(("name", "room"), [("all risks", 1), ("all risks, same room", 1 / 0.95)])
def test_all_risks(timed, case, name, room):
    """Each site is down 5% of the time, prices vary by ±10%, and freight from 0.9 to 1.4.

    Outages also make the LP tighter. With the same room, mean working capacity is as without them.
    """
    random, count = np.random.default_rng(3), len(case.demand)
    instance = case.instance.replace(
        price=[[0.9 * price, price, 1.1 * price] for price in case.instance.price],
        capacity=room * case.instance.capacity,
        freight_factor=[0.9, 1, 1.4],
        outages=[{"chance": 0.05}],
    )
    risks = {
        "price": case.instance.price * random.uniform(0.9, 1.1, case.demand.shape),
        "freight_factor": random.triangular(0.9, 1, 1.4, count),
        "capacity_left": (random.random(case.cost.shape) >= 0.05) * 1.0,
    }

    def solve(lp, rows):
        given = {name: table[rows] for name, table in risks.items()}
        scenarios = case.demand[rows], case.cost[rows]
        return vf.scenario_losses(instance, instance.site_names, *scenarios, lp, 1, **given)

    found = timed(case.group, name, lambda: solve("numba", slice(None)), 15, per=count)
    assert found[:12] == pytest.approx(solve("highs", slice(12)), rel=1e-8)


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
