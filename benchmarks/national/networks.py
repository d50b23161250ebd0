"""Networks from the generator beside the checkout, written as a planner's tables."""

import runpy
from functools import cache

from benchmarks.solve_jobs import IS_TOY, ROOT

GENERATOR = ROOT.parent / "shared" / "tools" / "planners.py"
SEED = 0
# The ending of a network's name, and the keys whose removal leaves nothing uncertain.
SURE, UNCERTAIN_KEYS = "_sure", ("clients.demand", "correlation")


@cache
def _generator():
    return runpy.run_path(str(GENERATOR))


def kinds():
    return _generator()["KINDS"]


def named(kind, sites, clients):
    if IS_TOY:
        sites, clients = min(5 + sites // 10, 24), 10 + round(clients**0.5)
    return f"{kind}_{sites}x{clients}"


def parsed(name):
    """(kind, sites, clients)."""
    kind, _, size = name.removesuffix(SURE).rpartition("_")
    return kind, *map(int, size.split("x"))


def small_like(name):
    """A network that needs the same kernels: it has enough sites for the swarm to be seeded."""
    return f"{parsed(name)[0]}_24x60" + SURE * name.endswith(SURE)


def source(name, folder):
    """The arguments of `load` for the network, whose tables are written under `folder`."""
    kind, sites, clients = parsed(name)
    config = folder / name / "config.toml"
    if not config.exists():
        _generator()["write"](config.parent, kind, SEED, sites, clients)
    return str(config), dict.fromkeys(UNCERTAIN_KEYS if name.endswith(SURE) else ())
