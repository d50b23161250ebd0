"""Results as JSON and CSV files, and back."""

import csv
import io
import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from varfl_fast.files.writing import write_files
from varfl_fast.model import upgrades
from varfl_fast.model.checks.findings import refusal
from varfl_fast.model.errors import InputError
from varfl_fast.model.record import Record
from varfl_fast.model.results import Result
from varfl_fast.model.stress import Stress
from varfl_fast.model.studies import Comparison, Frontier, Sweep
from varfl_fast.model.version import FORMAT
from varfl_fast.sheets.text import decode, read_bytes

Outcome = Result | Comparison | Sweep | Frontier | Stress

PLAN_COLUMNS = ("site", "open", "capacity", "mean_use", "peak_use", "use_at_var", "shadow_price")
ASSIGNMENTS, ASSIGNMENT_COLUMNS = "assignments.csv", ("client", "site")

_FIGURES = ("var", "expected_loss", "investment", "plan")
_KINDS: dict[str | None, type[Outcome]] = {
    None: Result,
    "compare": Comparison,
    "sweep": Sweep,
    "frontier": Frontier,
    "stress": Stress,
}
# A spreadsheet runs a cell that starts with one of these. The apostrophe is the escape itself.
_FORMULA_STARTS = tuple("=+-@'\uff1d\uff0b\uff0d\uff20")


def to_json(record: Record) -> str:
    """Strict JSON in plain ASCII, so that no encoding can garble it."""
    return json.dumps(record.to_dict(), indent=2, allow_nan=False) + "\n"


def save_result(outcome: Outcome, folder: str | os.PathLike[str]) -> list[Path]:
    """Write `result.json` and its CSV tables into `folder`, all of them or none."""
    contents = {"result.json": to_json(outcome).encode()}
    contents |= {name: _csv(rows) for name, rows in _tables(outcome, Path(folder)).items()}
    files = {Path(folder, name): content for name, content in contents.items()}
    write_files(files)
    return list(files)


def load_result(path: str | os.PathLike[str]) -> Outcome:
    """Read the `result.json` of any command."""
    label = os.fspath(path)
    text = decode(read_bytes(Path(path), label), label).content
    remedy = "give a result.json that varfl_fast wrote"
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise refusal(label, f"is not valid JSON ({error}); {remedy}") from None
    if not isinstance(document, dict) or document.get("study") not in list(_KINDS):
        raise refusal(label, f"is not a result; {remedy}")
    if document.get("format", FORMAT) != FORMAT:
        message = f"has format {document['format']!r:.20}, but this release reads {FORMAT}"
        raise refusal(label, f"{message}; upgrade varfl_fast")
    # The model names the place of whatever is too damaged to upgrade.
    with suppress(AttributeError, LookupError, TypeError, OverflowError):
        document = upgrades.result(document)
    try:
        return _KINDS[document.get("study")].model_validate(document)
    except ValidationError as error:
        fault = error.errors()[0]
        place = f"{label}, {'.'.join(map(str, fault['loc']))}"
        raise refusal(place, f"{fault['msg']}; {remedy}") from None
    except (InputError, TypeError) as error:
        raise refusal(label, f"{error}; {remedy}") from None


def as_cell(name: str) -> str:
    """A name that a spreadsheet will show and not run."""
    return f"'{name}" if name[:1] in "\t\r\n" or name.lstrip().startswith(_FORMULA_STARTS) else name


def _tables(outcome: Outcome, folder: Path) -> dict[str, list[Sequence[object]]]:
    """Optional columns stand last, and only where they apply, so that a plain run has none."""
    if isinstance(outcome, Result):
        columns = PLAN_COLUMNS + ("option",) * any(site.option for site in outcome.sites)
        tables = {
            "plan.csv": [columns, *_rows(outcome.sites, "name", *columns[1:])],
            "shipments.csv": _table(
                outcome.shipments,
                "site",
                "client",
                "quantity",
                *["product"] * bool(outcome.products),
            ),
        }
        # Those of an earlier run must not be read with this plan.
        if outcome.assignments or os.path.exists(folder / ASSIGNMENTS):
            tables[ASSIGNMENTS] = [ASSIGNMENT_COLUMNS, *outcome.assignments.items()]
        return tables
    if isinstance(outcome, Stress):
        return {"stress.csv": _stress_table(outcome)}
    if isinstance(outcome, Sweep):
        return {"sweep.csv": _sweep_table(outcome)}
    is_other = outcome.settings.objective != "var"
    if isinstance(outcome, Frontier):
        return {"frontier.csv": _table(outcome.points, *_FIGURES, *["cvar"] * is_other)}
    fields = ("method", "seed", "var", "search_var", "evaluations", "plan")
    return {"compare.csv": _table(outcome.runs, *fields, *["value", "search_value"] * is_other)}


def _sweep_table(sweep: Sweep) -> list[Sequence[object]]:
    keys = next((list(cell.values) for cells in (sweep.cells, sweep.refused) for cell in cells), [])
    results = [cell.result for cell in sweep.cells]
    applies = {
        "cvar": any(result.objective != "var" for result in results),
        "fill_rate": any("fill_rate" in key or "coverage" in key for key in keys),
        "chance_of_shortfall": any(result.chance_of_shortfall for result in results),
    }
    fields = (*_FIGURES, *(field for field in applies if applies[field]))
    header = [*keys, *(f"{field}_reached" if field in keys else field for field in fields)]
    figures = zip(sweep.cells, _rows(results, *fields), strict=True)
    rows = [[*cell.values.values(), *row, *[None] * bool(sweep.refused)] for cell, row in figures]
    rows += [[*cell.values.values(), *[None] * len(fields), cell.reason] for cell in sweep.refused]
    return [header + ["refused"] * bool(sweep.refused), *rows]


def _stress_table(study: Stress) -> list[Sequence[object]]:
    figures, sides = ("value", "fill_rate", "plan"), ("chosen", "best")
    rows: list[Sequence[object]] = [
        ("case", "regret", *(f"{side}_{name}" for name in figures for side in sides), "remarks")
    ]
    for case in study.all_cases:
        found = (getattr(getattr(case, side), name, None) for name in figures for side in sides)
        remarks = "; ".join(filter(None, (*case.broken, case.refusal)))
        rows.append((case.name, case.regret, *found, remarks))
    return rows


def _table(records: Iterable[Record], *fields: str) -> list[Sequence[object]]:
    return [fields, *_rows(records, *fields)]


def _rows(records: Iterable[Record], *fields: str) -> list[Sequence[object]]:
    return [[getattr(record, field) for field in fields] for record in records]


def _csv(rows: list[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([map(_cell, row) for row in rows])
    # Excel needs the mark to see UTF-8; other programs are happier without it.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "replace")


def _cell(value: object) -> object:
    if isinstance(value, dict):
        value = ",".join(f"{name}={size!r}" for name, size in value.items())
    if isinstance(value, bool):
        return str(value).lower()
    return as_cell(value) if isinstance(value, str) and value else value
