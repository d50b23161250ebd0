"""The part of the transport LP that every plan and scenario shares."""

from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints

# Less than this share of the required demand is rounding, not a shortfall.
SHORTFALL_TOLERANCE = 1e-9
# Beside a vast demand, that would hide a whole client. So rounding is at most this share of the
# least required demand, unless that is below that share of the total, which flows cannot resolve.
OF_LEAST_DEMAND, FINEST = 1e-3, 1e-14


class Lanes(NamedTuple):
    """value[n + 1, m] is what a unit earns on each lane, before the site's unit cost.

    Its last row is the value of a unit left unserved, and -inf forbids a lane. For the clients
    marked in required[m], that row holds a penalty so large that they are served first. A
    scenario that still leaves them short costs `jump` more, which ranks it after all that do not.

    `two_sided` lists the clients whose fuzzy demand has both a price and a penalty. More of it is
    good while there is room, and bad once there is none.
    """

    value: Floats
    required: Bools
    jump: float = 0.0
    two_sided: Ints = np.zeros(0, np.int64)
    homes: Ints | None = None  # [m], where no client has a lane from any other candidate

    def split(self) -> "Lanes":
        """With one more client for each two-sided one: demand that may go unserved for free."""
        if not len(self.two_sided):
            return self
        optional = self.value[:, self.two_sided]
        optional[-1] = 0.0
        required = np.r_[self.required, np.zeros(len(self.two_sided), bool)]
        return Lanes(np.ascontiguousarray(np.c_[self.value, optional]), required, self.jump)
