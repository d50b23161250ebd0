"""What to say of the columns of sites and clients that are missing, unread or read loosely."""

from collections.abc import Collection, Sequence

from varfl_fast.files.network.roster import QUANTITIES
from varfl_fast.files.tables import vocabulary
from varfl_fast.files.tables.column_kinds import holds_numbers
from varfl_fast.files.tables.members.layout import MemberLayout
from varfl_fast.files.tables.members.option_columns import split_key
from varfl_fast.model.checks.findings import toml_value
from varfl_fast.sheets.cells import cell_text

_LOOKALIKES = {
    "capacity": {"capacity", "cap", "throughput", "supply"},
    "fixed_cost": {"cost", "fixed", "rent", "lease", "capex", "investment"},
    "demand": {"demand", "quantity", "qty", "volume", "forecast", "sales", "orders"},
}
# A field, the word of a heading that means something only near it, and the difference.
_NEAR = (
    ("min_capacity", "throughput", "the least size to build, which no site is obliged to use"),
    ("capacity", "throughput", "the most that a site can ship, and not what it ships today"),
)


def advise(layouts: Sequence[MemberLayout]) -> None:
    found = {split_key(name)[0] for layout in layouts for name in layout.columns}
    for layout in layouts:
        unread = set(range(layout.table.width)) - layout.used
        hints = {column: _hint(layout, layout.table.header[column], found) for column in unread}
        layout.hints |= {column: hint for column, hint in hints.items() if hint}
        _warn_of_near_meanings(layout)
        for quantity in QUANTITIES[layout.owner]:
            _warn_of_outlooks(layout, quantity)


def may_hold(layout: MemberLayout, field: str) -> bool:
    """Whether the table seems to have a field that was not found, so that none is assumed."""
    owner = layout.owner
    return _is_transposed(layout, field) or any(
        field in vocabulary.possible_meanings(heading, owner)
        or layout.headings.mistyped(heading, layout.columns) == field
        or not _LOOKALIKES[field].isdisjoint(vocabulary.terms(heading, owner))
        for heading in (layout.table.header[column] for column in layout.free())
    )


def explain_missing(layouts: Sequence[MemberLayout], field: str) -> tuple[str, str]:
    """The table that should have had a field, and what to do."""
    first = layouts[0]
    likely = [each for each in layouts if may_hold(each, field)]
    layout = (likely or [each for each in layouts[1:] if each.free()] or layouts)[0]
    table, owner = layout.table, layout.owner
    default = f"set {first.source.section}.defaults.{field}" + " = inf" * (field == "capacity")
    if not layout.source.has_table:
        place = table.findings.at(layout.source.section)
        return place, f"has no file, so no {owner} has a {field}; add one, or {default}"
    if _is_transposed(layout, field):
        return table.label, f"has its headings down the side; transpose it, so a row is a {owner}"
    free = [table.header[column] for column in layout.free()]
    meant = [text for text in free if field in vocabulary.possible_meanings(text, owner)]
    missing = layout.headings.explain_missing(table, field, meant, layout.used)
    if field == "demand" and sum(holds_numbers(table, column) for column in layout.free()) > 1:
        default += ", or if it has a column for each product, declare those with [[product]]"
    return table.label, f"{missing}, or {default}"


def _is_transposed(layout: MemberLayout, field: str) -> bool:
    cells = layout.table.cells_at(range(min(30, layout.table.height)), 0)
    return field in map(layout.headings.field_of, map(cell_text, cells))


def _hint(layout: MemberLayout, heading: str, found: Collection[str]) -> str | None:
    owner, key = layout.owner, f"{layout.source.section}.columns"
    choices = [f for f in vocabulary.possible_meanings(heading, owner) if f not in found]
    sense = vocabulary.meaning(heading, owner)
    if sense not in found and (sense or "").endswith(("_low", "_high")):
        return f"{heading!r} makes an estimate only with a low, a likely and a high column"
    if not choices and not sense and (slip := layout.headings.mistyped(heading, found)):
        choices = [slip]
    if not choices or not layout.source.has_table:
        return None
    keys = " or ".join(f"{key}.{field}" for field in choices)
    return (
        f'{heading!r} is ignored, but if it means {" or ".join(choices)}, set {keys} = "{heading}"'
    )


def warn_of_stand_in(layouts: Sequence[MemberLayout], default: str) -> None:
    """The default may have been meant for all, with a "Volume" taken for something else."""
    for layout in layouts:
        if (heading := _guessed(layout, "demand")) and not layout.headings.field_of(heading):
            _ask_to_confirm(layout, "demand", f"and {default} only fills its gaps")


def _warn_of_near_meanings(layout: MemberLayout) -> None:
    for field, word, difference in _NEAR:
        said = vocabulary.terms(_guessed(layout, field), layout.owner)
        if word in said and said.isdisjoint(("max", "capacity", "limit")):
            _ask_to_confirm(layout, field, difference)


def _warn_of_outlooks(layout: MemberLayout, quantity: str) -> None:
    table, ends = layout.table, (f"{quantity}_low", f"{quantity}_high")
    low, high = (_guessed(layout, end) for end in ends)
    if high and "".join(vocabulary.possible_meanings(low, layout.owner)).endswith("_high"):
        keys = " and ".join(_confirmation(layout, end) for end in ends)
        table.findings.warn(
            f"{table.label}: {low!r} is never above {high!r}, so they were read as the low "
            f"and the high {quantity}; to confirm it, set {keys}"
        )


def _guessed(layout: MemberLayout, field: str) -> str:
    """The heading of a field that the config does not name, or ""."""
    return layout.heading(field) if field in layout.columns.keys() - layout.stated else ""


def _confirmation(layout: MemberLayout, field: str) -> str:
    return f"{layout.source.section}.columns.{field} = {toml_value(layout.heading(field))}"


def _ask_to_confirm(layout: MemberLayout, field: str, doubt: str) -> None:
    layout.table.findings.warn(
        f"{layout.table.label}: {layout.heading(field)!r} is read as {field}, {doubt}; to confirm "
        f"it, set {_confirmation(layout, field)}, or else list it in "
        f"{layout.source.section}.ignore_columns"
    )
