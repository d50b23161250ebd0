"""What the shapes of a history share: whom a name stands for, and the values that result."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from varfl_fast.files.network.roster import NameIndex, Roster
from varfl_fast.files.tables.joins import UNMATCHED, join_names, report_nameless
from varfl_fast.files.tables.layout import Layout
from varfl_fast.files.tables.product_column import read_products
from varfl_fast.files.tables.repeats import find_cause, remedy_for_repeats, warn_of_sums
from varfl_fast.files.tables.source import Source
from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.model.assortment import PRODUCT_MARK
from varfl_fast.model.checks.findings import refusal
from varfl_fast.model.checks.limits import MAX_MAGNITUDE
from varfl_fast.sheets.coded import Coded, first_alike
from varfl_fast.sheets.table import Numbers, Table


class Subject(NamedTuple):
    """A quantity, such as "demand", of a client or a site. It may be that of one product."""

    field: str
    member: int
    product: str = ""


@dataclass(frozen=True)
class Observations:
    """`values` is periods x subjects. `locate` takes the index of a subject, which has a `line`.

    `periods` holds their labels, if the table has any.
    """

    subjects: list[Subject]
    values: Floats
    locate: Callable[[int], str]
    weights: Floats | None = None
    line: str = "row"
    periods: Sequence[str] = ()


class Subjects:
    """Finds the quantities that a text, such as "Lyon" or "demand Lyon", may stand for."""

    def __init__(self, indexes: Mapping[str, NameIndex]) -> None:
        self.indexes = indexes
        self.owner = " or ".join(dict.fromkeys(names.owner for names in indexes.values()))
        self.all = [Subject(f, k) for f, names in indexes.items() for k in range(len(names.names))]
        self._numbers = {subject: number for number, subject in enumerate(self.all)}
        # Where both may occur, a client's bare name stands for its demand.
        self._plain = {f: n for f, n in indexes.items() if f != "price" or "demand" not in indexes}
        fields = "|".join(field.replace("_", "[ _]") for field in indexes)
        self._prefixed = re.compile(rf"({fields})[ _:.]+(.+)", re.IGNORECASE)
        self._suffixed = re.compile(rf"(.+?)[ _:.(]+({fields})\)?", re.IGNORECASE)

    @classmethod
    def of(cls, rosters: Mapping[str, Roster], with_ids: bool) -> "Subjects":
        return cls({field: roster.name_index(with_ids) for field, roster in rosters.items()})

    def among(self, fields: Collection[str]) -> "Subjects":
        return Subjects({f: names for f, names in self.indexes.items() if f in fields})

    def meanings(self, text: str) -> list[Subject]:
        found = [
            Subject(f, k) for f, names in self._plain.items() if (k := names.find(text)) is not None
        ]
        if found:
            return found
        before, after = self._prefixed.fullmatch(text), self._suffixed.fullmatch(text)
        for word, name in filter(
            None, (before and before.group(1, 2), after and after.group(2, 1))
        ):
            field = word.casefold().replace(" ", "_")
            names = self.indexes.get(field)
            if names and (index := names.find(name)) is not None:
                return [Subject(field, index)]
        return []

    def known(self, texts: Iterable[str]) -> list[str]:
        return [text for text in dict.fromkeys(texts) if self.meanings(text)]

    def find(self, name: str) -> int | None:
        """The place in `all` of the first meaning."""
        return self._numbers[found[0]] if (found := self.meanings(name)) else None

    def name(self, subject: Subject) -> str:
        name = self.indexes[subject.field].names[subject.member]
        return name + PRODUCT_MARK + subject.product if subject.product else name

    def at(self, number: int, products: Sequence[str]) -> Subject:
        """What a number of `join_rows` stands for."""
        product, place = divmod(number, len(self.all))
        return self.all[place]._replace(product=products[product - 1] if product else "")

    def is_left_out(self, name: str) -> bool:
        return any(names.is_left_out(name) for names in self.indexes.values())

    def explain_unknown(self, name: str) -> str:
        return next(iter(self.indexes.values())).explain_unknown(name)

    def refuse_two_meanings(
        self, table: Table, texts: Coded[str | None], locate: Callable[[int], str]
    ) -> None:
        if shared := [t for t in texts.values if t and len(self.meanings(t)) > 1]:
            name, others = shared[0], f", as do {len(shared) - 1:,} more" * (len(shared) > 1)
            a, b, *_ = (subject.field for subject in self.meanings(name))
            raise refusal(
                locate(texts.index(name)),
                f"names both a {self.indexes[a].owner} and a {self.indexes[b].owner}{others}; "
                f'set {table.section}.quantity = "{a}" or "{b}", '
                f'or write "{a} {name}" or "{b} {name}"',
            )


def join_rows(layout: Layout, column: int, subjects: Subjects, aside: Collection[int] = ()) -> Ints:
    """Each row's number for `subjects.at`, or UNMATCHED. The rows set `aside` need no name."""
    source, table = layout.source, layout.table
    texts = table.texts(column).without(aside)

    def locate(row: int) -> str:
        return table.place(row, column)

    subjects.refuse_two_meanings(table, texts, locate)
    faults = source.findings.fault_count
    found = join_names(source, table, texts, subjects, locate)
    if (found == UNMATCHED).all() and source.findings.fault_count == faults:
        message = f"has no known {subjects.owner} under {table.header[column]!r}"
        raise refusal(table.label, f"{message}; name another column in {table.section}.columns")
    report_nameless(table, texts.rows(lambda text: text == ""), column)
    if "product" not in layout.columns:
        return found
    products = read_products(source, table, layout.columns["product"], "demand" in subjects.indexes)
    numbers = found + len(subjects.all) * np.maximum(products + 1, 0)
    return np.where((found == UNMATCHED) | (products == UNMATCHED), UNMATCHED, numbers)


def observed_values(
    source: Source,
    table: Table,
    columns: Sequence[int],
    numbers: Numbers,
    is_data: Bools,
    allow_negative: bool = False,
) -> Floats:
    """The first `columns` of `numbers`, checked in the rows of data. A reported cell is 0."""
    values, faulty = numbers.values[:, : len(columns)], numbers.faulty[:, : len(columns)]
    is_large, is_negative = np.abs(values) > MAX_MAGNITUDE, values < 0
    is_negative &= ~is_large & (not allow_negative and not are_shifts(source))
    is_empty = np.isnan(values) & ~faulty & (not gaps_are_zero(source))
    for is_bad in (is_empty, is_negative, is_large):
        found = np.argwhere(is_bad & is_data[:, None]).tolist()
        if not found:
            continue
        row, value = found[0][0], values[tuple(found[0])]
        if is_bad is is_empty:
            zero = f'set {source.section}.missing = "zero"'
            message = f"is empty; type the observed value, {zero}, or {table.how_to_skip(row)}"
        elif is_bad is is_negative:
            shifts = f'{source.section}.values = "shifts"'
            message = f"{value:g} is negative; if these are changes, set {shifts}"
        else:
            message = f"{value:g} is too large; use a number up to {MAX_MAGNITUDE:g}"
        table.fault_cells([(row, columns[k]) for row, k in found], message)
    return np.where(np.isnan(values) | is_negative | is_large, 0.0, values)


def are_shifts(source: Source) -> bool:
    return source.text("values", ("observed", "shifts")) == "shifts"


def gaps_are_zero(source: Source) -> bool:
    return source.text("missing", ("zero",)) == "zero"


def refuse_keys(source: Source, table: Table, keys: Iterable[str], shape: str) -> None:
    for key in keys:
        if source.options.get(key, False) is not False:
            source.fault(key, f"does not apply, since {table.label} has {shape}; remove it")


def check_repeats(layout: Layout, rows: Ints, keys: Ints, values: Sequence[int], what: str) -> None:
    """Rows whose key an earlier one has are one problem, unless `sum` may add up their `values`."""
    table, (name, column) = layout.table, next(iter(layout.columns.items()))
    earlier = first_alike(keys)
    repeats = np.flatnonzero(earlier != np.arange(len(keys)))
    if not len(repeats):
        return
    pairs = np.column_stack([rows[earlier[repeats]], rows[repeats]])[:200].tolist()
    cause = find_cause(layout, pairs, values)
    if layout.source.flag("sum", False):
        return warn_of_sums(layout, cause)
    remedy = remedy_for_repeats(layout, cause, pairs[0][0], name)
    message = f"is a duplicate of {what} in row {table.row_numbers[pairs[0][0]]}; keep one{remedy}"
    table.fault_cells([(row, column) for row in rows[repeats].tolist()], message)
