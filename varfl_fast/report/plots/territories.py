"""Shades each site's territory on the map."""

from collections.abc import Sequence

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.report.plots.figure_layout import GREY, Frame

# In points. It rounds the corners, and gives an area even to points in a line.
_MARGIN = 7.0
_ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False)
_OPACITY = 0.14


def draw_territories(frame: Frame, areas: Sequence[tuple[Floats, str]]) -> None:
    """Each area is its points and its colour."""
    if not areas:
        return
    from matplotlib.patches import Polygon
    from scipy.spatial import ConvexHull

    ring = _MARGIN * np.c_[np.cos(_ANGLES), np.sin(_ANGLES)]
    for points, colour in areas:
        around = (points[:, None] + ring).reshape(-1, 2)
        outline = around[ConvexHull(around).vertices]
        frame.axes.add_artist(Polygon(outline, fc=colour, lw=0, alpha=_OPACITY, zorder=1.5))
    frame.key(frame.axes.scatter([], [], 90, marker="h", fc=GREY, lw=0, alpha=0.3), "Territory")
