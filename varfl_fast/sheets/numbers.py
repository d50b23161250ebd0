"""Reads numbers as people write them, without guessing what a separator means."""

import math
import re
from typing import NamedTuple

_SPELLINGS = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width ASCII
    **dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f\u3000"), ord(" ")),
    **dict.fromkeys(map(ord, "\u2212\u2013"), ord("-")),
    ord("\u2019"): ord("'"),
}
_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[£¥\u20a0-\u20bf\uffe1\uffe5]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|BRL"
    r"|MXN|SEK|NOK|DKK|PLN|CZK|HUF|ZAR|kr\.?|Fr\.|zł|Kč|Ft|円|元)"
)
_DRESSED = re.compile(
    rf"(?P<lead>[-+(]?) ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+(]?) ?"
    r"(?P<digits>[0-9.,][0-9.,' ]{0,400}?)(?P<exponent>[eE][-+]?[0-9]{1,4})?"
    rf" ?(?P<close>[-)]?) ?(?P<after>{_CURRENCY})?(?P<trail>[-)]?)"
)
_DASH = re.compile(rf"(?:{_CURRENCY})? *[-\u2010-\u2015]{{1,3}} *(?:{_CURRENCY})?")
_SIGNS = {"": 1, "+": 1, "-": -1, "()": -1}
_PLAIN = re.compile(r"-?([0-9]+)(?:([.,])([0-9]+))?")
_INFINITE = ("inf", "+inf", "infinity", "∞", "forbidden")


def _digits_pattern(mark: str, other: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?P<gap>[{other}' ])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if other == "," else ""
    return re.compile(rf"(?=.*\d)(?:\d*|{groups}{lakhs})(?:[{mark}]\d*)?")


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


class Reading(NamedTuple):
    """What a text means with a decimal point and with a decimal comma: None if it is no number."""

    point: float | None
    comma: float | None
    currency: str = ""

    @property
    def evidence(self) -> str | None:
        """The decimal mark that this text proves, if it is a number under only one."""
        if (self.point is None) == (self.comma is None):
            return None
        return "." if self.comma is None else ","

    def value(self, decimal: str | None) -> float | None:
        """The number under a decimal mark. With no mark, None unless there is but one meaning."""
        if decimal:
            return self.point if decimal == "." else self.comma
        if self.point is None or self.comma is None:
            return self.comma if self.point is None else self.point
        return self.point if self.point == self.comma else None


def read_number(text: str) -> Reading:
    """Both meanings of a text such as "1,234", "€ 1.234,50" or "(12.5)"."""
    if plain := _PLAIN.fullmatch(text):
        whole, mark, fraction = plain.groups()
        if not mark:
            return Reading(float(text), float(text))
        may_group = len(fraction) == 3 and len(whole) <= 3 and whole[0] != "0"
        grouped = float(text.replace(mark, "")) if may_group else None
        number = float(text.replace(",", "."))
        return Reading(number, grouped) if mark == "." else Reading(grouped, number)
    text = text.translate(_SPELLINGS).strip()
    if text.lower() in _INFINITE:
        return Reading(math.inf, math.inf)
    parts = _DRESSED.fullmatch(text)
    signs = "".join(parts.group("lead", "inner", "close", "trail")) if parts else ""
    if not parts or signs not in _SIGNS or (parts["before"] and parts["after"]):
        return Reading(None, None)
    point, comma = (
        _number(parts["digits"], parts["exponent"] or "", _SIGNS[signs], mark) for mark in ".,"
    )
    return Reading(point, comma, parts["before"] or parts["after"] or "")


def is_number(cell: object) -> bool:
    """Whether a cell is a number under either decimal mark."""
    if isinstance(cell, str):
        return read_number(cell)[:2] != (None, None)
    return isinstance(cell, float | int)


def rough_number(text: str) -> float | None:
    """A number before the decimal mark is settled. Where both fit, "1,200" is 1200."""
    return max((number for number in read_number(text)[:2] if number is not None), default=None)


def is_dash(text: str) -> bool:
    """Whether a text is a dash alone, or with a currency as accounts show a zero."""
    return _DASH.fullmatch(text.translate(_SPELLINGS).strip()) is not None


def explain_non_number(text: str) -> str:
    """Why a text is not a number, and what to do about it."""
    shown = f"{text!r:.40}"
    if text.endswith("%"):
        return (
            f"{shown} is a percentage, but this column takes amounts; type the amount itself, "
            "or give one rule for the column with spread_percent or noise_percent"
        )
    if text.startswith("#"):
        return f"{shown} is a spreadsheet error; repair the formula or type a value"
    if text.startswith("="):
        return f"{shown} is a formula with no stored value; save its value in its place"
    if re.fullmatch(r"\d{1,4}([-/.])\w{1,9}\1\d{1,4}.*|\d{1,2}-[A-Za-z]{3}", text):
        return f"{shown} looks like a date; format the cell as a number and type it again"
    if re.search(r"\d", text):
        return f"{shown} is not a number; write the number alone, with no unit or words"
    return f"{shown} is not a number; type one"


def _number(digits: str, exponent: str, sign: int, mark: str) -> float | None:
    parts = _DIGITS[mark].fullmatch(digits)
    if not parts or (exponent and parts["gap"]):
        return None
    whole, _, fraction = digits.partition(mark)
    return sign * float(f"0{re.sub(r'[^0-9]', '', whole)}.{fraction}{exponent}")
