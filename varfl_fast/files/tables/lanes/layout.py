"""Settles whether a table of lanes is a list or a matrix, and what its columns are."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from varfl_fast.files.network.roster import NameIndex, Roster
from varfl_fast.files.tables.headings import Headings, name_headings, only_columns
from varfl_fast.files.tables.layout import Layout
from varfl_fast.files.tables.product_column import product_column
from varfl_fast.files.tables.source import Source
from varfl_fast.files.tables.units import units_in
from varfl_fast.files.tables.vocabulary import words
from varfl_fast.model.checks.findings import listing, refusal
from varfl_fast.model.errors import InputError
from varfl_fast.sheets.cells import Row, cell_at, cell_text, folded, is_filled
from varfl_fast.sheets.coded import zipped
from varfl_fast.sheets.numbers import is_number, rough_number
from varfl_fast.sheets.sheet import ENOUGH_NAMES
from varfl_fast.sheets.table import Table

_Ends = tuple[NameIndex, NameIndex]


class LaneHeadings(Headings):
    def __init__(self, source: Source, origin: str, destination: str) -> None:
        aliases = {
            origin: name_headings(origin, "from", "origin", "source"),
            destination: name_headings(destination, "to", "destination"),
            "cost": ("transport_cost", "unit_cost", "cost_per_unit"),
            "distance": ("km", "miles", "distance_km"),
            "allowed": ("can_use", "may_use", "permitted", "lane_allowed"),
            "product": (),
        }
        mapping = source.column_mapping(aliases)
        # A matrix may have a column of products too, so that one says nothing of the layout.
        self.product = mapping.pop("product", None)
        super().__init__({name: aliases[name] for name in aliases if name != "product"}, mapping)
        self.owners = origin, destination
        self.kind = source.text("layout", ("list", "matrix"))
        self.expected = (
            f"for a matrix, put the names of the {origin}s down one side and of the {destination}s "
            f"across the other; for a list, name the columns {origin}, {destination} and cost, "
            f"or map yours in {source.section}.columns"
        )

    def list_score(self, texts: Sequence[str]) -> float:
        """Over 0 for a row that may head a list."""
        fields = self.known(texts) if self.kind != "matrix" else set()
        if self.kind == "list" or self.mapping:
            return len(fields)
        return (ENOUGH_NAMES + 1) * (fields >= set(self.owners))

    def is_list(self, table: Table) -> bool:
        is_likely = bool(self.mapping) or self.list_score(table.header) > 0
        return self.kind == "list" if self.kind else is_likely


@dataclass(frozen=True)
class Outline:
    """What was settled of a table that sites or clients draw on too, before they had names."""

    table: Table
    rows_hold: str | None = None
    label_column: int | None = None
    edge_columns: Collection[int] = ()


def settle_lanes(
    source: Source, origins: Roster, ends: Roster, wants_distance: bool, outline: Outline | None
) -> Layout:
    headings = LaneHeadings(source, origins.owner, ends.owner)
    with_ids = origins.name_index(), ends.name_index()
    by_name = origins.name_index(with_ids=False), ends.name_index(with_ids=False)

    def score(row: Row) -> float:
        texts = [cell_text(cell) for cell in row]
        if (listed := headings.list_score(texts)) or (headings.mapping and not headings.kind):
            return listed
        most = ENOUGH_NAMES
        # A row of costs may match numbered names, more of them than a narrow header has.
        if all(map(is_number, filter(None, texts))):
            most = min(most, len(origins.names), len(ends.names))
        named, numbered = (min(max(n.count(texts) for n in p), most) for p in (by_name, with_ids))
        return (
            named or 0.75 * numbered or (0.25 if len(texts) == 1 and headings.known(texts) else 0)
        )

    outline = outline or Outline(source.open(score, headings.expected))
    if headings.is_list(outline.table):
        layout = _list(source, outline.table, headings, with_ids, wants_distance)
    else:
        layout = _matrix(source, outline, headings, by_name, with_ids)
    if headings.product:
        layout.stated.add("product")
        column: int | None = layout.table.find(
            headings.product[0], f"{source.section}.columns.product"
        )
    else:
        column = product_column(source, layout.table) if source.catalogue.names else None
    if column is not None and column not in layout.columns.values():
        layout.columns["product"] = column
        layout.block = [k for k in layout.block if k != column]
    source.guessed("layout", layout.kind)
    layout.pin_columns([*layout.columns])
    return layout


def _list(
    source: Source, table: Table, headings: LaneHeadings, names: _Ends, wants_distance: bool
) -> Layout:
    stated, spare = headings.stated(table), list[int]()
    hints = headings.false_flags(table)
    barred = {*table.ignored, *stated.values(), *hints}
    found = headings.candidates(table.header, barred) if source.may_guess else {}
    for index in (index for index in names if len(found.get(index.owner, ())) > 1):
        # Of an ID and a name, either will do if they agree.
        readings = {k: [*map(index.find, table.distinct(k))] for k in found[index.owner]}
        fitting = [k for k in readings if set(readings[k]) != {None}] or [*readings]
        rows = zipped([table.labels(k).map(index.find) for k in fitting])
        if all(len(set(members)) == 1 for members in rows.values):
            spare += found[index.owner]
            found[index.owner] = fitting[:1]
    has_rate = "rate" in source.options
    preferred = ("distance", "cost") if has_rate else ("cost", "distance")
    # With no rate a distance prices nothing, so naming its column does not choose it.
    ranks = (stated, found) if has_rate else (stated | found,)
    value = min(preferred, key=lambda name: [name not in each for each in ranks])
    value = source.text("value", preferred) or value
    if value != preferred[0] and wants_distance:
        source.guessed("value", value)
    fields = [*headings.owners, value]
    if missing := [name for name in fields if name not in stated | found]:
        raise headings.missing(table, missing)
    if value == "distance" and not has_rate:
        message = f"{table.label} holds distances; give the cost of one unit over one of them"
        source.fault("rate", f"{message}, as in rate = 0.05")
    if "rows" in source.options:
        source.fault("rows", f"applies only to a matrix, and {table.label} is a list; remove it")
    if wants_distance and source.may_guess and "distance" not in stated | found:
        free = set(range(table.width)).difference(barred, *found.values())
        if fitting := [k for k in sorted(free) if _is_distance(table.header[k])]:
            found["distance"] = fitting
    fields += ["allowed", *["distance"] * wants_distance]
    columns = stated | only_columns(table, {name: found[name] for name in fields if name in found})
    columns = {name: columns[name] for name in fields if name in columns}
    return Layout(source, table, "list", columns, {*stated}, spare=spare, hints=hints)


def _matrix(
    source: Source, outline: Outline, headings: LaneHeadings, by_name: _Ends, with_ids: _Ends
) -> Layout:
    table, stated = outline.table, headings.stated(outline.table)
    table.is_matrix = True
    for name in stated.keys() - set(headings.owners):
        source.fault(f"columns.{name}", f"applies only to a list, and {table.label} is a matrix")
    label = next(iter(stated.values()), outline.label_column)
    # Row numbers and costs can pass for IDs, so those count only where names explain nothing.
    for origins, ends in (by_name, with_ids):
        sides = {f"{origins.owner}s": (origins, ends), f"{ends.owner}s": (ends, origins)}
        fits = {side: _fit(table, *pair, label) for side, pair in sides.items()}
        if any(matches for matches, _ in fits.values()):
            break
    rows_hold = source.text("rows", fits) or outline.rows_hold
    rows_hold = rows_hold or next((f"{name}s" for name in stated if f"{name}s" in fits), None)
    is_tied = rows_hold is None and len({matches for matches, _ in fits.values()}) == 1
    rows_hold = rows_hold or max(fits, key=lambda side: fits[side][0])
    matches, label = fits[rows_hold]
    if not matches or _is_row_of_list(table, *by_name):
        raise _explain_mismatch(table, with_ids, headings)
    if is_tied and (side := corner_side(table.header[label], headings.owners)):
        rows_hold, is_tied = side, False
    down, across = sides[rows_hold]
    if is_tied and not _is_symmetric(table, label, down, across):
        message = (
            f"the {' and '.join(sides)} share names or IDs, so {table.label} can be read both "
            f'ways; write rows = "{origins.owner}s" or rows = "{ends.owner}s"'
        )
        source.fault("rows", message)
    source.findings.note(f"{table.label}: a matrix with one row a {down.owner}")
    source.guessed("rows", rows_hold)
    spare = [k for k, heading in enumerate(table.header) if is_id_heading(heading, down.owner)]
    others = (each.used for each in source.layouts if each.table.identity == table.identity)
    aside = {label, *spare, *table.ignored, *table.filters, *outline.edge_columns}.union(*others)
    block = [
        column
        for column, heading in enumerate(table.header[: table.width])
        if across.find(heading) is not None
        or (column not in aside and _holds_lanes(table, column, label))
    ]
    meaning = "distance" if source.flag("is_distance", "rate" in source.options) else "cost"
    return Layout(source, table, "matrix", {down.owner: label}, {*stated}, block, meaning, spare)


def corner_side(corner: str, owners: Sequence[str]) -> str | None:
    """What the rows of a matrix are, if its corner cell says so."""
    names = ((f"{owner}s", *name_headings(owner)) for owner in owners)
    return next((found[0] for found in names if folded(corner) in map(folded, found)), None)


def is_id_heading(heading: str, owner: str) -> bool:
    return folded(heading) in ("id", *map(folded, name_headings(owner)))


def _is_distance(heading: str) -> bool:
    """As "Road distance" and "Length (km)" are, and "Cost per km" is not."""
    said = set(words(heading))
    is_measured = bool(said & {"distance", "dist", "mileage"}) or "distance" in units_in(heading)
    return is_measured and said.isdisjoint(("cost", "rate", "price", "per", "max", "unit", "uom"))


def _holds_lanes(table: Table, column: int, label: int) -> bool:
    if not any(map(is_number, table.cells(column).values)):
        return False
    if fault := table.heading_fault(column):
        table.fault(None, column, fault)
    elif not table.header[column] and column > label:
        table.fault(None, column, "has numbers but no heading; name or delete the column")
    return bool(table.header[column]) and not fault


def _fit(table: Table, down: NameIndex, across: NameIndex, label: int | None) -> tuple[int, int]:
    """How many lanes this orientation explains, and the column that names its rows."""
    unnamed = [k for k, heading in enumerate(table.header) if across.find(heading) is None]
    tried = unnamed[:3] + unnamed[-3:] if label is None else [label]
    texts = {k: set(map(cell_text, table.cells(k).values)) for k in tried}
    counts = {k: (down.count(texts[k]), not texts[k].isdisjoint(down.names)) for k in tried}
    column = max(counts, key=counts.__getitem__, default=0)
    return counts.get(column, [0])[0] * across.count(table.header), column


def _is_row_of_list(table: Table, sites: NameIndex, clients: NameIndex) -> bool:
    """Whether the supposed header names one site and one client, as a lane in a list does."""
    kinds = [(sites.find(text) is None, clients.find(text) is None) for text in table.header]
    return kinds.count((True, False)) == kinds.count((False, True)) == 1


def _is_symmetric(table: Table, label: int, down: NameIndex, across: NameIndex) -> bool:
    """Whether both ways to read the matrix give the same lanes."""

    def cells(rows: NameIndex, columns: NameIndex) -> Mapping[tuple[int, int], object]:
        top = [
            (k, j) for k, text in enumerate(table.header) if (j := columns.find(text)) is not None
        ]
        side = zip(
            map(table.row, range(table.height)), map(rows.find, table.labels(label)), strict=True
        )
        texts = {(i, j): cell_text(cell_at(r, k)) for r, i in side if i is not None for k, j in top}
        return {lane: rough_number(text) or text.strip("0.,") for lane, text in texts.items()}

    return cells(down, across) == {(i, j): value for (j, i), value in cells(across, down).items()}


def _explain_mismatch(table: Table, names: _Ends, headings: LaneHeadings) -> InputError:
    """Blame the side whose names the table lacks, if it has those of the other."""
    rows = list(islice(filter(is_filled, table.sheet.rows), 2000))
    texts = [text for row in rows for text in map(cell_text, row[:2000]) if text]
    texts = [t for t in texts if not is_number(t)] + [cell_text(row[0]) for row in rows]
    problem = "is neither a matrix nor a list of known names"
    for found, lacking in (names, names[::-1]):
        if found.count(texts) and not lacking.count(texts):
            strangers = (t for t in dict.fromkeys(texts) if t and found.find(t) is None)
            strangers = (t for t in strangers if not headings.known([t]))
            problem = (
                f"names {found.owner}s, but no {lacking.owner} such as {listing(lacking.names, 3)}"
                f", only {listing(strangers, 5) or 'numbers'}; spell the names alike in both tables"
            )
    return refusal(table.label, f"{problem}; {headings.expected}")
