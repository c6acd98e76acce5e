"""Hot-spot S-N curves. Ranges are in MPa, and `thickness` is that of the wall that cracks, in mm."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..readout.paths import Floats

Sections = Literal["any", "circular", "rectangular"]
_LEAST_RANGE = 1e-9  # MPa; keeps a power of zero finite
_USUAL_STRENGTHS = 20, 300  # MPa at 2e6 cycles: from a poor weld that corrodes to beyond a peened one


@dataclass(frozen=True)
class Cidect:
    """Its slope changes with the wall, and a wall below 16 mm gains strength."""

    source = "CIDECT Design Guide 8, in air. Unchecked: its equations were not seen in the guide itself."
    equation = (
        "log N = (12.476 - 3 log S) / (1 - 0.18 log(16/t)) up to the constant-amplitude limit at 5e6 cycles; "
        "then log N = 16.327 - 5 log S + 2.01 log(16/t) up to the cut-off at 1e8 cycles"
    )
    floor: float | None = 2.0

    @staticmethod
    def walls(circular: bool) -> tuple[float, float]:
        return 4, 50 if circular else 16

    @staticmethod
    def unsuited(circular: bool) -> str:
        return ""

    @staticmethod
    def limit(thickness: float) -> float:
        return 10 ** ((12.476 - math.log10(5e6) * (1 - 0.18 * math.log10(16 / thickness))) / 3)

    def cycles(self, ranges: ArrayLike, thickness: float, constant_amplitude: bool = False) -> Floats:
        """Endless below the constant-amplitude limit at 5e6 cycles, or else below the cut-off at 1e8."""
        stress = np.log10(np.maximum(ranges, _LEAST_RANGE))
        thinness = math.log10(16 / thickness)
        steep = (12.476 - 3 * stress) / (1 - 0.18 * thinness)
        shallow = 16.327 - 5 * stress + 2.01 * thinness
        below_limit = steep > math.log10(5e6)
        endless = below_limit & ((shallow > 8) | constant_amplitude)
        return np.where(endless, np.inf, _power_of_ten(np.where(below_limit, shallow, steep)))


@dataclass(frozen=True)
class Lines:
    """Straight lines log N = log a - m log S', with S' = S (max(t, t_ref) / t_ref)^k.

    Rounded intercepts cross just off a code's knee. Taking the longest life of the lines avoids a step there.
    """

    source: str
    slopes: tuple[float, ...]  # m, rising
    intercepts: tuple[float, ...]  # log a
    reference_thickness: float = 25.0
    thickness_exponent: float = 0.0
    limit_cycles: float = math.inf  # where the constant-amplitude limit lies
    cut_off: float = math.inf  # cycles; a smaller range does no damage in a spectrum either
    floor: float | None = None  # the least SCF that its code allows
    sections: Sections = "any"
    wall_range: tuple[float, float] = (0, math.inf)

    @property
    def equation(self) -> str:
        stress = "S'" if self.thickness_exponent else "S"
        lines = [f"{a:.5g} - {m:g} log {stress}" for m, a in zip(self.slopes, self.intercepts, strict=True)]
        parts = [f"log N = {'the larger of ' if len(lines) > 1 else ''}{' and '.join(lines)}"]
        if self.thickness_exponent:
            wall = f"{self.reference_thickness:g}"
            parts.append(f"S' = S (max(t, {wall})/{wall})^{self.thickness_exponent:g}")
        for name, cycles in (("constant-amplitude limit", self.limit_cycles), ("cut-off", self.cut_off)):
            if math.isfinite(cycles):
                parts.append(f"{name} at {cycles:.3g} cycles".replace("e+0", "e"))
        return "; ".join(parts)

    @property
    def strength(self) -> float:
        """The range that a thin wall endures for 2e6 cycles."""
        return max(*map(line_strength, self.slopes, self.intercepts), self.limit(0))

    def walls(self, circular: bool) -> tuple[float, float]:
        return self.wall_range

    def unsuited(self, circular: bool) -> str:
        """Why the curve is not meant for such a member; empty if it is."""
        least, most = _USUAL_STRENGTHS
        if not least <= round(self.strength, 6) <= most:
            return (
                f"the S-N curve allows {self.strength:.3g} MPa at 2e6 cycles, where a weld has {least} to {most}: "
                "check that it is for stress ranges in MPa"
            )
        shape = "circular" if circular else "rectangular"
        if self.sections in ("any", shape):
            return ""
        meant = "circular tubes" if self.sections == "circular" else "flat walls"
        return f"the S-N curve is meant for {meant}, and this member is {shape}"

    def limit(self, thickness: float) -> float:
        """The range below which constant amplitudes do no damage; 0 if there is none."""
        cycles = math.log10(min(self.limit_cycles, self.cut_off))
        stress = max((a - cycles) / m for m, a in zip(self.slopes, self.intercepts, strict=True))
        return 10**stress / self._penalty(thickness)

    def cycles(self, ranges: ArrayLike, thickness: float, constant_amplitude: bool = False) -> Floats:
        stress = np.log10(np.maximum(ranges, _LEAST_RANGE) * self._penalty(thickness))
        lives = self.intercepts[0] - self.slopes[0] * stress
        for slope, intercept in zip(self.slopes[1:], self.intercepts[1:], strict=True):
            lives = np.maximum(lives, intercept - slope * stress)
        most = min(self.limit_cycles, self.cut_off) if constant_amplitude else self.cut_off
        return np.where((np.asarray(ranges) <= 0) | (lives > math.log10(most)), np.inf, _power_of_ten(lives))

    def _penalty(self, thickness: float) -> float:
        return float(max(thickness / self.reference_thickness, 1) ** self.thickness_exponent)


def line_strength(slope: float, intercept: float) -> float:
    """The range at which one line gives 2e6 cycles."""
    return float(10 ** ((intercept - math.log10(2e6)) / slope))


def _power_of_ten(exponents: Floats) -> Floats:
    return np.exp(math.log(10) * np.minimum(exponents, 300))  # several times quicker than a power


Curve = Cidect | Lines

_AIR, _CATHODIC = "in air", "in seawater with cathodic protection"
_CORROSION = "in seawater with free corrosion"
_DNV_T, _API, _ISO = "DNV-RP-C203 (2016, 2019) T curve", "API RP 2A WJ curve", "ISO 19902 TJ curve"


def _tubular(code: str, environment: str, *intercepts: float) -> Lines:
    """The offshore codes share slopes and thickness correction. The floor is API's, clause 8.3."""
    source = f"{code}, {environment}. Checked against secondary sources only."
    return Lines(source, (3, 5)[: len(intercepts)], intercepts, 16, 0.25, floor=1.5, sections="circular")


def _plated(name: str, steep: float, shallow: float, exponent: float) -> Lines:
    source = f"{name}, in air. Checked against secondary sources only; its thickness correction is unchecked."
    return Lines(source, (3, 5), (steep, shallow), 25, exponent, sections="rectangular")


def _eurocode(category: int, steep: float, shallow: float) -> Lines:
    """No thickness correction is known to us, so a wall that would need one gets no life."""
    source = f"EN 1993-1-9, category {category}, in air. Checked against one secondary source only."
    lines = Lines(source, (3, 5), (steep, shallow), limit_cycles=5e6, cut_off=1e8)
    return replace(lines, sections="rectangular", wall_range=(0, 25))


CURVES: dict[str, Curve] = {
    "cidect": Cidect(),
    "dnv-air": _tubular(_DNV_T, _AIR, 12.48, 16.13),
    "dnv-cathodic": _tubular(_DNV_T, _CATHODIC, 12.18, 16.13),
    "dnv-corrosion": _tubular(_DNV_T, _CORROSION, 12.03),
    "api-air": _tubular(_API, _AIR, 12.48, 16.13),
    "api-cathodic": _tubular(_API, _CATHODIC, 12.48 - math.log10(2), 16.13),
    "api-corrosion": _tubular(_API, _CORROSION, 12.48 - math.log10(3)),
    "iso-air": _tubular(_ISO, _AIR, 12.48, 16.13),
    "iso-cathodic": _tubular(_ISO, _CATHODIC, 12.18, 16.13),
    "dnv-d-air": _plated("DNV-RP-C203 (2024) D curve", 12.164, 15.606, 0.2),
    "iiw-90": _plated("IIW FAT 90 for a spectrum", 12.164, 15.606, 0.3),
    "iiw-100": _plated("IIW FAT 100 for a spectrum", 12.301, 15.835, 0.3),
    "en-90": _eurocode(90, 12.164, 15.807),
    "en-100": _eurocode(100, 12.301, 16.036),
}
