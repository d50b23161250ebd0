"""The errors that the package raises, under one base class."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, and what is wrong together with the remedy.

    `key` is the argument and the indices at fault, such as ("demand", 3), so that a reader can
    replace `place` with a file, row and column. `is_conflict` marks limits that are each valid,
    but cannot all be kept.
    """

    place: str
    message: str
    key: tuple[str | int, ...] = ()
    is_conflict: bool = field(default=False, repr=False, compare=False)

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class VarflError(Exception):
    """The base class of every error that the package raises."""


class InputError(VarflError, ValueError):
    """Bad data or settings. `problems` lists all the faults that were found."""

    @property
    def problems(self) -> tuple[Problem, ...]:
        return tuple(p if isinstance(p, Problem) else Problem("", str(p)) for p in self.args)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class CheckpointError(InputError):
    """A checkpoint is damaged, or belongs to other data or settings."""


class InfeasibleError(InputError):
    """No plan keeps the rules and service targets, or none was found that does."""


class OutputError(VarflError):
    """A result could not be written."""


class SolverError(VarflError):
    """An LP solver failed, or the two back ends disagree."""


class Interrupted(VarflError):
    """A job was told to stop before it had anything to report."""


class ClusterError(VarflError):
    """A cluster cannot be reached or cannot run this release."""


def suggest(word: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else a short list."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(str(word).casefold(), by_folded, n=1)
    if nearest:
        return f"did you mean {by_folded[nearest[0]]!r}?"
    names = list(by_folded.values())
    return "use one of " + ", ".join(names[:24]) + (", ..." if len(names) > 24 else "")
