"""Reads the rows of one table of sites or clients: one row a member, an option or an order."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from varfl_fast.files.network.roster import STATUS_FLAGS, UNREADABLE, WORDS, label_key
from varfl_fast.files.tables.members.cells import (
    chance_divisors,
    convert_degrees,
    convert_limits,
    read_texts,
)
from varfl_fast.files.tables.members.estimates import ENDINGS
from varfl_fast.files.tables.members.layout import GROUP_KEY, MemberLayout
from varfl_fast.files.tables.members.option_columns import OPTION_COLUMNS, split_key
from varfl_fast.files.tables.repeats import find_cause, part_namesakes, warn_of_sums
from varfl_fast.model.arrays import Bools, Ints
from varfl_fast.model.checks.findings import counted
from varfl_fast.sheets.cells import cell_text
from varfl_fast.sheets.coded import Coded, first_alike
from varfl_fast.sheets.table import Numbers, Table
from varfl_fast.sheets.totals import is_total_label, total_rows

_ByRow: TypeAlias = dict[int, Any]
_AVERAGED = ("shortage_cost", *(f"price{end}" for end in ENDINGS if "shift" not in end))


@dataclass(frozen=True)
class MemberRows:
    """`rows` holds each member's first row, and `cells[field]` its number, text or None.

    `is_partial` says that a row was refused, so that a member may be absent. Where rows are
    options, `options` has each site's rows by option, and `option_cells` its fields by row.
    """

    names: list[str]
    ids: list[str]
    rows: list[int]
    cells: dict[str, list[Any]]
    is_partial: bool
    options: list[dict[str, int]]
    option_cells: dict[str, _ByRow]


def read_rows(layout: MemberLayout, scaled: Collection[str]) -> MemberRows:
    table, columns = layout.table, layout.columns
    texts = [key for key in columns if _holds_words(key)]
    numeric = [key for key in columns if key not in ("name", "id", *texts)]
    for key in numeric:
        if key in ("latitude", "longitude"):
            convert_degrees(table, columns[key], key)
        elif split_key(key)[0] == "capacity":
            convert_limits(table, columns[key])
    chance = columns.get("outage_chance")
    divisors = None if chance is None else chance_divisors(table, chance, "outage_chance" in scaled)
    numbers = table.numbers([columns[key] for key in numeric])
    if divisors is not None:
        numbers.values[:, numeric.index("outage_chance")] /= divisors
    faults, totals = table.findings.fault_count, set[int]()
    if layout.source.flag("detect_totals", True) and layout.kind != "columns":
        totals = total_rows(table, _label_columns(table, columns["name"]), numbers)
    names = _names(layout, totals)
    is_partial = table.findings.fault_count > faults
    words = {key: read_texts(table, columns[key], key) for key in texts}
    is_read = names.mask(bool)
    if layout.kind == "pairs" and "option" not in words:
        is_read &= ~_are_repeats(first_alike(names.codes), numbers, words.values())
    read = np.flatnonzero(is_read)
    values = numbers.values[read].astype(object)
    values[numbers.empty[read]] = None
    values[numbers.faulty[read]] = UNREADABLE
    found = dict(zip(numeric, values.T.tolist(), strict=True))
    found |= {key: each.at(read) for key, each in words.items()}
    kept = read.tolist()
    by_row = {key: dict(zip(kept, each, strict=True)) for key, each in found.items()}
    groups: dict[str, list[int]] = {}
    for row, name in zip(kept, names.at(read), strict=True):
        groups.setdefault(name or "", []).append(row)
    rows = [group[0] for group in groups.values()]
    options: list[dict[str, int]] = []
    option_cells: dict[str, _ByRow] = {}
    if layout.kind == "orders":
        demands = [column for key, column in columns.items() if key.startswith("demand")]
        if several := [group for group in groups.values() if group[1:]]:
            warn_of_sums(layout, find_cause(layout, several, demands))
        cells = {field: _summed(layout, field, by_row, groups) for field in by_row}
        count = counted(sum(map(len, groups.values())), "row")
        table.findings.note(f"{table.label}: summed {count} into {counted(len(groups), 'client')}")
    elif layout.kind == "rows" and "option" not in by_row:
        cells = {field: [column[row] for row in rows] for field, column in by_row.items()}
    else:
        if labels := by_row.pop("option", None):
            options = [_option_rows(layout, labels, by_row, *group) for group in groups.items()]
            option_cells = {key: by_row.pop(key) for key in OPTION_COLUMNS if key in by_row}
        cells = {
            key: [_agreed(layout, key, values, *group) for group in groups.items()]
            for key, values in by_row.items()
        }
    ids = list(map(cell_text, table.cells_at(rows, columns["id"]))) if "id" in columns else []
    return MemberRows(list(groups), ids, rows, cells, is_partial, options, option_cells)


def _holds_words(key: str) -> bool:
    is_worded = key in (*WORDS["site"], *WORDS["client"], *STATUS_FLAGS, "option")
    return is_worded or key.startswith(GROUP_KEY) or split_key(key)[0].endswith("_shift")


def _option_rows(
    layout: MemberLayout,
    labels: _ByRow,
    by_row: dict[str, _ByRow],
    site: str,
    rows: list[int],
) -> dict[str, int]:
    """The row of each option of a site. A site's only row needs no name for it."""
    table, column, found = layout.table, layout.columns["option"], dict[str, int]()
    for row in rows:
        label = labels[row] if isinstance(labels[row], str) else ""
        label = next((known for known in found if label_key(known) == label_key(label)), label)
        if label in found and layout.kind == "pairs":
            # Each lane of an option repeats its figures.
            for key in by_row.keys() & set(OPTION_COLUMNS):
                _agreed(layout, key, by_row[key], site, [found[label], row])
        elif label in found and label:
            first = table.row_numbers[found[label]]
            message = f"{site!r:.60} has the option {label!r:.40} in row {first} too"
            table.fault(row, column, f"{message}; give each of its options its own name")
        elif (
            label or len(rows) == 1 or (layout.kind == "pairs" and not any(labels[k] for k in rows))
        ):
            found[label] = row
        elif labels[row] is None:
            message = f"is empty, but {site!r:.60} has several rows; name the option of each"
            table.fault(row, column, message)
    return found or {"": rows[0]}


def _agreed(layout: MemberLayout, key: str, values: _ByRow, name: str, rows: list[int]) -> Any:
    """A member's figure may stand in any of its rows, be they its options or its lanes."""
    given = [row for row in rows if values[row] is not None]
    if any(values[row] is UNREADABLE for row in given):
        return UNREADABLE
    if others := [row for row in given if values[row] != values[given[0]]]:
        whom = "all of a site's options" if layout.kind == "rows" else "all its rows"
        message = f"differs from an earlier row of {name!r:.60}; give {whom} the same"
        if layout.kind == "pairs" and not layout.source.catalogue.names:
            message += part_namesakes(layout, layout.owner)
        layout.table.fault(others[0], layout.columns[key], message)
        return UNREADABLE
    return values[given[0]] if given else None


def _label_columns(table: Table, name: int) -> list[int]:
    """A row of totals may have its label in the first column and no name."""
    totals = table.cells(0).rows(lambda cell: is_total_label(cell_text(cell)))
    is_named = [bool(cell_text(cell)) for cell in table.cells_at(totals, name)]
    return [0, name] if is_named and not any(is_named) else [name]


def _names(layout: MemberLayout, totals: set[int]) -> Coded[str | None]:
    """Whose each row is. A row with no name, or with one already used, is a problem."""
    table, column, owner = layout.table, layout.columns["name"], layout.owner
    spellings: dict[str, str] = {}
    remedy, may_repeat = None, layout.kind != "rows"

    def spelled(text: str | None) -> str | None:
        name = text and " ".join(text.split())
        return spellings.setdefault(name.casefold(), name) if name and may_repeat else name

    names = table.texts(column).without(totals).map(spelled)
    earlier, is_refused = first_alike(names.codes), names.mask(lambda name: name == "")
    if not may_repeat and "option" not in layout.columns:
        is_refused |= names.mask(bool) & (earlier != np.arange(table.height))
    refused = np.flatnonzero(is_refused).tolist()
    for row in refused:
        if name := names[row]:
            message = f"duplicate name {name!r}, also in row {table.row_numbers[earlier[row]]}"
            remedy = part_namesakes(layout, layout.owner) if remedy is None else remedy
            table.fault(row, column, f"{message}; give each {owner} its own name{remedy}")
        else:
            table.fault(row, column, f"has no name; type one, or {table.how_to_skip(row)}")
    names = names.without(refused)
    has_more_columns = sum(map(bool, table.header)) > 1 and not layout.view.foreign
    if has_more_columns and layout.kind != "columns" and layout.source.has_table:
        _warn_of_remarks(layout, names)
    return names


def _warn_of_remarks(layout: MemberLayout, names: Coded[str | None]) -> None:
    table = layout.table
    is_alone, filled = names.mask(bool), np.zeros(table.height, dtype=np.int64)
    for column in range(table.width):
        filled += ~table.are_blank(column)
        is_alone &= filled <= 1
        if not is_alone.any():
            return
    for row in np.flatnonzero(is_alone).tolist():
        if sum(cell != "" for cell in table.row(row)) == 1:
            table.findings.warn(
                f"{table.place(row)} holds only {names[row]!r:.60}, yet was read as a "
                f"{layout.owner}; if it is a remark, {table.how_to_skip(row)}"
            )


def _are_repeats(firsts: Ints, numbers: Numbers, words: Iterable[Coded[Any]]) -> Bools:
    """Which rows add nothing to their member's first, as most in a list of lanes do."""
    is_repeat = ((numbers.values == numbers.values[firsts]) | numbers.empty).all(axis=1)
    for column in words:
        is_repeat &= column.codes == column.codes[firsts]
    return is_repeat & (firsts != np.arange(len(firsts)))


def _summed(
    layout: MemberLayout, field: str, by_row: dict[str, _ByRow], groups: dict[str, list[int]]
) -> list[Any]:
    """Demands add up, prices are averaged by demand, and anything else must agree."""
    table, column, values = layout.table, layout.columns[field], by_row[field]
    is_shift = field.startswith("demand_shift")
    weights = by_row.get("demand") if field in _AVERAGED else None

    def combine(name: str, rows: list[int]) -> Any:
        given = [values[row] for row in rows if values[row] is not None]
        if len(rows) == 1 or not given or UNREADABLE in given:
            return UNREADABLE if UNREADABLE in given else given[0] if given else None
        if is_shift:
            message = "random shifts cannot be summed; use a rule in [clients.demand] instead"
        elif not field.startswith("demand") and len(set(given)) == 1:
            return given[0]
        elif len(given) < len(rows) and (field.startswith("demand") or weights):
            rows = [row for row in rows if values[row] is None]
            message = f"is empty; type a number, or {table.how_to_skip(rows[0])}"
        elif field.startswith("demand"):
            return math.fsum(given) if all(abs(v) < 1e300 for v in given) else math.inf
        elif weights and not all(isinstance(weights[row], float) for row in rows):
            return UNREADABLE
        elif weights and (total := sum(weights[row] for row in rows)) > 0:
            table.findings.note(f"{table.label}: {field} is averaged over each client's demand")
            return sum(weights[row] * values[row] for row in rows) / total
        else:
            rows = [row for row in rows if values[row] not in (None, given[0])]
            message = f"differs from an earlier row of {name!r:.60}; give each client one {field}"
        table.fault(rows[0], column, message)
        return UNREADABLE

    return [combine(name, rows) for name, rows in groups.items()]
