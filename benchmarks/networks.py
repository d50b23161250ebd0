"""Seeded synthetic networks, for the benchmarks and the tests. All figures are illustrative."""

import numpy as np

import varfl_fast as vf
from varfl_fast import Instance, Quantity
from varfl_fast.model.arrays import Floats


def synthetic(
    sites: int, clients: int, seed: int = 0, room: float = 2.5, capacity_cost: float = 0.0
) -> Instance:
    """Places on a 10 x 10 square, with fuzzy random data and `room` times demand in capacity."""
    random = np.random.default_rng(seed)
    site_places, client_places = 10 * random.random((sites, 2)), 10 * random.random((clients, 2))
    demand, cost = random.uniform(10, 40, clients), random.uniform(6, 9, sites)
    capacity = random.uniform(0.5, 1.5, sites)
    capacity *= room * demand.sum() / capacity.sum()

    def vague(likely: float, below: float, above: float, noise: float) -> Quantity:
        spread = random.uniform(0.25, 1, 3) * likely * np.array([below, above, noise])
        corners = [likely - spread[0], likely, likely + spread[1]]
        return Quantity(corners, {"uniform": [0, spread[2]]})

    return Instance(
        capacity=capacity,
        fixed_cost=capacity * random.uniform(1.2, 2.4, sites),
        capacity_cost=capacity_cost * random.uniform(0.6, 1.4, sites),
        unit_cost=[vague(likely, 0.2, 0.4, 0.3) for likely in cost],
        demand=[vague(likely, 0.4, 0.3, 0.4) for likely in demand],
        price=random.uniform(16, 21, clients),
        transport_cost=np.linalg.norm(site_places[:, None] - client_places, axis=2),
    )


def transport_batch(sites: int, clients: int, count: int) -> tuple[Instance, Floats, Floats]:
    """Capacity is 1.1 times mean demand. Each demand varies by ±30% and each unit cost by ±1.

    Figures have three decimals, so that a solver for whole numbers can be given the same LP.
    """
    instance, random = synthetic(sites, clients, room=1.1), np.random.default_rng(1)
    demand, cost = (
        np.array([quantity.corners[1] for quantity in group])
        for group in (instance.demand, instance.unit_cost)
    )
    demands = demand * random.uniform(0.7, 1.3, (count, clients))
    costs = cost + random.uniform(-1, 1, (count, sites))
    names = ("capacity", "price", "transport_cost")
    rounded = instance.replace(**{name: getattr(instance, name).round(3) for name in names})
    return rounded, demands.round(3), costs.round(3)


def volatile(sites: int, clients: int, seed: int = 0, side: float = 10.0) -> Instance:
    """Wide demand noise, rare cost jumps and a price on capacity, on a square of this `side`."""
    random = np.random.default_rng(seed)
    site_places, client_places = (
        side * random.random((sites, 2)),
        side * random.random((clients, 2)),
    )
    demand, cost = random.lognormal(3.4, 0.6, clients), random.uniform(6, 9, sites)
    capacity = random.uniform(0.5, 1.5, sites) * 4 * demand.sum() / sites
    jump = {"discrete": [[0, 0.94], [9, 0.06]]}
    return Instance(
        capacity=capacity,
        fixed_cost=capacity * random.uniform(0.7, 1.4, sites),
        capacity_cost=random.uniform(0.9, 2, sites),
        unit_cost=[Quantity([c - 0.5, c, c + random.uniform(0.3, 0.9)], jump) for c in cost],
        demand=[Quantity([0.95 * d, d, 1.08 * d], {"normal": [0, 0.4 * d]}) for d in demand],
        shortage_cost=random.uniform(28, 35, clients),
        transport_cost=np.linalg.norm(site_places[:, None] - client_places, axis=2),
    )


def cornuejols(sites: int, clients: int, seed: int = 0, room: float = 5.0) -> Instance:
    """Nothing uncertain, by the recipe of Cornuéjols, Sridharan and Thizy (1991)."""
    random = np.random.default_rng(seed)
    site_places, client_places = random.random((sites, 2)), random.random((clients, 2))
    demand, capacity = random.uniform(5, 35, clients), random.uniform(10, 160, sites)
    fixed_cost = random.uniform(0, 90, sites) + random.uniform(100, 110, sites) * np.sqrt(capacity)
    return Instance(
        capacity=capacity * room * demand.sum() / capacity.sum(),
        fixed_cost=fixed_cost,
        demand=demand,
        shortage_cost=10 * np.sqrt(2) * 10 + fixed_cost.max(),
        transport_cost=10 * np.linalg.norm(site_places[:, None] - client_places, axis=2),
    )


def clustered(sites: int, clients: int, seed: int = 0) -> Instance:
    """Clients in towns, with prices and correlated demand. Large sites cost less for each unit."""
    random = np.random.default_rng(seed)
    towns = 12 * random.random((max(2, sites // 5), 2))
    site_places, client_places = (
        random.normal(towns[random.integers(len(towns), size=count)], spread)
        for count, spread in ((sites, 1.2), (clients, 0.6))
    )
    demand, cost = random.lognormal(3, 0.9, clients), random.uniform(7, 9, sites)
    scale = random.lognormal(0, 0.6, sites)
    usual = 4 * demand.sum() / scale.sum()
    return Instance(
        capacity=usual * scale,
        fixed_cost=1.5 * usual * scale**0.6,
        capacity_cost=random.uniform(1, 1.4, sites) * scale**-0.2,
        unit_cost=[Quantity([c - 0.4, c, c + 1], {"normal": [0, 0.7]}) for c in cost],
        demand=[Quantity([0.85 * d, d, 1.1 * d], {"normal": [0, 0.3 * d]}) for d in demand],
        price=random.uniform(18, 24, clients),
        transport_cost=np.linalg.norm(site_places[:, None] - client_places, axis=2),
        demand_correlation=0.5,
        cost_correlation=0.3,
    )


def fragile(sites: int, clients: int, seed: int = 0) -> Instance:
    """Each site is down 3% of the time, freight is uncertain, and capacity has a price."""
    return synthetic(sites, clients, seed, room=4, capacity_cost=0.8).replace(
        outages=[{"chance": 0.03}], freight_factor=[0.9, 1, 1.4]
    )


def ruled(sites: int, clients: int, seed: int = 0) -> Instance:
    """`synthetic` with three sizes a site, limits on each region's sites, and a coverage target."""
    plain = synthetic(sites, clients, seed)
    names, distance = np.array(plain.site_names), plain.transport_cost
    shares = {"small": 0.5, "medium": 1.0, "large": 1.6}
    options = {
        name: [
            {"name": size, "capacity": share * capacity, "fixed_cost": share**0.8 * cost}
            for size, share in shares.items()
        ]
        for name, capacity, cost in zip(
            plain.site_names, plain.capacity, plain.fixed_cost, strict=True
        )
    }
    # The first clients stand for the regions' centres.
    region = distance[:, : max(2, sites // 10)].argmin(axis=1)
    members = [names[region == k].tolist() for k in np.unique(region)]
    return plain.replace(
        options=options,
        groups=[{"sites": m, "min_sites": 1, "max_sites": len(m) // 2 + 1} for m in members],
        coverage=[{"within": 1.25 * np.quantile(distance.min(axis=0), 0.95), "share": 0.95}],
    )


def tight_territories(seed: int, sites: int = 10, clients: int = 30) -> Instance:
    """Sure single-source clients, and dear sites that each hold only a few."""
    random = np.random.default_rng(seed)
    demand, capacity = random.integers(10, 30, clients), random.uniform(1, 4, sites)
    capacity = np.round(capacity / capacity.sum() * 1.5 * demand.sum())
    return Instance(
        capacity=capacity,
        fixed_cost=np.round(capacity * random.uniform(20, 65, sites)),
        demand=demand,
        transport_cost=random.integers(0, 100, (sites, clients)) / demand,
        must_serve=True,
        single_source=True,
    )


def supply_chain(products=5, has_limits=True, size=(60, 300, 5), seed=0, sure_costs=False):
    """Returns the chain, and its like with one product, no limits and a client for each pair.

    With limits, the suppliers can make 95% of the likely demand, and the cheapest least.
    """
    rng, (n, m, count) = np.random.default_rng(seed), size
    sites, clients, plants = (rng.uniform(0, 100, (k, 2)) for k in size)
    space, freight = (np.r_[1, rng.uniform(0.6, 1.8, products - 1)] for _ in range(2))
    likely = rng.lognormal(2.5, 0.6, (m, products))
    price = np.tile(rng.uniform(26, 32, (m, 1)), products) + 4 * (space - 1) + 3 * (freight - 1)
    lanes = 1 + 0.12 * np.linalg.norm(sites[:, None] - clients, axis=2)
    costs, total = np.linspace(5, 7, count), (likely * space).sum()

    def demand(amount):
        return vf.Quantity([0.8 * amount, amount, 1.15 * amount], {"normal": [0, 0.15 * amount]})

    def cost(amount):
        return vf.Quantity([0.95 * amount, amount, 1.1 * amount], {"normal": [0, 0.04 * amount]})

    common = {
        "capacity": total * rng.uniform(0.06, 0.16, n),
        "fixed_cost": total * rng.uniform(0.06, 0.12, n),
        "capacity_cost": rng.uniform(0.6, 1.2, n),
        "unit_cost": [cost(amount) for amount in rng.uniform(2, 3, n)],
        "supplier_cost": costs if sure_costs else [cost(amount) for amount in costs],
        "inbound_cost": 0.04 * np.linalg.norm(plants[:, None] - sites, axis=2),
        "demand_correlation": 0.3,
    }
    plain = vf.Instance(
        demand=[demand(amount) for amount in (likely * space).ravel()],
        price=(price / space).ravel(),
        transport_cost=(lanes[:, :, None] * freight / space).reshape(n, -1),
        **common,
    )
    shares = np.linspace(1, 2, count)
    limits = 0.95 * likely.sum() * shares / shares.sum() if has_limits else np.inf
    if products == 1:
        return plain.replace(supplier_capacity=limits), plain
    names = [f"P{g + 1}" for g in range(products)]
    chain = vf.Instance(
        products=[vf.Product(*each) for each in zip(names, space, freight, strict=True)],
        client_products=[
            {
                name: {"demand": demand(likely[j, g]), "price": price[j, g]}
                for g, name in enumerate(names)
            }
            for j in range(m)
        ],
        site_products=[{name: {"unit_cost": rng.uniform(0, 0.8)} for name in names} for _ in sites],
        # Each supplier but the last lacks one product.
        supplier_products=[
            [n for g, n in enumerate(names) if g != s or s == count - 1] for s in range(count)
        ],
        supplier_capacity=limits,
        transport_cost=lanes,
        **common,
    )
    return chain, plain
