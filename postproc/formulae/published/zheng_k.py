"""Circular K-joints with a filled chord. zheng_k.csv is the paper's Table 10."""

import csv
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from ...flags import Flag
from ..definition import FILLED_CHORD_RIG, FREE_BRACES, Doubt, Equation, Formula, Limit, fill_limit, limits
from ..power_laws import PowerProduct, power_law

_PLACES = {"C": "crown_toe", "S": "saddle", "H": "crown_heel"}
_BRACES = {"tension": 1, "compression": 2, "": None}
# From docs/validation.md. The crown toes face the gap, of which the formula takes no account.
_NARROW_GAP = Doubt(
    Flag.UNSAFE_FORMULA,
    "unsafe in a gap of under 0.2 D: it gives as little as 0.46 of our FE values, so use zheng-k-refit",
    Limit("zeta", 0, 0.2, high_included=False),
)
_PULLED_TOE = Doubt(
    Flag.MAY_BE_LOW, "at the pulled brace's crown toe it averages 0.87 to 0.90 of our FE values"
)
_DOUBTS = {("tension", "C"): (_NARROW_GAP, _PULLED_TOE), ("compression", "C"): (_NARROW_GAP,)}


def _product(row: dict[str, str]) -> PowerProduct:
    """Eq (1), with mu taken into the polynomial."""
    terms = {"1": "c0", "beta": "c1", "beta^2": "c2"}
    return PowerProduct(
        theta=float(row["theta"]),
        polynomial={term: float(row["mu"]) * float(row[name]) for term, name in terms.items()},
        powers={"gamma/20": {"1": float(row["a"])}, "tau/0.4": {"1": float(row["b"])}},
    )


def _equations() -> Iterator[Equation]:
    rows = csv.DictReader(Path(__file__).with_suffix(".csv").read_text(encoding="utf-8").splitlines())
    for (load, brace, place), group in groupby(
        rows, lambda row: (row["load"], row["brace"], row["location"])
    ):
        yield Equation(
            f"(1)-(3), {place}" if brace else "(1)-(3)",
            (load,),
            "brace" if place.startswith("B") else "chord",
            (_PLACES[place[1]] if brace else "max",),
            power_law([_product(row) for row in group]),
            brace=_BRACES[brace],
            doubts=_DOUBTS.get((brace, place[1:]), ()),
        )


FORMULAE = (
    Formula(
        name="zheng-k",
        title="Circular K-joints with a filled chord",
        source="Zheng, Nakamura, Okumatsu and Nishikawa, Formulation of stress concentration factors for "
        "concrete-filled steel tubular (CFST) K-joints under three loading conditions without shear forces, "
        "Eqs (1)-(3) and Table 10",
        covers={"joint": ("K",), "chord_shape": ("chs",), "brace_shape": ("chs",), "filling": ("chord",)},
        assumes={"chord_ends": ("pinned",), **FREE_BRACES, **FILLED_CHORD_RIG},
        limits=(
            *limits(beta=(0.3, 0.6), two_gamma=(40, 80), tau=(0.4, 1), theta=(30, 60)),
            *limits(brace_mismatch=(0, 0), eccentricity_ratio=(-0.001, 0.001)),
            Limit("gap_over_brace_wall", 2),
            fill_limit(34500),
        ),
        rule="linear",
        stress="normal",
        weld_leg=0.5,
        equations=tuple(_equations()),
        remarks=(
            "It is low at the crown toes, and **unsafe** there in a gap of under 0.2 D: see "
            "[validation](validation.md#zheng-k).",
            "Between 30, 45 and 60 degrees the value lies on the parabola through those three, Eqs (2) and "
            "(3). The factor mu of Table 10 is multiplied into each polynomial below.",
            "Brace 1 is in tension. The paper's CC and BC are the crown toe, CH and BH the heel. It gives no "
            "value for the chord at the compressed brace's heel, and one value, the largest, for a chord "
            "load.",
            "It states both zero eccentricity (here, within the rounding of a gap) and a gap of at least "
            "2t. 42 of its 272 models cannot have both.",
            "It does not say which chord end takes the braces' resultant, on which the crown values depend, "
            "nor name its stress measure. All its models had alpha = 12.",
        ),
    ),
)
