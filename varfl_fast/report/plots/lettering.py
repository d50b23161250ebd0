"""Measures text and fits it to a width. All lengths are in points."""

import functools
import unicodedata
from typing import Any

from varfl_fast.report.terminal.console import plain

FONT, SIZE = "DejaVu Sans", 10.0
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False, "family": FONT}


def text_width(text: str, size: float = SIZE) -> float:
    # A browser draws what the font lacks in another one, at up to a full em.
    ems = (_advance(c) or (0.0 if unicodedata.combining(c) else 1.0) for c in text)
    return size * sum(ems)


def shortened(text: str, room: float, size: float = SIZE) -> str:
    """Cut from the middle, since long names often differ only at their ends."""
    text = plain(text).plain
    if text_width(text, size) <= room:
        return text
    for kept in range(min(len(text), int(room)) // 2, 0, -1):
        if text_width(short := f"{text[:kept]}…{text[-kept:]}", size) <= room:
            return short
    return "…"


def wrapped(text: str, room: float, size: float = SIZE) -> str:
    lines: list[str] = []
    for word in text.split(" "):
        if lines and text_width(f"{lines[-1]} {word}", size) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(shortened(word, room, size))
    return "\n".join(lines)


def drawable(text: str) -> str:
    """For pixels, where no other font can step in."""
    return "".join(c if c == "\n" or _advance(c) is not None else "\ufffd" for c in text)


@functools.lru_cache(maxsize=4096)
def _advance(character: str) -> float | None:
    """The width in ems, or None if the font has no such glyph."""
    from matplotlib.font_manager import findfont, get_font

    font = get_font(findfont(FONT))
    if not font.get_char_index(ord(character)):
        return None
    font.set_size(100, 72)
    return font.load_char(ord(character)).linearHoriAdvance / 65536 / 100
