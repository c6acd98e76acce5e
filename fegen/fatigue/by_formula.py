"""The hot-spot stresses round every toe under a duty, from a formula."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from postproc.fatigue.damage import EIGHT_POINTS
from postproc.flags import Caution, Flag

from ..results.cautions import case_cautions
from ..results.formulae import Extra
from ..results.life import Source
from .duty import Duty
from .from_formula import from_formula
from .responses import Response, ToeResponse


def by_formula(
    duty: Duty, total: bool, name: str | None, extra: Iterable[Extra], floor: float | None
) -> Response:
    duty = duty.without_permanent()
    states = duty.states().T
    parts = [(index, sign) for index, own in enumerate(states) for sign in (1, -1) if (sign * own > 0).any()]
    needed = [(duty.loads[index], sign) for index, sign in parts]
    found = from_formula(duty.case, needed, name, extra, floor, total)
    by_part = [found.stresses[load.name, sign] for load, sign in needed]
    toes = tuple(
        ToeResponse(*toe, EIGHT_POINTS, np.array([part[toe] for part in by_part]), ((),) * len(EIGHT_POINTS))
        for toe in by_part[0]
    )
    method = [
        f"SCFs are from {found.formula}, with its code factors and minima, at eight points.",
        found.source,
    ]
    # An SCF without a place may peak anywhere round the toe, so it can relieve nothing.
    flips = [
        dict(zip(found.unplaced, signs, strict=True))
        for signs in product((1, -1), repeat=len(found.unplaced))
    ]
    signs = np.array([[flip.get(load.name, 1) for load, _ in needed] for flip in flips])
    if found.unplaced:
        method.append(
            f"The formula does not say where the SCF of {', '.join(found.unplaced)} lies, so its worst is taken at "
            "every angle, in its worse sign."
        )
    cautions = [*found.cautions, *case_cautions(duty.case)]
    if duty.case.has_contact:
        text = (
            "a formula ignores any permanent chord force, which on a filled joint can raise the stress range by "
            "half or more: give the folder of a run"
        )
        cautions.append(Caution(Flag.PERMANENT_FORCE_IGNORED, text))
    cycles = duty.with_amounts(np.array([(sign * states[index]).clip(0) for index, sign in parts]))
    return Response(
        cycles,
        toes,
        Source(found.formula, tuple(method)),
        tuple(cautions),
        tuple(load.name for load, _ in needed),
        signs,
    )
