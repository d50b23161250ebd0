"""Accounts for every column of every table, once all of them have been read."""

from collections.abc import Iterator, Sequence

import numpy as np

from varfl_fast.files.tables.accounts.unit_checks import (
    column_units,
    compare_units,
    measured_columns,
)
from varfl_fast.files.tables.accounts.unused import report_unused
from varfl_fast.files.tables.layout import Layout
from varfl_fast.files.tables.source import IGNORE_KEY
from varfl_fast.model.checks.findings import Findings
from varfl_fast.model.reading import ColumnReading, RowsLeftOut, TableReading

_ROWS_SHOWN = 8


def account_for(layouts: Sequence[Layout], findings: Findings) -> None:
    """Warn of what may be misread, and add each table's record to the findings."""
    sharing: dict[object, list[Layout]] = {}
    for layout in layouts:
        sharing.setdefault(layout.table.identity, []).append(layout)
        if named := _named(layout):
            findings.note(f"{layout.table.label}: read {named}")
    unused = {identity: report_unused(group) for identity, group in sharing.items()}
    compare_units(layouts, findings)
    for layout in layouts:
        table, source = layout.table, layout.source
        idle = unused[table.identity]
        # A table that several sections read has its unused columns listed once.
        group = sharing[table.identity]
        idle = [k for k in idle if any(table.distinct(k))] if layout is group[-1] else []
        ignored = set[int]().union(*(each.table.ignored for each in group))
        is_dismissed = any(each.source.options.get(IGNORE_KEY) is True for each in group)
        unread = {*idle, *layout.spare}.difference(layout.columns.values())
        if not is_dismissed and unread - ignored:
            titles = [table.title(column) for column in sorted(unread | table.ignored)]
            findings.guessed(source.section, IGNORE_KEY, titles)
        columns = dict(_used_columns(layout))
        for column in idle:
            is_stated = is_dismissed or column in ignored
            reading = ColumnReading(heading=table.title(column), meaning=None, stated=is_stated)
            columns[column, ""] = reading
        findings.tables.append(_record(layout, [columns[key] for key in sorted(columns)]))


def _named(layout: Layout) -> str:
    if layout.block:
        return ""
    pairs = sorted(layout.columns, key=layout.columns.__getitem__)
    titles = ((name, layout.table.title(layout.columns[name])) for name in pairs)
    return ", ".join(name if title == name else f"{name} from {title!r}" for name, title in titles)


def _used_columns(layout: Layout) -> Iterator[tuple[tuple[int, str], ColumnReading]]:
    """Each reading with a key that sorts it by its column."""
    table, block = layout.table, layout.block
    for name, column in measured_columns(layout):
        unit = ", ".join(column_units(layout, name, column).values())
        if block and name == layout.block_meaning:
            heading = " ... ".join(dict.fromkeys(table.title(k) for k in (block[0], block[-1])))
            stated, count, column = "layout" in layout.source.options, len(block), block[0]
        else:
            heading, stated, count = table.title(column), name in layout.stated, 1
        reading = ColumnReading(
            heading=heading, meaning=name, unit=unit, stated=stated, count=count
        )
        yield (table.parts.get(column, [column])[0], name), reading
    for meaning, columns in (("where", table.filters), ("repeats another", layout.spare)):
        for column in set(columns).difference(layout.columns.values()):
            stated = meaning == "where"
            reading = ColumnReading(heading=table.title(column), meaning=meaning, stated=stated)
            yield (column, meaning), reading


def _record(layout: Layout, columns: Sequence[ColumnReading]) -> TableReading:
    table, section = layout.table, layout.source.section
    left_out = [
        RowsLeftOut(reason=reason, count=len(numbers), first=tuple(numbers[:_ROWS_SHOWN]))
        for reason, numbers in table.left_out.items()
    ]
    aside = [number for numbers in table.left_out.values() for number in numbers]
    return TableReading(
        section=section,
        table=table.label,
        layout=layout.kind,
        header_rows=table.header_numbers,
        rows_kept=table.height - int(np.isin(table.row_numbers, aside).sum()),
        left_out=tuple(left_out),
        columns=tuple(columns),
        guessed=tuple(key for key in table.findings.guesses.get(section, ()) if key != "guess"),
    )
