"""Finds the period, the unit of goods, the currency and the unit of distance in a heading."""

import re

from varfl_fast.files.tables.vocabulary import UNIT, words

_CODES = (
    "eur usd gbp chf jpy cny rmb inr cad aud nzd brl mxn sek nok dkk pln czk huf zar sgd hkd krw"
)
# Each unit's other spellings.
_SPELLINGS = {
    "period": {
        "year": "years annual annually yearly annum yr",
        "quarter": "quarters quarterly qtr",
        "month": "months monthly mo",
        "week": "weeks weekly wk",
        "day": "days daily",
    },
    "goods": {
        "t": "ton tons tonne tonnes mt",
        "kt": "kilotons kilotonnes",
        "kg": "kgs kilo kilos kilogram kilograms",
        "lb": "lbs",
        "cwt": "",
        "pallets": "pallet plt",
        "cases": "case",
        "boxes": "box",
        "cartons": "carton",
        "containers": "container teu",
        "pieces": "piece pcs items item units",
        "m3": "cbm",
        "m2": "sqm",
        "sqft": "",
        "litres": "litre liter liters l",
        "hl": "",
        "gallons": "gallon gal",
    },
    "currency": {code.upper(): "" for code in _CODES.split()}
    | {"EUR": "euro euros keur meur", "USD": "kusd musd", "GBP": "kgbp", "$": "dollar dollars"},
    "distance": {"km": "kilometres kilometers", "mi": "mile miles", "m": "metres meters"},
}
_UNITS = {
    word: (dimension, unit)
    for dimension, units in _SPELLINGS.items()
    for unit, others in units.items()
    for word in (unit.lower(), *others.split())
}
# These mean something else in "Base case demand", "Cost per unit" and "Capacity L".
_ONLY_AS_UNITS = {"case", "l", "m", "mo", "mt", "item", "box"}
_SIGNS = {"€": "EUR", "£": "GBP", "¥": "¥", "₹": "INR", "$": "$", "zł": "PLN", "Kč": "CZK"}
_SHARED_SIGNS = {
    "$": {"USD", "CAD", "AUD", "NZD", "MXN", "SGD", "HKD", "BRL"},
    "¥": {"JPY", "CNY", "RMB"},
}
MULTIPLE = re.compile(
    r"000|%|thousand|million|billion|cent|\b(k|mn|mio|bn|tsd|[km](usd|eur|gbp))\b|[$€£]m|m[$€£]",
    re.IGNORECASE,
)


def units_in(heading: str) -> dict[str, str]:
    """The unit of each dimension that a heading names, as {"currency": "EUR", "goods": "t"}."""
    signs = [code for sign, code in _SIGNS.items() if sign in heading]
    found = {"currency": signs[0]} if signs else {}
    bracket, spoken = UNIT.search(heading), words(heading)
    bracketed = words(bracket[1]) if bracket else []
    for before, word in zip(["", *spoken], spoken, strict=False):
        is_unit = word not in _ONLY_AS_UNITS or word in bracketed or before in ("per", "in")
        if word in _UNITS and is_unit:
            dimension, unit = _UNITS[word]
            found[dimension] = unit
    return found


def are_alike(first: str, second: str) -> bool:
    """Whether two units may be the same, as "$" and "CAD" may."""
    pairs = ((first, second), (second, first))
    return first == second or any(a in _SHARED_SIGNS.get(b, ()) for a, b in pairs)
