"""Facility location and sizing with the least Value-at-Risk under fuzzy random data.

Names load on first use, so that importing the package costs nothing and changes nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from varfl_fast.model.version import __version__ as __version__

if TYPE_CHECKING:
    from varfl_fast.model.errors import InputError as InputError

_MODULES = {
    "files.config": ("Config", "load"),
    "model.errors": (
        "CheckpointError",
        "ClusterError",
        "InputError",
        "OutputError",
        "SolverError",
        "VarflError",
    ),
    "model.instance": ("Instance",),
    "model.quantity": ("Quantity", "Shift"),
    "model.results": ("Progress", "Result"),
    "model.settings": ("EvaluationSettings", "SearchSettings", "Settings"),
    "studies.evaluate": ("evaluate",),
    "studies.losses": ("scenario_losses",),
    "studies.solve": ("solve",),
}
_HOME = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
