"""A chord's rings, ribs, studs and part filling in the terms of the formulae: a word, ratios, and a text for the rest."""

from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np

from ..geometry.joint import Joint, Rib, Ring, Studs
from ..geometry.tube import facing_section


def stiffening(joint: Joint) -> str:
    kinds = {"perfobond" if rib.holes else "ribs" for rib in joint.ribs}
    others = {"rings": joint.rings, "studs": joint.studs, "part-filled": joint.chord.fill_length}
    kinds |= {word for word, present in others.items() if present}
    return "mixed" if len(kinds) > 1 else next(iter(kinds), "none")


def is_stiffened(joint: Joint) -> bool:
    """Also by concrete over a part of the chord."""
    return stiffening(joint) != "none"


def _along(joint: Joint, x: float) -> float:
    """In chord widths from the braces' middle, towards brace 1's crown toe."""
    first = joint.braces[0]
    offset = x - fmean(brace.position for brace in joint.braces)
    return (offset if first.lean == "left" else -offset) / facing_section(joint.chord, first).width


def stiffener_ratios(joint: Joint) -> dict[str, float]:
    """Plates that differ count by their mean."""
    chord = facing_section(joint.chord, joint.braces[0])
    ratios = {}
    for name, plates in (("ring", joint.rings), ("rib", joint.ribs)):
        if plates:
            ratios[f"{name}_depth_ratio"] = fmean(plate.depth for plate in plates) / chord.width
            ratios[f"{name}_thickness_ratio"] = fmean(plate.thickness for plate in plates) / chord.thickness
    if joint.rings:
        places = sorted(_along(joint, ring.position) for ring in joint.rings)
        ratios["ring_spacing_ratio"] = (places[-1] - places[0]) / max(len(places) - 1, 1)
        ratios["ring_position_ratio"] = (places[0] + places[-1]) / 2
    if joint.studs:
        ratios["stud_diameter_ratio"] = joint.studs.diameter / chord.width
        ratios["stud_pitch_ratio"] = joint.studs.pitch / chord.width
    if joint.chord.fill_length:
        ratios["fill_length_ratio"] = joint.chord.fill_length / chord.width
    return ratios


def _proportions(name: str, sizes: Sequence[float]) -> Iterator[str]:
    shares = [f"{size / fmean(sizes):.2g}" for size in sizes]
    if len(set(shares)) > 1:
        yield f"{name} as {':'.join(shares)}"


def _unequal(plates: Sequence[Ring | Rib]) -> Iterator[str]:
    yield from _proportions("depths", [plate.depth for plate in plates])
    yield from _proportions("thicknesses", [plate.thickness for plate in plates])


def _rings(joint: Joint) -> Iterator[str]:
    rings = sorted(joint.rings, key=lambda ring: _along(joint, ring.position))
    yield "1 ring" if len(rings) == 1 else f"{len(rings)} rings"
    yield from _proportions("spaced", np.diff([ring.position for ring in rings]).tolist())
    yield from _unequal(rings)


def _plane(joint: Joint, plane: float) -> float:
    """From brace 1's."""
    return round(plane - joint.braces[0].plane) % 360


def _stiffness(given: float | None) -> str:
    return "" if given is None else f" of {given:.3g} N/mm"


def _ribs(joint: Joint, width: float) -> Iterator[str]:
    ribs = sorted(joint.ribs, key=lambda rib: (_plane(joint, rib.plane), _along(joint, rib.position)))
    for rib in ribs:
        text = f"rib in plane {_plane(joint, rib.plane)}"
        if rib.length < joint.chord.length:
            text += f" over {rib.length / width:.2g}D about {round(_along(joint, rib.position), 2) + 0.0:g}D"
        holes = rib.holes
        if holes:
            text += f" with holes {holes.diameter / width:.2g}D wide every {holes.pitch / width:.2g}D"
            text += _stiffness(holes.stiffness)
        yield text
    yield from _unequal(ribs)


def _studs(joint: Joint, studs: Studs, width: float) -> Iterator[str]:
    yield f"rows of {studs.around} studs {studs.height / width:.2g}D high{_stiffness(studs.stiffness)}"
    turn = round(joint.braces[0].plane % (360 / studs.around))
    if turn:
        yield f"turned by {turn} degrees"


def stiffener_layout(joint: Joint) -> str:
    """What the ratios leave open. Joints with the same text and ratios have the same stiffeners, to two digits."""
    width = facing_section(joint.chord, joint.braces[0]).width
    parts = [*(_rings(joint) if joint.rings else ()), *_ribs(joint, width)]
    if joint.studs:
        parts += _studs(joint, joint.studs, width)
    if joint.chord.fill_length:
        parts.append("part-filled")
    return ", ".join(parts)
