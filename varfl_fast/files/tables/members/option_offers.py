"""The size options that the tables offer each site: read like sites, then folded into them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from varfl_fast.files.network.roster import OPTION_FIELDS, UNREADABLE, Roster, label_key
from varfl_fast.files.tables.members.option_columns import split_key
from varfl_fast.model.checks.findings import counted, listing
from varfl_fast.sheets.table import Table


class Spot(NamedTuple):
    """A cell. `row` is None for a member that the table does not list."""

    table: Table
    row: int | None
    column: int

    def __str__(self) -> str:
        if self.row is None:
            return f"{self.table.label}, column {self.table.header[self.column]!r:.60}"
        return self.table.place(self.row, self.column)


class Column(NamedTuple):
    """One field of all the members. `moved` holds the cells that lie outside its `rows`."""

    table: Table
    position: int
    rows: Sequence[int | None]
    cells: list[Any]
    moved: Mapping[int, Spot] = {}

    def spot(self, member: int) -> Spot:
        return self.moved.get(member) or Spot(self.table, self.rows[member], self.position)


class Offers:
    """A candidate is a site and the name of its option, which is "" if it has none."""

    def __init__(self, count: int) -> None:
        self._cells: list[dict[str, dict[str, tuple[Any, Spot]]]] = [{} for _ in range(count)]
        self._columns: dict[str, Column] = {}
        self._spellings: dict[str, str] = {}

    @property
    def fields(self) -> set[str]:
        return set(self._columns)

    @property
    def candidates(self) -> list[tuple[int, str]]:
        named = ([name for name in options if name] for options in self._cells)
        return [(site, name) for site, names in enumerate(named) for name in names or [""]]

    def add_rows(self, site: int, option: str, cells: Mapping[str, tuple[Any, Spot]]) -> None:
        option = self._spellings.setdefault(label_key(option), option)
        known = self._cells[site].setdefault(option, {})
        for field, (value, spot) in cells.items():
            earlier, first = known.get(field, (None, spot))
            if earlier is None:
                known[field] = (value, spot)
            elif value is not None and value != earlier:
                message = f"{first} gives another value for {field}; keep one of the two"
                spot.table.fault(spot.row, spot.column, message)

    def add_field(self, field: str, column: Column) -> None:
        """Where a candidate with no cell for this field would have it."""
        self._columns.setdefault(field, column._replace(cells=[None] * len(self._cells)))

    def add_columns(self, columns: Mapping[str, Column], stated: Sequence[str]) -> None:
        """A site lacks an option whose cells are all empty. One with no columns is everyone's."""
        options: dict[str, dict[str, Column]] = {name: {} for name in stated}
        for key, column in columns.items():
            field, name = split_key(key)
            options.setdefault(name, {})[field] = column
            self.add_field(field, column)
        for site in range(len(self._cells)):
            for name, own in options.items():
                if not own or any(column.cells[site] is not None for column in own.values()):
                    self.add_rows(
                        site, name, {f: (c.cells[site], c.spot(site)) for f, c in own.items()}
                    )

    def spread(self, columns: Mapping[str, Column]) -> dict[str, Column]:
        """The sites' columns with one entry a candidate. An empty cell takes the site's own."""
        candidates, spread = self.candidates, {}
        for field, column in (self._columns | dict(columns)).items():
            cells, moved = [column.cells[site] for site, _ in candidates], {}
            for k, (site, name) in enumerate(candidates):
                for option in ("", name):
                    value, spot = self._cells[site].get(option, {}).get(field, (None, None))
                    if spot and (value is not None or cells[k] is None):
                        cells[k], moved[k] = value, spot
            rows = [column.rows[site] for site, _ in candidates]
            spread[field] = column._replace(rows=rows, cells=cells, moved=moved)
        return spread


def fold_options(read: Roster, candidates: Sequence[tuple[int, str]], names: list[str]) -> Roster:
    """The sites of a roster of candidates. What all its options share becomes the site's own."""
    own: list[list[int]] = [[] for _ in names]
    for k, (site, _) in enumerate(candidates):
        own[site].append(k)
    values = {field: [column[ks[0]] for ks in own] for field, column in read.values.items()}
    values["options"] = [None] * len(names)
    for site, ks in enumerate(own):
        if not candidates[ks[0]][1]:
            continue
        options: list[dict[str, Any]] = [{"name": candidates[k][1]} for k in ks]
        values["options"][site] = options
        for field in OPTION_FIELDS:
            cells = [read.column(field)[k] for k in ks]
            if any(cell != cells[0] for cell in cells):
                values[field][site] = UNREADABLE if UNREADABLE in cells else None
                for option, cell in zip(options, cells, strict=True):
                    if cell is not UNREADABLE:
                        option[field] = 0.0 if cell is None else cell
    return replace(
        read,
        names=names,
        values=values,
        locate=lambda field, site: read.place(field, own[site][0]),
        locate_option=lambda field, site, number: read.place(field, own[site][number]),
        _moved={},
    )


def describe_options(candidates: Sequence[tuple[int, str]]) -> str:
    sites = counted(len({site for site, name in candidates if name}), "site")
    names = listing(dict.fromkeys(name for _, name in candidates if name))
    return f"size options for {sites}: {names}"
