"""Refuse a case before any meshing."""

from collections.abc import Sequence

from solver_decks.machine import memory

from ..case import Case
from ..errors import InputError
from ..geometry.checks import check_joint, uses_tetrahedra
from ..geometry.gaps import overlap_error, welds_meet
from ..geometry.symmetry import mirror_planes
from ..geometry.tube import gap_along_chord
from ..loads.forces import Load
from ..loads.presets import loads_of
from ..meshing.estimate import estimate_nodes, estimate_nodes_of_tetrahedra
from .restraints import restraint

MOST_UNKNOWNS = 1_500_000


def _fewest_cuts(case: Case, loads: Sequence[Load] = ()) -> int:
    """The number of symmetry planes that bound the case's largest model."""
    return min(len(restraint(case, load).symmetry) for load in loads or loads_of(case))


def estimate_unknowns(case: Case, whole: bool = False, loads: Sequence[Load] = ()) -> int:
    """Of the case's largest model, or of the `whole` joint, to about a quarter, without meshing."""
    planes = 0 if whole else _fewest_cuts(case, loads)
    estimate = estimate_nodes_of_tetrahedra if uses_tetrahedra(case.joint, case.mesh.kind) else estimate_nodes
    return round(3 * estimate(case.joint, case.mesh.level, case.hot_spot.min_distance) / 2**planes)


def estimate_megabytes(unknowns: int, mirrors: int = 0) -> float:
    """The built-in solver's peak memory, fitted to the runs of docs/performance.md.

    Each of the model's own planes of symmetry halves what is factorised, and adds to the dense matrices.
    """
    return 200 + 500 * (unknowns / 2**mirrors / 50_000) ** 1.2 * (1 + 0.4 * mirrors)


def check_memory(case: Case, unknowns: int, loads: Sequence[Load] = ()) -> None:
    """Linux would end the process without a word. The margin allows for the estimate's error."""
    mirrors = len(mirror_planes(case.joint)) - _fewest_cuts(case, loads)
    needed = estimate_megabytes(unknowns, mirrors) / 1e3
    allowed = memory()
    if needed > 1.25 * allowed.total / 1e9:
        mend = "give it more memory" if allowed.is_limited else "a larger machine"
        raise InputError(
            f'mesh.level = "{case.mesh.level}" would need about {needed:.1f} GB for this joint, and '
            f"{allowed.holder} has {allowed.total / 1e9:.1f} GB: use a coarser mesh.level, or {mend}"
        )


def check_case(case: Case, whole: bool = False, loads: Sequence[Load] = ()) -> int:
    """Raises InputError unless the joint can be built, its supports carry its loads, and its mesh fits.

    Returns `estimate_unknowns`.
    """
    joint = case.joint
    if case.mesh.kind == "bricks" and joint.family in ("K", "N") and welds_meet(joint):
        raise overlap_error(
            joint, gap_along_chord(*joint.braces), case.hot_spot.rule, case.hot_spot.min_distance
        )
    check_joint(joint, case.mesh.kind)
    unknowns = estimate_unknowns(case, whole, loads)
    if unknowns > MOST_UNKNOWNS:
        mend = "a coarser mesh.level" + ("" if case.mesh.symmetry else ", mesh.symmetry = true")
        raise InputError(
            f'mesh.level = "{case.mesh.level}" would give this joint about {unknowns:,} unknowns, past the '
            f"limit of {MOST_UNKNOWNS:,}: use {mend} or shorter members"
        )
    return unknowns
