"""The rows of `test_against_commit.py`."""

from collections.abc import Iterator

from benchmarks.markdown import table
from benchmarks.summaries.figures import Group, duration, gap_of, times


def tables(groups: dict[str, Group]) -> Iterator[str]:
    by_commit: dict[str, list[list[str]]] = {}
    for name, run in groups.get("commit", {}).items():
        both = run["seconds"], run["commit_seconds"]
        solves = [run[whose] for whose in ("ours", "theirs") if whose in run]
        figures = [*(f"{solve['value']:,.1f}" for solve in solves), *map(gap_of, solves)]
        label = f"`{name}`" if solves else name
        row = [label, *map(duration, both), times(both[0] / both[1]), *(figures or [""] * 4)]
        by_commit.setdefault(run["commit"], []).append(row)
    for commit, rows in by_commit.items():
        headings = ["Task", "Time", commit, "Ratio", "VaR", commit, "Gap", commit]
        yield table(f"Against commit {commit}", headings, rows)
