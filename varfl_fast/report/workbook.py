"""A result as a workbook. Figures are numbers and names are text, whatever they look like."""

import io
import os
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from varfl_fast.files.writing import write_files
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Result
from varfl_fast.report.words import accounts, chains, statements
from varfl_fast.report.words import formats as wording
from varfl_fast.report.words.formats import suppliers_text
from varfl_fast.report.words.phrases import coverage_figures, upper_first, view_of

_NARROWEST, _WIDEST, _WIDTH_OF_PROSE = 9, 50, 90
_MOST_ROWS = 1_048_575
# So that one result gives one file.
_CREATED = datetime(2000, 1, 1)


class Share(float):
    """Shown as a percentage."""


class Sheet(NamedTuple):
    """`prose` goes below the rows, across all their columns."""

    name: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str | float | None]]
    prose: Sequence[str] = ()
    has_filter: bool = True


def save_workbook(instance: Instance, result: Result, path: str | os.PathLike[str]) -> None:
    """Write a result of `solve` or `evaluate` as an .xlsx file. It needs the `report` extra."""
    write_files({Path(path): render_workbook(instance, result)})


def render_workbook(instance: Instance, result: Result) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        for sheet in _sheets(instance, result):
            _add(book, sheet)
    return content.getvalue()


def _sheets(instance: Instance, result: Result) -> Iterator[Sheet]:
    yield _summary(instance, result)
    yield _plan(instance, result)
    headings = ("Part", "On average", "At the VaR")
    yield Sheet("Costs", headings, accounts.lines(result), has_filter=False)
    if result.beside:
        yield Sheet("Bridge", headings, accounts.bridge(result, result.beside), has_filter=False)
    headings_of_clients = ("Client", "Main site", "Share from it", "Mean demand", "Mean unmet")
    clients = [
        (c.name, c.main_site, _share(c.main_share), c.mean_demand, c.mean_unmet, c.demand, c.unmet)
        for c in result.clients
    ]
    yield Sheet("Clients", (*headings_of_clients, "Demand at the VaR", "Unmet at the VaR"), clients)
    if result.assignments:
        plans = [result, *filter(None, [result.beside])]
        homes = [
            (name, *(plan.assignments.get(name) for plan in plans)) for name in result.assignments
        ]
        yield Sheet("Assignments", ("Client", "Site", "In the other plan")[: 1 + len(plans)], homes)
    product = ("Product",) * bool(result.products)
    shipments = [(s.site, s.client, s.quantity, s.product) for s in result.shipments]
    for first in range(0, len(shipments) or 1, _MOST_ROWS):
        name = f"Shipments {1 + first // _MOST_ROWS}" if first else "Shipments"
        yield Sheet(
            name, ("From", "To", "Quantity at the VaR", *product), shipments[first:][:_MOST_ROWS]
        )
    if result.purchases:
        bought = [
            (p.supplier, p.site, p.quantity, Share(p.share), p.product) for p in result.purchases
        ]
        yield Sheet(
            "Purchases", ("From", "To", "Mean quantity", "Share of its goods", *product), bought
        )
    if chains.has_limits(result):
        rows = [
            (n, s.capacity, s.mean_use, s.use_at_var, s.shadow_price)
            for n, s in chains.suppliers_of(result)
        ]
        yield Sheet(
            "Suppliers",
            ("Supplier", "Capacity", "Mean use", "Use at the VaR", "Shadow price"),
            rows,
        )
    if result.products:
        yield _products(result)


def _products(result: Result) -> Sheet:
    """The money is the mean, and is signed as in the sheet of costs."""
    sign, parts = view_of(result)[0], [part.name for part in result.products[0].breakdown]
    rows: list[tuple[str | float, ...]] = [
        (
            p.name,
            p.mean_demand,
            p.mean_unmet,
            Share(p.fill_rate),
            *(sign * m.mean + 0.0 for m in p.breakdown),
        )
        for p in result.products
    ]
    headings = ("Product", "Mean demand", "Mean unmet", "Demand met")
    return Sheet("Products", (*headings, *map(accounts.ACCOUNT_NAMES.__getitem__, parts)), rows)


def _summary(instance: Instance, result: Result) -> Sheet:
    (sign, noun), found = view_of(result), statements.figures(result)
    has_required = instance.wants.must_serve.any()
    rows: list[tuple[str, str | float | None]] = [
        *((measure.label(noun), sign * loss) for measure, loss in found),
        ("Chance of a loss", _share(result.chance_of_loss if noun != "cost" else None)),
        ("Chance of a shortfall", _share(result.chance_of_shortfall if has_required else None)),
        ("Demand met", _share(result.fill_rate)),
        ("Target for demand met", _share(instance.fill_rate)),
        *((name, Share(share)) for name, share in coverage_figures(result, instance.lane_unit)),
        ("Investment", result.investment),
        ("Open sites", len(result.plan)),
        *(
            (
                upper_first(measure.name) + " (the objective)" * (measure.key == result.objective),
                loss,
            )
            for measure, loss in found
        ),
        ("Gap on the search's scenarios", _share(result.search.gap if result.search else None)),
    ]
    prose = [
        *["Unfinished: the best plan so far."] * (not result.finished),
        *statements.summary(result, instance),
        f"Sampling error: {statements.sampling_error(result, instance)}",
        *[f"Search error: {statements.search_error(result)}"] * bool(result.search),
        *result.notes,
    ]
    known = [row for row in rows if row[1] is not None]
    return Sheet("Summary", ("Figure", "Value"), known, prose, has_filter=False)


def _plan(instance: Instance, result: Result) -> Sheet:
    """Its first columns are those that `load_plan` reads."""
    costs = accounts.investments(instance, result)
    sites = sorted(result.sites, key=lambda site: not site.open)
    columns: dict[str, list[Any]] = {
        "Site": [site.name for site in sites],
        "Open": ["yes" if site.open else "no" for site in sites],
        "Option": [site.option for site in sites],
        "Capacity": [site.capacity for site in sites],
        "Investment": [costs.get(site.label, 0.0) for site in sites],
        "Mean use": [site.mean_use for site in sites],
        "Peak use": [site.peak_use for site in sites],
        "Use at the VaR": [site.use_at_var for site in sites],
        "Shadow price": [site.shadow_price if site.open else None for site in sites],
        "Supplied by": [suppliers_text(result, s.name) if s.open else None for s in sites],
    }
    if not any(instance.options):
        del columns["Option"]
    if not result.purchases:
        del columns["Supplied by"]
    return Sheet("Plan", list(columns), list(zip(*columns.values(), strict=True)))


def _share(value: float | None) -> Share | None:
    return None if value is None else Share(value)


def _add(book: Any, sheet: Sheet) -> None:
    page, widths = book.add_worksheet(sheet.name), []
    patterns = ("0.00%", "#,##0", "#,##0.00", "General")
    percent, whole, cents, general = (book.add_format({"num_format": p}) for p in patterns)
    worded = cache(lambda pattern: book.add_format({"num_format": pattern}))
    for column, heading in enumerate(sheet.headings):
        # Text is set in, or it would touch the number on its left.
        indent = min(column, 1)
        text = book.add_format({"num_format": "@", "indent": indent})
        values = [row[column] for row in sheet.rows]
        numbers = [abs(value) for value in values if isinstance(value, int | float)]
        largest = max(numbers, default=0)
        plain = whole if largest >= 1e4 else cents if largest >= 1 else general
        for row, value in enumerate(values, 1):
            if isinstance(value, str):
                page.write_string(row, column, value, text)
            elif isinstance(value, Share) and (bound := wording.percent(value))[0].isalpha():
                # Two places would show it as 0% or 100%.
                page.write_number(row, column, value, worded(f'"{bound}"'))
            elif value is not None:
                style = (
                    percent if isinstance(value, Share) else whole if type(value) is int else plain
                )
                page.write_number(row, column, value, style)
        header = {"bold": True, "bg_color": "#f1f4f8", "bottom": 1}
        # A filter's button would cover the end of a heading on the right.
        header |= (
            {"align": "right", "indent": 2 * sheet.has_filter} if numbers else {"indent": indent}
        )
        page.write_string(0, column, heading, book.add_format(header))
        texts = [heading + "   ", f"-{largest:,.2f}", *(v for v in values if isinstance(v, str))]
        widths.append(min(max(_NARROWEST, *map(len, texts)) + 3, _WIDEST))
        page.set_column(column, column, widths[-1])
    page.freeze_panes(1, 0)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    if sheet.has_filter and sheet.rows:
        page.autofilter(0, 0, len(sheet.rows), len(widths) - 1)
    if sheet.prose:
        page.set_column(len(widths), len(widths), max(1, _WIDTH_OF_PROSE - sum(widths)))
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})
    for row, sentence in enumerate(sheet.prose, len(sheet.rows) + 2):
        page.merge_range(row, 0, row, len(widths), "", wrapped)
        page.write_string(row, 0, sentence, wrapped)
        # Spreadsheets do not fit the height of merged cells.
        page.set_row(row, 15 * (1 + len(sentence) // _WIDTH_OF_PROSE))
