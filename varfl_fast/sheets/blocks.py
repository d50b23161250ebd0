"""Cuts a table out of its sheet: by a range of cells, or from among tables side by side."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from varfl_fast.model.checks.findings import refusal
from varfl_fast.sheets.cells import Row, cell_at, folded, is_blank, is_filled, label_text
from varfl_fast.sheets.numbers import is_number
from varfl_fast.sheets.sheet import (
    ENOUGH_NAMES,
    HEADER_SEARCH_ROWS,
    HeaderScore,
    Merge,
    Sheet,
    best_header,
    column_index,
    column_letters,
)

_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,8})?:([A-Z]{1,3})([1-9]\d{0,8})?")
_NAME_HEADING = re.compile(
    r"name|(site|client|customer|facility|warehouse|depot|supplier|store)s?(name|id)?"
)
# Sites and clients both have these, so they do not tell whose table it is.
_SHARED_HEADING = re.compile(r"id|x|y|lat|latitude|lon|long|lng|longitude")


def parse_range(text: str, height: int) -> tuple[range, range] | None:
    """The rows and columns, from 0, of "A1:C201", "A5:C" or "A:C". None if it is no range."""
    parts = _RANGE.fullmatch(re.sub(r"[$ ]", "", text).upper())
    if not parts:
        return None
    first = int(parts[2] or 1)
    rows = range(first - 1, int(parts[4] or max(height, first)))
    columns = range(column_index(parts[1]), column_index(parts[3]) + 1)
    return (rows, columns) if rows and columns else None


def crop(sheet: Sheet, rows: range, columns: range) -> Sheet:
    """A block of the sheet. A merged cell that reaches into it keeps its value."""
    whole = sheet.rows[rows.start : rows.stop]
    cells = whole.between(columns.start, columns.stop)
    merges = []
    for merge in sheet.merges:
        down, across = _within(merge.rows, rows), _within(merge.columns, columns)
        if down and across:
            merges.append(Merge(down, across, merge.value))
            row = list(cells[down.start])
            row[across.start] = merge.value
            cells = cells.with_row(down.start, row)
    uncut = sheet.rows.lengths if sheet.row_lengths is None else sheet.row_lengths
    return replace(
        sheet,
        rows=cells,
        merges=merges,
        first_row=sheet.first_row + rows.start,
        first_column=sheet.first_column + columns.start,
        row_lengths=uncut[rows.start : rows.stop],
    )


def choose_block(
    sheet: Sheet, header: range, score: HeaderScore, section: str
) -> tuple[Sheet, str | None]:
    """The table that fits `score` and its range, if the sheet has several side by side."""
    tables = _tables(sheet, header, score)
    if len(tables) < 2:
        return sheet, None
    blocks = [crop(sheet, range(len(sheet.rows)), columns) for columns in tables]
    fits = [_fit(block, score) for block in blocks]
    fitting = [k for k, fit in enumerate(fits) if fit >= min(max(fits), ENOUGH_NAMES)]
    if len(fitting) > 1:
        fitting = [k for k in fitting if _has_title(blocks[k], section, score)] or fitting
    if len(fitting) > 1:
        first, *others = (f'"{_letters(sheet, tables[k])}"' for k in fitting)
        remedy = f"choose one with {section}.range = {first} or {' or '.join(others[:5])}"
        message = f"has tables side by side; {remedy if section else 'keep only the one to read'}"
        raise refusal(sheet.label, message)
    area = _letters(sheet, tables[fitting[0]])
    place = f"the table in the columns {area} of {len(tables)} side by side"
    return replace(blocks[fitting[0]], description=f"{sheet.description}, {place}"), area


def has_blocks(sheet: Sheet, score: HeaderScore) -> bool:
    """Whether the sheet has tables side by side."""
    index = best_header(sheet.rows, score)[1]
    return index >= 0 and len(_tables(sheet, range(index, index + 1), score)) > 1


@dataclass(frozen=True)
class _Strip:
    """Columns between two empty ones: the known headings, and the rows that are filled."""

    columns: range
    known: set[str]
    rows: set[int]
    has_numbers: bool
    has_labels: bool
    has_names: bool

    def is_apart_from(self, left: "_Strip") -> bool:
        """An empty column may be a mere spacer, so a new table needs a sign of its own."""
        if len(self.columns) < 2:
            return False
        if self.known & left.known or (self.has_names and self.has_numbers and left.has_numbers):
            return True
        is_unrelated = bool(self.rows - left.rows) and bool(left.known)
        is_unknown = self.rows != left.rows and not (self.known and left.known)
        return self.has_labels and (is_unrelated or is_unknown)


def _tables(sheet: Sheet, header: range, score: HeaderScore) -> list[range]:
    body = sheet.rows[header[-1] :]
    width, top = body.width, body[0]
    if not (gaps := [k for k in range(width) if is_blank(cell_at(top, k))]):
        return []
    # The first rows rule out most, so that few columns are searched to their ends.
    for part in (body[:HEADER_SEARCH_ROWS], body):
        if gaps:
            filled = np.bincount(part.between(gaps[0], gaps[-1] + 1).filled_cells()[1], None, width)
            gaps = [k for k in gaps if not filled[k - gaps[0]]]
    spans = [range(a + 1, b) for a, b in pairwise([-1, *gaps, width]) if b > a + 1]
    if len(spans) < 2:
        return []
    tables = [_strip(sheet, header[0], spans[0], score)]
    for strip in (_strip(sheet, header[0], columns, score) for columns in spans[1:]):
        last = tables[-1]
        if strip.is_apart_from(last):
            tables.append(strip)
        else:
            columns = range(last.columns.start, strip.columns.stop)
            known, rows = last.known | strip.known, last.rows | strip.rows
            tables[-1] = replace(last, columns=columns, known=known, rows=rows)
    return [table.columns for table in tables]


def _strip(sheet: Sheet, header: int, columns: range, score: HeaderScore) -> _Strip:
    cells = sheet.rows.between(columns.start, columns.stop)
    filled = (header + np.flatnonzero(cells[header:].are_filled())).tolist()
    own = _own_header(cells, score)
    if score(cells[own]) < ENOUGH_NAMES:
        own = next((k for k in filled if sum(not is_blank(c) for c in cells[k]) > 1), filled[0])
    body = list(cells[np.array([k for k in filled if k > own][:200], np.int64)])
    labels = Counter(label_text(row[0]) for row in body)
    is_named = _NAME_HEADING.fullmatch(folded(label_text(cells[own][0]))) is not None
    return _Strip(
        columns,
        known={folded(text) for text in map(label_text, cells[own]) if text and score([text])},
        rows=set(filled),
        has_numbers=any(is_number(cell) for row in body for cell in row),
        has_labels=is_named or any(text and not is_number(text) for text in labels),
        has_names=is_named and len(labels) == len(body),
    )


def _own_header(rows: Sequence[Row], score: HeaderScore) -> int:
    """In a table of something else, a row of data with known names may outscore its header."""
    best = top = best_header(rows, score)[1]
    while top > 0 and (any(map(is_number, rows[top])) or not is_filled(rows[top])):
        top -= 1
    above, own = (sum(not is_blank(cell) for cell in rows[k]) for k in (top, best))
    return top if above >= own else best


def _fit(block: Sheet, score: HeaderScore) -> float:
    header = block.rows[_own_header(block.rows, score)]
    return score([c for c in header if not _SHARED_HEADING.fullmatch(folded(label_text(c)))])


def _has_title(block: Sheet, section: str, score: HeaderScore) -> bool:
    above = block.rows[: _own_header(block.rows, score)]
    return any(folded(label_text(cell)) == section for row in above for cell in row if section)


def _letters(sheet: Sheet, columns: Sequence[int]) -> str:
    return ":".join(column_letters(sheet.first_column + columns[k]) for k in (0, -1))


def _within(inner: range, outer: range) -> range:
    start = outer.start
    return range(max(inner.start, start) - start, min(inner.stop, outer.stop) - start)
