"""Times planners' networks, each in a process of its own on two threads, and reports on them.

The exit status is 1 if the report has a failed run or check.
"""

import argparse
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from benchmarks import commit
from benchmarks.national.networks import GENERATOR
from benchmarks.national.parts import PARTS, Bench
from benchmarks.national.reporting import checks, latest, plot, tables
from benchmarks.quality.journal import Journal
from benchmarks.solve_jobs import IS_TOY

FILE = Path("out/bench") / ("national-toy.jsonl" if IS_TOY else "national.jsonl")


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.national",
        description=__doc__,
        epilog="parts:\n" + "\n".join(f"  {name:10}{part.__doc__}" for name, part in PARTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help="default: all")
    add("--against", default=commit.DEFAULT, metavar="COMMIT", help="default: %(default)s")
    add("--rounds", type=int, default=3, help="of unit and everyday; default: %(default)s")
    add("--cap", type=float, default=3600, help="seconds for a process; default: %(default)s")
    add("--milp-cap", type=float, default=600, help="seconds for HiGHS; default: %(default)s")
    add("--file", type=Path, default=FILE, help="runs are added to it; default: %(default)s")
    add("--plot", type=Path, help="default: beside the file")
    add("--report", action="store_true", help="run nothing; only report on the file")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.parts if name not in PARTS]:
        parser.error(f"unknown part {unknown[0]}; use any of {', '.join(PARTS)}")
    return arguments


def run(journal: Journal, arguments: argparse.Namespace) -> None:
    began = datetime.now(UTC).isoformat()
    options = arguments.against, arguments.rounds, arguments.cap, arguments.milp_cap
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(journal, Path(folder), began, *options)
        for name in arguments.parts or PARTS:
            try:
                PARTS[name](bench)
            except commit.MissingCommitError as reason:
                print(f"Skipped {name}: {reason}")


def main() -> int:
    arguments = parse()
    journal = Journal(arguments.file)
    if not arguments.report:
        if not GENERATOR.exists():
            print("Skipped: the networks come from ../shared/tools/planners.py, which is absent")
            return 0
        if sys.platform != "linux":
            print("Skipped: peak memory is read from Linux's /proc")
            return 0
        run(journal, arguments)
    if not (runs := latest(journal)):
        raise SystemExit(f"{arguments.file} holds no runs")
    text = "\n".join(filter(None, tables(journal)))
    arguments.file.with_suffix(".md").write_text(text, encoding="utf-8")
    print(f"\n{text}")
    if plot(journal, image := arguments.plot or arguments.file.with_suffix(".png")):
        print(f"The plot is {image}.")
    return int(any("failure" in run for run in runs) or not all(ok for _, ok in checks(runs)))


if __name__ == "__main__":
    sys.exit(main())
