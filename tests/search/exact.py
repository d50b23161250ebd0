"""The optimum of a tiny network by brute force, in exact arithmetic. It shares no solver code."""

import itertools
import math
from fractions import Fraction

import numpy as np

# Beyond all money, so that required demand is served first.
FIRST = 10**60
exactly = np.vectorize(lambda x: Fraction(x) if x < math.inf else x, otypes=[object])


def maximum(gain, rows, limits):
    """max gain @ x with rows @ x <= limits and x >= 0, for limits >= 0, and that x.

    The simplex method on a tableau of integers, which all share the denominator `scale`.
    """

    def whole(row):
        factor = math.lcm(*(value.denominator for value in row))
        return [value.numerator * (factor // value.denominator) for value in row]

    lines = [[*row, limit] for row, limit in zip(rows, limits, strict=True)] + [[*-gain, 0]]
    table, scale = np.array([whole(line) for line in lines], object), 1
    outside, inside = list(range(len(gain))), list(range(len(gain), len(gain) + len(limits)))
    for turn in itertools.count():
        gainful = np.flatnonzero(table[-1, :-1] < 0)
        if not len(gainful):
            break
        # Bland's rule is slow, but cannot cycle.
        j = min(gainful, key=(outside if turn > 200 else table[-1]).__getitem__)
        blocking = np.flatnonzero(table[:-1, j] > 0)
        i = min(blocking, key=lambda i: (Fraction(table[i, -1], table[i, j]), inside[i]))
        row, column = table[i].copy(), table[:, j].copy()
        table = (table * row[j] - np.outer(column, row)) // scale
        table[i], table[:, j], table[i, j], scale = row, -column, scale, row[j]
        inside[i], outside[j] = outside[j], inside[i]
    x = np.zeros(len(gain) + len(limits), object)
    x[inside] = [Fraction(value, scale) for value in table[:-1, -1]]
    return gain @ x[: len(gain)], x[: len(gain)]


class Exact:
    """`network` holds arguments of `Instance`. Its K equally likely scenarios are given apart."""

    def __init__(self, network, demand, unit_cost, share, price, freight, objective, confidence):
        self.network, self.objective = network, objective
        self.demand, self.share = exactly(demand), exactly(share)
        self.must = np.array(network["must_serve"])
        self.capacity, self.fixed, self.rent, self.closing, shortage = (
            exactly(network[key])
            for key in (
                "capacity",
                "fixed_cost",
                "capacity_cost",
                "closing_cost",
                "shortage_cost",
            )
        )
        self.allowed = np.isfinite(network["transport_cost"])
        lanes = exactly(np.where(self.allowed, network["transport_cost"], 0))
        delivery = exactly(freight)[:, :, None] * lanes + exactly(unit_cost)[:, :, None]
        self.margin = exactly(price)[:, None] + shortage - delivery
        self.idle, self.revenue = self.demand @ shortage, (self.demand * exactly(price)).sum(axis=1)
        self.count = len(demand)
        self.tail = self.count * (1 if objective == "expected" else 1 - Fraction(str(confidence)))
        self.rank = math.ceil(self.tail)

    def optimum(self):
        """inf if no plan keeps the rules and serves those who must be served."""
        sets = map(np.array, itertools.product([False, True], repeat=len(self.fixed)))
        return min((self._best(on) for on in sets if self._keeps_rules(on)), default=math.inf)

    def value(self, is_open, sizes):
        sizes = exactly(np.where(is_open, np.minimum(sizes, 1e30), 0))
        costs = sorted((self._cost(k, is_open, sizes) for k in range(self.count)), reverse=True)
        if self.objective == "var":
            figure = costs[self.rank - 1]
        else:
            figure = sum(c * min(1, self.tail - k) for k, c in enumerate(costs[: self.rank]))
            figure /= self.tail
        return self._entry(is_open) + self.rent @ sizes + figure

    def _entry(self, is_open):
        return self.fixed[is_open].sum() + self.closing[~is_open].sum()

    def _keeps_rules(self, is_open):
        network = self.network
        needs = network.get("requires", {}).items()
        return (
            network.get("min_sites", 0) <= is_open.sum() <= network.get("max_sites", math.inf)
            and self.fixed[is_open].sum() <= network.get("budget", math.inf)
            and all(is_open[int(b[1:]) - 1] for a, (b,) in needs if is_open[int(a[1:]) - 1])
        )

    def _lanes(self, k, is_open):
        pays = self.must | (self.margin[k] > 0)
        return np.nonzero(self.allowed & is_open[:, None] & pays)

    def _cost(self, k, is_open, sizes):
        site, client = self._lanes(k, is_open)
        rows = np.r_[_ones(site, len(sizes))[is_open], _ones(client, len(self.must))]
        limits = np.r_[(sizes * self.share[k])[is_open], self.demand[k]]
        first = self.must[client].astype(object) * FIRST
        _, flow = maximum(self.margin[k, site, client] + first, rows, limits)
        if flow[self.must[client]].sum() < self.demand[k, self.must].sum():
            return math.inf
        return self.idle[k] - self.margin[k, site, client] @ flow

    def _best(self, is_open):
        if not self.rent[is_open].any():
            return self.value(is_open, self.network["capacity"])
        kept = self.count - (self.rank - 1) * (self.objective == "var")
        subsets = itertools.combinations(range(self.count), kept)
        return self._entry(is_open) + min(self._sized(is_open, list(rows)) for rows in subsets)

    def _sized(self, is_open, kept):
        """One LP over the sizes, the level below `top`, the excesses over it, and the flows."""
        n, m, count, top = len(is_open), len(self.must), len(kept), 10**40
        lanes = [self._lanes(k, is_open) for k in kept]
        starts = np.cumsum([n + 1 + count, *(len(site) for site, _ in lanes)])
        gain, first = np.zeros((2, starts[-1]), object)
        gain[:n], gain[n] = -self.rent, 1
        gain[n + 1 : starts[0]] = -2 if self.objective == "var" else -1 / Fraction(self.tail)
        rows = np.zeros((n + 1 + count * (n + m + 1), starts[-1]), object)
        rows[:n, :n], rows[n, :n] = _ones(np.arange(n), n), self.rent
        spare = Fraction(self.network.get("budget", top)) - self.fixed[is_open].sum()
        limits = [*(min(most, top) for most in self.capacity), spare]
        for at, (k, (site, client)) in enumerate(zip(kept, lanes, strict=True)):
            block, flows = rows[len(limits) :][: n + m + 1], slice(*starts[at : at + 2])
            block[:n, :n] = -_ones(np.arange(n), n) * self.share[k]
            block[:-1, flows] = np.r_[_ones(site, n), _ones(client, m)]
            block[-1, flows] = -self.margin[k, site, client]
            block[-1, [n, n + 1 + at]] = 1, -1
            first[flows] = self.must[client].astype(object)
            limits += [*[0] * n, *self.demand[k], top - self.idle[k]]
        _, x = maximum(gain + FIRST * first, rows, limits)
        return top - gain @ x if first @ x == self.demand[kept][:, self.must].sum() else math.inf


def _ones(index, count):
    return (np.arange(count)[:, None] == index).astype(int).astype(object)
