"""Chooses a back end, importing only that one."""

from varfl_fast.model.arrays import Flag
from varfl_fast.model.settings import Backend, EvaluationSettings
from varfl_fast.program.lanes import Lanes
from varfl_fast.recourse.interface import PATIENCE, Recourse
from varfl_fast.recourse.two_sided import TwoSidedRecourse


def make_recourse(lanes: Lanes, lp: Backend, halt: Flag, patience: int = PATIENCE) -> Recourse:
    """`auto` is the kernel here; its check by HiGHS is part of validation."""
    backend = _backend(lp)
    if len(lanes.two_sided):
        return TwoSidedRecourse(lanes, backend(lanes, halt), backend(lanes.split(), halt, patience))
    return backend(lanes, halt)


def patience_of(evaluation: EvaluationSettings) -> int:
    """For the figures that are reported."""
    return int(PATIENCE * evaluation.worst_case_effort)


def _backend(lp: Backend) -> type[Recourse]:
    if lp == "highs":
        from varfl_fast.recourse.highs.backend import HighsRecourse

        return HighsRecourse
    from varfl_fast.recourse.kernel import KernelRecourse

    return KernelRecourse
