"""Surveys the sheets of an .xls file: BIFF8 records inside a compound file."""

import struct
from collections.abc import Iterator, Sequence

from varfl_fast.sheets.cells import ERROR_CELL, UNCALCULATED_CELL
from varfl_fast.sheets.workbooks.marks import (
    BUILT_IN_FORMATS,
    PLACEHOLDER,
    Mark,
    Survey,
    format_mark,
)

_FORMULA, _END, _PASSWORD, _SHEET, _NUMBER_RUN, _STYLE = 0x06, 0x0A, 0x2F, 0x85, 0xBD, 0xE0
_STRINGS, _DIMENSIONS, _BOOLEAN_OR_ERROR, _FORMAT = 0xFC, 0x200, 0x205, 0x41E
_START, _AUTHOR, _NOT_CALCULATED, _ENGINE = 0x809, 0x5C, 0x5E, 0x1C1
_SINGLE_CELLS = (_FORMULA, _BOOLEAN_OR_ERROR, 0xD6, 0xFD, 0x203, 0x204, 0x27E)
# The kinds of a formula's result, where it is no number.
_ERROR, _EMPTY_TEXT = 2, 3
_LAST_SECTOR = 0xFFFFFFFA
_SMALL_SECTOR_BYTES = 64


def survey_xls(data: bytes) -> list[Survey]:
    """One survey for each sheet, in the workbook's order."""
    stream = _workbook_stream(data)
    codes, formats, offsets, kinds = dict(BUILT_IN_FORMATS), [], [], set()
    for kind, body in _records(stream, 0):
        kinds.add(kind)
        if kind == _PASSWORD:
            raise ValueError("it has a password")
        if kind == _SHEET:
            offsets.append(struct.unpack_from("<I", body)[0])
        elif kind == _STYLE:
            formats.append(struct.unpack_from("<H", body, 2)[0])
        elif kind == _FORMAT:
            encoding = "utf-16-le" if body[4] & 1 else "latin-1"
            codes[struct.unpack_from("<H", body)[0]] = body[5:].decode(encoding, "replace")
        elif kind == _STRINGS and struct.unpack_from("<I", body, 4)[0] > len(stream):
            raise ValueError("it claims more text than it holds")
    styles = {index: format_mark(codes.get(number, "")) for index, number in enumerate(formats)}
    # A spreadsheet records who saved the file and what calculated it. Other writers omit one.
    is_calculated = kinds >= {_AUTHOR, _ENGINE}
    return [_survey_sheet(stream, offset, styles, is_calculated) for offset in offsets]


def _survey_sheet(
    stream: bytes, offset: int, styles: dict[int, Mark | None], is_calculated: bool
) -> Survey:
    survey, formulas, is_stale = Survey(), [], False
    for kind, body in _records(stream, offset):
        if kind in _SINGLE_CELLS:
            row, column, style = struct.unpack_from("<3H", body)
            survey.record(row, column, _fault(kind, body) or styles.get(style))
            if kind == _FORMULA:
                formulas.append(body)
        elif kind == _NOT_CALCULATED:
            is_stale = True
        elif kind == _NUMBER_RUN:
            row, first = struct.unpack_from("<2H", body)
            for column, (style, _) in enumerate(struct.iter_unpack("<HI", body[4:-2]), first):
                survey.record(row, column, styles.get(style))
        elif kind == _DIMENSIONS:
            top, bottom, left, right = struct.unpack_from("<2I2H", body)
            if bottom > 65_536 or right > 257 or top > bottom > 0 or left > right > 0:
                raise ValueError("a sheet's size is impossible")
    if is_stale or not is_calculated:
        _mark_stand_ins(survey, formulas, is_stale)
    return survey


def _mark_stand_ins(survey: Survey, formulas: Sequence[bytes], is_stale: bool) -> None:
    """A writer that does not calculate stores "" for every formula, or 0 and a request to do so."""
    has_results = any(_result_kind(body) != _EMPTY_TEXT for body in formulas)
    for body in formulas:
        row, column, _, value, asks_to_calculate = struct.unpack_from("<3HdH", body)
        if not has_results:
            survey.record(row, column, UNCALCULATED_CELL)
        elif value == 0 and (is_stale or asks_to_calculate & 3):
            survey.record(row, column, PLACEHOLDER)


def _fault(kind: int, body: bytes) -> Mark | None:
    if kind == _BOOLEAN_OR_ERROR and body[7]:
        return ERROR_CELL
    return ERROR_CELL if kind == _FORMULA and _result_kind(body) == _ERROR else None


def _result_kind(formula: bytes) -> int | None:
    return formula[6] if formula[12:14] == b"\xff\xff" else None


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """The records of one part, without the charts inside it, whose data look like cells."""
    depth = 0
    while True:
        kind, length = struct.unpack_from("<2H", stream, offset)
        depth += (kind == _START) - (kind == _END)
        if kind == _END and depth <= 0:
            return
        if depth <= 1:
            yield kind, stream[offset + 4 : offset + 4 + length]
        offset += 4 + length


def _workbook_stream(data: bytes) -> bytes:
    size = 1 << struct.unpack_from("<H", data, 30)[0]
    header = struct.unpack_from("<9I", data, 40)
    directory, small_below, small_table, more_tables = header[2], header[4], header[5], header[7]
    if size not in (512, 4096) or max(header[k] for k in (0, 1, 6, 8)) > len(data) // size:
        raise ValueError("its header is damaged")
    sectors = [data[start : start + size] for start in range(size, len(data), size)]
    table_sectors = list(_integers(data[76:512]))
    while more_tables < _LAST_SECTOR:
        *entries, more_tables = _integers(sectors[more_tables])
        table_sectors += entries
        if len(table_sectors) > len(sectors) + size:
            raise ValueError("its sectors form a loop")
    table = _integers(b"".join(sectors[k] for k in table_sectors if k < _LAST_SECTOR))
    listing = _chain(sectors, table, directory)
    streams = {
        name.decode("utf-16-le", "replace").partition("\0")[0].lower(): (first, length)
        for name, first, length in struct.iter_unpack("<64s52x2I4x", listing)
    }
    if "workbook" not in streams:
        raise ValueError("it has a password, is older than Excel 97, or is another kind of file")
    first, length = streams["workbook"]
    if length > len(data):
        raise ValueError("it is cut short")
    if length < small_below:
        store = _chain(sectors, table, struct.unpack_from("<I", listing, 116)[0])
        table = _integers(_chain(sectors, table, small_table))
        step = _SMALL_SECTOR_BYTES
        sectors = [store[start : start + step] for start in range(0, len(store), step)]
    return _chain(sectors, table, first)[:length]


def _chain(sectors: Sequence[bytes], table: Sequence[int], index: int) -> bytes:
    parts: list[bytes] = []
    while index < _LAST_SECTOR:
        if len(parts) > len(sectors):
            raise ValueError("its sectors form a loop")
        parts.append(sectors[index])
        index = table[index]
    return b"".join(parts)


def _integers(data: bytes) -> tuple[int, ...]:
    return struct.unpack(f"<{len(data) // 4}I", data)
