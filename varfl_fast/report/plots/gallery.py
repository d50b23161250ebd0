"""The plots that belong to each kind of study."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

from varfl_fast.model.stress import Stress
from varfl_fast.model.studies import Comparison, Frontier, Sweep
from varfl_fast.report.plots.figure_layout import WIDTH
from varfl_fast.report.plots.lettering import drawable
from varfl_fast.report.plots.operations import capacity_by_site, named_plans
from varfl_fast.report.plots.outcomes import spread_by_method, trade_off, var_by_value
from varfl_fast.report.plots.risk import regret_by_case
from varfl_fast.report.plots.search import convergence_by_method, convergence_by_value
from varfl_fast.report.plots.service import cost_of_service
from varfl_fast.report.words.phrases import service_key

if TYPE_CHECKING:
    from collections.abc import Callable

    from matplotlib.figure import Figure

_PLOTS: dict[str, tuple[Callable[..., Figure], ...]] = {
    "compare": (convergence_by_method, spread_by_method),
    "sweep": (var_by_value, convergence_by_value),
    "frontier": (trade_off,),
    "stress": (regret_by_case,),
}


def study_figures(study: Comparison | Sweep | Frontier | Stress, width: float) -> dict[str, Figure]:
    """By the name of the plot. An unfinished study gets none, so that Ctrl-C ends at once."""
    _, plans = named_plans(study)
    if not study.finished or not plans:
        return {}
    plots = list(_PLOTS[study.study])
    if isinstance(study, Sweep) and service_key(study):
        plots[0] = cost_of_service
    if any(plan for _, plan in plans):
        plots.append(capacity_by_site)
    return {plot.__name__: plot(study, width=width) for plot in plots}


def study_images(study: Comparison | Sweep | Frontier | Stress) -> dict[str, bytes]:
    """A finished study's plots as PNG files, by file name."""
    return {f"{name}.png": _png(figure) for name, figure in study_figures(study, WIDTH).items()}


def _png(figure: Figure) -> bytes:
    for text in figure.axes[0].texts:
        text.set_text(drawable(text.get_text()))
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=150, metadata={"Software": None})
    return image.getvalue()
