"""Hot-spot stress concentration factors of welded tubular joints.

The names in `__all__` are the public interface, which docs/reference.md describes. Each loads its module on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # for editors, type checkers and the manual's generator
    from postproc.comparison.statistics import Comparison
    from postproc.fitting import Fit
    from solver_decks.errors import ResultError, SolverError

    from .case import Case
    from .casefile import load_case
    from .commands.check import check
    from .commands.compare import compare
    from .commands.deck import deck
    from .commands.doctor import doctor
    from .commands.example import example
    from .commands.fit import fit
    from .commands.formula import formula
    from .commands.life import life
    from .commands.mesh import mesh
    from .commands.post import post
    from .commands.run import run
    from .commands.structure import structure
    from .commands.sweep import sweep
    from .commands.validate import validate
    from .errors import AnalysisError, InputError
    from .results.life import Life
    from .results.result import Result
    from .storage.run_folder import load_result
    from .sweeps.collecting import Sweep, load_sweep
    from .sweeps.slurm_request import Slurm

__version__ = "0.3.0"
__all__ = [
    "AnalysisError",
    "Case",
    "Comparison",
    "Fit",
    "InputError",
    "Life",
    "Result",
    "ResultError",
    "Slurm",
    "SolverError",
    "Sweep",
    "check",
    "compare",
    "deck",
    "doctor",
    "example",
    "fit",
    "formula",
    "life",
    "load_case",
    "load_result",
    "load_sweep",
    "mesh",
    "post",
    "run",
    "structure",
    "sweep",
    "validate",
]
_HOMES = {
    "AnalysisError": ".errors",
    "Case": ".case",
    "Comparison": "postproc.comparison.statistics",
    "Fit": "postproc.fitting",
    "InputError": ".errors",
    "Life": ".results.life",
    "Result": ".results.result",
    "ResultError": "solver_decks.errors",
    "Slurm": ".sweeps.slurm_request",
    "SolverError": "solver_decks.errors",
    "Sweep": ".sweeps.collecting",
    "check": ".commands.check",
    "compare": ".commands.compare",
    "deck": ".commands.deck",
    "doctor": ".commands.doctor",
    "example": ".commands.example",
    "fit": ".commands.fit",
    "formula": ".commands.formula",
    "life": ".commands.life",
    "load_case": ".casefile",
    "load_result": ".storage.run_folder",
    "load_sweep": ".sweeps.collecting",
    "mesh": ".commands.mesh",
    "post": ".commands.post",
    "run": ".commands.run",
    "structure": ".commands.structure",
    "sweep": ".commands.sweep",
    "validate": ".commands.validate",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
