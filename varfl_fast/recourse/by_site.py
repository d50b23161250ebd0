"""The `numba` back end where every client has one site, so that a scenario falls apart by site."""

import numpy as np

from varfl_fast.kernels.territories.serving import (
    Served,
    Territories,
    room_to_serve,
    serve_territories,
)
from varfl_fast.kernels.transport.arguments import Scenarios
from varfl_fast.model.arrays import Flag, Floats, Ints
from varfl_fast.program.lanes import Lanes
from varfl_fast.recourse.interface import PATIENCE, Batch, Solved, Supply
from varfl_fast.recourse.kernel import KernelRecourse, changes_of, plain

# In units of work.
WORK_PER_CLIENT = 8


def territories_of(homes: Ints, sizes: Floats) -> Territories:
    """One for each candidate that has clients. Those with no home come first, with no room."""
    members = np.argsort(homes, kind="stable")
    site, starts = np.unique(homes[members], return_index=True)
    size = np.where(site >= 0, np.maximum(sizes[site], 0.0), 0.0)
    return Territories(np.r_[starts, len(homes)], members, np.maximum(site, 0), size)


class BySiteRecourse(KernelRecourse):
    """Sites that can add capacity go to the transport kernel."""

    def __init__(self, lanes: Lanes, halt: Flag, patience: int = PATIENCE) -> None:
        super().__init__(lanes, halt, patience)
        self._homes = lanes.homes
        self.work_per_lp = 50.0 + WORK_PER_CLIENT * self.lanes.shape[1]

    def serve(self, territories: Territories, batch: Batch, *details: Floats) -> Served:
        """Any territories, on these lanes. The `details` are the last fields of `Served`."""
        details = details or (np.zeros((0, 0)), np.zeros((0, 0)), np.zeros((0, 0, 0)))
        by_territory = np.zeros((4, len(batch.rows), len(territories.site)))
        out, rows = Served._make([*by_territory, *details]), np.ascontiguousarray(batch.rows)
        scenarios = Scenarios(plain(batch.demand), plain(batch.unit_cost), rows, out.cost)
        room, changes = room_to_serve(self.lanes.shape[1]), changes_of(batch)
        serve_territories(self._values, scenarios, changes, territories, room, self.halt, out)
        return out

    def solve(
        self,
        supply: Supply,
        batch: Batch,
        *,
        by_site: bool = False,
        by_lane: bool = False,
        by_client: bool = False,
    ) -> Solved:
        assert self._homes is not None
        if (supply.lower < supply.upper).any():
            return super().solve(
                supply, batch, by_site=by_site, by_lane=by_lane, by_client=by_client
            )
        solved = Solved.blank(self.network, supply, batch, by_site, by_lane, by_client)
        offset = batch.shocks.offset
        for plan, sizes in enumerate(supply.lower):
            territories = territories_of(self._homes, sizes)
            served = self.serve(
                territories, batch, solved.shipped, solved.unmet[plan], solved.handled[plan]
            )
            solved.short[plan] = served.short.sum(axis=1)
            solved.cost[plan] = served.cost.sum(axis=1) + self.jump * (solved.short[plan] > 0)
            solved.cost[plan] += offset[batch.rows] if offset.size else 0.0
            if by_site:
                is_open = sizes[territories.site] >= 0
                is_open[0] &= self._homes.min() >= 0
                at = slice(None), territories.site[is_open]
                solved.load[plan][at] = served.load[:, is_open]
                solved.shadow[plan][at] = served.shadow[:, is_open]
        solved.tally[:] = solved.cost.size, int(solved.cost.size * self.work_per_lp)
        return solved

    def tail(
        self, supply: Supply, batch: Batch, group: int, rank: int, cutoff: Floats
    ) -> tuple[Floats, Ints]:
        return self.tail_by_solving(supply, batch, rank, cutoff)
