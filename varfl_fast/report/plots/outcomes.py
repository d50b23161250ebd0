"""What the runs of a study achieved, on fresh scenarios."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from varfl_fast.model.studies import Comparison, Frontier, Sweep, SweepCell
from varfl_fast.report.plots.figure_layout import (
    BLUE,
    COLOURS,
    INK,
    MOST_ROWS,
    ORANGE,
    WIDTH,
    Frame,
    Rows,
    evenly,
    loss_axis,
    require,
    selection,
)
from varfl_fast.report.plots.lettering import LITERAL, SIZE
from varfl_fast.report.words.formats import amount
from varfl_fast.report.words.phrases import (
    cell_name,
    money_view,
    swept_keys,
    swept_label,
    swept_name,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABEL_SPACING = 0.11


def spread_by_method(comparison: Comparison, *, width: float = WIDTH) -> Figure:
    """The objective of every run, by method, with each method's median."""
    methods = require(comparison.methods, "comparison", "holds no runs")
    names = [(m.method.upper(), f"median {amount(m.median)}") for m in methods]
    name = comparison.settings.measure.name
    rows = Rows(f"The {name} of each run, on fresh scenarios", names, width, thickness=26)
    for k, summary in enumerate(methods):
        values = [run.value for run in comparison.runs if run.method == summary.method]
        # Runs often end on the same plan, and their dots would hide each other.
        places = k + rows.thickness * np.linspace(-0.5, 0.5, len(values) + 2)[1:-1]
        rows.line(values, places, None, COLOURS[k], marker="o", linestyle="", alpha=0.7)
        across = [k - rows.thickness / 2, k + rows.thickness / 2]
        rows.line([summary.median] * 2, across, None if k else "Median", INK, linewidth=1.2)
    return rows.finish(loss_axis(name))


def var_by_value(sweep: Sweep, *, width: float = WIDTH) -> Figure:
    """The objective along the longest numeric axis, or as one row a run if no axis is numeric."""
    cells, keys = require(sweep.cells, "sweep", "holds no runs"), swept_keys(sweep)
    numeric = [key for key in keys if all(type(c.values[key]) in (int, float) for c in cells)]
    if not numeric:
        return _var_by_row(sweep, width)
    along = max(numeric, key=lambda key: len({cell.values[key] for cell in cells}))
    title = f"The least {swept_name(sweep)} found, with its 95% interval"
    frame, others = lines_along(sweep, along, title, width)
    is_whole = all(type(cell.values[along]) is int for cell in cells)
    return frame.finish(swept_label(sweep, along), loss_axis(swept_name(sweep)), others, is_whole)


def lines_along(
    sweep: Sweep, along: str, title: str, width: float, sign: int = 1, x_unit: float = 1
) -> tuple[Frame, str]:
    """A line for each value of the other keys, and what tells those lines apart."""
    others = [key for key in swept_keys(sweep) if key != along]
    lines: dict[str, list[SweepCell]] = {}
    for cell in sorted(sweep.cells, key=lambda cell: cell.values[along]):
        lines.setdefault(cell_name(cell, others), []).append(cell)
    shown = evenly(list(lines))
    frame = Frame(title + selection(len(shown), len(lines), "evenly spaced lines"), width)
    for k, name in enumerate(shown):
        x = [x_unit * float(cell.values[along]) for cell in lines[name]]
        results = [cell.result for cell in lines[name]]
        # Hollow markers of rising size keep lines that coincide visible.
        marker = {"marker": "o", "markersize": 5 + 2 * k, "markerfacecolor": "none"}
        frame.line(x, [sign * result.value for result in results], name, COLOURS[k], **marker)
        low, high = sign * np.array([r.value_interval or (r.value, r.value) for r in results]).T
        frame.axes.vlines(x, low, high, color=COLOURS[k], linewidth=1)
    return frame, swept_label(sweep, *others)


def trade_off(frontier: Frontier, *, width: float = WIDTH) -> Figure:
    """Each plan's average outcome against its risk. The plans are numbered from the safest."""
    points = require(frontier.points, "frontier", "holds no plans")
    sign, noun = money_view(points[0].expected_loss)
    figures = sign * np.array([(point.value, point.expected_loss) for point in points])
    sure, mean = figures.T
    measure = frontier.settings.measure
    frame = Frame(f"What a better average costs at the {measure.name}", width)
    frame.line(sure, mean, None, INK, marker="o", markersize=4, linewidth=1)
    for end, label, colour in ((0, f"Least {measure.name}", BLUE), (-1, "Best on average", ORANGE)):
        frame.line(
            sure[end], mean[end], label, colour, marker="o", markersize=9 + 2 * end, linestyle=""
        )
    scaled = figures / np.where(np.ptp(figures, axis=0) > 0, np.ptp(figures, axis=0), 1)
    labelled: list[int] = []
    for k in dict.fromkeys([0, len(points) - 1, *range(len(points))]):
        if all(np.abs(scaled[k] - scaled[other]).max() > _LABEL_SPACING for other in labelled):
            labelled.append(k)
            offset: dict[str, Any] = {"xytext": (5, 5), "textcoords": "offset points"}
            frame.axes.annotate(str(k + 1), figures[k], size=SIZE, color=INK, **offset, **LITERAL)
    frame.axes.margins(0.12)
    return frame.finish(measure.label(noun), f"Average {noun}")


def _var_by_row(sweep: Sweep, width: float) -> Figure:
    cells, keys = evenly(sweep.cells, 2 * MOST_ROWS), swept_keys(sweep)
    title = f"The least {swept_name(sweep)} found, by {', '.join(keys)}"
    names = [(cell_name(cell, keys), amount(cell.result.value)) for cell in cells]
    rows = Rows(title + selection(len(cells), len(sweep.cells), "evenly spaced"), names, width)
    for k, result in enumerate(cell.result for cell in cells):
        interval = result.value_interval or (result.value, result.value)
        rows.line(interval, [k, k], None if k else "95% interval", BLUE, linewidth=1)
        rows.line([result.value], [k], None, BLUE, marker="o")
    return rows.finish(loss_axis(swept_name(sweep)))
