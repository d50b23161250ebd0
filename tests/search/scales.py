"""Tiny networks whose figures span up to ten orders of magnitude, and weak searches."""

import numpy as np

import varfl_fast as vf
from tests.search.exact import Exact
from varfl_fast.program.translation.network import translate
from varfl_fast.risk.sampling.samples import search_samples


def wide_network(seed, most_sites=6, digits=10):
    """Arguments of `Instance`. In each kind of figure none, one, a few or all are far larger."""
    random = np.random.default_rng(seed)
    is_priced, risk = random.random() < 0.35, random.choice(["none", "none", "listed", "fuzzy"])
    is_hard = is_priced and risk != "none"
    n = int(random.integers(2, 4) if is_hard else random.integers(3, most_sites + 1))
    m = int(random.integers(2, 5 if is_hard else 9))

    def sometimes(chance, size=None):
        return random.random(size) < chance

    def figures(low, high, size, chance=0.3):
        values, span = random.uniform(low, high, size), digits * random.uniform(0.3, 1)
        if sometimes(chance):
            one = np.arange(values.size).reshape(size) == random.integers(values.size)
            shares = [one, one, sometimes(0.3, size), random.random(size)][random.integers(4)]
            values *= 10.0 ** (span * shares)
        return values.round()

    def two_values(low):
        shift = [[0, 0.5], [low * random.choice([0.25, 1, 2]), 0.5]]
        return {"fuzzy": low, "shift": {"discrete": shift}}

    demand, money = figures(10, 70, m, 0.6), random.choice([1, 1, 0.01, 1e-6])
    capacity = figures(40, 200, n)
    capacity += sometimes(0.4, n) * (demand.max() * random.choice([0.5, 1, 1, 2], n)).round()
    lanes = np.where(sometimes(0.15, (n, m)), np.inf, figures(1, 20, (n, m)))
    if sometimes(0.3):
        # The largest client then weighs no more in money than the others.
        lanes[:, demand.argmax()] *= 50 / demand.max()
    kind = random.choice(random.choice(3, 2), m)
    worth = figures(15, 40, m)
    if sometimes(0.3):
        worth[demand.argmax()] *= 50 / demand.max()
    network = {
        "demand": demand.tolist(),
        "capacity": np.where(sometimes(0.1, n), np.inf, capacity),
        "fixed_cost": money * figures(50, 600, n),
        "closing_cost": money * figures(0, 200, n) * sometimes(0.15),
        "capacity_cost": money * figures(1, 6, n) * sometimes(0.8, n) * is_priced,
        "unit_cost": (money * figures(0, 4, n, 0.1) * sometimes(0.4)).tolist(),
        "transport_cost": money * lanes,
        "price": money * worth * (kind == 0),
        "shortage_cost": money * worth * (kind == 1),
        "must_serve": kind == 2,
    }
    j = int(random.integers(m))
    if risk == "listed":
        network["demand"][j] = two_values(demand[j])
        if sometimes(0.15):
            network["freight_factor"] = two_values(1.0)
        elif sometimes(0.2):
            network["price"] = [two_values(network["price"][0]), *network["price"][1:]]
        elif sometimes(0.4):
            left = random.choice([0, 0.5])
            network["outages"] = [{"sites": ["S1"], "chance": 0.5, "capacity_left": left}]
    elif risk == "fuzzy":
        network["demand"][j] = [demand[j] / 2, demand[j], 2 * demand[j]]
        network["unit_cost"][0] = [0, money, 5 * money]
    rules = {
        "min_sites": int(random.integers(1, n)),
        "max_sites": int(random.integers(n // 2, n)),
        "budget": float(network["fixed_cost"].sum() * random.uniform(0.4, 1.5)),
        "requires": {"S2": ["S1"]},
    }
    return network | {key: rule for key, rule in rules.items() if sometimes(0.15)}


def weak_search(seed, **changes):
    random = np.random.default_rng([seed, 1])
    search = {"particles": 2, "generations": 1, "polish": False, "effort": 0.02}
    return vf.Settings(
        seed=seed,
        objective=str(random.choice(["var", "cvar", "expected"])),
        confidence=float(random.choice([0.5, 0.75])),
        evaluation={"scenarios": 4, "validation_scenarios": 4, "replicates": 2, "threads": 1},
        search=search,
    ).replace(changes)


def exact_of(network, settings):
    """On the scenarios of the search."""
    instance = vf.Instance(**network)
    program = translate(instance)
    drawn = search_samples(program, settings.resolved(instance)).scenarios
    every = np.arange(len(drawn.demand))
    freight = drawn.shocks.freight if drawn.shocks.freight.size else np.ones(len(every))
    share, price = drawn.working_share(every), drawn.prices(program, every)
    tables = drawn.demand, drawn.unit_cost, share, price, freight[:, None]
    _, rows, times = np.unique(np.hstack(tables), axis=0, return_index=True, return_counts=True)
    rows = np.repeat(rows, times // np.gcd.reduce(times))
    scenarios = (table[rows] for table in tables)
    return Exact(network, *scenarios, settings.objective, settings.confidence)
