"""The functional forms that can be fitted: each paper's, and a general power law."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ..formulae.parameters import AXIAL, CROWNS, STIFFENER_RATIOS
from ..formulae.power_laws import CROWN_RELIEF

QUADRATIC = ("1", "beta", "beta^2")


@dataclass(frozen=True)
class Form:
    """The terms of a `PowerProduct` whose coefficients are to be found."""

    polynomial: tuple[str, ...]
    powers: Mapping[str, tuple[str, ...]]
    added: str | None = None
    by_angle: bool = False  # one product for each of three angles, with a parabola through them


def _powers(*bases: str) -> dict[str, tuple[str, ...]]:
    return dict.fromkeys(bases, ("1",))


def _zheng_t(joint: str, load: str, side: str, location: str) -> Form | None:
    """Eqs (1)-(4). A*(D + E*(x + F)^2) is a quadratic in x with one constant to spare."""
    if load not in AXIAL:
        return None
    tension = load == "brace_tension"
    # The largest value takes the form of the place where the paper found it.
    crown = location in CROWNS or (location == "max" and side == "chord" and not tension)
    if side == "chord" or (tension and not crown):
        bends = side == "chord" and crown and joint == "T"
        return Form(QUADRATIC, _powers("gamma", "tau"), "chord_bending" if bends else None)
    if crown and not tension:
        return Form(("1",), _powers("gamma", "tau", "beta"))
    return Form(("1", "tau", "tau^2"), _powers("gamma", "beta"))


def _always(form: Form) -> Callable[[str, str, str, str], Form]:
    return lambda *place: form


# The rings' position may be zero or negative, so it has no power.
_POWER = Form(
    ("1", "ring_position_ratio", "ring_position_ratio^2"),
    _powers("beta", "gamma", "tau", "sin_theta", "alpha", "grade/30", "zeta", "overlap")
    | _powers(*(name for name in STIFFENER_RATIOS if name != "ring_position_ratio")),
)
FORMS: Mapping[str, Callable[[str, str, str, str], Form | None]] = {
    "power": _always(_POWER),
    "zheng-t": _zheng_t,
    "zheng-k": _always(Form(QUADRATIC, _powers("gamma/20", "tau/0.4"), by_angle=True)),
    "chen-k": _always(Form(QUADRATIC, _powers("two_gamma", "tau", "grade/60", "sin_theta"))),
    "kang-x": _always(Form(QUADRATIC, _powers("gamma", "tau", "grade/30"), CROWN_RELIEF)),
    "diao-x": _always(Form((*QUADRATIC, "two_gamma"), {"two_gamma": QUADRATIC, "tau": ("1", "beta")})),
}
