"""The strokes of a line drawing as inline SVG. Points are in pixels, with y upwards."""

from html import escape

import numpy as np
from numpy.typing import ArrayLike

from ..readout.paths import Floats

INK = "#1d2329"
_LETTER = np.array([6.6, 14.0])  # about the width and height of a character


def square_to(vector: Floats) -> Floats:
    """Turned anticlockwise by a right angle."""
    return np.array([-vector[1], vector[0]])


def on_circle(centre: Floats, radius: float, angles: ArrayLike) -> Floats:
    return centre + radius * np.stack([np.cos(angles), np.sin(angles)], axis=-1)


class Sketch:
    """It grows to hold whatever is drawn."""

    def __init__(self) -> None:
        self._parts: list[str] = []
        self._reached: list[Floats] = []

    def line(
        self,
        points: ArrayLike,
        colour: str = INK,
        fill: str | None = None,
        dashes: str = "",
        width: float = 0,
    ) -> None:
        """With a `fill` it is closed."""
        flipped = np.asarray(points, dtype=float) * [1, -1]
        self._reached.append(flipped)
        path = "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in flipped) + ("Z" if fill else "")
        dashed = f' stroke-dasharray="{dashes}" stroke-width=".7"' if dashes else ""
        stroke = f' stroke-width="{width}"' if width else dashed
        self._parts.append(f'<path d="{path}" stroke="{colour}" fill="{fill or "none"}"{stroke}/>')

    def dot(self, centre: Floats, radius: float, fill: str, colour: str = INK) -> None:
        x, y = flipped = centre * [1, -1]
        self._reached.append(flipped + np.array([[-radius], [radius]]))
        self._parts.append(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" stroke="{colour}" fill="{fill}"/>'
        )

    def head(self, tip: Floats, heading: Floats, colour: str) -> None:
        heading = heading / np.linalg.norm(heading)
        base, wing = tip - 8 * heading, 3 * square_to(heading)
        self.line([tip, base + wing, base - wing], colour, fill=colour)

    def arrow(self, points: ArrayLike, colour: str = INK, heads: int = 1) -> None:
        path = np.asarray(points, dtype=float)
        heading = (path[-1] - path[-2]) / np.linalg.norm(path[-1] - path[-2])
        self.line(path, colour)
        for index in range(heads):
            self.head(path[-1] - 8 * index * heading, heading, colour)

    def text(self, at: Floats, words: str, colour: str = INK, away: ArrayLike = (0, 0)) -> None:
        """Centred on a point, or clear of it in the direction `away`. Lines are stacked."""
        lines = words.split("\n")
        half = _LETTER * [max(map(len, lines)), len(lines)] / 2
        shift = np.clip(2.5 * np.asarray(away), -1, 1) * (half + 3)
        x, y = centre = (at + shift) * [1, -1]
        self._reached.append(centre + np.array([-half, half]))
        for index, line in enumerate(lines):
            baseline = y - half[1] + (index + 0.8) * _LETTER[1]
            self._parts.append(f'<text x="{x:.1f}" y="{baseline:.1f}" fill="{colour}">{escape(line)}</text>')

    def svg(self, title: str) -> str:
        """With the title beneath it."""
        reached = np.concatenate(self._reached)
        low, high = reached.min(axis=0), reached.max(axis=0)
        self.text(np.array([(low[0] + high[0]) / 2, -high[1] - 4]), title, "#4c5560", (0, -1))
        reached = np.concatenate(self._reached)
        left, top = reached.min(axis=0) - 6
        width, height = np.ptp(reached, axis=0) + 12
        return (
            f'<svg class="sketch" role="img" aria-label="{escape(title)}" width="{width:.0f}" '
            f'viewBox="{left:.0f} {top:.0f} {width:.0f} {height:.0f}" font-family="sans-serif" font-size="12" '
            f'text-anchor="middle" stroke-width="1.2" stroke-linejoin="round">{"".join(self._parts)}</svg>'
        )
