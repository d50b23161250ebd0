"""Tells the labels of periods from other text, and groups dates into periods."""

import datetime
import re
from collections.abc import Sequence

import numpy as np

from varfl_fast.files.tables.source import Source
from varfl_fast.model.arrays import Ints
from varfl_fast.model.checks.findings import counted, refusal
from varfl_fast.sheets.cells import folded
from varfl_fast.sheets.coded import zipped
from varfl_fast.sheets.table import Table
from varfl_fast.sheets.totals import is_total_label

STEPS = ("day", "week", "month", "quarter", "year")
YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for length in (3, 4, len(name))
}
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_TIME_OF_DAY = re.compile(r"[T ]+\d{1,2}:\d\d.*")
_DATE = re.compile(r"(\d{1,4}|[a-z]{3,9})[-/., ]+(\d{1,2}|[a-z]{3,9})(?:[-/., ]+(\d{1,4}))?\.?")


def period_marks(text: str) -> tuple[str, ...]:
    """The numbers and months in a label such as "Demand Jan 2031". Other labels have none."""
    return tuple(t for t in _TOKEN.findall(text.lower()) if t.isdigit() or t in _MONTH_NUMBERS)


def is_sum_label(text: str) -> bool:
    """Whether a label is of totals and of nothing else. "Average" may also name a scenario."""
    return is_total_label(text) and folded(text) not in ("average", "mean")


def number_periods(table: Table, columns: Sequence[int]) -> tuple[Ints, list[str]]:
    """The period of each row, counted in order of appearance, and the label of each period."""
    texts = zipped([table.labels(column) for column in columns]).map(" ".join)
    labels: dict[str, tuple[int, str]] = {}

    def number(text: str) -> int:
        return labels.setdefault(" ".join(text.casefold().split()), (len(labels), text))[0]

    return texts.array(number, np.int64), [text for _, text in labels.values()]


def is_date(label: str) -> bool:
    return any(_date(label, order) for order in ("dmy", "mdy"))


def group_dates(
    source: Source, table: Table, labels: list[str], step: str
) -> tuple[Ints, list[str]]:
    """The period of each date, and the first day of every period from the first to the last."""
    dates = _read_dates(source, table, labels)
    if step in ("day", "week"):
        # Day 1 of the calendar is a Monday.
        days = 7 if step == "week" else 1
        steps = np.array([date.toordinal() - 1 for date in dates]) // days
        starts = np.datetime64("0001-01-01") + days * np.arange(steps.min(), steps.max() + 1)
    else:
        months = np.array([12 * date.year + date.month - 1 for date in dates])
        length = {"month": 1, "quarter": 3, "year": 12}[step]
        steps = months // length
        starts = np.datetime64("0000-01") + length * np.arange(steps.min(), steps.max() + 1)
    count = int(steps.max() - steps.min()) + 1
    source.findings.note(
        f"{table.label}: the dates from {min(dates)} to {max(dates)} make {counted(count, step)}, "
        "and the first and the last count as whole"
    )
    if empty := count - len(np.unique(steps)):
        source.findings.warn(
            f"{table.label} has no row in {empty:,} of the {counted(count, step)} from "
            f"{min(dates)} to {max(dates)}; they count as periods with no demand"
        )
    return steps - steps.min(), starts.astype("datetime64[D]").astype(str).tolist()


def _read_dates(source: Source, table: Table, labels: list[str]) -> list[datetime.date]:
    given = source.text("date_order", ("dmy", "mdy"))
    orders = [given] if given else ["dmy", "mdy"]
    readings = [[_date(label, order) for label in labels] for order in orders]
    best = min(readings, key=lambda dates: dates.count(None))
    if None in best:
        message = f"{labels[best.index(None)]!r:.40} is not a date; write it as 2031-01-31"
        raise refusal(table.label, f"{message}, or remove {source.section}.every")
    for label, first, second in zip(labels, readings[0], readings[-1], strict=True):
        if first != second and all(None not in dates for dates in readings):
            key = f"{source.section}.date_order"
            remedy = f'set {key} = "dmy" for the first or {key} = "mdy" for the second'
            raise refusal(table.label, f"{label!r} could be {first} or {second}; {remedy}")
        if first != second:
            source.guessed("date_order", orders[readings.index(best)])
            break
    return [date for date in best if date]


def _date(label: str, order: str) -> datetime.date | None:
    """The date under an `order`, which a leading year or a month's name overrides."""
    text = _TIME_OF_DAY.sub("", label).lower()
    parts = _DATE.fullmatch(re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    if not parts or not (parts[3] or YEAR.fullmatch(parts[1])):
        return None
    if YEAR.fullmatch(parts[1]):
        year, month, day = parts[1], parts[2], parts[3] or "1"
    else:
        day, month, year = parts.groups()
        if day.isalpha() or (order == "mdy" and not month.isalpha()):
            day, month = month, day
    try:
        number = _MONTH_NUMBERS.get(month) or int(month)
        return datetime.date(int(year) + 2000 * (len(year) == 2), number, int(day))
    except ValueError:
        return None
