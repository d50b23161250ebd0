"""Where the money goes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING

from varfl_fast.model.results import Result
from varfl_fast.report.plots.figure_layout import BLUE, INK, ORANGE, WIDTH, Rows, require
from varfl_fast.report.words import accounts
from varfl_fast.report.words.formats import amount
from varfl_fast.report.words.phrases import signed, view_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def breakdown(result: Result, *, width: float = WIDTH) -> Figure:
    """The average revenue and each cost, as steps to the total."""
    *parts, total = require(accounts.lines(result), "result", "has no breakdown")
    sign, noun = view_of(result)
    names = [(line.name, amount(line.mean)) for line in (*parts, total)]
    rows = Rows(f"What makes up the average {noun}", names, width)
    _waterfall(rows, [part.mean for part in parts], sign)
    return rows.finish("Running total")


def bridge(result: Result, *, width: float = WIDTH) -> Figure:
    """From the average of `result.beside` to that of the result, part by part."""
    other = require(result.beside, "result", "has no plan beside it")
    lines = accounts.bridge(result, other)
    steps = require(lines[1:-1], "result", "has the same breakdown as the plan beside it")
    (sign, noun), first, last = view_of(result, other), lines[0].mean, lines[-1].mean
    names = [(step.name, signed(step.mean)) for step in steps]
    title = f"From the other plan's average {noun}, {amount(first)}, to this one's, {amount(last)}"
    rows = Rows(title, [*names, ("In all", signed(last - first))], width)
    _waterfall(rows, [step.mean for step in steps], sign)
    return rows.finish(f"Change in {noun} (blue is better)")


def _waterfall(rows: Rows, steps: Sequence[float], sign: int) -> None:
    """Each bar starts where the last one ended, and the total starts at 0."""
    *starts, total = accumulate(steps, initial=0.0)
    colours = [ORANGE if sign * step > 0 else BLUE for step in steps]
    places, height = range(len(steps) + 1), 0.85 * rows.thickness
    rows.axes.use_sticky_edges = False
    rows.axes.margins(x=0.01)
    rows.axes.barh(places, [*steps, total], height, [*starts, 0], color=[*colours, INK], lw=0)
