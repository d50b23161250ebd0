"""Splits CSV and TSV text into cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from varfl_fast.model.checks.findings import refusal
from varfl_fast.sheets.grid import Grid
from varfl_fast.sheets.sheet import (
    HEADER_SEARCH_ROWS,
    HeaderScore,
    Sheet,
    best_header,
    check_cell_count,
)
from varfl_fast.sheets.splitting import split_cells
from varfl_fast.sheets.store import Store
from varfl_fast.sheets.text import Text

_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_DECLARATION = re.compile(r'"?sep=(.)"?[,; \t]*\n', re.IGNORECASE)
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def read_delimited(text: Text, label: str, delimiter: str | None, score: HeaderScore) -> Sheet:
    content = text.content
    if _MARKUP.match(content):
        message = "is a web page or XML, not a table; open it in a spreadsheet and save it as .xlsx"
        raise refusal(label, message)
    if "```" in content:
        content = _CODE_FENCE.sub("", content)
    if declared := _DECLARATION.match(content):
        delimiter = delimiter or (declared[1] if declared[1] in _NAMES else None)
        content = content[declared.end() - 1 :]
    delimiter = delimiter or _find_delimiter(content[: 1 << 21], score)
    check_cell_count(content.count(delimiter) + content.count("\n"), label)
    if '" ' in content:
        # A space after a closing quote is harmless, but the strict reader refuses it.
        field = rf'(?m)((?:^|{re.escape(delimiter)}) *"[^"\n]*") +(?={re.escape(delimiter)}|$)'
        content = re.sub(field, r"\1", content)
    description = f"{text.encoding}, separated by {_NAMES.get(delimiter, repr(delimiter))}"
    return Sheet(
        label,
        split_rows(content, delimiter, label),
        description,
        delimiter=delimiter,
        encoding=text.encoding,
        code_page_assumed=text.assumed,
    )


def split_rows(content: str, delimiter: str, label: str) -> Grid:
    if found := split_cells(content, delimiter):
        return Grid(Store(found[0]), *found[1:])
    rows: list[tuple[str, ...]] = []
    try:
        stream = io.StringIO(content)
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True)
        # The garbage collector stops visiting tuples of text, but never lists.
        rows.extend(map(tuple, reader))
    except csv.Error as error:
        message = f'cannot be split into cells ({error}); close each quote, and double a " in text'
        raise refusal(f"{label}, row {len(rows) + 1}", message) from None
    return Grid.of(rows)


def _find_delimiter(top: str, score: HeaderScore) -> str:
    # Those that do not occur all fit alike.
    absent = [candidate for candidate in _NAMES if candidate not in top]
    candidates = [candidate for candidate in _NAMES if candidate not in absent[1:]]
    return max(candidates, key=lambda candidate: _fit(top, candidate, score))


def _fit(content: str, delimiter: str, score: HeaderScore) -> tuple[int, int]:
    """How well a delimiter explains the top of the file: by its header, then by even rows."""
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(islice(filter(None, reader), HEADER_SEARCH_ROWS))
    except csv.Error:
        return 0, 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    # A score under 1 is a mere guess, which even rows outweigh.
    return int(best_header(rows, score)[0]), max(widths.values(), default=0)
