"""The commands that come before a run: `init` and `check`."""

import json
import shlex
import subprocess
import sys

from rich.console import Console

from varfl_fast.analysis.case_networks import case_networks
from varfl_fast.analysis.diagnosis import sites_that_never_pay
from varfl_fast.cli.loading import load_config, naming
from varfl_fast.cli.session import Session
from varfl_fast.files.config import pin
from varfl_fast.files.starters.project import write_starter
from varfl_fast.files.toml.overrides import parse_override
from varfl_fast.model.version import FORMAT
from varfl_fast.report.terminal.console import say
from varfl_fast.report.terminal.understood import show_config
from varfl_fast.report.terminal.understood_keys import planning_data
from varfl_fast.runtime.memory import check_job_fits


def check(session: Session) -> bool:
    from varfl_fast.analysis.refusals.feasibility import check_feasible

    config = load_config(session)
    if session.arguments.pin:
        return _pin(session)
    instance, settings = config.instance, config.settings.resolved(config.instance)
    with naming(config):
        check_job_fits(instance, settings, searches=True)
        check_feasible(instance, config.settings)
        cases = case_networks(instance, config.settings, config.cases)
    cautions = sites_that_never_pay(instance) + [w for case in cases for w in case.warnings]
    summary = {
        "format": FORMAT,
        "sites": instance.n_sites,
        "clients": instance.n_clients,
        "cases": [case.name for case in config.cases],
        "notes": config.notes,
        "warnings": [*config.warnings, *cautions],
        "settings": settings.model_dump(mode="json"),
        "planning": planning_data(instance),
        "reading": config.reading.to_dict(),
    }
    session.answer(
        lambda: json.dumps(summary, indent=2) + "\n", lambda console: show_config(console, config)
    )
    for warning in cautions:
        session.warn(warning)
    return True


def _pin(session: Session) -> bool:
    arguments = session.arguments
    text = pin(arguments.config, dict(map(parse_override, arguments.set)))
    session.answer(
        lambda: json.dumps({"format": FORMAT, "config": text}, indent=2) + "\n",
        lambda console: console.print(text, end="", soft_wrap=True),
    )
    return True


def init(session: Session) -> bool:
    arguments = session.arguments
    config, *tables = write_starter(
        arguments.folder, arguments.least_cost, arguments.excel, arguments.chain
    )
    names = ", ".join(path.name for path in tables)
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    command = join(["varfl-fast", "run", str(config), "--out", str(config.parent / "out")])
    lines = [f"Wrote {config} and {names}. Its figures are illustrative.", f"Try it:  {command}"]

    def show(console: Console) -> None:
        for line in lines:
            say(console, line)

    session.answer(str, show)
    return True
