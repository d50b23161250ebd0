"""The numbers that tune the scoring. Those of the search itself are in `search/tuning.py`."""

from typing import NamedTuple


class ScoringTuning(NamedTuple):
    """The shortcuts of the scorers."""

    # A tail's mean is first taken over this multiple of the tail of the plan in focus. A wider
    # margin costs LPs every time; a narrower one more often misses one, and then all are solved.
    likely_tail: int = 2
    # A task's first LPs start cold: fewer rows share the threads better, and waste more on that.
    rows_per_task: int = 128
    # A band keeps the scenarios up to this multiple of its last rank. Fewer are quicker to solve,
    # and sooner miss one that has become bad.
    kept: float = 2.2
    # It reaches this share of the way from the quantile to the worst loss. A wider one has less
    # noise, and follows the quantile less closely.
    wide_band: float = 0.4
    narrow_band: float = 0.12
    # The flips that a search may spend on one scenario's worst vertex. Fewer understate more
    # scores, which leaves the bounds valid. The winner is scored again with all patience.
    patience: int = 600


SCORING = ScoringTuning()
