"""Writes a config again with every guess about its tables stated."""

import copy
from collections.abc import Mapping, Sequence
from textwrap import wrap
from typing import Any

_PREFACE = "Every guess is written out. Paths still start at the folder of the original config."


def pinned(document: Mapping[str, Any], guesses: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """`guesses` holds values by section and dotted key."""
    stated = copy.deepcopy(dict(document))
    for section, keys in guesses.items():
        table: Any = stated
        for part in section.split("."):
            # A lone [clients.join] counts as the first.
            table = table[int(part) - 1] if isinstance(table, list) else table.get(part, table)
        for key, value in keys.items():
            outer, _, inner = key.partition(".")
            if inner and not isinstance(table.get(outer), dict):
                table[outer] = {}
            (table[outer] if inner else table)[inner or outer] = value
    return stated


def as_toml(document: Mapping[str, Any], warnings: Sequence[str]) -> str:
    """Stating a guess ends its warning, so the warnings are kept as comments."""
    import tomli_w

    remarks = [_PREFACE, *(f"Warning before pinning: {warning}" for warning in warnings)]
    lines = (line for text in remarks for line in wrap(_printable(text), 96))
    text = "".join(f"# {line}\n" for line in lines) + "\n" + tomli_w.dumps(document)
    # Only quoted text and comments hold other characters, so escapes keep the meaning.
    return "".join(c if c.isascii() else _escape(c) for c in text)


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _escape(character: str) -> str:
    """The output survives any terminal's encoding."""
    code = ord(character)
    return f"\\u{code:04x}" if code < 0x10000 else f"\\U{code:08x}"
