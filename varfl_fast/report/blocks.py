"""The parts that a page is made of. All text is plain; the template escapes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from varfl_fast.model.results import Result
from varfl_fast.model.studies import FrontierPoint
from varfl_fast.report.words.formats import amount

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In inches. Scaled to a phone, the text of a narrow figure is still about 12 px high.
NARROW, WIDE = 4.2, 9.0
_DIGITS_ON_A_PHONE, _MOST_OPEN_ROWS = 27, 16


@dataclass(frozen=True)
class Table:
    """A heading that starts with ">" is right-aligned. The first cell of a row names it."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    folded_under: str = ""
    has_total: bool = False

    @property
    def is_crowded(self) -> bool:
        """Whether its figures are too wide to stand side by side on a phone."""
        columns = [k for k, heading in enumerate(self.headings) if heading.startswith(">")]
        widths = (max([7, *(len(row[k]) for row in self.rows)]) for k in columns)
        return sum(widths) > _DIGITS_ON_A_PHONE


@dataclass(frozen=True)
class Section:
    """`wide_figure` replaces `figure` on a large screen. Empty paragraphs are left out."""

    heading: str
    paragraphs: Sequence[str]
    figure: Figure | None = None
    wide_figure: Figure | None = None
    table: Table | None = None


@dataclass(frozen=True)
class Page:
    """`lead` is the answer, `tiles` are (label, figure) pairs, and `sections` may hold gaps."""

    lead: Sequence[str]
    sections: Sequence[Section | None]
    tiles: Sequence[tuple[str, str]] = ()
    notes: Sequence[str] = ()


def folded(rows: Sequence[object], label: str) -> str:
    """What a table is folded under, if it is too long to stand open."""
    return label if len(rows) > _MOST_OPEN_ROWS else ""


def loss_headings(has_cvar: bool, mean: str = "Expected loss") -> list[str]:
    return [">VaR", *[">CVaR"] * has_cvar, f">{mean}", ">Investment"]


def loss_cells(scored: Result | FrontierPoint, has_cvar: bool) -> list[str]:
    return cells(scored.var, *[scored.cvar] * has_cvar, scored.expected_loss, scored.investment)


def cells(*values: float | None) -> list[str]:
    return ["-" if value is None else amount(value) for value in values]
