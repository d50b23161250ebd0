"""The releases that can change a result."""

from functools import cache
from importlib import import_module

from varfl_fast.model.version import __version__


def versions() -> dict[str, str]:
    return {"varfl_fast": __version__, **_library_versions()}


@cache
def _library_versions() -> dict[str, str]:
    found = {name: import_module(name).__version__ for name in ("numpy", "scipy", "numba")}
    highs = import_module("highspy")
    parts = (getattr(highs, f"HIGHS_VERSION_{part}") for part in ("MAJOR", "MINOR", "PATCH"))
    return found | {"highs": ".".join(map(str, parts))}
