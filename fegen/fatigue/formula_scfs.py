"""The hot-spot stress at eight points round each toe under 1 MPa of a force, from a formula."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from postproc.fatigue.damage import eight_points
from postproc.flags import Caution, Flag
from postproc.formulae import Formula, table
from postproc.formulae.catalogue import named
from postproc.formulae.evaluation import apply
from postproc.formulae.parameters import LINES, MID_WALLS, ON_CHORD
from postproc.formulae.published import published_formulae

from ..case import Case
from ..errors import InputError
from ..geometry.joint import Joint
from ..geometry.precedence import overlaps
from ..geometry.section import Floats
from ..loads.forces import CHORD, Action, Force, Load
from ..results.formulae import Extra, as_input_error, describe, load_formulae
from ..results.load_kinds import acting_stresses, saddle_sides
from ..results.stiffening import is_stiffened

_CHORD_RULE = "api-chord"  # for the chord's forces, where a circular joint's formula has none
_UNSUITED = {Flag.OUT_OF_RANGE, Flag.OTHER_SET_UP, Flag.UNSAFE_FORMULA}
_FRAME_ALPHA, _FRAME_FIXITY = 12.0, 0.5  # API RP 2A, B.8.3: with chord stresses from a frame model
_MIRRORED = [4, 3, 2, 1, 0, 7, 6, 5]  # the eight points, with heel and toe exchanged
_RUN = "give the folder of a run"


@dataclass(frozen=True, eq=False)
class FormulaInfluences:
    """`stresses[force, sign][brace, side]` is in MPa at `EIGHT_POINTS`, sign included; NaN without a value."""

    formula: str
    source: str
    as_read: tuple[str, ...]  # its equations, if the user typed them
    stresses: Mapping[tuple[str, int], Mapping[tuple[int, str], Floats]]
    unplaced: tuple[str, ...]  # forces whose SCF has no place round the toe
    cautions: tuple[Caution, ...]
    # By force, sign, brace and side: the corner lines without a value, where the worst of the rest stands
    lacking_lines: Mapping[tuple[str, int, int, str], Sequence[str]]


@dataclass(frozen=True, eq=False)
class _Cover:
    """One formula's values for one of the forces."""

    formula: Formula
    rows: pd.DataFrame

    @property
    def cautions(self) -> list[Caution]:
        return [caution for own in self.rows["cautions"] for caution in own]

    @property
    def is_on_chord(self) -> bool:
        return self.rows["load_kind"].iloc[0] in ON_CHORD

    @property
    def is_zero_elsewhere(self) -> bool:
        return self.rows["load_kind"].iloc[0] in self.formula.zero_elsewhere


def from_formula(
    case: Case,
    needed: Sequence[tuple[Load, int]],
    name: str | None,
    extra: Iterable[Extra],
    floor: float | None,
    total_chord_forces: bool = False,
    implied: Sequence[tuple[Load, int]] = (),
) -> FormulaInfluences:
    """Each of `needed` is a force at 1 MPa, and a sign in which it occurs.

    Unless `name` chooses one, the formula must suit the joint fully, and those of `extra` are tried first.
    `floor` is the S-N curve's least SCF; without one, a formula keeps its own code's.
    The `implied` forces were not given, so they have no say in the choice, and no stresses if it lacks them.
    """
    with as_input_error():
        added = load_formulae(extra)
        formulae = table(added)
        usual = (key for key, each in formulae.items() if not each.code_rule)
        candidates = named([name] if name else [*(each.name for each in added), *usual], formulae)
    joints = [_described(case, load, sign) for load, sign in needed]
    rule = _covers(formulae[_CHORD_RULE], joints, total_chord_forces)
    if is_stiffened(case.joint) and not name:
        rule = [None] * len(rule)
    found = {each.name: _covers(each, joints, total_chord_forces) for each in candidates}
    chosen = _choose(found, rule, name, needed)
    offers = list(zip(found[chosen], rule, strict=True))
    if implied:
        more = [_described(case, load, sign) for load, sign in implied]
        by_each = (_covers(formulae[key], more, total_chord_forces) for key in (chosen, _CHORD_RULE))
        offers += zip(*by_each, strict=True)

    toes, toe_cautions = _toes(case.joint, chosen, found[chosen])
    covers, stresses, unplaced, lacking = [], {}, set(), {}
    for (load, sign), (own, other) in zip((*needed, *implied), offers, strict=True):
        cover = own or other
        if cover is None:
            continue
        covers.append(cover)
        rows = cover.rows.assign(value=_design_values(cover, floor, total_chord_forces))
        stresses[load.name, sign] = _stresses(case, load, sign, replace(cover, rows=rows), toes)
        for _, toe in rows.groupby(["brace", "side"]):
            if not _is_placed(toe):
                unplaced.add(load.name)
                place = int(toe["brace"].iloc[0]), toe["side"].iloc[0]
                lacking[load.name, sign, *place] = [] if cover.is_zero_elsewhere else _lacking_lines(toe)
    source = formulae[chosen].source
    if any(cover.formula.name != chosen for cover in covers):
        source += f"; the chord's forces by {formulae[_CHORD_RULE].source}"
    cautions = [caution for cover in covers for caution in _cautions(cover, total_chord_forces)]
    return FormulaInfluences(
        chosen,
        source,
        tuple(formulae[chosen].as_read),
        stresses,
        tuple(sorted(unplaced)),
        tuple(dict.fromkeys((*cautions, *toe_cautions))),
        lacking,
    )


def _toes(
    joint: Joint, name: str, covers: Sequence[_Cover | None]
) -> tuple[list[tuple[int, str]], list[Caution]]:
    """Those that get a life. One that lies on another brace needs an SCF under each force of the braces."""
    toes = list(product(range(1, len(joint.braces) + 1), ("chord", "brace")))
    sides = [set(cover.rows["side"]) for cover in covers if cover and not cover.is_on_chord]
    cautions = []
    for through, landing in overlaps(joint):
        if sides and all("through" in own for own in sides):
            toes.insert(toes.index((landing, "brace")) + 1, (landing, "through"))
        else:
            text = (
                f"{name} has no SCFs under these forces for the toe of brace {landing} that lies on brace {through}, "
                "so it has no life here, and may have the shortest: use a run"
            )
            cautions.append(Caution(Flag.FORCE_LEFT_OUT, text))
    return toes, cautions


def _described(case: Case, load: Load, sign: int) -> dict[str, object]:
    """Tension and compression have equations of their own. Other forces are looked up as positive."""
    if any(combined.name == load.name for combined in case.combined):
        raise InputError(f"no formula covers the combined load {load.name}: {_RUN}")
    both = describe(case, [load, load.times(sign)])
    if not both:
        raise InputError(f"no formula covers {load.name}, which is several kinds of force at once: {_RUN}")
    positive, signed = both
    if signed["load_kind"] != positive["load_kind"]:
        return signed
    mirrors = positive["joint"] in ("T", "X") and positive["theta"] == 90
    one_sided = positive["load_kind"] == "balanced_axial" or (
        positive["load_kind"] == "brace_ipb" and not mirrors
    )
    if sign < 0 and one_sided and case.has_contact:
        raise InputError(
            f"{load.name} is negative at times, which no formula for a filled joint covers: {_RUN}"
        )
    return positive


def _covers(formula: Formula, joints: Sequence[Mapping[str, object]], total: bool) -> list[_Cover | None]:
    """For each force, the formula's values if it has any."""
    frame = pd.DataFrame(joints)
    if total:
        # The frame has the chord's length and supports in its forces, so the case's own must not count.
        alpha = _FRAME_ALPHA
        for limit in (limit for limit in formula.limits if limit.parameter == "alpha"):
            alpha = min(max(alpha, limit.low), limit.high)
        frame = frame.assign(alpha=alpha, fixity=_FRAME_FIXITY, chord_stress=0.0, chord_ends="", position="")
    values = apply([formula], frame).dropna(subset="scf")
    return [_Cover(formula, values.loc[[row]]) if row in values.index else None for row in range(len(joints))]


def _choose(
    found: Mapping[str, Sequence[_Cover | None]],
    rule: Sequence[_Cover | None],
    name: str | None,
    needed: Sequence[tuple[Load, int]],
) -> str:
    lacks = {
        key: [force for force, own, other in zip(needed, covers, rule, strict=True) if not (own or other)]
        for key, covers in found.items()
    }
    flags = {
        key: {caution.flag for cover in covers if cover for caution in cover.cautions}
        for key, covers in found.items()
        if not lacks[key] and any(covers)
    }
    for key in flags:
        if name or not flags[key] & _UNSUITED:
            return key
    if name:
        raise InputError(f"{name} does not cover this joint under {_listed(lacks[name] or needed)}: {_RUN}")
    usable = [key for key in flags if Flag.UNSAFE_FORMULA not in flags[key]]
    if not usable:
        raise InputError(
            f"no formula covers this joint under {_listed(min(lacks.values(), key=len) or needed)}: {_RUN}"
        )
    cautions = [caution for cover in found[usable[0]] if cover for caution in cover.cautions]
    why = next(caution.text for caution in cautions if caution.flag in _UNSUITED)
    raise InputError(
        f"no formula in range covers this joint under {_listed(needed)} ({usable[0]}: {why}): {_RUN}, "
        f"or accept the warnings of --formula {' or '.join(usable)}"
    )


def _listed(forces: Sequence[tuple[Load, int]]) -> str:
    positive = {load.name for load, sign in forces if sign > 0}
    return ", ".join(
        dict.fromkeys(load.name if load.name in positive else f"negative {load.name}" for load, _ in forces)
    )


def _design_values(cover: _Cover, floor: float | None, total: bool) -> Floats:
    """With the formula's factor, and the floor where one belongs: at a loaded brace, or as its code has it."""
    rows = cover.rows
    scfs = rows["scf"] - rows["chord_bending"].fillna(0) if total else rows["scf"]
    values = (scfs * rows["factor"]).to_numpy()
    of_code = rows["minimum"].notna().to_numpy()
    least = rows["minimum"].fillna(0).to_numpy() if floor is None else floor
    # A code's equation turns negative only where it has lost its meaning; a fitted one means its sign.
    floored = np.where(
        of_code, np.maximum(values, least), np.copysign(np.maximum(np.abs(values), least), values)
    )
    return np.where(of_code | (~rows["carry_over"] & (not cover.is_on_chord)), floored, values)


def _is_placed(rows: pd.DataFrame) -> bool:
    """Otherwise there is only a largest value to go by, or corner lines, and the worst stands for every point."""
    places = set(rows["location"])
    if rows["largest_of"].map(len).any():
        return False
    # Its sign turns at the crowns, and a table of SCFs does not say which flank a value is for.
    if rows["load_kind"].iloc[0] == "chord_opb" and rows["value"].any():
        return False
    return places >= set(MID_WALLS) if "max" in places else bool(places & set(MID_WALLS))


def _lacking_lines(rows: pd.DataFrame) -> list[str]:
    places = set(rows["location"])
    side = rows["side"].replace("through", "chord").iloc[0]
    if "max" in places or not places & set(LINES):
        return []
    return [line for line in LINES if LINES[line] == side and line not in places]


def _round_the_toe(shape: str, rows: pd.DataFrame, omitted: float) -> Floats:
    """SCFs at the eight points. `omitted` stands for the places of which the formula says nothing."""
    if rows.empty:
        return np.full(8, omitted)
    if not _is_placed(rows):
        return np.sign(eight_points(shape, 1, 1, 1)) * rows["value"].abs().max()
    values = dict(zip(rows["location"], rows["value"], strict=True))
    points = eight_points(shape, *(values.get(name, omitted) for name in MID_WALLS))
    # A fitted formula may also give the toe's peak, which can lie between the points.
    return points * max(1, abs(values.get("max", 0)) / np.abs(points).max()) if points.any() else points


def _stresses(
    case: Case, load: Load, sign: int, cover: _Cover, toes: Sequence[tuple[int, str]]
) -> dict[tuple[int, str], Floats]:
    rows = cover.rows
    acting = acting_stresses(case.joint, load)
    first = min(acting)
    shape = Action.AXIAL if first.member == CHORD else first.action
    omitted = 0.0 if cover.is_zero_elsewhere else np.nan
    sides = saddle_sides(case.joint)
    found = {}
    for brace, reference in enumerate(load.references, start=1):
        if first.member == CHORD:
            nominal = reference.nominal
        elif Force(brace, first.action) in acting:
            nominal = acting[Force(brace, first.action)]
        else:  # carried over, under out-of-plane bending to the saddle on the same side
            turn = sides[brace - 1] * sides[first.member - 1] if shape is Action.OPB else 1
            nominal = turn * acting[first]
        for side in (side for number, side in toes if number == brace):
            toe = rows[(rows["brace"] == brace) & (rows["side"] == side)]
            points = nominal * _round_the_toe(shape, toe, omitted)
            # With contact the lifted crown has the larger SCF, so a reversed moment gives the mirror image.
            mirrored = sign < 0 and shape is Action.IPB and case.has_contact
            found[brace, side] = points[_MIRRORED] if mirrored else sign * points + 0.0
    return found


def _cautions(cover: _Cover, total: bool) -> list[Caution]:
    formula, cautions = cover.formula, cover.cautions
    if formula.name == _CHORD_RULE and not cover.rows["as_assumed"].all():
        text = (
            "the chord's forces add 1.25 times their nominal stress at its crowns, a rule for hollow joints "
            "without stiffeners"
        )
        cautions = [Caution(Flag.OTHER_SET_UP, text)]
    # A typed formula may have a minimum too, but no code says how it takes a frame's forces.
    of_code = cover.rows["minimum"].notna().any() and formula in published_formulae()
    bends_apart = cover.rows["chord_bending"].notna().any()
    balanced_x = formula.covers["joint"] == ("X",)
    if total and not (cover.is_on_chord or of_code or bends_apart or balanced_x):
        text = "the chord force that its own supports give cannot be taken out, so it may count twice"
        cautions.append(Caution(Flag.OTHER_SET_UP, text))
    return [Caution(caution.flag, f"{formula.name}: {caution.text}") for caution in cautions]
