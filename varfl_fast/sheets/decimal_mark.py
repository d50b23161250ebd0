"""Reads the texts of a table as numbers, under the decimal mark that they show together."""

import math
from collections.abc import Callable, Collection, Iterable

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.model.checks.findings import Findings, listing
from varfl_fast.sheets.cells import Flawed
from varfl_fast.sheets.numbers import read_number
from varfl_fast.sheets.plain_numbers import OTHER, WHOLE
from varfl_fast.sheets.sheet import Sheet

_MARK_NAMES = {".": "point", ",": "comma"}


def read_cells(
    addresses: Ints,
    meaning: Callable[[str], float | None],
    decimal: str | None,
    sheet: Sheet,
    findings: Findings,
) -> tuple[Floats, Bools, str | None, set[str]]:
    """Each cell's value, whether it is faulty, the decimal mark if settled, and currency signs.

    `meaning` gives the value, if it has one, of a text that is no number.
    """
    store = sheet.rows.store
    values, forms = store.plain_numbers(addresses)
    # The first plain number of each form is read in full, as evidence and for all of its form.
    present = [form for form in range(WHOLE, forms.max(initial=0) + 1) if form in forms]
    samples = {form: int(np.argmax(forms == form)) for form in present}
    presumed = {form: values[k] for form, k in samples.items()}
    forms[[*samples.values()]] = OTHER
    others = np.flatnonzero(forms == OTHER)
    cells = store.coded(addresses[others])
    texts = dict.fromkeys(cell for cell in cells.values if isinstance(cell, str))
    read, mark, currencies = read_texts(texts, decimal, sheet, findings)
    read |= {text: meaning(text.strip()) for text, value in read.items() if value is None}
    found = [
        read[c] if isinstance(c, str) else None if isinstance(c, Flawed) else c
        for c in cells.values
    ]
    faulty = np.zeros(len(values), dtype=np.bool_)
    values[others] = np.array(found, dtype=np.float64)[cells.codes]
    faulty[others] = np.array([value is None for value in found], dtype=np.bool_)[cells.codes]
    for form, k in samples.items():
        if faulty[k]:
            values[forms == form], faulty[forms == form] = np.nan, True
        elif values[k] != presumed[form]:
            # Its mark separates thousands.
            values[forms == form] = np.rint(1000 * values[forms == form])
    return values, faulty, mark if texts else None, currencies


def read_texts(
    texts: Collection[str], decimal: str | None, sheet: Sheet, findings: Findings
) -> tuple[dict[str, float | None], str | None, set[str]]:
    """The value of each text, the decimal mark if one is settled, and the currency signs.

    A value is NaN if its text is blank, and None if it is no number or could be two.
    """
    readings = {text: read_number(text) for text in texts if text.strip()}
    proofs = {shown: text for text in reversed(readings) if (shown := readings[text].evidence)}
    decimal = decimal or _by_evidence(proofs, readings, sheet.label, findings)
    # Programs that write decimal commas do not also separate fields with commas.
    trusts_points = sheet.delimiter == "," and "," not in proofs
    values: dict[str, float | None] = dict.fromkeys(texts, math.nan)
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
