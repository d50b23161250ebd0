"""A smooth stand-in for the objective of a plan with territories, and its version with none."""

import math
from collections.abc import Iterator
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from varfl_fast.kernels.territories import sketch as columns
from varfl_fast.kernels.territories.sketch import Sites, cost_sites
from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.model.quantity import Quantity
from varfl_fast.model.settings import Settings
from varfl_fast.program.goods import Goods
from varfl_fast.program.lanes import Lanes
from varfl_fast.program.program import Program
from varfl_fast.program.rules import Row
from varfl_fast.program.sizes import open_sites
from varfl_fast.program.sources import Columns, Sources
from varfl_fast.risk.sampling.samples import Samples
from varfl_fast.risk.sampling.scenarios import Scenarios, rents_in_money
from varfl_fast.risk.scoring.scorer import Scorer
from varfl_fast.search.plans.space import PlanSpace
from varfl_fast.search.territories.loads import Units, loads_of, shares_of

# Sites must all have room at once, which takes about this many deviations more than one would.
_JOINTLY = 0.5
# A site that outages leave less of than this cannot be counted on for required demand.
_LEAST_WORKING = 1e-3


class Sketch:
    """The mean loss of some `rows`, where a unit at candidate i gains gain[i, unit].

    A service target stands as `safety`: each site holds that many deviations above its mean load.
    With nothing uncertain and no fill rate, a territory that fits its site is scored exactly.
    """

    def __init__(self, space: PlanSpace, scorer: Scorer, rows: Ints, plan: Floats) -> None:
        """A plan is expected to open about as many sites as this one, and to buy as it does."""
        self.typical_count = max(1, int(open_sites(plan).sum()))
        self.space, self.scorer, program = space, scorer, scorer.program
        self.units = units = Units.of(program)
        required, batch = program.lanes.required, scorer.batch(rows)
        demand, shocks = batch.demand[rows].mean(axis=0), batch.shocks
        unserved = batch.unserved_value(program.lanes.value).mean(axis=0)
        unserved += program.penalty * required
        margin = batch.freight().mean() * program.lanes.value[:-1] - unserved
        margin -= _unit_costs(space, scorer, rows, plan)
        shares = np.sort(scorer.scenarios.working_share(np.arange(scorer.count)), axis=0)
        working = shares[scorer.targets.most_short // 2] if required.any() else shares.mean(axis=0)
        self.working = np.maximum(working, _LEAST_WORKING)
        is_needy = required & batch.demand.any(axis=0)
        is_lane = (margin > -np.inf) & ~(is_needy & (working < _LEAST_WORKING)[:, None])
        margin = np.where(is_lane, margin, 0.0)
        up = scorer.scenarios.working_share(rows).mean(axis=0)[:, None]
        gain = demand * np.where(required, margin, np.maximum(margin, 0.0) * up)
        self.gain = units.total(np.where(is_lane | ~is_needy, gain, -np.inf))
        self.has_lane = units.total(is_lane) > 0
        self.is_required = units.total(is_needy) > 0
        is_protected = required | bool(scorer.targets.fill_rate)
        self.load = loads_of(units, batch.demand, rows, is_protected, ~required)
        # What it gains at a good site, which need not be its best.
        good = np.sort(gain * ~required, axis=0)[-min(2, program.n)]
        self.load[:, columns.WORTH] = units.total(
            np.maximum(good, gain.max(axis=0) * ~required / 2)
        )
        self._by_product = [
            loads_of(
                units,
                batch.demand * (program.lanes.product_of_each == g),
                rows,
                required,
                required & False,
            )
            for g in _limited(program)
        ]
        self.is_protected = self.load[:, columns.PROTECTED] > 0
        self.constant = -float((demand * unserved).sum())
        self.constant += float(shocks.offset[rows].mean()) if shocks.offset.size else 0.0
        self.is_sure, self.safety = scorer.count == 1, 0.0
        if required.any() and not self.is_sure:
            chance = (scorer.targets.most_short + 0.5) / scorer.count
            self.safety = NormalDist().inv_cdf(1 - chance) + _JOINTLY

    @property
    def is_exact(self) -> bool:
        """Whether the `stand_in` is the network itself with free shipments, less the constant."""
        program = self.scorer.program
        is_plain = not (
            self.scorer.targets.fill_rate or program.sources.events or program.lanes.limits
        )
        return self.is_sure and is_plain and len(self.units.starts) == program.m

    def sites(self, opened: Ints, safety: float | None = None) -> Sites:
        """These candidates, and then the place of the units that have none."""
        space = self.space
        rent = np.where(space.sized, space.program.capacity_cost, 0.0)
        parts = (space.lower, 1e300), (space.upper, 1e300), (rent, 0.0), (self.working, 1.0)
        by_site = (np.r_[part[opened], last] for part, last in parts)
        limits = space.program.lanes.limits
        most = (
            limits.site[np.ix_(opened, _limited(space.program))]
            if limits
            else np.zeros((len(opened), 0))
        )
        most = np.r_[most, np.full((1, most.shape[1]), np.inf)]
        return Sites._make(
            [*by_site, self.safety if safety is None else safety, np.ascontiguousarray(most)]
        )

    def full_load(self) -> Floats:
        """The `load`, and then for each product that some site limits, its need and its mean."""
        parts = [self.load]
        for own in self._by_product:
            need = own[:, columns.PROTECTED]
            if not self.is_sure and self.safety > 0:
                spread = own[:, columns.PROTECTED_SPREAD : columns.SPREAD]
                need = need + self.safety * shares_of(spread, self.typical_count)
            parts.append(np.c_[need, own[:, columns.MEAN]])
        return np.hstack(parts)

    def costs(self, sites: Sites, loads: Floats) -> Floats:
        """[4, sites]: the fields of `SiteCost` for summed loads[sites, width]."""
        out = np.empty((len(loads), 4))
        cost_sites(sites, loads, out)
        return out.T

    def bulk(self) -> Floats:
        """[U]: the capacity that each unit takes up."""
        load, count = self.load, self.typical_count
        need, wanted = load[:, columns.PROTECTED], load[:, columns.MEAN]
        step = 0.0 * need
        if not self.is_sure:
            step = shares_of(load[:, columns.PROTECTED_SPREAD : columns.SPREAD], count)
        need = need + self.safety * (
            step if self.safety >= 0 else np.maximum(step, columns.LEAST_STEP * need)
        )
        is_optional = load[:, columns.OPTIONAL] > 0
        return np.maximum(np.maximum(need, wanted * is_optional), 0.1 * load[:, columns.PROTECTED])

    def _outage_rows(self) -> Iterator[Row]:
        """A site that is down leaves its clients short, so each more site adds to that chance."""
        scorer, program = self.scorer, self.scorer.program
        hazard, site = np.zeros(program.n), program.rules.site
        for candidates, share, chance, _ in program.sources.events:
            if not share and chance < 1 and len(set(site[candidates])) == 1:
                hazard[candidates] -= math.log1p(-chance)
        if hazard.any() and (self.is_required & self.units.is_single).all():
            allowed = -math.log1p(-(scorer.targets.most_short + 0.5) / (scorer.count + 1))
            yield Row(np.round(hazard / allowed, 9), -np.inf, 1.0, "outages must be rare enough")

    def stand_in(self) -> Scorer:
        """One sure scenario with free shipments, in which each unit wants its `bulk`.

        Its sizes are working ones. Its score, plus `constant`, is about the least with territories.
        """
        program, units, bulk = self.scorer.program, self.units, self.bulk()
        n, working = program.n, self.working
        must = self.is_required | (
            self.is_protected & (self.safety > -1) & (self.gain.max(axis=0) > 0)
        )
        is_lane = np.where(self.is_required, self.gain > -np.inf, self.gain > 0)
        value = np.where(is_lane, self.gain / np.where(bulk > 0, bulk, 1.0), -np.inf)
        money = (
            np.abs(value).max(where=is_lane, initial=0.0) + (program.capacity_cost / working).max()
        )
        penalty = 4 * (min(n, len(bulk)) + 1) * money if must.any() else 0.0
        ceiling = float(program.site_outlay(self.space.usable).sum() + 2 * money * bulk.sum() + 1)
        ceiling += program.all_closing_costs
        covers = tuple(
            cover._replace(reaches=cover.reaches[:, units.starts], weight=units.total(cover.weight))
            for cover in program.rules.covers
        )
        # The bounds only price a needed capacity, but keep a count exactly.
        held = np.cumsum(np.sort(program.capacity * working)[::-1])
        fewest = int(np.searchsorted(np.r_[0.0, held], bulk[must].sum() * (1 - 1e-9)))
        fewest = max(program.rules.fewest, min(fewest, program.rules.most))
        sure = replace(
            program,
            capacity=program.capacity * working,
            least_capacity=program.least_capacity * working,
            existing_capacity=program.existing_capacity * working,
            capacity_cost=program.capacity_cost / working,
            lanes=Lanes(np.vstack([value, -penalty * must]), must, 3 * ceiling * must.any()),
            goods=Goods.none(n),
            lane_cost=np.where(
                is_lane, np.minimum.reduceat(program.lane_cost, units.starts, axis=1), np.inf
            ),
            may_pay=is_lane,
            least_share=np.ones(n),
            price=np.maximum(value.max(axis=0), 0.0),
            shortage_cost=np.zeros(len(bulk)),
            sources=_sure_sources(bulk, n),
            rules=replace(
                program.rules,
                covers=covers,
                fewest=fewest,
                rows=(*program.rules.rows, *self._outage_rows()),
            ),
            fill_rate=0.0,
            penalty=penalty or 0.0,
            ceiling=ceiling if must.any() else np.inf,
            owner=np.arange(len(bulk)),
            is_single=units.is_single,
            chooses_homes=False,
            homes=None,
        )
        scenario = Scenarios.of(sure, bulk[None].copy(), np.zeros((1, n)))
        samples = Samples(scenario, np.ones((1, 1)), np.arange(1), True)
        return Scorer(sure, Settings(), samples, self.scorer.workers)


def _limited(program: Program) -> Ints:
    """The products that some site has a limit for."""
    limits = program.lanes.limits
    return np.flatnonzero(np.isfinite(limits.site).any(axis=0) if limits else [])


def _unit_costs(space: PlanSpace, scorer: Scorer, rows: Ints, plan: Floats) -> Floats:
    """The means, with the suppliers' rents. They broadcast to [n, m]."""
    lanes, batch = scorer.program.lanes, scorer.batch(rows)
    costs = batch.product_costs()
    if lanes.limits and len(lanes.limits.supplier):
        rents = scorer.supplier_rents(space.resizable(open_sites(plan)), rows)
        costs = costs + batch.markups(lanes, rents_in_money(scorer.program, rents))
    return lanes.spread(costs.mean(axis=0)) if costs.shape[2] > 1 else costs.mean(axis=0)


def _sure_sources(demand: Floats, n: int) -> Sources:
    quantities = (*map(Quantity, demand.tolist()), *[Quantity()] * n)
    none = slice(0, 0)
    return Sources(
        quantities=quantities,
        high_is_worse=np.ones(len(quantities), bool),
        correlations=(),
        columns=Columns(none, none, none, slice(0, n), slice(n, n)),
        cost_column=np.arange(n),
        price_column=np.arange(0),
        events=(),
        is_fuzzy=False,
        is_random=False,
    )
