"""A planner's network from its definition, by brute force. It shares no code with the package.

A network is a dict in the shape of a config, with discrete outcomes only. A demand may also be a
flat fuzzy number, whose cuts are all alike: its worst and its best then have half the chance each.
"""

import itertools
import math
from collections import namedtuple
from fractions import Fraction

import numpy as np
from scipy.optimize import linprog

# One way to build a site.
Build = namedtuple("Build", "site label least most existing fixed_cost capacity_cost unit_cost")
# One product that one client wants. Without products, each client has one.
Want = namedtuple("Want", "client product keys")
# `handling` has one entry a build, `share` one a site, and `supply` is suppliers x products.
# The demands lie between `demand` and `top`, at the worst or else the best for the plan.
Outcome = namedtuple(
    "Outcome", "chance demand top is_worst price handling supply factor share supplier_share"
)


def vertices(outcome):
    """The outcomes of which the worst counts. One at its best stands for itself."""
    if not outcome.is_worst:
        return [outcome]
    ends = itertools.product(*map(set, zip(outcome.demand, outcome.top, strict=True)))
    return [outcome._replace(demand=np.array(end), top=np.array(end)) for end in ends]


def values_of(quantity, end=0):
    """[(value, chance)] of a number, or of that end of a fuzzy one, with any discrete shift."""
    if not isinstance(quantity, dict):
        return [(quantity, 1.0)]
    shifts = quantity.get("shift", {"discrete": [[0, 1.0]]})["discrete"]
    return [(max(np.ravel(quantity["fuzzy"])[end] + by, 0), p) for by, p in shifts]


def ranges_of(quantity):
    both = zip(values_of(quantity), values_of(quantity, -1), strict=True)
    return [((low, high), chance) for (low, chance), (high, _) in both]


def lines_of(member, products):
    """{product: keys} of the products that a member has. They inherit only as the caller says."""
    given = member.get("products", products)
    return {products.index(n): given[n] if isinstance(given, dict) else {} for n in given}


class Network:
    def __init__(self, config):
        self.sites, self.clients = config["site"], config["client"]
        self.names = [site["name"] for site in self.sites]
        self.limits, self.service = config.get("limits", {}), config.get("service", {})
        self.objective = config.get("objective", "var")
        self.beta = float(1 - Fraction(str(config["confidence"])))
        self.lane = np.array(config["transport"]["cost"], float)
        self.closing = np.array([site.get("closing_cost", 0) for site in self.sites])
        self.builds = [b for i, site in enumerate(self.sites) for b in _builds(i, site)]
        self._read_products(config)
        self.single = [c.get("single_source") or "assigned_to" in c for c in self.clients]
        self.outcomes = list(self._outcomes(config))
        self.chances = np.array([outcome.chance for outcome in self.outcomes])
        mean = self.chances @ [(o.demand + o.top) / 2 for o in self.outcomes]
        self.mean_demand = np.bincount(self.owner, mean)

    def _read_products(self, config):
        products = config.get("product", [{"name": ""}])
        names = [product["name"] for product in products]
        self.wants = [
            Want(j, p, client | keys)
            for j, client in enumerate(self.clients)
            for p, keys in lines_of(client, names).items()
        ]
        self.owner, self.product = (np.array([want[k] for want in self.wants]) for k in (0, 1))
        self.shortage = np.array([want.keys.get("shortage_cost", 0) for want in self.wants])
        self.must = np.array([want.keys.get("must_serve", False) for want in self.wants])
        self.space, self.freight = (
            np.array([product.get(key, 1) for product in products])[self.product]
            for key in ("space", "freight")
        )
        self.handled = [lines_of(site, names) for site in self.sites]
        self.suppliers = config.get("supplier", [{"name": "", "unit_cost": 0}])
        self.made = [lines_of(supplier, names) for supplier in self.suppliers]
        inbound = config.get("inbound", {"cost": [[0] * len(self.sites)]})
        self.inbound = np.array(inbound["cost"], float)

    def _outcomes(self, config):
        # What inherits an uncertain cost or price holds the same object, and so the same draw.
        prices = [want.keys.get("price", 0) for want in self.wants]
        handling = [build.unit_cost for build in self.builds]
        supply = [
            {p: (supplier | keys).get("unit_cost", 0) for p, keys in lines.items()}
            for supplier, lines in zip(self.suppliers, self.made, strict=True)
        ]
        costs = {id(q): q for q in (*prices, *handling, *(q for s in supply for q in s.values()))}
        members = [*self.names, *(supplier.get("name") for supplier in self.suppliers)]
        sources = [
            [ranges_of(want.keys["demand"]) for want in self.wants],
            [values_of(cost) for cost in costs.values()],
            [values_of(config["transport"].get("factor", 1))],
            [[(np.ones(len(members)), 1.0)], *self._strikes(config.get("outage", []), members)],
        ]
        for draw in itertools.product(*(itertools.product(*kind) for kind in sources)):
            chance = math.prod(p for kind in draw for _, p in kind)
            demand, drawn, (factor,), shares = (
                np.array([value for value, _ in kind], float) for kind in draw
            )
            value = dict(zip(costs, drawn, strict=True))
            outcome = Outcome(
                chance,
                *demand.T,
                True,
                *(np.array([value[id(q)] for q in kind]) for kind in (prices, handling)),
                [{p: value[id(q)] for p, q in each.items()} for each in supply],
                factor,
                *np.split(shares.min(axis=0), [len(self.names)]),
            )
            sides = [True, False] if (outcome.top > outcome.demand).any() else [True]
            yield from (outcome._replace(chance=chance / len(sides), is_worst=s) for s in sides)

    def _strikes(self, outages, members):
        for outage in outages:
            sites = outage.get("sites", [] if "suppliers" in outage else self.names)
            listed, chance = [*sites, *outage.get("suppliers", [])], outage["chance"]
            for struck in [listed] if outage.get("together") else [[name] for name in listed]:
                share = np.where(np.isin(members, struck), outage.get("capacity_left", 0), 1.0)
                yield [(share, chance), (np.ones_like(share), 1 - chance)]

    def paths(self, builds):
        """Every (supplier, build, want) that goods can take."""
        return [
            (s, b, w)
            for s, b, (w, (j, p, keys)) in itertools.product(
                range(len(self.suppliers)), builds, enumerate(self.wants)
            )
            if p in self.made[s] and p in self.handled[i := self.builds[b].site]
            if self.inbound[s, i] + self.lane[i, j] < math.inf
            if keys.get("assigned_to", self.names[i]) == self.names[i]
        ]

    def costs(self, outcome, path):
        """Of one unit on the path, by account."""
        (s, b, w), i = path, self.builds[path[1]].site
        (j, p, _), rate = self.wants[w], outcome.factor * self.freight[w]
        return {
            "revenue": -outcome.price[w],
            "supply": outcome.supply[s][p],
            "inbound": rate * self.inbound[s, i],
            "handling": self.space[w] * outcome.handling[b]
            + self.handled[i][p].get("unit_cost", 0),
            "outbound": rate * self.lane[i, j],
        }

    def margin(self, outcome, path):
        """What a unit on the path takes off the loss."""
        return self.shortage[path[2]] - sum(self.costs(outcome, path).values())

    def limits_on(self, outcome, paths):
        """(weights, most) for each limit of a supplier, or of a product at a site."""
        s, b, w = np.array(paths, int).reshape(-1, 3).T
        site, product = np.array([build.site for build in self.builds])[b], self.product[w]
        for k, (supplier, share) in enumerate(
            zip(self.suppliers, outcome.supplier_share, strict=True)
        ):
            yield s == k, _part(supplier.get("capacity", math.inf), share)
            for p, keys in self.made[k].items():
                yield (s == k) & (product == p), _part(keys.get("capacity", math.inf), share)
        for i, lines in enumerate(self.handled):
            for p, keys in lines.items():
                most = _part(keys.get("capacity", math.inf), outcome.share[i])
                yield (site == i) & (product == p), most

    def is_allowed(self, plan, site, client):
        """Whether the plan lets that site ship to that client."""
        if not self.single[client]:
            return True
        return plan.assignments[self.clients[client]["name"]] == self.names[site]

    def sizes(self, plan):
        """{build: capacity} of a plan such as {"A": 10, "B:large": 50}."""
        labels = [build.label for build in self.builds]
        return {labels.index(label): size for label, size in plan.items()}

    def investment(self, plan):
        built = [(self.builds[b], size) for b, size in self.sizes(plan).items()]
        return {
            "fixed": sum(b.fixed_cost for b, _ in built),
            "capacity": sum(b.capacity_cost * (s - b.existing) for b, s in built if s < math.inf),
            "closing": self.closing.sum() - sum(self.closing[b.site] for b, _ in built),
        }

    def broken_rules(self, plan):
        """The rules that `plan` breaks, but for those that depend on the shipments."""
        built = [(self.builds[b], size) for b, size in self.sizes(plan).items()]
        opened = [self.names[build.site] for build, _ in built]
        spent = self.investment(plan)
        kept = {
            "one option": len(set(opened)) == len(opened),
            "sizes": all(b.least - 1e-6 <= size <= b.most + 1e-6 for b, size in built),
            "budget": spent["fixed"] + spent["capacity"] <= self.limits.get("budget", 1e99) + 1e-5,
        }
        for name, site in zip(self.names, self.sites, strict=True):
            barred = "closed" if name in opened else "open"
            kept[f"status of {name}"] = site.get("status") != barred
            if name in opened:
                kept[f"{name} requires"] = set(site.get("requires", ())) <= set(opened)
        for k, group in enumerate(self.groups):
            count = len(set(group["sites"]) & set(opened))
            kept[f"group {k}"] = group.get("min_sites", 0) <= count <= group.get("max_sites", 1e9)
        for k, target in enumerate(self.service.get("coverage", [])):
            kept[f"coverage {k}"] = self.covered(plan, target["within"]) >= target["share"] - 1e-9
        return [rule for rule, holds in kept.items() if not holds]

    @property
    def groups(self):
        """The groups, and last the limits on all sites."""
        return [*self.limits.get("group", []), self.limits | {"sites": self.names}]

    def covered(self, plan, within):
        sites = [self.builds[b].site for b in self.sizes(plan)]
        is_near = [
            any(self.lane[i, j] <= within and self.is_allowed(plan, i, j) for i in sites)
            for j in range(len(self.clients))
        ]
        return self.mean_demand @ is_near / self.mean_demand.sum()

    def figures(self, plan):
        """Every figure of `plan`, from one LP an outcome."""

        def badness(operated):
            return (operated[1] * self.space)[self.must].sum().round(6), sum(operated[0].values())

        worst = (
            max((self._operate(plan, v) for v in vertices(o)), key=badness) for o in self.outcomes
        )
        accounts, unmet, met = zip(*worst, strict=True)
        missed = (self.chances @ unmet).sum()
        money = np.array([sum(account.values()) for account in accounts])
        short = np.array(unmet)[:, self.must].sum(axis=1) > 1e-6
        loss = np.where(short, np.inf, money)
        var = max(level for level in loss if self.chances[loss >= level].sum() >= self.beta - 1e-12)
        excess = self.chances @ np.maximum(loss - var, 0) if var < np.inf else np.inf
        return {
            "var": var,
            "cvar": var + excess / self.beta,
            "expected": self.chances @ loss,
            "mean_money": self.chances @ money,
            "chance_of_shortfall": self.chances @ short,
            "fill_rate": 1 - missed / (missed + self.chances @ met or 1),
            "mean": {key: self.chances @ [a[key] for a in accounts] for key in accounts[0]},
            # The best sizes often make two outcomes tie at the VaR.
            "at_var": [accounts[k] for k in np.flatnonzero(np.isclose(loss, var, 1e-6, 1e-4))],
        }

    def _operate(self, plan, outcome):
        """The accounts, the unmet demand and all that is met. Those who must be served come first.

        Each client is two: its least demand, and the rest, which may go unserved for nothing.
        """
        sizes, count = self.sizes(plan), len(self.wants)
        paths = [
            (s, b, w)
            for s, b, w in self.paths(sizes)
            if self.is_allowed(plan, self.builds[b].site, self.owner[w])
        ]
        _, build, want = np.array(paths, int).reshape(-1, 3).T
        flow = np.zeros((2, len(paths)))
        if paths:
            gain = np.array([self.margin(outcome, path) for path in paths])
            first = 40 * (len(sizes) + 1) * (1 + abs(gain).max() + self.shortage.max())
            gain = np.r_[gain + (first * self.must * self.space)[want], gain - self.shortage[want]]
            rooms = [
                ((build == b) * self.space[want], _part(size, outcome.share[self.builds[b].site]))
                for b, size in sizes.items()
            ]
            weights, most = zip(*rooms, *self.limits_on(outcome, paths), strict=True)
            rows = np.r_[np.tile(weights, 2), np.kron(np.eye(2), want == np.c_[:count])]
            limits = np.r_[np.minimum(most, 1e7), outcome.demand, outcome.top - outcome.demand]
            answer = linprog(-gain, rows, limits)
            assert answer.status == 0
            flow = answer.x.reshape(flow.shape)
        unmet = outcome.demand - np.bincount(want, flow[0], count)
        accounts = dict.fromkeys(("revenue", "supply", "inbound", "handling", "outbound"), 0.0)
        for path, units in zip(paths, flow.sum(axis=0), strict=True):
            for name, cost in self.costs(outcome, path).items():
                accounts[name] += units * cost
        accounts["shortage"] = self.shortage @ unmet
        return self.investment(plan) | accounts, unmet, flow.sum()

    def optimum_at_full_size(self):
        """The best value of all plans at full size, which is the optimum if capacity is free."""
        choices = [[None, *(b for b in self.builds if b.site == i)] for i in range(len(self.sites))]
        plans = [{b.label: b.most for b in built if b} for built in itertools.product(*choices)]
        scored = [self.figures(plan) for plan in plans if not self.broken_rules(plan)]
        target = self.service.get("fill_rate", 0) - 1e-9
        return min((f[self.objective] for f in scored if f["fill_rate"] >= target), default=np.inf)


def _part(limit, share):
    return limit * share if share else 0.0


def _builds(i, site):
    for option in site.get("options") or [{}]:
        keys = site | option
        existing = keys.get("existing_capacity", 0)
        yield Build(
            i,
            f"{site['name']}:{option['name']}" if option else site["name"],
            max(keys.get("min_capacity", 0), existing),
            keys.get("capacity", math.inf),
            existing,
            keys.get("fixed_cost", 0),
            keys.get("capacity_cost", 0),
            keys.get("unit_cost", 0),
        )
