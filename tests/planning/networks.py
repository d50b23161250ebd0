"""Random tiny networks that mix the planner's keys, and the way from their dict to an Instance."""

import math

import numpy as np

import varfl_fast as vf

FEATURES = (
    *("forbidden", "unlimited", "options", "must_serve", "closing", "budget", "status", "counts"),
    *("groups", "requires", "coverage", "suppliers", "outages", "capacity_cost", "least_size"),
    *("prices", "freight", "fill_rate"),
)


def random_network(features, seed):
    """A config as a dict, with at most 16 outcomes.

    Chances are quarters, which a Sobol sample holds exactly. Costs have many digits, so that
    shipments do not tie. With a fill rate every lane exists and pays, unless "thin_margins" is on.
    """
    rng = np.random.default_rng(seed)
    n, m = int(rng.integers(2, 5)), int(rng.integers(2, 5))
    names = list("ABCD"[:n])
    all_pay = "fill_rate" in features and "thin_margins" not in features

    def has(feature, chance=1.0):
        return feature in features and rng.random() < chance

    def amount(low, high):
        return round(rng.uniform(low, high), 4)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def some_sites(most=n):
        return rng.permutation(names)[: rng.integers(1, most + 1)].tolist()

    def build():
        keys = {"capacity": math.inf if has("unlimited", 0.4) else amount(25, 110)}
        keys |= {"fixed_cost": amount(20, 250), "unit_cost": amount(1, 6)}
        keys["capacity_cost"] = amount(0.2, 3) if has("capacity_cost", 0.7) else 0
        if has("least_size", 0.5):
            keys[pick("min_capacity", "existing_capacity")] = amount(5, 25)
        return keys

    sites = [{"name": name} | build() for name in names]
    for site in sites:
        if has("options", 0.5):
            site["options"] = [
                {"name": name} | {k: v for k, v in build().items() if rng.random() < 0.7}
                for name in ("small", "large")
            ]
        if has("closing", 0.5):
            site["closing_cost"] = amount(10, 200)
        if has("status", 0.3):
            site["status"] = pick("open", "closed")
        if has("requires", 0.4):
            site["requires"] = [name for name in some_sites(2) if name != site["name"]]

    clients = [{"name": f"C{j}", "demand": amount(5, 40)} for j in range(m)]
    for client in clients:
        client["must_serve"] = bool(has("must_serve", 0.6))
        client["price"] = amount(50, 60) if all_pay else pick(0, amount(8, 30), amount(15, 30))
        client["shortage_cost"] = pick(0, amount(0, 15))

    lanes = [
        [math.inf if not all_pay and has("forbidden", 0.25) else amount(1, 12) for _ in range(m)]
        for _ in range(n)
    ]
    limits, service = {}, {}
    config = {
        "objective": pick("var", "cvar", "expected"),
        "confidence": pick(0.9, 0.8, 0.75, 0.6),
        "site": sites,
        "client": clients,
        "transport": {"cost": lanes, "factor": pick(1, amount(0.8, 1.2)) if has("freight") else 1},
        "limits": limits,
        "service": service,
    }
    if has("budget"):
        limits["budget"] = amount(200, 800)
    if has("counts"):
        limits |= pick({"min_sites": 2}, {"max_sites": 1}, {"min_sites": 1, "max_sites": 2})
    if has("groups"):
        counts = ({"min_sites": 1}, {"max_sites": 1}, {"min_sites": 1, "max_sites": 1})
        limits["group"] = [{"sites": some_sites()} | pick(*counts) for _ in range(pick(1, 2))]
    if has("coverage"):
        service["coverage"] = [
            {"within": amount(5, 12), "share": pick(1, amount(0.3, 0.9), amount(0.2, 0.7))}
            for _ in range(pick(1, 1, 2))
        ]
    if has("fill_rate"):
        service["fill_rate"] = amount(0.5, 0.99)
    if has("suppliers"):
        config["supplier"] = [{"name": name, "unit_cost": amount(1, 3)} for name in ("P", "Q")]
        config["inbound"] = {"cost": [[amount(0, 3) for _ in names] for _ in range(2)]}

    coins = pick(0, 2, 3, 4, 4, 4)
    for _ in range(pick(1, 2) if has("outages") else 0):
        outage = {"chance": pick(0.25, 0.5), "capacity_left": pick(0, 0, 0.3, 0.5)}
        outage |= {"together": pick(True, False)} | pick({}, *[{"sites": some_sites(2)}] * 3)
        events = 1 if outage["together"] else len(outage.get("sites", names))
        if events <= coins:
            coins -= events
            config.setdefault("outage", []).append(outage)
    options = [option for site in sites for option in site.get("options", [])]
    kinds = [
        [(client, "demand", pick(-45, 20, 40)) for client in clients[1:]],
        [(keys, "unit_cost", 6) for keys in sites + options if "unit_cost" in keys],
        [(supplier, "unit_cost", 3) for supplier in config.get("supplier", [])],
        [(client, "price", -9) for client in clients if client["price"] and has("prices")],
        [(config["transport"], "factor", 0.5)] if has("freight") else [],
    ]
    for _ in range(coins):
        owner, key, step = pick(*pick(*(kind for kind in kinds if kind)))
        if not isinstance(owner[key], dict):
            chance = pick(0.25, 0.5, 0.75)
            shift = [[0, 1 - chance], [step * amount(0.5, 1), chance]]
            owner[key] = {"fuzzy": owner[key], "shift": {"discrete": shift}}
    for client in clients[-2:] if has("two_sided") else []:
        demand = (
            client["demand"] if isinstance(client["demand"], dict) else {"fuzzy": client["demand"]}
        )
        low, high = demand["fuzzy"], demand["fuzzy"] + amount(5, 40)
        client["demand"] = demand | {"fuzzy": [low, low, high, high]}
        client["price"] = client["price"] or amount(8, 30)
        client["shortage_cost"] = amount(5, 40)
    for j, client in enumerate(clients if has("single_source") else []):
        client["single_source"] = not j or pick(True, True, seed % 2 == 0)
        site = int(rng.integers(n))
        if has("assigned_to", 0.3) and lanes[site][j] < math.inf:
            client["assigned_to"] = names[site]
    if has("products"):
        _add_products(config, np.random.default_rng([1, seed]), all_pay)
    if has("limits"):
        _add_limits(config, np.random.default_rng([2, seed]))
    return config


def _add_products(config, rng, all_pay):
    """A client's first product keeps its demand, and so its share of the outcomes."""

    def amount(low, high):
        return round(rng.uniform(low, high), 4)

    def some(names, chance=0.7):
        return [name for name in names if rng.random() < chance]

    names = ["Dry", "Cold", "Bulk"][: rng.integers(1, 4)]
    config["product"] = [
        {"name": name} | {key: amount(0.4, 1.6) for key in some(["space", "freight"])}
        for name in names
    ]
    for client in config["client"]:
        first, *others = rng.permutation(names).tolist()
        client["products"] = {first: {"demand": client.pop("demand")}}
        for name in some(others):
            own = {"price": amount(60, 70) if all_pay else amount(8, 40)}
            own |= {"shortage_cost": amount(0, 9), "must_serve": False}
            client["products"][name] = {"demand": amount(3, 20)} | {
                k: own[k] for k in some(own, 0.4)
            }
    for member in some(config["site"] + config.get("supplier", []), 0.6):
        member["products"] = {
            name: {key: amount(0, 3) for key in some(["unit_cost"])}
            for name in (names if all_pay else some(names, 0.8))
        }


def _add_limits(config, rng):
    """On suppliers and on the products of a member. One outage may strike a supplier."""
    suppliers = config.get("supplier", [])
    for supplier in suppliers:
        if rng.random() < 0.7:
            supplier["capacity"] = round(rng.uniform(15, 120), 4)
    for member in config["site"] + suppliers:
        for keys in member.get("products", {}).values():
            if rng.random() < 0.4:
                keys["capacity"] = round(rng.uniform(5, 60), 4)
    for outage in config.get("outage", [])[: bool(suppliers)]:
        outage["suppliers"] = [str(rng.choice(["P", "Q"]))]
        if not (outage["together"] and rng.random() < 0.5):
            outage.pop("sites", None)


def instance_of(config):
    sites, clients, suppliers = config["site"], config["client"], config.get("supplier")
    limits = dict(config.get("limits", {}))

    def column(members, key, default=None):
        return [member.get(key, default) for member in members]

    costs = ("fixed_cost", "capacity_cost", "unit_cost", "closing_cost")
    arguments = {k: column(sites, k, 0) for k in (*costs, "min_capacity", "existing_capacity")}
    arguments |= {key: column(clients, key, 0) for key in ("demand", "price", "shortage_cost")}
    if suppliers:
        arguments["supplier_names"] = column(suppliers, "name")
        arguments["supplier_cost"] = column(suppliers, "unit_cost")
        arguments["supplier_capacity"] = column(suppliers, "capacity", math.inf)
        arguments["supplier_products"] = column(suppliers, "products")
        arguments["inbound_cost"] = config["inbound"]["cost"]
    return vf.Instance(
        site_names=column(sites, "name"),
        client_names=column(clients, "name"),
        capacity=column(sites, "capacity", math.inf),
        status=column(sites, "status", "free"),
        options=column(sites, "options"),
        requires=column(sites, "requires"),
        must_serve=column(clients, "must_serve", False),
        single_source=column(clients, "single_source", False),
        assigned_to=column(clients, "assigned_to"),
        products=config.get("product", ()),
        client_products=column(clients, "products"),
        site_products=column(sites, "products"),
        transport_cost=config["transport"]["cost"],
        freight_factor=config["transport"].get("factor", 1),
        outages=config.get("outage", ()),
        groups=limits.pop("group", ()),
        **limits,
        **config.get("service", {}),
        **arguments,
    )
