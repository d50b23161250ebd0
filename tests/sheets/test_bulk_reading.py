"""Splitting, coding and converting in bulk give what the csv module and `read_number` give."""

import csv
import io
import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from varfl_fast.model.checks.findings import Findings
from varfl_fast.model.errors import InputError
from varfl_fast.sheets.cells import Padded, cell_at, is_filled
from varfl_fast.sheets.decimal_mark import read_cells, read_texts
from varfl_fast.sheets.delimited import split_rows
from varfl_fast.sheets.grid import Grid
from varfl_fast.sheets.plain_numbers import read_plain_numbers
from varfl_fast.sheets.sheet import Sheet
from varfl_fast.sheets.splitting import split_cells
from varfl_fast.sheets.table import Table

PIECES = ['"', '""', ",", ";", "\n", " ", "\t", "\xa0", "a", "ü", "7", "a long name "]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
DELIMITERS = st.sampled_from(",;\t")
NUMBERS = st.one_of(
    st.from_regex(r"-?[0-9]{1,4}([.,][0-9]{1,4})?", fullmatch=True),
    st.from_regex(r"-?[0-9]{1,18}[.,][0-9]{1,18}", fullmatch=True),
    st.text("0123.,-+e €", max_size=6),
)


def written(rows, delimiter, quoting=csv.QUOTE_MINIMAL):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    return stream.getvalue()


def assert_splits_as_csv(content, delimiter):
    stream = io.StringIO(content)
    try:
        rows = list(csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        with pytest.raises(InputError):
            split_rows(content, delimiter, "file")
        return
    grid = split_rows(content, delimiter, "file")
    assert list(grid) == [grid[k] for k in range(len(grid))] == rows
    assert grid.are_filled().tolist() == list(map(is_filled, rows))
    for column in range(grid.width):
        coded, cells = grid.store.coded(grid.addresses(column)), [cell_at(r, column) for r in rows]
        assert list(coded) == cells
        assert coded.map(str).values == list(dict.fromkeys(cells))


@settings(max_examples=300)
@given(TEXTS, DELIMITERS)
@example("a§b", "§")
@example(" " * 300 + "a", ",")
@example("a" * (csv.field_size_limit() + 1), ",")
def test_any_text_splits_as_by_the_csv_module(content, delimiter):
    assert_splits_as_csv(content, delimiter)


@given(
    st.lists(st.lists(TEXTS, max_size=3), max_size=6),
    DELIMITERS,
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_a_well_formed_file_is_split_in_bulk(rows, delimiter, quoting):
    content = written(rows, delimiter, quoting)
    assert split_cells(content, delimiter) is not None
    assert_splits_as_csv(content, delimiter)


def test_texts_that_share_a_slot_stay_apart():
    numbers = np.random.default_rng(0).integers(0, 3000, 5000)
    assert_splits_as_csv("".join(f"{'x' * (k % 20)}{k}\n" for k in numbers), ",")


@settings(max_examples=200)
@given(st.lists(NUMBERS, min_size=1, max_size=8), DELIMITERS, st.sampled_from([None, ".", ","]))
@example(["1.234", "-5.678", "1,5", "2,5", "-0"], ";", None)
@example(["1,234", "5,678", "1.234", "5.678"], ",", None)
def test_numbers_convert_as_they_do_one_by_one(texts, delimiter, decimal):
    grid = split_rows(written([texts], delimiter, csv.QUOTE_ALL), delimiter, "file")
    sheet, bulk, plain = Sheet("file", grid, "", delimiter=delimiter), Findings(), Findings()
    values, faulty, *rest = read_cells(np.arange(len(texts)), lambda _: None, decimal, sheet, bulk)
    read, *expected = read_texts(texts, decimal, sheet, plain)
    found = [None if bad else value for value, bad in zip(values.tolist(), faulty, strict=True)]
    assert list(map(repr, found)) == [repr(read[text]) for text in texts]
    assert (rest, bulk.notes) == (expected, plain.notes)


def test_long_decimals_round_right_even_near_halfway():
    floats = np.random.default_rng(0).uniform(1, 10_000, 20_000).tolist()
    halves = [(Decimal(x) + Decimal(math.nextafter(x, 0))) / 2 for x in floats]
    texts = [*map(repr, floats), *(f"{half:.19g}" for half in halves), str(2**53 + 1)]
    cells = split_cells("\n".join(texts), ",")[0]
    assert read_plain_numbers(cells)[0].tolist() == list(map(float, texts))


def test_equal_numbers_keep_their_own_labels():
    padded = Padded(7)
    padded.text = "007"
    rows = Grid.of([["id"], [7.0], [padded], [0.0], [-0.0], ["7"]])
    table = Table(Sheet("book", rows, ""), range(1), Findings())
    assert list(table.labels(0)) == ["7", "007", "0", "-0", "7"]
