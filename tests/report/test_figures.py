"""Shares, distances and coverage say what they mean."""

import pickle

import pytest

import varfl_fast as vf
from tests.report.test_page import Parsed
from varfl_fast.analysis.case_networks import case_networks
from varfl_fast.model.words.shares import percent, stated_percent
from varfl_fast.report import plots
from varfl_fast.report.pages.page import render_report
from varfl_fast.report.words import statements
from varfl_fast.report.words.study_statements import service_table


def two_towns(**changes):
    """Far is near only to Dear, whose capacity costs more than the long haul from Cheap."""
    given = {
        "site_names": ["Cheap", "Dear"],
        "client_names": ["Near", "Far"],
        "capacity": [100, 100],
        "fixed_cost": 5,
        "capacity_cost": [1, 20],
        "demand": [60, 40],
        "must_serve": True,
        "transport_cost": [[1, 5], [5, 1]],
        "lane_distance": [[100, 500], [500, 100]],
        "distance_unit": "km",
        "coverage": [vf.Coverage(400, 0.8)],
    }
    return vf.Instance(**given | changes)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((0,), "0%"),
        ((1 - 1e-15,), "100%"),
        ((1.33e-6,), "under 0.01%"),
        ((1 - 1.33e-6,), "over 99.99%"),
        ((0.9999,), "99.99%"),
        ((0.0126,), "1.26%"),
        ((0.79996, 0.8), "79.996%"),
        ((0.79996, 0.8, 2), "79.996%"),
        ((0.5, 0.9, 2), "50.00%"),
        ((0.95024, 0.9502), "95.02%"),
        ((1 / 3, 1 / 3), "33.3333%"),
        ((5e-7, 1e-7), "0.00005%"),
    ],
)
def test_a_share_is_rounded_without_changing_its_meaning(arguments, text):
    assert percent(*arguments) == text


def test_a_stated_share_is_quoted_as_given():
    shares = (1e-7, 0.9549, 1 - 0.9, 0.99999999)
    assert [*map(stated_percent, shares)] == ["0.00001%", "95.49%", "10%", "99.999999%"]


def test_a_trace_of_unmet_demand_is_not_quoted():
    instance = two_towns(must_serve=False, price=9, coverage=())
    result = vf.evaluate(instance, {"Cheap": 100 - 0.000133})
    assert statements.summary(result, instance)[-1] == "On average over 99.99% of demand is met."
    assert "0.000133%" not in render_report(instance, result, None, "")


def test_coverage_is_told_beside_what_is_served_and_who_only_counts():
    instance = two_towns()
    result = vf.solve(instance)
    assert [(c.reached, c.served) for c in result.coverage] == [(1, 0.6)]
    assert statements.summary(result)[-2:] == [
        "100% of demand has an open site within 400 km, which meets the target of 80%.",
        "On average 60% of demand is really served within 400 km.",
    ]
    assert result.notes == (
        "Dear opens with no capacity, only to count for a rule: coverage asks for 80% of demand "
        "within 400 km.",
    )
    page = Parsed(render_report(instance, result, None, ""))
    assert "Within (km)" in page.under["th"]
    assert "60% of demand is served within 100 km, and 100% within 500 km." in page.prose
    assert plots.served_within(instance, result).axes[0].get_xlabel() == "Distance (km)"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"coverage": (), "min_sites": 2}, "no capacity, only to count for a rule: min_sites = 2"),
        ({"min_capacity": 10, "unit_cost": [0, 9]}, "Dear opens but never ships"),
        ({"capacity_cost": 1}, None),
        ({"status": ["free", "open"]}, None),
    ],
)
def test_only_a_site_that_a_rule_needs_is_said_to_count(changes, words):
    notes = [note for note in vf.solve(two_towns(**changes)).notes if "only to count" in note]
    assert [words in note for note in notes] == [True] * bool(words)


def test_a_cost_is_never_called_a_distance():
    instance = two_towns(lane_distance=None, coverage=[vf.Coverage(2, 0.8)])
    case = vf.Case("Dearer", scale={"transport": 2})
    for network in (instance, case_networks(instance, vf.Settings(), [case])[0].instance):
        result = vf.evaluate(network, {"Cheap": 100})
        assert statements.summary(result)[-1].endswith("served within a lane cost of 2.")
        assert "within 2 (lane cost), and it covers 60.00%" in result.notes[0]


def test_the_unit_and_the_limit_survive_and_change_no_fingerprint():
    instance = two_towns(lane_limit="lanes.max_distance = 900")
    assert instance.fingerprint() == two_towns(distance_unit="").fingerprint()
    case = vf.Case("Dearer", scale={"transport": 2}, set={"limits.max_sites": 2})
    stressed = case_networks(instance, vf.Settings(), [case])[0].instance
    for copy in (stressed, pickle.loads(pickle.dumps(instance))):
        assert (copy.distance_unit, copy.lane_limit) == ("km", "lanes.max_distance = 900")
    table = service_table(vf.sweep(instance, None, {"service.coverage.within": [400]}))
    assert (table.headings[0], table.rows[0][-2:]) == (
        "service.coverage.within (km)",
        ["100%", "60%"],
    )
    with pytest.raises(vf.InputError, match=r"distance_unit.*'km'"):
        two_towns(distance_unit="furlong")


def test_pickles_without_the_later_fields_still_work():
    instance = two_towns(distance_unit="")
    result = vf.evaluate(instance, {"Cheap": 100})
    for holder, name in (
        (instance, "distance_unit"),
        (instance, "lane_limit"),
        (result, "distance_unit"),
        (result.coverage[0], "served"),
    ):
        del vars(holder)[name]
    instance, result = pickle.loads(pickle.dumps((instance, result)))
    assert instance.replace(max_sites=2).lane_limit == ""
    assert "within 400, which misses" in statements.summary(result)[-1]
    assert result.to_dict()["coverage"][0]["served"] is None
