"""What it costs to have each of G products at a candidate. All amounts are in space."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats, Ints


class Goods(NamedTuple):
    """With several products, the lanes hold the `likely` landed cost, and a scenario the rest."""

    handling: Floats  # [n, G], beside the site's unit cost
    inbound: Floats  # [S, n, G]; 0 where no supplier has a lane, since the site's are then shut
    cost_column: Ints  # [S, G]: its place among the suppliers' costs
    likely: Floats  # [n, G]
    varies: bool  # whether a scenario has anything to add to that

    @classmethod
    def none(cls, n: int) -> "Goods":
        nothing = np.zeros((n, 1))
        return cls(nothing, np.zeros((0, n, 1)), np.zeros((0, 1), np.int64), nothing, False)

    def landed(self, asked: Floats, freight: Floats) -> Floats:
        """[N, n, G], from the cheapest supplier, where they have asked[N, S, G]."""
        if not len(self.inbound):
            return np.broadcast_to(self.handling, (len(freight), *self.handling.shape))
        return least_offer(self.inbound, asked, freight) + self.handling

    def cheapest(self, asked: Floats, freight: Floats) -> Ints:
        """[N, n, G]: that supplier."""
        offers = asked[:, :, None] + freight[:, None, None, None] * self.inbound
        return np.asarray(offers.argmin(axis=1))


def least_offer(inbound: Floats, asked: Floats, freight: Floats) -> Floats:
    """[N, n, G]. One supplier at a time, so that no larger table is made."""
    best = np.full((len(asked), *inbound.shape[1:]), np.inf)
    is_plain = bool((freight == 1).all())
    for s, lanes in enumerate(inbound):
        carried = lanes if is_plain else freight[:, None, None] * lanes
        np.minimum(best, asked[:, s, None] + carried, out=best)
    return best
