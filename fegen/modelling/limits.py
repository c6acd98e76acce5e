"""Refuse a case before any meshing."""

from ..case import Case
from ..errors import InputError
from ..geometry.checks import check_joint
from ..meshing.estimate import estimate_nodes
from .loads import loadings
from .restraints import restraint

MOST_UNKNOWNS = 1_500_000


def estimate_unknowns(case: Case, whole: bool = False) -> int:
    """Of the case's largest model, or of the `whole` joint, to about a quarter, without meshing."""
    planes = 0 if whole else min(len(restraint(case, loading).symmetry) for loading in loadings(case))
    return round(3 * estimate_nodes(case.joint, case.mesh.level, case.hot_spot.min_distance) / 2**planes)


def check_case(case: Case, whole: bool = False) -> int:
    """Raises InputError unless the joint can be built, its supports carry its loads, and its mesh fits.

    Returns `estimate_unknowns`.
    """
    check_joint(case.joint)
    unknowns = estimate_unknowns(case, whole)
    if unknowns > MOST_UNKNOWNS:
        mend = "a coarser mesh.level" + ("" if case.mesh.symmetry else ", mesh.symmetry = true")
        raise InputError(
            f'mesh.level = "{case.mesh.level}" would give this joint about {unknowns:,} unknowns, past the '
            f"limit of {MOST_UNKNOWNS:,}: use {mend} or shorter members"
        )
    return unknowns
