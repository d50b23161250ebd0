"""The worst demands of many cuts at once, from batches of plain LPs.

The method is that of `kernels.transport.vertices`, but a long chain raises its clients in blocks.
A client's marginal cost then lies between its slopes at the two ends of its block.
"""

from abc import abstractmethod

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.program.sizes import open_sites
from varfl_fast.recourse.interface import Batch, Recourse, Solved, Supply
from varfl_fast.runtime.workers import slices

_MOST_BLOCKS, _MOST_NUMBERS = 64, 2**21
# A bracket below this share of all the marginal costs is HiGHS's tolerance.
_CLOSED = 1e-9
# Blocks leave a bracket that no chain closes. It is given up once that many gain less than this.
_WATCHED, _LEAST_GAIN = 4, 0.1


class PlainRecourse(Recourse):
    """A back end that solves only given demands, and finds the worst of a cut from those."""

    @abstractmethod
    def fill(self, solved: Solved, plan: int, supply: Supply, batch: Batch) -> None:
        """Solve that plan, in a batch with no falls."""

    @abstractmethod
    def plain_tail(
        self, supply: Supply, batch: Batch, group: int, rank: int, cutoff: Floats
    ) -> tuple[Floats, Ints]:
        """`tail`, for a batch with no falls."""

    def solve(
        self,
        supply: Supply,
        batch: Batch,
        *,
        by_site: bool = False,
        by_lane: bool = False,
        by_client: bool = False,
    ) -> Solved:
        solved = Solved.blank(self.network, supply, batch, by_site, by_lane, by_client)
        for plan in range(len(supply.lower)):
            given = batch
            if batch.falls:
                search = VertexSearch(self, supply.part(slice(plan, plan + 1)), batch, solved.tally)
                change, solved.doubt[plan] = search.run()
                given = batch.at(batch.rows, change)
                if by_client:
                    solved.change[plan] = change
            self.fill(solved, plan, supply, given)
        return solved

    def tail(
        self, supply: Supply, batch: Batch, group: int, rank: int, cutoff: Floats
    ) -> tuple[Floats, Ints]:
        """Any vertices give a lower bound, so the two ends of the cuts rule out most plans."""
        if not batch.falls:
            return self.plain_tail(supply, batch, group, rank, cutoff)
        tail, tally = np.full(len(cutoff), -np.inf), np.zeros(2, np.int64)
        for share in (1, 0, None):
            if not len(alive := np.flatnonzero(tail < cutoff)):
                break
            plans = supply.part(alive)
            if share is None:
                solved = self.solve(plans, batch)
                tail[alive], work = np.partition(solved.cost, -rank)[:, -rank], solved.tally
            else:
                end = batch.at(batch.rows, -share * batch.falls.by[batch.rows])
                tail[alive], work = self.plain_tail(plans, end, 1, rank, cutoff[alive])
            tally += work
        return tail, tally


class VertexSearch:
    """For one plan. Its LPs are added to `tally`."""

    def __init__(self, backend: Recourse, supply: Supply, batch: Batch, tally: Ints) -> None:
        assert batch.falls
        self._backend, self._supply, self._batch, self._tally = backend, supply, batch, tally
        self._fall, self._price = batch.falls.by[batch.rows], batch.falls.price

    def run(self) -> tuple[Floats, Floats]:
        """The change[K, m] of the demands, and the doubt[K] about each cost."""
        is_low, is_open = np.zeros(self._fall.shape, bool), self._fall > 0
        self._narrow(is_low, is_open, -1)
        is_low |= is_open
        self._narrow(is_low, is_open, 1)
        hard, doubt = np.flatnonzero(is_open.any(axis=1)), np.zeros(len(is_low))
        for part in slices(len(hard), 1 + _MOST_NUMBERS // (_MOST_BLOCKS * is_low[0].size)):
            cuts = [_Cut(k, is_low[k], is_open[k], self._fall[k]) for k in hard[part]]
            self._climb(cuts)
            for cut in cuts:
                is_low[cut.place], doubt[cut.place] = cut.worst, cut.doubt
        return -self._fall * is_low, doubt

    def _narrow(self, is_low: Bools, is_open: Bools, way: int) -> None:
        """Flip for good the open clients whose slope points that `way`, until there are none."""
        places = np.flatnonzero(is_open.any(axis=1))
        while len(places) and not self._backend.halt[0]:
            _, slope, is_trapped = self._solve(places, is_low[places])
            # A shortfall outranks all money, so its clients stay high.
            is_open[places] &= is_low[places] | ~is_trapped
            goes = is_open[places] & (way * slope >= 0)
            is_low[places] ^= goes
            is_open[places] ^= goes
            places = places[goes.any(axis=1) & is_open[places].any(axis=1)]

    def _climb(self, cuts: list["_Cut"]) -> None:
        while cuts and not self._backend.halt[0]:
            chains = [cut.next_chain() for cut in cuts]
            lengths = [len(chain) for chain in chains]
            places = np.repeat([cut.place for cut in cuts], lengths)
            costs, slopes, _ = self._solve(places, np.concatenate(chains))
            ends = np.cumsum(lengths)
            for cut, chain, end in zip(cuts, chains, ends, strict=True):
                cut.take_in(chain, costs[end - len(chain) : end], slopes[end - len(chain) : end])
            cuts = [cut for cut in cuts if cut.goes_on(self._backend.patience)]

    def _solve(self, places: Ints, is_low: Bools) -> tuple[Floats, Floats, Bools]:
        """At these vertices: the cost, each client's slope, and who shares in a shortfall."""
        backend, rows = self._backend, self._batch.rows[places]
        batch = self._batch.at(rows, -self._fall[places] * is_low)
        solved = backend.solve(self._supply, batch, by_site=True)
        self._tally += solved.tally
        is_short, is_open = solved.short[0] > 0, open_sites(self._supply.lower[0])
        slope = -batch.client_prices(backend.network, is_open, solved.shadow[0], solved.rents[0])
        slope -= self._price[rows] if self._price.size else 0.0
        holds_penalty = backend.required & (slope >= -batch.unserved_value(backend.lanes) / 2)
        return solved.cost[0] - backend.jump * is_short, slope, is_short[:, None] & holds_penalty


class _Cut:
    """One scenario's chains. `worst` marks the low clients of the worst vertex so far."""

    def __init__(self, place: int, is_low: Bools, is_open: Bools, fall: Floats) -> None:
        self.place, self.worst, self.doubt = place, is_low.copy(), np.inf
        self._lowest, self._members = is_low.copy(), np.flatnonzero(is_open)
        count = len(self._members)
        self._fall, self._cost = fall[self._members], -np.inf
        self._blend = np.zeros(count)
        # By place in a chain, its block.
        self._blocks = np.arange(count) * min(count, _MOST_BLOCKS) // count
        self._block_of = self._blocks
        self._marginals: list[Floats] = []  # [2, members]: the least and the most of each
        self._doubts: list[float] = []

    def next_chain(self) -> Bools:
        """The low clients of each vertex. Those that the blend finds costliest rise first."""
        order = np.argsort(-self._blend / self._fall, kind="stable")
        self._block_of = self._blocks[np.argsort(order)]
        chain = np.tile(self._lowest, (self._blocks[-1] + 2, 1))
        chain[:, self._members] = np.arange(len(chain))[:, None] <= self._block_of
        return chain

    def take_in(self, chain: Bools, costs: Floats, slopes: Floats) -> None:
        if costs.max() > self._cost:
            self.worst, self._cost = chain[costs.argmax()], float(costs.max())
        block, is_alone = self._block_of, np.bincount(self._blocks)[self._block_of] == 1
        ends = slopes[[block, block + 1], self._members] * self._fall
        self._marginals.append(np.where(is_alone, np.diff(costs)[block], ends))
        marginals = np.array(self._marginals)
        shares = _nearest_to_0(marginals.mean(axis=1) / np.sqrt(self._fall))
        least, most = np.einsum("c,cek->ek", shares, marginals)
        self._blend = (least + most) / 2
        bound = min(costs[0] + np.maximum(most, 0).sum(), costs[-1] - np.minimum(least, 0).sum())
        is_closed = bound - self._cost <= _CLOSED * (np.abs(marginals[-1]).sum() + abs(self._cost))
        self.doubt = 0.0 if is_closed else min(self.doubt, float(bound - self._cost))
        self._doubts.append(self.doubt)

    def goes_on(self, patience: int) -> bool:
        doubts, count = self._doubts, len(self._members)
        watched = _WATCHED if count > _MOST_BLOCKS else _WATCHED * count
        has_stalled = (
            len(doubts) > watched and self.doubt > (1 - _LEAST_GAIN) * doubts[-watched - 1]
        )
        return self.doubt > 0 and len(doubts) * count < patience and not has_stalled


def _nearest_to_0(points: Floats) -> Floats:
    """The shares, which sum to 1, of the blend of these rows that is shortest."""
    from scipy.optimize import nnls

    scaled = points.T / (np.abs(points).max() or 1.0)
    wanted = np.r_[np.zeros(len(scaled)), 1.0]
    shares = nnls(np.vstack([scaled, np.ones(len(points))]), wanted, maxiter=50 * len(points))[0]
    return np.asarray(shares / shares.sum())
