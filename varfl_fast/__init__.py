"""Facility location and sizing with the least Value-at-Risk under fuzzy random data.

Names load on first use, so that importing the package costs nothing and changes nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from varfl_fast.model.version import __version__ as __version__

if TYPE_CHECKING:
    from varfl_fast.files.checkpoint import Checkpoint as Checkpoint
    from varfl_fast.files.config import Config as Config
    from varfl_fast.files.config import load as load
    from varfl_fast.files.config import pin as pin
    from varfl_fast.files.frames import from_frames as from_frames
    from varfl_fast.files.plans import load_plan as load_plan
    from varfl_fast.files.results import load_result as load_result
    from varfl_fast.files.results import save_result as save_result
    from varfl_fast.model.cases import Case as Case
    from varfl_fast.model.errors import CheckpointError as CheckpointError
    from varfl_fast.model.errors import ClusterError as ClusterError
    from varfl_fast.model.errors import InfeasibleError as InfeasibleError
    from varfl_fast.model.errors import InputError as InputError
    from varfl_fast.model.errors import Interrupted as Interrupted
    from varfl_fast.model.errors import OutputError as OutputError
    from varfl_fast.model.errors import SolverError as SolverError
    from varfl_fast.model.errors import VarflError as VarflError
    from varfl_fast.model.instance import Instance as Instance
    from varfl_fast.model.planning import AssignedPlan as AssignedPlan
    from varfl_fast.model.planning import Coverage as Coverage
    from varfl_fast.model.planning import Group as Group
    from varfl_fast.model.planning import Option as Option
    from varfl_fast.model.planning import Outage as Outage
    from varfl_fast.model.planning import Product as Product
    from varfl_fast.model.planning import Terms as Terms
    from varfl_fast.model.quantity import Quantity as Quantity
    from varfl_fast.model.quantity import Shift as Shift
    from varfl_fast.model.results import Progress as Progress
    from varfl_fast.model.results import Result as Result
    from varfl_fast.model.settings import EvaluationSettings as EvaluationSettings
    from varfl_fast.model.settings import SearchSettings as SearchSettings
    from varfl_fast.model.settings import Settings as Settings
    from varfl_fast.model.stress import Stress as Stress
    from varfl_fast.model.studies import Comparison as Comparison
    from varfl_fast.model.studies import Explanation as Explanation
    from varfl_fast.model.studies import Frontier as Frontier
    from varfl_fast.model.studies import Sweep as Sweep
    from varfl_fast.report.workbook import save_workbook as save_workbook
    from varfl_fast.studies.compare import compare as compare
    from varfl_fast.studies.compiling import compile_kernels as compile_kernels
    from varfl_fast.studies.evaluate import evaluate as evaluate
    from varfl_fast.studies.explain import explain as explain
    from varfl_fast.studies.frontier import frontier as frontier
    from varfl_fast.studies.losses import scenario_losses as scenario_losses
    from varfl_fast.studies.solve import solve as solve
    from varfl_fast.studies.stress import stress as stress
    from varfl_fast.studies.sweep import sweep as sweep

_MODULES = {
    "files.checkpoint": ("Checkpoint",),
    "files.config": ("Config", "load", "pin"),
    "files.plans": ("load_plan",),
    "files.results": ("load_result", "save_result"),
    "files.frames": ("from_frames",),
    "model.cases": ("Case",),
    "model.errors": (
        "CheckpointError",
        "ClusterError",
        "InfeasibleError",
        "InputError",
        "Interrupted",
        "OutputError",
        "SolverError",
        "VarflError",
    ),
    "model.instance": ("Instance",),
    "model.planning": ("AssignedPlan", "Coverage", "Group", "Option", "Outage", "Product", "Terms"),
    "model.quantity": ("Quantity", "Shift"),
    "model.results": ("Progress", "Result"),
    "model.settings": ("EvaluationSettings", "SearchSettings", "Settings"),
    "model.stress": ("Stress",),
    "model.studies": ("Comparison", "Explanation", "Frontier", "Sweep"),
    "report.workbook": ("save_workbook",),
    "studies.compare": ("compare",),
    "studies.compiling": ("compile_kernels",),
    "studies.evaluate": ("evaluate",),
    "studies.explain": ("explain",),
    "studies.frontier": ("frontier",),
    "studies.losses": ("scenario_losses",),
    "studies.solve": ("solve",),
    "studies.stress": ("stress",),
    "studies.sweep": ("sweep",),
}
_HOME = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module(f"{__name__}.report.plots")
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
