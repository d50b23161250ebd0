"""Finds the columns that each belong to one size option, such as `Capacity small`."""

import re
from collections.abc import Collection
from typing import Any

from varfl_fast.files.network.inline import options_by_name, read_value
from varfl_fast.files.network.roster import OPTION_FIELDS
from varfl_fast.files.tables import vocabulary
from varfl_fast.files.tables.members.estimates import ENDINGS
from varfl_fast.files.tables.periods import YEAR, period_marks
from varfl_fast.files.tables.source import Source
from varfl_fast.model.checks.findings import listing
from varfl_fast.model.errors import suggest
from varfl_fast.sheets.cells import folded
from varfl_fast.sheets.table import Table

OPTION_COLUMNS = (*OPTION_FIELDS, *(f"unit_cost{end}" for end in (*ENDINGS, "_shift") if end))
_SIZE = re.compile(
    r"(extra|very)? ?(small|large|big)|medium|mid|tiny|huge|mini|mega|standard|x*[sl]|m"
    r"|(option|size|tier|level) ?\w",
    re.IGNORECASE,
)
_NAMES_OPTIONS = ("size", "sizeclass", "sizename", "tier", "level", "variant", "configuration")
_OF = " of "


def split_key(key: str) -> tuple[str, str]:
    """The field and the option of a key of `columns`. The option is "" for the site's own."""
    field, _, option = key.partition(_OF)
    return (field, option) if field in OPTION_COLUMNS else (key, "")


def sized_field(heading: str) -> str | None:
    """The field of a heading that also holds a plain word for a size."""
    return next((field for field, name in _readings(heading) if _SIZE.fullmatch(name)), None)


def may_be_of_option(heading: str) -> bool:
    """Whether a heading is that of a site's figure with a word or two more."""
    return bool(_readings(heading))


def stated_options(source: Source, table: Table) -> tuple[dict[str, int], dict[str, Any]]:
    """The columns that the `options` key names, and each option's values for every site."""
    findings, section = source.findings, f"{source.section}.options"
    columns, values = dict[str, int](), dict[str, Any]()
    options = options_by_name(source.options["options"])
    if options is None:
        example = '{ small = { capacity = "Heading", fixed_cost = 900 } }'
        source.fault("options", f"needs a table for each option; write options = {example}")
    for name, entry in (options or {}).items():
        values[name] = {}
        for field, value in findings.section(entry, f"{section}.{name}", OPTION_COLUMNS).items():
            place = findings.at(f"{section}.{name}.{field}")
            if isinstance(value, str) and (fitting := table.fitting(value)):
                columns[field + _OF + name] = fitting[0]
            elif field in OPTION_FIELDS and (not isinstance(value, str) or value == "unlimited"):
                values[name][field] = (read_value(field, value, place, findings), place)
            else:
                hint = suggest(value, filter(None, table.header))
                findings.fault(place, f"{table.label} has no column {value!r:.60}; {hint}")
    return columns, values


def detected_options(source: Source, table: Table, barred: Collection[int]) -> dict[str, int]:
    """The columns of two or more options, if the headings leave little doubt that they are."""
    readings = {k: _readings(h) for k, h in enumerate(table.header) if k not in barred}
    readings = {k: found for k, found in readings.items() if found}
    fields: dict[str, set[str]] = {}
    spellings: dict[str, str] = {}
    for field, name in (found[0] for found in readings.values()):
        fields.setdefault(spellings.setdefault(name.casefold(), name), set()).add(field)
    names = {name.casefold(): name for name, found in fields.items() if _is_option(name, found)}
    chosen = {
        k: (field, names[name.casefold()])
        for k, found in readings.items()
        for field, name in found[:1]
        if name.casefold() in names
    }
    plain = {
        vocabulary.meaning(heading, "site")
        for k, heading in enumerate(table.header)
        if k not in chosen and k not in barred
    }
    if len(names) < 2 or plain >= {"capacity", "fixed_cost"}:
        return {}
    columns = {
        field + _OF + name: k
        for k, (field, name) in chosen.items()
        # Beside a unit cost, a low and a high one are its estimates.
        if not (field == "unit_cost" and field in plain and name.casefold() in vocabulary.PARTS)
    }
    offered: dict[str, dict[str, str]] = {}
    for key, column in columns.items():
        field, name = split_key(key)
        offered.setdefault(name, {})[field] = table.title(column)
    source.guessed("options", offered or None)
    if not all(map(_SIZE.fullmatch, names)):
        table.findings.warn(
            f"{table.label}: {listing(names.values())} were read as size options, of which a site "
            f"builds at most one; to confirm or change that, set {table.section}.options"
        )
    return columns


def option_name_column(table: Table, free: Collection[int]) -> int | None:
    """A column headed like `Size`, which names options only where the sites' names repeat."""
    return next((k for k in sorted(free) if folded(table.header[k]) in _NAMES_OPTIONS), None)


def _is_option(name: str, fields: set[str]) -> bool:
    if _SIZE.fullmatch(name):
        return bool(fields & {"capacity", "fixed_cost"})
    is_period = YEAR.search(name) or any(not mark.isdigit() for mark in period_marks(name))
    return not is_period and "capacity" in fields and bool(fields & {"fixed_cost", "capacity_cost"})


def _readings(heading: str) -> list[tuple[str, str]]:
    """Each field and option that a heading may be, the option being its first or last words."""
    found = []
    for text in dict.fromkeys((vocabulary.UNIT.sub("", heading), heading)):
        words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))
        for count in (1, 2):
            for name, rest in ((words[:count], words[count:]), (words[-count:], words[:-count])):
                field = vocabulary.meaning(" ".join(rest), "site")
                is_name = vocabulary.terms(" ".join(name), "site") - vocabulary.PERIODS
                if field in OPTION_COLUMNS and is_name:
                    found.append((field, " ".join(name)))
    return found
