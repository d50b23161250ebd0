"""Finds rows of totals, so that none is read as a site, a client or an observation."""

import re
from collections.abc import Sequence

import numpy as np

from varfl_fast.sheets.cells import cell_text
from varfl_fast.sheets.table import Numbers, Table

_WORDS = (
    r"(grand |sub-? ?)?totals?|sum|average|mean|total général|totale|totaal|totalt|summe|gesamt"
    r"|gesamtergebnis|suma|razem|итого|всего|合计|总计|合計|합계"
)
_LABEL = re.compile(rf"({_WORDS}) ?:?|.+ (sub)?total|total \(.*\)", re.IGNORECASE)


def is_total_label(text: str) -> bool:
    return _LABEL.fullmatch(text) is not None


def total_rows(table: Table, label_columns: Sequence[int], numbers: Numbers) -> set[int]:
    """The rows to leave out. One that is labelled as a total but is no sum is a problem."""
    labels: dict[int, str] = {}
    for texts in (table.cells(column).map(cell_text) for column in label_columns):
        labels |= {row: texts[row] for row in texts.rows(is_total_label)}
    last = table.height - 1
    others = np.delete(numbers.values[:last], [row for row in labels if row != last], axis=0)
    with np.errstate(invalid="ignore", over="ignore"):
        sums = np.nansum(others, axis=0)
        is_sum = np.isclose(numbers.values[last], sums, rtol=1e-3, atol=0) & (sums != 0)
    is_sum &= np.isfinite(sums)
    for row, label in labels.items():
        if row == last and is_sum.any():
            table.findings.note(f"{table.place(row)}: skipped {label!r}, a row of totals")
        else:
            message = (
                f"{label!r} looks like a row of totals; {table.how_to_skip(row)}, "
                f"or if it is data, set {table.section}.detect_totals = false"
            )
            table.fault(row, None, message)
    is_unfilled = np.isnan(numbers.values[last]) | (sums == 0)
    if last not in labels and len(others) > 2 and is_sum.any() and (is_sum | is_unfilled).all():
        table.findings.warn(
            f"{table.place(last)} equals the sum of the rows above, yet was read as data; "
            f"if it holds totals, {table.how_to_skip(last)}"
        )
    table.set_aside(labels, "totals")
    return set(labels)
