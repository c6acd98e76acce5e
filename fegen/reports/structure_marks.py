"""How a structure's page marks a joint: the colour gives its life, and the shape says how far to trust it."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from postproc.report.text import significant

# SVG paths about the origin, which the page's canvas draws too.
MARKS = {
    "plain": "M-6.5 0a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0z",
    "flagged": "M0-8.5L8.5 0L0 8.5L-8.5 0z",
    "bound": "M-8.5-6H8.5L0 8.5z",
    "unbalanced": "M0-10l2.9 6 6.6.9-4.8 4.6 1.2 6.6L0 5l-5.9 3.1 1.2-6.6-4.8-4.6 6.6-.9z",
    "none": "M-6.5-6.5h13v13h-13zl13 13m0-13l-13 13",
    "pending": "M-4-4h8v8h-8z",
}
NO_COLOUR, FOUND_COLOUR, REFUSED_COLOUR = "#ffffff", "#74add1", "#8fd3f4"
# After ColorBrewer's YlOrRd. Each is lighter than the last, so the order shows without colour vision, and in grey.
COLOURS = ("#5c0020", "#b10026", "#f0451f", "#fd9a44", "#fed976", "#ffffd9")
_LADDERS = ((1, 2, 5), (1, 3), (1,))  # round numbers in a decade, from fine to coarse


@dataclass(frozen=True)
class Bands:
    """The lives at which the colour changes. The first band and the last are open."""

    edges: tuple[float, ...]

    def colour(self, life: float) -> str:
        return self._colours[bisect_right(self.edges, life)]

    @property
    def _colours(self) -> tuple[str, ...]:
        return COLOURS if self.edges else COLOURS[-1:]

    @property
    def legend(self) -> list[tuple[str, str]]:
        """Each colour, and the lives that it stands for."""
        if not self.edges:
            return [(COLOURS[-1], "no damage")]
        edges = [significant(edge) for edge in self.edges]
        spans = [f"{least} to {most}" for least, most in pairwise(edges)]
        return list(zip(COLOURS, [f"under {edges[0]}", *spans, f"{edges[-1]} or more"], strict=True))


def life_bands(lives: np.ndarray) -> Bands:
    """From the shortest life, in the finest round steps that leave at most half of the joints in the last band."""
    finite = lives[np.isfinite(lives)].clip(min=1e-12)
    if not finite.size:
        return Bands(())
    shortest = finite.min()
    decade = math.floor(math.log10(shortest))
    for ladder in _LADDERS:
        steps = (float(f"{step}e{decade + power}") for power in range(len(COLOURS) + 1) for step in ladder)
        edges = [step for step in steps if step > shortest][: len(COLOURS) - 1]
        if np.median(finite) < edges[-1]:
            break
    return Bands(tuple(edges))
