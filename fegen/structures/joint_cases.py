"""A joint's case, from its members' tables and places. Like joints share one."""

import hashlib
import json
import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import tomli_w

from ..case import Case
from ..casefile import resolve
from ..errors import InputError
from ..fatigue.actions import short_chord_cautions
from ..geometry.checks import check_joint
from ..geometry.precedence import overlaps
from ..geometry.tube import half_footprint
from .arrangement import width_of
from .chord_walls import ChordWalls
from .joint_keys import Tables, merged
from .likeness import BracePlace

_LENGTH_STEP = 100  # mm
_LONGEST = 100  # chord widths, as a case allows
_LONG_BRACE = "8d"  # for braces that part slowly
_STIFFENERS = ("rings", "ribs", "studs")
_NEED_CORE = ("studs", "inner_tube")


@dataclass(frozen=True)
class Draft:
    """All that decides a case, without the name of any node or member."""

    defaults: Tables
    own: Tables  # the joint's other case keys
    chord: Tables
    braces: Sequence[Tables]
    places: Sequence[BracePlace]
    walls: ChordWalls
    through: int

    @property
    def key(self) -> str:
        return json.dumps(vars(self) | {"walls": vars(self.walls)}, sort_keys=True)


@dataclass(frozen=True)
class JointKind:
    name: str = ""
    document: Tables = field(default_factory=dict)
    text: str = ""
    case: Case | None = None
    refusal: str | None = None
    overlaps: tuple[tuple[int, int], ...] = ()
    assumed: tuple[str, ...] = ()


def _letters(places: Sequence[BracePlace]) -> str:
    """Such as KK, with the usual letters for each plane."""
    planes = Counter(place.plane for place in places)
    if planes == {0: 1, 180: 1}:
        return "X"
    letters = []
    for plane, count in planes.items():
        is_upright = any(place.angle == 90 for place in places if place.plane == plane)
        usual = {1: "T" if is_upright else "Y", 2: "N" if is_upright else "K"}
        letters.append(usual.get(count, "KT"))
    return "".join(letters)


def _defaults(draft: Draft) -> dict[str, Any]:
    """Without those for concrete, where there is none."""
    tables = merged(draft.defaults)
    chord = merged(tables.get("chord", {}), draft.chord)
    braces = [merged(tables.get("brace", {}), brace) for brace in draft.braces]
    if not chord.get("filled"):
        tables.get("chord", {}).pop("fill_length", None)
        tables = {key: value for key, value in tables.items() if key not in _NEED_CORE}
    if not any(member.get("filled") for member in (chord, *braces)):
        tables = {key: value for key, value in tables.items() if key not in ("concrete", "contact")}
    return tables


def _can(walls: ChordWalls, length: float) -> dict[str, Any]:
    start, stop = max(walls.start, -length / 2), min(walls.stop, length / 2)
    if stop - start < walls.plain:
        return {}
    can = {"thickness": walls.can, "length": stop - start}
    return {"can": can | ({"position": (start + stop) / 2} if start + stop else {})}


def _document(draft: Draft, length: float) -> dict[str, Any]:
    """A length among the user's keys replaces `length`."""
    first, *others = draft.braces
    common = {key: value for key, value in first.items() if all(other.get(key) == value for other in others)}
    braces = [
        {key: value for key, value in table.items() if key not in common} | place._asdict()
        for table, place in zip(draft.braces, draft.places, strict=True)
    ]
    chord = {**draft.chord, "thickness": draft.walls.plain} | _can(draft.walls, length)
    return merged(
        {"joint": "custom", "chord": {"length": length}, "brace": {}, "braces": braces},
        {"hot_spot": {"cramped": "linearised"}},
        _defaults(draft),
        {"chord": chord, "brace": common},
        draft.own,
    )


def _chord_length(case: Case) -> float:
    """The least at which the chord's ends do not stiffen the joint."""
    joint = case.joint
    width = joint.chord.section.width
    clear = 2 * max(abs(brace.position) + half_footprint(brace) + width for brace in joint.braces)
    least = math.ceil(max(clear, joint.chord.fill_length or 0) / _LENGTH_STEP) * _LENGTH_STEP
    lengths = range(least, max(least + 1, int(_LONGEST * width)), _LENGTH_STEP)

    def is_enough(length: int) -> bool:
        chord = replace(joint.chord, length=length)
        return not short_chord_cautions(replace(case, joint=replace(joint, chord=chord)))

    return float(lengths[min(bisect_left(lengths, True, key=is_enough), len(lengths) - 1)])


def _plain_numbers(value: Any) -> Any:
    """As a person would type them: 800, not 800.0."""
    if isinstance(value, dict):
        return {key: _plain_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain_numbers(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _kind(draft: Draft) -> JointKind:
    longest = _LONGEST * width_of(draft.chord)
    trial = {key: value for key, value in _document(draft, longest).items() if key not in _STIFFENERS}
    case = resolve(trial | {"through": draft.through}, with_notes=False)
    length = case.joint.chord.length
    document = _document(draft, _chord_length(case) if length == longest else length)
    pairs = overlaps(case.joint)
    if pairs:
        document["through"] = draft.through
    elif "hidden_weld" not in draft.own:
        document.pop("hidden_weld", None)
    case = resolve(document)
    try:
        check_joint(case.joint, case.mesh.kind)
    except InputError:
        if "length" in document["brace"]:
            raise
        document["brace"]["length"] = _LONG_BRACE
        case = resolve(document)
        check_joint(case.joint, case.mesh.kind)
    document = _plain_numbers(document)
    digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
    name = f"{_letters(draft.places)}-{digest[:10]}"
    document = {"name": name} | document
    return JointKind(name, document, tomli_w.dumps(document), replace(case, name=name), overlaps=pairs)


def kind_of(draft: Draft) -> JointKind:
    """Where the frame's own step in the wall cannot be built, the chord takes the thinner wall."""
    try:
        return _kind(draft)
    except InputError as error:
        if not draft.walls.can:
            return JointKind(refusal=str(error))
    walls = draft.walls.thinnest()
    clause = (
        f"the chord's wall steps between {draft.walls.plain:g} and {draft.walls.can:g} mm too near a weld, or too "
        f"steeply, and is modelled as {walls.plain:g} mm throughout: give chord.can as built"
    )
    return replace(kind_of(replace(draft, walls=walls)), assumed=(clause,))
