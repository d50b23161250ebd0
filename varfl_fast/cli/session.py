"""One command's arguments and streams."""

import argparse
import errno
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from rich.console import Console

from varfl_fast.model.errors import OutputError
from varfl_fast.report.terminal.console import open_console, say

_SECONDS_OF_SILENCE = 2.5


class Session:
    """The answer goes to `answer`; progress, warnings and errors go to standard error."""

    def __init__(
        self, arguments: argparse.Namespace, answer: TextIO, stop: threading.Event
    ) -> None:
        self.arguments, self.stop = arguments, stop
        self.messages = open_console(sys.stderr)
        # What to do for the user if the command cannot wind up in time.
        self.last_resort: Callable[[], object] | None = None
        self._answer, self._has_answered = answer, threading.Lock()
        self.began = self._heard = time.monotonic()
        # What a row of progress says while no job reports any.
        self.activity = "Starting" if hasattr(arguments, "config") else ""
        self._display: Callable[[], None] | None = None

    def tick(self) -> None:
        """Show a sign of life if one is due. The main thread keeps calling it."""
        now = time.monotonic()
        if display := self._display:
            with suppress(OSError):
                display()
        elif self.activity and not self.arguments.quiet and now > self._heard + _SECONDS_OF_SILENCE:
            self.tell(f"{now - self.began:6.1f} s  {self.activity}")

    @contextmanager
    def showing(self, tick: Callable[[], None]) -> Iterator[None]:
        """Leave the signs of life to a job's own display."""
        self._display = tick
        try:
            yield
        finally:
            # That display may have been silent for a while.
            self._display, self._heard = None, time.monotonic() - _SECONDS_OF_SILENCE + 0.5

    def answer(self, as_json: Callable[[], str], show: Callable[[Console], None]) -> None:
        """Print the command's one answer, even if two threads get here."""
        if not self._has_answered.acquire(blocking=False):
            return
        console = open_console(self._answer, is_captured=True)
        if self.arguments.json:
            text = as_json()
        else:
            with console.capture() as captured:
                show(console)
            text = "".join(line.rstrip() + "\n" for line in captured.get().splitlines())
        try:
            self._answer.write(text)
            self._answer.flush()
        except OSError as error:
            # Python would try to flush it again as it exits, and print a traceback.
            with suppress(OSError):
                self._answer.close()
            # Windows reports a pipe whose reader has gone as an invalid argument.
            is_closed = sys.platform == "win32" and error.errno == errno.EINVAL
            if not (is_closed or isinstance(error, BrokenPipeError)):
                raise OutputError(f"standard output: {error.strerror}") from error

    def tell(self, text: str, style: str = "") -> None:
        self._heard = time.monotonic()
        with suppress(OSError):
            say(self.messages, text, style)

    def warn(self, text: str) -> None:
        self.tell(f"warning: {text}", "yellow")

    def complain(self, *problems: str) -> None:
        for problem in problems:
            self.tell(f"error: {problem}", "red")

    def abandon(self) -> None:
        self.messages.show_cursor()
        if self.last_resort:
            self.last_resort()
        else:
            self.tell("Interrupted.")
