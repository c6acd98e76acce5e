"""The damage at every point of every toe, with its warnings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from postproc.fatigue.curves import Curve
from postproc.fatigue.damage import LEAST_CYCLES, Damage, MinerSum, severity, worst
from postproc.fatigue.planes import Planes, Station
from postproc.flags import Caution, Flag
from postproc.readout.measures import ROUNDING, SHEAR_MATTERS, shear_caution

from ..geometry.joint import Joint
from ..geometry.section import Section
from ..geometry.tube import cracked_section
from ..loads.forces import STRETCHING, Force
from .load_cycles import LoadCycles
from .responses import Response, ToeResponse

_SHEAR_SUSPECTED = 1.05  # in a rough scan, after which the suspect stations are counted
_LOW_CYCLE = Caution(Flag.LOW_CYCLE, f"the range is above the curve's start at {LEAST_CYCLES:g} cycles")
_NO_SCF = Caution(Flag.NO_SCF, "no SCF here")


@dataclass(frozen=True, eq=False)
class ToePoint:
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


@dataclass(frozen=True, eq=False)
class _ToeOnWall:
    """The stations of a toe that lie on one member. That is all of them, unless it runs over other braces."""

    toe: ToeResponse
    section: Section
    # For each of them, the first that has the same stresses, so that mirror stations are counted once; None
    # without an SCF
    twins: dict[int, int | None]

    @property
    def counted(self) -> list[int]:
        return [station for station, twin in self.twins.items() if twin == station]

    @property
    def stations(self) -> list[Station]:
        """Those that are counted. A formula gives no stress components, and so none."""
        toe = self.toe
        if toe.weights is None:
            return []
        return [Station(toe.modes[:, at], toe.weights[at], self.section.thickness) for at in self.counted]


def _on_walls(joint: Joint, toe: ToeResponse) -> Iterator[_ToeOnWall]:
    under = np.zeros(len(toe.angles), dtype=int) if toe.on is None else toe.on
    for number in np.unique(under).tolist():
        firsts: dict[bytes, int] = {}
        twins: dict[int, int | None] = {}
        for station in np.flatnonzero(under == number).tolist():
            modes = toe.modes[:, station].round(9) + 0.0
            twins[station] = firsts.setdefault(modes.tobytes(), station) if np.isfinite(modes).all() else None
        yield _ToeOnWall(toe, cracked_section(joint, toe.brace, toe.side, number), twins)


def _damages(
    parts: Sequence[_ToeOnWall], response: Response, stress: str, miner: MinerSum
) -> list[list[Damage]]:
    """At each part's counted stations. All go together, so that each history is read few times."""
    walls = [part.section.thickness for part in parts for _ in part.counted]
    stations = [station for part in parts for station in part.stations]
    found: Iterator[Damage]
    if response.signs is not None:  # of a formula
        modes = [list(response.signs * part.toe.modes[:, at]) for part in parts for at in part.counted]
        found = map(worst, miner.damages(modes, walls))
    elif stress == "normal":
        found = map(worst, miner.damages([[station.normal] for station in stations], walls))
    else:
        found = iter(Planes(miner).worst(stations, by_iiw=stress == "iiw"))
    return [list(islice(found, len(part.counted))) for part in parts]


def _shear_cautions(
    parts: Sequence[_ToeOnWall], damages: Sequence[Sequence[Damage]], miner: MinerSum
) -> Iterator[tuple[_ToeOnWall, Caution]]:
    """Of toes with these `damages` by the normal stress: where IIW's rule is worse than 15 % more of that stress."""
    planes = Planes(miner)
    by_normal = {part: worst(own) for part, own in zip(parts, damages, strict=True) if own}
    scanned = planes.in_shear([part.stations for part in by_normal], _SHEAR_SUSPECTED)
    suspects = {part: stations for part, stations in zip(by_normal, scanned, strict=True) if stations}
    turned = iter(planes.worst([station for own in suspects.values() for station in own], by_iiw=True))
    raised = miner.damages(
        [[SHEAR_MATTERS * by_normal[part].mode] for part in suspects],
        [part.section.thickness for part in suspects],
    )
    for (part, stations), (allowed,) in zip(suspects.items(), raised, strict=True):
        own = by_normal[part]
        by_iiw = worst(islice(turned, len(stations)))
        if by_iiw.largest > max(SHEAR_MATTERS * own.largest, ROUNDING):
            yield part, shear_caution("its largest range in MPa", own.largest, by_iiw.largest)
        elif by_iiw.largest > ROUNDING and by_iiw.total > allowed.total:
            yield part, shear_caution("its Miner sum", own.total, by_iiw.total)


def _floor_cautions(
    parts: Sequence[_ToeOnWall], damages: Sequence[Sequence[Damage]], load_cycles: LoadCycles, miner: MinerSum
) -> Iterator[tuple[_ToeOnWall, Caution]]:
    """Codes set a least SCF, which a formula's values get. FE values stay as they are."""
    floor = miner.curve.floor
    if not floor:
        return
    braces = range(1, len(load_cycles.case.joint.braces) + 1)
    shares = np.array([load_cycles.shares(Force(brace, action) for action in STRETCHING) for brace in braces])
    nominal_ranges = load_cycles.changes(shares).max(axis=1)
    for part, own in zip(parts, damages, strict=True):
        nominal = nominal_ranges[part.toe.brace - 1]
        largest = worst(own).largest / miner.factor if own else math.inf
        if largest < floor * nominal:
            text = (
                f"the range is {largest / nominal:.2f} times the brace's nominal range, "
                f"below the least SCF of {floor:g} that the curve's code asks for"
            )
            yield part, Caution(Flag.BELOW_FLOOR, text)


def _curve_cautions(curve: Curve, section: Section) -> list[Caution]:
    circular = section.shape == "chs"
    cautions = []
    thinnest, thickest = curve.walls(circular)
    if not thinnest <= section.thickness <= thickest:
        text = f"the wall of {section.thickness:.3g} mm is outside the curve's {thinnest} to {thickest} mm"
        cautions.append(Caution(Flag.WALL_OUTSIDE_CURVE, text))
    unsuited = curve.unsuited(circular)
    if unsuited:
        cautions.append(Caution(Flag.CURVE_UNSUITED, unsuited))
    return cautions


def _points(part: _ToeOnWall, damages: Sequence[Damage], shared: Sequence[Caution]) -> Iterator[ToePoint]:
    toe = part.toe
    by_station = dict(zip(part.counted, damages, strict=True))
    for station, twin in part.twins.items():
        place = toe.brace, toe.side, float(toe.angles[station]), part.section.thickness
        if twin is None:
            yield ToePoint(*place, None, (_NO_SCF, *toe.cautions[station]))
            continue
        point = ToePoint(*place, by_station[twin], (*toe.cautions[station], *shared))
        if by_station[twin].low_cycle and point.is_known:
            point = replace(point, cautions=(_LOW_CYCLE, *point.cautions))
        yield point


def points_by_toe(load_cycles: LoadCycles, response: Response, miner: MinerSum) -> list[list[ToePoint]]:
    stress = load_cycles.case.hot_spot.stress
    parts = [part for toe in response.toes for part in _on_walls(load_cycles.case.joint, toe)]
    damages = _damages(parts, response, stress, miner)
    shared = {part: _curve_cautions(miner.curve, part.section) for part in parts}
    if response.signs is None:  # from FE
        in_shear = _shear_cautions(parts, damages, miner) if stress == "normal" else ()
        for part, caution in (*in_shear, *_floor_cautions(parts, damages, load_cycles, miner)):
            shared[part].append(caution)
    by_toe: dict[ToeResponse, list[ToePoint]] = {toe: [] for toe in response.toes}
    for part, own in zip(parts, damages, strict=True):
        by_toe[part.toe] += _points(part, own, shared[part])
    return [sorted(points, key=lambda point: point.angle) for points in by_toe.values()]


def worst_point(points: Sequence[ToePoint]) -> ToePoint:
    def rank(point: ToePoint) -> tuple[float, float]:
        total, largest = severity(point.damage) if point.damage else (-1, -1)
        if math.isnan(point.least_damage):
            total = -1
        return float(f"{total:.6g}"), float(f"{largest:.6g}")  # which lets the first of two mirror points win

    return max(points, key=rank)
