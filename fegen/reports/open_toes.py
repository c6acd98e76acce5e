"""A drawing of the stretches of toe that are read, where welds meet."""

from collections.abc import Sequence

import numpy as np

from postproc.readout.paths import Toe
from postproc.report.plots import COLOURS
from postproc.report.sketch import Sketch

from ..geometry.intersection import intersect
from ..geometry.joint import Brace, Joint
from ..geometry.section import Floats
from ..geometry.tube import sine_and_cosine
from .drawing import GREY

_SIZE = 380  # pixels that the toes fill


def _footprint(joint: Joint, brace: Brace) -> Floats:
    meeting = intersect(joint.chord, brace)
    return meeting.chord_tube.at(meeting.footprint(meeting.samples)[1])


def _view(joint: Joint, toes: Sequence[Toe], to_pixels: Floats, title: str) -> str:
    sketch = Sketch()
    for brace in joint.braces:
        sketch.line(_footprint(joint, brace) @ to_pixels.T, GREY, dashes="4 3")
    for toe in toes:
        points = toe.points @ to_pixels.T
        colour = COLOURS[toe.side]
        steps = np.stack([points, np.roll(points, -1, axis=0)], axis=1)
        for step in steps if toe.joined is None else steps[toe.joined]:
            sketch.line(step, colour, width=1.8)
        for end in points[toe.ends]:
            sketch.dot(end, 2.2, colour, colour)
        if toe.side == "brace":
            heel = points[0]
            sketch.text(heel, str(toe.brace), away=(np.sign(heel[0] - points[:, 0].mean()), 0))
    return sketch.svg(title)


def open_toe_views(joint: Joint, toes: Sequence[Toe]) -> list[str]:
    """As SVG, from above and from the side; none unless a toe is open."""
    if not any(toe.is_open for toe in toes):
        return []
    planes = [sine_and_cosine(joint.braces[toe.brace - 1].plane) for toe in toes if toe.is_open]
    plane = round(float(np.degrees(np.arctan2(*np.sum(planes, axis=0)))))
    sine, cosine = sine_and_cosine(plane)
    scale = _SIZE / np.ptp(np.concatenate([toe.points for toe in toes]), axis=0).max()
    upwards = {
        f"From above, in plane {plane % 360}\N{DEGREE SIGN}": [0, cosine, -sine],
        "From the side": [0, sine, cosine],
    }
    return [_view(joint, toes, scale * np.array([[1, 0, 0], up]), title) for title, up in upwards.items()]
