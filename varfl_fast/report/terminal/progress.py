"""Progress on standard error: a bar on a terminal, and a row now and then in a log."""

import time
from typing import Any, Self

from rich.console import Console

from varfl_fast.model.results import Progress
from varfl_fast.report.terminal.console import say
from varfl_fast.report.words.formats import amount, percent

_LABELS = {
    "swarm": "Searching",
    "polish": "Polishing",
    "bound": "Bounding",
    "refine": "Refining",
    "validate": "Validating",
    "cells": "Running",
}
_SECONDS_BETWEEN_ROWS = 2.0


class ProgressDisplay:
    """A callback for any job. Use it as a context manager."""

    def __init__(self, console: Console, measure: str = "VaR", began: float | None = None) -> None:
        self._console, self._measure, self._bar = console, measure, None
        self._began = self._last_row = time.monotonic() if began is None else began
        self._last: Progress | None = None
        if console.is_terminal:
            self._bar = _new_bar(console)
            self._task = self._bar.add_task("Starting", total=1.0, figures="")

    def __enter__(self) -> Self:
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def __call__(self, progress: Progress) -> None:
        last, self._last = self._last, progress
        if self._bar:
            label, figures = _LABELS[progress.phase], _figures(progress, self._measure)
            self._bar.update(
                self._task, description=label, completed=progress.fraction, figures=figures
            )
        elif not last or last.phase != progress.phase:
            self._show_row()
        else:
            self.tick()

    def tick(self) -> None:
        """Repeat the latest row if one is due. A bar has a clock of its own."""
        if not self._bar and time.monotonic() - self._last_row > _SECONDS_BETWEEN_ROWS:
            self._show_row()

    def _show_row(self) -> None:
        self._last_row, progress = time.monotonic(), self._last
        label, share, figures = "Starting", "", ""
        if progress:
            label, figures = _LABELS[progress.phase], _figures(progress, self._measure)
            # A short phase gets only its first row, where "0%" would read as no progress.
            share = f"{progress.fraction:.0%}" if progress.fraction >= 0.01 else ""
        row = f"{self._last_row - self._began:6.1f} s  {label:<10} {share:>4}  {figures}"
        say(self._console, row.rstrip())


def _figures(progress: Progress, measure: str) -> str:
    if progress.value is None:
        is_searching = progress.evaluations and progress.phase in ("swarm", "polish", "bound")
        return "no plan meets the targets yet" if is_searching else ""
    figures = f"best {measure} {amount(progress.value)}"
    if progress.lower_bound is not None and progress.gap is not None:
        figures += f"  bound {amount(progress.lower_bound)}  gap {percent(progress.gap)}"
    return figures


def _new_bar(console: Console) -> Any:
    from rich import progress

    columns = (
        progress.TextColumn("{task.description:<10}"),
        progress.BarColumn(bar_width=16),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[figures]}"),
    )
    return progress.Progress(
        *columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False
    )
