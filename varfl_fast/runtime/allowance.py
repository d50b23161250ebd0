"""The time that a call may take. Calls within it, such as a study's cells, inherit what is left."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

# A limit counts as kept up to this multiple of it.
LEEWAY = 1.1
# About the seconds that `slowness` takes on an idle 2020 core.
_NOMINAL_SECONDS, _NOMINAL_STEPS = 0.03, 300_000


@dataclass(frozen=True)
class Allowance:
    """`cuts` names what was cut short. `pulse` tells an enclosing job that work goes on."""

    began: float
    end: float = math.inf
    pulse: Callable[[], None] | None = None
    cuts: list[str] = field(default_factory=list)

    @property
    def left(self) -> float:
        return self.end - time.monotonic()

    def until(self, share: float) -> float:
        """When this share of what is left will have passed."""
        return time.monotonic() + share * max(0.0, self.left)

    def cut(self, *parts: str) -> None:
        self.cuts.extend(part for part in parts if part not in self.cuts)


_CURRENT: ContextVar[Allowance | None] = ContextVar("allowance", default=None)


def current() -> Allowance:
    return _CURRENT.get() or Allowance(time.monotonic())


@contextmanager
def within(
    end: float = math.inf, pulse: Callable[[], None] | None = None, began: float | None = None
) -> Iterator[Allowance]:
    """As the decorator of a public call, it starts the clock that `time_limit` is counted on."""
    outer, began = current(), time.monotonic() if began is None else began
    allowance = Allowance(began, min(end, outer.end), pulse or outer.pulse)
    token = _CURRENT.set(allowance)
    try:
        yield allowance
    finally:
        _CURRENT.reset(token)
        outer.cut(*allowance.cuts)


def slowness() -> float:
    """How many times longer Python takes here and now than on an idle 2020 core."""
    began = time.monotonic()
    sum(len(str(step)) for step in range(_NOMINAL_STEPS))
    return max(0.5, (time.monotonic() - began) / _NOMINAL_SECONDS)
