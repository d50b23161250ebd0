"""The best plan of a `Network`, as one MILP over all of its outcomes.

It chooses the shipments freely, so a fill rate is exact only where every lane exists and pays.
"""

from functools import partial

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.planning.definition import vertices


class Model:
    """A sum is a list of (variable, coefficient)."""

    def __init__(self):
        self.variables, self.rows = [], []

    def variable(self, low=0, high=np.inf, whole=False):
        self.variables.append((low, high, whole))
        return len(self.variables) - 1

    def binary(self):
        return self.variable(0, 1, whole=True)

    def require(self, terms, low=-np.inf, high=np.inf):
        self.rows.append((terms, low, high))

    def minimise(self, terms):
        low, high, whole = np.array(self.variables, float).T
        sums, least, most = zip(*self.rows, strict=True)
        rows = LinearConstraint(np.array([self._dense(s) for s in sums]), least, most)
        solve = partial(milp, self._dense(terms), constraints=rows)

        def value(presolve):
            options = {"mip_rel_gap": 0, "presolve": presolve}
            answer = solve(bounds=Bounds(low, high), integrality=whole, options=options)
            if answer.x is None:
                return np.inf
            # A binary that is off by the tolerance would leak through the large coefficients.
            fixed = (np.where(whole, answer.x.round(), side) for side in (low, high))
            return solve(bounds=Bounds(*fixed)).fun

        # Either way gives a real plan, but HiGHS can miss the best: without presolve on rules.toml.
        return min(value(presolve=True), value(presolve=False))

    def _dense(self, terms):
        row = np.zeros(len(self.variables))
        for variable, coefficient in terms:
            row[variable] += coefficient
        return row


def optimum(network):
    """The least value of the network's objective, or inf if no plan keeps the rules."""
    model = Model()
    built, size, homes, investment = _plan(model, network)
    is_var = network.objective == "var"
    line = model.variable(-np.inf)
    # No two outcomes' losses differ by more.
    paths = network.paths(built)
    spread = 2 * max(
        o.top.sum()
        * (network.shortage.max() + max((abs(network.margin(o, p)) for p in paths), default=0))
        for o in network.outcomes
    )
    beyond, tail, mean, met = [], [], [], []
    for outcome in network.outcomes:
        excused = model.binary() if is_var else model.variable(0, 0)
        loss = model.variable(-np.inf)
        for vertex in vertices(outcome):
            flows = _operations(model, network, vertex, size, homes, excused, loss)
        excess = model.variable(0, 0 if is_var else np.inf)
        model.require([(loss, 1), (line, -1), (excess, -1), (excused, -spread)], high=0)
        beyond.append((excused, outcome.chance))
        tail.append((excess, outcome.chance / network.beta))
        mean.append((loss, outcome.chance))
        met += [(flow, outcome.chance) for flow in flows]
    # The VaR is the greatest loss that is reached with chance beta, so less than that lies beyond.
    model.require(beyond, high=network.beta - 1e-4)
    model.require(met, low=network.service.get("fill_rate", 0) * network.mean_demand.sum())
    risk = mean if network.objective == "expected" else [(line, 1), *tail]
    return model.minimise(investment + risk) + network.closing.sum()


def _plan(model, network):
    """The variables of the plan under its rules, and its cost beside that of closing every site."""
    builds, names = dict(enumerate(network.builds)), network.names
    least_share = min(share for o in network.outcomes for share in (*o.share, 1) if share > 0)
    ample = max(outcome.top @ network.space for outcome in network.outcomes) / least_share
    built, size = {b: model.binary() for b in builds}, {b: model.variable() for b in builds}
    spent = []
    for b, build in builds.items():
        model.require([(size[b], 1), (built[b], -build.least)], low=0)
        model.require([(size[b], 1), (built[b], -min(build.most, ample + build.least))], high=0)
        paid_for = build.capacity_cost * build.existing
        spent += [(built[b], build.fixed_cost - paid_for), (size[b], build.capacity_cost)]
    model.require(spent, high=network.limits.get("budget", np.inf))

    def count(sites, sign=1):
        return [(built[b], sign) for b, build in builds.items() if names[build.site] in sites]

    for name, site in zip(names, network.sites, strict=True):
        model.require(count([name]), site.get("status") == "open", site.get("status") != "closed")
        for needed in site.get("requires", []):
            model.require(count([name]) + count([needed], -1), high=0)
    for group in network.groups:
        model.require(count(group["sites"]), group.get("min_sites", 0), group.get("max_sites", 1e9))
    homes = {}
    for j in np.flatnonzero(network.single):
        for i, name in enumerate(names):
            is_allowed = network.clients[j].get("assigned_to", name) == name
            homes[i, j] = model.variable(0, is_allowed, whole=True)
            model.require([(homes[i, j], 1), *count([name], -1)], high=0)
        model.require([(homes[i, j], 1) for i in range(len(names))], high=1)
    for target in network.service.get("coverage", []):
        covered = [model.variable(0, 1) for _ in network.clients]
        for j, near in enumerate((network.lane <= target["within"]).T):
            own = [(homes[i, j], -1) for i in np.flatnonzero(near) if network.single[j]]
            others = [] if network.single[j] else count(np.array(names)[near], -1)
            model.require([(covered[j], 1), *own, *others], high=0)
        weights = network.mean_demand / network.mean_demand.sum()
        model.require(list(zip(covered, weights, strict=True)), low=target["share"])
    saved = [(built[b], -network.closing[build.site]) for b, build in builds.items()]
    return built, size, homes, spent + saved


def _operations(model, network, outcome, size, homes, excused, loss):
    """The variables of one outcome's shipments, whose operating loss is at most `loss`."""
    wanted = [model.variable(*ends) for ends in zip(outcome.demand, outcome.top, strict=True)]
    paths, received = network.paths(size), [[] for _ in network.wants]
    flows = [model.variable() for _ in paths]
    earned, sent = [], {b: [] for b in size}
    for flow, path in zip(flows, paths, strict=True):
        _, b, w = path
        earned.append((flow, network.margin(outcome, path)))
        received[w].append((flow, 1))
        sent[b].append((flow, network.space[w]))
        if (home := homes.get((network.builds[b].site, network.owner[w]))) is not None:
            model.require([(flow, 1), (home, -outcome.top[w])], high=0)
    for b, build in enumerate(network.builds):
        model.require([*sent[b], (size[b], -outcome.share[build.site])], high=0)
    for weights, most in network.limits_on(outcome, paths):
        if most < np.inf:
            model.require(list(zip(flows, weights, strict=True)), high=most)
    for terms, demand, top, must in zip(received, wanted, outcome.top, network.must, strict=True):
        model.require([*terms, (demand, -1)], high=0)
        if must:
            model.require([*terms, (demand, -1), (excused, top)], low=0)
    model.require([(loss, 1), *earned, *zip(wanted, -network.shortage, strict=True)], low=0)
    return flows
