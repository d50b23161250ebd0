"""How the input's tables were read. Readers fill it in, and results and reports carry it."""

from varfl_fast.model.record import Record


class ColumnReading(Record):
    """`meaning` is None for a column that is not used. `stated` means that the config says so.

    The columns of a matrix, or of a history's periods, stand as one with their `count`.
    """

    heading: str
    meaning: str | None
    unit: str = ""
    stated: bool
    count: int = 1


class RowsLeftOut(Record):
    """`first` holds the first few row numbers, as a spreadsheet shows them."""

    reason: str
    count: int
    first: tuple[int, ...]


class TableReading(Record):
    """One table, as one section of the config reads it.

    `guessed` lists the section's keys that were worked out, and that `check --pin` writes down.
    """

    section: str
    table: str
    layout: str
    header_rows: tuple[int, ...]
    rows_kept: int
    left_out: tuple[RowsLeftOut, ...] = ()
    columns: tuple[ColumnReading, ...]
    guessed: tuple[str, ...] = ()


class Reading(Record):
    """The tables, the warnings about all the input, and the outside data that it drew on."""

    tables: tuple[TableReading, ...] = ()
    warnings: tuple[str, ...] = ()
    credits: tuple[str, ...] = ()
