"""Loads a TOML config into an instance and its settings."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from varfl_fast.files.cases import ConfigOrigin, read_cases
from varfl_fast.files.network.reader import NETWORK_KEYS, NetworkReader
from varfl_fast.files.toml.overrides import apply_override
from varfl_fast.files.toml.pinning import as_toml, pinned
from varfl_fast.files.toml.syntax import read_toml
from varfl_fast.model.cases import Case
from varfl_fast.model.checks.findings import Findings, refusal
from varfl_fast.model.errors import InputError, Problem
from varfl_fast.model.instance import Instance
from varfl_fast.model.reading import Reading
from varfl_fast.model.settings import Settings
from varfl_fast.model.version import FORMAT

_NOTHING_READ = Reading()


@dataclass(frozen=True)
class Config:
    """A loaded config.

    `notes` say what was understood or assumed. `warnings` are the few of them that a user
    should see on every run. `cases` are for `stress`. `reading` says how each table was read.
    """

    instance: Instance
    settings: Settings
    path: Path
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    cases: tuple[Case, ...] = ()
    reading: Reading = _NOTHING_READ


def load(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Config:
    """Read a config and the files that it names. One InputError lists all that is wrong.

    `overrides` maps dotted keys, such as "search.method" or "site.S1.capacity", to values that
    replace those of the file.
    """
    findings = Findings(str(Path(path)))
    document = _read_document(Path(path), overrides or {}, findings)
    return _build(document, Path(path), overrides or {}, findings)


def pin(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> str:
    """The config as TOML, with its overrides and every guess about its tables written out.

    Saved beside the original, it gives the same instance with no guessing.
    """
    path = Path(path)
    findings = Findings(str(path))
    document = _read_document(path, overrides or {}, findings)
    config = _build(document, path, {}, findings)
    stated = pinned(document, findings.guesses)
    again = _build(stated, path, {}, Findings(f"{path}, once pinned"))
    if again.instance.fingerprint() != config.instance.fingerprint():
        message = "reads differently once pinned; state its tables' keys by hand, as `check` shows"
        raise refusal(str(path), message)
    return as_toml(stated, [text for text in config.warnings if text not in again.warnings])


def _read_document(path: Path, overrides: Mapping[str, Any], findings: Findings) -> dict[str, Any]:
    document = read_toml(path, findings)
    for key, value in overrides.items():
        with findings.collecting():
            apply_override(document, key, value)
            findings.note(f"override: {key} = {value!r:.80}")
    return document


def _build(
    document: Mapping[str, Any], path: Path, overrides: Mapping[str, Any], findings: Findings
) -> Config:
    _check_format(document.get("format", FORMAT), findings)
    known = ("format", *Settings.model_fields, *NETWORK_KEYS, "case")
    document = findings.section(document, "", known)
    settings, cases = _read_settings(document, findings), read_cases(document, findings)
    instance = NetworkReader(document, findings, path.parent).read()
    cases = ConfigOrigin(instance, load, path.absolute(), dict(overrides)).adopt(cases)
    notes, warnings = tuple(findings.notes), tuple(findings.warnings)
    return Config(instance, settings, path, notes, warnings, cases, findings.reading)


def _check_format(value: Any, findings: Findings) -> None:
    if type(value) is int and value > FORMAT:
        message = f"format {value} is newer than this release, which reads format {FORMAT}"
        raise refusal(findings.at("format"), f"{message}; upgrade varfl-fast")
    if type(value) is not int or value < 1:
        message = f"{value!r:.40} is not a format; write format = {FORMAT}"
        findings.fault(findings.at("format"), message)


def _read_settings(document: Mapping[str, Any], findings: Findings) -> Settings:
    try:
        return Settings(**{key: document[key] for key in Settings.model_fields if key in document})
    except InputError as error:
        for problem in error.problems:
            findings.add(Problem(findings.at(problem.place), problem.message, problem.key))
        return Settings()
