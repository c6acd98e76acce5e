"""What a case will need, and its refusal before any meshing."""

from collections.abc import Sequence

from solver_decks.machine import cores, memory

from ..case import Case
from ..errors import InputError
from ..geometry.checks import check_joint, uses_tetrahedra
from ..geometry.gaps import overlap_error, welds_meet
from ..geometry.symmetry import mirror_planes, turned_planes
from ..geometry.tube import gap_along_chord
from ..loads.forces import Load
from ..loads.presets import loads_of
from ..meshing.estimate import estimate_nodes, estimate_nodes_of_tetrahedra
from .restraints import restraint

MOST_UNKNOWNS = 1_500_000
_CALCULIX_SLOWER = 150
_USEFUL_THREADS = 6  # with more, the steps that take one core set the time
_LONG_SECONDS = 4


def _fewest_cuts(case: Case, loads: Sequence[Load] = ()) -> int:
    """The number of symmetry planes that bound the case's largest model."""
    if not mirror_planes(case.joint):
        return 0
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
    return 200 + 350 * (unknowns / 2**mirrors / 50_000) ** 1.1 * (1 + 0.4 * mirrors)


def estimate_seconds(unknowns: int, solver: str, mirrors: int = 0) -> float:
    """On one core, fitted in the same way. Contact takes a third more than this, and a hollow joint a third less."""
    if solver == "calculix":
        return _CALCULIX_SLOWER * estimate_seconds(unknowns, "builtin")
    return 1.8 * (unknowns / 2**mirrors / 50_000) ** 1.35 * (1 + 0.5 * mirrors)


def duration(seconds: float) -> str:
    """In words, with a number of at least two."""
    seconds = max(seconds, 2)
    units = (3600, "hours"), (60, "minutes"), (1, "seconds")
    return next(f"{seconds / size:.0f} {unit}" for size, unit in units if seconds >= 2 * size)


def _mirrors(case: Case, loads: Sequence[Load] = ()) -> int:
    """The planes of symmetry that the case's largest model has within it."""
    return len(turned_planes(case.joint)[1]) - _fewest_cuts(case, loads)


def forecast(case: Case, unknowns: Sequence[int], threads: int | None) -> str | None:
    """What the built-in solver needs for the case's meshes of these sizes, if that is long enough to wonder."""
    mirrors = _mirrors(case)
    on_one_core = sum(estimate_seconds(each, "builtin", mirrors) for each in unknowns)
    seconds = on_one_core / min(threads or cores(), _USEFUL_THREADS) ** 0.75
    if seconds < _LONG_SECONDS:
        return None
    gigabytes = estimate_megabytes(max(unknowns), mirrors) / 1e3
    return f"This needs roughly {duration(seconds)} and {gigabytes:.1f} GB."


def check_memory(case: Case, unknowns: int, loads: Sequence[Load] = ()) -> None:
    """Linux would end the process without a word. The margin allows for the estimate's error."""
    needed = estimate_megabytes(unknowns, _mirrors(case, loads)) / 1e3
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
