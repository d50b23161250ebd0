"""The labels that the plots and the pages share. All are plain text."""

from collections.abc import Sequence

from varfl_fast.model.studies import Sweep, SweepCell, WhatIf
from varfl_fast.report.wording import amount

PLAN_NAMES = ("This plan", "The other plan")


def money_view(expected_loss: float) -> tuple[int, str]:
    """The sign that turns a loss into what a planner would quote, and its name."""
    return (-1, "profit") if expected_loss < 0 else (1, "net cost")


def signed(change: float) -> str:
    return "+" * (change > 0) + amount(change)


def change_name(move: WhatIf) -> str:
    return f"{move.action.capitalize()} {move.site}" + " *" * (not move.allowed)


def swept_keys(sweep: Sweep) -> list[str]:
    return list(sweep.cells[0].values) if sweep.cells else []


def cell_name(cell: SweepCell, keys: Sequence[str]) -> str:
    """The cell's values for `keys`, as a config spells them."""
    values = (cell.values[key] for key in keys)
    return ", ".join(str(v).lower() if isinstance(v, bool | None) else str(v) for v in values)
