"""Collects what the readers find, so that all the problems are reported at once."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any

from varfl_fast.model.errors import InputError, Problem, suggest
from varfl_fast.model.limits import MAX_MAGNITUDE
from varfl_fast.model.settings import setting_names

MOST_PROBLEMS = 50
_MOST_OF_ONE_KIND = 8


class Findings:
    """Problems, notes and warnings. `source` names the config in the places of its keys."""

    def __init__(self, source: str = "") -> None:
        self.source = source
        self.problems: list[Problem] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.fault_count = 0
        self._kinds: dict[object, int] = {}

    def at(self, key: str) -> str:
        """The place of a key of the config."""
        return f"{self.source}, {key}" if self.source and key else self.source or key

    def has_room(self, kind: object) -> bool:
        """Whether another problem of this kind would be listed, and so is worth wording well."""
        return self._kinds.get(kind, 0) < _MOST_OF_ONE_KIND

    def count_unlisted(self) -> None:
        """Count a problem for which there is no room."""
        self.fault_count += 1

    def fault(self, place: str, message: str, kind: object = None) -> None:
        self.add(Problem(place, message), kind)

    def add(self, problem: Problem, kind: object = None) -> None:
        """Few problems of one `kind` are listed, so that one bad column cannot hide the rest."""
        is_full = len(self.problems) >= MOST_PROBLEMS
        if not is_full and problem in self.problems:
            return
        self.fault_count += 1
        if not is_full and (kind is None or self.has_room(kind)):
            self.problems.append(problem)
        self._kinds[kind] = self._kinds.get(kind, 0) + 1

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        self.note(text)
        if text not in self.warnings:
            self.warnings.append(text)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record an InputError of the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(problem)

    def raise_problems(self) -> None:
        if unlisted := self.fault_count - len(self.problems):
            rest = Problem("", f"and {unlisted:,} more; fix those above and try again")
            raise InputError(*self.problems, rest)
        if self.problems:
            raise InputError(*self.problems)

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

    def number(self, value: Any, place: str, stand_in: float = 0.0) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            shown = str(value).lower() if isinstance(value, bool) else f"{value!r:.40}"
            self.fault(place, f"{shown} is not a number; write digits without quotes, as in 12.5")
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


def _unknown_key(name: object, known: Collection[str]) -> str:
    for setting in setting_names():
        group, _, key = setting.rpartition(".")
        if key == name:
            home = f"under [{group}]" if group else "at the top, above the first [table]"
            return f"unknown key here; it belongs {home}"
    return f"unknown key; {suggest(name, known)}"
