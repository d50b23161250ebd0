"""Solves the scenarios that decide a VaR once more, in HiGHS, and insists on the same losses."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.errors import SolverError
from varfl_fast.model.settings import Backend
from varfl_fast.program.program import Program
from varfl_fast.recourse.backends import make_recourse
from varfl_fast.recourse.interface import Supply
from varfl_fast.risk.sampling.scenarios import Scenarios, penalties
from varfl_fast.runtime.workers import Workers


class Operations(NamedTuple):
    """Means over the K deciding scenarios. The last row of shipped[n + 1, m] is unmet demand."""

    demand: Floats
    shipped: Floats
    shadow: Floats  # of a unit that is built
    accounts: Floats  # [K, ACCOUNTS], not a mean
    highs_checked: int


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
    accounts = scenarios.accounts(program, rows, solved)[0]
    # HiGHS balances each row only to a tolerance, and a unit astray may cost the dearest price.
    dearest = (scenarios.prices(program, rows) + program.shortage_cost).max() + 10 * program.penalty
    allowed = 1e-7 * (np.abs(accounts).sum(axis=1).max() + np.abs(losses))
    allowed += 1e-10 * dearest * scenarios.demand.sum(axis=1)
    worst = int(np.argmax(np.abs(again - losses) - allowed))
    if not abs(again[worst] - losses[worst]) <= allowed[worst]:
        raise SolverError(
            f"the LP back ends disagree on a scenario at the VaR: its loss was {losses[worst]!s}, "
            f'and HiGHS gives {again[worst]!s}; run with evaluation.lp = "highs", and report this'
        )
    shadow = solved.shadow[0]
    if program.penalty:
        # A unit that would ease a shortfall has no price in money.
        shadow = np.where(shadow > program.penalty / 2, 0.0, shadow)
    shadow = (shadow * scenarios.working_share(rows)).mean(axis=0)
    demand = solved.demand(scenarios.batch(rows)).mean(axis=0)
    return Operations(demand, solved.shipped / count, shadow, accounts, count * uses_highs)
