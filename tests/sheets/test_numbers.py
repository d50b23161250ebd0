import math

import pytest

from varfl_fast.sheets.numbers import read_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12", 12),
        (" +12.50 ", 12.5),
        ("12,5", 12.5),
        ("0,125", 0.125),
        ("1234.567", 1234.567),
        (".5", 0.5),
        ("7500.", 7500),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("1\u202f234,567", 1234.567),
        ("1 234", 1234),
        ("1\u2019234.50", 1234.5),
        ("1.5e3", 1500),
        ("1,234E+03", 1234),
        ("\u22123.5", -3.5),
        ("3.5-", -3.5),
        ("($1,200.00)", -1200),
        ("-$5", -5),
        ("R$ 1.200,00", 1200),
        ("12,50\xa0€", 12.5),
        ("CHF 9.5", 9.5),
        ("\uff11\uff12\uff0e\uff15", 12.5),
        ("Inf", math.inf),
    ],
)
def test_a_text_with_one_meaning(text, value):
    assert read_number(text).value(None) == value


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [("1,234", 1234, 1.234), ("1.234", 1.234, 1234), ("-$120,000", -120000, -120)],
)
def test_a_text_with_two_meanings_needs_a_decimal_mark(text, point, comma):
    reading = read_number(text)
    assert (reading.value(None), reading.evidence) == (None, None)
    assert (reading.value("."), reading.value(",")) == (point, comma)


@pytest.mark.parametrize(
    "text",
    [
        *("", "-", ".", "nan", "n/a", "TRUE", "15%", "1.5k", "12 kg", "10²", "½", "1_000", "0x10"),
        *("1.2.2024", "2024-01-02", "1-2", "1 2", "12,34,5", "1,234 567.8", "--1", "(1", "$5€"),
    ],
)
def test_a_text_that_is_no_number(text):
    reading = read_number(text)
    assert (reading.point, reading.comma) == (None, None)
