"""Gives coordinates to the rows of a table that name a city, with its state or country."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from varfl_fast.files.network.roster import UNREADABLE, Roster
from varfl_fast.files.tables.members.joins import JoinedTables
from varfl_fast.files.tables.members.layout import MemberLayout
from varfl_fast.files.tables.source import Source
from varfl_fast.files.tables.vocabulary import NOUNS, words
from varfl_fast.model.checks.findings import counted
from varfl_fast.model.errors import suggest
from varfl_fast.places import gazetteer
from varfl_fast.places.addresses import Address, Lookup, locate
from varfl_fast.sheets.cells import folded

# Each part's headings, the surest first.
_HEADINGS = {
    "city": "city town municipality stadt ort ville ciudad cidade città place location",
    "state": "state province stateprovince provincestate st prov bundesland",
    "country": "country countryregion nation land pays país paese iso iso2 iso3",
}
_KEYS = (*_HEADINGS, "in", "take_largest")
_FILLERS = {"name", "code", "iso", "abbr", "id", "ship", "to", "shipping", "delivery", "per", "or"}
_AXES = ("latitude", "longitude")


class _Column(NamedTuple):
    layout: MemberLayout
    position: int


def offer_places(source: Source, joined: JoinedTables, roster: Roster) -> None:
    """Look the places up now if the `places` key asks for it, or else once lanes need them."""
    choice = source.options.get("places")
    if not isinstance(choice, bool | Mapping | None):
        source.fault("places", f'{choice!r:.40} is not allowed; write true, or {{ city = "Ort" }}')
    elif choice is None:
        roster.find_places = lambda: _Places(source, joined, roster, is_asked=False).fill()
    elif choice is not False:
        _Places(source, joined, roster, is_asked=True).fill()


class _Places:
    def __init__(self, source: Source, joined: JoinedTables, roster: Roster, is_asked: bool):
        self.source, self.joined, self.roster, self.is_asked = source, joined, roster, is_asked
        self.findings, self.label = source.findings, joined.layouts[0].table.label
        given = source.options.get("places")
        keys = source.subsection("places", _KEYS) if isinstance(given, Mapping) else {}
        self.takes_largest = keys.pop("take_largest", False)
        if not isinstance(self.takes_largest, bool):
            source.fault("places.take_largest", "is neither true nor false; write one of them")
        self.keys = {
            key: self.findings.text(value, f"{source.section}.places.{key}") or ""
            for key, value in keys.items()
        }

    def fill(self) -> None:
        roster, faults = self.roster, self.findings.fault_count
        is_planar = any(value is not None for axis in "xy" for value in roster.column(axis))
        pairs = zip(*map(roster.column, _AXES), strict=True)
        gaps = [member for member, pair in enumerate(pairs) if pair == (None, None)]
        if not gaps or (is_planar and not self.is_asked):
            return
        columns = {part: column for part in _HEADINGS if (column := self._column(part))}
        cells = {part: self._cells(column, gaps) for part, column in columns.items()}
        cells.setdefault("city", {member: roster.names[member] for member in gaps})
        if not (self.is_asked or _name_places(columns, cells["city"].values())):
            return
        addresses = {
            member: Address(*(cells.get(part, {}).get(member, "") for part in _HEADINGS))
            for member in gaps
            if cells["city"].get(member)
        }
        if not columns:
            self.source.guessed("places", True)
        for member in addresses:
            for axis in _AXES:
                roster.column(axis)[member] = UNREADABLE
        if addresses and not gazetteer.is_installed():
            message = (
                f"has {counted(len(addresses), roster.owner)} with a place but no coordinates; add "
                'a latitude and a longitude, or install the "maps" extra: pip install ".[maps]"'
            )
            self.findings.fault(self.label, message)
        elif addresses and self.findings.fault_count == faults:
            self._note_columns(columns)
            self._look_up(addresses, columns.get("city"))

    def _look_up(self, addresses: Mapping[int, Address], cities: _Column | None) -> None:
        def place(member: int) -> str:
            if cities and cities.layout is self.joined.layouts[0]:
                return cities.layout.table.place(self.joined.rows[member], cities.position)
            return self.roster.place("name", member)

        def subject(member: int) -> str:
            return f"{self.roster.owner} {self.roster.names[member]!r}"

        lookup = Lookup(
            self.label, self.source.section, self.keys.get("in", ""), self.takes_largest
        )
        for member, town in locate(addresses, lookup, place, subject, self.findings).items():
            for axis in _AXES:
                self.roster.set(axis, member, getattr(town, axis), place(member))

    def _column(self, part: str) -> _Column | None:
        tables = self.joined.layouts
        every = [_Column(t, k) for t in tables for k in range(t.table.width)]
        if part in self.keys:
            wanted = self.keys[part]
            fitting = [c for c in every if folded(_heading(c)) == folded(wanted)]
            if not fitting:
                hint = suggest(wanted, filter(None, map(_heading, every)))
                self.source.fault(f"places.{part}", f"there is no column {wanted!r:.60}; {hint}")
            return next(iter(fitting), None)
        fillers = _FILLERS | set(NOUNS.get(self.roster.owner, "").split()) - set(
            _HEADINGS[part].split()
        )
        free = [c for c in every if _is_free(c) and _heading(c) not in self.keys.values()]
        for word in _HEADINGS[part].split():
            for column in free:
                found = words(_heading(column))
                if word in ("".join(found), "".join(w for w in found if w not in fillers)):
                    texts = column.layout.table.distinct(column.position)
                    if any(character.isalpha() for text in texts for character in text):
                        return column
        return None

    def _cells(self, column: _Column, members: list[int]) -> dict[int, str]:
        """Each member's text. One that has several rows must have the same in all."""
        layout, position = column
        table, index, wanted = layout.table, self.roster.name_index(), set(members)
        owners = list(table.labels(layout.columns["name"]).map(index.find))
        if layout is self.joined.layouts[0]:
            for member, row in enumerate(self.joined.rows):
                owners[row] = member
        found: dict[int, str] = {}
        for row, (owner, text) in enumerate(zip(owners, table.texts(position), strict=True)):
            if owner in wanted and text and folded(found.setdefault(owner, text)) != folded(text):
                name = f"{self.roster.owner} {self.roster.names[owner]!r}"
                message = f"an earlier row puts {name} in {found[owner]!r:.60}; give it one place"
                table.fault(row, position, message)
        return found

    def _note_columns(self, columns: Mapping[str, _Column]) -> None:
        """Add the columns to the record of their tables."""
        for part, (layout, position) in columns.items():
            layout.columns[part] = position
            if part in self.keys:
                layout.stated.add(part)
            else:
                self.source.guessed(f"places.{part}", layout.table.header[position])
        self.findings.credits.append(gazetteer.CREDIT)
        read = [repr(_heading(column)) for column in columns.values()]
        read = read if "city" in columns else ["the names", *read]
        self.findings.note(f"{self.label}: looked up {', '.join(read)} in {gazetteer.CREDIT}")


def _name_places(columns: Mapping[str, _Column], cities: Iterable[str]) -> bool:
    """Names, or a "Location", may be anything, unless they read like "Lyon, France"."""
    is_vague = (set(words(_heading(column))) & {"place", "location"} for column in columns.values())
    return not all(is_vague) or all("," in city for city in cities)


def _heading(column: _Column) -> str:
    return column.layout.table.header[column.position]


def _is_free(column: _Column) -> bool:
    """Names and groups may double as places, but a status or a dismissed column may not."""
    layout, position = column
    barred = {*layout.table.ignored, *layout.view.foreign, layout.columns.get("status")}
    return position not in barred and layout.source.may_guess and layout.source.has_table
