"""Keeps a whole command, with its start-up and its files, within `time_limit`."""

import math
import time

from varfl_fast.cli.session import Session
from varfl_fast.files.config import Config
from varfl_fast.runtime.allowance import LEEWAY, slowness

# Seconds on an idle core, in any case and for each client.
_PRINTING, _TABLES, _REPORT = (0.1, 2e-5), (0.2, 1.6e-4), (1.5, 1e-4)
# Of the time limit: the share kept for the report's explanation, and the most kept for all output.
_EXPLAINING, _MOST_RESERVED = 0.05, 0.6


def end_of_work(session: Session, config: Config) -> float:
    """When the outcome must be there, to leave time for printing and writing it."""
    if not (limit := config.settings.time_limit):
        return math.inf
    if session.arguments.out:
        needed = _seconds(config, _PRINTING, _TABLES, _REPORT) + _EXPLAINING * limit
    else:
        needed = _seconds(config, _PRINTING)
    return session.began + limit - min(needed, _MOST_RESERVED * limit)


def end_of_explaining(session: Session, config: Config) -> float:
    limit = config.settings.time_limit
    return session.began + limit - _seconds(config, _REPORT) if limit else math.inf


def own_up(session: Session, config: Config) -> None:
    limit, took = config.settings.time_limit, time.monotonic() - session.began
    if limit and took > LEEWAY * limit:
        session.warn(
            f"time_limit = {limit:g} could not be kept: the command took {took:.1f} s. Starting, "
            "compiling, reading, a first plan and its files cannot be cut short"
        )


def _seconds(config: Config, *parts: tuple[float, float]) -> float:
    return slowness() * sum(fixed + each * config.instance.n_clients for fixed, each in parts)
