"""Hot-spot stress concentration factors of welded tubular joints.

The names in `__all__` are the public interface, which docs/reference.md describes. Each loads its module on first use.
"""

from importlib import import_module
from typing import Any

__version__ = "0.3.0"

_HOMES = {
    "AnalysisError": ".errors",
    "Case": ".case",
    "InputError": ".errors",
    "Result": ".results.result",
    "ResultError": "solver_decks.errors",
    "Slurm": ".sweeps.slurm_request",
    "SolverError": "solver_decks.errors",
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
    "sweep": ".commands.sweep",
    "validate": ".commands.validate",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
