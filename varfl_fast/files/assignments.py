"""The site of each single-source client, from the tables that come with a plan."""

import csv
import io
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from varfl_fast.files.results import ASSIGNMENT_COLUMNS, as_cell
from varfl_fast.model.errors import InputError, Problem
from varfl_fast.model.instance import Instance
from varfl_fast.model.planning import AssignedPlan
from varfl_fast.program.plan import Plan
from varfl_fast.sheets.cells import folded
from varfl_fast.sheets.text import read_bytes


class Assignment(NamedTuple):
    place: str
    client: str
    site: str | None


def read_assignments(path: str, instance: Instance, sheet: str | None = None) -> list[Assignment]:
    """From a table with the columns client and site. An empty site means that it gets none."""
    from varfl_fast.files.tables.records import read_records

    if (unedited := _unedited(path, instance)) is not None:
        return unedited
    client, site = speller(instance.client_names), speller(instance.site_names)
    columns = ["client", "assigned_to"]
    return [
        Assignment(r.place, client(r.texts["client"]), site(r.texts["assigned_to"]) or None)
        for r in read_records(path, columns, required=columns, sheet=sheet)
    ]


def in_workbook(path: str, instance: Instance) -> list[Assignment]:
    """Those of its sheet Assignments, if the file is a workbook that has one."""
    from varfl_fast.files.tables.source import WORKBOOK_SIGNATURES

    if not (data := read_bytes(Path(path), path)).startswith(WORKBOOK_SIGNATURES):
        return []
    from varfl_fast.sheets.workbooks.book import sheet_names

    sheets = [name for name in sheet_names(data, path) if folded(name) == "assignments"]
    return read_assignments(path, instance, sheets[0]) if sheets else []


def with_assignments(
    plan: dict[str, float], listed: Sequence[Assignment], instance: Instance
) -> dict[str, float]:
    """The plan with these, once checked. Each fault has the place where it was written."""
    if not listed:
        return plan
    places, problems = dict[str, str](), list[Problem]()
    for place, client, _ in listed:
        if client in places:
            problems.append(Problem(place, f"client {client!r} is listed twice; keep one"))
        places[client] = place
    whole = AssignedPlan(plan, {client: site for _, client, site in listed})
    try:
        Plan.of(instance, whole)
    except InputError as error:
        problems += [Problem(places[str(p.key[-1])], p.message) for p in error.problems]
    if problems:
        raise InputError(*problems)
    return whole


def speller(names: Sequence[str]) -> Callable[[str], str]:
    """The reader tidies spaces, and a spreadsheet may drop the apostrophe that guards a name."""
    spellings = {_tidy(name): name for name in names}
    spellings |= {_tidy(as_cell(name)): name for name in names}
    spellings |= {as_cell(name): name for name in names}
    return lambda text: spellings.get(text, spellings.get(_tidy(text), text))


def _tidy(name: str) -> str:
    return " ".join("".join(c for c in name if c.isprintable() or c.isspace()).split())


def _unedited(path: str, instance: Instance) -> list[Assignment] | None:
    """A file just as we write it is read letter for letter, so that any name survives."""
    clients = {as_cell(name): name for name in instance.client_names}
    sites = {"": None} | {as_cell(name): name for name in instance.site_names}
    with suppress(csv.Error, KeyError, ValueError):
        text = read_bytes(Path(path), path).decode("utf-8-sig")
        header, *rows = csv.reader(io.StringIO(text, newline=""))
        if tuple(header) == ASSIGNMENT_COLUMNS:
            return [
                Assignment(f"{path}, row {number}", clients[client], sites[site])
                for number, (client, site) in enumerate(rows, 2)
            ]
    return None
