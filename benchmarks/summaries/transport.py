"""The rows of `test_transport.py`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.markdown import table
from benchmarks.summaries.figures import Group, duration, family, seconds_of, times


def transport_times(groups: dict[str, Group]) -> dict[str, dict[str, float]]:
    sizes = {}
    for size, group in family(groups, "transport").items():
        taken = seconds_of(group)
        tuned = min(seconds for name, seconds in taken.items() if name.startswith("tuned"))
        sizes[size] = taken | {"tuned HiGHS": tuned}
    return sizes


def tables(groups: dict[str, Group]) -> Iterator[str]:
    sizes, peers = transport_times(groups), ("tuned HiGHS", "plain HiGHS", "POT", "OR-Tools")
    rows = [
        [
            size,
            duration(t["kernel"]),
            *(times(t[peer] / t["kernel"]) for peer in peers),
            times(t["kernel"] / t["bare pass"]),
        ]
        for size, t in sizes.items()
    ]
    yield table("The kernel's lead", ["Size", "One LP", *peers, "Bare passes"], rows)
    rows = [
        [size, duration(t["back end"]), *(times(t[peer] / t["back end"]) for peer in peers)]
        for size, t in sizes.items()
    ]
    yield table("The `highs` back end's lead", ["Size", "One LP", *peers], rows)
    rows = [[size, *_risks(group)] for size, group in family(groups, "transport").items()]
    yield table("With all risks", ["Size", "Time with all risks", "And the same room"], rows)
    growth = (
        times(sizes["25 x 2000"][k] / sizes["25 x 200"][k]) for k in ("kernel", "back end", *peers)
    )
    yield table(
        "Time for ten times the clients", ["Kernel", "`highs` back end", *peers], [[*growth]]
    )


def _risks(group: Group) -> list[str]:
    taken = seconds_of(group)
    return [times(taken[name] / taken["kernel"]) for name in ("all risks", "all risks, same room")]


def plot(groups: dict[str, Group], path: Path) -> None:
    sizes, figure = transport_times(groups), Figure((10, 3.8), layout="constrained")
    axes, places = figure.subplots(), np.arange(len(sizes))
    colours = {
        "POT": "#009e73",
        "tuned HiGHS": "#0072b2",
        "plain HiGHS": "#56b4e9",
        "OR-Tools": "#e69f00",
    }
    for k, (peer, colour) in enumerate(colours.items()):
        leads = [t[peer] / t["kernel"] for t in sizes.values()]
        bars = axes.bar(places + 0.22 * (k - 1.5), leads, 0.21, label=peer, color=colour)
        axes.bar_label(bars, list(map(times, leads)), fontsize=8)
    axes.set(yscale="log", xlabel="Open sites x clients", ylabel="Peer's time over the kernel's")
    axes.set_ylim(1, 2 * axes.get_ylim()[1])
    axes.set_xticks(places, list(sizes))
    axes.yaxis.set_major_formatter("{x:,.0f}x")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110)
