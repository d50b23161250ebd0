"""How well clients are served, and what that costs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Result
from varfl_fast.model.studies import Sweep
from varfl_fast.model.words.lanes import COST, measure_name, with_unit
from varfl_fast.report.plots.figure_layout import BLUE, GREY, ORANGE, WIDTH, Frame, require
from varfl_fast.report.plots.outcomes import lines_along
from varfl_fast.report.words.phrases import PLAN_NAMES, service_key, swept_label
from varfl_fast.report.words.study_statements import swept_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def served_within(instance: Instance, result: Result, *, width: float = WIDTH) -> Figure:
    """The share of demand that is shipped over lanes of at most each distance, or else cost."""
    require(result.served_within, "result", "ships nothing, or does not say how far")
    unit = instance.lane_unit
    frame = Frame(f"Demand served within each {measure_name(unit)}", width)
    for plan, name, colour in zip((result, result.beside), PLAN_NAMES, (BLUE, ORANGE), strict=True):
        if plan and (points := plan.served_within):
            within = [0, *(point.within for point in points)]
            share = [0, *(100 * point.share for point in points)]
            label = name if result.beside else None
            frame.line(within, share, label, colour, drawstyle="steps-post")
    frame.axes.set_ylim(0, 102)
    frame.axes.set_xlim(left=0)
    axis = "Lane cost" if unit == COST else with_unit("Distance", unit)
    return frame.finish(axis, "Share of demand (%)")


def cost_of_service(sweep: Sweep, *, width: float = WIDTH) -> Figure:
    """The outcome against a swept service target, with the targets that no plan meets."""
    require(sweep.cells, "sweep", "holds no runs")
    key = require(service_key(sweep), "sweep", "varies no service target")
    (sign, name), unit = swept_figure(sweep), 1 if key.endswith("within") else 100
    frame, others = lines_along(sweep, key, "What each service target costs", width, sign, unit)
    for k, target in enumerate(sorted({cell.values[key] for cell in sweep.refused})):
        mark = frame.axes.axvline(unit * target, color=GREY, linestyle=":", linewidth=1.4)
        if k == 0:
            frame.key(mark, "No plan")
    return frame.finish(swept_label(sweep, key) + " (%)" * (unit > 1), name, others)
