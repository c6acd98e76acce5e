"""API's rule for the chord's own forces, which Efthymiou's equations leave out."""

from ..definition import Equation, Formula
from ..expressions import Expression
from ..parameters import CHORD_LOADS, CROWNS, ON_CHORD

_ANY = ("gap", "overlap")

FORMULAE = (
    Formula(
        name="api-chord",
        title="The chord's own forces in hollow circular joints",
        source="API RP 2A-WSD, 22nd edition, B.8.3",
        covers={"joint": ("T", "X", "K", "KT"), "chord_shape": ("chs",), "brace_shape": ("chs",)},
        assumes={"filling": ("hollow",)},
        limits=(),
        rule="dnv",
        stress="principal",
        equations=(
            Equation("B.8.3", CHORD_LOADS, "chord", CROWNS, Expression("1.25"), bracing=_ANY),
            Equation("B.8.3", ("chord_opb",), "chord", CROWNS, Expression("0"), bracing=_ANY),
        ),
        zero_elsewhere=ON_CHORD,
        remarks=(
            "It adds 1.25 times the chord's nominal stress at the chord's crowns, and nothing elsewhere. The "
            "crowns lie on the neutral axis of `chord_opb`. The clause was read in one copy of the standard.",
            "The zeros are not safe. With beta 0.8, two_gamma 30 and tau 0.6, our coarse mesh gives 0.83 at the "
            "brace's saddle under `chord_tension`, and 0.49 on the chord under `chord_opb`. A life flags such a toe "
            "`force_left_out`.",
        ),
    ),
)
