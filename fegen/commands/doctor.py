"""What is installed, and how to get what is not."""

import platform
import shutil
from dataclasses import dataclass
from importlib import import_module

from solver_decks import calculix

from ..meshing.paving import INSTALL_GMSH

# Left alone, pip prefers a newer release's source to an older release's wheel, and then needs a compiler.
_INSTALL_CVXOPT = "pip install --only-binary cvxopt cvxopt"


@dataclass(frozen=True)
class Component:
    """One entry of what `doctor` returns.

    Attributes:
        name: The library or program.
        purpose: What needs it.
        required: Whether fegen needs it for every run.
        found: Its version or path, or `None` if it is missing or does not load.
        mend: How to get it.
    """

    name: str
    purpose: str
    required: bool
    found: str | None
    mend: str


def _version(module: str) -> str | None:
    try:
        return str(getattr(import_module(module), "__version__", "installed"))
    except (ImportError, OSError):
        return None


def _calculix() -> Component:
    """With its path, as it has many names and several may be installed."""
    program, version = calculix.find_ccx(), calculix.ccx_version()
    mend = f"{program} does not start; {calculix.INSTALL}" if program else calculix.INSTALL
    found = f"{version} at {program}" if version else None
    return Component("ccx", "--solver calculix", False, found, mend)


def _metis() -> Component:
    system = platform.system()
    has_wheel = system == "Darwin" or (system == "Linux" and platform.machine() == "x86_64")
    mend = "pip install --only-binary pymetis pymetis"
    if not has_wheel:
        mend = "nothing to do: it has no wheel for this platform, and the solver gives the same results without it"
    return Component("pymetis", "a faster built-in solver", False, _version("pymetis"), mend)


def _solver_path(with_metis: bool) -> Component:
    """Which of its ways the built-in solver takes here. They give the same results."""
    try:
        from solver_decks.builtin import cholmod
    except (ImportError, OSError):
        found = None
    else:
        path = "fast path" if cholmod.library() else "slower path"
        found = f"{path}, ordered by {'METIS' if with_metis else 'minimum degree'}"
    return Component("solver", "solving without CalculiX", True, found, _INSTALL_CVXOPT)


def doctor() -> tuple[Component, ...]:
    """Looks for the libraries and programs that fegen uses.

    Returns:
        An entry for each.

    Examples:
        >>> [each.name for each in fegen.doctor() if each.required and not each.found]
        []
    """
    metis = _metis()
    return (
        Component("gmsh", "meshing", True, _version("gmsh"), INSTALL_GMSH),
        Component("manifold3d", "meshing overlaps", True, _version("manifold3d"), "pip install manifold3d"),
        Component("cvxopt", "the built-in solver", True, _version("cvxopt"), _INSTALL_CVXOPT),
        metis,
        _solver_path(with_metis=bool(metis.found)),
        _calculix(),
        Component("sbatch", "sweep --slurm", False, shutil.which("sbatch"), "run on a Slurm login node"),
    )
