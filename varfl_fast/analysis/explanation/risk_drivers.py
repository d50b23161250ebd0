"""Which estimates make the bad outcomes bad."""

from collections.abc import Iterator

import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.model.instance import Instance
from varfl_fast.model.objective import tail_rank
from varfl_fast.model.studies import Driver
from varfl_fast.program.sizes import open_sites
from varfl_fast.program.translation.sources import column_names
from varfl_fast.recourse.interface import Solved, Supply
from varfl_fast.risk.sampling.scenarios import ACCOUNTS, Scenarios, penalties
from varfl_fast.risk.scoring.scorer import Scorer

# More scenarios steady the figures, and reach farther from the VaR.
_SCENARIOS = 256
# Where clients are many, each adds little, and these suffice.
_FEWER_SCENARIOS = 64


def risk_drivers(instance: Instance, scorer: Scorer) -> tuple[Driver, ...]:
    """For the plan in focus: each estimate's distance from its mean, times the loss per unit."""
    program, scenarios, rows = scorer.program, scorer.scenarios, _bad_rows(scorer)
    supply, batch = Supply.of(scorer.reference.plan), scorer.batch(rows)
    (solved,) = scorer.workers.map(
        lambda plan: scorer.recourse.solve(plan, batch, by_site=True, by_client=True),
        [supply],
        len(rows) * scorer.recourse.work_per_lp,
    )
    names, drivers = column_names(instance) | {"demand": instance.wants.names}, []
    for kind, slope in _slopes(scorer, rows, solved):
        is_demand = kind == "demand"
        table = (
            scenarios.demand
            if is_demand
            else scenarios.draws[:, getattr(program.sources.columns, kind)]
        )
        bad = solved.demand(batch) if is_demand else table[rows]
        shares = (slope * (bad - table.mean(axis=0))).mean(axis=0)
        if kind == "outage":
            # An outage's cost is known only where it strikes.
            shares = (slope * table[rows]).mean(axis=0) * (1 - table.mean(axis=0))
        for index in np.flatnonzero((np.ptp(table, axis=0) > 0) & (shares != 0)):
            figures = {"kind": kind, "name": names[kind][index], "contribution": shares[index]}
            drivers.append(Driver.model_validate(figures))
    return tuple(sorted(drivers, key=lambda driver: -abs(driver.contribution)))


def _bad_rows(scorer: Scorer) -> Ints:
    """At or beyond the VaR. Shortfalls have no price, so they are left out where others remain."""
    reference, rank = scorer.reference, tail_rank(scorer.objective.beta, scorer.count)
    count = _FEWER_SCENARIOS if scorer.guide else _SCENARIOS
    rows = reference.rows[np.unique(np.linspace(0, rank - 1, count).astype(int))]
    if scorer.objective.excused:
        rows = scorer.typical_rows(count)
    return rows if reference.short[rows].all() else rows[reference.short[rows] == 0]


def _slopes(scorer: Scorer, rows: Ints, solved: Solved) -> Iterator[tuple[str, Floats]]:
    """The loss per unit of each column in each scenario, kind by kind."""
    program, scenarios, reference = scorer.program, scorer.scenarios, scorer.reference
    sources, load, draws = program.sources, solved.load[0], scenarios.draws[rows]
    batch = scorer.batch(rows)
    is_open, is_moved = open_sites(reference.plan), program.sources.moves_lanes
    if not solved.short.any():
        worth = batch.client_prices(program.lanes, is_open, solved.shadow[0], solved.rents[0])
        # A scenario that just suffices can price one more unit at the penalty.
        worth = np.where(program.lanes.required & (worth < -program.penalty / 2), 0.0, worth)
        yield "demand", -worth - is_moved * scenarios.prices(program, rows)

    def by_column(kind: str, column: Ints, amounts: Floats) -> tuple[str, Floats]:
        total = np.zeros(draws[:, getattr(sources.columns, kind)].shape)
        np.add.at(total.T, column.ravel(), amounts.reshape(len(rows), -1).T)
        return kind, total

    yield by_column("unit_cost", sources.cost_column, load)
    if draws[:, sources.columns.price].size:
        column = sources.price_column if len(sources.price_column) else np.arange(program.m)
        yield by_column(
            "price", column, program.lanes.in_units(solved.unmet[0] - solved.demand(batch))
        )
    if len(program.goods.inbound):
        bought = scenarios.purchases(program, rows, solved).sum(axis=2) * program.lanes.per_space
        yield by_column("supplier_cost", program.goods.cost_column, bought)
    if draws[:, sources.columns.freight].size:
        money = scenarios.accounts(program, rows, solved)[0].sum(axis=1)
        paid = money[:, ACCOUNTS.index("inbound")] + money[:, ACCOUNTS.index("outbound")]
        yield "freight", (paid / scenarios.shocks.freight[rows])[:, None]
    if sources.events:
        yield "outage", _outage_costs(scorer, rows, solved)


def _outage_costs(scorer: Scorer, rows: Ints, solved: Solved) -> Floats:
    """[K, events]: what each scenario would save if that event had not struck."""
    program, scenarios, plan = scorer.program, scorer.scenarios, scorer.reference.plan
    columns, draws = program.sources.columns.outage, scenarios.draws[rows]
    matters = [event.strikes(open_sites(plan)) for event in program.sources.events]
    costs = np.zeros(draws[:, columns].shape)
    place, event = np.nonzero(draws[:, columns] * matters)
    if len(place):
        spared = draws[place]
        spared[np.arange(len(place)), columns.start + event] = 0
        others = Scenarios.of(program, scenarios.demand[rows[place]], spared)
        again = scorer.solve_rows(Supply.of(plan), np.arange(len(place)), scenarios=others)
        before, after = ((s.cost - penalties(program, s))[0] for s in (solved, again))
        costs[place, event] = before[place] - after
    return costs
