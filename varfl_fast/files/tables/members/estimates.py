"""Builds demands and unit costs from columns of estimates and from whole-column rules."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from varfl_fast.files.tables.source import Source
from varfl_fast.files.toml.overrides import parse_value
from varfl_fast.model.errors import InputError
from varfl_fast.model.quantity import Quantity, Shift

# The endings of a quantity's numeric columns, as in demand_low, and their other spellings.
ENDINGS = {
    "": ("_likely", "_most_likely"),
    "_low": ("_min",),
    "_high": ("_max",),
    "_likely_low": (),
    "_likely_high": (),
    "_shift_low": (),
    "_shift_likely": (),
    "_shift_high": (),
    "_shift_mean": (),
    "_shift_sd": ("_sd", "_std"),
}
_FUZZY_FORMS = (("",), ("_low", "", "_high"), ("_low", "_likely_low", "_likely_high", "_high"))
_SHIFT_FORMS = (
    ("uniform", ("_shift_low", "_shift_high")),
    ("triangular", ("_shift_low", "_shift_likely", "_shift_high")),
    ("normal", ("_shift_mean", "_shift_sd")),
)
_NOISES = ("normal", "lognormal", "uniform", "triangular")


def most_likely(quantity: Quantity) -> float:
    return (quantity.corners[1] + quantity.corners[2]) / 2


def build_quantity(
    field: str, cells: Mapping[str, float], shift_text: str, scale: float, default: Quantity | None
) -> Quantity | None:
    """The quantity of one row, from its filled `cells` by ending. None if it has no value."""
    shift = _shift(field, cells, shift_text, scale)
    given = [ending for ending in cells if not ending.startswith("_shift")]
    if not given:
        return default and Quantity(default.corners, shift or default.shift)
    for form in _FUZZY_FORMS:
        if set(form) == set(given):
            return Quantity([cells[ending] * scale for ending in form], shift)
    raise InputError(
        f"has {', '.join(field + ending for ending in given)}, which make no estimate; "
        f"fill {field} alone, or {field}_low, {field} and {field}_high"
    )


def _shift(field: str, cells: Mapping[str, float], text: str, scale: float) -> Shift | None:
    given = {ending: value for ending, value in cells.items() if ending.startswith("_shift")}
    if text and given:
        raise InputError(f"has {field}_shift as well as its parameters in columns; keep one")
    if text:
        spec = parse_value(text if text.startswith("{") else f"{{ {text} }}")
        shift = Quantity(0, spec).shift
        return shift and _scaled(shift, scale)
    if not given:
        return None
    if given.keys() == {"_shift_sd"}:
        given["_shift_mean"] = 0.0
    for kind, form in _SHIFT_FORMS:
        if given.keys() == set(form):
            return Shift(kind, [given[ending] * scale for ending in form])
    raise InputError(
        f"has {', '.join(field + ending for ending in given)}, which make no shift; "
        f"fill {field}_shift_low and {field}_shift_high, or {field}_shift_sd"
    )


def _scaled(shift: Shift, scale: float) -> Shift:
    if scale == 1:
        return shift
    values = [value * scale for value in shift.parameters]
    pairs = list(zip(values, shift.probabilities, strict=False))
    return Shift(shift.kind, pairs or values)


@dataclass(frozen=True)
class Rule:
    """One estimate for a whole column. It fills in what a row does not say for itself."""

    spread_percent: tuple[float, float] | None = None
    noise_percent: float | None = None
    noise: str = "normal"
    shift: Shift | None = None

    def apply(self, quantity: Quantity) -> Quantity:
        if self == Rule():
            return quantity
        likely, corners, shift = most_likely(quantity), list(quantity.corners), quantity.shift
        if self.spread_percent and not quantity.is_fuzzy:
            low, high = (likely * (100 + percent) / 100 for percent in self.spread_percent)
            corners = [min(low, likely), likely, max(high, likely)]
        if shift or not self.noise_percent or likely <= 0:
            return Quantity(corners, shift or self.shift)
        size = likely * self.noise_percent / 100
        if self.noise == "lognormal":
            # A lognormal is positive, so it takes the place of the likely value.
            return Quantity([c - likely for c in corners], Shift("lognormal", [likely, size]))
        forms = {"normal": [0, size], "uniform": [-size, size], "triangular": [-size, 0, size]}
        return Quantity(corners, Shift(self.noise, forms[self.noise]))

    def describe(self) -> str:
        parts = []
        if self.spread_percent:
            parts.append("a fuzzy spread of {:+g}% to {:+g}%".format(*self.spread_percent))
        if self.noise_percent:
            measure = "an sd of" if self.noise.endswith("normal") else "a range of ±"
            parts.append(f"{self.noise} noise with {measure} {self.noise_percent:g}%")
        if self.shift:
            parts.append(f"a {self.shift.kind} shift")
        return " and ".join(parts)


def read_rule(source: Source, field: str) -> Rule:
    """Read `[clients.demand]` or `[sites.unit_cost]`."""
    options = source.subsection(field, ("spread_percent", "noise_percent", "noise", "shift"))
    rule = Source(f"{source.section}.{field}", options, source.findings)
    if {"noise_percent", "shift"} <= options.keys():
        rule.fault("shift", "a quantity has one random part; remove shift or noise_percent")
    if "noise" in options and "noise_percent" not in options:
        rule.fault("noise", "gives only the shape; add its size, as in noise_percent = 15")
    shift = None
    try:
        shift = Quantity(0, options.get("shift")).shift
    except ValueError as error:
        rule.fault("shift", str(error))
    spread = _spread(rule, options["spread_percent"]) if "spread_percent" in options else None
    noise = rule.amount("noise_percent")
    for key, sizes in (("spread_percent", spread or ()), ("noise_percent", (noise or 0,))):
        if 0 < (size := max(map(abs, sizes), default=0)) < 1:
            source.findings.warn(
                f"{rule.section}.{key} is in percent, so {size:g} means {size:g}%, "
                f"not {100 * size:g}%"
            )
    return Rule(spread, noise, rule.text("noise", _NOISES) or "normal", shift)


def _spread(rule: Source, value: Any) -> tuple[float, float] | None:
    pair = [-value, value] if type(value) in (int, float) else value
    is_pair = isinstance(pair, list | tuple) and len(pair) == 2
    if is_pair and {*map(type, pair)} <= {int, float} and -100 <= pair[0] <= 0 <= pair[1] <= 1e6:
        return float(pair[0]), float(pair[1])
    message = f"{value!r:.40} is not a spread; write [-20, 10] for -20% to +10%, or 20 for ±20%"
    rule.fault("spread_percent", message)
    return None
