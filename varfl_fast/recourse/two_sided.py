"""Solves cuts of two-sided demands in either back end, on lanes in which those are split."""

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.program.lanes import Lanes
from varfl_fast.recourse.interface import Batch, Recourse, Solved, Supply


class TwoSidedRecourse(Recourse):
    """`plain` solves the scenarios whose demands are given, and `split` those that are cuts."""

    def __init__(self, lanes: Lanes, plain: Recourse, split: Recourse) -> None:
        super().__init__(lanes, plain.halt, split.patience)
        self._plain, self._split, self._clients = plain, split, lanes.two_sided
        self.work_per_lp, self.has_tolerances = 2 * split.work_per_lp, split.has_tolerances

    def without_closed_form(self) -> None:
        self._plain.without_closed_form()
        self._split.without_closed_form()

    def solve(
        self,
        supply: Supply,
        batch: Batch,
        *,
        by_site: bool = False,
        by_lane: bool = False,
        by_client: bool = False,
    ) -> Solved:
        wide, m = batch.widened(), self.lanes.shape[1]
        solved = (self._split if batch.split else self._plain).solve(
            supply,
            wide,
            by_site=by_site,
            by_lane=by_lane,
            by_client=by_client or bool(by_site and batch.split),
        )
        if not batch.split:
            return solved
        shipped, change = solved.shipped[:, :m], solved.change[:, :, :m]
        if by_lane:
            # Optional demand that is not served is no demand.
            shipped[:-1, self._clients] += solved.shipped[:-1, m:]
        if not (by_site or by_client):
            return solved._replace(shipped=shipped)
        served = wide.demand[batch.rows, m:] - solved.unmet[:, :, m:]
        units = self.network.units
        growth = (change * units).sum(axis=2) + (served * units[self._clients]).sum(axis=2)
        if by_client:
            change[:, :, self._clients] += served
        unmet, change = solved.unmet[:, :, : m * by_client], change[:, :, : m * by_client]
        return solved._replace(shipped=shipped, unmet=unmet, change=change, growth=growth)

    def costs(self, supply: Supply, batch: Batch) -> Floats:
        return super().costs(supply, batch) if batch.split else self._plain.costs(supply, batch)

    def tail(
        self, supply: Supply, batch: Batch, group: int, rank: int, cutoff: Floats
    ) -> tuple[Floats, Ints]:
        backend = self._split if batch.split else self._plain
        return backend.tail(supply, batch.widened(), group, rank, cutoff)
