"""Joins the names in a table of lanes or observations to the sites and the clients."""

from collections.abc import Callable, Collection
from typing import Protocol

import numpy as np

from varfl_fast.files.tables.source import Source
from varfl_fast.model.arrays import Ints
from varfl_fast.model.checks.findings import counted, listing
from varfl_fast.sheets.coded import Coded
from varfl_fast.sheets.table import Table
from varfl_fast.sheets.totals import is_total_label

UNMATCHED = -1


class Names(Protocol):
    owner: str

    def find(self, name: str) -> int | None: ...

    def is_left_out(self, name: str) -> bool: ...

    def explain_unknown(self, name: str) -> str: ...


def join_names(
    source: Source,
    table: Table,
    texts: Coded[str | None],
    names: Names,
    locate: Callable[[int], str],
) -> Ints:
    """The index of each name, or UNMATCHED. All the unknown names make one problem."""
    findings = source.findings
    may_ignore = source.flag("ignore_unknown", False)
    found = {text: names.find(text) if text else None for text in texts.values}
    strangers = [text for text, index in found.items() if text and index is None]
    unknown = [t for t in strangers if not is_total_label(t) and not names.is_left_out(t)]
    if totals := [text for text in strangers if is_total_label(text)]:
        findings.note(f"{locate(texts.index(totals[0]))}: skipped the totals {listing(totals)}")
    if unknown and may_ignore:
        count = counted(len(unknown), f"unknown {names.owner}")
        findings.note(f"{table.label}: left out {count}: {listing(unknown)}")
    elif unknown:
        message = names.explain_unknown(unknown[0])
        if len(unknown) > 1:
            message = f"{len(unknown):,} names are unknown ({listing(unknown, 5)}): {message}"
        remedy = f"to leave out such names, set {source.section}.ignore_unknown = true"
        findings.fault(locate(texts.index(unknown[0])), f"{message} ({remedy})")
    indices = {text: UNMATCHED if index is None else index for text, index in found.items()}
    return texts.array(indices.__getitem__, np.int64)


def report_nameless(table: Table, rows: Collection[int], column: int, what: str = "name") -> None:
    if rows:
        remedy = f"type one, or {table.how_to_skip(min(rows))}"
        table.fault_cells([(row, column) for row in rows], f"has no {what}; {remedy}")
