"""Matches the headings of a table to the fields that a reader knows."""

import difflib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from varfl_fast.files.tables.vocabulary import PARTS, UNIT, terms, words
from varfl_fast.model.checks.findings import listing
from varfl_fast.model.errors import InputError, Problem
from varfl_fast.sheets.cells import Row, cell_text, folded
from varfl_fast.sheets.flags import read_flag
from varfl_fast.sheets.table import Table

_BY_WORDS = 4
_FLAGS = ("must_open", "may_open", "must_serve", "single_source", "allowed")
_SYNONYMS = {
    "site": ("facility", "warehouse", "depot"),
    "client": ("customer",),
    "supplier": ("vendor",),
}


class Headings:
    """`aliases` lists the other names of each field. `mapping` is the user's own choice.

    A heading that is none of these may have their words in another order, or a `meaning`.
    """

    def __init__(
        self,
        aliases: Mapping[str, Sequence[str]],
        mapping: Mapping[str, Sequence[str]],
        meaning: Callable[[str], str | None] = lambda _: None,
    ) -> None:
        self.fields, self.mapping, self._meaning = tuple(aliases), mapping, meaning
        names = [(name, field) for field, others in aliases.items() for name in (*others, field)]
        self._spellings = {folded(name): (field, name != field) for name, field in names}
        self._reordered = {tuple(sorted(words(name))): field for name, field in names}
        self._mapped = {folded(title): field for field in mapping for title in mapping[field]}

    def known(self, texts: Iterable[str]) -> set[str]:
        """The fields that a row would have, if it were the header."""
        # A row of a matrix may hold thousands of numbers, which only a mapping could name.
        texts = (text for text in texts if (text if self._mapped else text.strip("0123456789.,-")))
        found = (self._mapped.get(folded(text)) or self.field_of(text) for text in texts)
        return set(filter(None, found))

    def field_of(self, heading: str) -> str | None:
        found = self._read(heading) if folded(heading).strip("0123456789") else None
        return found[0] if found else None

    def stated(self, table: Table) -> dict[str, int]:
        """The column of each field in the mapping."""
        columns, problems = {}, list[Problem]()
        for field, titles in self.mapping.items():
            try:
                parts = [table.find(title, f"{table.section}.columns.{field}") for title in titles]
                columns[field] = table.combine(parts, ", ")
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*problems)
        return columns

    def candidates(
        self, header: Sequence[str], barred: Collection[int] = ()
    ) -> dict[str, list[int]]:
        """For each field that is not mapped, the columns that fit it best."""
        ranked: dict[str, dict[int, list[int]]] = {}
        for column, heading in enumerate(header):
            is_free = column not in barred and folded(heading).strip("0123456789")
            if is_free and (found := self._read(heading)) and found[0] not in self.mapping:
                ranked.setdefault(found[0], {}).setdefault(found[1], []).append(column)
        return {field: ranks[min(ranks)] for field, ranks in ranked.items()}

    def false_flags(self, table: Table) -> dict[int, str]:
        """A hint for each column headed like a flag, as "Can use" is, that holds something else."""
        return {
            column: f"{heading!r} holds no yes or no, so it is not read as {field}"
            for column, heading in enumerate(table.header)
            if (field := self.field_of(heading) or "") in _FLAGS
            if folded(heading) != folded(field)
            if (labels := [*filter(None, table.distinct(column))])
            if all(read_flag(text) is None for text in labels)
        }

    def spelled_field(self, heading: str) -> str | None:
        """The field that a heading names outright, with or without a unit."""
        found = self._read(heading)
        return found[0] if found and found[1] < _BY_WORDS else None

    def _read(self, heading: str) -> tuple[str, int] | None:
        """The field of a heading, and a rank that is lower for a closer fit."""
        if spelled := self._spellings.get(folded(heading)):
            return spelled[0], 2 * spelled[1]
        bare = UNIT.sub("", heading)
        spelled = self._spellings.get(folded(bare))
        meant = self._meaning(heading)
        # The brackets of "Capacity (min)" hold no unit.
        if spelled and meant in (None, spelled[0]):
            return spelled[0], 2 * spelled[1] + 1
        meant = meant or self._reordered.get(tuple(sorted(words(bare))))
        return (meant, _BY_WORDS) if meant else None

    def score(self, row: Row) -> int:
        return len(self.known(map(cell_text, row)))

    def mistyped(self, heading: str, found: Collection[str]) -> str | None:
        """The field, not yet `found`, for which a heading is a slip of the hand."""
        key = folded(UNIT.sub("", heading))
        if self._read(heading) or key in self._spellings:
            return None
        spare = {
            spelling: field
            for spelling, (field, _) in self._spellings.items()
            if field not in found and len(spelling) > 3 and abs(len(spelling) - len(key)) < 2
        }
        return nearest(key, spare)

    def missing(self, table: Table, fields: Iterable[str]) -> InputError:
        return InputError(*(Problem(table.label, self.explain_missing(table, f)) for f in fields))

    def explain_missing(
        self, table: Table, field: str, likely: Sequence[str] = (), used: Collection[int] = ()
    ) -> str:
        """The example is a `likely` heading, or one that has no other meaning."""
        others = [name for name in self.fields if name != field]
        fitting = [
            heading
            for column, heading in enumerate(table.header)
            if column not in used and not self._read(heading)
            if self.mistyped(heading, others) or set(words(field)) < set(words(heading))
            if terms(heading, "site").isdisjoint(PARTS)
        ]
        example = (*likely, *fitting, "...")[0] if len({*likely, *fitting}) < 2 else "..."
        remedy = f', or set {table.section}.columns.{field} = "{example}"' if table.section else ""
        among = listing(filter(None, table.header), 12)
        return f"has no column {field!r} among {among}; add it{remedy}"


def name_headings(owner: str, *others: str) -> tuple[str, ...]:
    """The headings of a column that refers to a site or a client."""
    nouns = (owner, *_SYNONYMS.get(owner, ()), *others)
    return tuple(f"{noun}{end}" for noun in nouns for end in ("", "_name", "_id", "_code"))


def nearest(key: str, meanings: Mapping[str, str]) -> str | None:
    """What `key` means if it is a slip of the hand for one of the keys of `meanings`."""
    close = difflib.get_close_matches(key, meanings, n=1, cutoff=0.8)
    return meanings[close[0]] if close else None


def only_columns(table: Table, candidates: Mapping[str, Sequence[int]]) -> dict[str, int]:
    """The column of each field. Several that fit equally well are a problem."""
    for field, columns in candidates.items():
        if len(columns) > 1:
            choice = f", or choose with {table.section}.columns.{field}" * bool(table.section)
            found = listing(table.header[column] for column in columns)
            table.fault(None, None, f"{found} could each be {field}; rename all but one{choice}")
    return {field: columns[0] for field, columns in candidates.items()}
