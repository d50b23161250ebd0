"""Reads the `[[case]]` entries of a config."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from varfl_fast.model.cases import Case, checked_cases
from varfl_fast.model.checks.findings import Findings
from varfl_fast.model.errors import InputError, Problem
from varfl_fast.model.instance import Instance


@dataclass(frozen=True)
class ConfigOrigin:
    """Reads the config again for a case's keys, so that only `stress` and `check` pay for that."""

    instance: Instance
    load: Callable[[Path, Mapping[str, Any]], Any]
    path: Path
    overrides: Mapping[str, Any]

    def reread(self, overrides: Mapping[str, Any]) -> Instance:
        earlier = {key: value for key, value in self.overrides.items() if key not in overrides}
        try:
            return self.load(self.path, {**earlier, **overrides}).instance
        except InputError as error:
            # The case will be named as the place, and its config with it.
            places = (p.place.removeprefix(str(self.path)).lstrip(", ") for p in error.problems)
            problems = zip(error.problems, places, strict=True)
            raise InputError(*(replace(p, place=place) for p, place in problems)) from None

    def adopt(self, cases: tuple[Case, ...]) -> tuple[Case, ...]:
        return tuple(replace(case, origin=self) for case in cases)


def read_cases(document: Mapping[str, Any], findings: Findings) -> tuple[Case, ...]:
    try:
        cases = checked_cases(document.get("case", ()))
    except InputError as error:
        for problem in error.problems:
            findings.add(Problem(findings.at(problem.place), problem.message))
        return ()
    for case in cases:
        findings.note(f"case {case.name!r}, for stress: {'; '.join(case.changes) or 'no change'}")
    return cases
