"""Plans from a `plan.csv`, a `result.json` or the text of `--open`."""

import csv
import io
import math
import os
from contextlib import suppress
from pathlib import Path

from varfl_fast.files.assignments import (
    Assignment,
    in_workbook,
    read_assignments,
    speller,
    with_assignments,
)
from varfl_fast.files.network.roster import NO_LIMIT, candidate_name
from varfl_fast.files.results import ASSIGNMENTS, PLAN_COLUMNS, as_cell, load_result
from varfl_fast.model.checks.findings import refusal
from varfl_fast.model.errors import InputError, Problem
from varfl_fast.model.instance import Instance
from varfl_fast.model.planning import OPTION_MARK
from varfl_fast.model.results import Result
from varfl_fast.program.plan import Plan
from varfl_fast.sheets.numbers import is_number
from varfl_fast.sheets.text import read_bytes

_IS_OPEN = dict.fromkeys(("true", "yes", "y", "1", "1.0", "x", "open"), True)
_IS_OPEN |= dict.fromkeys(("false", "no", "n", "0", "0.0", "closed"), False)

# Each open site: where it was written, its name and its capacity.
_Entry = tuple[str, str, float | None]


def load_plan(path: str | os.PathLike[str], instance: Instance) -> dict[str, float]:
    """The open sites in a `result.json`, or in a table with the columns site, open and capacity.

    A table may leave out `open`, if it lists only open sites, or `capacity`, for full capacity.
    A size option stands in a column `option`, or after the site, as in Metz:large.

    Assignments come from a workbook's sheet of that name, or the `assignments.csv` beside a
    `plan.csv`. A table of only clients and their sites opens those sites at full capacity.
    """
    label, file = os.fspath(path), Path(path)
    if file.suffix.lower() == ".json":
        return _from_result(label, instance)
    plan, beside = file.with_name("plan.csv"), file.with_name(ASSIGNMENTS)
    if file.name.lower() in (plan.name, beside.name) and plan.is_file() and beside.is_file():
        listed = read_assignments(str(beside), instance)
        return with_assignments(_from_table(str(plan), instance), listed, instance)
    if not instance.single_source.any():
        return _from_table(label, instance)
    if not _lists_clients(label):
        return with_assignments(
            _from_table(label, instance), in_workbook(label, instance), instance
        )
    listed = read_assignments(label, instance)
    sites = {site: (place, site, None) for place, _, site in listed if site}
    return with_assignments(_checked(list(sites.values()), instance), listed, instance)


def _from_result(path: str, instance: Instance) -> dict[str, float]:
    result = load_result(path)
    if not isinstance(result, Result):
        raise refusal(path, f"holds a {result.study}, not one plan; give the result of a run")
    plan = _checked([(path, name, size) for name, size in result.plan.items()], instance)
    listed = [Assignment(path, *pair) for pair in result.assignments.items()]
    return with_assignments(plan, listed, instance)


def _from_table(path: str, instance: Instance) -> dict[str, float]:
    entries = _unedited_entries(path, instance)
    return _checked(_table_entries(path, instance) if entries is None else entries, instance)


def _lists_clients(path: str) -> bool:
    from varfl_fast.files.tables.records import read_records

    with suppress(InputError):
        rows = read_records(
            path, ["client", "assigned_to", "open", "capacity"], required=["client"]
        )
        return not any(row.texts["open"] or row.texts["capacity"] for row in rows)
    return False


def parse_plan(text: str, instance: Instance) -> dict[str, float]:
    """Read `S2=148.8,S4,Metz:large=90,Lyon=small`. A name may hold commas and equals signs."""
    candidates, entries = instance.candidates.names, list[_Entry]()
    names = {*instance.site_names, *candidates}
    pieces, longest = text.split(","), 1 + max(name.count(",") for name in names)
    while pieces:
        joined = [",".join(pieces[:count]) for count in range(min(longest, len(pieces)), 0, -1)]
        item = next((j for j in joined if _split(j, names)[0] in names), pieces[0])
        del pieces[: item.count(",") + 1]
        name, size = _split(item, names)
        if size is not None and name not in candidates:
            option = candidate_name(name, size.strip())
            if option in candidates or (name in names and not is_number(size)):
                name, size = option, None
        if size is not None and size.strip().casefold() in NO_LIMIT:
            size = "inf"
        try:
            if item.strip():
                entries.append(("--open", name, None if size is None else float(size)))
        except ValueError:
            message = f"{size!r} is not a capacity; write {name}=120.5, or {name} for its maximum"
            raise refusal("--open", message) from None
    return _checked(entries, instance)


def _split(item: str, names: set[str]) -> tuple[str, str | None]:
    name, equals, size = item.rpartition("=")
    if item in names or item.strip() in names or not equals or "," in size:
        return (item if item in names else item.strip()), None
    return (name if name in names else name.strip()), size


def _unedited_entries(path: str, instance: Instance) -> list[_Entry] | None:
    """A `plan.csv` just as we write it is read letter for letter, so that any name survives."""
    names, content = {as_cell(n): n for n in instance.site_names}, read_bytes(Path(path), path)
    options = {"": ""} | {as_cell(name): name for name in _option_names(instance)}
    with suppress(csv.Error, KeyError, ValueError):
        header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
        has_options = tuple(header) == (*PLAN_COLUMNS, "option")
        if (has_options or tuple(header) == PLAN_COLUMNS) and {*map(len, rows)} <= {len(header)}:
            return [
                (
                    f"{path}, row {number}",
                    candidate_name(names[cell], options[rest[-1] * has_options]),
                    float(size),
                )
                for number, (cell, mark, size, *rest) in enumerate(rows, 2)
                if {"true": True, "false": False}[mark]
            ]
    return None


def _table_entries(path: str, instance: Instance) -> list[_Entry]:
    from varfl_fast.files.tables.records import read_records

    site_name = speller([*instance.site_names, *instance.candidates.names])
    option_name = speller(_option_names(instance))
    records = read_records(path, ["site", "open", "option"], ["capacity"], required=["site"])
    marks_open = any(record.texts["open"] for record in records)
    entries = []
    for record in records:
        name, mark, size = record.texts["site"], record.texts["open"], record.numbers["capacity"]
        if mark and mark.casefold() not in _IS_OPEN:
            raise refusal(
                f"{record.place}, column open", f"{mark!r} is unclear; write true or false"
            )
        if marks_open and not mark and size:
            raise refusal(f"{record.place}, column open", "is empty; write true or false")
        if _IS_OPEN.get(mark.casefold(), False) if marks_open else size != 0:
            label = site_name(name)
            # Where no site has options, a column of that name is about something else.
            option = option_name(record.texts["option"]) if any(instance.options) else ""
            if not label.endswith(OPTION_MARK + option):
                label = candidate_name(label, option)
            entries.append((record.place, label, _unrounded(size, label, instance)))
    return entries


def _unrounded(size: float | None, label: str, instance: Instance) -> float | None:
    """A spreadsheet keeps 15 digits, which may put a size just past its least or its most."""
    candidates = instance.candidates
    if size is None or label not in candidates.names:
        return size
    c = candidates.names.index(label)
    ends = float(candidates.capacity[c]), float(candidates.least_capacity[c])
    return next((end for end in ends if math.isclose(end, size, rel_tol=1e-14)), size)


def _option_names(instance: Instance) -> list[str]:
    return [option.name for options in instance.options for option in options]


def _checked(entries: list[_Entry], instance: Instance) -> dict[str, float]:
    plan, problems = dict[str, float | None](), []
    candidates, built = instance.candidates, set[str]()
    sites = {
        name: instance.site_names[i]
        for name, i in zip(candidates.names, candidates.site, strict=True)
    }
    for place, name, size in entries:
        if (site := sites.get(name, name)) in built:
            problems.append(Problem(place, f"site {site!r} is listed twice; keep one"))
        built.add(site)
        plan[name] = size
        try:
            Plan.of(instance, {name: size})
        except InputError as error:
            problems += [
                Problem(place + p.place.removeprefix("plan"), p.message) for p in error.problems
            ]
    if problems:
        raise InputError(*problems)
    return dict(Plan.of(instance, plan).named())
