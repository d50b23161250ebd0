"""The part of the transport LP that every plan and scenario shares."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints

# Less than this share of the required demand is rounding, not a shortfall.
SHORTFALL_TOLERANCE = 1e-9
# Beside a vast demand, that would hide a whole client. So rounding is at most this share of the
# least required demand, unless that is below that share of the total, which flows cannot resolve.
OF_LEAST_DEMAND, FINEST = 1e-3, 1e-14
# Stands for no limit where inf will not do, as when an outage may take all of it.
AMPLE = 1e150


class Limits(NamedTuple):
    """What S suppliers can make, and what sites can hold of each of G products. inf is no limit."""

    inbound: Floats  # [S, n, G], as in `Goods`
    supplier: Floats  # [S, G + 1]: each product in space, and then all of them in units
    site: Floats  # [n, G], in space

    @property
    def is_network(self) -> bool:
        """Whether the LP is still a flow of one good, since products share a limit on one tier."""
        return self.site.shape[1] == 1 or not (self.supplier < AMPLE).any()


class Lanes(NamedTuple):
    """value[n + 1, m] is what a unit earns on each lane, before the site's unit cost.

    Its last row is the value of a unit left unserved, and -inf forbids a lane. For the clients
    marked in required[m], that row holds a penalty so large that they are served first. A
    scenario that still leaves them short costs `jump` more, which ranks it after all that do not.

    `two_sided` lists the clients whose fuzzy demand has both a price and a penalty. More of it is
    good while there is room, and bad once there is none.

    Each client wants one `product`, and a unit is the space that it takes at a site.
    """

    value: Floats
    required: Bools
    jump: float = 0.0
    two_sided: Ints = np.zeros(0, np.int64)
    homes: Ints | None = None  # [m], where no client has a lane from any other candidate
    product: Ints = np.zeros(0, np.int64)  # [m]; empty if there is only one
    per_space: Floats = np.ones(1)  # [G]: the planner's units in one of the engine's
    limits: Limits | None = None

    @property
    def product_of_each(self) -> Ints:
        return self.product if len(self.product) else np.zeros(len(self.required), np.int64)

    @property
    def counts_space(self) -> bool:
        """Whether any product's unit takes more or less than one of space."""
        return bool((self.per_space != 1).any())

    @property
    def units(self) -> Floats:
        """[m]: the planner's units in one of each client's."""
        return self.in_units(np.ones(len(self.required)))

    def spread(self, by_product: Floats) -> Floats:
        """[..., G] -> what broadcasts to [..., m]"""
        return np.take(by_product, self.product, axis=-1) if len(self.product) else by_product

    def by_product(self, by_client: Floats) -> Floats:
        """[..., m] -> [..., G]"""
        if not len(self.product):
            return np.asarray(by_client.sum(axis=-1, keepdims=True))
        each = (np.flatnonzero(self.product == g) for g in range(len(self.per_space)))
        return np.stack([np.take(by_client, own, axis=-1).sum(axis=-1) for own in each], axis=-1)

    def in_units(self, by_client: Floats) -> Floats:
        """[..., m], as the planner counts them."""
        return by_client * self.spread(self.per_space) if self.counts_space else by_client

    def split(self) -> "Lanes":
        """With one more client for each two-sided one: demand that may go unserved for free."""
        if not len(self.two_sided):
            return self
        optional = self.value[:, self.two_sided]
        optional[-1] = 0.0
        return self._replace(
            value=np.ascontiguousarray(np.c_[self.value, optional]),
            required=np.r_[self.required, np.zeros(len(self.two_sided), bool)],
            two_sided=self.two_sided[:0],
            homes=None,
            product=np.r_[self.product, self.product[self.two_sided[: len(self.product)]]],
        )
