"""The command line. This module imports nothing heavy, so that `--help` is instant."""

import argparse
from pathlib import Path
from typing import Any

from varfl_fast.model.version import __version__

_EXIT_STATUS = "Exit status: 0 done, 2 bad input, 130 interrupted, 1 anything else."
_FILE: dict[str, Any] = {"type": Path, "metavar": "FILE"}
_PLANS = "plan.csv, result.xlsx, result.json or table of clients and sites"


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="varfl-fast",
        description="Decide which facilities to open, and how large, for the least risk or cost.",
        epilog=f"Start with: varfl-fast init my-network. {_EXIT_STATUS}",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"varfl_fast {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str, summary: str, *, computes: bool = True, resumes: bool = True
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=summary, description=summary, epilog=_EXIT_STATUS, allow_abbrev=False
        )
        add = sub.add_argument
        add("config", type=Path, metavar="CONFIG", help="a TOML config")
        add(
            "--set",
            action="extend",
            nargs="+",
            default=[],
            metavar="KEY=VALUE",
            help="change a key of the config, such as search.method=ga",
        )
        add("--json", action="store_true", help="print one JSON object and nothing else")
        if computes:
            add("--out", type=Path, metavar="DIR", help="write the results and the report here")
            add("--scheduler", metavar="ADDRESS", help="use the Dask cluster at this address")
            add("--quiet", action="store_true", help="show no progress")
        if computes and resumes:
            add("--resume", action="store_true", help="continue from the checkpoint under --out")
        return sub

    run = command("run", "find the best plan, with a proof or a gap on the sampled scenarios")
    run.add_argument("--start", **_FILE, help=f"begin from this {_PLANS}")

    evaluate = command("evaluate", "measure the risk of a given plan", resumes=False)
    plan = evaluate.add_mutually_exclusive_group(required=True)
    plan.add_argument(
        "--open",
        action="append",
        metavar="SITES",
        help='such as S2=148.8,S4,S5:large; no "=" means full capacity',
    )
    plan.add_argument("--plan", **_FILE, help=f"a {_PLANS}")
    evaluate.add_argument("--beside", **_FILE, help="a second plan to set beside the first")

    compare = command("compare", "run MPSO, PSO and GA over seeds at equal budgets")
    compare.add_argument(
        "--methods", default="mpso,pso,ga", metavar="LIST", help="default: %(default)s"
    )
    compare.add_argument(
        "--seeds", type=int, default=10, metavar="N", help="runs of each method (default: 10)"
    )
    compare.add_argument("--polish", action="store_true", help="polish each method's plan")

    sweep = command(
        "sweep", "solve for each point of a grid of settings, limits or service targets"
    )
    sweep.add_argument(
        "--over",
        action="extend",
        nargs="+",
        metavar="KEY=A,B,...",
        help="one axis of the grid (default: confidence=0.8,0.85,0.9,0.95)",
    )

    frontier = command("frontier", "list the plans that trade risk against expected profit")
    frontier.add_argument(
        "--points", type=int, default=7, metavar="N", help="at most this many plans (default: 7)"
    )

    stress = command("stress", "test a plan in each [[case]] of the config, or in standard cases")
    stress.add_argument("--plan", **_FILE, help="the plan to test (default: that of `run`)")

    check = command("check", "validate a config and show what was understood", computes=False)
    check.add_argument(
        "--pin", action="store_true", help="print the config with every guess written out"
    )

    summary = "write a starter project that runs as it is"
    init = commands.add_parser("init", help=summary, description=summary, allow_abbrev=False)
    init.add_argument(
        "folder",
        type=Path,
        nargs="?",
        default=Path(),
        metavar="DIR",
        help="default: the current folder",
    )
    kind = init.add_mutually_exclusive_group()
    kind.add_argument(
        "--least-cost", action="store_true", help="serve all demand at least cost, with no prices"
    )
    kind.add_argument("--chain", action="store_true", help="plants, depots and three products")
    init.add_argument("--excel", action="store_true", help="write the tables as one workbook")

    summary = "compile every kernel into the cache, so that no later job has to"
    build = commands.add_parser("compile", help=summary, description=summary, allow_abbrev=False)
    build.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    parser.set_defaults(json=False, out=None, resume=False, quiet=False, scheduler=None)
    return parser
