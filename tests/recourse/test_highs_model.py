"""The back end and the MILP work on the public class of highspy if its private one changes."""

import highspy
import pytest

import varfl_fast as vf
from benchmarks.networks import synthetic, transport_batch
from varfl_fast.recourse.highs.model import new_highs
from varfl_fast.search.stages import bounding


@pytest.fixture(params=["class removed", "module removed", "another class", "methods moved"])
def changed_highspy(request, monkeypatch):
    if request.param == "class removed":
        monkeypatch.delattr(highspy._core, "_Highs")
    elif request.param == "module removed":
        monkeypatch.delattr(highspy, "_core")
    else:
        monkeypatch.setattr(highspy._core, "_Highs", object if "moved" in request.param else dict)


def test_transport_lps(changed_highspy):
    assert type(new_highs()) is highspy.Highs
    instance, *scenarios = transport_batch(6, 20, 10)
    found, expected = (
        vf.scenario_losses(instance, instance.site_names, *scenarios, lp)
        for lp in ("highs", "numba")
    )
    assert found == pytest.approx(expected, rel=1e-10)


def test_the_milp(changed_highspy, monkeypatch):
    made, pass_on = [], highspy.Highs.setCallback

    def watched(highs, *arguments):
        made.append(type(highs))
        return pass_on(highs, *arguments)

    monkeypatch.setattr(highspy.Highs, "setCallback", watched)
    monkeypatch.setattr(bounding, "BOUND", bounding.BOUND._replace(before_milp=0))
    sure = synthetic(9, 14).replace(demand=[20] * 14, unit_cost=7)
    assert vf.solve(sure, {"evaluation.lp": "numba"}).search.proven_optimal
    assert highspy.Highs in made
