"""Chooses a back end, importing only that one."""

from varfl_fast.model.arrays import Flag
from varfl_fast.model.settings import Backend, EvaluationSettings
from varfl_fast.program.lanes import Lanes
from varfl_fast.recourse.interface import PATIENCE, Recourse
from varfl_fast.recourse.two_sided import TwoSidedRecourse


def make_recourse(lanes: Lanes, lp: Backend, halt: Flag, patience: int = PATIENCE) -> Recourse:
    """`auto` is the kernel here; its check by HiGHS is part of validation."""
    plain = _backend(lp, lanes)(lanes, halt)
    if not len(lanes.two_sided):
        return plain
    split = lanes.split()
    return TwoSidedRecourse(lanes, plain, _backend(lp, split)(split, halt, patience))


def patience_of(evaluation: EvaluationSettings) -> int:
    """For the figures that are reported."""
    return int(PATIENCE * evaluation.worst_case_effort)


def _backend(lp: Backend, lanes: Lanes) -> type[Recourse]:
    if lanes.limits and lp == "highs":
        from varfl_fast.recourse.highs.chain import HighsChainRecourse

        return HighsChainRecourse
    if lanes.limits:
        from varfl_fast.recourse.chain import ChainRecourse

        return ChainRecourse
    if lp == "highs":
        from varfl_fast.recourse.highs.backend import HighsRecourse

        return HighsRecourse
    if lanes.homes is not None:
        from varfl_fast.recourse.by_site import BySiteRecourse

        return BySiteRecourse
    from varfl_fast.recourse.kernel import KernelRecourse

    return KernelRecourse
