"""Whether penalty contact let the steel sink far enough into the concrete to move the SCFs."""

from collections.abc import Mapping
from typing import Any

from postproc.flags import Caution, Flag
from solver_decks.model import PENETRATION

from ..case import Case

# Of the chord's wall times the nominal strain. The SCFs are then about 3 % off; docs/decks.md has the figures.
_LIMIT = 0.35


def penetration_cautions(case: Case, summary: Mapping[str, Any]) -> tuple[Caution, ...]:
    """`summary` is a run's, as in result.json."""
    chord = case.joint.chord
    depths = {}
    for load, checks in summary.get("checks", {}).items():
        if PENETRATION in checks:
            strain = max(map(abs, summary["nominal_stress"][load])) / chord.steel.young
            if checks[PENETRATION] > _LIMIT * strain * chord.section.thickness:
                depths[load] = checks[PENETRATION]
    if not depths:
        return ()
    text = (
        f"the steel sinks up to {max(depths.values()):.2g} mm into the concrete under {' and '.join(depths)}, "
        "which can move those SCFs by 3 % or more: use the built-in solver, or stiffen the deck's contact"
    )
    return (Caution(Flag.SOFT_CONTACT, text),)
