"""The rows of `test_processes.py`."""

from collections.abc import Iterator

from benchmarks.markdown import table
from benchmarks.summaries.figures import Group, duration, seconds_of, times

_RUNS = {"warm": "A whole `run` of `paper_plus6`", "first": "The first `run`, which compiles"}
_PLACES = {"local": "One local thread", "1": "One worker", "2": "Two workers"}


def tables(groups: dict[str, Group]) -> Iterator[str]:
    yield table("Start-up and Ctrl-C", ["Measure", "Result"], _rows(groups))
    yield from _cluster(seconds_of(groups.get("cluster", {})))


def _cluster(cell: dict[str, float]) -> Iterator[str]:
    rows = [[_PLACES[name], duration(taken)] for name, taken in cell.items()]
    if cell.keys() >= {"local", "1"}:
        overhead = cell["1"] - cell["local"]
        rows.append(["A task's overhead: one worker less the local thread", duration(overhead)])
    yield table("Clusters", ["Where", "One small cell"], rows)
    if cell.keys() >= {"local", "1"}:
        # The scheduler hands out one task in each `overhead`, however many workers wait.
        gains = [[f"{s:g} s", times(s / max(overhead, s / 100))] for s in (0.1, 1, 10)]
        headings = ["One task takes", "Projected gain of 100 workers over one core"]
        yield table("A projection", headings, gains)


def _rows(groups: dict[str, Group]) -> Iterator[list[str]]:
    start = seconds_of(groups.get("start-up", {}))
    imports = start.pop("imports", None)
    for name, taken in start.items():
        ratio = f", {times(taken / imports)} the bare imports" if imports else ""
        yield [_RUNS[name], duration(taken) + ratio]
    for phase, taken in seconds_of(groups.get("ctrl-c", {})).items():
        yield [f"From Ctrl-C to exit, while {phase.lower()}", duration(taken)]
