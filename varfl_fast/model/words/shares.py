"""Shares as percentages that never contradict the words around them."""

from collections.abc import Iterable
from decimal import Decimal

from varfl_fast.model.tolerances import RULE_SLACK

# The digits of a smaller share rest on a scenario or two, and only alarm the reader.
TINY_SHARE = 1e-4
_ROUNDING, _MOST_DIGITS = 1e-12, 15


def percent(share: float, target: float | None = None, places: int | None = None) -> str:
    """A measured share, with three digits or these `places`: 1.26%, 99.96%, under 0.01%.

    It reads as 0% or 100% only if it is, and stays on its own side of the `target`.
    """
    if abs(1 - share) < _ROUNDING:
        share = 1.0
    if share >= 10:
        return f"{100 * share:,.0f}%"
    is_fine = target is not None and (_is_tiny(target) or _is_tiny(1 - target))
    if _is_tiny(share) and not is_fine:
        return f"under {stated_percent(TINY_SHARE)}"
    if _is_tiny(1 - share) and not is_fine:
        return f"over {stated_percent(1 - TINY_SHARE)}"
    first, style = (3, "g") if places is None else (places, "f")
    return _shortest(share, (f".{d}{style}" for d in range(first, _MOST_DIGITS)), target)


def stated_percent(share: float) -> str:
    """A share that the planner gave, such as a target or a confidence, however small."""
    return _shortest(share, (f".{d}g" for d in range(6, _MOST_DIGITS)))


def _is_tiny(share: float) -> bool:
    return 0 < share < TINY_SHARE * (1 - RULE_SLACK)


def _shortest(share: float, formats: Iterable[str], target: float | None = None) -> str:
    mark = 0.0 if target is None else float(stated_percent(target)[:-1])
    reaches = target is None or share >= target * (1 - RULE_SLACK)
    for spec in formats:
        text = format(100 * share + 0.0, spec)
        is_true = float(text) not in (0, 100) or float(text) == 100 * share
        if is_true and (target is None or (float(text) >= mark) == reaches):
            break
    return f"{Decimal(text):f}%"
