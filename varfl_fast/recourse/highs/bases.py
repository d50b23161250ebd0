"""Tries the basis of one optimum on other scenarios. Small networks have only a few bases.

A basis is a tree over a root (node 0), the sources (1 to n) and the clients (n + 1 on). An edge is
a lane, a client's unmet demand or a source's idle supply; the last two lead to the root.
"""

from typing import TypeAlias

import numpy as np

from varfl_fast.model.arrays import Ints
from varfl_fast.recourse.highs.scenarios import Flows, Optima, Scenarios

# (node, parent), each parent before its children.
Tree: TypeAlias = tuple[tuple[int, int], ...]

# Shares of the total demand and of the rents that count as rounding.
_ROUNDING = 1e-14


def trees_of(lps: Scenarios, optima: Optima) -> list[Tree]:
    """Spanning trees of the edges in use, filled up with those that lose least."""
    own, flows = lps.part(optima.solved), optima.flows
    count, m, choices = own.margin.shape
    offers = own.offers(optima.rent)
    weight = np.full((count, choices + m, choices + m), np.inf)
    weight[:, choices:, :choices] = offers.max(axis=2, keepdims=True) - offers
    weight[:, 1:choices, 0] = optima.rent
    used = flows.amount > 0
    weight[flows.scenario[used], choices + flows.client[used], flows.choice[used]] = -1
    weight = np.minimum(weight, weight.transpose(0, 2, 1))
    # Prim's algorithm, in all scenarios at once.
    rows, nearest, parent = np.arange(count), weight[:, 0].copy(), np.zeros(weight.shape[:2], int)
    is_out, edges = np.tile(np.arange(choices + m) > 0, (count, 1)), []
    for _ in range(choices + m - 1):
        node = np.where(is_out, nearest, np.inf).argmin(axis=1)
        edges.append(zip(node.tolist(), parent[rows, node].tolist(), strict=True))
        is_out[rows, node] = False
        parent = np.where(weight[rows, node] < nearest, node[:, None], parent)
        nearest = np.minimum(nearest, weight[rows, node])
    return list(zip(*edges, strict=True))


class BasisTrials:
    """Holds the scenarios that no basis has fitted yet, as `pending`."""

    def __init__(self, lps: Scenarios) -> None:
        self.pending = np.arange(len(lps.places))
        # Scenarios run along the last axis here: NumPy reduces many short rows slowly.
        total = lps.demand.sum(axis=1)
        supply = np.minimum(lps.supply.T, 2 * total)
        self._stock = np.vstack([total, supply, -lps.demand.T])
        self._margin = np.ascontiguousarray(lps.margin.transpose(1, 2, 0))

    def drop(self, positions: Ints) -> None:
        is_kept = np.ones(len(self.pending), bool)
        is_kept[positions] = False
        kept = np.flatnonzero(is_kept)
        self.pending, self._stock = self.pending.take(kept), self._stock.take(kept, axis=1)

    def take(self, tree: Tree) -> Optima | None:
        """The pending scenarios in which `tree` is both feasible and optimal."""
        choices = self._margin.shape[1]
        # What flows on the edge above each node: its subtree's supply less its demand.
        amount = self._stock.copy()
        for node, parent in reversed(tree):
            if parent:
                amount[parent] += amount[node]
        amount[choices:] *= -1
        fits = np.flatnonzero(amount[1:].min(axis=0) >= -_ROUNDING * amount[0])
        if not len(fits):
            return None
        margin = self._margin.take(self.pending[fits], axis=2)
        # A source's rent and a client's worth add up to the margin on each lane of the tree.
        dual = np.zeros((len(amount), len(fits)))
        lanes = [(max(edge) - choices, min(edge), *edge) for edge in tree if max(edge) >= choices]
        for j, a, node, parent in lanes:
            np.subtract(margin[j, a], dual[parent], out=dual[node])
        client, choice, child, _ = np.array(lanes).T
        earned, rent, worth = margin[client, choice], dual[:choices], dual[choices:]
        # A unit that gains nothing stays unserved.
        pays = (earned > margin[client, 0])[choice > 0].all(axis=0)
        margin -= rent
        gain = np.maximum((margin.max(axis=1) - worth).max(axis=0), -rent.min(axis=0))
        best = np.flatnonzero(pays & (gain <= _ROUNDING * np.abs(dual).max(axis=0)))
        if not len(best):
            return None
        fits = fits[best]
        shipped = np.maximum(amount.take(fits, axis=1)[child], 0)
        flows = Flows(
            np.tile(np.arange(len(fits)), len(child)),
            np.repeat(client, len(fits)),
            np.repeat(choice, len(fits)),
            shipped.ravel(),
        )
        cost = -(shipped * earned.take(best, axis=1)).sum(axis=0)
        optima = Optima(
            self.pending[fits], cost, np.maximum(rent[1:].take(best, axis=1).T, 0), flows
        )
        self.drop(fits)
        return optima
