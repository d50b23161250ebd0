"""What the usual headings of site and client tables mean, whatever the order of their words."""

import re
import unicodedata
from functools import lru_cache

from varfl_fast.files.network.roster import QUANTITIES

UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
_LONGEST_HEADING = 80

# Each word that the phrases below use, and its other spellings.
_SYNONYMS = {
    "cost": "costs",
    "demand": "demands",
    "price": "prices",
    "penalty": "penalties",
    "capacity": "capacities",
    "variable": "var",
    "low": "lower lowest lo",
    "high": "higher highest upper hi",
    "min": "minimum minimal",
    "max": "maximum maximal",
    "likely": "likeliest mode modal expected mean average avg base baseline typical mid medium",
    "pessimistic": "worst",
    "optimistic": "best",
    "sd": "std stdev stddev sigma",
    "latitude": "lat",
    "longitude": "lon long lng",
    "shortage": "stockout shortfall unmet unserved",
    "year": "annual yearly annum yr",
    "quarter": "quarterly",
    "month": "monthly",
    "week": "weekly",
    "day": "daily",
}
_CANONICAL = {other: word for word, others in _SYNONYMS.items() for other in others.split()}
_MEASURES = "units|pallets?|tons?|tonnes?|t|kg|lbs?|cases|pcs|pieces?|items?|boxes|m3|litres?"
_COMPOUNDS = (
    (re.compile(r"\b(standard|std|st) dev(iation)?\b"), "sd"),
    (re.compile(r"\bmost (likely|probable)\b|\bbest (guess|estimate)\b"), "likely"),
    (re.compile(r"\blost sales?\b|\bstock out\b|\b(unmet|unserved|lost) demand\b"), "shortage"),
    (re.compile(r"\bset up\b"), "setup"),
    (re.compile(r"\bdistribution cent(re|er)"), "dc"),
    (re.compile(rf"\bper ({_MEASURES}|case|box)\b"), "unit"),
    (re.compile(rf"\b({_MEASURES})\b"), ""),
)
_FILLERS = (
    "per of in the for case bound estimate estimated est eur euro euros usd gbp chf "
    "coord coordinate deg degrees gps"
)
PERIODS = frozenset({"year", "quarter", "month", "week", "day"})
NOUNS = {
    "site": "site facility warehouse depot plant factory dc hub location candidate",
    "client": "client customer store outlet shop market retailer account location",
    "supplier": "supplier vendor source origin mill factory plant location",
    "product": "product sku item article commodity material",
}

# Each phrase lists its words in any order. "a|b" is a choice, and "a?" may be left out.
_PHRASES: dict[str, dict[str, tuple[str, ...]]] = {
    "site": {
        "capacity": ("max? capacity|supply|throughput", "capacity|supply limit", "supply capacity"),
        "min_capacity": ("min capacity|throughput",),
        "existing_capacity": ("existing|installed capacity",),
        "fixed_cost": ("fixed operating? cost|charge", "fixed? opening|setup cost"),
        "capacity_cost": ("capacity cost",),
        "unit_cost": ("variable? variable|handling|production|processing cost", "unit cost"),
        "closing_cost": ("closing|closure|shutdown|exit cost",),
        "outage_chance": ("outage|failure|disruption chance|probability|prob %|percent|pct?",),
    },
    "supplier": {
        "unit_cost": ("variable|purchase|purchasing|supply|material|production? cost|price",),
        "capacity": (
            "max? production? capacity",
            "max supply|output",
            "capacity|supply limit",
            "supply capacity",
        ),
        "outage_chance": ("outage|failure|disruption chance|probability|prob %|percent|pct?",),
    },
    "product": {
        "space": ("storage? space unit?",),
        "freight": ("freight factor|multiplier?",),
        "price": ("selling|sales|list? price",),
        "shortage_cost": ("shortage|stockout cost|penalty",),
    },
    "client": {
        "demand": ("forecast? demand",),
        "price": ("likely? selling|sales|sale? price", "unit revenue"),
        "shortage_cost": ("shortage? penalty cost?", "shortage cost"),
    },
}
_COORDINATES = {axis: (axis,) for axis in ("latitude", "longitude", "x", "y")}
_PER_UNIT = ("capacity_cost", "unit_cost", "price", "shortage_cost")
# The word that makes a column one part of an estimate, and the ending of that part's field.
PARTS = {
    "likely": "",
    "low": "_low",
    "min": "_low",
    "high": "_high",
    "max": "_high",
    "sd": "_shift_sd",
    "pessimistic": "_pessimistic",
    "optimistic": "_optimistic",
}
OUTLOOKS = ("_pessimistic", "_optimistic")
# Headings that are never read unasked, and what each could mean.
_AMBIGUOUS: dict[str, dict[str, tuple[str, ...]]] = {
    "site": {
        "operating|running|storage? cost": ("fixed_cost", "unit_cost"),
        "current capacity": ("capacity", "existing_capacity"),
        "expansion|construction|building|investment cost": ("fixed_cost", "capacity_cost"),
        "outage|failure|disruption risk|rate? %?": ("outage_chance",),
        "min": ("min_capacity", "unit_cost_low"),
        "max": ("capacity", "unit_cost_high"),
    },
    "client": {"unit? cost": ("shortage_cost", "price"), "revenue|sales": ("demand", "price")},
    "supplier": {"supply|output|volume|availability|available": ("capacity",)},
    "product": {"volume|size|cube": ("space",), "weight": ("freight", "space")},
}
_AMOUNTS_OF_GOODS = "order|ordered|shipped? quantity|qty|volume|forecast|requirement"


def words(heading: str) -> list[str]:
    """The words of a heading in lower case. "LowDemand" has two, and a slash is "per"."""
    text = unicodedata.normalize("NFKC", heading).replace("/", " per ")
    return re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold())


def terms(heading: str, owner: str) -> frozenset[str]:
    """The words that carry a heading's meaning, each in one spelling."""
    text = " ".join(words(heading))
    for pattern, replacement in _COMPOUNDS:
        text = pattern.sub(replacement, text)
    found = frozenset(_CANONICAL.get(word, word) for word in text.split())
    return found.difference(_FILLERS.split(), NOUNS[owner].split())


# The search for a header asks about the same rows several times.
@lru_cache(maxsize=4096)
def meaning(heading: str, owner: str) -> str | None:
    """The field that a heading stands for. `demand_pessimistic` and its like are still open."""
    if len(heading) > _LONGEST_HEADING:
        return None
    whole, bare = terms(heading, owner), terms(UNIT.sub("", heading), owner)
    if (found := _field(whole, owner)) or not (whole - bare).isdisjoint(PARTS):
        return found
    found = _field(bare, owner)
    return None if found in _PER_UNIT and "unit" not in whole and whole & PERIODS else found


def bare_part(heading: str, owner: str) -> str | None:
    """The ending that a heading such as "Most likely" gives, which does not say of what."""
    found = terms(heading, owner)
    for part in (found, terms(UNIT.sub("", heading), owner)):
        if len(part) == 1 and part <= PARTS.keys():
            return PARTS[min(part)]
    return None


def possible_meanings(heading: str, owner: str) -> tuple[str, ...]:
    """The fields that an ambiguous heading could be."""
    found = terms(UNIT.sub("", heading), owner) - PERIODS
    sense = meaning(heading, owner) or bare_part(heading, owner) or ""
    if sense.endswith(OUTLOOKS) and QUANTITIES[owner]:
        quantity = sense.rpartition("_")[0] or QUANTITIES[owner][0]
        return (f"{quantity}_low", f"{quantity}_high")
    return next((f for p, f in _AMBIGUOUS[owner].items() if found in _spell_out(p)), ())


def is_amount_of_goods(heading: str) -> bool:
    """Whether a heading such as "Qty" is the demand of a table that has no other."""
    found = terms(UNIT.sub("", heading), "client") - PERIODS - {"total"}
    return found in _spell_out(_AMOUNTS_OF_GOODS) or words(heading) == ["units"]


def _field(found: frozenset[str], owner: str) -> str | None:
    if field := _whole_field(found, owner):
        return field
    parts = found & PARTS.keys()
    if len(parts) == 1 and (field := _whole_field(found - parts, owner)) in QUANTITIES[owner]:
        return f"{field}{PARTS[min(parts)]}"
    return None


def _whole_field(found: frozenset[str], owner: str) -> str | None:
    for field, phrases in (_PHRASES[owner] | (_COORDINATES if owner != "product" else {})).items():
        # "Handling cost per year" is no cost per unit, and "Fixed cost per unit" is no total.
        rest = found - ({"unit"} if field in _PER_UNIT else {"total", *PERIODS})
        if any(found in _spell_out(phrase) or rest in _spell_out(phrase) for phrase in phrases):
            return field
    return None


@lru_cache
def _spell_out(phrase: str) -> set[frozenset[str]]:
    forms: set[frozenset[str]] = {frozenset()}
    for slot in phrase.split():
        longer = {form | {word} for form in forms for word in slot.rstrip("?").split("|")}
        forms = longer | forms if slot.endswith("?") else longer
    return forms
