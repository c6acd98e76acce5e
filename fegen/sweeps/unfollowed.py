"""The keys that a sweep varies, and that a fitted formula's parameters do not follow."""

import re
from collections.abc import Collection, Sequence

from ..storage.sweep_folder import Plan

# These change a parameter, or change no SCF, or make joints of another kind, which are not fitted together.
_FOLLOWED = re.compile(
    r"""name|loads|joint|gap|eccentricity|overlap|hot_spot\.(rule|stress)|mesh\.symmetry|concrete\.(grade|young)
    |chord\.(length|alpha|two_gamma|fill_length)
    |(chord|brace\d?|braces\.\d)\.(shape|filled|diameter|width|thickness|beta|tau|angle)
    |(rings|ribs)(\.\d+)?\.(depth|thickness)|rings(\.\d+)?\.position|studs\.(diameter|pitch)""",
    re.VERBOSE,
)
_IN_OWN_FORMS = {"weld.chord_leg": {"weld_leg"}, "supports.chord_ends": {"fixity", "chord_stress"}}


def unfollowed_keys(plans: Sequence[Plan], cases: Collection[str], parameters: Collection[str]) -> list[str]:
    """Those that differ among the `cases` of these sweeps. `parameters` are the form's."""
    entries = [entry for plan in plans for entry in plan.solvable if entry.id in cases]
    return [
        key
        for key in dict.fromkeys(key for plan in plans for key in plan.keys)
        if len({repr(entry.values.get(key)) for entry in entries}) > 1
        and not _FOLLOWED.fullmatch(key)
        and _IN_OWN_FORMS.get(key, set()).isdisjoint(parameters)
    ]
