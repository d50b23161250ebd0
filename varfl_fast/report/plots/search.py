"""How the best value of the objective fell while a search ran."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.results import Result, SearchStep
from varfl_fast.model.studies import Comparison, Sweep
from varfl_fast.report.plots.figure_layout import (
    BLUE,
    COLOURS,
    ORANGE,
    WIDTH,
    Frame,
    evenly,
    loss_axis,
    require,
    selection,
)
from varfl_fast.report.words.formats import amount
from varfl_fast.report.words.phrases import cell_name, swept_keys, swept_label, swept_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS = 400
# Searches often end level with each other, and solid lines would hide all but one.
_DASHES = dict(zip(COLOURS, ["-", "--", ":", "-."] * 2, strict=True))


def convergence(result: Result, *, width: float = WIDTH) -> Figure:
    """The best objective against the plans scored, with the final lower bound if there is one."""
    search = require(result.search, "result", "comes from no search")
    counts, (best,) = _curves([require(search.history, "result", "holds no search history")])
    name = result.settings.measure.name
    frame = Frame(f"The best {name} so far, on the search's scenarios", width)
    _draw(frame, counts, best, f"Best plan: {amount(search.value)}", BLUE)
    if search.lower_bound is not None:
        bound = frame.axes.axhline(search.lower_bound, color=ORANGE, linestyle="--", linewidth=1.2)
        frame.key(bound, f"Lower bound: {amount(search.lower_bound)}")
        frame.axes.update_datalim([(counts[-1], search.lower_bound)])
        frame.axes.autoscale_view()
    return _finish(frame, name)


def convergence_by_method(comparison: Comparison, *, width: float = WIDTH) -> Figure:
    """Each method's median best objective against the plans scored, and its range over seeds."""
    require(comparison.runs, "comparison", "holds no runs")
    name = comparison.settings.measure.name
    frame = Frame(f"The best {name} so far, on the search's scenarios: median and range", width)
    for summary, colour in zip(comparison.methods, COLOURS, strict=False):
        runs = [run.history for run in comparison.runs if run.method == summary.method]
        if not any(runs):
            continue
        counts, best = _curves([history for history in runs if history])
        band = counts, best.min(axis=0), best.max(axis=0)
        frame.axes.fill_between(*band, step="post", color=colour, alpha=0.14, linewidth=0)
        _draw(frame, counts, np.median(best, axis=0), summary.method.upper(), colour)
    return _finish(frame, name)


def convergence_by_value(sweep: Sweep, *, width: float = WIDTH) -> Figure:
    """The best objective against the plans scored, with one line for each point of the sweep."""
    cells, keys = evenly(require(sweep.cells, "sweep", "holds no runs")), swept_keys(sweep)
    title = f"The best {swept_name(sweep)} so far, on each search's scenarios"
    frame = Frame(title + selection(len(cells), len(sweep.cells), "evenly spaced"), width)
    for cell, colour in zip(cells, COLOURS, strict=False):
        if cell.result.search and cell.result.search.history:
            counts, (best,) = _curves([cell.result.search.history])
            _draw(frame, counts, best, cell_name(cell, keys), colour)
    return _finish(frame, swept_name(sweep), swept_label(sweep, *keys))


def _curves(histories: Sequence[Sequence[SearchStep]]) -> tuple[Floats, Floats]:
    """counts[k] and best[run, k], from when every run has a plan. A run that ended stays level."""
    steps = [np.array([(s.evaluations, s.value) for s in history]).T for history in histories]
    counts = np.unique(np.concatenate([count for count, _ in steps]))
    counts = np.array(evenly(counts[counts >= max(c[0] for c, _ in steps)].tolist(), _POINTS))
    return counts, np.array([var[np.searchsorted(c, counts, "right") - 1] for c, var in steps])


def _draw(frame: Frame, counts: Floats, best: Floats, label: str, colour: str) -> None:
    end = {"marker": "o", "markersize": 4, "markevery": [len(counts) - 1]}
    frame.line(counts, best, label, colour, drawstyle="steps-post", ls=_DASHES[colour], **end)


def _finish(frame: Frame, measure: str, legend_title: str = "") -> Figure:
    frame.axes.set_xlim(left=0)
    return frame.finish("Plans scored", loss_axis(measure), legend_title, whole_x=True)
