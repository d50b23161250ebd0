"""Reads a history as a list, with a period, a client or site and a value in each row."""

from dataclasses import replace

import numpy as np

from varfl_fast.files.tables.history.observations import (
    Observations,
    are_shifts,
    check_repeats,
    gaps_are_zero,
    join_rows,
    observed_values,
    refuse_keys,
)
from varfl_fast.files.tables.history.shapes import HistoryLayout
from varfl_fast.files.tables.joins import UNMATCHED, report_nameless
from varfl_fast.files.tables.periods import (
    STEPS,
    group_dates,
    is_date,
    is_sum_label,
    number_periods,
)
from varfl_fast.files.tables.source import Source
from varfl_fast.files.tables.weights import checked_weights, strip_percent_signs
from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.model.checks.findings import counted, listing, refusal, toml_value
from varfl_fast.sheets.cells import label_text
from varfl_fast.sheets.coded import first_alike, number_keys
from varfl_fast.sheets.sheet import check_cell_count
from varfl_fast.sheets.table import Numbers, Table
from varfl_fast.sheets.totals import is_total_label


def read_list(layout: HistoryLayout) -> Observations:
    source, table, subjects, weight = layout.source, layout.table, layout.subjects, layout.weight
    refuse_keys(source, table, ("periods",), "a list of periods, names and values")
    is_summed = source.flag("sum", False)
    name_column, dated = next(iter(layout.columns.values())), list(layout.periods)
    faults = source.findings.fault_count
    found = join_rows(layout, name_column, subjects, _totals(source, table, dated))
    is_kept = found != UNMATCHED
    for column in dated:
        is_undated = is_kept & table.labels(column).mask(lambda label: not label)
        report_nameless(table, np.flatnonzero(is_undated).tolist(), column, "period")
        is_kept &= ~is_undated
    table.drop_rows(np.flatnonzero(~is_kept).tolist(), f"no {subjects.owner} or no period")
    if not table.height:
        return Observations([], np.zeros((1, 0)), str)
    found = found[is_kept]
    first = number_keys(found)[0]
    first = first[np.argsort(found[first])]
    present, positions = found[first], (np.cumsum(np.bincount(found) > 0) - 1)[found]
    observed = [subjects.at(k, source.catalogue.names) for k in present.tolist()]
    dates = [k for k in dated if is_date(label_text(table.cell(0, k)))]
    period_columns = dates if dates and "every" in source.options else dated
    periods, labels = number_periods(table, period_columns)
    count = len(labels)
    if step := source.text("every", STEPS):
        if not is_summed:
            raise refusal(source.findings.at(f"{source.section}.every"), "needs sum = true; add it")
        groups, labels = group_dates(source, table, labels, step)
        periods, count = groups[periods], len(labels)
    else:
        refuse_keys(source, table, ("date_order",), f"no {source.section}.every")

    read = list(dict.fromkeys(layout.columns[field] for field in subjects.indexes))
    rows = np.arange(table.height)
    divisors = strip_percent_signs(table, weight[1]) if weight else 1.0
    priced = [
        layout.columns[field] for field in layout.columns.keys() & {"price"} - {*subjects.indexes}
    ]
    numbers = table.numbers([*read, *priced, *(weight[1:] if weight else ())])
    own = np.array([read.index(layout.columns[subject.field]) for subject in observed])[positions]
    # Where clients and sites have a column each, a row fills only its own.
    numbers.values[:, : len(read)][own[:, None] != np.arange(len(read))] = 0.0
    values = observed_values(source, table, read, numbers, rows >= 0, is_summed)[rows, own]
    weights = None
    if weight and not numbers.faulty[:, -1].any():
        weights = _period_weights(table, weight, numbers.values[:, -1] / divisors, periods, count)

    cells = periods * len(present) + positions
    gaps = count * len(present) - int((first_alike(cells) == rows).sum())
    check_repeats(layout, rows, cells, read, f"the {subjects.owner} and period")
    if gaps and not (is_summed or gaps_are_zero(source)) and source.findings.fault_count == faults:
        names = [subjects.name(subject) for subject in observed]
        raise refusal(table.label, _explain_gaps(source, gaps, cells, labels, names))
    check_cell_count(count * len(present), f"{table.label}, as periods by {subjects.owner}s,")
    sums = np.asarray(np.bincount(cells, values, count * len(present)), np.float64)
    sums = sums.reshape(count, len(present))
    if is_summed:
        _check_sums(source, table, sums, cells, name_column)
        if gaps and not step and not gaps_are_zero(source) and all(map(is_date, labels[:20])):
            source.findings.warn(
                f"{table.label}: each of its {counted(count, 'date')} is one period; "
                f'for longer ones, set {source.section}.every = "week", "month" or "year"'
            )
    by = " and ".join(repr(table.header[column]) for column in period_columns)
    source.findings.note(
        f"{table.label}: a list of {listing(table.header[column] for column in read)}, "
        f"{'summed ' * is_summed}by {table.header[name_column]!r} and by {by}"
        + f"; {counted(gaps, 'value')} with no row read as 0"
        * (gaps > 0)
    )
    if priced:
        given = Numbers(numbers.values[:, len(read) :], numbers.faulty[:, len(read) :])
        buyers, prices = _prices(source, table, priced[0], given, values, cells, sums.shape)
        buyers &= np.array([subject.field == "demand" for subject in observed])
        observed += [observed[k]._replace(field="price") for k in np.flatnonzero(buyers)]
        sums, first = np.hstack([sums, prices[:, buyers]]), np.concatenate([first, first[buyers]])
    return Observations(
        observed, sums, lambda k: table.place(int(first[k]), name_column), weights, periods=labels
    )


def _prices(
    source: Source,
    table: Table,
    column: int,
    given: Numbers,
    amounts: Floats,
    cells: Ints,
    shape: tuple[int, ...],
) -> tuple[Bools, Floats]:
    """Who has prices, and each period's, averaged by amount. One with no row has the mean."""
    members = cells % shape[1]
    buyers = np.bincount(members, ~given.empty[:, 0], shape[1]) > 0
    strict = replace(source, options={k: v for k, v in source.options.items() if k != "missing"})
    prices = observed_values(strict, table, [column], given, buyers[members])[:, 0]
    # A row of no amount still gives its price to a period that has no other.
    weights = np.abs(amounts) + 1e-100
    paid, sold = (
        np.bincount(cells, each, shape[0] * shape[1]).reshape(shape)
        for each in (weights * prices, weights)
    )
    means = np.broadcast_to(paid.sum(axis=0) / sold.sum(axis=0), shape)
    return buyers, np.divide(paid, sold, out=means.copy(), where=sold > 0)


def _totals(source: Source, table: Table, columns: list[int]) -> list[int]:
    """The rows whose period is a total."""
    rows = []
    for column in columns if source.flag("detect_totals", True) else ():
        texts = table.labels(column)
        if totals := set(filter(is_total_label, texts.values)):
            rows += texts.rows(totals.__contains__)
            source.findings.note(f"{table.label}: skipped the totals {listing(sorted(totals))}")
        for text in sorted(text for text in totals if not is_sum_label(text)):
            remedy = f"delete its rows, or if it is data, set {source.section}.detect_totals"
            message = f"{text!r} looks like a summary of periods; {remedy} = false"
            table.fault(texts.index(text), column, message)
    return rows


def _period_weights(
    table: Table, weight: tuple[str, int], given: Floats, periods: Ints, count: int
) -> Floats:
    """A period's weight may stand in all of its rows, or in some only."""
    field, column = weight
    first = np.zeros(count, dtype=np.int64)
    for rows in (np.arange(len(given)), np.flatnonzero(~np.isnan(given))):
        present, index = np.unique(periods[rows], return_index=True)
        first[present] = rows[index]
    weights = np.where(periods[first] == np.arange(count), given[first], 0.0)
    is_other = ~np.isnan(given) & ~np.isclose(given, weights[periods], rtol=1e-9, atol=0)
    if others := np.flatnonzero(is_other).tolist():
        earlier = table.row_numbers[first[periods[others[0]]]]
        listed = [table.title(k) for k in sorted({*table.ignored, column})]
        ignore = f"{table.section}.ignore_columns = {toml_value(listed)}"
        message = f"gives another {field} to the period of row {earlier}; give each period one"
        table.fault_cells([(row, column) for row in others], f"{message}, or set {ignore}")
        return np.ones(count)
    return checked_weights(table, field, weights, [(row, column) for row in first.tolist()])


def _explain_gaps(
    source: Source, gaps: int, cells: Ints, labels: list[str], names: list[str]
) -> str:
    filled = np.unique(cells)
    absent = int(np.searchsorted(filled - np.arange(len(filled)), 1))
    period, name = divmod(absent, len(names))
    others = f", and {gaps - 1:,} more such rows are missing" * (gaps > 1)
    return (
        f"has no row for {names[name]!r} in period {labels[period]!r}{others}; "
        f'add each, or if they are 0, set {source.section}.missing = "zero"'
    )


def _check_sums(source: Source, table: Table, sums: Floats, cells: Ints, column: int) -> None:
    """An order may be negative, as a return is, but the sum of a period may not."""
    negative = np.flatnonzero(sums.ravel() < -1e-9)
    if not are_shifts(source):
        if len(negative):
            _, first = np.unique(cells, return_index=True)
            rows = first[np.isin(cells[first], negative)].tolist()
            message = f"its period sums to {sums.flat[negative[0]]:g}, which is negative"
            remedy = "correct the returns, or use longer periods"
            table.fault_cells([(row, column) for row in rows], f"{message}; {remedy}")
        np.maximum(sums, 0.0, out=sums)
