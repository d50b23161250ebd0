"""Size limits, checked before anything large is allocated."""

import os
import sys
from pathlib import Path

from varfl_fast.model.checks.control_groups import memory_quota
from varfl_fast.model.errors import InputError, Problem

MAX_SITES = 5_000
MAX_CLIENTS = 100_000
MAX_LANES = 20_000_000
MAX_SCENARIOS = 10_000_000
MAX_PARTICLES = 10_000
MAX_FILE_BYTES = 500_000_000
# Sums of products of such numbers stay finite and below what HiGHS reads as infinity.
MAX_MAGNITUDE = 1e15


def check_network_size(sites: int, clients: int, place: str = "") -> None:
    """Refuse a network past the limits. Readers call this before they build the lane matrix."""
    gigabytes = 8 * sites * clients / 1e9
    for count, limit, noun, remedy in (
        (sites, MAX_SITES, "sites", "drop candidate sites"),
        (clients, MAX_CLIENTS, "clients", "merge nearby clients"),
        (sites * clients, MAX_LANES, "lanes", "drop candidate sites or merge nearby clients"),
    ):
        if count > limit:
            message = (
                f"{count:,} {noun} are past the limit of {limit:,} "
                f"(each copy of the lane matrix would take {gigabytes:.2g} GB); {remedy}"
            )
            raise InputError(Problem(place, message))


def check_memory(needed_bytes: float, limit_gb: float, setting: str) -> None:
    """Refuse a job whose estimate exceeds `limit_gb` or what this process may use."""
    available = _available_bytes()
    if needed_bytes <= min(available, limit_gb * 1e9):
        return
    if needed_bytes > available:
        limit = f"this process can use only {available / 1e9:.2g} GB; lower {setting}"
    else:
        limit = (
            f"the limit is {limit_gb:g} GB; lower {setting}, or raise evaluation.memory_limit_gb"
        )
    message = f"the run would need about {needed_bytes / 1e9:,.2f} GB of memory, but {limit}"
    raise InputError(Problem("", message))


def _available_bytes() -> float:
    if sys.platform == "win32":
        return float("inf")
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    caps = [page * os.sysconf("SC_PHYS_PAGES"), memory_quota()]
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        caps.append(max(1, address_space - page * _first_number("/proc/self/statm")))
    return float(min(cap for cap in caps if cap > 0))


def _first_number(path: str) -> int:
    try:
        return int(Path(path).read_text().split()[0])
    except (OSError, ValueError, IndexError):
        return 0
