"""Reads latitudes and longitudes that have hemisphere letters, or minutes and seconds."""

import re

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_MINUTE_MARKS = "'\u2019\u2032\u00b4"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWO])?\s*(?P<sign>[-+\u2212\u2013])?\s*(?P<degrees>{_NUMBER})"
    rf"(?:(?:\s*(?:[°º˚:]|deg|d)\s*|\s+)(?:(?P<minutes>{_NUMBER})"
    rf"(?:(?:\s*(?:[{_MINUTE_MARKS}:]|min)\s*|\s+)(?:(?P<seconds>{_NUMBER})"
    rf"\s*(?:[\"\u201d\u2033]|[{_MINUTE_MARKS}]{{2}}|sec)?)?)?)?)?\s*(?P<after>[NSEWO])?",
    re.IGNORECASE,
)
_WORDS = re.compile(r"\b(north|south|east|west)\b", re.IGNORECASE)
_LETTERS = {"latitude": "NS", "longitude": "EW"}
_LONGEST = 60


def read_degrees(text: str, axis: str) -> float | None:
    """The signed degrees of a text such as 47°12'N or "W 1.5", or None if it is no angle.

    Raises ValueError, with the remedy, for an angle that cannot be this `axis`.
    """
    text = " ".join(text.split())
    found = len(text) < _LONGEST and _ANGLE.fullmatch(_WORDS.sub(lambda word: word[0][0], text))
    if not found or (found["before"] and found["after"]):
        return None
    letter = (found["before"] or found["after"] or "").upper()
    parts = [
        found[part].replace(",", ".") for part in ("degrees", "minutes", "seconds") if found[part]
    ]
    if letter == "O":
        raise ValueError(f"{text!r} could be east (Ost) or west (Ouest); write E or W")
    if letter not in _LETTERS[axis]:
        raise ValueError(f"{text!r} is no {axis}; the latitude and longitude look swapped")
    if any("." in part for part in parts[:-1]) or any(float(part) >= 60 for part in parts[1:]):
        raise ValueError(f"{text!r} is no angle; write whole degrees, then minutes below 60")
    is_negative = found["sign"] not in (None, "+")
    if found["sign"] and letter and is_negative != (letter in "SW"):
        raise ValueError(f"{text!r} has a sign and a letter that disagree; keep one")
    degrees = sum(float(part) / 60**k for k, part in enumerate(parts))
    return -degrees if is_negative or letter in ("S", "W") else degrees
