"""Follows each page as its reader would, in a folder that holds only `data/`."""

import io
import re
import shlex
import shutil
from contextlib import redirect_stdout

import pytest

from tests.cli.running import in_process
from tests.manual.pages import PAGES, blocks, fences
from tests.paths import DATA

NUMBER = r"\b\d[\d,]*(?:\.\d+)?"
# The commands of config.md are for the reader's own config.
RUNNABLE = [
    p for p in PAGES if p != "docs/reference/config.md" and (blocks(p, "sh") or blocks(p, "python"))
]


def commands(script):
    """Our own commands, less those that need a scheduler, which the cluster tests start."""
    lines = [shlex.split(line) for line in script.replace("\\\n", "").splitlines()]
    return [words[1:] for words in lines if words[0] == "varfl-fast" and "--scheduler" not in words]


def says(line, output):
    """Figures may differ by sampling error, as they can between releases of NumPy."""

    def figures(text):
        return [float(number.replace(",", "")) for number in re.findall(NUMBER, text)]

    return any(
        re.sub(NUMBER, "#", printed) == re.sub(NUMBER, "#", line)
        and figures(printed) == pytest.approx(figures(line), rel=0.01, abs=0.02)
        for printed in output.splitlines()
    )


@pytest.fixture(scope="module")
def earlier_runs():
    """The README and the walk-through share a long run: its output, and its folder."""
    return {}


@pytest.fixture
def follow(earlier_runs, tmp_path, capsys):
    def follow(arguments):
        if earlier := earlier_runs.get(tuple(arguments)):
            shutil.copytree(earlier[1], tmp_path / arguments[-1])
            return earlier[0]
        ran = in_process(capsys, *arguments)
        assert ran.status == 0, ran.err
        if arguments[0] == "run" and arguments[-2] == "--out":
            earlier_runs[tuple(arguments)] = ran.out, tmp_path / arguments[-1]
        return ran.out

    return follow


@pytest.mark.parametrize("page", RUNNABLE)
def test_the_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, follow):
    shutil.copytree(DATA, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names, output = {}, None
    for language, text in fences(page):
        if language == "python":
            with redirect_stdout(io.StringIO()) as printed:
                exec(text, names)
            output = printed.getvalue()
        elif language == "sh":
            for arguments in commands(text):
                output = follow(arguments)
        elif language == "text" and output is not None:
            assert all(says(line, output) for line in text.splitlines()), output
