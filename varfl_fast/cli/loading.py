"""Loads the config that a command names."""

from collections.abc import Iterator
from contextlib import contextmanager

from varfl_fast.cli.session import Session
from varfl_fast.files.config import Config, load
from varfl_fast.files.toml.overrides import parse_override
from varfl_fast.model.errors import InputError, Problem


def load_config(session: Session) -> Config:
    arguments = session.arguments
    if arguments.resume and not arguments.out:
        raise InputError(Problem("--resume", "needs the checkpoint's folder; add --out DIR"))
    session.activity = "Reading"
    config = load(arguments.config, dict(map(parse_override, arguments.set)))
    for warning in config.warnings:
        session.warn(warning)
    session.activity = "Checking"
    return config


@contextmanager
def naming(config: Config) -> Iterator[None]:
    """Gives the config's name to problems that have no place of their own."""
    try:
        yield
    except InputError as error:
        placed = (Problem(_place(config, p.place), p.message) for p in error.problems)
        raise InputError(*placed) from None


def _place(config: Config, place: str) -> str:
    return f"{config.path}, {place}" if place.startswith("case ") else place or str(config.path)
