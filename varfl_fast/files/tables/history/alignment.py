"""Lines up the tables of a history, so that one period is one outcome for all of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from varfl_fast.files.tables.history.observations import Observations
from varfl_fast.model.checks.findings import Findings, counted, listing, refusal


def aligned(tables: Sequence[tuple[str, Observations]], findings: Findings) -> list[Observations]:
    """Each table, given with its label, in the order of the first and with the same weights."""
    (first_label, first), *others = tables
    ordered = [first]
    for label, other in others:
        order = _order(first_label, first, label, other, findings)
        weights = None if other.weights is None else other.weights[order]
        ordered.append(replace(other, values=other.values[order], weights=weights))
    seen: dict[object, str] = {}
    shares = None
    for (label, _), table in zip(tables, ordered, strict=True):
        for k in [k for k, subject in enumerate(table.subjects) if subject in seen][:1]:
            subject = table.subjects[k]
            message = f"{seen[subject]} gives this {subject[0]} too; keep one, or say what each"
            raise refusal(table.locate(k), f'{message} table holds, as in quantity = "price"')
        seen |= dict.fromkeys(table.subjects, label)
        if table.weights is None:
            continue
        shares = table.weights if shares is None else shares
        if not np.allclose(table.weights / table.weights.sum(), shares / shares.sum()):
            raise refusal(label, "weighs the periods unlike an earlier table; weigh them once")
    return [replace(table, weights=shares) for table in ordered]


def _order(
    first_label: str, first: Observations, label: str, other: Observations, findings: Findings
) -> list[int]:
    ours, theirs = (_positions(table) for table in (first, other))
    if ours and theirs:
        if odd := [period for period in ours | theirs if (period in ours) != (period in theirs)]:
            message = f"only one of it and {first_label} has the periods {listing(odd, 4)}"
            raise refusal(label, f"{message}; give both the same periods, written alike")
        return [theirs[period] for period in ours]
    if len(other.values) != len(first.values):
        message = f"has {counted(len(other.values), 'period')}, but {first_label} has"
        raise refusal(label, f"{message} {len(first.values):,}; give both the same periods")
    findings.warn(
        f"{label} and {first_label} are matched row by row; to match them by name, give each a "
        "column headed period"
    )
    return list(range(len(first.values)))


def _positions(table: Observations) -> dict[str, int]:
    """The row of each period. Empty unless each has a label of its own."""
    rows = {" ".join(period.casefold().split()): k for k, period in enumerate(table.periods)}
    return rows if len(rows) == len(table.values) and "" not in rows else {}
