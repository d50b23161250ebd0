"""The top-level `time_limit` and the signs of life, on a clock that only LPs advance."""

import argparse
import io
import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import varfl_fast as vf
from tests.cli.running import PLUS6, in_process
from varfl_fast.cli.session import Session
from varfl_fast.recourse.kernel import KernelRecourse

LIMIT = 60.0
SETTINGS = vf.Settings(evaluation={"lp": "numba", "threads": 1, "scenarios": 128})
# A search that would never end, and a validation that would take far too long.
ENDLESS = SETTINGS.replace(
    {"evaluation.validation_scenarios": 65_536, "search.generations": 10**8},
    search={"patience": 10**8, "shortcuts": False, "particles": 4},
    time_limit=LIMIT,
)


class Clock:
    now, seconds_per_lp = 0.0, 2e-4


@pytest.fixture
def clock(monkeypatch):
    clock, solve, tail = Clock(), KernelRecourse.solve, KernelRecourse.tail

    def timed_solve(*arguments, **options):
        solved = solve(*arguments, **options)
        clock.now += clock.seconds_per_lp * int(solved.tally[0])
        return solved

    def timed_tail(*arguments):
        costs, tally = tail(*arguments)
        clock.now += clock.seconds_per_lp * int(tally[0])
        return costs, tally

    monkeypatch.setattr(KernelRecourse, "solve", timed_solve)
    monkeypatch.setattr(KernelRecourse, "tail", timed_tail)
    monkeypatch.setattr(time, "monotonic", lambda: clock.now)
    return clock


def network(**changes):
    random = np.random.default_rng(0)
    base = {
        "capacity": [300] * 5,
        "fixed_cost": random.uniform(100, 200, 5),
        "capacity_cost": 1,
        "price": 12,
        "transport_cost": random.uniform(1, 8, (5, 8)),
        "demand": [{"fuzzy": [40, 50, 60], "shift": {"normal": [0, 10]}}] * 8,
    }
    return vf.Instance(**base | changes)


@pytest.mark.parametrize(
    ("changes", "settings"),
    [
        ({}, {}),
        ({"must_serve": True, "price": 0}, {}),
        ({"fill_rate": 0.99, "capacity_cost": 5}, {}),
        ({"capacity_cost": 0}, {"search.restarts": 3}),
        ({}, {"objective": "cvar", "search.replications": 1000}),
    ],
)
def test_a_solve_ends_in_time_with_a_finished_result(clock, changes, settings):
    result = vf.solve(network(**changes), ENDLESS.replace(settings))
    assert 0.5 * LIMIT < clock.now <= LIMIT
    assert result.finished
    assert result.value_interval[0] < result.value < result.value_interval[1]
    assert "cut short the search" in result.notes[0]
    assert "intervals are wider" in result.notes[0]
    assert not any("breaks" in note for note in result.notes)


def test_a_limit_that_is_not_reached_changes_nothing(clock):
    settings = SETTINGS.replace({"search.effort": 0.05})
    limited = vf.solve(network(), settings.replace(time_limit=1e6))
    unlimited = vf.solve(network(), settings)
    assert limited.model_copy(update={"settings": unlimited.settings}) == unlimited


def test_a_limit_that_cannot_be_kept_is_owned_up_to(clock):
    result = vf.solve(network(must_serve=True, price=0), ENDLESS.replace(time_limit=1e-3))
    assert result.finished
    assert any("could not be kept" in note for note in result.notes)


@pytest.mark.parametrize(
    "study",
    [
        lambda **options: vf.sweep(network(), ENDLESS, {"seed": [1, 2, 3]}, **options),
        lambda **options: vf.compare(network(), ENDLESS, seeds=2, **options),
        lambda **options: vf.frontier(network(), ENDLESS, 3, **options),
        lambda **options: vf.stress(network(), ENDLESS, **options),
    ],
)
def test_a_study_shares_the_limit_and_is_heard_from_within_its_cells(clock, study):
    heard = [0.0]
    outcome = study(callback=lambda _: heard.append(clock.now))
    assert clock.now <= 1.05 * LIMIT
    assert outcome.finished
    assert "cut short" in outcome.notes[0]
    assert len(heard) > clock.now / 3


def test_cells_on_a_cluster_share_the_limit(clock):
    with ThreadPoolExecutor(1) as executor:
        outcome = vf.sweep(network(), ENDLESS, {"seed": [1, 2, 3]}, executor=executor)
    assert clock.now <= 1.05 * LIMIT
    assert "cut short" in outcome.notes[0]


def test_a_resume_with_more_time_ends_as_if_there_had_been_no_limit(clock, tmp_path):
    settings, path = SETTINGS.replace({"search.effort": 0.05}), tmp_path / "checkpoint.zip"
    cut = vf.solve(network(), settings.replace(time_limit=1.0), checkpoint=vf.Checkpoint(path))
    assert cut.search.stop_reason == "time_limit"
    resumed = vf.solve(network(), settings, checkpoint=vf.Checkpoint(path, resume=True))
    assert resumed == vf.solve(network(), settings)


def test_the_callback_is_heard_within_long_steps_and_changes_nothing(clock):
    clock.seconds_per_lp, heard = 2e-3, [0.0]
    instance = network(must_serve=True, price=0)
    settings = SETTINGS.validating_on(16).replace({"search.effort": 0.02, "search.particles": 2})
    result = vf.solve(instance, settings, lambda _: heard.append(clock.now))
    assert max(b - a for a, b in itertools.pairwise([*heard, clock.now])) < 3
    assert result == vf.solve(instance, settings)


@pytest.mark.parametrize("command", [["run"], ["evaluate", "--open", "S2,S6"]])
def test_a_command_ends_in_time_with_its_files(clock, capsys, tmp_path, command):
    settings = [
        "time_limit=20",
        "evaluation.validation_scenarios=65536",
        "evaluation.scenarios=256",
    ]
    options = ["--json", "--out", tmp_path, "--set", *settings]
    ran = in_process(capsys, command[0], PLUS6, *command[1:], *options)
    assert clock.now <= 22
    assert (ran.status, ran.json["finished"], ran.json["settings"]["time_limit"]) == (0, True, 20)
    assert {"result.xlsx", "report.html"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("quiet", [False, True])
def test_the_terminal_is_heard_from_outside_any_job(clock, capsys, quiet):
    session = Session(argparse.Namespace(quiet=quiet), io.StringIO(), threading.Event())
    session.activity = "Reading"
    for second in range(10):
        clock.now = second
        session.tick()
    assert capsys.readouterr().err.count("Reading") == (0 if quiet else 3)
