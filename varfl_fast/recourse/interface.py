"""What the two LP back ends share.

The cost of a scenario is its loss before investment: shipping and shortage costs less revenue.
With the `Shocks` of scenario k, and y >= 0 within each client's demand and each site's supply,

    cost = offset + min sum y_ij (unit_cost_i - freight * value_ij) - sum unmet_j * unserved_j

plus the surcharges paid, plus `Lanes.jump` if required clients are left short.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Flag, Floats, Ints
from varfl_fast.program.lanes import Lanes


class Supply(NamedTuple):
    """P plans. Site i of plan p is closed if lower[p, i] < 0.

    Otherwise it has that capacity, and can add more, up to upper[p, i], at surcharge[i] a unit.
    """

    lower: Floats
    upper: Floats
    surcharge: Floats

    @classmethod
    def of(cls, sizes: Floats) -> "Supply":
        """Plans of fixed size: one, or one a row."""
        plans = np.array(sizes, ndmin=2, order="C")
        return cls(plans, plans, np.zeros(plans.shape[1]))

    def part(self, plans: slice) -> "Supply":
        return Supply(self.lower[plans], self.upper[plans], self.surcharge)


class Shocks(NamedTuple):
    """What differs by scenario besides demands and unit costs. An array with no rows is unused.

    `unserved`, `freight` and `offset` are used together or not at all.
    """

    # [N, n]: the part of a site's capacity that works. It scales both tiers of a `Supply`, so a
    # working unit of the upper tier costs surcharge / share.
    share: Floats = np.zeros((0, 0))
    unserved: Floats = np.zeros((0, 0))  # [N, m]: replaces the last row of the lanes
    freight: Floats = np.zeros(0)  # [N]: multiplies their other rows; above 0
    offset: Floats = np.zeros(0)  # [N]


class Batch(NamedTuple):
    """Scenarios demand[N, m] and unit_cost[N, n], of which `rows` are solved, in that order.

    near[N, n] may give the shadow prices of a similar plan, as a starting point.
    """

    demand: Floats
    unit_cost: Floats
    rows: Ints
    near: Floats | None = None
    shocks: Shocks = Shocks()


class Solved(NamedTuple):
    """P plans in K scenarios. What was not asked for has a last dimension of 0."""

    cost: Floats  # [P, K]
    load: Floats  # [P, K, n], `by_site`
    shadow: Floats  # [P, K, n], `by_site`: what one more working unit would save
    shipped: Floats  # [n + 1, m], `by_lane`: summed over all; its last row is unmet demand
    tally: Ints  # the LPs solved and the work done
    unmet: Floats  # [P, K, m], `by_client`
    short: Floats  # [P, K]: unmet required demand, and exactly 0 where no jump was added

    @classmethod
    def blank(
        cls, supply: Supply, batch: Batch, by_site: bool, by_lane: bool, by_client: bool = False
    ) -> "Solved":
        (plans, n), count, m = supply.lower.shape, len(batch.rows), batch.demand.shape[1]
        per_site = (plans, count, n * by_site)
        return cls(
            np.zeros((plans, count)),
            np.zeros(per_site),
            np.zeros(per_site),
            np.zeros((n + 1, m * by_lane)),
            np.zeros(2, np.int64),
            np.zeros((plans, count, m * by_client)),
            np.zeros((plans, count)),
        )


class Recourse(ABC):
    """Solves the transport LPs of one network. Any thread may call it at any time."""

    # A rough cost of one LP in units of work, to decide whether threads pay.
    work_per_lp: float
    # An audit turns the closed form off, so that HiGHS itself answers.
    closed_form = True
    # Whether costs and shadow prices are optimal only to a tolerance, and not just rounded.
    has_tolerances = False

    def __init__(self, lanes: Lanes, halt: Flag) -> None:
        self.lanes, self.required, self.jump = lanes
        self.halt = halt

    @abstractmethod
    def solve(
        self,
        supply: Supply,
        batch: Batch,
        *,
        by_site: bool = False,
        by_lane: bool = False,
        by_client: bool = False,
    ) -> Solved:
        """Solve every plan in every listed scenario."""

    def costs(self, supply: Supply, batch: Batch) -> Floats:
        """One plan's cost[K], or inf where required clients are short. No work is counted."""
        solved = self.solve(supply, batch)
        return np.where(solved.short[0] > 0, np.inf, solved.cost[0])

    @abstractmethod
    def tail(
        self, supply: Supply, batch: Batch, group: int, rank: int, cutoff: Floats
    ) -> tuple[Floats, Ints]:
        """Each plan's `rank`-th largest cost, and the tally.

        Where that cost reaches the plan's cutoff, any lower bound that does so may stand for it.
        `batch.rows` lists all scenarios, the likely worst first. Costs never rise within each
        run of `group` scenarios.
        """
