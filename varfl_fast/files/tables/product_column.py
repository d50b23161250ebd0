"""Finds the column that says which product a row is about, and reads it."""

import copy
from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from varfl_fast.files.network.roster import loosely
from varfl_fast.files.tables.joins import UNMATCHED, join_names
from varfl_fast.files.tables.layout import Layout
from varfl_fast.files.tables.source import IGNORE_KEY, Source
from varfl_fast.files.tables.vocabulary import NOUNS, words
from varfl_fast.model.arrays import Ints
from varfl_fast.model.checks.findings import counted, listing, toml_value
from varfl_fast.sheets.coded import zipped
from varfl_fast.sheets.table import Table
from varfl_fast.sheets.totals import is_total_label

AnyLayout = TypeVar("AnyLayout", bound=Layout)

# Stands for a row whose cell is empty.
ANY_PRODUCT = -2
_NOUNS = {*NOUNS["product"].split(), "produkt", "artikel"}
_OTHER_WORDS = {"id", "code", "no", "nr", "number", "key", "ref", "name", "type", "group", "family"}


def names_products(heading: str) -> bool:
    found = set(words(heading))
    return bool(found & _NOUNS) and found <= _NOUNS | _OTHER_WORDS


def product_column(source: Source, table: Table, names: int | None = None) -> int | None:
    """By its heading. In a network with no products yet, it must part the rows of one name."""
    catalogue = source.catalogue
    found = [k for k in range(table.width) if names_products(table.header[k])]
    if not source.may_guess or not (
        found := [k for k in found if k not in {*table.ignored, names}]
    ):
        return None
    # Of an ID, a name and a group, the one that names most products is meant.
    column = max(found, key=lambda k: sum(catalogue.find(t) is not None for t in table.distinct(k)))
    if catalogue.declared:
        return column
    pairs = zipped([table.labels(names or 0), table.labels(column)]).values
    pairs = [pair for pair in pairs if all(pair) and not is_total_label(pair[1])]
    parts_rows = names is not None and len(pairs) > len({loosely(name) for name, _ in pairs})
    if parts_rows and source.options.get("sum") is True:
        labels, title = sorted({label for _, label in pairs}), table.title(column)
        ignored = toml_value([*map(table.title, sorted(table.ignored)), title])
        table.findings.warn(
            f"{table.label}: sum keeps {counted(len(labels), 'product')} apart, "
            f"{listing(labels, 4)}; to confirm it, set {source.section}.columns.product = "
            f"{toml_value(title)}, or to add them up, set {source.section}.{IGNORE_KEY} = {ignored}"
        )
    return column if parts_rows or catalogue.names else None


def read_products(source: Source, table: Table, column: int, admits: bool = False) -> Ints:
    """Each row's product, ANY_PRODUCT or UNMATCHED. Demands `admit` products that are new."""
    texts, catalogue = table.texts(column), source.catalogue
    for text in texts.values if admits else ():
        if text and not is_total_label(text):
            catalogue.admit(text)
    found = join_names(source, table, texts, catalogue, lambda row: table.place(row, column))
    return np.where((found == UNMATCHED) & texts.mask(lambda text: text == ""), ANY_PRODUCT, found)


def split_by_product(layout: AnyLayout, products: Ints) -> Iterator[tuple[int, AnyLayout]]:
    """Each value of `read_products` but UNMATCHED, with a layout of only its rows."""
    for g in np.unique(products[products != UNMATCHED]).tolist():
        part = copy.copy(layout)
        part.table = layout.table.part(np.flatnonzero(products == g))
        yield g, part
