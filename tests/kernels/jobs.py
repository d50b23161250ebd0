"""A job of every kind, for the test that `compile` leaves none of them anything to compile."""

import numpy as np

import varfl_fast as vf
from benchmarks.networks import supply_chain, synthetic, tight_territories
from tests.cli.running import PLUS6
from tests.oracles import QUICK
from varfl_fast.kernels.jit import KERNELS
from varfl_fast.recourse.kernel import LARGE_FROM, SIFTED_FROM


def signatures():
    """Those that this process has compiled or loaded, by kernel."""
    return {f"{k.__module__}.{k.__name__}": sorted(map(str, k.signatures)) for k in KERNELS}


def quick(objective="var", **evaluation):
    search = {"effort": 0.02, "generations": 3}
    return vf.Settings(objective=objective, evaluation=QUICK | evaluation, search=search)


def run_all():
    plain, sized = vf.load(PLUS6).instance, synthetic(4, 8, capacity_cost=1)
    struck = sized.replace(outages=[vf.Outage(chance=0.1)])
    networks = (
        plain,
        sized,
        struck,
        synthetic(12, 30),
        sized.replace(price=[vf.Quantity([16, 18, 21])] * 8),
        sized.replace(freight_factor=vf.Quantity([0.9, 1, 1.4])),
        sized.replace(must_serve=True, price=0, budget=1e6, max_sites=4),
        sized.replace(fill_rate=0.7, price=0, shortage_cost=30),
        sized.replace(demand=[20] * 8, unit_cost=7),
    )
    for network in networks:
        for objective in ("var", "cvar", "expected"):
            vf.solve(network, quick(objective))
    vf.solve(sized, vf.Settings(evaluation=QUICK))
    vf.solve(sized.replace(shortage_cost=30), quick())
    vf.solve(sized.replace(single_source=True), quick())
    vf.solve(tight_territories(1), vf.Settings())
    for has_limits in (False, True):
        vf.solve(supply_chain(2, has_limits, (4, 6, 2))[0], quick())
    vf.solve(plain, quick(sampler="grid", samples=8))
    vf.solve(plain, quick(lp="highs"))
    vf.explain(struck, vf.solve(struck, quick()))
    vf.evaluate(plain, ["S2"], quick())
    vf.compare(plain, quick(), seeds=2)
    vf.sweep(plain, quick(), {"confidence": [0.8, 0.9]})
    vf.frontier(sized, quick(), 3)
    vf.stress(plain, quick())
    for count in (3, 2 * SIFTED_FROM):
        vf.scenario_losses(sized, ["S1"], np.ones((count, 8)), np.ones((count, 4)), threads=1)
    large = synthetic(3, LARGE_FROM)
    for network in (large, large.replace(outages=[vf.Outage(chance=0.1)])):
        vf.solve(network, quick())
