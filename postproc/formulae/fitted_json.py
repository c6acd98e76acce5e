"""A fitted formula as data, and its JSON file."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from ..flags import Flag
from ..readout.hot_spots import STRESSES
from ..readout.rules import RULES
from .definition import Doubt, Equation, Formula, Limit, fill_limit
from .expressions import ADDED, TERMS, Expression, Product, chord_bending
from .parameters import KIND, LAYOUT, LOADS, LOCATIONS, RATIOS, RIG, WORDS, modulus_of_grade
from .published import published_formulae

FORMAT = 1
RANGED = (*RATIOS, "through", "brace_mismatch", "fill_modulus")
UNKNOWN_FILL = Doubt(
    Flag.UNCHECKED, "its file does not say which fill it was fitted to, so any is let through"
)
UNKNOWN_SHARES = Doubt(Flag.UNCHECKED, "its file does not say how the braces shared the load")


def layout_doubts(assumes: Mapping[str, tuple[str, ...]]) -> tuple[Doubt, ...]:
    if LAYOUT in assumes or set(assumes.get("stiffening", ())) <= {"none"}:
        return ()
    return (Doubt(Flag.UNCHECKED, f"its file gives no {LAYOUT}, so any is let through"),)


def safety_remark(safe_share: float) -> str:
    return f"Times its factor, each equation is safe for {100 * safe_share:g} % of the fitted cases."


def check_spelling(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,59}", name):
        raise ValueError(f'name "{name}" cannot name a file: use up to 60 letters, digits, dots and hyphens')
    return name


def check_name(name: str) -> str:
    if check_spelling(name).lower() in [formula.name for formula in published_formulae()]:
        raise ValueError(f'name "{name}" is that of a published formula: use another, such as "my-{name}"')
    return name


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"it is not JSON ({error}): give a file that `fegen fit` wrote") from None


def _among(value: object, allowed: tuple[object, ...]) -> None:
    if value not in allowed:
        raise ValueError(f'"{value}" is not one of {", ".join(map(str, allowed))}')


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Piece(_Record):
    """polynomial * the product of base^exponent, at the angle `theta` where the form interpolates."""

    theta: float | None = None
    polynomial: Annotated[dict[str, float], Field(min_length=1)]
    powers: dict[str, dict[str, float]]

    @model_validator(mode="after")
    def _known_terms(self) -> Self:
        for name in (*self.polynomial, *self.powers, *(t for terms in self.powers.values() for t in terms)):
            _among(name, ("1", *TERMS))
        return self


class FittedEquation(_Record):
    """Errors are root mean squares of formula/data - 1."""

    load: str
    brace: Annotated[int, Field(ge=1)]
    side: Literal["chord", "brace", "through"]
    location: str
    sharing: str
    pieces: Annotated[tuple[Piece, ...], Field(min_length=1, max_length=3)]
    added: str | None = None
    ranges: dict[str, tuple[float, float]]
    count: int
    error: float
    cross_validated_error: float
    design_factor: Annotated[float, Field(gt=0)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _among(self.load, LOADS)
        _among(self.location, LOCATIONS)
        _among(self.sharing, WORDS["sharing"])
        _among(self.added, (None, *ADDED))
        for name, (low, high) in self.ranges.items():
            _among(name, RANGED)
            if low > high:
                raise ValueError(f"the range of {name} runs from {low:g} down to {high:g}: swap the two")
        angles = {piece.theta for piece in self.pieces} - {None}
        if len(self.pieces) > 1 and len(angles) < len(self.pieces):
            raise ValueError("each piece needs a theta of its own")
        return self

    @property
    def moduli(self) -> tuple[float, ...]:
        """Of the softest and stiffest fill in the data. An early file has at most a range of grades."""
        grades = [grade for grade in self.ranges.get("grade", ()) if grade > 0]
        return self.ranges.get("fill_modulus") or tuple(modulus_of_grade(grades).tolist())

    def equation(self, form: str, filled: bool = False) -> Equation:
        ranges = [Limit(name, *ends) for name, ends in self.ranges.items() if name != "fill_modulus"]
        expression = Expression(
            tuple(Product(piece.polynomial, piece.powers) for piece in self.pieces),
            tuple(piece.theta for piece in self.pieces if piece.theta is not None),
            self.added,
        )
        bends = self.added == "chord_bending"
        return Equation(
            f"{form} form",
            (self.load,),
            self.side,
            (self.location,),
            replace(expression, added=None) if bends else expression,
            sharing=(self.sharing,),
            brace=self.brace,
            limits=(*ranges, *([fill_limit(*self.moduli)] if self.moduli else [])),
            doubts=(
                *([UNKNOWN_FILL] if filled and not self.moduli else []),
                *([UNKNOWN_SHARES] if self.sharing == "other" else []),
            ),
            chord_bending=chord_bending if bends else None,
            factor=self.design_factor,
            error=self.cross_validated_error,
        )


class FittedFormula(_Record):
    """Times its design factor, each equation is at least the data in `safe_share` of the cases."""

    format: int = FORMAT
    name: str
    form: str
    source: str
    covers: dict[str, str]
    assumes: dict[str, tuple[str, ...]] = {}
    rule: str
    stress: str
    safe_share: Annotated[float, Field(gt=0, le=1)]
    weld_leg: Annotated[float, Field(gt=0)] | None = None
    notes: tuple[str, ...] = ()
    equations: Annotated[tuple[FittedEquation, ...], Field(min_length=1)]

    _name = field_validator("name")(check_name)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if set(self.covers) != set(KIND):
            raise ValueError(f"covers needs exactly {', '.join(KIND)}")
        for name, value in self.covers.items():
            _among(value, tuple(word for word in WORDS[name] if word not in ("Y", "N")))
        for name, values in self.assumes.items():
            _among(name, (*RIG, LAYOUT))
            for value in values if name in RIG else ():
                _among(value, WORDS[name])
        _among(self.rule, tuple(RULES))
        _among(self.stress, tuple(STRESSES))
        places = [(e.load, e.sharing, e.brace, e.side, e.location) for e in self.equations]
        if len(set(places)) < len(places):
            raise ValueError("two equations have the same load, brace, side and location: keep one")
        return self

    @classmethod
    def from_json(cls, text: str) -> Self:
        document = parse_json(text)
        number = document.get("format") if isinstance(document, dict) and "equations" in document else None
        if type(number) is not int or number < 1:
            raise ValueError('it has no "format" number with "equations": give a file that `fegen fit` wrote')
        if number > FORMAT:
            raise ValueError(f"it has format {number}, and this version reads format {FORMAT}: upgrade fegen")
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"]))
            raise ValueError(f"{place}: {fault['msg'].removeprefix('Value error, ')}".lstrip(": ")) from None

    def to_json(self) -> str:
        return self.model_dump_json(indent=2, exclude_none=True) + "\n"

    def _by_load_kind(self) -> list[FittedEquation]:
        """An early file has the names of its loads. One kind could have two names, and the first then stands."""
        found: dict[tuple[object, ...], FittedEquation] = {}
        for given in self.equations:
            joint, equal = self.covers["joint"], given.ranges.get("brace_mismatch") == (0, 0)
            kind = {}
            if (joint, given.load) == ("X", "balanced_axial"):
                kind = {"load": "brace_tension"}
            elif equal and (joint, given.load, given.sharing) == ("K", "brace_tension", "opposed"):
                kind = {"load": "balanced_axial", "sharing": "balanced"}
            e = given.model_copy(update=kind)
            found.setdefault((e.load, e.sharing, e.brace, e.side, e.location), e)
        return list(found.values())

    def formula(self) -> Formula:
        """As an entry of the table of formulae."""
        filled = self.covers["filling"] != "hollow"
        equations = tuple(equation.equation(self.form, filled) for equation in self._by_load_kind())
        equations = tuple(replace(e, doubts=e.doubts + layout_doubts(self.assumes)) for e in equations)
        return Formula(
            name=self.name,
            title=f"Fitted in the {self.form} form",
            source=self.source,
            covers={name: (value,) for name, value in self.covers.items()},
            assumes=self.assumes,
            limits=equations[0].limits or (),
            rule=self.rule,
            stress=self.stress,
            equations=equations,
            remarks=(safety_remark(self.safe_share), *self.notes),
            weld_leg=self.weld_leg,
        )
