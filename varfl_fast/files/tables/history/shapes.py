"""Settles what the columns of a history are, in each of its three layouts."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from varfl_fast.files.tables.headings import nearest
from varfl_fast.files.tables.history.headings import NAME_FIELDS, HistoryHeadings
from varfl_fast.files.tables.history.observations import Subject, Subjects
from varfl_fast.files.tables.layout import Layout
from varfl_fast.files.tables.periods import YEAR, is_sum_label, period_marks
from varfl_fast.files.tables.weights import WEIGHT_FIELDS
from varfl_fast.model.checks.findings import counted, listing, refusal
from varfl_fast.sheets.cells import cell_at, cell_text, folded, is_blank
from varfl_fast.sheets.coded import Coded
from varfl_fast.sheets.numbers import is_number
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

    headings: HistoryHeadings
    subjects: Subjects
    periods: Collection[int] = ()
    weight: tuple[str, int] | None = None


def by_columns(layout: HistoryLayout) -> None:
    table, subjects = layout.table, layout.subjects
    subjects.refuse_two_meanings(table, Coded.of(table.header), lambda k: table.place(None, k))
    matched: dict[Subject, int] = {}
    for column, heading in enumerate(table.header):
        if not (meanings := subjects.meanings(heading)):
            layout.spare += [column] * (is_total_label(heading) or subjects.is_left_out(heading))
        elif matched.setdefault(meanings[0], column) != column:
            table.fault(None, column, "repeats an earlier column; keep one")
    if not matched:
        raise refusal(table.label, f"has no column that fits; {EXPECTED}")
    layout.block = [*matched.values()]
    layout.block_meaning = " and ".join(dict.fromkeys(subject.field for subject in matched))
    fields = layout.headings.columns(table, ("period", *WEIGHT_FIELDS), layout.block)
    layout.periods, layout.weight = fields.get("period", ()), _weight(layout, fields)
    unnamed = (s for s in subjects.all if s not in matched and s.field != "price")
    spare = {folded(name): name for name in map(subjects.name, unnamed)}
    unused = set(range(table.width)).difference(layout.used, *fields.values()) if spare else ()
    layout.hints = {k: hint for k in sorted(unused)[:12] if (hint := _slip(table, k, spare))}


def by_rows(layout: HistoryLayout) -> None:
    source, table, headings = layout.source, layout.table, layout.headings
    [names] = layout.columns.values()
    found = [
        (field, row)
        for row, text in enumerate(map(cell_text, table.cells(names)))
        if not layout.subjects.meanings(text)
        for field in headings.known([text]).intersection(WEIGHT_FIELDS)
    ]
    if len(found) > 1:
        raise refusal(table.place(found[1][1]), "is a second row of weights; keep one")
    for field in headings.mapping.keys() - {
        *NAME_FIELDS,
        "product",
        *(field for field, _ in found),
    }:
        source.fault(f"columns.{field}", f"fits no row of {table.label}; correct or remove it")
    layout.weight = found[0] if found else None
    layout.block_meaning = next(iter(layout.subjects.indexes))
    layout.block = _listed_periods(layout) or _period_columns(layout)
    layout.spare += [k for k, heading in enumerate(table.header) if is_sum_label(heading)]
    source.guessed("periods", [*map(table.title, layout.block)])


def as_list(layout: HistoryLayout) -> None:
    source, table, headings = layout.source, layout.table, layout.headings
    wanted = [field for field in headings.fields if field not in NAME_FIELDS]
    fields = headings.columns(table, wanted, layout.columns.values())
    values, weight = _value_columns(layout, fields), _weight(layout, fields)
    # In a list of orders, a weight is that of the goods.
    if weight and weight[0] == "weight" and "weight" not in headings.mapping:
        is_plain = folded(table.header[weight[1]]).startswith("weight")
        weight = None if is_plain and source.options.get("sum") is True else weight
    if not (periods := fields.get("period")):
        taken = table.ignored.union(layout.columns.values(), layout.spare, *fields.values())
        periods = [k for k in range(table.width) if k not in taken and _may_be_period(table, k)]
        if len(periods) != 1 or not source.may_guess:
            raise refusal(table.label, headings.explain_missing(table, "period"))
    # A price beside the demand is in the same rows, and names no subject of its own.
    is_beside = "demand" in values and values.get("price", values["demand"]) != values["demand"]
    layout.subjects = layout.subjects.among(values.keys() - {"price"} if is_beside else values)
    layout.periods, layout.weight = periods, weight
    layout.columns |= values
    layout.stated.update(values if "quantity" in headings.mapping else ())


def _slip(table: Table, column: int, spare: Mapping[str, str]) -> str:
    heading = table.header[column]
    if fault := table.text_fault(heading):
        return f"a column is ignored: {fault}"
    name = nearest(folded(heading), spare)
    return f"column {heading!r} is ignored; if it means {name!r}, rename it" if name else ""


def _weight(layout: HistoryLayout, fields: Mapping[str, list[int]]) -> tuple[str, int] | None:
    table, mapped = layout.table, [field for field in WEIGHT_FIELDS if field in layout.stated]
    found = [(field, k) for field in mapped or WEIGHT_FIELDS for k in fields.get(field, ())]
    if len(found) > 1:
        raise refusal(
            table.place(None),
            f"{listing(table.header[k] for _, k in found)} could each weigh the periods; "
            f"choose with {table.section}.columns.probability or {table.section}.columns.weight",
        )
    return found[0] if found else None


def _value_columns(layout: HistoryLayout, fields: dict[str, list[int]]) -> dict[str, int]:
    source, table, headings = layout.source, layout.table, layout.headings
    quantities = list(layout.subjects.indexes)
    if source.options.get("sum") is True:
        if quantities[0] != "demand":
            held = f"the {quantities[0]} of {layout.subjects.owner}s"
            place = source.findings.at(f"{source.section}.sum")
            remedy = "remove it, or list the clients' demands"
            raise refusal(place, f"adds up demands, but the list has {held}; {remedy}")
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
    texts = set(table.distinct(column)) - {""}
    is_label = all(text.isdigit() or not is_number(text) for text in texts)
    return is_label and 1 < len(texts) < table.height


def _period_columns(layout: HistoryLayout) -> list[int]:
    source, table = layout.source, layout.table
    aside = layout.used | table.ignored
    words = {
        k: heading.lower().replace("_", " ")
        for k, heading in enumerate(table.header)
        if heading and k not in aside and any(map(is_number, table.cells(k).values))
    }
    weights = table.row(layout.weight[1]) if layout.weight else ()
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


def _listed_periods(layout: HistoryLayout) -> list[int]:
    source, key = layout.source, f"{layout.source.section}.periods"
    listed = source.options.get("periods", ())
    if "periods" in source.options and not (isinstance(listed, list | tuple) and listed):
        message = 'takes the headings of the periods; write periods = ["2030", "2031"]'
        raise refusal(source.findings.at(key), message)
    return sorted({layout.table.find(str(entry), key) for entry in listed})
