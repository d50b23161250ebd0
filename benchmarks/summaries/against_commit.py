"""The rows of `test_against_release.py`."""

from collections.abc import Iterator

from benchmarks.markdown import table
from benchmarks.summaries.figures import Group, duration, gap_of, times


def tables(groups: dict[str, Group]) -> Iterator[str]:
    rows = []
    for name, run in groups.get("release", {}).items():
        both = run["seconds"], run["release_seconds"]
        solves = [run[whose] for whose in ("ours", "theirs") if whose in run]
        figures = [*(f"{solve['value']:,.1f}" for solve in solves), *map(gap_of, solves)]
        label = f"`{name}`" if solves else "The first run, which compiles"
        rows.append([label, *map(duration, both), times(both[0] / both[1]), *(figures or [""] * 4)])
    headings = ["Task", "Time", "05fe240", "Ratio", "VaR", "05fe240", "Gap", "05fe240"]
    yield table("Whole solves against the release", headings, rows)
