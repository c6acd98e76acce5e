"""The keys of overlapping braces, and notes where an overlap may not be meant."""

from collections.abc import Iterator
from dataclasses import replace

from ..errors import InputError
from ..geometry.gaps import figures
from ..geometry.joint import Joint
from ..geometry.precedence import overlap_share, overlaps
from ..geometry.tube import gap_along_chord
from . import schema

_KEYS = ("through", "hidden_weld")


def with_through(joint: Joint, file: schema.CaseFile) -> Joint:
    if file.through > len(joint.braces):
        raise InputError(f"through = {file.through} names no brace: the joint has {len(joint.braces)}")
    return replace(joint, through=file.through, hidden_weld=file.hidden_weld)


def without_idle_keys(joint: Joint) -> Joint:
    """So that a joint with no overlap is one case, whatever they say."""
    return joint if overlaps(joint) else replace(joint, through=1, hidden_weld=True)


def overlap_notes(file: schema.CaseFile, joint: Joint) -> Iterator[str]:
    given = [key for key in _KEYS if key in file.model_fields_set]
    if not overlaps(joint):
        yield from (f"{key} has no effect, as no braces overlap." for key in given)
        return
    if given or file.gap is not None or file.overlap is not None:
        return
    if joint.family == "custom":
        pairs = ", and ".join(f"brace {landing} lands on brace {on}" for on, landing in overlaps(joint))
        yield f"The braces overlap: {pairs}. If that is meant, say which runs through, as with through = 1."
        return
    yield (
        f"The braces overlap by {100 * overlap_share(*joint.braces):.3g} % at "
        f"{figures(joint, gap_along_chord(*joint.braces))}. If that is meant, say which runs through, as with "
        "through = 1; if not, give a gap or make_room = true."
    )
