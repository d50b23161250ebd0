"""Matches the headings of a table to the fields that a reader knows."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence

from varfl_fast.files.findings import listing
from varfl_fast.files.tables.cells import Row, cell_text, folded
from varfl_fast.files.tables.table import Table
from varfl_fast.model.errors import InputError, Problem, suggest

_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
_MULTIPLE = re.compile(
    r"000|%|thousand|million|billion|cent|\b(k|mn|mio|bn|tsd|[km](usd|eur|gbp))\b|[$€£]m|m[$€£]",
    re.IGNORECASE,
)


class Headings:
    """`aliases` lists the other names of each field. `mapping` is the user's own choice."""

    def __init__(self, aliases: Mapping[str, Sequence[str]], mapping: Mapping[str, str]) -> None:
        self.fields, self.mapping = tuple(aliases), mapping
        self._spellings = {
            folded(spelling): (field, spelling != field)
            for field, others in aliases.items()
            if field not in mapping
            for spelling in (*others, field)
        }

    def candidates(self, header: Sequence[str]) -> dict[str, list[int]]:
        """For each field, the columns that fit it best. More than one is an ambiguity."""
        ranked: dict[str, dict[int, list[int]]] = {}
        keys = list(map(folded, header))
        for field, wanted in self.mapping.items():
            exact = [k for k, heading in enumerate(header) if heading == wanted.strip()]
            loose = [k for k, key in enumerate(keys) if key and key == folded(wanted)]
            if exact or loose:
                ranked[field] = {0: exact or loose}
        taken = {column for ranks in ranked.values() for column in ranks[0]}
        for column, heading in enumerate(header):
            has_unit = keys[column] not in self._spellings
            key = folded(_UNIT.sub("", heading)) if has_unit else keys[column]
            if key in self._spellings and column not in taken:
                field, is_alias = self._spellings[key]
                rank = 2 * is_alias + has_unit
                ranked.setdefault(field, {}).setdefault(rank, []).append(column)
        return {field: ranks[min(ranks)] for field, ranks in ranked.items()}

    def score(self, row: Row) -> int:
        return len(self.candidates(list(map(cell_text, row))))

    def match(self, table: Table) -> dict[str, int]:
        """The column of each field that the table has."""
        candidates = self.candidates(table.header)
        for field in [field for field in self.mapping if field not in candidates]:
            wanted = self.mapping[field]
            hint = suggest(wanted, filter(None, table.header))
            place = table.findings.at(f"{table.section}.columns.{field}")
            table.findings.fault(place, f"{table.label} has no column {wanted!r}; {hint}")
        for field, columns in candidates.items():
            if len(columns) > 1:
                choice = (
                    f", or choose with {table.section}.columns.{field}" if table.section else ""
                )
                found = listing(table.header[column] for column in columns)
                table.fault(
                    None, None, f"{found} could each be {field}; rename all but one{choice}"
                )
            _warn_of_multiple(table, field, columns[0])
        return {field: columns[0] for field, columns in candidates.items()}

    def report(self, table: Table, used: Mapping[str, int]) -> None:
        """Note the columns that were read and ignored, and warn of likely typing errors."""
        read = [
            field if table.header[column] == field else f"{field} from {table.header[column]!r}"
            for field, column in sorted(used.items(), key=lambda pair: pair[1])
        ]
        table.findings.note(f"{table.label}: read {', '.join(read)}")
        unused = {key: field for key, (field, _) in self._spellings.items() if field not in used}
        for heading in note_ignored(table, used.values()):
            if field := nearest(folded(_UNIT.sub("", heading)), unused):
                table.findings.warn(
                    f"{table.label}: column {heading!r} is ignored; if it means {field}, "
                    f'rename it or set {table.section}.columns.{field} = "{heading}"'
                )

    def missing(self, table: Table, fields: Iterable[str]) -> InputError:
        """The error for absent columns. `match` has already reported those that are mapped."""
        unmapped = [field for field in fields if field not in self.mapping]
        return InputError(*(Problem(table.label, self.explain_missing(table, f)) for f in unmapped))

    def explain_missing(self, table: Table, field: str) -> str:
        headings = {folded(heading): heading for heading in table.header if heading}
        example = nearest(folded(field), headings) or "..."
        remedy = f', or set {table.section}.columns.{field} = "{example}"' if table.section else ""
        return f"has no column {field!r} among {listing(headings.values(), 12)}; add it{remedy}"


def note_ignored(table: Table, used: Iterable[int]) -> list[str]:
    """Note and return the headings of the columns that were not used."""
    taken = set(used)
    ignored = [heading for k, heading in enumerate(table.header) if heading and k not in taken]
    if ignored:
        table.findings.note(f"{table.label}: ignored the columns {listing(ignored, 12)}")
    return ignored


def nearest(key: str, meanings: Mapping[str, str]) -> str | None:
    """What `key` means if it is a slip of the hand for one of the keys of `meanings`."""
    close = difflib.get_close_matches(key, meanings, n=1, cutoff=0.8)
    return meanings[close[0]] if close else None


def _warn_of_multiple(table: Table, field: str, column: int) -> None:
    unit = _UNIT.search(table.header[column])
    if unit and _MULTIPLE.search(unit[1]):
        table.findings.warn(
            f"{table.label}: column {table.header[column]!r} is read as {field} with no regard "
            f"to {unit[1]!r}; only a scale or rate in the config converts it"
        )
