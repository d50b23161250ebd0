"""What each column of a table is. Guessing ends with this record, and values are read from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from varfl_fast.files.tables.source import Source
from varfl_fast.sheets.table import Table


@dataclass(eq=False)
class Layout:
    """The `table` knows its header and the rows that are kept.

    `columns` gives the column of each field, and `stated` lists those that the config chose.
    `block` holds the columns of a matrix or of periods, whose cells are all `block_meaning`.
    `spare` columns only repeat what others say, as totals do.
    `hints` ask about columns that nothing reads.
    """

    source: Source
    table: Table
    kind: str
    columns: dict[str, int]
    stated: set[str] = field(default_factory=set)
    block: Sequence[int] = ()
    block_meaning: str = ""
    spare: list[int] = field(default_factory=list)
    hints: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.source.layouts.append(self)

    @property
    def used(self) -> set[int]:
        own = {*self.columns.values(), *self.block, *self.spare, *self.table.filters}
        return own.union(*(self.table.parts.get(column, ()) for column in own))

    def heading(self, name: str) -> str:
        return self.table.header[self.columns[name]]

    def pin_columns(self, names: Sequence[str]) -> None:
        """Note the keys that would state the columns of these fields."""
        for name in names:
            if name not in self.stated:
                self.source.guessed(f"columns.{name}", self.table.address(self.columns[name]))
