"""The JSON file of a fit in a bundled form, format 1. It is used by way of the formula file that it equals."""

import json
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from ..readout.hot_spots import STRESSES
from ..readout.rules import RULES
from .definition import Formula, fill_limit
from .parameters import KIND, LAYOUT, LOADS, LOCATIONS, RATIOS, RIG, WORDS, modulus_of_grade
from .power_laws import ADDED, PowerProduct, Record, check_among, outline_of, power_law
from .published import published_formulae
from .typed.formula_file import FormulaFile, TypedEquation, check_spelling
from .typed.notations import as_text

FORMAT = 1
RANGED = (*RATIOS, "through", "brace_mismatch", "fill_modulus")


def check_name(name: str) -> str:
    if check_spelling(name).lower() in [formula.name for formula in published_formulae()]:
        raise ValueError(f'name "{name}" is that of a published formula: use another, such as "my-{name}"')
    return name


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"it is not JSON ({error}): give a file that `fegen fit` wrote") from None


class FittedEquation(Record):
    """Errors are root mean squares of formula/data - 1."""

    load: str
    brace: Annotated[int, Field(ge=1)]
    side: Literal["chord", "brace", "through"]
    location: str
    sharing: str
    pieces: Annotated[tuple[PowerProduct, ...], Field(min_length=1, max_length=3)]
    added: str | None = None
    ranges: dict[str, tuple[float, float]]
    count: int
    error: float
    cross_validated_error: float
    design_factor: Annotated[float, Field(gt=0)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_among(self.load, LOADS)
        check_among(self.location, LOCATIONS)
        check_among(self.sharing, WORDS["sharing"])
        check_among(self.added, (None, *ADDED))
        for name, (low, high) in self.ranges.items():
            check_among(name, RANGED)
            if low > high:
                raise ValueError(f"the range of {name} runs from {low:g} down to {high:g}: swap the two")
        angles = {piece.theta for piece in self.pieces} - {None}
        if len(self.pieces) > 1 and len(angles) < len(self.pieces):
            raise ValueError("each piece needs a theta of its own")
        return self

    def _ranges(self) -> dict[str, tuple[float, float]]:
        """With the fill's latitude. An early file has at most a range of grades."""
        grades = [grade for grade in self.ranges.get("grade", ()) if grade > 0]
        moduli = self.ranges.get("fill_modulus") or modulus_of_grade(grades).tolist()
        if not moduli:
            return self.ranges
        fill = fill_limit(*moduli)
        return self.ranges | {"fill_modulus": (fill.low, fill.high)}

    def typed(self, label: str, joint: str) -> TypedEquation:
        load, sharing = self.load, self.sharing
        # An early file has the names of its loads, and not their kinds.
        if (joint, load) == ("X", "balanced_axial"):
            load = "brace_tension"
        equal_braces = self.ranges.get("brace_mismatch") == (0, 0)
        if equal_braces and (joint, load, sharing) == ("K", "brace_tension", "opposed"):
            load, sharing = "balanced_axial", "balanced"
        value = power_law(self.pieces, self.added)
        return TypedEquation(
            loads=(load,),
            side=self.side,
            locations=(self.location,),
            scf=as_text(outline_of(self.pieces, self.added)),
            tree=value.tree,
            printed=value.printed,
            ranges=self._ranges(),
            label=label,
            sharing=(sharing,),
            brace=self.brace,
            **self.model_dump(include={"count", "error", "cross_validated_error", "design_factor"}),
        )


class FittedFormula(Record):
    """Times its design factor, each equation is at least the data in `safe_share` of the cases."""

    format: int = FORMAT
    name: str
    form: str
    source: str
    covers: dict[str, str]
    assumes: dict[str, tuple[str, ...]] = Field(default_factory=dict)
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
            check_among(value, tuple(word for word in WORDS[name] if word not in ("Y", "N")))
        for name, values in self.assumes.items():
            check_among(name, (*RIG, LAYOUT))
            for value in values if name in RIG else ():
                check_among(value, WORDS[name])
        check_among(self.rule, tuple(RULES))
        check_among(self.stress, tuple(STRESSES))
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

    def file(self) -> FormulaFile:
        """In an early file, one kind of load could have two names. The first then stands."""
        joint = self.covers["joint"]
        by_place: dict[object, TypedEquation] = {}
        for given in self.equations:
            equation = given.typed(f"{self.form} form", joint)
            by_place.setdefault(tuple(equation.places([joint])), equation)
        interpolates = any(len(each.pieces) > 1 for each in self.equations)
        return FormulaFile(
            **self.model_dump(exclude={"format", "form", "covers", "equations"}),
            title=f"Fitted in the {self.form} form",
            covers={name: (value,) for name, value in self.covers.items()},
            angles="degrees" if interpolates else None,
            equations=tuple(by_place.values()),
        ).with_shared_ranges()

    def formula(self) -> Formula:
        """As an entry of the table of formulae, whose own range is that of its first equation."""
        file = self.file()
        return replace(file, ranges=file.equations[0].ranges, angles="degrees").formula(by_user=False)
