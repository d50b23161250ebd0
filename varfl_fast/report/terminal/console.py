"""Prints users' text as text: no markup, no emoji codes and no control sequences."""

import unicodedata
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

# Off a terminal, rows stay whole for the programs that read them.
_UNLIMITED_WIDTH = 10_000
_DIRECTION_MARKS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def open_console(stream: TextIO, is_captured: bool = False) -> Console:
    """`is_captured` says that the caller collects the text, and writes it to `stream` itself."""
    make = partial(Console, file=stream, markup=False, emoji=False, highlight=False)
    console = make()
    if is_captured and console.legacy_windows:
        # Such a console takes styles by system calls, and would show escape codes as text.
        console = make(color_system=None)
    if not console.is_terminal:
        console.width = _UNLIMITED_WIDTH
    return console


def plain(text: str, style: str = "") -> Text:
    """Control characters are shown as escapes, so that a name cannot drive the terminal."""
    shown = (
        ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") or c in _DIRECTION_MARKS else c
        for c in text
    )
    return Text("".join(shown), style)


def say(console: Console, text: str = "", style: str = "") -> None:
    console.print(plain(text, style))


def show_table(console: Console, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A heading that starts with ">" is right-aligned."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in headings:
        justify = heading.startswith(">")
        table.add_column(
            plain(heading.lstrip(">")), justify="right" if justify else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(plain, row))
    console.print()
    console.print(table)
    console.print()
