"""The tables, the checks and the plot, from the journal alone."""

from matplotlib.figure import Figure

from benchmarks.markdown import table
from benchmarks.national.networks import parsed
from benchmarks.national.parts import DASK, HIGHS, PARTS
from benchmarks.quality.journal import COMMON, TODAY, excess_over
from benchmarks.summaries.figures import duration, gap_of, percent, times

_RUN = ("Part", "Network", "Objective", "Code")


def latest(journal):
    """For each part, case and version, the fastest round of the last call that ran it."""
    rounds = {}
    for run in journal.records:
        if "part" in run:
            key = run["part"], run["network"], run["objective"], run["version"]
            rounds[key] = [r for r in rounds.get(key, []) if r["began"] == run["began"]] + [run]
    runs = [min(found, key=_time_or_failure) for found in rounds.values()]
    return sorted(runs, key=lambda run: list(PARTS).index(run["part"]))


def _time_or_failure(run):
    """A failed round is never hidden by one that ended."""
    return -1 if "failure" in run else run["seconds"]


def tables(journal):
    runs = latest(journal)
    done = _finished(runs)
    units = sorted((run for run in done if run["part"] == "unit"), key=lambda run: run["began"])
    rows = [
        [
            *_about(run),
            _seconds(run["seconds"]) + ", capped" * run.get("is_capped", False),
            f"{run['peak_bytes'] / 1e9:.2f} GB" + _on_workers(run),
            _value(run),
            gap_of(run),
            _over_the_best(journal, run),
            duration(run["silence"]) if "silence" in run else "",
        ]
        for run in done
        if run["version"] in (TODAY, HIGHS, DASK)
    ]
    figures = ["Time", "Peak memory", "Value", "Gap", "Over the best known", "Longest silence"]
    yield table("Planners' networks", [*_RUN, *figures], rows)
    for unit in units[-1:]:
        rows = [
            [*_about(run), f"{run['seconds'] / unit['seconds']:.2f}"]
            for run in done
            if run["part"] in ("large", "kinds")
        ]
        title = f"In units of T, the {_seconds(unit['seconds'])} of {unit['version']}"
        yield table(title, [*_RUN, "Time in T"], rows) or f"### {title}\n"
    rows = [
        [
            f"`{ours['network']}`",
            theirs["version"],
            *(_seconds(run["seconds"]) for run in (ours, theirs)),
            times(ours["seconds"] / theirs["seconds"]),
            gap_of(ours),
            gap_of(theirs),
            percent(journal.excess(_case(ours), ours | {"seed": COMMON}, theirs["plan"])),
        ]
        for ours, theirs in _pairs(done, "everyday")
    ]
    figures = ["Time", "Its time", "Ratio", "Gap", "Its gap", "Our plan over its plan"]
    yield table("Against another commit", ["Network", "Commit", *figures], rows)
    yield table(
        "Checks", ["Check", "Holds"], [[c, "yes" if ok else "NO"] for c, ok in checks(runs)]
    )
    rows = [[*_about(run), run["failure"].replace("|", "/")] for run in runs if "failure" in run]
    yield table("Failures", [*_RUN, "Reason"], rows)


def checks(runs):
    """Each claim on the answers, and whether it holds."""
    done = _finished(runs)
    for ours, theirs in _pairs(done, "dask"):
        yield "The cluster's result equals the local one", ours["digest"] == theirs["digest"]
    for ours, theirs in _pairs(done, "sure"):
        for claim, bound, value in (
            ("Our bound is at most the cost of HiGHS's plan", ours["lower_bound"], theirs["value"]),
            ("HiGHS's bound is at most the cost of our plan", theirs["bound"], ours["value"]),
        ):
            if bound is not None and value is not None:
                yield claim, bound <= value + 1e-6 * abs(value)
    for run in done:
        if "limit" in run:
            claim = f"The command ends at most 10% past its limit of {run['limit']} s"
            yield claim, run["seconds"] <= 1.1 * run["limit"]


def _finished(runs):
    return [run for run in runs if "failure" not in run]


def _pairs(runs, part):
    """Today's run beside each other one of the same network and call."""
    runs = [run for run in runs if run["part"] == part]
    ours = {(run["network"], run["began"]): run for run in runs if run["version"] == TODAY}
    others = [(run, (run["network"], run["began"])) for run in runs if run["version"] != TODAY]
    return [(ours[key], run) for run, key in others if key in ours]


def _case(run):
    return run["network"], run["objective"]


def _about(run):
    return [*(f"`{run[key]}`" for key in ("part", "network", "objective")), run["version"]]


def _seconds(seconds):
    return f"{seconds:,.0f} s" if seconds >= 100 else duration(seconds)


def _on_workers(run):
    return f", and {run['worker_bytes'] / 1e9:.2f} GB on workers" if "worker_bytes" in run else ""


def _value(run):
    if run["value"] is None:
        return "no plan"
    reach = run["interval"][1] - run["value"] if run.get("interval") else 0
    return f"{run['value']:,.0f}" + f" ± {reach:,.0f}" * (reach > 0)


def _over_the_best(journal, run):
    case = _case(run)
    own, best = (journal.score(case, p, COMMON) for p in (run["plan"], journal.best_plan(case)))
    return "" if own is None else percent(excess_over(own, best))


def plot(journal, path):
    """Today's default runs of `serve` under the VaR. Returns whether there was one."""
    points = sorted(
        (clients, sites, run["seconds"], run["peak_bytes"] / 1e9)
        for run in _finished(latest(journal))
        for kind, sites, clients in [parsed(run["network"])]
        if run["part"] in ("everyday", "kinds", "large")
        and (kind, run["objective"], run["version"]) == ("serve", "var", TODAY)
    )
    if not points:
        return False
    clients, sites, *measures = zip(*points, strict=True)
    figure = Figure((10, 3.8), layout="constrained")
    labels = "Seconds, on two threads", "Peak memory in GB"
    for axes, values, label in zip(figure.subplots(1, 2), measures, labels, strict=True):
        axes.plot(clients, values, "o-", color="#0072b2")
        for x, y, count in zip(clients, values, sites, strict=True):
            place = {"xytext": (-2, 6), "textcoords": "offset points", "ha": "right"}
            axes.annotate(f"{count} sites", (x, y), fontsize=8, **place)
        axes.set(xscale="log", xlabel="Clients", ylabel=label, ylim=(0, 1.15 * max(values)))
        axes.set_xticks(clients, [f"{count:,}" for count in clients], fontsize=8)
        axes.set_xlim(left=clients[0] / 2.5)
        axes.minorticks_off()
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)
    return True
