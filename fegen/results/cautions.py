"""The warnings that hold for every number of a run."""

from collections.abc import Iterator

from postproc.flags import Caution, Flag

from ..case import Case
from ..geometry.cut_back import is_wide
from ..geometry.intersection import grooves
from ..geometry.overlaps import meeting_pairs
from ..geometry.precedence import overlaps
from ..loads.forces import CHORD
from ..loads.presets import loads_of

_COARSE = 'the coarse mesh is for trials, and can be 20 % off at an inclined heel: design with mesh.level = "normal"'

_VOID_EDGE = "where a load pushes the wall onto the edge of the void, the SCFs can be 6 % off, or more on the coarse mesh"


def case_cautions(case: Case) -> tuple[Caution, ...]:
    """They hold for formulae and FE alike."""
    cautions = [Caution(Flag.CASE_NOTE, note.removesuffix(".")) for note in case.notes]
    joint = case.joint
    fillets = [str(number) for number, brace in enumerate(joint.braces, start=1) if brace.profile == "fillet"]
    if fillets:
        text = (
            f"the fillet of brace {' and '.join(fillets)} may crack from its root first, which no SCF or life of a "
            "toe shows: check the stresses across its throat, in a run's throat.csv"
        )
        cautions.append(Caution(Flag.WELD_ROOT, text))
    parts = {"rings": joint.rings, "ribs": joint.ribs, "studs": joint.studs}
    welded = [name for name, present in parts.items() if present]
    if welded:
        text = (
            f"the welds of the {' and '.join(welded)} are not assessed, and may crack before any toe: check them "
            "with the stresses and forces in a run's stiffeners.csv"
        )
        cautions.append(Caution(Flag.STIFFENER_WELDS, text))
    if overlaps(joint):
        hidden = " and ".join(map(str, sorted({through for through, _ in overlaps(joint)})))
        text = (
            f"the braces overlap, and no SCF or life covers the {'hidden' if joint.hidden_weld else 'unwelded'} toe "
            f"of brace {hidden}, or the corners where welds meet: a crack may start there first"
        )
        cautions.append(Caution(Flag.HIDDEN_TOE, text))
    return tuple(cautions)


def corrected_since(case: Case, revision: int) -> Iterator[str]:
    """What a model of that revision had wrong in this case."""
    if revision < 2 and case.joint.skin and any(load.acts_on(CHORD) for load in loads_of(case)):
        yield "left the skin out of the chord's nominal stress"
    if revision < 2 and any(brace.is_held for brace in case.joint.braces):
        yield "assumed the forces of held braces"
    if revision < 2 and grooves(case.joint):
        yield "did not cut back a brace that is over 0.9 of the chord's width"


def run_cautions(case: Case, revision: int) -> tuple[Caution, ...]:
    cautions = [Caution(Flag.COARSE_MESH, _COARSE)] if case.mesh.level == "coarse" else []
    held = [str(number) for number, brace in enumerate(case.joint.braces, start=1) if brace.is_held]
    if held and revision > 1:
        text = (
            f"the end of brace {' and '.join(held)} is held, so its forces are reactions, whose stresses are in "
            "every SCF: result.json lists them as member_stresses"
        )
        cautions.append(Caution(Flag.HELD_BRACE, text))
    if case.joint.has_clearance:
        sizes = [f"a nominal stress of {case.nominal_stress:g} MPa"] if case.loads else []
        if case.combined:
            sizes.append("the combined loads as given")
        text = (
            "with a gap or a void the SCFs depend on the size of the load, and these hold only for "
            f"{' and '.join(sizes)}: fegen life solves the real sizes"
        )
        cautions.append(Caution(Flag.LOAD_DEPENDENT, text))
    joint = case.joint
    if joint.void:
        cautions.append(Caution(Flag.VOID_EDGE, _VOID_EDGE))
    cut = {
        number: width
        for number, width in grooves(joint).items()
        if is_wide(joint.chord, joint.braces[number - 1])
    }
    if revision > 1 and cut:
        widths = " and ".join(dict.fromkeys(f"{width:.3g}" for width in cut.values()))
        *others, last = map(str, cut)
        braces = f"braces {', '.join(others)} and {last} are" if others else f"brace {last} is"
        text = (
            f"{braces} cut back at the sides, to a groove {widths} mm wide, and the SCFs there depend on the "
            "weld: describe it as built"
        )
        cautions.append(Caution(Flag.CUT_BACK, text))
    if not overlaps(joint) and meeting_pairs(joint):
        text = "two welds run into each other, and no SCF or life covers where they do: a crack may start there first"
        cautions.append(Caution(Flag.WELDS_MEET, text))
    for fault in corrected_since(case, revision):
        cautions.append(
            Caution(Flag.OLD_MODEL, f"this run is from an earlier model, which {fault}: run it again")
        )
    return (*cautions, *case_cautions(case))
