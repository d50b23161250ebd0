"""The timings of one run, and how they are worded."""

from typing import Any

# Each contender's figures, by name. `seconds` is its fastest round, over `per` units of work.
Group = dict[str, dict[str, Any]]
FOOTPRINT = ("Network", "Time", "Ratio", "Peak memory", "Gap")


def read_groups(run: dict[str, Any]) -> dict[str, Group]:
    groups: dict[str, Group] = {}
    for entry in run["benchmarks"]:
        figures = {"seconds": entry["stats"]["min"], "per": 1} | entry["extra_info"]
        for key in figures.keys() & {"seconds", "commit_seconds"}:
            figures[key] /= figures["per"]
        groups.setdefault(entry["group"], {})[figures["contender"]] = figures
    return groups


def family(groups: dict[str, Group], prefix: str) -> dict[str, Group]:
    return {
        k.removeprefix(f"{prefix} "): v for k, v in groups.items() if k.startswith(f"{prefix} ")
    }


def seconds_of(group: Group) -> dict[str, float]:
    return {name: figures["seconds"] for name, figures in group.items()}


def times(ratio: float) -> str:
    return f"{ratio:,.0f}x" if ratio >= 20 else f"{ratio:.2f}x" if ratio < 2 else f"{ratio:.1f}x"


def duration(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"


def pair(slow: float, fast: float) -> list[str]:
    return [duration(fast), duration(slow), times(slow / fast)]


def percent(share: float | None) -> str:
    return "none" if share is None else f"{share:z.2%}"


def gap_of(run: dict[str, Any]) -> str:
    return "proved" if run["proved"] else percent(run["gap"])


def complete(groups: dict[str, Group], *contenders: str) -> dict[str, Group]:
    return {name: group for name, group in groups.items() if group.keys() >= set(contenders)}


def footprints(group: Group, base: str) -> list[list[str]]:
    """The rows under `FOOTPRINT`, for solves that had a process of their own."""
    return [
        [
            f"`{run['network']}`",
            duration(run["seconds"]),
            times(run["seconds"] / group[base]["seconds"]) if base in group else "",
            f"{run['peak_bytes'] / 1e9:.2f} GB",
            gap_of(run),
        ]
        for run in group.values()
    ]
