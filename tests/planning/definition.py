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
# `handling` has one entry a build; `supply`, `inbound` and `share` have one a site.
# The demands lie between `demand` and `top`, at the worst or else the best for the plan.
Outcome = namedtuple(
    "Outcome", "chance demand top is_worst price handling supply inbound outbound share"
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


class Network:
    def __init__(self, config):
        self.sites, self.clients = config["site"], config["client"]
        self.names = [site["name"] for site in self.sites]
        self.limits, self.service = config.get("limits", {}), config.get("service", {})
        self.objective = config.get("objective", "var")
        self.beta = float(1 - Fraction(str(config["confidence"])))
        self.lane = np.array(config["transport"]["cost"], float)
        self.allowed = np.isfinite(self.lane)
        self.closing = np.array([site.get("closing_cost", 0) for site in self.sites])
        self.shortage = np.array([client.get("shortage_cost", 0) for client in self.clients])
        self.must = np.array([client.get("must_serve", False) for client in self.clients])
        self.builds = [b for i, site in enumerate(self.sites) for b in _builds(i, site)]
        self.outcomes = list(self._outcomes(config))
        self.chances = np.array([outcome.chance for outcome in self.outcomes])
        self.mean_demand = self.chances @ [(o.demand + o.top) / 2 for o in self.outcomes]

    def _outcomes(self, config):
        suppliers, n = config.get("supplier", []), len(self.sites)
        inbound = np.array(config["inbound"]["cost"] if suppliers else np.zeros((1, n)), float)
        # Options that inherit their site's unit cost hold the same object, and so the same draw.
        handling = {id(build.unit_cost): build.unit_cost for build in self.builds}
        sources = [
            [ranges_of(client["demand"]) for client in self.clients],
            [values_of(client.get("price", 0)) for client in self.clients],
            [values_of(cost) for cost in handling.values()],
            [values_of(supplier["unit_cost"]) for supplier in suppliers] or [values_of(0)],
            [values_of(config["transport"].get("factor", 1))],
            [[(np.ones(n), 1.0)], *self._strikes(config.get("outage", []))],
        ]
        for draw in itertools.product(*(itertools.product(*kind) for kind in sources)):
            chance = math.prod(p for kind in draw for _, p in kind)
            demand, price, costs, supply, (factor,), shares = (
                np.array([value for value, _ in kind], float) for kind in draw
            )
            cost_of = dict(zip(handling, costs, strict=True))
            cheapest = np.argmin(supply[:, None] + factor * inbound, axis=0)
            outcome = Outcome(
                chance,
                *demand.T,
                True,
                price,
                np.array([cost_of[id(build.unit_cost)] for build in self.builds]),
                supply[cheapest],
                factor * inbound[cheapest, np.arange(n)],
                factor * np.where(self.allowed, self.lane, 0),
                shares.min(axis=0),
            )
            sides = [True, False] if (outcome.top > outcome.demand).any() else [True]
            yield from (outcome._replace(chance=chance / len(sides), is_worst=s) for s in sides)

    def _strikes(self, outages):
        for outage in outages:
            sites, chance = outage.get("sites", self.names), outage["chance"]
            for struck in [sites] if outage.get("together") else [[name] for name in sites]:
                share = np.where(np.isin(self.names, struck), outage.get("capacity_left", 0), 1.0)
                yield [(share, chance), (np.ones_like(share), 1 - chance)]

    def margin(self, outcome, b):
        """What a unit from build `b` to each client takes off the loss."""
        i = self.builds[b].site
        at_gate = outcome.handling[b] + outcome.supply[i] + outcome.inbound[i]
        return outcome.price + self.shortage - at_gate - outcome.outbound[i]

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
        rows = [self.builds[b].site for b in self.sizes(plan)]
        return self.mean_demand @ (self.lane[rows] <= within).any(axis=0) / self.mean_demand.sum()

    def figures(self, plan):
        """Every figure of `plan`, from one LP an outcome."""

        def badness(operated):
            return operated[1][self.must].sum().round(6), sum(operated[0].values())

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
        sizes, m = self.sizes(plan), len(self.clients)
        rows = [self.builds[b].site for b in sizes]
        flow = np.zeros((len(rows), 2, m))
        if rows:
            gain = np.array([self.margin(outcome, b) for b in sizes])
            first = self.must * 4 * (len(rows) + 1) * (1 + abs(gain).max() + self.shortage.max())
            gain = np.c_[gain + first, gain - self.shortage]
            room = np.minimum(list(sizes.values()), 1e7) * outcome.share[rows]
            by_site = np.kron(np.eye(len(rows)), np.ones(2 * m))
            by_client = np.kron(np.ones(len(rows)), np.eye(2 * m))
            bounds = [(0, None if lane else 0) for lane in np.tile(self.allowed[rows], 2).ravel()]
            limits = np.r_[room, outcome.demand, outcome.top - outcome.demand]
            answer = linprog(-gain.ravel(), np.r_[by_site, by_client], limits, bounds=bounds)
            assert answer.status == 0
            flow = answer.x.reshape(flow.shape)
        unmet, flow = outcome.demand - flow[:, 0].sum(axis=0), flow.sum(axis=1)
        sent = flow.sum(axis=1)
        return (
            self.investment(plan)
            | {
                "revenue": -outcome.price @ flow.sum(axis=0),
                "supply": outcome.supply[rows] @ sent,
                "inbound": outcome.inbound[rows] @ sent,
                "handling": outcome.handling[list(sizes)] @ sent,
                "outbound": (outcome.outbound[rows] * flow).sum(),
                "shortage": self.shortage @ unmet,
            },
            unmet,
            flow.sum(),
        )

    def optimum_at_full_size(self):
        """The best value of all plans at full size, which is the optimum if capacity is free."""
        choices = [[None, *(b for b in self.builds if b.site == i)] for i in range(len(self.sites))]
        plans = [{b.label: b.most for b in built if b} for built in itertools.product(*choices)]
        scored = [self.figures(plan) for plan in plans if not self.broken_rules(plan)]
        target = self.service.get("fill_rate", 0) - 1e-9
        return min((f[self.objective] for f in scored if f["fill_rate"] >= target), default=np.inf)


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
