import pickle

import numpy as np
import pytest

import varfl_fast as vf

GOOD = {
    "capacity": [10, 20],
    "fixed_cost": [3, 4],
    "demand": [1, 2, 3],
    "price": 9,
    "transport_cost": [[1, 2, 3], [3, 2, 1]],
}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"demand": [[3, 2, 4], 1, 1]}, ["client 'C1', demand", "[2, 3, 4]"]),
        ({"capacity": [1, np.nan]}, ["site 'S2', capacity", "not a number"]),
        ({"transport_cost": np.ones((3, 2))}, ["3 x 2", "transposed"]),
        ({"transport_cost": [[1, 2, 3], [1]]}, ["transport_cost", "equal length"]),
        ({"transport_cost": [[1, 2, 3], [1, -2, 3]]}, ["'S2' to 'C2'", "negative"]),
        ({"site_names": ["A", "A"]}, ["duplicate name 'A'"]),
        ({"price": [1, 2]}, ["price", "2 entries for 3 clients"]),
        ({"unit_cost": {"shift": {"discrete": [[1, 0.5], [2, 0.4]]}}}, ["sum to 0.9"]),
        ({"unit_cost": {"shift": {"normel": [0, 1]}}}, ["did you mean 'normal'"]),
        ({"min_sites": 2, "max_sites": 1}, ["min_sites = 2", "max_sites = 1"]),
        ({"status": "open", "max_sites": 1}, ["max_sites = 1", "S1, S2"]),
        ({"status": ["closed", "free"], "min_sites": 2}, ["min_sites = 2", "only 1"]),
        ({"min_sites": 2, "budget": 6}, ["budget = 6", "costs 7"]),
        ({"min_capacity": [11, 0]}, ["min_capacity = 11", "capacity = 10"]),
        ({"demand_correlation": 1.5}, ["demand_correlation", "0 to 1"]),
        ({"capacity": np.ones(5001)}, ["5,001 sites", "5,000"]),
    ],
)
def test_bad_data_names_the_place_and_the_remedy(changes, words):
    with pytest.raises(vf.InputError) as caught:
        vf.Instance(**GOOD | changes)
    for word in words:
        assert word in str(caught.value)


def test_all_faults_come_at_once_and_survive_pickling():
    with pytest.raises(vf.InputError) as caught:
        vf.Instance(**GOOD | {"capacity": [-1, -2], "price": [1, np.inf, 1]})
    problems = pickle.loads(pickle.dumps(caught.value)).problems
    assert [p.key for p in problems] == [("capacity", 0), ("capacity", 1), ("price", 1)]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"confidence": 90}, "write 0.9 for 90%"),
        ({"confidence": float("nan")}, "between 0 and 1"),
        ({"search": {"metod": "ga"}}, "search.metod: unknown key; did you mean 'method'"),
        ({"search": {"scenarios": 5}}, "did you mean 'evaluation.scenarios'"),
        ({"search": {"particles": 10**6}}, "lower it to 10,000"),
        ({"evaluation": {"scenarios": True}}, "evaluation.scenarios"),
    ],
)
def test_bad_settings(values, words):
    with pytest.raises(vf.InputError, match=words):
        vf.Settings(**values)


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"s1": 1}, "did you mean 'S1'"),
        ({"S1": 11}, "0 to 10"),
        ({"S1": np.nan}, "0 to 10"),
        ("S1", "site names"),
    ],
)
def test_bad_plans(plan, words):
    with pytest.raises(vf.InputError, match=words):
        vf.evaluate(vf.Instance(**GOOD), plan)


def test_an_instance_owns_its_data():
    capacity = np.array([10.0, 20.0])
    instance = vf.Instance(**GOOD | {"capacity": capacity})
    capacity[0] = 99
    for copy in (instance, pickle.loads(pickle.dumps(instance))):
        assert copy.capacity[0] == 10
        with pytest.raises(ValueError, match="read-only"):
            copy.capacity[0] = 1


def test_a_job_too_large_is_refused_with_its_estimate():
    instance = vf.Instance(**GOOD | {"demand": [[1, 2, 3]] * 3})
    with pytest.raises(vf.InputError, match=r"about [\d,.]+ GB .* lower evaluation\.scenarios"):
        vf.solve(instance, {"evaluation.scenarios": 10_000_000})
