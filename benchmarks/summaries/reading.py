"""The rows of `test_reading.py`."""

from collections.abc import Iterator

from benchmarks.markdown import table
from benchmarks.summaries.figures import Group, complete, duration, family, times


def tables(groups: dict[str, Group]) -> Iterator[str]:
    rows = []
    for name, group in complete(family(groups, "reading"), "ours", "pandas").items():
        kind, size = name.rsplit(" ", 1)
        ours, peer = group["ours"], group["pandas"]
        rows.append(
            [
                kind.capitalize(),
                f"{int(size):,}",
                duration(ours["seconds"]),
                f"{ours['added_bytes'] / 1e6:,.0f} MB",
                duration(peer["seconds"]),
                f"{peer['added_bytes'] / 1e6:,.0f} MB",
                times(ours["seconds"] / peer["seconds"]),
            ]
        )
    columns = ["List", "Rows", "Time", "Memory", "pandas", "Its memory", "Time over pandas'"]
    yield table("Reading a long list", columns, rows)
