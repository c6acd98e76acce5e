"""The hot-spot stresses round every toe under the load cycles, from a formula."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from postproc.fatigue.damage import EIGHT_POINTS, converted, eight_points, extents
from postproc.flags import Caution, Flag

from ..errors import InputError
from ..geometry.section import Floats
from ..loads.crowns import chord_stresses_at_crowns
from ..loads.forces import CHORD, STRETCHING, Force, Load
from ..loads.presets import alone
from ..results.cautions import case_cautions
from ..results.formulae import Extra
from ..results.life import Source
from .actions import forces_of
from .formula_scfs import FormulaInfluences, from_formula
from .load_cycles import LoadCycles
from .responses import Response, ToeResponse

# The shares of the heel and of the toe at each point
_CROWNS = np.array([eight_points("axial", 1, 0.5, 0), eight_points("axial", 0, 0.5, 1)])
_ROUNDING = 5e-10  # MPa; what is left of forces that cancel
_BY_STATICS = (
    "Each crown takes the chord's forces where it stands, which follow by statics from those on the left and "
    "from the braces' forces."
)


@dataclass(frozen=True, eq=False)
class _Part:
    """One sign of one force. Tension and compression may have different SCFs."""

    load: Load
    sign: int
    shares: Floats  # (loads,) what each given load adds to the force
    reach: Floats  # (braces, 8) its share at each point

    @property
    def key(self) -> tuple[str, int]:
        return self.load.name, self.sign


def _by_sign(
    load_cycles: LoadCycles, load: Load, shares: Floats, reach: Floats, negligible: float = 0
) -> Iterator[_Part]:
    (least,), (most,) = extents(load_cycles.cycles, shares[None])
    if most > negligible:
        yield _Part(load, 1, shares, reach)
    if least < -negligible:
        yield _Part(load, -1, shares, reach)


def _given_parts(load_cycles: LoadCycles) -> Iterator[_Part]:
    everywhere = np.ones((len(load_cycles.case.joint.braces), 8))
    for index in load_cycles.changing():
        yield from _by_sign(
            load_cycles, load_cycles.loads[index], np.eye(len(load_cycles.loads))[index], everywhere
        )


def _chord_parts(load_cycles: LoadCycles) -> Iterator[_Part]:
    """Under total chord forces, each stretch of the chord between the braces has forces of its own."""
    case = load_cycles.case
    numbers = range(1, len(case.joint.braces) + 1)
    at_crowns = [
        [chord_stresses_at_crowns(case, load, number, load_cycles.stated) for load in load_cycles.loads]
        for number in numbers
    ]
    for force in (Force(CHORD, action) for action in STRETCHING):
        shares = np.array([[own[force] for own in by_load] for by_load in at_crowns])  # (braces, loads, 2)
        rows = shares.transpose(0, 2, 1).reshape(-1, len(load_cycles.loads)).round(12) + 0.0
        stretches, of_crown = np.unique(rows, axis=0, return_inverse=True)
        for index, stretch in enumerate(stretches):
            if load_cycles.changes(stretch) > 1e-6:
                reach = (of_crown.reshape(-1, 2) == index) @ _CROWNS
                yield from _by_sign(load_cycles, alone(force, case, force.name), stretch, reach, _ROUNDING)


def _left_out(
    found: FormulaInfluences, parts: Sequence[_Part], toe: tuple[int, str]
) -> tuple[tuple[Caution, ...], ...]:
    """For each point. A zero all round a toe is no SCF: FE finds a stress somewhere under every force."""
    names: list[dict[str, None]] = [{} for _ in EIGHT_POINTS]
    for part in parts:
        if not part.reach[toe[0] - 1].any():
            continue
        name = part.load.name
        stresses = _stresses(found, part, toe)
        lacking = np.isnan(stresses) | (not stresses.any())
        lines = found.lacking_lines.get((*part.key, *toe))
        if lines:
            name += f" on line {' or '.join(lines)}"
            lacking[:] = True
        for point in np.flatnonzero(lacking):
            names[point][name] = None
    text = "{} leaves out {} here: use a run"
    return tuple(
        (Caution(Flag.FORCE_LEFT_OUT, text.format(found.formula, ", ".join(own))),) if own else ()
        for own in names
    )


def _stresses(found: FormulaInfluences, part: _Part, toe: tuple[int, str]) -> Floats:
    reach = part.reach[toe[0] - 1]
    if part.key not in found.stresses:
        return np.zeros(8)
    return np.where(reach > 0, reach * found.stresses[part.key][toe], 0.0)


def _signs(unplaced: Sequence[str], parts: Sequence[_Part]) -> Floats:
    """(variants, parts). An SCF without a place may peak anywhere round the toe, so it can relieve nothing."""
    flips: list[Mapping[str, int]] = [
        dict(zip(unplaced, signs, strict=True)) for signs in product((1, -1), repeat=len(unplaced))
    ]
    return np.array([[flip.get(part.load.name, 1) for part in parts] for flip in flips])


def by_formula(
    load_cycles: LoadCycles, name: str | None, extra: Iterable[Extra], floor: float | None
) -> Response:
    total = bool(load_cycles.stated)
    parts = list(_given_parts(load_cycles))
    on_chord = list(_chord_parts(load_cycles)) if total else []
    # No formula has SCFs for torsion or shear. Such parts get no stresses, and so are flagged as left out.
    left_out = [part for part in parts if part.load.shears and forces_of(load_cycles.case, part.load.name)]
    needed = [(part.load, part.sign) for part in parts if part not in left_out]
    if not needed:
        names = ", ".join(dict.fromkeys(part.load.name for part in left_out))
        raise InputError(f"no formula covers {names}, nor any torsion or shear: give the folder of a run")
    implied = {part.key: (part.load, part.sign) for part in on_chord}
    found = from_formula(load_cycles.case, needed, name, extra, floor, total, list(implied.values()))
    method = [
        f"SCFs are from {found.formula}, with its code factors and minima, at eight points.",
        found.source,
        *found.as_read,
    ]
    if on_chord:
        parts = [part for part in parts if not part.load.acts_on(CHORD, *STRETCHING)] + on_chord
        method.append(_BY_STATICS)
    if found.unplaced:
        method.append(
            f"The formula does not say where the SCF of {', '.join(found.unplaced)} lies, so its worst is taken at "
            "every angle, in its worse sign."
        )
    toes = []
    for toe in next(iter(found.stresses.values())):
        modes = np.array([_stresses(found, part, toe) for part in parts])
        on = np.full(len(EIGHT_POINTS), load_cycles.case.joint.through) if toe[1] == "through" else None
        toes.append(ToeResponse(*toe, EIGHT_POINTS, modes, _left_out(found, parts, toe), on=on))
    cautions = [*found.cautions, *case_cautions(load_cycles.case)]
    if load_cycles.case.has_contact:
        text = (
            "a formula ignores any permanent chord force, which on a filled joint can raise the stress range by "
            "half or more: give the folder of a run"
        )
        cautions.append(Caution(Flag.PERMANENT_FORCE_IGNORED, text))
    signed = np.array([part.sign * part.shares for part in parts])
    return Response(
        converted(load_cycles.cycles, lambda states: (signed @ states.T).clip(0).T),
        tuple(toes),
        Source(found.formula, tuple(method)),
        tuple(cautions),
        tuple(part.load.name for part in parts),
        _signs(found.unplaced, parts),
    )
