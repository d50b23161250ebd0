"""The `numba` back end where suppliers or products have limits."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from varfl_fast.kernels.chain.batches import Ranking, solve_chain
from varfl_fast.kernels.chain.layout import chain_of, room_for
from varfl_fast.kernels.chain.scenario import Drawn, Offers
from varfl_fast.kernels.transport.arguments import Answers, Scenarios
from varfl_fast.model.arrays import Flag, Floats, Ints
from varfl_fast.program.lanes import Lanes
from varfl_fast.recourse.interface import PATIENCE, Batch, Solved, Supply
from varfl_fast.recourse.kernel import changes_of, plain, values_of
from varfl_fast.recourse.vertices import PlainRecourse

# In units of work: what Python adds to each plan.
_WORK_PER_PLAN = 200_000
_NO_RANKING = Ranking(1, np.inf, np.zeros(0), np.zeros(0))


class ChainRecourse(PlainRecourse):
    """A scenario that fails the kernel's own check goes to HiGHS."""

    def __init__(self, lanes: Lanes, halt: Flag, patience: int = PATIENCE) -> None:
        super().__init__(lanes, halt, patience)
        self.work_per_lp = 2000.0 + 3.0 * self.lanes.size
        self._values = values_of(lanes)

    def fill(self, solved: Solved, plan: int, supply: Supply, batch: Batch) -> None:
        own = solved.of_plan(plan)
        self._run(supply, plan, batch, _NO_RANKING, own)
        if len(failed := np.flatnonzero(np.isnan(own.cost[0]))):
            from varfl_fast.recourse.highs.chain import ChainModel

            # On a thread of its own: see `highs/model.py`.
            with ThreadPoolExecutor(1) as thread:
                model = ChainModel(self, supply, plan)
                thread.submit(model.solve, batch, failed, own).result()

    def plain_tail(
        self, supply: Supply, batch: Batch, group: int, rank: int, cutoff: Floats
    ) -> tuple[Floats, Ints]:
        unused = Solved.blank(self.network, supply.part(slice(0)), batch)
        tail = np.zeros(len(cutoff))
        for plan, limit in enumerate(cutoff.tolist()):
            ranking = Ranking(
                group, limit, np.full(rank, -np.inf), np.full(len(batch.demand), np.inf)
            )
            self._run(supply, plan, batch, ranking, unused)
            tail[plan] = ranking.heap[0]
        if len(failed := np.flatnonzero(np.isnan(tail))):
            tail[failed], tally = self.tail_by_solving(
                supply.part(failed), batch, rank, cutoff[failed]
            )
            unused.tally[:] += tally
        return tail, unused.tally

    def _run(self, supply: Supply, plan: int, batch: Batch, ranking: Ranking, out: Solved) -> None:
        chain = chain_of(self.network, supply.lower[plan], supply.upper[plan], supply.surcharge)
        (count, sites), shocks = batch.unit_cost.shape, batch.shocks
        # The kernel indexes without checks.
        assert self.lanes.shape == (sites + 1, batch.demand.shape[1])
        assert all(len(table) in (0, count) for table in shocks)
        assert self.network.limits
        assert len(shocks.asked) == count or not len(self.network.limits.supplier)
        near = np.empty((0, sites)) if batch.near is None else batch.near
        rows = np.ascontiguousarray(batch.rows)
        solve_chain(
            chain,
            room_for(chain),
            self._values,
            Scenarios(plain(batch.demand), plain(batch.unit_cost), rows, plain(near)),
            changes_of(batch),
            Offers(plain(shocks.asked), plain(shocks.left)),
            ranking,
            self.halt,
            out.tally,
            Answers(*out[:4], out.unmet, out.short, out.handled),
            Drawn(out.rents, out.bought),
        )
        out.tally[1] += _WORK_PER_PLAN + 3 * chain.value.size
