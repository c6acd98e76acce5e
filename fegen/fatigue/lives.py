"""From hot-spot stresses to the tables of lives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from postproc.fatigue.curves import Curve
from postproc.fatigue.damage import LEAST_CYCLES, Assess, Damage, counted, damage, severity, worst
from postproc.fatigue.planes import Planes
from postproc.flags import Caution, Flag, flags_cell, note_cell
from postproc.readout.hot_spots import FALLBACK, partly_linearised
from postproc.readout.measures import ROUNDING, SHEAR_MATTERS, shear_caution
from postproc.readout.paths import Floats

from ..geometry.section import Section
from ..geometry.tube import cracked_section
from ..loads.forces import STRETCHING, Force
from .duty import Duty
from .responses import Response, ToeResponse

_BINS = 20
_SHEAR_SUSPECTED = 1.05  # in a rough scan, after which the suspect stations are counted
_LOW_CYCLE = Caution(Flag.LOW_CYCLE, f"the range is above the curve's start at {LEAST_CYCLES:g} cycles")


@dataclass(frozen=True, eq=False)
class Point:
    """One station of a toe."""

    brace: int
    side: str
    angle: float
    wall: float
    damage: Damage | None  # None without an SCF
    cautions: tuple[Caution, ...]

    def has(self, *flags: Flag) -> bool:
        return any(caution.flag in flags for caution in self.cautions)

    @property
    def least_damage(self) -> float:
        """NaN where the curve says nothing."""
        return math.nan if not self.damage or self.has(Flag.WALL_OUTSIDE_CURVE) else self.damage.total

    @property
    def is_known(self) -> bool:
        return not math.isnan(self.least_damage) and not self.has(Flag.LOW_CYCLE)


def _toe_damages(
    response: Response, toe: ToeResponse, stress: str, planes: Planes, assess: Assess
) -> list[Damage | None]:
    def at(station: int) -> Damage:
        modes = toe.modes[:, station]
        if toe.weights is None:
            return assess(modes) if response.signs is None else worst(map(assess, response.signs * modes))
        if stress == "normal":
            return assess(modes[..., 0] @ toe.weights[station])
        return planes.worst(modes, toe.weights[station], assess, by_iiw=stress == "iiw")

    # Mirror stations are counted once.
    rows = np.moveaxis(toe.modes, 1, 0).reshape(len(toe.angles), -1)
    known = np.flatnonzero(np.isfinite(rows).all(axis=1))
    _, first, alike = np.unique(rows[known].round(9), axis=0, return_index=True, return_inverse=True)
    distinct = [at(station) for station in known[first]]
    by_station = dict(zip(known.tolist(), (distinct[number] for number in alike.ravel()), strict=True))
    return [by_station.get(station) for station in range(len(toe.angles))]


def _shear_cautions(
    toe: ToeResponse, damages: Sequence[Damage], planes: Planes, assess: Assess, factor: float
) -> list[Caution]:
    """Of a toe with these `damages` by the normal stress: whether IIW's rule is worse than 15 % more of that stress."""
    if toe.weights is None or not damages:
        return []
    suspects = planes.in_shear(np.einsum("mspc,sp->msc", toe.modes, toe.weights), _SHEAR_SUSPECTED)
    if not suspects:
        return []
    own = worst(damages)
    by_iiw = worst(planes.worst(toe.modes[:, at], toe.weights[at], assess, by_iiw=True) for at in suspects)
    if by_iiw.largest > max(SHEAR_MATTERS * own.largest, ROUNDING):
        return [shear_caution("its largest range in MPa", own.largest, by_iiw.largest)]
    if by_iiw.largest > ROUNDING and by_iiw.total > assess(SHEAR_MATTERS * own.mode / factor).total:
        return [shear_caution("its Miner sum", own.total, by_iiw.total)]
    return []


def _curve_cautions(curve: Curve, section: Section) -> list[Caution]:
    circular, cautions = section.shape == "chs", []
    thinnest, thickest = curve.walls(circular)
    if not thinnest <= section.thickness <= thickest:
        text = f"the wall of {section.thickness:.3g} mm is outside the curve's {thinnest} to {thickest} mm"
        cautions.append(Caution(Flag.WALL_OUTSIDE_CURVE, text))
    if text := curve.unsuited(circular):
        cautions.append(Caution(Flag.CURVE_UNSUITED, text))
    return cautions


def _floor_cautions(duty: Duty, brace: int, ranges: Sequence[float], floor: float | None) -> list[Caution]:
    """Codes set a least SCF, which a formula's values get. FE values stay as they are."""
    shares = ([load.stresses.get(Force(brace, action), 0.0) for load in duty.loads] for action in STRETCHING)
    nominal = max((duty.changes(np.array(own)) for own in shares if any(own)), default=0)
    if not (floor and ranges and max(ranges) < floor * nominal):
        return []
    text = f"the FE SCF of this toe is {max(ranges) / nominal:.2f}, below the {floor:g} that the curve's code asks for"
    return [Caution(Flag.BELOW_FLOOR, text)]


def points_by_toe(duty: Duty, response: Response, curve: Curve, factor: float) -> list[list[Point]]:
    joint, stress = duty.case.joint, duty.case.hot_spot.stress
    planes = Planes(response.cycles)

    def damage_in(wall: float, mode: Floats) -> Damage:
        return damage(response.cycles, factor * mode, curve, wall)

    def on_one_wall(on: int, toe: ToeResponse) -> list[Point]:
        section = cracked_section(joint, toe.brace, toe.side, on)
        assess = partial(damage_in, section.thickness)
        damages = _toe_damages(response, toe, stress, planes, assess)
        shared = _curve_cautions(curve, section)
        if stress == "normal":
            shared += _shear_cautions(toe, list(filter(None, damages)), planes, assess, factor)
        if response.signs is None:
            shared += _floor_cautions(
                duty, toe.brace, [d.largest / factor for d in damages if d], curve.floor
            )
        points = []
        for angle, own, cautions in zip(toe.angles.tolist(), damages, toe.cautions, strict=True):
            cautions = (*cautions, *shared) if own else (Caution(Flag.NO_SCF, "no SCF here"), *cautions)
            point = Point(toe.brace, toe.side, angle, section.thickness, own, cautions)
            if own and own.low_cycle and point.is_known:
                point = replace(point, cautions=(_LOW_CYCLE, *cautions))
            points.append(point)
        return points

    by_toe = ((point for part in toe.by_wall() for point in on_one_wall(*part)) for toe in response.toes)
    return [sorted(points, key=lambda point: point.angle) for points in by_toe]


def worst_point(points: Sequence[Point]) -> Point:
    def rank(point: Point) -> tuple[float, float]:
        total, largest = severity(point.damage) if point.damage else (-1, -1)
        # Rounding lets the first of two mirror points win.
        return (-1 if math.isnan(point.least_damage) else float(f"{total:.6g}")), float(f"{largest:.6g}")

    return max(points, key=rank)


def largest_range(duty: Duty, response: Response, point: Point, factor: float) -> pd.DataFrame:
    """The two states of the point's largest range: each force's nominal stress and, where they add, its share."""
    columns = ["force", "nominal_from", "nominal_to", "hot_spot_from", "hot_spot_to"]
    if not point.damage:
        return pd.DataFrame(columns=columns)
    mode, found = point.damage.mode / factor, []
    for given, cycles in zip(response.forces or duty.cycles, response.cycles, strict=True):
        ends = cycles.extremes(mode)
        found.append([np.array([each.amounts.T[end[::-1]] for end in ends]) for each in (given, cycles)])
    nominal, amounts = max(found, key=lambda pair: np.ptp(pair[1] @ mode))
    rows = []
    for load, own in zip(duty.loads, nominal.T, strict=True):
        terms = [index for index, owner in enumerate(response.owners) if owner == load.name]
        rows.append((load.name, *own, *(amounts[:, terms] @ mode[terms] if terms else [math.nan] * 2)))
    return pd.DataFrame([*rows, ("together", math.nan, math.nan, *amounts @ mode)], columns=columns)


@dataclass(frozen=True)
class Tables:
    """Turns points into rows."""

    dff: float
    source: str
    general: tuple[Caution, ...]  # which flag every row
    in_years: bool

    def row(self, point: Point) -> dict[str, object]:
        least = self.dff * point.least_damage
        at_most = 1 / least if least else math.inf
        total, life = (least, at_most) if point.is_known else (math.nan, math.nan)
        return {
            "brace": point.brace,
            "side": point.side,
            "angle": point.angle,
            "stress_range": point.damage.largest if point.damage else math.nan,
            "damage": total,
            "life": life,
            "note": note_cell(point.cautions),
            "life_at_most": at_most,
            **({"life_years": life} if self.in_years else {}),
            "flags": flags_cell((*point.cautions, *self.general)),
            "source": self.source,
        }

    def governing_row(self, points: Sequence[Point]) -> dict[str, object]:
        """Empty but for its bound if part of the toe has no value, as that part could be worse."""
        point, unknown = worst_point(points), [each for each in points if not each.is_known]
        elsewhere = (caution for each in points for caution in each.cautions)
        point = replace(point, cautions=partly_linearised(point.cautions, elsewhere))
        row = self.row(point)
        if not unknown or not point.is_known:
            return row
        note = f"no value on part of the toe; the shortest life elsewhere is {row['life']:.3g}"
        if any(each.has(Flag.NO_ROOM) for each in unknown):
            note += f"; {FALLBACK}"
        empty = dict.fromkeys(
            row.keys() & {"angle", "stress_range", "damage", "life", "life_years"}, math.nan
        )
        flags = flags_cell((*(c for each in unknown for c in each.cautions), *point.cautions, *self.general))
        return (
            row | empty | {"note": "; ".join(filter(None, (note, note_cell(point.cautions)))), "flags": flags}
        )

    def histogram(self, response: Response, point: Point, curve: Curve) -> pd.DataFrame:
        if not point.damage or not point.damage.largest:
            return pd.DataFrame(columns=["least", "most", "cycles", "damage"], dtype=float)
        ranges, counts, allowed = counted(response.cycles, point.damage.mode, curve, point.wall)
        edges = np.linspace(0, ranges.max(), _BINS + 1)
        damages = np.histogram(ranges, edges, weights=self.dff * counts / allowed)[0]
        return pd.DataFrame(
            {
                "least": edges[:-1],
                "most": edges[1:],
                "cycles": np.histogram(ranges, edges, weights=counts)[0],
                "damage": damages if point.is_known else math.nan,
            }
        )
