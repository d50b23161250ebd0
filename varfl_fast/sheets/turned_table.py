"""The edge of a tableau whose members run across the top, read as a table with a row for each."""

from collections.abc import Sequence
from dataclasses import replace

from varfl_fast.sheets.cells import cell_at
from varfl_fast.sheets.grid import Grid
from varfl_fast.sheets.table import Table


class TurnedTable(Table):
    """Its rows are the `members` columns of `base`, and its columns the header and the `edges`."""

    def __init__(self, base: Table, label: int, members: Sequence[int], edges: Sequence[int]):
        self._base, self._members, self._edges = base, members, [None, *edges]
        lines = [base.header, *(base.row(row) for row in edges)]
        rows = [[cell_at(line, column) for line in lines] for column in (label, *members)]
        rows[0][0] = "name"
        sheet = replace(
            base.sheet, rows=Grid.of(rows), first_row=0, first_column=0, row_lengths=None
        )
        super().__init__(sheet, range(1), base.findings, base.section, base.decimal)
        self.header_numbers = base.header_numbers

    def place(self, row: int | None, column: int | None = None) -> str:
        member = None if row is None else self._members[self.row_numbers[row] - 1]
        return self._base.place(self._edges[column or 0], member)

    def how_to_skip(self, row: int) -> str:
        heading = self.cell(row, 0)
        return f"if {heading!r} is no {self.section[:-1]}, list it in lanes.ignore_columns"
