"""The tables and the plot, from the journal alone."""

import statistics

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks.markdown import table
from benchmarks.quality.journal import TODAY, excess_over
from benchmarks.summaries.figures import duration, percent

_COLOUR = "#0072b2"


def tables(journal):
    of_var = [case for case in journal.cases() if case[1] == "var"]
    figures = ["Seeds", "Time", "Widest gap", "Over the best known"]
    rows = [
        [
            f"`{case[0]}`",
            *_figures(journal, case, runs),
            _excess(journal, case, runs, stored) if (stored := journal.stored_plan(case)) else "",
        ]
        for case in of_var
        if (runs := journal.runs(case, TODAY))
    ]
    yield table("Quality: VaR", ["Network", *figures, "Over the stored plan"], rows)
    rows = [
        [f"`{case[0]}`", f"`{case[1]}`", *_figures(journal, case, journal.runs(case, TODAY))]
        for case in journal.cases()
        if case not in of_var
    ]
    yield table("Quality: CVaR and expected loss", ["Network", "Objective", *figures], rows)
    rows = [
        [f"`{case[0]}`", f"`{case[1]}`", code, *_figures(journal, case, journal.runs(case, code))]
        for case in journal.cases()
        if len(journal.versions(case)) > 1
        for code in journal.versions(case)
    ]
    yield table("Against other commits", ["Network", "Objective", "Code", *figures], rows)


def _figures(journal, case, runs):
    gaps = [run["gap"] for run in runs]
    return [
        len(runs),
        duration(statistics.median(run["seconds"] for run in runs)),
        "proved"
        if all(r["proved"] for r in runs)
        else percent(None if None in gaps else max(gaps)),
        _excess(journal, case, runs, journal.best_plan(case)),
    ]


def _excess(journal, case, runs, plan):
    shares = [journal.excess(case, run, plan) for run in runs]
    if None in shares:
        return "not scored"
    worst = f" ({percent(max(shares))})" if len(shares) > 1 else ""
    return percent(statistics.median(shares)) + worst


def plot(journal, path):
    """One panel for each network whose VaR runs have been scored. Returns whether there was one."""
    cases = [c for c in journal.cases() if c[1] == "var" and journal.best_plan(c) is not None]
    if not cases:
        return False
    columns = min(3, len(cases))
    rows = -(-len(cases) // columns)
    figure = Figure((10, 1 + 2.5 * rows), layout="constrained")
    for k, case in enumerate(cases):
        _panel(figure.add_subplot(rows, columns, k + 1), journal, case)
    keys = [
        Line2D([], [], color=_COLOUR, linewidth=1, label="On the search's scenarios"),
        Line2D([], [], color=_COLOUR, marker="o", linestyle="", label="At the end, on fresh ones"),
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=2, frameon=False)
    figure.supxlabel("Seconds, on two threads", fontsize="medium")
    figure.supylabel("VaR over the best known plan's", fontsize="medium")
    figure.savefig(path, dpi=110)
    return True


def _panel(axes, journal, case):
    plan, lowest = journal.best_plan(case), 0.0
    for run in journal.runs(case, TODAY):
        if (final := journal.excess(case, run, plan)) is None:
            continue
        best = journal.score(case, plan, run["seed"])
        seconds, values = zip(*run["trace"], (run["seconds"], run["search_value"]), strict=True)
        shares = [excess_over(value, best) for value in values]
        axes.step(seconds, shares, where="post", color=_COLOUR, linewidth=1, alpha=0.8)
        axes.plot(run["seconds"], final, "o", color=_COLOUR, markersize=5)
        lowest = min(lowest, final, *shares)
    axes.axhline(0, color="grey", linewidth=0.6, zorder=0)
    axes.set_yscale("symlog", linthresh=0.01)
    ticks = [-0.1, -0.01, -0.005, 0, 0.005, 0.01, 0.03, 0.1, 0.3]
    axes.set_yticks(ticks, [f"{100 * tick:g}%" for tick in ticks])
    axes.set(title=case[0], xlim=(0, None), ylim=(1.1 * lowest - 0.002, 0.3))
    axes.spines[["top", "right"]].set_visible(False)
