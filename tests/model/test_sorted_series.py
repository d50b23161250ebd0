"""Series of one frame in different orders are aligned or refused, and never swap values."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

import varfl_fast as vf

NAMES, CLIENTS = ["A", "B", "C"], ["x", "y"]
COLUMNS = {"capacity": [30, 10, 20], "fixed_cost": [4, 5, 3], "unit_cost": [3, 2, 1]}
LANES = {"x": [1, 3, 5], "y": [2, 4, 6]}
REST = {"client_names": CLIENTS, "demand": [5, 6], "price": 20}
TRUTH = {"A": (30, 4, 3, 1, 2), "B": (10, 5, 2, 3, 4), "C": (20, 3, 1, 5, 6)}
NETWORK = vf.Instance(site_names=NAMES, **COLUMNS, transport_cost=[[1, 2], [3, 4], [5, 6]], **REST)
INDICES = [[0, 1, 2], [4, 7, 9], [0, 1, 0], NAMES]
ORDERS = ([0, 1, 2], [1, 2, 0])


def frame(index=None):
    return pd.DataFrame({"name": NAMES} | COLUMNS | LANES, index)


def by_site(instance):
    costs = [cost.likely for cost in instance.unit_cost]
    rows = zip(
        instance.capacity, instance.fixed_cost, costs, *instance.transport_cost.T, strict=True
    )
    return dict(zip(instance.site_names, rows, strict=True))


def unless_refused(call, *arguments, **keywords):
    try:
        return call(*arguments, **keywords)
    except vf.InputError as error:
        if "label" not in str(error):
            raise
        return None


@pytest.mark.parametrize("index", INDICES)
@pytest.mark.parametrize("names", [list, pd.Series.copy])
def test_arguments_of_an_instance(index, names):
    for orders in itertools.product(ORDERS, repeat=5):
        first, *columns, lanes = (frame(index).iloc[order] for order in orders)
        # A list has no labels, so it needs a Series in its order.
        if names is list and (orders[0] not in orders[1:4] or orders[0] != orders[1] == ORDERS[0]):
            continue
        arguments = {field: rows[field] for field, rows in zip(COLUMNS, columns, strict=True)}
        arguments |= {"site_names": names(first["name"]), "transport_cost": lanes[CLIENTS]}
        instance = unless_refused(vf.Instance, **arguments, **REST)
        assert by_site(instance) == TRUTH if instance else len(set(map(tuple, orders))) > 1


def test_the_refusal_names_both_arguments_and_a_remedy_that_works():
    rows = frame().sort_values("capacity")
    arguments = {"site_names": rows["name"], "transport_cost": rows[CLIENTS], **rows[list(COLUMNS)]}
    with pytest.raises(vf.InputError, match=r"fixed_cost: .* as site_names in another order"):
        vf.Instance(**arguments | {"fixed_cost": frame()["fixed_cost"]}, **REST)
    assert by_site(vf.Instance(**arguments, **REST)) == TRUTH


@pytest.mark.parametrize("index", INDICES[:2])
@pytest.mark.parametrize("form", [pd.Series.copy, pd.Series.to_dict])
def test_series_that_follow_a_list_or_other_labels(index, form):
    rows, plain = frame(index), {"site_names": NAMES, "transport_cost": NETWORK.transport_cost}
    for capacity in (COLUMNS["capacity"], pd.Series(COLUMNS["capacity"])):
        arguments = plain | REST | {"capacity": capacity, "fixed_cost": form(rows["fixed_cost"])}
        costs = rows["unit_cost"].sort_values()
        instance = unless_refused(vf.Instance, **arguments, unit_cost=costs)
        assert instance is None or by_site(instance) == TRUTH


def test_replace_remembers_the_order():
    rows = frame()
    instance = NETWORK.replace(fixed_cost=rows["fixed_cost"])
    assert by_site(instance.replace(unit_cost=rows["unit_cost"].sort_values())) == TRUTH
    ranked = rows.sort_values("capacity")
    arguments = {"site_names": ranked["name"], "transport_cost": ranked[CLIENTS]}
    instance = vf.Instance(**arguments, **ranked[list(COLUMNS)], **REST)
    with pytest.raises(vf.InputError, match="as the instance in another order"):
        instance.replace(fixed_cost=rows["fixed_cost"])


def test_lanes_with_a_row_for_each_client():
    clients = pd.DataFrame({"demand": [6, 5], "A": [2, 1], "B": [4, 3], "C": [6, 5]})
    arguments = {"site_names": NAMES, **COLUMNS, "transport_cost": clients[NAMES]}
    with pytest.raises(vf.InputError, match="transport_cost: has the same row labels as demand"):
        vf.Instance(**arguments, demand=clients["demand"].sort_values())


@pytest.mark.parametrize("index", INDICES)
@pytest.mark.parametrize("names", [list, pd.Series.copy])
def test_dicts_of_columns(index, names):
    clients = {"name": CLIENTS, "demand": [5, 6], "price": [20, 20]}
    for first, second, third in itertools.product(ORDERS, repeat=3):
        one, two, three = (frame(index).iloc[order] for order in (first, second, third))
        if names is list and index != NAMES and first != second == third:
            continue
        sites = {"name": names(one["name"]), **two[list(COLUMNS)], "unit_cost": three["unit_cost"]}
        lanes = {"site": names(one["name"]), "x": two["x"], "y": three["y"]}
        instance = unless_refused(vf.from_frames, sites, clients, lanes)
        may_refuse = index != NAMES and not first == second == third
        assert by_site(instance) == TRUTH if instance else may_refuse


def test_sums_by_name_follow_the_column_of_names():
    sites = {"name": frame()["name"], "capacity": pd.Series({"C": 20, "B": 10, "A": 30})}
    rest = {"name": CLIENTS, "demand": [5, 6]}, {"site": NAMES} | LANES
    assert vf.from_frames(sites, *rest).capacity.tolist() == [30, 10, 20]
    sites["fixed_cost"] = pd.Series({"C": 3, "B": 5, "D": 4})
    with pytest.raises(vf.InputError, match=r"column 'fixed_cost': shares only some labels"):
        vf.from_frames(sites, *rest)


def test_a_history_and_its_weights():
    rows = pd.DataFrame({"change": [4, -2, 1], "weight": [1, 2, 5]}, ["jan", "feb", "mar"])
    shift = vf.Shift("history", rows["change"].sort_values(), rows["weight"])
    assert shift == vf.Shift("history", [-2, 1, 4], [2, 5, 1])
    rows = rows.reset_index()
    with pytest.raises(vf.InputError, match="probabilities: has the same row labels"):
        vf.Shift("history", rows["change"].sort_values(), rows["weight"])


def test_the_histories_of_an_instance():
    rows = pd.DataFrame({"x": [4, -2, 1], "y": [1, 2, 0]})

    def demands(*columns):
        return pickle.loads(pickle.dumps([vf.Quantity(5, {"history": c}) for c in columns]))

    listed = NETWORK.replace(demand=demands([4, -2, 1], [1, 2, 0]))
    labelled = NETWORK.replace(demand=demands(rows["x"], rows["y"]))
    assert labelled.fingerprint() == listed.fingerprint()
    with pytest.raises(vf.InputError, match="different orders"):
        NETWORK.replace(demand=demands(rows["x"], rows["y"].sort_values()))


def test_a_plan_goes_by_label():
    plan = pd.Series({"A": 3.0, "C": 1.0}).sort_values()
    losses = vf.scenario_losses(NETWORK, plan, [[9, 0]], [[3, 2, 1]])
    assert losses.tolist() == [4 + 3 - 3 * (20 - 3 - 1) - 1 * (20 - 1 - 5)]


@pytest.mark.parametrize("index", INDICES)
@pytest.mark.parametrize("form", [pd.DataFrame.copy, dict])
def test_rows_of_scenarios(index, form):
    rows = pd.DataFrame({"x": [2, 3, 4], "y": [1, 0, 2], "A": [5, 1, 3], "B": 9, "C": 9}, index)
    by_hand = np.array([4 - 2 * 14 - 1 * 13, 4 - 3 * 18, 4 - 4 * 16 - 2 * 15])
    for first, second, third in itertools.product(ORDERS, repeat=3):
        demand = {"x": rows["x"].iloc[first], "y": rows["y"].iloc[second]}
        cost = form(rows[NAMES].iloc[third])
        losses = unless_refused(vf.scenario_losses, NETWORK, ["A"], demand, cost)
        if losses is None:
            assert index in ([0, 1, 2], [0, 1, 0])
            assert not first == second == third
        else:
            assert losses.tolist() == by_hand[first].tolist()


def test_scenarios_whose_demand_has_no_labels():
    instance = NETWORK.replace(freight_factor=[1, 2, 3])
    rows = pd.DataFrame({"A": [5, 1], "B": 9, "C": 9, "factor": [3, 1]})
    with pytest.raises(vf.InputError, match="unit_cost: has the same row labels as freight_factor"):
        vf.scenario_losses(
            instance, ["A"], np.ones((2, 2)), rows[NAMES], freight_factor=rows.factor.sort_values()
        )
