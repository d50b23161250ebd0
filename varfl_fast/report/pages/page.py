"""A result or a study as one HTML file that needs no network and no script."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Result
from varfl_fast.model.stress import Stress
from varfl_fast.model.studies import Comparison, Explanation, Frontier, Sweep
from varfl_fast.model.version import __version__
from varfl_fast.report.blocks import Page
from varfl_fast.report.pages.result import result_page
from varfl_fast.report.pages.study import study_page
from varfl_fast.report.terminal.console import plain
from varfl_fast.report.words.reading import pointer, reading_section

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def render_report(
    instance: Instance, result: Result, explanation: Explanation | None, title: str
) -> str:
    """The report on one plan. An unfinished result gets no plots, so that it renders at once."""
    return _render(result_page(instance, result, explanation), result, title)


def render_study(study: Comparison | Sweep | Frontier | Stress, title: str) -> str:
    """The report on a comparison, a sweep, a frontier or a stress test."""
    return _render(study_page(study), study, title)


def _render(
    page: Page, outcome: Result | Comparison | Sweep | Frontier | Stress, title: str
) -> str:
    environment = Environment(
        loader=PackageLoader("varfl_fast.report.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: plain(value).plain if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["svg"] = _svg
    page = replace(
        page,
        sections=[*page.sections, reading_section(outcome.reading)],
        notes=[*page.notes, *pointer(outcome.reading)],
    )
    template = environment.get_template("page.html")
    return template.render(page=page, outcome=outcome, title=title, version=__version__)


def _svg(figure: Figure) -> Markup:
    from varfl_fast.report.plots.svg import inline_svg

    return Markup(inline_svg(figure))
