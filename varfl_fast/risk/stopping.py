"""When a plan has been scored on enough fresh scenarios."""

from varfl_fast.model.settings import Settings
from varfl_fast.risk.figures import Interval
from varfl_fast.risk.validation import Risk

# A fill rate this near its target, on scenarios that the search never saw, counts as meeting it.
FILL_TOLERANCE = 1e-3
# A value near 0 is no measure of precision, so this many standard deviations stand in for it.
_SPREADS = 5
# A chance of a shortfall just below its limit must be known to within this share of the limit.
_SHORTFALL_PRECISION = 0.1


def is_settled(settings: Settings, fill_target: float, risk: Risk) -> bool:
    """Whether the objective is precise enough, and no verdict on the service hangs on noise."""
    tolerance = settings.evaluation.validation_tolerance or 0.0
    figures, errors = risk.figures, risk.errors
    value, spread = settings.measure.of_distribution(figures), figures.money.moments()[1]
    shortfall, fill = errors.of_shortfall(), risk.fill_interval
    is_known_to_serve = figures.serves and reach(shortfall) <= _SHORTFALL_PRECISION * figures.beta
    return (
        reach(errors.of(settings.measure)) <= tolerance * max(abs(value), _SPREADS * spread)
        and (is_known_to_serve or not shortfall[0] < figures.beta < shortfall[1])
        and reach(fill) <= tolerance
        and not fill[0] < fill_target - FILL_TOLERANCE < fill[1]
    )


def reach(interval: Interval) -> float:
    return (interval[1] - interval[0]) / 2
