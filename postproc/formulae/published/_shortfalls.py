"""Where the design codes' equations fall under 0.8 of FE, and with which weld: see docs/design-codes.md.

Each figure is the least design value over FE in cases/checks/, within that limit and with that weld.
"""

from functools import partial

from ...flags import Flag
from ..definition import Doubt, Limit

_WELDS = {"legs": "the default weld", "groove": "a groove weld", "fillet": "a fillet weld"}


def _low(
    where: str,
    within: Limit | None,
    flag: Flag = Flag.MAY_BE_LOW,
    unchecked: tuple[str, ...] = ("fillet",),
    **least: float,
) -> tuple[Doubt, ...]:
    """One for each profile in `least`. Those that are `unchecked` get the default's, and mixed welds get all."""
    return tuple(
        Doubt(
            flag,
            f"{where} it gives as little as {ratio:.2f} of our FE values with {_WELDS[profile]}",
            within,
            (profile, "mixed", *(unchecked if profile == "legs" else ())),
        )
        for profile, ratio in least.items()
    )


def _up_to(parameter: str, high: float) -> Limit:
    return Limit(parameter, 0, high)


_NARROW, _WIDE = _up_to("beta", 0.3), Limit("beta", 0.9)
_SHORT = Limit("alpha", 0, 12, high_included=False)  # as for Efthymiou's short-chord factors

# By the equation's label. Those of T-joints also serve for one loaded brace of another joint.
EFTHYMIOU = {
    "(1), (5)": (
        *_low("at a narrow brace on a stocky chord", _NARROW, legs=0.79, groove=0.68),
        *_low("on a long, stocky chord", Limit("alpha", 30), groove=0.74),
    ),
    "(2), (6)": (
        *_low("on a long, stocky chord", Limit("alpha", 20), legs=0.70, groove=0.62),
        *_low("at an inclined brace's crown toe", _up_to("theta", 75), legs=0.72, groove=0.62),
    ),
    "(3)": (
        *_low("at a wide brace's saddle", Limit("beta", 0.65, 0.95), legs=0.57, groove=0.68),
        *_low("at a shallow brace's saddle", _up_to("theta", 30), legs=0.79),
    ),
    "(4), (7)": (
        *_low("at a shallow brace's crown toe", _up_to("theta", 55), legs=0.51, groove=0.62),
        *_low("at a wide brace on a short, slender chord", _WIDE, legs=0.71, groove=0.66),
    ),
    "(9)": _low("at a thin, shallow brace's heel", _up_to("theta", 35), legs=0.66, groove=0.69),
    "(10)": (
        *_low("at a narrow brace on a slender chord", _NARROW, legs=0.76, groove=0.76),
        *_low("at a wide brace on a very short chord", _WIDE, legs=0.69, groove=0.63),
    ),
    "(11)": (
        *_low("at a wide brace on a very short chord", _WIDE, legs=0.65, groove=0.69),
        *_low("at a fairly wide brace", Limit("beta", 0.8, 0.9, high_included=False), legs=0.78),
    ),
    "(12)": _low("at a narrow brace", _NARROW, legs=0.72, groove=0.68),
    "(13)": (
        *_low("at a narrow brace on a stocky chord", _NARROW, legs=0.75, groove=0.72),
        Doubt(Flag.MAY_BE_LOW, "on a very short chord it can be half of our FE values", _up_to("alpha", 8)),
    ),
    "(14)": _low("at an X-joint's brace saddle", None, legs=0.56, groove=0.59),
    "(15)": _low("at a shallow brace's crown toe", _up_to("theta", 55), legs=0.37, groove=0.44),
    "(16)": (
        *_low("at a narrow brace on a slender chord", _NARROW, legs=0.70, groove=0.70),
        *_low("at a wide brace on a short chord", _SHORT, legs=0.36, groove=0.30),
    ),
    "(17)": _low("at a wide brace on a short chord", _SHORT, legs=0.34, groove=0.40),
}

CIDECT_CHORD_LOADS = {"C": _low("beside a wide, thin brace", _WIDE, fillet=0.71)}  # by the line
# By the joint and the equation's label. A fillet's design values have the guide's factor.
CIDECT = {
    ("T", "AE, axial"): (
        *_low(
            "it leaves out the chord's bending, so on a wide brace",
            Limit("beta", 0.75),
            unchecked=(),
            legs=0.27,
            groove=0.27,
            fillet=0.54,
        ),
        Doubt(
            Flag.MAY_BE_LOW,
            "at a narrow, thin brace on a slender chord it can be a fifth below our FE values",
            _up_to("beta", 0.4),
            ("legs", "groove", "mixed"),
        ),
    ),
    ("T", "AE, bending"): _low(
        "at a brace as wide as the chord", Limit("beta", 0.95), unchecked=(), legs=0.80, groove=0.76
    ),
    ("X", "AE, axial"): _low(
        "on a slender chord", Limit("two_gamma", 18), unchecked=(), legs=0.72, groove=0.72
    ),
    ("X", "B, axial"): _low("beside a wide, thick brace", _WIDE, groove=0.68),
    ("X", "B, bending"): _low("beside a wide, thick brace", _WIDE, groove=0.77),
    ("X", "C, axial"): _low("beside a brace as wide as the chord", Limit("beta", 1), groove=0.80),
}

GROUTED_SADDLE = _low(
    "unsafe at a narrow brace's saddle:",
    Limit("beta", 0, 0.4, high_included=False),
    Flag.UNSAFE_FORMULA,
    legs=0.41,
    groove=0.40,
)
GROUTED_CROWNS = {  # by the label of Efthymiou's equation
    "(2), (6)": _low("at a wide, shallow brace on a long chord", _WIDE, groove=0.74),
    "(4), (7)": _low("at a wide, thin brace on a slender chord", _WIDE, legs=0.78, groove=0.79),
    "(9)": _low("at a shallow brace's heel", _up_to("theta", 35), legs=0.62, groove=0.63),
}

# Overlapped K-joints were checked with the default weld only.
_overlapped = partial(_low, unchecked=("groove", "fillet"))
_FAIRLY_WIDE, _NEARLY_FULL = Limit("beta", 0.55), Limit("overlap", 0.8)
EFTHYMIOU_OVERLAPPED = {
    "(20)": _overlapped("where wide braces overlap deeply", _FAIRLY_WIDE, legs=0.66),
    "(21)": _overlapped("where wide, thin braces overlap deeply", _FAIRLY_WIDE, legs=0.51),
    "(4), (7)": _overlapped("at an overlapping brace's crown toe", None, legs=0.65),
}
FROM_OVERLAPPING_BRACE = {  # the axial influence functions, by the side
    "chord": _overlapped("under an overlapping neighbour's axial force", None, legs=0.44),
    "brace": (
        Doubt(
            Flag.MAY_BE_LOW,
            "under an overlapping neighbour's axial force it can be near zero, or of the wrong sign",
        ),
    ),
}
CIDECT_OVERLAPPED = {
    "chord": _overlapped("on the chord near a full overlap", _NEARLY_FULL, legs=0.79),
    "brace": _overlapped("on a brace near a full overlap", _NEARLY_FULL, legs=0.69),
}
