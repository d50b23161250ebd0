"""Short tick labels that differ from each other and fit their axis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from varfl_fast.report.plots.lettering import text_width

if TYPE_CHECKING:
    from matplotlib.axis import Axis

_UNITS = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))
_NARROWEST_RANGE = 1e-4


def set_ticks(axis: Axis, room: float, is_whole: bool = False) -> None:
    """Round ticks whose labels fit side by side in `room` points. Ticks set by hand are kept."""
    from matplotlib.ticker import FixedLocator, MaxNLocator

    if isinstance(axis.get_major_locator(), FixedLocator):
        return
    low, high = axis.get_view_interval()
    # Magnified, a rounding error would look like a difference.
    spare = (_NARROWEST_RANGE * max(abs(low), abs(high)) - (high - low)) / 2
    if spare > 0:
        low, high = low - spare, high + spare
        (axis.axes.set_xlim if axis is axis.axes.xaxis else axis.axes.set_ylim)(low, high)
    for bins in range(6, 0, -1):
        locator = MaxNLocator(bins, steps=[1, 2, 5, 10], integer=is_whole)
        ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
        labels = tick_labels(ticks)
        step = (ticks[1] - ticks[0]) / (high - low) if len(ticks) > 1 else 1
        if max(map(text_width, labels), default=0) + 12 <= step * room:
            break
    axis.set_ticks(ticks, labels)


def tick_labels(ticks: Sequence[float]) -> list[str]:
    """Evenly spaced values in one unit: 0, 0.5M, 1.0M."""
    if len(ticks) < 2:
        return [f"{tick:,.6g}" for tick in ticks]
    largest, step = max(map(abs, ticks)), ticks[1] - ticks[0]
    ticks = [0.0 if abs(tick) < 1e-6 * step else tick for tick in ticks]
    if not 1e-4 <= largest < 1e15:
        return [f"{tick:.6g}" for tick in ticks]
    units = (
        unit
        for unit in _UNITS
        if largest >= max(unit[0], 1e4) and step >= unit[0] / 1e3 and largest < 1e3 * unit[0]
    )
    size, suffix = next(units, (1.0, ""))
    places = max(0, -math.floor(math.log10(step / size) + 1e-6))
    return [f"{tick / size:,.{places}f}{suffix}" if tick else "0" for tick in ticks]
