"""What Windows and macOS do differently, simulated. None of this has run on those systems."""

import argparse
import errno
import io
import os
import signal
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
import rich.console

import varfl_fast as vf
from tests.cli.running import PLUS6, in_process
from varfl_fast.cli import commands, session
from varfl_fast.cli.main import main
from varfl_fast.files import writing
from varfl_fast.model.errors import OutputError
from varfl_fast.report.terminal.console import say, show_table

WINDOWS = SimpleNamespace(platform="win32", stderr=io.StringIO())


@pytest.fixture
def refusals(monkeypatch):
    """Maps a file's name to how many more times another program's hold on it is felt."""
    left, real_open, real_replace = {}, Path.open, Path.replace

    def touch(path):
        if left.get(path.name, 0) > 0:
            left[path.name] -= 1
            raise PermissionError(errno.EACCES, "Permission denied")
        return path

    def locked_open(path, mode="r", *more, **options):
        return real_open(touch(path) if "+" in mode else path, mode, *more, **options)

    monkeypatch.setattr(writing, "_OPEN_FILES_ARE_LOCKED", True)
    monkeypatch.setattr(writing, "_WAITS_FOR_LOCK", (0, 0, 0))
    monkeypatch.setattr(Path, "open", locked_open)
    monkeypatch.setattr(Path, "replace", lambda path, to: real_replace(path, touch(to)))
    return left


def test_a_file_held_by_a_spreadsheet_leaves_all_files_as_they_were(tmp_path, refusals):
    paths = [tmp_path / "result.json", tmp_path / "plan.csv"]
    writing.write_files(dict.fromkeys(paths, b"old"))
    refusals["plan.csv"] = 99
    with pytest.raises(OutputError, match=r"plan\.csv.*close any program"):
        writing.write_files(dict.fromkeys(paths, b"new"))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old", b"old"]


def test_a_brief_hold_is_waited_out(tmp_path, refusals):
    refusals["plan.csv"] = 2
    writing.write_files({tmp_path / "plan.csv": b"new"})
    assert (tmp_path / "plan.csv").read_bytes() == b"new"


def test_a_held_file_is_named_before_the_run(tmp_path, capsys, refusals):
    refusals["plan.csv"] = 99
    ran = in_process(capsys, "run", PLUS6, "--out", tmp_path)
    assert (ran.status, ran.out, list(tmp_path.iterdir())) == (2, "", [])
    assert "plan.csv: cannot be replaced" in ran.err


def test_a_folder_that_refuses_files_is_asked_once(tmp_path, monkeypatch):
    asked = []

    def refuse(path, *_):
        asked.append(path.parent)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(vf.InputError, match="Access is denied"):
        writing.check_writable(tmp_path)
    assert asked == [tmp_path]


def test_a_file_system_that_refuses_a_full_sync_still_takes_the_file(tmp_path, monkeypatch):
    asked = []

    def refuse(_, command):
        asked.append(command)
        raise OSError(errno.ENOTSUP, "Operation not supported")

    monkeypatch.setattr(writing, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=refuse, F_FULLFSYNC=51))
    writing.write_files({tmp_path / "plan.csv": b"new"})
    assert (asked, (tmp_path / "plan.csv").read_bytes()) == ([51], b"new")


def test_a_plan_is_not_overwritten_under_another_name(tmp_path, capsys):
    (tmp_path / "plan.csv").write_text("site\nS2\n")
    if not (other := tmp_path / "PLAN.csv").exists():
        os.link(tmp_path / "plan.csv", other)
    ran = in_process(capsys, "evaluate", PLUS6, "--plan", other, "--out", tmp_path)
    assert (ran.status, "would be overwritten" in ran.err) == (2, True)


def test_ctrl_break_stops_a_command(monkeypatch, capsys):
    def wait_for_stop(own):
        signal.raise_signal(signal.SIGBREAK)
        return not own.stop.wait(30)

    if not hasattr(signal, "SIGBREAK"):
        monkeypatch.setattr(signal, "SIGBREAK", signal.SIGUSR1, raising=False)
    monkeypatch.setitem(commands.COMMANDS, "check", wait_for_stop)
    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGBREAK
    earlier = {number: signal.getsignal(number) for number in numbers}
    signal.signal(signal.SIGBREAK, lambda *_: None)
    try:
        assert in_process(capsys, "check", PLUS6).status == 130
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def test_a_command_runs_with_no_console(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert main(["init", str(tmp_path)]) == 0
    sys.stdout.close(), sys.stderr.close()
    assert (tmp_path / "config.toml").exists()


def test_the_suggested_command_is_quoted_for_windows(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("varfl_fast.cli.preparing.sys", WINDOWS)
    assert (
        f'"{tmp_path / "my plan" / "out"}"' in in_process(capsys, "init", tmp_path / "my plan").out
    )


def answer_on(stream, show):
    session.Session(argparse.Namespace(json=False), stream, threading.Event()).answer(str, show)


def test_a_closed_pipe_is_no_error_on_windows(monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            if text:
                raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(session, "sys", WINDOWS)
    answer_on(stream := Closed(), lambda console: say(console, "text"))
    assert stream.closed


@pytest.mark.parametrize("is_legacy", [True, False])
def test_an_old_windows_console_gets_no_escape_codes(monkeypatch, is_legacy):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(rich.console, "detect_legacy_windows", lambda: is_legacy)
    monkeypatch.setenv("TERM", "xterm")
    answer_on(stream := Terminal(), lambda console: say(console, "text", "bold"))
    assert stream.getvalue() == ("text\n" if is_legacy else "\x1b[1mtext\x1b[0m\n")


def test_a_table_redirected_to_a_file_fits_the_ansi_code_page():
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    answer_on(stream, lambda console: show_table(console, ["Site"], [["Malmö"]]))
    assert "Malmö" in stream.buffer.getvalue().decode("cp1252")
