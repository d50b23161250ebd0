"""Small results and studies, each computed once."""

import functools

import numpy as np

import varfl_fast
from varfl_fast.model.results import ClientResult, Shipment

QUICK = varfl_fast.Settings(
    evaluation={"scenarios": 32, "validation_scenarios": 32, "replicates": 2},
    search={"particles": 4, "generations": 3, "effort": 0.01},
)
AWKWARD = ("<b>x</b>", "=1+1", "[red]", "$a$", "_x", "$\\nope{$")
LONG = tuple(f"Regional distribution centre of the Upper Valley, {'W' * 40} {k}" for k in range(6))
FOREIGN = ("東京物流センター", "Москва", "القاهرة", "กรุงเทพ", "दिल्ली", "a\x1b[31m\nb")


def network(names=AWKWARD, money=1.0, goods=1.0, **changes):
    """Six sites, each beside a client of the same name. The first cannot serve all of it."""
    places = np.array([[0, 0], [9, 1], [4, 7], [0, 9], [8, 8], [8.2, 8.1]])
    demand = np.arange(40, 100, 10)[:, None] * [0.5, 1, 1.2]
    arguments = {
        "site_names": names,
        "client_names": names,
        "capacity": np.array([15, 40, 50, 60, 70, 80]) * goods,
        "fixed_cost": 20 * money * goods,
        "capacity_cost": 2 * money,
        "unit_cost": [[2 * money, 3 * money, 6 * money]] * 6,
        "demand": demand * goods,
        "price": 12 * money,
        "transport_cost": money * (9 - 8 * np.eye(6)),
        "site_coordinates": places,
        "client_coordinates": places + 0.7,
    }
    return varfl_fast.Instance(**arguments | changes)


_NETWORKS = {
    "awkward": {},
    "long and huge": {"names": LONG, "money": 1e7, "goods": 1e6},
    "foreign and tiny": {"names": FOREIGN, "money": 1e-4, "goods": 1e-3},
    "empty": {"price": 1},
    "certain costs": {"price": 0, "shortage_cost": 50, "demand": [25] * 6, "unit_cost": 3},
}
NETWORKS = tuple(_NETWORKS)


@functools.cache
def solved(name):
    instance = network(**_NETWORKS[name])
    result = varfl_fast.solve(instance, QUICK)
    return instance, result, varfl_fast.explain(instance, result)


@functools.cache
def side_by_side():
    instance, best, _ = solved("awkward")
    result, other = (varfl_fast.evaluate(instance, p, QUICK) for p in (best.plan, {"_x": 50}))
    result = result.model_copy(update={"beside": other})
    return instance, result, varfl_fast.explain(instance, result)


@functools.cache
def crowd(count=3000):
    """A real result, with its clients replaced by thousands."""
    _, result, explanation = solved("awkward")
    instance = network(
        client_names=None,
        demand=np.ones(count),
        transport_cost=np.ones((6, count)),
        client_coordinates=np.random.default_rng(0).uniform(0, 9, (count, 2)),
    )
    names = instance.client_names
    clients = [
        ClientResult(name=name, demand=k + 1, unmet=k / 3, mean_demand=k + 2, mean_unmet=k / 2)
        for k, name in enumerate(names)
    ]
    shipments = [Shipment(site="_x", client=name, quantity=1) for name in names]
    changes = {"clients": tuple(clients), "shipments": tuple(shipments)}
    return instance, result.model_copy(update=changes), explanation


_GRIDS = {
    "confidence": {"confidence": [0.6, 0.8, 0.9]},
    "two axes": {"search.method": ["mpso", "ga"], "limits.max_sites": [0, 1, 2, 3, 4]},
    "no numbers": {"search.polish": [True, False], "limits.budget": [None, 300]},
}
STUDIES = ("compare", "frontier", *_GRIDS)


@functools.cache
def study(name):
    settings = QUICK.replace({"search.certify": False})
    if name == "compare":
        return varfl_fast.compare(network(FOREIGN), settings, seeds=3)
    if name == "frontier":
        return varfl_fast.frontier(network(LONG, 1e7, 1e6), settings, points=4)
    return varfl_fast.sweep(network(), settings, _GRIDS[name])
