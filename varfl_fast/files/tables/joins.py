"""Joins the names in a table of lanes to the sites and the clients."""

from collections.abc import Callable, Sequence

import numpy as np

from varfl_fast.files.findings import counted, listing
from varfl_fast.files.parts import NameIndex
from varfl_fast.files.tables.source import Source
from varfl_fast.files.tables.table import Table
from varfl_fast.files.tables.totals import is_total_label
from varfl_fast.model.arrays import Ints

UNMATCHED = -1


def join_names(
    source: Source,
    table: Table,
    texts: Sequence[str | None],
    names: NameIndex,
    locate: Callable[[int], str],
) -> Ints:
    """The index of each name, or UNMATCHED. An unknown name is reported once, where it is first."""
    findings, kind = source.findings, (table.label, names.owner)
    may_ignore = source.flag("ignore_unknown", False)
    found = {text: names.find(text) if text else None for text in dict.fromkeys(texts)}
    unknown = [text for text, index in found.items() if text and index is None]
    for text in unknown:
        if is_total_label(text):
            findings.note(f"{locate(texts.index(text))}: skipped {text!r}, which holds totals")
        elif not may_ignore and findings.has_room(kind):
            remedy = f"to leave out such lanes, set {source.section}.ignore_unknown = true"
            message = f"{names.explain_unknown(text)} ({remedy})"
            findings.fault(locate(texts.index(text)), message, kind)
        elif not may_ignore:
            findings.count_unlisted()
    if may_ignore and unknown:
        count = counted(len(unknown), f"unknown {names.owner}")
        findings.note(f"{table.label}: ignored the lanes of {count}: {listing(unknown)}")
    indices = {text: UNMATCHED if index is None else index for text, index in found.items()}
    return np.array([indices[text] for text in texts], dtype=np.int64)
