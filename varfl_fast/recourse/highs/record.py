"""Writes optima into a `Solved`: costs, shortfalls, loads, shadow prices and shipments."""

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.program.lanes import FINEST, OF_LEAST_DEMAND, SHORTFALL_TOLERANCE
from varfl_fast.recourse.highs.scenarios import (
    Flows,
    Optima,
    Scenarios,
    Sources,
    best_choices,
    totals,
)
from varfl_fast.recourse.interface import Batch, Recourse, Solved

# A smaller share of a client's demand or of a supply is rounding.
_ROUNDING = 1e-11


class Recorder:
    """Fills one plan's part of `solved`."""

    def __init__(
        self, backend: Recourse, sources: Sources, batch: Batch, solved: Solved, plan: int
    ) -> None:
        self._backend, self._sources, self._batch = backend, sources, batch
        self._solved, self._plan = solved, plan
        self._has_required = bool(backend.required.any())

    def record(self, lps: Scenarios, optima: Optima) -> None:
        solved, flows, places = self._solved, optima.flows, lps.places[optima.solved]
        offset = self._batch.shocks.offset
        cost = optima.cost + (offset[self._batch.rows[places]] if len(offset) else 0.0)
        solved.cost[self._plan, places] = cost
        if self._has_required or solved.unmet.size:
            self._record_unmet(lps, optima)
        if solved.load.size:
            self._record_sites(lps, optima)
        if solved.handled.size:
            self._record_products(places, flows)
        if solved.shipped.size:
            lanes = self._sources.lane_row[flows.choice], flows.client
            np.add.at(solved.shipped, lanes, flows.amount)

    def _record_unmet(self, lps: Scenarios, optima: Optima) -> None:
        solved, flows, places = self._solved, optima.flows, lps.places[optima.solved]
        required, demand = self._backend.required, lps.demand[optima.solved]
        amount = flows.amount * (flows.choice == 0)
        unmet = totals(flows.scenario, flows.client, amount, (len(places), len(required)))
        if solved.unmet.size:
            solved.unmet[self._plan, places] = unmet
        short = shortfalls(required, demand, unmet)
        solved.short[self._plan, places] = short
        solved.cost[self._plan, places] += self._backend.jump * (short > 0)

    def _record_products(self, places: Ints, flows: Flows) -> None:
        lanes, is_served = self._backend.network, (flows.choice > 0) & (flows.amount > 0)
        scenario, client, choice, amount = flows.only(is_served)
        handled, site = self._solved.handled[self._plan], self._sources.lane_row[choice]
        place, product = places[scenario], lanes.product[client]
        np.add.at(handled, (place, site, product), amount)
        np.add.at(handled[:, -1], (place, product), amount * lanes.value[site, client])

    def _record_sites(self, lps: Scenarios, optima: Optima) -> None:
        flows, site, places = optima.flows, self._sources.site, lps.places[optima.solved]
        supply = lps.supply[optima.solved]
        load = totals(flows.scenario, flows.choice, flows.amount, (len(places), len(site) + 1))[
            :, 1:
        ]
        has_room = load < (1 - _ROUNDING) * supply
        # Rounding in the rent of a vast, idle supply would spoil the bounds made from it.
        rent = np.where(has_room, 0, optima.rent)
        if not supply.all():
            rent = _with_first_units(lps.part(optima.solved), rent)
        if not self._backend.closed_form:
            rent = _least_rents(lps.part(optima.solved), optima, rent, has_room.sum(axis=1))
        shadow = rent + lps.surcharge[optima.solved]
        built = len(set(site.tolist()))
        # Of a site's two tiers, the next unit would come from the cheaper.
        lower_tier = np.searchsorted(site[:built], site[built:])
        load[:, lower_tier] += load[:, built:]
        shadow[:, lower_tier] = np.minimum(shadow[:, lower_tier], shadow[:, built:])
        at = self._plan, places[:, None], site[:built]
        self._solved.load[at], self._solved.shadow[at] = load[:, :built], shadow[:, :built]


def shortfalls(required: Bools, demand: Floats, unmet: Floats) -> Floats:
    """[K]: the unmet required demand, or 0 where that is only rounding."""
    short, wanted = unmet[:, required].sum(axis=1), demand[:, required]
    needed, least = wanted.sum(axis=1), wanted.min(axis=1, where=wanted > 0, initial=np.inf)
    rounding = np.clip(OF_LEAST_DEMAND * least, FINEST * needed, SHORTFALL_TOLERANCE * needed)
    return np.where(short > rounding, short, 0.0)


def _with_first_units(lps: Scenarios, rent: Floats) -> Floats:
    """Any high rent suits a source with no supply. Give it what its first unit would earn."""
    _, worth = best_choices(lps.offers(rent))
    scenario, source = np.nonzero(lps.supply == 0)
    gain = lps.margin[scenario, :, source + 1] - worth[scenario]
    rent[scenario, source] = gain.max(axis=1, where=lps.demand[scenario] > 0, initial=0)
    return rent


def _least_rents(lps: Scenarios, optima: Optima, rent: Floats, idle: Floats) -> Floats:
    """Where a range of rents is optimal, one more unit would save only the least of them.

    That is the longest chain of clients who each move to the source that the last one has left.
    """
    scenario, client, choice, amount = optima.flows
    is_used, n = amount > _ROUNDING * lps.demand[scenario, client], rent.shape[1]
    edges = np.bincount(scenario[is_used], minlength=len(rent)) + idle
    # Edges that span all sources and clients leave the rents no freedom.
    for k in np.flatnonzero(edges < n + (lps.demand > 0).sum(axis=1)):
        own = is_used & (scenario == k)
        margin = lps.margin[k, client[own]]
        step = np.full((n + 1, n), -np.inf)
        np.maximum.at(
            step, choice[own], margin[:, 1:] - margin[np.arange(len(margin)), choice[own], None]
        )
        least = np.zeros(n + 1)
        for _ in range(n):
            longer = np.clip((least[:, None] + step).max(axis=0), least[1:], rent[k])
            if np.array_equal(longer, least[1:]):
                break
            least[1:] = longer
        rent[k] = least[1:]
    return rent
