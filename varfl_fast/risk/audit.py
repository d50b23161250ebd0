"""Solves the scenarios that decide a VaR once more, in HiGHS, and insists on the same losses."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.errors import SolverError
from varfl_fast.model.settings import Backend
from varfl_fast.program.program import Program
from varfl_fast.recourse.backends import make_recourse
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.sampling.scenarios import Scenarios, in_money, penalties, rents_in_money
from varfl_fast.runtime.workers import Workers


class Operations(NamedTuple):
    """Means over the K deciding scenarios. The last row of shipped[n + 1, m] is unmet demand."""

    demand: Floats
    shipped: Floats
    shadow: Floats  # of a unit that is built
    accounts: Floats  # [K, G, ACCOUNTS], not a mean
    highs_checked: int
    bought: Floats  # [S, n, G]
    rents: Floats  # [S, G + 1]: the shadow prices of the suppliers' limits


def audit(
    program: Program,
    lp: Backend,
    sizes: Floats,
    scenarios: Scenarios,
    losses: Floats,
    workers: Workers,
) -> Operations:
    """`losses` are in money. With `lp = "numba"` the kernel answers, and HiGHS is not called."""
    uses_highs, count = lp != "numba", len(losses)
    rows = np.arange(count)
    recourse = make_recourse(program.lanes, "highs" if uses_highs else lp, workers.halt)
    recourse.without_closed_form()
    (solved,) = workers.map(
        lambda supply: recourse.solve(
            supply, scenarios.batch(rows), by_site=True, by_lane=True, by_client=True
        ),
        [Supply.of(sizes)],
        count * recourse.work_per_lp,
    )
    again = solved.cost[0] - penalties(program, solved)[0] + program.investment(sizes)
    accounts, bought = scenarios.accounts(program, rows, solved)
    # HiGHS balances each row only to a tolerance, and a unit astray may cost the dearest price.
    dearest = (scenarios.prices(program, rows) + program.shortage_cost).max() + 10 * program.penalty
    allowed = 1e-7 * (np.abs(accounts).sum(axis=(1, 2)).max() + np.abs(losses))
    allowed += 1e-10 * dearest * scenarios.demand.sum(axis=1)
    worst = int(np.argmax(np.abs(again - losses) - allowed))
    if not abs(again[worst] - losses[worst]) <= allowed[worst]:
        raise SolverError(
            f"the LP back ends disagree on a scenario at the VaR: its loss was {losses[worst]!s}, "
            f'and HiGHS gives {again[worst]!s}; run with evaluation.lp = "highs", and report this'
        )
    shadow = (in_money(program, solved.shadow[0]) * scenarios.working_share(rows)).mean(axis=0)
    demand = solved.demand(scenarios.batch(rows)).mean(axis=0)
    rents, left = np.zeros((len(bought), bought.shape[2] + 1)), scenarios.shocks.left
    if solved.rents.size:
        working = left[:, :, None] if left.size else 1.0
        rents = (rents_in_money(program, solved.rents[0])[:, : len(bought)] * working).mean(axis=0)
    shipped = solved.shipped / count
    return Operations(demand, shipped, shadow, accounts, count * uses_highs, bought / count, rents)
