"""Tells what kind of thing a column holds, where no reader has a field for it."""

import re

import numpy as np

from varfl_fast.files.tables.periods import is_date
from varfl_fast.files.tables.units import units_in
from varfl_fast.files.tables.vocabulary import NOUNS, UNIT, words
from varfl_fast.sheets.cells import cell_text
from varfl_fast.sheets.flags import read_flag, read_status
from varfl_fast.sheets.numbers import is_number
from varfl_fast.sheets.table import Table

_ROWS_INSPECTED = 2000
_DASHES = "-\u2013\u2014"
# A heading is of the first kind that has one of its words.
_WORDS = {
    "remark": "note notes comment comments remark remarks memo manager contact email url website",
    "status": "status active inactive enabled disabled included excluded",
    "scenario": "scenario scenarios case version variant outlook szenario",
    "currency": "currency ccy curr währung devise moneda",
    "unit": "uom unit units measure einheit",
    "mode": "mode carrier vehicle truck",
    "product": "product products sku item article material commodity goods produkt artikel",
    "date": "date timestamp datum",
    "year": "year fy yr jahr",
    "period": "period quarter month week day season frequency basis monat",
    "order": "order invoice shipment delivery transaction line",
    "address": "address street city town state province country county district region zip zipcode "
    "postcode postal plz phone tel fax ort stadt land ville pays",
    "site": NOUNS["site"] + " from origin source",
}
_KINDS = {kind: set(text.split()) for kind, text in _WORDS.items()}
_FILLERS = {"code", "no", "nr", "number", "id", "name", "fiscal", "post", *NOUNS["client"].split()}
_VALUES = {
    "status": "active inactive existing planned new old enabled disabled included excluded "
    "approved rejected pending cancelled canceled blocked on off allowed forbidden",
    "scenario": "base baseline best worst optimistic pessimistic upside downside budget actual",
    "mode": "road rail air sea ocean truck barge parcel ftl ltl intermodal",
}
_NEGATIVE = (
    "not closed inactive disabled exclude excluded blocked forbidden deleted cancelled canceled "
    "rejected obsolete"
)
_CODE = re.compile(r"\+?\d[\d -]{2,18}")


def kind_of(table: Table, column: int) -> str:
    """One of the keys above, or else "flag", "number" or "text"."""
    heading, texts = table.header[column], sample(table, column)
    found = set(words(UNIT.sub("", heading)))
    kind = next((kind for kind, known in _KINDS.items() if found & known), "text")
    if found & _KINDS["address"] and kind in ("order", "site"):
        kind = "address"
    labels = {text.casefold() for text in texts}
    if not texts or kind == "remark":
        return "remark"
    if kind != "address" and all(read_flag(text) is not None for text in labels):
        return "flag" if kind in ("text", "status", "site") or not _are_numbers(texts) else "number"
    if _are_numbers(texts):
        # "Year" holds labels, but "Cost per year" holds amounts.
        is_label = kind != "unit" and kind in _KINDS and found <= _KINDS[kind] | _FILLERS
        is_label &= kind != "address" or all(map(_CODE.fullmatch, texts))
        return kind if is_label else "number"
    for name, known in _VALUES.items():
        if all(t in known.split() or (name == "status" and read_status(t)) for t in labels):
            return name
    if kind == "text" and all(map(is_date, texts[:20])):
        return "date"
    if kind in ("text", "unit") and all(len(words(text)) <= 2 for text in labels):
        for dimension, name in (("currency", "currency"), ("goods", "unit"), ("period", "period")):
            if all(dimension in units_in(f"({text})") for text in set(texts)):
                return name
    return kind


def rules_out(text: str) -> bool:
    """Whether a status, or a yes under this heading, takes a row out of the study."""
    return not set(words(text)).isdisjoint(_NEGATIVE.split())


def sample(table: Table, column: int) -> list[str]:
    """Some of the filled cells, from all over the column."""
    labels = table.distinct(column)
    return [text for text in labels[:: 1 + len(labels) // _ROWS_INSPECTED] if text.strip(_DASHES)]


def holds_numbers(table: Table, column: int) -> bool:
    """Whether a fair share of the filled cells are numbers, percentages or amounts with a unit."""
    rows = np.flatnonzero(~table.are_blank(column))
    texts = map(cell_text, table.cells_at(rows[:: 1 + len(rows) // _ROWS_INSPECTED], column))
    filled = [text for text in texts if text.strip(_DASHES)]
    return _are_numbers(filled) and (bool(table.header[column]) or not _counts_rows(filled))


def _are_numbers(texts: list[str]) -> bool:
    count = sum(is_number(text.rstrip("% ")) or _has_unit(text) for text in texts)
    return count > 0 and 4 * count >= len(texts)


def _has_unit(text: str) -> bool:
    number, _, unit = text.rpartition(" ")
    return (0 < len(unit) <= 3 and unit.isalpha() and is_number(number)) or (
        "°" in text and text.lstrip("-NSEW ")[:1].isdecimal()
    )


def _counts_rows(texts: list[str]) -> bool:
    """Whether these may be the row numbers that pandas and R write under a blank heading."""
    return (
        all(map(str.isdecimal, texts)) and texts[0] in ("0", "1") and len(set(texts)) == len(texts)
    )
