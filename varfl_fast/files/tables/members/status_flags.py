"""Turns `must_open` and `may_open` into the sites' status, which they must not contradict."""

from collections.abc import Mapping, Sequence
from typing import Any

from varfl_fast.files.network.roster import Roster
from varfl_fast.model.checks.findings import Findings

_FLAG_STATUSES = (("must_open", True, "open"), ("may_open", False, "closed"))


def read_status_flags(
    sites: Roster,
    columns: Mapping[str, Sequence[Any]],
    defaults: Mapping[str, Any],
    findings: Findings,
) -> None:
    statuses, flagged = sites.column("status"), set[int]()
    blank = [None] * len(statuses)
    own = columns.get("status", blank)
    for field, flag, status in _FLAG_STATUSES:
        cells = columns.get(field, blank)
        if field == "may_open" and True in cells and field not in defaults:
            _refuse_gaps(sites, cells, findings)
        for row, cell in enumerate(cells):
            # A default yields to what the row itself says.
            is_own = own[row] in ("open", "closed") or row in flagged
            if cell is flag and is_own and statuses[row] != status:
                other = sites.place("status", row)
                message = f"makes the site {status}, but {other} makes it {statuses[row]}"
                findings.fault(
                    sites.locate(field, row), f"{message}; correct one of the two", field
                )
            elif cell is flag:
                sites.set("status", row, status, sites.locate(field, row))
                flagged.add(row)
            elif cell is None and defaults.get(field) is flag:
                if statuses[row] in (None, "free"):
                    sites.set("status", row, status, sites.locate(field, row))
            elif cell is not None and not is_own and statuses[row] == status:
                statuses[row] = "free"


def _refuse_gaps(sites: Roster, cells: Sequence[Any], findings: Findings) -> None:
    """Beside a yes, an empty cell may be a no or a gap."""
    key = f"{sites.section}.defaults.may_open"
    for row in (row for row, cell in enumerate(cells) if cell is None):
        message = f"is empty; write yes or no, or set {key} = false, or true"
        findings.fault(sites.locate("may_open", row), message, "may_open")
