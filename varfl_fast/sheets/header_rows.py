"""Makes one row of headings from a header of two rows, such as `Demand` over `low` and `high`."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from varfl_fast.sheets.cells import Cell, Flawed, Row, cell_at, is_blank, label_text
from varfl_fast.sheets.numbers import is_number
from varfl_fast.sheets.sheet import HeaderScore, Sheet

_YEAR = re.compile(r"(19|20)\d\d")
_UNIT = re.compile(r"[A-Z]{3}|\W{1,3}|t|kg|km|mi|m[23²³]|units|pallets|ton(ne)?s|per .+|.+/.+")


def header_span(
    sheet: Sheet, index: int, score: HeaderScore, skipped: Collection[int], is_given: bool
) -> range:
    """The one or two rows of the header that holds row `index`.

    A row that the config gives is the whole header, unless a merged cell ties it to another.
    """
    spans = [
        range(top, top + 2)
        for top in (index, index - 1)
        if 0 <= top < len(sheet.rows) - 1
        and not {sheet.first_row + top, sheet.first_row + top + 1}.intersection(skipped)
    ]
    for span in spans:
        if _is_tied(sheet, span) and not all(map(is_blank, sheet.rows[span[1]])):
            return span
    for span in [] if is_given else spans:
        if (_heads_columns if span[1] == index else _has_subheadings)(sheet, span, score):
            return span
    return range(index, index + 1)


def join_header(sheet: Sheet, span: range, score: HeaderScore) -> Sheet:
    """The sheet with its whole header in the last row of `span`."""
    header = _joined(sheet, span, score) if len(span) > 1 else _spread(sheet, span[0])
    if header == list(sheet.rows[span[-1]]):
        return sheet
    return replace(sheet, rows=sheet.rows.with_row(span[-1], header))


def _is_tied(sheet: Sheet, span: range) -> bool:
    return any(span[0] in merge.rows and span[1] in merge.rows for merge in sheet.merges)


def _heads_columns(sheet: Sheet, span: range, score: HeaderScore) -> bool:
    """Whether the upper row adds to the headings below it, and so is no title."""
    top, bottom = (sheet.rows[k] for k in span)
    filled = _filled(top)
    if not filled:
        return False
    if len(filled) == 1:
        below = [k for row in sheet.rows[span[1] : span.stop + 1] for k in _filled(row)]
        if not below or filled[0] <= min(below):
            return False
    headings = map(label_text, _joined(sheet, span, score))
    repeated = _repeated(bottom)
    return any(
        heading != (own := label_text(cell_at(bottom, k)))
        and (score([heading]) or (own in repeated and score([own])))
        for k, heading in enumerate(headings)
    )


def _has_subheadings(sheet: Sheet, span: range, score: HeaderScore) -> bool:
    """Whether the lower row completes the headings above it, and so is no row of data."""
    top, bottom = (sheet.rows[k] for k in span)
    if not _filled(top) or not _filled(bottom):
        return False
    if any(is_number(cell) and not _YEAR.fullmatch(label_text(cell)) for cell in bottom):
        return False
    if score(_joined(sheet, span, score)) > score(top):
        return True
    repeated = _repeated(top) | {""}
    has_group = any(label_text(top[k]) in repeated for k in _filled(bottom) if k < len(top))
    return has_group and _filled(bottom)[0] > _filled(top)[0]


def _joined(sheet: Sheet, span: range, score: HeaderScore) -> list[Cell]:
    top, bottom = (sheet.rows[k] for k in span)
    width = max(len(top), len(bottom))
    above = [cell_at(top, k) for k in range(width)]
    for merge in sheet.merges:
        if span[0] in merge.rows:
            for k in merge.columns:
                if k == merge.columns.start or not is_blank(cell_at(bottom, k)):
                    above[k] = merge.value
    repeated = _repeated(bottom)
    header: list[Cell] = []
    # A text export keeps a group's heading only in the first of its columns.
    group = ""
    for k, cell in enumerate(above):
        upper, lower = label_text(cell), label_text(cell_at(bottom, k))
        if not lower:
            header.append(cell or cell_at(bottom, k))
            group = ""
            continue
        group = upper or group
        both = f"{group} {lower}".strip()
        if lower == group or isinstance(bottom[k], Flawed):
            header.append(bottom[k])
        elif score([both]) or lower in repeated:
            header.append(both)
        elif score([lower]):
            header.append(bottom[k])
        else:
            header.append(f"{upper} ({lower})" if upper and _UNIT.fullmatch(lower) else both)
    return header


def _spread(sheet: Sheet, index: int) -> list[Cell]:
    """One header row, with a merged heading over each of its columns that has numbers."""
    header = list(sheet.rows[index])
    for merge in sheet.merges:
        if index in merge.rows:
            for k in merge.columns:
                below = (cell_at(row, k) for row in sheet.rows[index + 1 :])
                if k == merge.columns.start or any(map(is_number, below)):
                    header[k] = merge.value
    return header


def _filled(row: Row) -> list[int]:
    return [k for k, cell in enumerate(row) if not is_blank(cell)]


def _repeated(row: Row) -> set[str]:
    return {text for text, count in Counter(map(label_text, row)).items() if text and count > 1}
