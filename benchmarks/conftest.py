import json
import sys

import pytest

from benchmarks import commit
from benchmarks.solve_jobs import network, warm_up
from tests.cli.running import finish, spawn


def pytest_addoption(parser):
    parser.addoption("--milp-cap", type=float, default=120.0, help="seconds for an extensive form")
    parser.addoption("--turns", type=int, default=3, help="rounds of each pair of whole solves")
    parser.addoption("--against", **commit.OPTION)


@pytest.fixture
def timed(benchmark):
    """Times one contender of a group, after a call that compiles it. `summary` makes the ratios."""

    def run(group, name, function, rounds=5, warm=True, before=None, **figures):
        benchmark.group = group
        benchmark.extra_info.update(contender=name, **figures)
        return benchmark.pedantic(function, setup=before, rounds=rounds, warmup_rounds=int(warm))

    run.figures = benchmark.extra_info
    return run


@pytest.fixture(scope="session")
def other_commit(request):
    if not request.config.option.against:
        pytest.skip("needs --against")
    with commit.started(request.config.option.against) as process:
        yield process


@pytest.fixture
def in_turns(other_commit, timed):
    """Times the job `prepare(*arguments)` here and in the commit, in turns. Returns both answers.

    The commit's fastest round is the figure `commit_seconds`.
    """

    def run(group, name, prepare, *arguments, rounds=5, warm=True, **figures):
        other_commit.prepare(prepare, *arguments)
        theirs, job = [], prepare(*arguments)
        ours = timed(
            group, name, job, rounds, warm, lambda: theirs.append(other_commit.run()), **figures
        )
        fastest = min(seconds for _, seconds in theirs)
        timed.figures.update(commit=other_commit.name, commit_seconds=fastest)
        return ours, theirs[-1][0]

    return run


@pytest.fixture
def solved_alone(timed):
    """Times a default solve of a named network in a process of its own, for its peak memory."""
    if sys.platform != "linux":
        pytest.skip("reads /proc")

    def run(group, contender, name):
        def solve():
            ran = finish(spawn(name, command=("-m", "benchmarks.solve_jobs")))
            assert ran.status == 0, ran.err
            return json.loads(ran.out)

        # Fills the cache, so that the compiler's memory does not count.
        warm_up(name, network(name)[1])
        timed.figures.update(timed(group, contender, solve, 1, False, network=name))
        assert not timed.figures["compiled"], "a kernel was compiled on the clock; run this again"
        assert timed.figures["plan"]

    return run
