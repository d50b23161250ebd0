"""The `compile` command, and the word that any command says when it has to compile."""

import json
from contextlib import AbstractContextManager
from functools import cache

import varfl_fast
from varfl_fast.cli.session import Session
from varfl_fast.model.version import FORMAT
from varfl_fast.report.terminal.console import say


def compile_all(session: Session) -> bool:
    with announcing(session):
        folder = varfl_fast.compile_kernels()
    session.answer(
        lambda: json.dumps({"format": FORMAT, "cache": str(folder)}, indent=2) + "\n",
        lambda console: say(console, f"Every kernel is compiled, and cached under {folder}"),
    )
    return True


def announcing(session: Session) -> AbstractContextManager[None]:
    from varfl_fast.kernels.jit import on_compile

    @cache
    def announce() -> None:
        session.tell("Compiling the kernels, which takes some seconds. Later runs reuse them.")

    return on_compile(announce)
