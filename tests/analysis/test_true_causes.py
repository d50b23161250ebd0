"""A refusal blames lanes, capacity or margins, whichever is the cause."""

import numpy as np
import pytest

import varfl_fast as vf

NO = np.inf
RADIUS = "lanes.max_distance = 2"
FILL = {"must_serve": False, "price": 10, "fill_rate": 0.9}
THREE_SITES = {"site_names": ["A", "B", "C"], "fixed_cost": 1, "capacity": [100, 20, 25]}


def refusal(**changes):
    """Each site has room for both clients, and a lane to one."""
    base = {
        "site_names": ["North", "South"],
        "client_names": ["Harbour", "Hills"],
        "capacity": [100, 100],
        "fixed_cost": [50, 60],
        "demand": [30, 40],
        "transport_cost": [[1, NO], [NO, 1]],
        "must_serve": True,
        "lane_limit": RADIUS,
    }
    with pytest.raises(vf.InfeasibleError) as error:
        vf.solve(vf.Instance(**base | changes))
    return str(error.value)


@pytest.mark.parametrize("target", [{}, FILL], ids=["must_serve", "fill_rate"])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"max_sites": 1}, ["max_sites = 1", "(South) leaves out Harbour: 30 of 70"]),
        ({"budget": 100}, ["budget = 100", "(South) leaves out Harbour: 30 of 70"]),
        ({"transport_cost": [[1, NO]] * 2}, ["no lane reaches Hills (demand 40)"]),
        ({"capacity": [100, 20]}, ["reach Hills (South) are full"]),
        # North alone, at size 70, would cost 120.
        ({"capacity_cost": 1, "budget": 150}, ["budget = 150", "Hills"]),
        (
            THREE_SITES | {"transport_cost": [[1, NO], [NO, 1], [NO, 1]], "max_sites": 2},
            ["max_sites = 2", "(A, C) leaves Hills short: 15 of 70"],
        ),
    ],
)
def test_lanes_are_blamed_and_not_capacity(target, changes, words):
    message = refusal(**target | changes)
    assert [word for word in [RADIUS, *words] if word not in message] == []
    assert "capacity" not in message


@pytest.mark.parametrize("target", [{}, FILL], ids=["must_serve", "fill_rate"])
@pytest.mark.parametrize(
    "changes",
    [
        {"capacity": [20, 20]},
        {"capacity": [50, 50], "max_sites": 1, "transport_cost": [[1, 1], [NO, 1]]},
        {"capacity_cost": 1, "budget": 100, "transport_cost": [[1, 1], [NO, 1]]},
    ],
)
def test_capacity_is_blamed_where_more_lanes_would_not_help(target, changes):
    message = refusal(**target | changes)
    assert "capacity" in message
    assert "lane" not in message


def test_both_are_blamed_where_both_lack():
    message = refusal(capacity=[20, 20], transport_cost=[[1, NO]] * 2)
    assert all(word in message for word in ("capacity is 40", "reaches Hills", RADIUS))


@pytest.mark.parametrize(
    "changes", [{"price": [10, 0.5]}, {"transport_cost": [[1, 20], [20, 1]], "max_sites": 1}]
)
def test_lanes_that_lose_money_are_neither_forbidden_nor_full(changes):
    message = refusal(**FILL | changes)
    assert " pay " in message
    assert "capacity" not in message
    assert RADIUS not in message


def test_without_a_radius_lanes_are_missing():
    assert "2 of the 4 lanes are missing" in refusal(max_sites=1, lane_limit="")
    no_supply = {"supplier_names": ["Mill"], "inbound_cost": [[1, NO]], "capacity": [50, 100]}
    message = refusal(transport_cost=np.ones((2, 2)), lane_limit="", **no_supply)
    assert "no supplier has a lane to South" in message


def test_coverage_blames_the_radius_only_where_it_forbids_a_near_lane():
    network = {"must_serve": False, "transport_cost": [[1, NO]] * 2, "distance_unit": "km"}
    network["lane_distance"] = [[1, 4], [1, 3]]
    assert RADIUS in refusal(coverage=[vf.Coverage(5)], **network)
    assert "within 2.5 km (all sites" in refusal(coverage=[vf.Coverage(2.5)], **network)
