"""The rows of `test_territories.py`."""

from collections.abc import Iterator

from benchmarks.markdown import table
from benchmarks.summaries.figures import Group, duration, gap_of, percent, times


def tables(groups: dict[str, Group]) -> Iterator[str]:
    rows = []
    for name, run in groups.get("published", {}).items():
        ours, peer, is_capped = run["reached"], run["peer_seconds"], run["is_capped"]
        rows.append(
            [
                f"`{name}`, {run['size']}",
                percent(run["excess"]),
                gap_of(run),
                duration(run["seconds"]),
                duration(ours) if ours else "missed",
                duration(peer) + f", still {percent(run['peer_excess'])} above" * is_capped,
                "over " * is_capped + times(peer / ours) if ours else "",
            ]
        )
    headings = ["Instance", "Above optimum", "Gap", "Whole run", "To quality", "HiGHS", "Lead"]
    yield table("Published single-source instances", headings, rows)
    rows = [
        [
            name,
            f"{run['value']:,.0f}",
            percent(run["shortfall"]),
            f"{run['rival']:,.0f}" if run["rival"] else "no plan",
            percent(1 - run["value"] / run["rival"]) if run["rival"] else "",
        ]
        for name, run in groups.get("mean", {}).items()
    ]
    headings = ["`serve` network", "VaR", "Chance of a shortfall", "Drawn for the mean", "Saved"]
    yield table("Territories for the risk", headings, rows)
