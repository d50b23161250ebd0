"""Solves networks at default settings, and reports on the plans."""

import argparse
from contextlib import ExitStack
from pathlib import Path

from benchmarks import commit
from benchmarks.quality.journal import Journal
from benchmarks.quality.measuring import judge, measure
from benchmarks.quality.reporting import plot, tables
from benchmarks.solve_jobs import network

NETWORKS = (
    *(f"volatile_{size}" for size in ("15x40", "30x100", "60x300", "100x600", "150x900")),
    "clustered_50x250",
    "fragile_40x200",
    "europe",
    "san_francisco",
)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.quality", description=__doc__)
    add = parser.add_argument
    add("--networks", nargs="+", default=NETWORKS, help=f"default: {' '.join(NETWORKS)}")
    add("--seeds", nargs="*", type=int, default=range(5), help="default: 0 to 4; none only scores")
    add("--objectives", nargs="+", choices=["var", "cvar", "expected"], default=["var"])
    add("--against", **commit.OPTION)
    add("--file", type=Path, default=Path("out/bench/quality.jsonl"), help="runs are added to it")
    add("--plot", type=Path, help="default: beside the file")
    add("--report", action="store_true", help="run nothing; only report on the file")
    return parser.parse_args()


def run(journal: Journal, arguments: argparse.Namespace) -> None:
    with ExitStack() as stack:
        try:
            other = arguments.against and stack.enter_context(commit.started(arguments.against))
        except commit.MissingCommitError as reason:
            raise SystemExit(str(reason)) from None
        for name in arguments.networks:
            try:
                network(name)
            except FileNotFoundError as reason:
                print(f"Skipped: {reason}")
                continue
            for objective in arguments.objectives:
                for seed in arguments.seeds:
                    measure(journal, (name, objective), seed, other)
                judge(journal, (name, objective))


def main() -> None:
    arguments = parse()
    journal = Journal(arguments.file)
    if not arguments.report:
        run(journal, arguments)
    if not journal.cases():
        raise SystemExit(f"{arguments.file} holds no runs")
    text = "\n".join(filter(None, tables(journal)))
    arguments.file.with_suffix(".md").write_text(text, encoding="utf-8")
    print(f"\n{text}")
    if plot(journal, image := arguments.plot or arguments.file.with_suffix(".png")):
        print(f"The plot is {image}.")


if __name__ == "__main__":
    main()
