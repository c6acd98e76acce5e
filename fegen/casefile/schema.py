"""The keys of a case file and the values that each takes."""

import re
import unicodedata
from typing import Annotated, Any, Literal, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    WithJsonSchema,
)

from ..case import NOMINAL_STRESS, ChordSupport, Level, MeshKind
from ..errors import InputError
from ..geometry.joint import MOST_BRACES, MOST_PLATES, BraceEnd, Profile
from ..geometry.section import Shape
from ..inputs import shown, suggestion
from ..loads.presets import ALL, PRESETS

SHAPE_KEYS = {
    "chs": ("diameter",),
    "shs": ("width", "corner_radius"),
    "rhs": ("width", "height", "corner_radius"),
}
# What engineers call our keys, where spelling alone would not lead to them.
_OTHER_NAMES = {
    "e": "young",
    "gamma": "two_gamma",
    "modulus": "young",
    "mu": "friction",
    "nu": "poisson",
    "t": "thickness",
    "theta": "angle",
    "wall": "thickness",
}
MULTIPLE = re.compile(r"\s*(-?(?:\d+\.?\d*|\.\d+))?\s*\*?\s*([tdTD])\s*")


def _numeric(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    if isinstance(value, str) and re.search(r"\d,\d", value):
        raise ValueError("should have a decimal point, not a comma")
    return value


def plain_length(value: Any) -> float | str:
    _numeric(value)
    if isinstance(value, str) and MULTIPLE.fullmatch(value):
        return value
    try:
        number = float(value)
        if abs(number) < 1e7:
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError('should be a finite number of mm, or a multiple of t, d, T or D such as "0.5t"')


def _number(least: float, most: float) -> Any:
    return Annotated[float, Field(ge=least, le=most, allow_inf_nan=False), BeforeValidator(_numeric)]


def plain_word(value: Any) -> Any:
    """A key or a word in the one spelling that is compared."""
    return unicodedata.normalize("NFKC", value).strip().lower() if isinstance(value, str) else value


Word = BeforeValidator(plain_word)
LoadName: Any = Literal[tuple(PRESETS)]
LoadOrAll: Any = Literal[(*PRESETS, ALL)]
_LENGTH_SCHEMA = {"anyOf": [{"type": "number"}, {"type": "string", "pattern": f"^{MULTIPLE.pattern}$"}]}
Length = Annotated[float | str, BeforeValidator(plain_length), WithJsonSchema(_LENGTH_SCHEMA)]
# The lower limits catch a modulus given in GPa.
SteelModulus: Any = _number(10000, 1e6)
CoreModulus: Any = _number(250, 1e6)
SkinModulus: Any = _number(50, 1e6)
Poisson: Any = _number(0, 0.45)
Ratio: Any = _number(0.01, 1000)
Angle: Any = _number(15, 90)
Signed: Any = _number(-10000, 10000)
Grade: Any = _number(5, 200)
Stress: Any = _number(0.01, 2000)
Friction: Any = _number(0, 1)
Share: Any = _number(0, 1)
Stiffness: Any = _number(0, 1e12)
Count: Any = Annotated[int, Field(ge=1, le=200), BeforeValidator(_numeric)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Steel(_Table):
    young: SteelModulus | None = Field(default=None, description="MPa")
    poisson: Poisson | None = None


class _MemberTable(_Table):
    shape: Annotated[Shape, Word] = "chs"
    diameter: Length | None = None
    width: Length | None = Field(default=None, description="Across the joint's plane")
    height: Length | None = Field(default=None, description="In the joint's plane; rhs only")
    corner_radius: Length | None = Field(default=None, description='Outer; default "2t"')
    thickness: Length | None = None
    length: Length | None = None
    filled: bool = False
    steel: Steel = Field(default_factory=Steel)


class Can(_Table):
    thickness: Length | None = None
    length: Length | None = Field(default=None, description="At its full thickness")
    position: Length = Field(default=0.0, description="Of its middle, from the chord's")
    taper: Length | None = Field(default=None, description="Its length; default 4 times the wall's step")


class Chord(_MemberTable):
    can: Can | None = None
    fill_length: Length | None = Field(default=None, description="Of the concrete, about the middle")
    two_gamma: Ratio | None = Field(default=None, description="D/T, instead of thickness")
    alpha: Ratio | None = Field(default=None, description="2L/D, instead of length")


class Measured(_Table):
    heel: Length | None = None
    saddle: Length | None = None
    toe: Length | None = None


def _kind_of_leg(value: Any) -> str:
    return _BY_PLACE if isinstance(value, dict | Measured) else _ALL_ROUND


_ALL_ROUND = "[all round]"
_BY_PLACE = "[by place]"
Leg = Annotated[
    Annotated[Length, Tag(_ALL_ROUND)] | Annotated[Measured, Tag(_BY_PLACE)], Discriminator(_kind_of_leg)
]
LEG_PLACES = tuple(Measured.model_fields)


class Weld(_Table):
    profile: Annotated[Profile, Word] = "legs"
    brace_leg: Leg = "1t"
    chord_leg: Leg = "0.5t"
    throat: Length | None = Field(default=None, description='Of a fillet; default "1t"')
    groove: Length | None = Field(
        default=None, description="Its width where the brace is cut back; default 1.75t"
    )


class Brace(_MemberTable):
    weld: Weld | None = Field(default=None, description="Overrides [weld]")
    beta: Ratio | None = Field(default=None, description="d/D, instead of diameter or width")
    tau: Ratio | None = Field(default=None, description="t/T, instead of thickness")
    angle: Angle | None = Field(default=None, description="Degrees to the chord")
    end: Annotated[BraceEnd, Word] = "free"
    share: Signed | None = Field(default=None, description="Factor on the nominal stress of brace loads")


class ListedBrace(Brace):
    position: Length = Field(
        default=0.0, description="Where its axis crosses the chord's face, from mid-length"
    )
    plane: Signed = Field(default=0.0, description="Degrees round the chord")
    lean: Annotated[Literal["left", "right"], Word] = "left"


class Concrete(_Table):
    young: CoreModulus | None = Field(default=None, description="MPa")
    grade: Grade | None = Field(default=None, description="Cube strength in MPa, instead of young")
    poisson: Poisson = 0.2
    skin_depth: Length | None = None
    skin_young: SkinModulus | None = Field(default=None, description="MPa")


class Contact(_Table):
    type: Annotated[Literal["sliding", "tied"], Word] = "sliding"
    friction: Friction = 0.3
    gap: Length = Field(default=0.0, description="All round the chord's core")
    void_depth: Length = Field(default=0.0, description="Of a cap-shaped void along the chord's core")
    void_plane: Signed = Field(default=0.0, description="Degrees round the chord to the void's middle")


class InnerTube(_Table):
    diameter: Length | None = Field(default=None, description="Outer")
    thickness: Length | None = None


class Ring(_Table):
    position: Length = Field(default=0.0, description="Of its middle, from the chord's")
    thickness: Length | None = None
    depth: Length | None = Field(default=None, description="From the chord's inner face")


class Rib(Ring):
    plane: Signed = Field(default=0.0, description="Degrees round the chord")
    length: Length | None = Field(default=None, description="Default the chord's")
    hole_diameter: Length | None = None
    hole_pitch: Length | None = None
    stiffness: Stiffness | None = Field(default=None, description="Of each hole's dowel, N/mm")


class Studs(_Table):
    diameter: Length | None = None
    height: Length | None = None
    pitch: Length | None = Field(default=None, description="Of the rows, along the chord")
    around: Count | None = Field(default=None, description="Studs in each row")
    stiffness: Stiffness | None = Field(default=None, description="Of each stud, N/mm")


class Supports(_Table):
    chord_ends: Annotated[ChordSupport, Word] | None = None
    reacting_end: Annotated[Literal["left", "right", "both"], Word] = "right"


class Mesh(_Table):
    level: Annotated[Level, Word] = "normal"
    symmetry: bool = True
    kind: Annotated[MeshKind, Word] = "auto"


class HotSpot(_Table):
    rule: Annotated[Literal["linear", "quadratic", "cidect", "dnv", "linearised"], Word] = "linear"
    min_distance: Length = 4.0
    stress: Annotated[Literal["normal", "principal", "iiw"], Word] | None = Field(
        default=None, description='Default "normal", or "iiw" where braces overlap'
    )
    cramped: Annotated[Literal["empty", "linearised"], Word] = "empty"


def _family(value: Any) -> Any:
    word = plain_word(value)
    return word.upper() if isinstance(word, str) and word != "custom" else word


def _listed(value: Any) -> Any:
    return value.replace(",", " ").split() if isinstance(value, str) else value


class CaseFile(_Table):
    """A fegen case file. Units are mm, N, MPa and degrees."""

    name: Annotated[str, Field(max_length=500, coerce_numbers_to_str=True)] = "Joint"
    joint: Annotated[Literal["T", "Y", "X", "K", "N", "KT", "custom"], BeforeValidator(_family)] | None = None
    loads: Annotated[list[Annotated[LoadOrAll, Word]], BeforeValidator(_listed)] | None = None
    gap: Length | None = None
    eccentricity: Length | None = None
    overlap: Share | None = Field(
        default=None, description="Of the overlapping brace's footprint, from 0 to 1"
    )
    through: Count = Field(default=1, description="The brace that runs through an overlap")
    hidden_weld: bool = Field(default=True, description="Whether the toe that an overlap hides is welded")
    make_room: bool = Field(default=False, description="Raise the eccentricity until the gap can be read")
    nominal_stress: Stress = Field(default=NOMINAL_STRESS, description="Of the basic loads, in MPa")
    chord: Chord
    inner_tube: InnerTube | None = None
    rings: Annotated[list[Ring], Field(max_length=MOST_PLATES)] = Field(default_factory=list)
    ribs: Annotated[list[Rib], Field(max_length=MOST_PLATES)] = Field(default_factory=list)
    studs: Studs | None = None
    brace: Brace = Field(default_factory=Brace)
    brace2: Brace | None = None
    braces: Annotated[list[ListedBrace], Field(min_length=1, max_length=MOST_BRACES)] | None = None
    weld: Weld = Field(default_factory=Weld)
    steel: Steel = Field(default_factory=Steel)
    concrete: Concrete = Field(default_factory=Concrete)
    contact: Contact = Field(default_factory=Contact)
    supports: Supports = Field(default_factory=Supports)
    mesh: Mesh = Field(default_factory=Mesh)
    hot_spot: HotSpot = Field(default_factory=HotSpot)
    combined: dict[str, dict[LoadName, Signed]] = Field(default_factory=dict)
    sweep: Any = None


def _table_in(annotation: Any) -> type[_Table] | None:
    if isinstance(annotation, type) and issubclass(annotation, _Table):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)


def _keys(table: type[_Table], prefix: str = "") -> list[str]:
    keys = []
    for name, field in table.model_fields.items():
        inner = _table_in(field.annotation)
        if inner in (None, Measured):  # a leg takes a length, or a table of them
            keys.append(prefix + name)
        if inner:
            keys += _keys(inner, f"{prefix}{name}.")
    return keys


LISTS = ("braces", "rings", "ribs")
KEYS = [key for key in _keys(CaseFile) if key not in ("sweep", "combined")]


def is_key(key: str) -> bool:
    """Whether a dotted key, such as brace.beta or braces.2.angle, can be given a value."""
    if key.startswith("combined."):
        return key.count(".") == 2 and key.rpartition(".")[2] in PRESETS
    listed = re.fullmatch(rf"({'|'.join(LISTS)})\.[1-9]\d?\.(.+)", key)
    if listed:
        return f"{listed[1]}.{listed[2]}" in KEYS
    # A key of rings or ribs without a number is for them all.
    return key in KEYS and not key.startswith("braces.")


def unknown_key(key: str) -> InputError:
    table, _, word = re.sub(r"\.\d+", "", key).rpartition(".")
    if "stiffen" in key and not key.startswith("combined."):
        return InputError(f"{key} is not a key: describe stiffeners as [[rings]], [[ribs]] or [studs]")
    if key.startswith("combined.") and key.count(".") == 2:
        return InputError(f"{key} is not a load: {suggestion(word, PRESETS)}")
    if table == "combined":
        return InputError(f"{key} is not a key: give a load of it, such as {key}.brace_tension")
    if key.startswith("braces.") and f"braces.{word}" in KEYS:
        return InputError(f"{key} is not a key: count the braces from 1, as in braces.1.{word}")
    prefix = f"{table}." if table else ""
    siblings = dict.fromkeys(k.removeprefix(prefix).split(".")[0] for k in KEYS if k.startswith(prefix))
    homes = [k for k in KEYS if k.rpartition(".")[2] == word and k.count(".") < 2]
    if _OTHER_NAMES.get(word) in siblings:
        return InputError(f'{key} is not a key: did you mean "{_OTHER_NAMES[word]}"?')
    inner = [k for k in KEYS if k.startswith(f"{prefix}{word}.")]
    if inner:
        return InputError(f"{key} is a table: set one of its keys, such as {inner[0]}")
    if homes and siblings:
        where = "before the first [table]" if word in homes else f"as {' or '.join(homes[:2])}"
        others = [home for home in homes if home != word]
        if word in homes and others:
            where += f", or as {others[0]}"
        return InputError(f"{key} is not a key: give {word} {where}")
    return InputError(
        f"{key} is not a key: {suggestion(word, siblings) if siblings else suggestion(key, KEYS)}"
    )


def check_key(key: str) -> str:
    """The dotted key in its plain spelling; InputError with a suggestion if there is no such key."""
    plain = plain_word(key)
    if not is_key(plain):
        raise unknown_key(plain)
    return str(plain)


def validate(document: dict[str, Any]) -> CaseFile:
    try:
        return CaseFile.model_validate(document)
    except ValidationError as errors:
        # A misspelt key also shows as a missing one; the spelling is the cause.
        error = min(errors.errors(), key=lambda error: error["type"] != "extra_forbidden")
    place = [
        p + 1 if isinstance(p, int) else p for p in error["loc"] if p not in ("[key]", _ALL_ROUND, _BY_PLACE)
    ]
    key = ".".join(map(str, place[:1] if place[0] == "loads" else place))
    value = error["input"]
    if error["type"] == "extra_forbidden":
        raise unknown_key(key)
    if error["type"] == "missing":
        raise InputError(f"the case has no [{key}] table: add one (fegen example lists whole cases)")
    mend = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if error["type"] == "literal_error":
        choices = re.findall(r"'([^']+)'", error["ctx"]["expected"])
        mend = "is unknown: " + suggestion(str(value), (c for c in choices if not re.match("brace[3-9]", c)))
    elif error["type"] in ("greater_than_equal", "less_than_equal") and key.endswith("young"):
        mend += " (in MPa, not GPa or Pa)"
    elif key == "overlap":
        mend = "should be a share from 0 to 1, such as 0.5 for 50 %; an overlap in mm is a negative gap"
    elif error["type"] == "list_type" and key in LISTS:
        mend = f"should be a list: head each entry [[{key}]], with double brackets"
    elif error["type"] == "dict_type":
        mend = "should be a table, such as [combined.service] with brace_tension = 40"
    elif error["type"] == "model_type":
        mend = f"should be a table, written [{key}]"
    elif error["type"] == "too_long":
        raise InputError(
            f"{key} has {len(value)} entries, past the limit of {error['ctx']['max_length']}: remove some"
        )
    raise InputError(f"{key} = {shown(value)} {mend}")
