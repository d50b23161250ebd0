"""Gives a merged cell's value to the cells that it covers."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from varfl_fast.sheets.cells import Cell, cell_at, is_blank, is_filled
from varfl_fast.sheets.grid import Grid
from varfl_fast.sheets.numbers import is_number
from varfl_fast.sheets.sheet import Merge, Sheet, check_cell_count


def collect_merges(
    rows: list[list[Cell]], areas: Iterable[tuple[range, range]], label: str
) -> list[Merge]:
    """The merged cells that hold a value. What a spreadsheet kept hidden under them is erased."""
    width = max(map(len, rows), default=0)
    merges = [
        Merge(
            range(down.start, min(down.stop, len(rows))),
            range(across.start, min(across.stop, width)),
            cell_at(rows[down.start], across.start),
        )
        for down, across in areas
        if down and across and down.start < len(rows) and across.start < width
    ]
    check_cell_count(sum(len(merge.rows) * len(merge.columns) for merge in merges), label)
    for merge in merges:
        for row in merge.rows:
            rows[row] += [""] * (merge.columns.stop - len(rows[row]))
            rows[row][merge.columns.start : merge.columns.stop] = [""] * len(merge.columns)
        rows[merge.rows.start][merge.columns.start] = merge.value
    return [merge for merge in merges if not is_blank(merge.value)]


def fill_merges(sheet: Sheet, header: int) -> tuple[Sheet, list[int]]:
    """The sheet with its merged cells filled in below `header`, and the rows that are titles.

    A merge that only makes a row taller or a column wider adds no row and no column.
    """
    if not sheet.merges:
        return sheet, []
    given = list(sheet.rows)
    rows = [list(row) for row in given]
    headed = [k for k, cell in enumerate(rows[header]) if not is_blank(cell)]
    has_heading, titles = set(headed), []
    for merge in sheet.merges:
        if merge.rows.start <= header:
            continue
        columns = [k for k in merge.columns if k in has_heading] or [merge.columns.start]
        if len(columns) > 1 and _is_title(given[merge.rows.start], merge, headed[0]):
            titles.append(merge.rows.start)
            rows[merge.rows.start] = []
            continue
        for row in merge.rows:
            if rows[row] and is_filled(given[row]):
                for column in columns:
                    rows[row][column] = merge.value
    return replace(sheet, rows=Grid.of(rows), merges=()), titles


def _is_title(row: Sequence[Cell], merge: Merge, first_column: int) -> bool:
    is_alone = sum(not is_blank(cell) for cell in row) == 1
    return is_alone and merge.columns.start <= first_column and not is_number(merge.value)
