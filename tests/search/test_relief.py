"""A built plan may have enough capacity in all, and too little within reach of some clients."""

import numpy as np
import pytest

import varfl_fast as vf
from varfl_fast.context import open_context
from varfl_fast.program.sizes import closed_unless
from varfl_fast.search.plans.service import relieve
from varfl_fast.search.plans.space import PlanSpace

NO = np.inf


def relieved(plan, **changes):
    instance = vf.Instance(
        capacity=[10, 100, 100, 100, 100],
        fixed_cost=[5, 5, 1, 50, 80],
        capacity_cost=1,
        demand=[15, 5],
        must_serve=True,
        transport_cost=[[1, NO], [NO, 1], [NO, 1], [1, NO], [1, NO]],
    ).replace(**changes)
    with open_context(instance, vf.Settings().resolved(instance)) as context:
        scorer = context.scorer()
        sizes = closed_unless(np.array(plan) > 0, np.array(plan, float))
        return relieve(PlanSpace.of(scorer), scorer, sizes)


def test_the_cheapest_site_that_reaches_the_short_client_is_opened():
    plan = relieved([10, 10, 0, 0, 0])
    assert np.flatnonzero(plan > 0).tolist() == [0, 1, 3]
    assert plan[0] + plan[3] == pytest.approx(15, rel=1e-6)


def test_no_site_is_opened_where_one_can_grow():
    plan = relieved([0, 10, 0, 12, 0])
    assert np.flatnonzero(plan > 0).tolist() == [1, 3]
    assert plan[3] == pytest.approx(15, rel=1e-6)


def test_no_site_is_opened_against_a_rule():
    assert np.flatnonzero(relieved([10, 10, 0, 0, 0], max_sites=2) > 0).tolist() == [0, 1]
