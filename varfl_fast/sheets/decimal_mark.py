"""Reads the texts of a table as numbers, under the decimal mark that they show together."""

import math
from collections.abc import Collection, Iterable
from itertools import filterfalse

from varfl_fast.model.checks.findings import Findings, listing
from varfl_fast.sheets.numbers import read_number, read_plain_numbers
from varfl_fast.sheets.sheet import Sheet

_MARK_NAMES = {".": "point", ",": "comma"}


def read_texts(
    texts: Collection[str], decimal: str | None, sheet: Sheet, findings: Findings
) -> tuple[dict[str, float | None], str | None, set[str]]:
    """The value of each text, the decimal mark if one is settled, and the currency signs.

    A value is NaN if its text is blank, and None if it is no number or could be two.
    """
    values: dict[str, float | None] = {}
    for mark in decimal or ".,":
        plain = read_plain_numbers(filterfalse(values.__contains__, texts), mark)
        # The first with a mark is read in full below, as the evidence for that mark.
        plain.pop(next((text for text in plain if mark in text), ""), None)
        values.update(plain)
    others = list(filterfalse(values.__contains__, texts))
    readings = {text: read_number(text) for text in others if text.strip()}
    proofs = {shown: text for text in reversed(readings) if (shown := readings[text].evidence)}
    decimal = decimal or _by_evidence(proofs, readings, sheet.label, findings)
    # Programs that write decimal commas do not also separate fields with commas.
    trusts_points = sheet.delimiter == "," and "," not in proofs
    values.update(dict.fromkeys(others, math.nan))
    for text, reading in readings.items():
        values[text] = reading.value(
            decimal or ("." if trusts_points and "," not in text else None)
        )
    if len(currencies := {reading.currency for reading in readings.values()} - {""}) > 1:
        mixed = listing(sorted(currencies))
        findings.warn(f"{sheet.label} mixes the currencies {mixed}; none is converted")
    return values, decimal or ("." if trusts_points else None), currencies


def _by_evidence(
    proofs: dict[str, str], texts: Iterable[str], label: str, findings: Findings
) -> str | None:
    """`proofs` holds, for each decimal mark, a text that is a number only under it."""
    if len(proofs) > 1:
        findings.warn(
            f"{label} has both decimal points ({proofs['.']!r}) and decimal commas "
            f"({proofs[',']!r}); each was read as it stands"
        )
    elif proofs:
        [(mark, proof)] = proofs.items()
        if mark == "," or any("," in text for text in texts):
            findings.note(f"{label}: decimal {_MARK_NAMES[mark]}, as {proof!r} shows")
        return mark
    return None
