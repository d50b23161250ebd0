"""Answers from the definitions, sharing no code with the package."""

import json

import numpy as np
from scipy.optimize import linprog

import varfl_fast as vf
from tests.paths import shared

QUICK = {"scenarios": 64, "validation_scenarios": 64, "replicates": 4}


def loss_by_linprog(instance, plan, demand, unit_cost):
    """The model's loss in one scenario, as one plain LP."""
    n, m = instance.n_sites, instance.n_clients
    size = np.array([plan.get(name, 0.0) for name in instance.site_names])
    is_open = np.array([name in plan for name in instance.site_names])
    margin = instance.price + instance.shortage_cost - instance.transport_cost
    margin = np.maximum(margin - np.asarray(unit_cost)[:, None], 0)
    rows = np.r_[np.kron(np.eye(n), np.ones(m)), np.kron(np.ones(n), np.eye(m))]
    money, goods = margin.max() or 1, np.max(demand) or 1
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    answer = linprog(-margin.ravel() / money, rows, np.r_[size, demand] / goods, options=tight)
    assert answer.status == 0
    built = np.maximum(size - instance.existing_capacity, 0)
    invested = instance.fixed_cost @ is_open + instance.capacity_cost @ built
    return invested + instance.shortage_cost @ demand + answer.fun * money * goods


def credibility(losses, memberships, level):
    """Cr{loss >= level} = (Pos + Nec) / 2 over a finite set of samples."""
    reaches = losses >= level
    return (memberships[reaches].max(initial=0) + 1 - memberships[~reaches].max(initial=0)) / 2


def reference_plans(case):
    """(config, [(plan, figures)]) of one of the shared cases."""
    rows = json.loads(shared("cases/expected.json").read_text())[f"{case}.toml"]
    pairs = [[item.split("=") for item in row["open"].split(",") if item] for row in rows]
    plans = [{name: float(size) for name, size in plan} for plan in pairs]
    return vf.load(shared(f"cases/{case}.toml")), list(zip(plans, rows, strict=True))


def one_lane(**changes):
    """One site and one client; the loss is the unit cost unless something is changed."""
    base = {"capacity": [10], "fixed_cost": 1000, "demand": [1], "price": 1000}
    return vf.Instance(**base | {"transport_cost": [[0]]} | changes)
