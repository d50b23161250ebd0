"""Collects what the readers find, so that all the problems are reported at once."""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from varfl_fast.model.checks.limits import MAX_MAGNITUDE
from varfl_fast.model.errors import InputError, Problem, suggest
from varfl_fast.model.reading import Reading, TableReading
from varfl_fast.model.settings import setting_names

MOST_PROBLEMS = 50
_MOST_OF_ONE_KIND = 8
# Up to this many problems of one cause are listed each with its own remedy.
_FEW = 3
_PARTICULARS = re.compile(r"'[^']*'|\"[^\"]*\"|\[[^\]]*\]|-?\d[\d.,e+-]*")


@dataclass
class _Cause:
    """The first few of `count` problems that differ only in their places and values."""

    examples: list[Problem] = field(default_factory=list)
    count: int = 0

    def problems(self) -> list[Problem]:
        if self.count == len(self.examples) <= _FEW:
            return self.examples
        first, *others = self.examples
        known = first.place.split(", ")
        places = [", ".join(p for p in o.place.split(", ") if p not in known) for o in others]
        also = f", also at {'; '.join(places)}" if places and all(places) else ""
        also += "; ..." if also and self.count > len(self.examples) else ""
        message = f"{first.message} ({self.count:,} like this{also})"
        return [replace(first, message=message)]


class Findings:
    """Problems, notes and warnings. `source` names the config in the places of its keys.

    `guesses` holds, by section, the keys that the readers had to work out, with their values.
    """

    def __init__(self, source: str = "") -> None:
        self.source = source
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.guesses: dict[str, dict[str, Any]] = {}
        self.tables: list[TableReading] = []
        self.credits: list[str] = []
        self.fault_count = 0
        self._kinds = Counter[object]()
        self._causes: dict[tuple[object, str], _Cause] = {}
        self._latest: dict[object, _Cause] = {}
        self._seen: set[tuple[str, str]] = set()
        self._unlisted = 0

    def at(self, key: str) -> str:
        """The place of a key of the config."""
        return f"{self.source}, {key}" if self.source and key else self.source or key

    def has_room(self, kind: object) -> bool:
        """Whether another problem of this kind may be listed, and so is worth wording well."""
        return self._kinds[kind] < _MOST_OF_ONE_KIND

    def count_unlisted(self, kind: object = None) -> None:
        """Count a problem for which there is no room, as one more like the last of its kind."""
        self.fault_count += 1
        if kind is not None and kind in self._latest:
            self._latest[kind].count += 1
        else:
            self._unlisted += 1

    def fault(self, place: str, message: str, kind: object = None) -> None:
        self.add(Problem(place, message), kind)

    def add(self, problem: Problem, kind: object = None) -> None:
        """Problems of one `kind`, such as a column, have one cause if they are worded alike."""
        self.fault_count += 1
        if (problem.place, problem.message) in self._seen:
            return
        self._seen.add((problem.place, problem.message))
        self._kinds[kind] += 1
        wording = problem.message
        if kind is not None:
            wording = _PARTICULARS.sub("", wording).partition(";")[0]
        cause = self._latest[kind] = self._causes.setdefault((kind, wording), _Cause())
        cause.count += 1
        if len(cause.examples) <= _FEW:
            cause.examples.append(problem)

    @property
    def problems(self) -> list[Problem]:
        return [problem for cause in self._causes.values() for problem in cause.problems()]

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        self.note(text)
        if text not in self.warnings:
            self.warnings.append(text)

    def guessed(self, section: str, key: str, value: Any) -> None:
        self.guesses.setdefault(section, {})[key] = value

    @property
    def reading(self) -> Reading:
        credits = tuple(dict.fromkeys(self.credits))
        return Reading(tables=tuple(self.tables), warnings=tuple(self.warnings), credits=credits)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record an InputError of the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(problem)

    def raise_problems(self) -> None:
        problems = self.problems
        if unlisted := self._unlisted + len(problems[MOST_PROBLEMS:]):
            rest = Problem("", f"and {unlisted:,} more; fix those above and try again")
            raise InputError(*problems[:MOST_PROBLEMS], rest)
        if problems:
            raise InputError(*problems)

    def section(self, value: Any, key: str, known: Collection[str]) -> dict[str, Any]:
        """The known entries of the config table at `key`. Anything else in it is a problem."""
        if not isinstance(value, Mapping):
            keys = ", ".join(list(known)[:4])
            self.fault(self.at(key), f"{value!r:.40} is not a table; give keys such as {keys}")
            return {}
        for name in value:
            if name not in known:
                joint = ", " if " " in key else "." if key else ""
                self.fault(self.at(f"{key}{joint}{name}"), _unknown_key(name, known), name)
        return {name: entry for name, entry in value.items() if name in known}

    def number(self, value: Any, place: str, stand_in: float = 0.0, kind: object = None) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            shown = str(value).lower() if isinstance(value, bool) else f"{value!r:.40}"
            message = f"{shown} is not a number; write digits without quotes, as in 12.5"
            self.fault(place, message, kind)
            return stand_in
        try:
            return float(value)
        except OverflowError:
            self.fault(place, f"is too large; use a number up to {MAX_MAGNITUDE:g}")
            return stand_in

    def amount(self, value: Any, key: str, stand_in: float = 1.0) -> float:
        """The finite number, 0 or more, at a key of the config."""
        number = self.number(value, self.at(key), stand_in)
        if 0 <= number <= MAX_MAGNITUDE:
            return number
        message = f"{number:g} is out of range; use a number from 0 to {MAX_MAGNITUDE:g}"
        self.fault(self.at(key), message)
        return stand_in

    def text(self, value: Any, key: str, choices: Collection[str] = ()) -> str | None:
        """The text at a key of the config, or None if it is absent or faulty."""
        if value is None:
            return None
        if not isinstance(value, str) or not value:
            self.fault(self.at(key), f"{value!r:.40} is not text; write a value in quotes")
        elif choices and value not in choices:
            options = " or ".join(f'"{choice}"' for choice in choices)
            self.fault(self.at(key), f"{value!r:.40} is not allowed; write {options}")
        else:
            return value
        return None


def refusal(place: str, message: str) -> InputError:
    return InputError(Problem(place, message))


def listing(names: Iterable[object], most: int = 8) -> str:
    """The first few names, quoted."""
    shown = [f"{name!r:.50}" for name in names]
    rest = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def toml_value(value: Any) -> str:
    """A value as a message offers it, ready to paste into a config or after `--set`."""
    if isinstance(value, Mapping):
        keys = (
            k if re.fullmatch(r"[\w-]+", k, re.ASCII) else toml_value(k) for k in map(str, value)
        )
        pairs = zip(keys, map(toml_value, value.values()), strict=True)
        return "{ " + ", ".join(f"{key} = {text}" for key, text in pairs) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


def _unknown_key(name: object, known: Collection[str]) -> str:
    for setting in setting_names():
        group, _, key = setting.rpartition(".")
        if key == name:
            home = f"under [{group}]" if group else "at the top, above the first [table]"
            return f"unknown key here; it belongs {home}"
    return f"unknown key; {suggest(name, known)}"
