"""Parses a TOML file, and words its syntax errors for someone who has not read the spec."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from varfl_fast.model.checks.findings import Findings, refusal
from varfl_fast.sheets.text import decode, looks_garbled, read_bytes

_POSITION = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)$")
_REMEDIES = (
    (r"[\u2018\u2019\u201c\u201d\u201e]", 'replace the curly quotes with straight ones (")'),
    (r"[\u2013\u2212]", "replace the long dash with a plain minus (-)"),
    (r"[\xa0\u2000-\u200b\u202f\u3000]", "replace the non-breaking space with a plain one"),
    (r'"[^"]*\\', "write a path with / in place of \\"),
    (r"=\s*-?\d+([, ]\d+)+(\.\d+)?\s*(#|$)", "write numbers as 1234.5, with no separators"),
    (r"=\s*-?[\d.]+\s*%", "write the number without the percent sign"),
    (r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\s*(#|$)", "write true or false"),
    (r"[=\[,]\s*-?\.\d", "write a digit before the decimal point, as in 0.9"),
    (r"=\s*[^\W\d]", "put text in quotes"),
    (r"^\s*[\w.]+\s*:", "write key = value"),
    (r"^\s*```", "remove this code fence"),
    (r"=\s*$", "give the key a value"),
    (r"^\s*(;|//)", "start a comment with #"),
)


def read_toml(path: Path, findings: Findings) -> dict[str, Any]:
    label = findings.source
    text = decode(read_bytes(path, label), label)
    try:
        document = tomllib.loads(text.content)
    except tomllib.TOMLDecodeError as error:
        raise refusal(*_explain(str(error), text.content, label)) from None
    except (RecursionError, ValueError):
        raise refusal(label, "holds a number too long or a list too deep; shorten it") from None
    if text.encoding != "utf-8":
        findings.note(f"{label}: read as {text.encoding}")
    if text.assumed and (accented := [word for word in _texts(document) if not word.isascii()]):
        word = next(filter(looks_garbled, accented), accented[0])
        message = f"is not UTF-8, and as Windows-1252 it gives {word!r:.60}"
        if looks_garbled(word):
            raise refusal(label, f"{message}; save the file as UTF-8")
        findings.warn(f"{label} {message}; if that is wrong, save the file as UTF-8")
    return document


def _explain(error: str, content: str, label: str) -> tuple[str, str]:
    reason = _POSITION.sub("", error)
    reason = reason[:1].lower() + reason[1:]
    position = _POSITION.search(error)
    if not position or not position[1]:
        return label, f"is not valid TOML ({reason} at its end); close each bracket and quote"
    line = content.split("\n")[int(position[1]) - 1]
    start = max(0, int(position[2]) - 60)
    remedy = next(
        (remedy for pattern, remedy in _REMEDIES if re.search(pattern, line[start : start + 200])),
        "check the brackets, commas and quotes here and on the line above",
    )
    if "overwrite" in reason or "twice" in reason:
        remedy = "give each key once, and start each site with [[site]], each client [[client]]"
    shown = line[start : start + 80].strip()
    place = f"{label}, line {position[1]}, column {position[2]}"
    return place, f"{shown!r} is not valid TOML ({reason}); {remedy}"


def _texts(document: dict[str, Any]) -> Iterator[str]:
    pending: list[Any] = [document]
    while pending:
        value = pending.pop()
        if isinstance(value, str):
            yield value
        elif isinstance(value, dict):
            pending += [*value, *value.values()]
        elif isinstance(value, list):
            pending += value
