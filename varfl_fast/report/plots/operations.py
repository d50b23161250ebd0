"""How much is built, used and left unserved."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from varfl_fast.model.results import ClientResult, Result
from varfl_fast.model.stress import Stress
from varfl_fast.model.studies import Comparison, Frontier, Sweep
from varfl_fast.report.plots.figure_layout import (
    BACKDROP,
    BLUE,
    COLOURS,
    INK,
    MOST_ROWS,
    ORANGE,
    PALE,
    WIDTH,
    Rows,
    evenly,
    require,
    selection,
)
from varfl_fast.report.words.formats import amount
from varfl_fast.report.words.phrases import cell_name, swept_keys, swept_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DIAMONDS: dict[str, Any] = {
    "marker": "D",
    "markersize": 5,
    "markeredgecolor": "white",
    "linestyle": "",
}


def capacity_use(result: Result, *, width: float = WIDTH) -> Figure:
    """Each open site's capacity, its mean use, and its use in the scenarios at the VaR."""
    used = [site for site in result.sites if site.open and site.mean_use is not None]
    require(used, "result", "is unfinished or opens no site")
    sites = sorted(used, key=lambda site: -site.capacity)[:MOST_ROWS]
    names = [(s.label, f"{amount(s.mean_use or 0)} of {amount(s.capacity)}") for s in sites]
    rows = Rows("Mean use of each site's capacity" + selection(len(sites), len(used)), names, width)
    rows.bars([site.capacity for site in sites], "Capacity", PALE)
    rows.bars([site.mean_use or 0 for site in sites], "Mean use", BLUE)
    at_var = [site.use_at_var or 0 for site in sites]
    rows.line(at_var, range(len(sites)), "At the VaR", INK, **_DIAMONDS)
    return rows.finish("Units of space" if result.products else "Units of goods")


def unmet_demand(result: Result, *, width: float = WIDTH) -> Figure:
    """The clients with the most demand left unmet on average, and how much is at the VaR."""
    short = require(clients_left_short(result), "result", "has no unmet demand")
    clients = short[:MOST_ROWS]
    names = [(c.name, f"{amount(c.mean_unmet)} of {amount(c.mean_demand)}") for c in clients]
    rows = Rows("Mean unmet demand" + selection(len(clients), len(short)), names, width)
    rows.bars([client.mean_demand for client in clients], "Demand", PALE)
    rows.bars([client.mean_unmet for client in clients], "Unmet", ORANGE)
    rows.line([c.unmet for c in clients], range(len(clients)), "Unmet at the VaR", INK, **_DIAMONDS)
    return rows.finish("Units of goods")


def clients_left_short(result: Result) -> list[ClientResult]:
    return sorted((c for c in result.clients if c.mean_unmet > 0), key=lambda c: -c.mean_unmet)


def capacity_by_site(
    study: Comparison | Sweep | Frontier | Stress, *, width: float = WIDTH
) -> Figure:
    """Each site's capacity in each plan of a study."""
    legend_title, every_plan = named_plans(study)
    opened = {name: None for _, plan in every_plan for name in plan}
    require(opened, "study", "opens no site")
    plans = evenly(every_plan)
    sizes = {name: [plan.get(name, 0.0) for _, plan in plans] for name in opened}
    sites = sorted(sizes, key=lambda name: -sum(sizes[name]))[:MOST_ROWS]
    names = [
        (s, f"open in {sum(s in p for _, p in every_plan)} of {len(every_plan)}") for s in sites
    ]
    title = "Capacity by site" + selection(len(sites), len(sizes))
    title += ", in each plan" + selection(len(plans), len(every_plan), "evenly spaced")
    rows = Rows(title, names, width, thickness=max(9, 4.5 * len(plans)))
    for k in range(len(sites)):
        track = k - rows.thickness / 2, k + rows.thickness / 2
        rows.axes.axhspan(*track, color=BACKDROP, linewidth=0)
    for k, (label, _) in enumerate(plans):
        rows.bars([sizes[site][k] for site in sites], label, COLOURS[k], k, len(plans))
    return rows.finish("Capacity (no bar: the site is closed)", legend_title=legend_title)


def named_plans(
    study: Comparison | Sweep | Frontier | Stress,
) -> tuple[str, list[tuple[str, dict[str, float]]]]:
    """What tells the study's plans apart, and each plan under its name."""
    if isinstance(study, Comparison):
        return "Best plan of", [(m.method.upper(), m.best_plan) for m in study.methods]
    if isinstance(study, Stress):
        return "Best plan for", [(c.name, c.best.plan) for c in study.all_cases if c.best]
    if isinstance(study, Sweep):
        keys = swept_keys(study)
        return swept_label(study, *keys), [
            (cell_name(cell, keys), cell.result.plan) for cell in study.cells
        ]
    return "Plan", [(str(k), point.plan) for k, point in enumerate(study.points, 1)]
