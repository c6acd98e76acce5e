"""The welds that may be built, if each leg may be longer than drawn."""

from dataclasses import replace

from ..case import Case
from ..casefile.lengths import length
from ..casefile.members import brace_sizes
from ..casefile.schema import plain_length
from ..errors import InputError
from ..geometry.checks import uses_tetrahedra
from ..modelling import check_case

_LONGER = (1, 0), (0, 1), (1, 1)  # which legs, on the brace and on the chord
_LEAST, _MOST = 0.01, 3  # brace walls


def tolerances(case: Case, tolerance: float | str) -> list[float]:
    """In mm, for each brace."""
    key = f"weld_tolerance = {tolerance}"
    try:
        value = plain_length(tolerance)
    except ValueError as error:
        raise InputError(f"{key} {error}") from None
    by_brace = (brace_sizes(case.joint.chord.section, brace.section) for brace in case.joint.braces)
    return [length(key, value, sizes, _LEAST * sizes["t"], _MOST * sizes["t"]) for sizes in by_brace]


def with_longer_welds(case: Case, extra: list[float]) -> list[Case]:
    """The other three corners of the tolerance, in which all welds are longer together."""
    if not uses_tetrahedra(case.joint, case.mesh.kind):  # a span must not mix the two meshers
        case = replace(case, mesh=replace(case.mesh, kind="bricks"))
    cases = []
    for on_brace, on_chord in _LONGER:
        braces = tuple(
            replace(brace, oversize=(on_brace * more, on_chord * more))
            for brace, more in zip(case.joint.braces, extra, strict=True)
        )
        cases.append(replace(case, joint=replace(case.joint, braces=braces)))
        try:
            check_case(cases[-1])
        except InputError as error:
            raise InputError(
                f"weld_tolerance is too large for this joint, as with the longer legs {error}"
            ) from None
    return cases
