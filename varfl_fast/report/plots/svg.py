"""Draws a figure as compact inline SVG with real text.

matplotlib's own SVG needs global rcParams for real text and for repeatable ids, and it warns of
every glyph that its font lacks although the browser will have it.
"""

import math
from html import escape
from typing import Any

from matplotlib.backend_bases import FigureCanvasBase, RendererBase
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.path import Path

from varfl_fast.report.plots.lettering import text_width

_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
# Text is anchored as it is aligned, in case the browser's font is narrower.
_ANCHORS = {"left": ("start", 0.0), "center": ("middle", 0.5), "right": ("end", 1.0)}


def inline_svg(figure: Figure) -> str:
    """Takes the figure over. Nothing is clipped, so its data must lie within its axes."""
    figure.set_dpi(72)
    renderer = _Canvas(figure).get_renderer()
    figure.draw(renderer)
    width, height = renderer.get_canvas_width_height()
    label = escape(figure.get_suptitle().replace("\n", " "))
    opening = f'<svg viewBox="0 0 {width:.0f} {height:.0f}" role="img" aria-label="{label}">'
    return "\n".join([opening, *renderer.elements, "</svg>"])


class _Renderer(RendererBase):
    def __init__(self, width: float, height: float) -> None:
        super().__init__()
        self._width, self._height = width, height
        self.elements: list[str] = []

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._width, self._height

    def get_text_width_height_descent(
        self, s: str, prop: Any, ismath: Any
    ) -> tuple[float, float, float]:
        size = prop.get_size_in_points()
        return text_width(s, size), size, 0.22 * size

    def draw_path(self, gc: Any, path: Path, transform: Any, rgbFace: Any = None) -> None:
        steps = []
        for points, code in path.iter_segments(transform, simplify=False):
            pairs = (f"{x:.1f} {self._height - y:.1f}" for x, y in points.reshape(-1, 2))
            steps.append("Z" if code == Path.CLOSEPOLY else _COMMANDS[code] + " ".join(pairs))
        if not steps:
            return
        style = f'fill="{"none" if rgbFace is None else _colour(gc, rgbFace)}"'
        if gc.get_linewidth():
            style += (
                f' stroke="{_colour(gc, gc.get_rgb())}" stroke-width="{gc.get_linewidth():.2g}"'
            )
        if (dashes := gc.get_dashes()[1]) is not None:
            style += f' stroke-dasharray="{" ".join(f"{dash:.2g}" for dash in dashes)}"'
        self.elements.append(f'<path d="{"".join(steps)}" {style}/>')

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        size = prop.get_size_in_points()
        anchor, share = _ANCHORS[mtext.get_horizontalalignment() if mtext else "left"]
        along, turn = share * text_width(s, size), math.radians(angle)
        x, y = x + along * math.cos(turn), y - along * math.sin(turn)
        place = f"translate({x:.1f} {y:.1f})" + (f" rotate({-angle:g})" if angle else "")
        style = f'font-size="{size:g}" text-anchor="{anchor}" fill="{_colour(gc, gc.get_rgb())}"'
        self.elements.append(f'<text transform="{place}" {style}>{escape(s)}</text>')


class _Canvas(FigureCanvasBase):
    """Makes the layout measure text as the renderer does."""

    def get_renderer(self) -> _Renderer:
        width, height = 72 * self.figure.get_size_inches()
        return _Renderer(width, height)


def _colour(gc: Any, colour: Any) -> str:
    alpha = gc.get_alpha() if gc.get_forced_alpha() or len(colour) < 4 else colour[3]
    return to_hex((colour[0], colour[1], colour[2], alpha), keep_alpha=alpha < 1)
