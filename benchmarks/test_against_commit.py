"""With `--against`: default solves on two threads, and LPs on one, here and in that commit."""

import pytest

from benchmarks.solve_jobs import IS_TOY, first_run, network, sized, solving
from benchmarks.transport_jobs import COUNTS, LARGE_COUNTS, label, losses

ROUNDS = {"paper_plus6": 5, "tight_12x30": 5, "sized_10x30": 5, "medium_50x200": 2}


@pytest.fixture
def both_solves(timed, in_turns):
    def run(name, rounds):
        try:
            network(name)
        except FileNotFoundError as reason:
            pytest.skip(str(reason))
        rounds = 1 if IS_TOY else rounds
        ours, theirs = in_turns("commit", name, solving, name, rounds=rounds, warm=False)
        timed.figures.update(ours=ours, theirs=theirs)
        assert not ours["compiled"], "a kernel was compiled on the clock; run this again"
        assert not theirs["compiled"], "the commit compiled a kernel on the clock"
        assert ours["proved"] or not theirs["proved"]
        return ours, theirs

    return run


@pytest.mark.parametrize("name", ROUNDS)
def test_default_solve(both_solves, name):
    ours, theirs = both_solves(name, ROUNDS[name])
    assert ours["value"] == pytest.approx(theirs["value"], rel=0.003)


def test_cornuejols(both_solves):
    """Nothing is uncertain, so each one's bound holds for the other's plan."""
    both = both_solves(sized("cornuejols", 500, 500), 1)
    assert max(run["lower_bound"] for run in both) <= min(run["value"] for run in both) * (1 + 1e-8)


@pytest.mark.parametrize("lp", ["numba", "highs"])
@pytest.mark.parametrize("shape", COUNTS, ids=lambda shape: "{}x{}".format(*shape))
def test_lps(in_turns, shape, lp):
    total, part = COUNTS[shape]
    count, rounds = (total, 25) if lp == "numba" else (part, 3)
    name, job = f"One LP at {label(shape)}, `{lp}`", (losses, shape, total, count, lp)
    ours, theirs = in_turns("commit", name, *job, rounds=rounds, per=count)
    assert ours == pytest.approx(theirs, rel=1e-8)


@pytest.mark.parametrize("shape", LARGE_COUNTS, ids=lambda shape: "{}x{}".format(*shape))
def test_large_lps(in_turns, shape):
    count = LARGE_COUNTS[shape]
    name, job = f"One LP at {label(shape)}, `numba`", (losses, shape, count, count, "numba")
    ours, theirs = in_turns("commit", name, *job, rounds=7, per=count)
    assert ours == pytest.approx(theirs, rel=1e-8)


def test_compilation(in_turns):
    for ran in in_turns("commit", "The first run, which compiles", first_run, rounds=1, warm=False):
        assert "Compiling" in ran.stderr
        assert "S2, S6 and S7" in ran.stdout
