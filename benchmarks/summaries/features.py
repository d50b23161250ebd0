"""The rows of `test_features.py`."""

from collections.abc import Iterator

from benchmarks.markdown import table
from benchmarks.summaries.figures import Group, gap_of, pair, percent


def tables(groups: dict[str, Group]) -> Iterator[str]:
    rows = [
        [
            name,
            *pair(run["seconds"], run["plain_seconds"]),
            percent(run["plain_gap"]),
            gap_of(run),
            f"{run['bracket']:.1g}",
            f"{run['peak_bytes'] / 1e9:.2f} GB",
        ]
        for name, run in groups.get("features", {}).items()
    ]
    columns = ["Network and feature", "Without", "With", "Ratio", "Gap without", "Gap", "Bracket"]
    columns.append("Peak memory")
    yield table("What each feature costs", columns, rows)
