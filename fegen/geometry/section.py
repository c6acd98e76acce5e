"""A tube's cross-section: a rectangle with rounded corners, of which the circle is one."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating]
Flags = NDArray[np.bool_]
Shape = Literal["chs", "shs", "rhs"]


@dataclass(frozen=True)
class Section:
    """Outer dimensions in mm. `height` lies in the plane of the joint and `width` across it.

    Points are (across, up). The arc length runs round the outer face from the middle of the top wall
    towards positive `across`.
    """

    shape: Shape
    width: float
    height: float
    thickness: float
    corner_radius: float

    @classmethod
    def circular(cls, diameter: float, thickness: float) -> "Section":
        return cls("chs", diameter, diameter, thickness, diameter / 2)

    @property
    def flats(self) -> tuple[float, float]:
        """Half the flat length of the top wall and of the side wall."""
        return self.width / 2 - self.corner_radius, self.height / 2 - self.corner_radius

    @property
    def perimeter(self) -> float:
        return 4 * sum(self.flats) + 2 * math.pi * self.corner_radius

    @property
    def corners(self) -> Floats:
        """Arc lengths (4, 2) at which each corner starts and ends."""
        first = self.flats[0] + np.array([0, math.pi / 2 * self.corner_radius])
        half = self.perimeter / 2
        return np.array([first, half - first[::-1], half + first, 2 * half - first[::-1]])

    def enclosed_area(self, depth: float = 0.0) -> float:
        """Inside the outline that lies `depth` below the outer face."""
        a, b = self.flats
        radius = self.corner_radius - depth
        return 4 * a * b + 4 * (a + b) * radius + math.pi * radius**2

    def enclosed_inertia(self, depth: float = 0.0, in_plane: bool = True) -> float:
        """Second moment of that area, for bending in the joint's plane or out of it."""
        a, b = self.flats if in_plane else self.flats[::-1]
        r = self.corner_radius - depth
        corners = math.pi * r**4 / 4 + 8 / 3 * b * r**3 + math.pi * r**2 * b**2
        return 4 / 3 * a * (b + r) ** 3 + 4 / 3 * r * b**3 + corners

    def area(self, modular_ratio: float = 0.0) -> float:
        """Of the steel, plus the core times `modular_ratio` (its modulus over the steel's)."""
        return self.enclosed_area() - (1 - modular_ratio) * self.enclosed_area(self.thickness)

    def modulus(self, modular_ratio: float = 0.0, in_plane: bool = True) -> float:
        """Elastic section modulus W of the equivalent steel section."""
        core = self.enclosed_inertia(self.thickness, in_plane)
        inertia = self.enclosed_inertia(0, in_plane) - (1 - modular_ratio) * core
        return 2 * inertia / (self.height if in_plane else self.width)

    def outline(self, arc: ArrayLike) -> tuple[Floats, Floats]:
        """Points (..., 2) of the outer face and its outward normals."""
        a, b = self.flats
        half = self.perimeter / 2
        signed = (np.asarray(arc, dtype=float) + half) % (2 * half) - half
        quarter = np.minimum(np.abs(signed), half - np.abs(signed))
        signs = np.stack([np.where(signed < 0, -1, 1), np.where(np.abs(signed) > half / 2, -1, 1)], axis=-1)
        turn = ((quarter - a) / self.corner_radius).clip(0, math.pi / 2)
        normals = np.stack([np.sin(turn), np.cos(turn)], axis=-1)
        centres = np.stack([np.minimum(quarter, a), np.minimum(half / 2 - quarter, b)], axis=-1)
        return signs * (centres + self.corner_radius * normals), signs * normals

    def top(self, across: Floats) -> tuple[Floats, Floats]:
        """Height of the outer face above the centre at `across`, and the signed arc length there."""
        a, b = self.flats
        turn = np.arcsin(((np.abs(across) - a) / self.corner_radius).clip(0, 1))
        arc = np.minimum(np.abs(across), a) + self.corner_radius * turn
        return b + self.corner_radius * np.cos(turn), np.sign(across) * arc
