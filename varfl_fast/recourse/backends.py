"""Chooses a back end, importing only that one."""

from varfl_fast.model.arrays import Flag
from varfl_fast.model.settings import Backend
from varfl_fast.program.lanes import Lanes
from varfl_fast.recourse.interface import Recourse


def make_recourse(lanes: Lanes, lp: Backend, halt: Flag) -> Recourse:
    """`auto` is the kernel here; its check by HiGHS is part of validation."""
    if lp == "highs":
        from varfl_fast.recourse.highs.backend import HighsRecourse

        return HighsRecourse(lanes, halt)
    from varfl_fast.recourse.kernel import KernelRecourse

    return KernelRecourse(lanes, halt)
