"""Names each unused column that could change the answer, so that none is dropped in silence."""

from collections.abc import Sequence

from varfl_fast.files.tables.column_kinds import holds_numbers, kind_of, rules_out
from varfl_fast.files.tables.layout import Layout
from varfl_fast.files.tables.repeats import how_to_keep
from varfl_fast.files.tables.source import IGNORE_KEY
from varfl_fast.files.tables.vocabulary import words
from varfl_fast.model.checks.findings import counted, listing, toml_value
from varfl_fast.sheets.flags import read_flag
from varfl_fast.sheets.table import Table

_MOST_NAMED = 40
_MOST_HINTS = 6
_TELLS_APART = ("status", "scenario", "currency", "unit", "mode", "product", "year", "period")
# Under these headings a no takes a row out of the study.
_POSITIVE = "active enabled allowed approved available include included use used valid open status"


def report_unused(layouts: Sequence[Layout]) -> list[int]:
    """One warning for a table, which these `layouts` share. Returns its unused columns."""
    asking = next((each for each in layouts if IGNORE_KEY in each.source.options), layouts[-1])
    source, table = asking.source, asking.table
    used = set[int]().union(*(layout.used for layout in layouts))
    unused = [column for column in range(table.width) if column not in used]
    if headed := [table.header[column] for column in unused if table.header[column]]:
        table.findings.note(f"{table.label}: ignored the columns {listing(headed, 12)}")
    if any(layout.source.options.get(IGNORE_KEY) is True for layout in layouts):
        return unused
    listed = set[int]().union(*(layout.table.ignored for layout in layouts))
    hints = {column: hint for layout in layouts for column, hint in layout.hints.items()}
    # The rows of a tableau are its sites or clients, and only their own `where` drops them.
    of_rows = next((each for each in layouts if each.kind == "rows"), asking)
    numeric, doubts = [], {}
    for column in [column for column in unused if column not in listed]:
        kind = kind_of(table, column)
        doubt = _doubt(of_rows, column, kind)
        if doubt or column in hints:
            doubts[column] = hints.get(column, doubt)
        if not doubt and kind != "address" and holds_numbers(table, column):
            numeric.append(column)
    parts = list(doubts.values())[:_MOST_HINTS]
    if others := list(doubts)[_MOST_HINTS:]:
        parts.append(f"did not use {listing(map(table.title, others), _MOST_NAMED)} either")
    if numeric:
        names = listing(map(table.title, numeric), _MOST_NAMED)
        parts.insert(0, f"did not use {counted(len(numeric), 'column')} of numbers, {names}")
    if parts:
        headings = [table.title(column) for column in sorted({*listed, *numeric, *doubts})]
        value = toml_value(headings) if len(headings) <= 4 or doubts else "true"
        remedy = f"to dismiss this, set {source.section}.{IGNORE_KEY} = {value}"
        table.findings.warn(f"{table.label}: {'; '.join(parts)}; {remedy}")
    return unused


def _doubt(layout: Layout, column: int, kind: str) -> str:
    """Why a column of flags or labels may matter, with the key that would heed it."""
    table, title = layout.table, layout.table.title(column)
    filled, section = list(filter(None, table.distinct(column))), layout.source.section
    if kind == "flag" and table.header[column] and _may_exclude(table, column):
        remedy = f"to keep only the rows with a {'no' if rules_out(title) else 'yes'}, "
        remedy += how_to_keep(layout, column, "")
        if section.startswith("sites") and not rules_out(title):
            remedy += (
                ", or if it says which sites may or must open, name it in "
                f"{section}.columns.may_open or {section}.columns.must_open"
            )
        return f"{title!r} holds yes or no, and is ignored; {remedy}"
    is_out = kind == "status" and any(map(rules_out, filled))
    if not (is_out or (kind in _TELLS_APART and len({text.casefold() for text in filled}) > 1)):
        return ""
    ignored = f"{title!r} ({listing(filled, 3)}) is ignored"
    if kind in ("currency", "unit"):
        return f"{ignored}, so nothing is converted; convert the figures in the table"
    keep = how_to_keep(layout, column, filled[0])
    if kind == "product" and section.startswith("clients"):
        keep += f", or to plan by product, set {section}.columns.product = {toml_value(title)}"
    return f"{ignored}, so every row is read; to keep some rows only, {keep}"


def _may_exclude(table: Table, column: int) -> bool:
    """A flag that is alike in all rows matters only if it rules them all out."""
    flags = {bool(read_flag(text)) for text in table.distinct(column)}
    if flags == {False}:
        return not set(words(table.header[column])).isdisjoint(_POSITIVE.split())
    return len(flags) > 1 or rules_out(table.header[column])
