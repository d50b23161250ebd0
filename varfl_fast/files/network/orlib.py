"""Reads a capacitated warehouse instance of J. E. Beasley's OR-Library.

The single-source sets have the same numbers in another order: see `look_like_blocks`.
"""

import re
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from varfl_fast.files.network.roster import Lanes, Roster
from varfl_fast.model.arrays import Floats
from varfl_fast.model.checks.findings import Findings, counted, refusal
from varfl_fast.model.checks.limits import MAX_MAGNITUDE, check_network_size
from varfl_fast.model.quantity import Quantity
from varfl_fast.sheets.text import decode, locate_file, read_bytes

_HEADER = re.compile(r"\s*([0-9]{1,12})\.?\s+([0-9]{1,12})\.?(?:\s|$)")


_AMOUNTS = ("capacity", "shortage_cost")


class _Tokens:
    """The words of the file after its header, and the line that each is on."""

    def __init__(self, content: str, label: str) -> None:
        self.content, self.label = content, label
        header = _HEADER.match(content)
        if not header or not int(header[1]) or not int(header[2]):
            message = "does not start with the numbers of sites and clients, as in '16 50'"
            raise refusal(label, f"{message}; give an OR-Library warehouse file")
        self.sites, self.clients = n, m = int(header[1]), int(header[2])
        check_network_size(n, m, label)
        needed = 2 * n + m * (n + 1)
        self.words = content[header.end() :].split(maxsplit=needed)
        size = f"{counted(n, 'site')} and {counted(m, 'client')} need {needed:,} values"
        if len(self.words) < needed:
            message = f"is truncated: {size}, but it ends after {len(self.words):,}"
            raise refusal(label, f"{message}; get the whole file again")
        if len(self.words) > needed:
            message = f"{size}, but more follow; correct the first line or remove the surplus"
            raise refusal(self.place(needed), message)

    def place(self, index: int) -> str:
        word = next(islice(re.finditer(r"\S+", self.content), index + 2, None))
        line = self.content.count("\n", 0, word.start()) + 1
        return f"{self.label}, line {line}"

    def look_like_blocks(self) -> bool:
        """Whether a line each holds the capacities, the fixed costs and the demands."""
        lines = islice(filter(None, map(str.split, self.content.splitlines())), 1, 4)
        return [*map(len, lines)] == [self.sites, self.sites, self.clients] and self.sites != 2

    def numbers(self) -> Floats:
        values = np.fromiter(map(_float_or_nan, self.words), np.float64, len(self.words))
        bad = np.flatnonzero(~((values >= 0) & (values <= MAX_MAGNITUDE)))
        if bad.size:
            others = f" (and {bad.size - 1:,} more)" if bad.size > 1 else ""
            message = f"{self.words[bad[0]]!r:.40}{others} is not a number from 0 to "
            raise refusal(self.place(int(bad[0])), f"{message}{MAX_MAGNITUDE:g}; correct it")
        return values


def read_orlib(section: Any, folder: Path, findings: Findings) -> tuple[Roster, Roster, Lanes]:
    """Read `[orlib]` as price 0 and a shortage cost high enough to serve everything."""
    options = findings.section(section, "orlib", ("file", *_AMOUNTS, "single_source", "layout"))
    given = {k: findings.amount(v, f"orlib.{k}") for k, v in options.items() if k in _AMOUNTS}
    if not isinstance(is_single := options.get("single_source", False), bool):
        message = f"{is_single!r:.40} is not allowed; write true or false"
        raise refusal(findings.at("orlib.single_source"), message)
    label = findings.text(options.get("file"), "orlib.file")
    if label is None:
        raise refusal(findings.at("orlib.file"), 'needs a path; write file = "cap41.txt"')
    tokens = _Tokens(decode(read_bytes(locate_file(label, folder), label), label).content, label)
    n, m = tokens.sites, tokens.clients
    layout = findings.text(options.get("layout"), "orlib.layout", ("beasley", "blocks"))
    in_blocks = layout == "blocks" if layout else tokens.look_like_blocks()
    for index in range(n) if in_blocks else range(0, 2 * n, 2):
        if tokens.words[index].lower() == "capacity":
            if "capacity" not in given:
                message = "leaves the capacity open; set orlib.capacity, as in capacity = 8000"
                raise refusal(tokens.place(index), message)
            tokens.words[index] = "0"
    values = tokens.numbers()
    if in_blocks:
        capacity, fixed_cost, demand, costs = np.split(values, [n, 2 * n, 2 * n + m])
        whole_cost = costs.reshape(m, n).T
        findings.note(
            f"{label}: read as capacities, fixed costs, demands, and a row for each client"
        )
    else:
        capacity, fixed_cost = values[: 2 * n].reshape(n, 2).T
        rows = values[2 * n :].reshape(m, n + 1)
        demand, whole_cost = rows[:, 0], rows[:, 1:].T
    # The file prices a client's whole demand. Nothing is shipped where that is 0.
    with np.errstate(over="ignore"):
        cost = np.divide(whole_cost, demand, out=np.zeros((n, m)), where=demand > 0)
        cost = np.minimum(cost, np.finfo(np.float64).max / 100)
    shortage_cost = given.get("shortage_cost", float(10 * cost.max() + fixed_cost.max()))

    findings.note(f"{label}: OR-Library, sites S1 to S{n} and clients C1 to C{m}")
    service: dict[str, list[Any]] = {"single_source": [is_single] * m}
    if is_single and "shortage_cost" not in given:
        service["must_serve"] = [True] * m
        findings.note(f"{label}: every client must be served, from one site")
    else:
        service["shortage_cost"] = [shortage_cost] * m
        findings.note(f"{label}: every client has price 0 and shortage_cost {shortage_cost:.10g}")
    if "capacity" in given:
        capacity = np.full(n, given["capacity"])
        findings.note(f"{label}: every site has capacity {given['capacity']:.10g}")
    sites = Roster(
        "site",
        [f"S{i + 1}" for i in range(n)],
        lambda field, i: f"{label}, site 'S{i + 1}', {field}",
        {"capacity": capacity.tolist(), "fixed_cost": fixed_cost.tolist()},
    )
    clients = Roster(
        "client",
        [f"C{j + 1}" for j in range(m)],
        lambda field, j: f"{label}, client 'C{j + 1}', {field}",
        {"demand": list(map(Quantity, demand.tolist())), **service},
    )
    return sites, clients, Lanes(cost, lambda i, j: f"{label}, unit cost of S{i + 1} to C{j + 1}")


def _float_or_nan(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan
