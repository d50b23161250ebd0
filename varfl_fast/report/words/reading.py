"""How the tables were read, in the words of `check` and of the report."""

from varfl_fast.model.reading import ColumnReading, Reading, TableReading
from varfl_fast.report.blocks import Section, Table, folded
from varfl_fast.report.words.formats import counted

HEADING = "How the input was read"
COLUMN_HEADINGS = ("Column", "Read as", "Unit", "Basis")
_LAYOUTS = {
    "rows": "a row for each",
    "columns": "a column for each",
    "pairs": "figures that repeat and count once",
    "orders": "rows that are added up",
    "list": "a list",
    "matrix": "a matrix",
}


def describe_table(table: TableReading) -> str:
    header = " and ".join(map(str, table.header_rows))
    kept = counted(table.rows_kept, "column" if _is_turned(table) else "row")
    shape = _LAYOUTS[table.layout]
    if table.layout == "pairs" and any(column.meaning == "product" for column in table.columns):
        shape = "a row for each product of each"
    text = (
        f"[{table.section}] {table.table}: {shape}, with the header in "
        f"row{'s' * (len(table.header_rows) > 1)} {header} and {kept} kept."
    )
    for rows in table.left_out:
        numbers = ", ".join(map(str, rows.first)) + ", ..." * (rows.count > len(rows.first))
        text += f" Left out {counted(rows.count, 'row')} ({numbers}): {rows.reason}."
    if others := [key for key in table.guessed if not key.startswith("columns.")]:
        text += f" Also guessed: {', '.join(others)}."
    return text


def column_row(column: ColumnReading) -> list[str]:
    heading = column.heading + f" ({column.count:,} columns)" * (column.count > 1)
    basis = "stated" if column.stated else "guessed"
    return [heading, column.meaning or "not used", column.unit or "-", basis]


def reading_section(reading: Reading | None) -> Section | None:
    if reading is None:
        return None
    paragraphs = [
        *(f"Warning: {warning}." for warning in reading.warnings),
        *map(describe_table, reading.tables),
        *(f"Places are from {credit}." for credit in reading.credits),
    ]
    rows = [
        [f"{table.section}: {heading}", *rest]
        for table in reading.tables
        for heading, *rest in map(column_row, table.columns)
    ]
    table = Table(COLUMN_HEADINGS, rows, folded(rows, "Each column")) if rows else None
    return Section(HEADING, paragraphs, table=table)


def pointer(reading: Reading | None) -> list[str]:
    """What the top of a page says of warnings that stand at its end."""
    if reading is None or not reading.warnings:
        return []
    return [f'The input drew {counted(len(reading.warnings), "warning")}: see "{HEADING}" below.']


def _is_turned(table: TableReading) -> bool:
    return table.layout == "columns" and not table.section.startswith("history")
