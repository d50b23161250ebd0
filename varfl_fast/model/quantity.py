"""An uncertain quantity: a fuzzy number plus an optional random shift, clipped at 0."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from varfl_fast.model.checks.limits import MAX_MAGNITUDE
from varfl_fast.model.errors import InputError, suggest
from varfl_fast.model.labelled.labels import is_pandas
from varfl_fast.model.labelled.pairing import paired

SHIFT_FORMS = {
    "uniform": "[low, high]",
    "normal": "[mean, sd]",
    "lognormal": "[mean, sd]",
    "triangular": "[low, likely, high]",
    "discrete": "[[value, probability], ...]",
    "history": "[value, ...]",
}


@dataclass(frozen=True, init=False)
class Shift:
    """The random part of a quantity, such as `Shift("uniform", [1, 2])`.

    A lognormal takes the mean and sd of the shift itself, not of its logarithm. All `history`
    shifts of an instance are read at the same row, so they keep their observed dependence. Their
    rows are equally likely, unless `probabilities` gives each a weight.
    """

    kind: str
    parameters: tuple[float, ...]
    probabilities: tuple[float, ...]

    def __init__(self, kind: str, parameters: Any, probabilities: Any = ()) -> None:
        if kind not in SHIFT_FORMS:
            raise InputError(f"unknown shift {kind!r}; {suggest(kind, SHIFT_FORMS)}")
        form = f"write {kind} = {SHIFT_FORMS[kind]}"
        is_weighted = probabilities is not None and np.size(probabilities) > 0
        if is_weighted and kind != "history":
            raise InputError(f"only a history takes probabilities beside its values; {form}")
        if is_weighted:
            parameters, probabilities = paired(
                [("the history", parameters), ("probabilities", probabilities)]
            )
        chances: tuple[float, ...] = ()
        if kind == "discrete":
            values, chances = _outcomes(parameters, form)
        else:
            values = _numbers(parameters, form)
            if kind != "history":
                _check_parameters(kind, values, form)
            elif is_weighted:
                chances = _row_chances(probabilities, len(values))
        object.__setattr__(self, "kind", kind)
        object.__setattr__(self, "parameters", values)
        object.__setattr__(self, "probabilities", chances)
        if kind == "history" and is_pandas(parameters):
            # No field, since equal values make an equal shift whatever their labels.
            labels = tuple(parameters.index.tolist())
            object.__setattr__(self, "_row_digests", (hash(frozenset(labels)), hash(labels)))

    def times(self, factor: float) -> "Shift":
        values = [float(factor) * value for value in self.parameters]
        if self.kind == "discrete":
            return Shift(self.kind, list(zip(values, self.probabilities, strict=True)))
        return Shift(self.kind, values, self.probabilities)

    @property
    def mean(self) -> float:
        if self.kind in ("normal", "lognormal"):
            return self.parameters[0]
        return float(np.average(self.parameters, weights=self.probabilities or None))

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value, which may be infinite."""
        if self.kind in ("normal", "lognormal"):
            mean, sd = self.parameters
            if sd == 0:
                return mean, mean
            return (-math.inf if self.kind == "normal" else 0.0), math.inf
        return min(self.parameters), max(self.parameters)


@dataclass(frozen=True, init=False)
class Quantity:
    """A demand or a unit cost, such as `Quantity([7, 9, 10], {"uniform": [1, 2]})`.

    `fuzzy` is one number (crisp), three (triangular) or four (trapezoidal).
    """

    corners: tuple[float, float, float, float]
    shift: Shift | None

    def __init__(self, fuzzy: Any = 0.0, shift: Shift | Mapping[str, Any] | None = None) -> None:
        form = "write one number, [low, likely, high] or [low, likely_low, likely_high, high]"
        values = _numbers(fuzzy if _is_list(fuzzy) else [fuzzy], form)
        if len(values) not in (1, 3, 4):
            raise InputError(f"a fuzzy number cannot have {len(values)} corners; {form}")
        if list(values) != sorted(values):
            raise InputError(
                f"the fuzzy corners {_show(values)} are out of order; "
                f"list them from low to high, as {_show(sorted(values))}"
            )
        if shift is None and values[-1] < 0:
            raise InputError(f"{values[-1]:g} is negative; use 0 or more")
        middle = values[1:-1] or values
        object.__setattr__(self, "corners", (values[0], middle[0], middle[-1], values[-1]))
        object.__setattr__(self, "shift", _as_shift(shift))

    @classmethod
    def of(cls, spec: Any) -> "Quantity":
        """Read a number, a list of corners or a `{"fuzzy": ..., "shift": ...}` mapping."""
        if isinstance(spec, cls):
            return spec
        if not isinstance(spec, Mapping):
            return cls(spec)
        for key in spec:
            if key in SHIFT_FORMS:
                raise InputError(f"{key} is a shift; write shift = {{ {key} = [...] }}")
            if key not in ("fuzzy", "shift"):
                raise InputError(f"unknown key {key!r}; {suggest(key, ('fuzzy', 'shift'))}")
        if not spec:
            raise InputError("is empty; give fuzzy = [low, likely, high], a shift, or both")
        return cls(**spec)

    def times(self, factor: float) -> "Quantity":
        if factor == 1:
            return self
        shift = self.shift.times(factor) if self.shift and factor else None
        return Quantity([factor * corner for corner in self.corners], shift)

    @property
    def is_fuzzy(self) -> bool:
        return self.corners[0] < self.corners[3]

    @property
    def is_random(self) -> bool:
        return self.shift is not None and self.shift.support[0] < self.shift.support[1]

    @property
    def likely(self) -> float:
        """The middle of the most plausible values plus the mean shift."""
        middle = (self.corners[1] + self.corners[2]) / 2
        return max(0.0, middle + (self.shift.mean if self.shift else 0.0))

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value that the quantity can take."""
        low, high = self.shift.support if self.shift else (0.0, 0.0)
        return max(0.0, self.corners[0] + low), max(0.0, self.corners[3] + high)


def are_sorted_apart(histories: Iterable[Shift]) -> bool:
    """Whether two histories came from Series with the same labels in different orders."""
    digests = {found for shift in histories if (found := vars(shift).get("_row_digests"))}
    return len({labels for labels, _ in digests}) < len(digests)


def _as_shift(shift: object) -> Shift | None:
    if shift is None or isinstance(shift, Shift):
        return shift
    if not isinstance(shift, Mapping) or len(shift) != 1:
        raise InputError("a shift names one distribution; write shift = { uniform = [low, high] }")
    return Shift(*next(iter(shift.items())))


def _check_parameters(kind: str, values: tuple[float, ...], form: str) -> None:
    if len(values) != SHIFT_FORMS[kind].count(",") + 1:
        raise InputError(f"the shift {_show(values)} has the wrong length; {form}")
    if kind in ("uniform", "triangular"):
        if list(values) != sorted(values):
            raise InputError(f"the shift {_show(values)} is out of order; {form}")
    elif values[1] < 0:
        raise InputError(f"the shift's sd is {values[1]:g}; use 0 or more")
    elif kind == "lognormal" and values[0] < 1 / MAX_MAGNITUDE:
        raise InputError(
            f"a lognormal shift cannot have mean {values[0]:g}; "
            "give the mean and sd of the shift itself, not of its logarithm"
        )


def _outcomes(rows: Any, form: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    pairs = [_numbers(row, form) for row in rows] if _is_list(rows) else []
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise InputError(f"each outcome needs a value and a probability; {form}")
    if any(probability < 0 for _, probability in pairs):
        raise InputError("a probability is negative; use numbers from 0 to 1 that sum to 1")
    total = math.fsum(probability for _, probability in pairs)
    if abs(total - 1) > 1e-6 + 1e-12:
        raise InputError(f"the probabilities sum to {total:.8g}; make them sum to 1")
    values, weights = zip(*sorted(pair for pair in pairs if pair[1] > 0), strict=True)
    return values, tuple(weight / total for weight in weights)


def _row_chances(weights: Any, rows: int) -> tuple[float, ...]:
    """A history's weights as shares of their sum; none if they are all equal."""
    form = f"give each of the history's {rows} values a weight above 0"
    numbers = _numbers(weights, form)
    if len(numbers) != rows or min(numbers) <= 0:
        raise InputError(f"the probabilities {_show(numbers):.60} do not fit; {form}")
    total = math.fsum(numbers)
    return () if min(numbers) == max(numbers) else tuple(number / total for number in numbers)


def _numbers(values: Any, form: str) -> tuple[float, ...]:
    if not _is_list(values) or len(values) == 0:
        raise InputError(f"expected a list of numbers, not {values!r:.60}; {form}")
    # A history may have a million values.
    is_vector = type(values) is np.ndarray and values.ndim == 1 and values.dtype == np.float64
    if is_vector and np.abs(values).max() <= MAX_MAGNITUDE:
        return tuple(values.tolist())
    for value in values:
        # Asking for `Real` is slow.
        if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
            raise InputError(f"{value!r:.60} is not a number; {form}")
        if not abs(value) <= MAX_MAGNITUDE:  # type: ignore[operator]
            raise InputError(
                f"{value!s:.30} is not a usable number; use a finite one up to {MAX_MAGNITUDE:g}"
            )
    return tuple(float(value) for value in values)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or np.ndim(value) > 0  # type: ignore[arg-type]


def _show(values: Sequence[float]) -> str:
    return "[" + ", ".join(f"{value:.10g}" for value in values) + "]"
