"""Settles what the columns of a history are, in each of its three layouts."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from varfl_fast.files.tables.headings import nearest
from varfl_fast.files.tables.history.headings import NAME_FIELDS, HistoryHeadings
from varfl_fast.files.tables.history.observations import Subjects
from varfl_fast.files.tables.layout import Layout
from varfl_fast.files.tables.periods import YEAR, is_sum_label, period_marks
from varfl_fast.files.tables.source import Source
from varfl_fast.files.tables.weights import WEIGHT_FIELDS
from varfl_fast.model.checks.findings import counted, listing, refusal
from varfl_fast.sheets.numbers import is_number
from varfl_fast.sheets.sheet import cell_at, cell_text, folded, is_blank
from varfl_fast.sheets.table import Table
from varfl_fast.sheets.totals import is_total_label

EXPECTED = (
    "head each column with the name of a client (demand) or of a site (unit cost), "
    "or start each row with one, or list the columns period, client and demand"
)
# Headings of what is said about a client, or derived from its periods.
_NO_PERIOD = re.compile(
    r"%|\b(totals?|sum|ytd|average|avg|mean|median|sd|std|stdev|growth|change|share|cagr|vs|price"
    r"|revenue|margin|capacity|fixed|shortage|penalty|id|code|zip|postcode|lat|latitude|lon|long"
    r"|lng|longitude|population)\b|^(x|y|demand|unit cost)$"
)
_SCENARIO = re.compile(
    r"\b(scenario|case|low|mid|medium|high|base|baseline|likely|expected|normal|best|worst|good|bad"
    r"|weak|strong|slump|recession|boom|peak|upside|downside|pessimistic|optimistic)\b"
)


@dataclass(eq=False, kw_only=True)
class HistoryLayout(Layout):
    """`periods` are the columns that label a period together.

    `weight` is "probability" or "weight" with its column, or in a layout of rows, its row.
    """

    subjects: Subjects
    periods: Collection[int] = ()
    weight: tuple[str, int] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.source.guessed("layout", self.kind)
        if self.weight and self.kind != "rows":
            self.columns[self.weight[0]] = self.weight[1]
        self.pin_columns([*self.columns])
        if self.periods and "period" not in self.stated:
            self.source.guessed("columns.period", [*map(self.table.title, self.periods)])
        names = ["period", *(f"period, part {k + 2}" for k in range(len(self.periods) - 1))]
        self.columns |= zip(names, self.periods, strict=False)
        self.stated.update(names if "period" in self.stated else ())


def by_columns(
    source: Source, table: Table, headings: HistoryHeadings, subjects: Subjects
) -> HistoryLayout:
    subjects.refuse_two_meanings(table, table.header, lambda k: table.place(None, k))
    matched: dict[tuple[str, int], int] = {}
    for column, heading in enumerate(table.header):
        meanings = subjects.meanings(heading)
        if meanings and matched.setdefault(meanings[0], column) != column:
            table.fault(None, column, "repeats an earlier column; keep one")
    if not matched:
        raise refusal(table.label, f"has no column that fits; {EXPECTED}")
    block = [*matched.values()]
    fields = headings.columns(table, ("period", *WEIGHT_FIELDS), block)
    layout = HistoryLayout(
        *(source, table, "columns", {}, {*headings.mapping}, block),
        " and ".join(dict.fromkeys(field for field, _ in matched)),
        [
            k
            for k, text in enumerate(table.header)
            if (is_total_label(text) or subjects.is_left_out(text)) and k not in block
        ],
        subjects=subjects,
        periods=fields.get("period", ()),
        weight=_weight(table, headings, fields),
    )
    unnamed = (s for s in subjects.all if s not in matched and s[0] != "price")
    spare = {folded(name): name for name in map(subjects.name, unnamed)}
    unused = sorted(set(range(table.width)) - layout.used)[:12] if spare else ()
    hints = {column: _slip(table, table.header[column], spare) for column in unused}
    layout.hints = {column: hint for column, hint in hints.items() if hint}
    return layout


def by_rows(
    source: Source,
    table: Table,
    headings: HistoryHeadings,
    subjects: Subjects,
    names: tuple[str, int],
) -> HistoryLayout:
    found = [
        (field, row)
        for row, text in enumerate(map(cell_text, table.cells(names[1])))
        if not subjects.meanings(text)
        for field in headings.known([text]).intersection(WEIGHT_FIELDS)
    ]
    if len(found) > 1:
        raise refusal(table.place(found[1][1]), "is a second row of weights; keep one")
    for field in headings.mapping.keys() - {*NAME_FIELDS, *(field for field, _ in found)}:
        source.fault(f"columns.{field}", f"fits no row of {table.label}; correct or remove it")
    ids = _other_names(table, headings)
    block = _period_columns(source, table, {names[1], *ids}, found[0][1] if found else None)
    source.guessed("periods", [*map(table.title, block)])
    totals = [k for k, heading in enumerate(table.header) if is_sum_label(heading)]
    return HistoryLayout(
        *(source, table, "rows", dict([names]), {*headings.mapping}, block),
        next(iter(subjects.indexes)),
        [*ids, *totals],
        subjects=subjects,
        weight=found[0] if found else None,
    )


def as_list(
    source: Source,
    table: Table,
    headings: HistoryHeadings,
    subjects: Subjects,
    names: tuple[str, int],
) -> HistoryLayout:
    wanted = [field for field in headings.fields if field not in NAME_FIELDS]
    fields, ids = headings.columns(table, wanted, names[1:]), _other_names(table, headings)
    values = _value_columns(source, table, headings, fields, subjects)
    weight = _weight(table, headings, fields)
    # In a list of orders, a weight is that of the goods.
    if weight and weight[0] == "weight" and "weight" not in headings.mapping:
        is_plain = folded(table.header[weight[1]]).startswith("weight")
        weight = None if is_plain and source.options.get("sum") is True else weight
    if not (periods := fields.get("period")):
        taken = {names[1], *ids, *table.ignored, *(k for ks in fields.values() for k in ks)}
        periods = [k for k in range(table.width) if k not in taken and _may_be_period(table, k)]
        if len(periods) != 1 or not source.may_guess:
            raise refusal(table.label, headings.explain_missing(table, "period"))
    # A price beside the demand is in the same rows, and names no subject of its own.
    is_beside = "demand" in values and values.get("price", values["demand"]) != values["demand"]
    stated = {*headings.mapping, *(values if "quantity" in headings.mapping else ())}
    return HistoryLayout(
        *(source, table, "list", dict([names]) | values, stated),
        spare=ids,
        subjects=subjects.among(values.keys() - {"price"} if is_beside else values),
        periods=periods,
        weight=weight,
    )


def _other_names(table: Table, headings: HistoryHeadings) -> list[int]:
    return [k for k in range(table.width) if headings.field_of(table.header[k]) in NAME_FIELDS]


def _slip(table: Table, heading: str, spare: Mapping[str, str]) -> str:
    if fault := table.text_fault(heading):
        return f"a column is ignored: {fault}"
    name = nearest(folded(heading), spare)
    return f"column {heading!r} is ignored; if it means {name!r}, rename it" if name else ""


def _weight(
    table: Table, headings: HistoryHeadings, fields: Mapping[str, list[int]]
) -> tuple[str, int] | None:
    mapped = [field for field in WEIGHT_FIELDS if field in headings.mapping]
    found = [(field, k) for field in mapped or WEIGHT_FIELDS for k in fields.get(field, ())]
    if len(found) > 1:
        raise refusal(
            table.place(None),
            f"{listing(table.header[k] for _, k in found)} could each weigh the periods; "
            f"choose with {table.section}.columns.probability or {table.section}.columns.weight",
        )
    return found[0] if found else None


def _value_columns(
    source: Source,
    table: Table,
    headings: HistoryHeadings,
    fields: dict[str, list[int]],
    subjects: Subjects,
) -> dict[str, int]:
    quantities = list(subjects.indexes)
    if source.options.get("sum") is True:
        if quantities[0] != "demand":
            message = f"adds up demands, but the list has the {quantities[0]} of {subjects.owner}s"
            place = source.findings.at(f"{source.section}.sum")
            raise refusal(place, f"{message}; remove it, or list the clients' demands")
        quantities = [field for field in quantities if field in ("demand", "price")]
    # A supplier's price is the buyer's cost.
    costs = fields.get("unit_cost") or (fields.get("price") if "price" not in quantities else None)
    fields = ({"supplier_cost": costs} if costs else {}) | fields
    chosen = {field: fields[field] for field in quantities if field in fields}
    price = {f: chosen[f] for f in chosen if f == "price" and "demand" in quantities}
    if "quantity" in fields and (chosen == price or "quantity" in headings.mapping):
        # A volume is no cost, so for sites the column must say that it is one, or say nothing.
        is_neutral = "quantity" in headings.mapping or "quantity" in source.options
        is_neutral |= folded(table.header[fields["quantity"][0]]) == "value"
        chosen = {f: fields["quantity"] for f in quantities if is_neutral or f == "demand"} | price
    if not chosen:
        raise refusal(table.label, headings.explain_missing(table, quantities[0]))
    for field, columns in chosen.items():
        if len(columns) > 1:
            found = listing(table.header[column] for column in columns)
            message = f"{found} could each be {field}; choose with {source.section}.columns.{field}"
            raise refusal(table.place(None), message)
    return {field: columns[0] for field, columns in chosen.items()}


def _may_be_period(table: Table, column: int) -> bool:
    """Whether a column with an unknown heading holds labels or counts, each in several rows."""
    texts = set(table.labels(column)) - {""}
    is_label = all(text.isdigit() or not is_number(text) for text in texts)
    return is_label and 1 < len(texts) < len(table.rows)


def _period_columns(
    source: Source, table: Table, labels: set[int], weight_row: int | None
) -> list[int]:
    if "periods" in source.options:
        return _listed_periods(source, table)
    aside = labels | table.ignored | {*table.filters}
    words = {
        k: heading.lower().replace("_", " ")
        for k, heading in enumerate(table.header)
        if heading and k not in aside and any(map(is_number, table.cells(k)))
    }
    weights = () if weight_row is None else table.rows[weight_row]
    weighed = {k for k in words if not is_blank(cell_at(weights, k))}
    weighed -= {k for k in weighed if is_sum_label(table.header[k])}
    possible = [k for k, text in words.items() if k in weighed or not _NO_PERIOD.search(text)]
    dated = {k for k in possible if period_marks(words[k])}
    sure = [k for k in possible if k in dated or k in weighed or _SCENARIO.search(words[k])]
    key = f"{source.section}.periods"
    if len(dated) > 1 and not weighed and any(YEAR.search(words[k]) for k in dated):
        # Beside years, "Low" and "High" sum them up.
        sure = sorted(dated)
    marks = Counter(period_marks(words[k]) for k in sure if YEAR.search(words[k]))
    if twins := [k for k in sure if marks[period_marks(words[k])] > 1 and k not in weighed]:
        message = f"{listing(table.header[k] for k in twins)} repeat their periods"
        raise refusal(table.place(None), f"{message}; list the columns to read in {key}")
    if len(dated) > 1 or weighed or (sure and len(possible) == 1):
        return sure
    if len(possible) < 2:
        raise refusal(table.label, f"has names down its side, but no periods; {EXPECTED}")
    if doubtful := [table.header[k] for k in possible if k not in sure]:
        source.findings.warn(
            f"{table.label}: read {listing(doubtful)} as {counted(len(doubtful), 'period')}; "
            f"to confirm or change that, list the columns to read in {key}"
        )
    return possible


def _listed_periods(source: Source, table: Table) -> list[int]:
    listed, place = source.options["periods"], source.findings.at(f"{source.section}.periods")
    if not isinstance(listed, list | tuple) or not listed:
        raise refusal(place, 'takes the headings of the periods; write periods = ["2030", "2031"]')
    key = f"{source.section}.periods"
    return sorted({table.find(str(entry), key) for entry in listed})
