"""Runs the command line, in this process or in another."""

import json
import subprocess
import sys
from typing import NamedTuple

from tests.paths import DATA, ROOT
from varfl_fast.cli.main import main

PLUS6 = DATA / "paper_plus6.toml"
FEW = ["--set", "evaluation.scenarios=128", "evaluation.replicates=4"]
# Settings that keep a run of medium_50x200 in one phase, by the label of its progress rows.
LONG_PHASES = {
    "Searching": ["--set", "search.generations=100000000", "search.patience=100000000"],
    "Polishing": ["--set", "search.generations=0", "evaluation.scenarios=16384"],
    "Bounding": ["--set", "search.effort=1000", "search.polish=false", "search.generations=3"],
    "Validating": ["--set", "evaluation.validation_scenarios=100000", "search.effort=0.01"],
}


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


def in_process(capsys, *arguments):
    status = main(list(map(str, arguments)))
    return Ran(status, *capsys.readouterr())


def spawn(*arguments, command=("-m", "varfl_fast"), **options):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": ROOT}
    return subprocess.Popen([sys.executable, *command, *map(str, arguments)], **streams | options)


def wait_for_row(process, label):
    assert any(label in line for line in process.stderr), f"the run ended before {label}"


def finish(process):
    try:
        out, err = process.communicate(timeout=900)
    finally:
        process.kill()
    assert "Traceback" not in err
    return Ran(process.returncode, out, err)


def python(code, *arguments, **options):
    """The output of a script that must succeed."""
    ran = finish(spawn(*arguments, command=("-c", code), **options))
    assert ran.status == 0, ran.err
    return ran
