"""Reads lanes from a long list, with an origin, a destination and a value in each row."""

import numpy as np

from varfl_fast.files.network.roster import Lanes, NameIndex
from varfl_fast.files.tables.joins import UNMATCHED, join_names, report_nameless
from varfl_fast.files.tables.lanes.cells import lane_values
from varfl_fast.files.tables.layout import Layout
from varfl_fast.files.tables.repeats import find_cause, how_to_part
from varfl_fast.model.arrays import Bools, Ints
from varfl_fast.model.checks.findings import counted, refusal, toml_value
from varfl_fast.sheets.coded import first_alike
from varfl_fast.sheets.flags import read_flag
from varfl_fast.sheets.totals import is_total_label


def read_lane_list(layout: Layout, origins: NameIndex, ends: NameIndex) -> Lanes:
    """The listed values, with NaN for a lane that is not listed. Distances may stand beside."""
    source, table = layout.source, layout.table
    lanes = _join(layout, origins, ends)
    read = [layout.columns[name] for name in layout.columns if name in ("cost", "distance")]
    is_allowed = _allowed(layout)
    # A lane that is not allowed needs no value, and may have a word or a dash for one.
    for column in read:
        table.set_cells(np.flatnonzero(~is_allowed), column, "inf")
    values, *distances = lane_values(source, table, read).T

    shape = (len(origins.names), len(ends.names))
    # An allowed row of a lane, such as another mode's, beats one that is not.
    order = np.argsort(~is_allowed, kind="stable")
    earlier = np.empty_like(order)
    earlier[order] = order[first_alike(lanes[order])]
    first_rows = np.flatnonzero(earlier == np.arange(len(lanes)))
    listed, matrices = lanes[first_rows], []
    for column, numbers in zip(read, (values, *distances), strict=True):
        differs = is_allowed & ~np.isclose(numbers, numbers[earlier], 0, 0, equal_nan=True)
        if rows := np.flatnonzero(differs).tolist():
            first = int(earlier[rows[0]])
            cause = find_cause(layout, [[int(earlier[row]), row] for row in rows[:200]], read)
            remedy = "keep one row for each lane" + how_to_part(
                layout, cause, first, lead=", or as "
            )
            message = f"gives another value to the lane of row {table.row_numbers[first]}"
            table.fault_cells([(row, column) for row in rows], f"{message}; {remedy}")
            break
    for numbers in (values, *distances):
        matrices.append(np.full(shape, np.nan))
        matrices[-1].flat[listed] = numbers[first_rows]
    if repeats := len(lanes) - len(listed):
        source.findings.note(f"{table.label}: rows that repeat a lane count once ({repeats:,})")
    if distances and (gaps := np.flatnonzero(np.isfinite(values) & ~(distances[0] >= 0)).tolist()):
        message = "coverage and max_distance need the distance of every lane; type a number"
        table.fault_cells([(row, read[1]) for row in gaps], f"{message}, 0 or more")

    def locate(a: int, b: int) -> str:
        return table.place(int(first_rows[np.argmax(listed == a * shape[1] + b)]), read[0])

    return Lanes(matrices[0], locate, matrices[1] if distances else None)


def _join(layout: Layout, origins: NameIndex, ends: NameIndex) -> Ints:
    """The number of each row's lane. Rows that name none are dropped."""
    source, table = layout.source, layout.table
    origin_column, end_column = layout.columns[origins.owner], layout.columns[ends.owner]
    origin_texts, end_texts = table.texts(origin_column), table.texts(end_column)
    _check_fit(layout, origins, ends)
    i = join_names(source, table, origin_texts, origins, lambda k: table.place(k, origin_column))
    j = join_names(source, table, end_texts, ends, lambda k: table.place(k, end_column))
    is_joined = (i != UNMATCHED) & (j != UNMATCHED)
    unjoined = np.flatnonzero(~is_joined).tolist()
    pairs = {row: (origin_texts[row], end_texts[row]) for row in unjoined}
    pairs = {row: p for row, p in pairs.items() if not any(is_total_label(t or "") for t in p)}
    report_nameless(table, [row for row, (a, _) in pairs.items() if a == ""], origin_column)
    report_nameless(table, [row for row, (a, b) in pairs.items() if b == "" != a], end_column)
    table.drop_rows(unjoined, f"no {origins.owner} or no {ends.owner}")
    return i[is_joined] * len(ends.names) + j[is_joined]


def _allowed(layout: Layout) -> Bools:
    table, column = layout.table, layout.columns.get("allowed")
    if column is None:
        return np.ones(table.height, dtype=np.bool_)
    table.warn_of_placeholders([column])
    flags = {text: read_flag(text) for text in table.distinct(column)}
    # Among noes alone, an empty cell can only be a yes.
    if True not in flags.values():
        flags[""] = True
    found = table.labels(column).map(flags.__getitem__)
    if unclear := [(row, column) for row in found.rows(lambda flag: flag is None)]:
        table.fault_cells(unclear, "is neither yes nor no; write one of them")
    is_allowed = found.mask(lambda flag: flag is not False)
    heading, count = layout.heading("allowed"), counted(int((~is_allowed).sum()), "lane")
    table.findings.note(f"{table.label}: {heading!r} forbids {count}")
    return is_allowed


def _check_fit(layout: Layout, origins: NameIndex, ends: NameIndex) -> None:
    """Refuse, as one problem, a list whose ends are swapped or that is of another network."""
    table, columns = layout.table, [layout.columns[names.owner] for names in (origins, ends)]
    first, second = (list(filter(None, table.distinct(column))) for column in columns)
    if origins.count(first) or ends.count(second) or not first or not second:
        return
    a, b = map(table.title, columns)
    if ends.count(first) and origins.count(second):
        message = f"has {ends.owner}s under {a!r} and {origins.owner}s under {b!r}"
        swapped = {**layout.source.options.get("columns", {}), origins.owner: b, ends.owner: a}
        remedy = f"set {table.section}.columns = {toml_value(swapped)}"
        raise refusal(table.label, f"{message}; {remedy}")
    message = f"names no known {origins.owner} under {a!r} and no known {ends.owner} under {b!r}"
    raise refusal(table.label, f"{message}: {origins.explain_unknown(first[0])}")
