"""Reads a few named columns of any table file, for small inputs such as a plan."""

import math
import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from varfl_fast.files.network.roster import NO_LIMIT
from varfl_fast.files.tables.headings import Headings, name_headings, only_columns
from varfl_fast.files.tables.source import Source
from varfl_fast.model.checks.findings import Findings


@dataclass(frozen=True)
class Record:
    """One row. An empty cell, or a column that the file lacks, gives "" or None."""

    place: str
    texts: dict[str, str]
    numbers: dict[str, float | None]


def _no_limit(text: str) -> float | None:
    return math.inf if text.casefold() in NO_LIMIT else None


def read_records(
    path: str | os.PathLike[str],
    texts: Sequence[str],
    numbers: Sequence[str] = (),
    required: Collection[str] = (),
    sheet: str | None = None,
) -> list[Record]:
    """The rows of a CSV file or workbook, however it was saved. Other columns are ignored."""
    findings = Findings()
    aliases = {"client": name_headings("client"), "assigned_to": name_headings("site")}
    headings = Headings({name: aliases.get(name, ()) for name in (*texts, *numbers)}, {})
    source = Source("", {"file": os.fspath(path)} | ({"sheet": sheet} if sheet else {}), findings)
    table = source.open(headings.score, f"name the columns {', '.join(headings.fields)}")
    columns = only_columns(table, headings.candidates(table.header))
    if missing := [name for name in required if name not in columns]:
        raise headings.missing(table, missing)
    words = {name: table.texts(columns[name]) for name in texts if name in columns}
    numeric = [name for name in numbers if name in columns]
    values = table.numbers([columns[name] for name in numeric], _no_limit).values.tolist()
    findings.raise_problems()
    return [
        Record(
            table.place(row),
            dict.fromkeys(texts, "") | {name: words[name][row] or "" for name in words},
            dict.fromkeys(numbers)
            | {n: v for n, v in zip(numeric, values[row], strict=True) if not math.isnan(v)},
        )
        for row in range(table.height)
    ]
