"""The part of the transport LP that every plan and scenario shares."""

from typing import NamedTuple

from varfl_fast.model.arrays import Bools, Floats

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
    """

    value: Floats
    required: Bools
    jump: float = 0.0
