"""From stresses along a toe's paths to SCFs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..flags import Caution, Flag, flags_cell, note_cell
from .measures import STRESSES, measured, shear_cautions
from .paths import Floats, Toe, ToeStresses
from .remembering import remembered
from .rules import LINEARISED, extrapolate, read_out_distances

CRAMPED = ("empty", LINEARISED)  # what a surface rule gives where it has no room
KEYS = ["load", "brace", "side", "location"]
THROUGH_WALL = ["linearised", "degree_of_bending"]  # the last columns, whatever the rule
ON_CORNER = "the read-out runs onto the chord's corner"
FALLBACK = 'hot_spot.cramped = "linearised" reads it through the wall'
_LEAST_FOR_SHARE = 0.05  # the degree of bending of a smaller SCF is a ratio of two errors
_ROOT_AHEAD = 0.4  # walls; from about here the linearised stress draws away from that on the surface
_SLANTED_CUT = Caution(
    Flag.SLANTED_CUT,
    "the brace's inner face meets the chord beyond this toe, so the linearised stress can be far above the surface's",
)
TOE_END = Caution(
    Flag.TOE_END,
    "this is the last point before the corner where welds meet, and the stress may rise beyond it",
)
_TIE = 0.005  # extremes this close in size are mirror images under bending; the positive one is reported


@dataclass(frozen=True, eq=False)
class ReadOut:
    """One toe under one load. Stresses are over the nominal stress, and NaN where there is no room."""

    distances: Floats  # (stations, points)
    values: Floats  # (stations, points)
    scf: Floats  # (stations,)
    cautions: tuple[tuple[Caution, ...], ...]  # by station
    through_wall: NDArray[np.bool_]  # (stations,) where `scf` is the linearised one
    linearised: Floats  # (stations,) whatever the rule; NaN if the results do not hold it
    degree_of_bending: Floats  # (stations,) of the stress normal to the toe
    of_toe: tuple[Caution, ...]  # which flag all its rows, and are the note of its largest SCF


def at_points(toe: Toe, stresses: Floats, distances: Floats) -> Floats:
    """Path stresses (..., stations, samples, 3) at the `distances` (stations, points); NaN where there is no room."""
    # The nudge makes a point on a sample use the interval before it, as the next may have no value.
    upper = np.searchsorted(toe.distances, distances * (1 - 1e-9)).clip(1, len(toe.distances) - 1)
    share = ((distances - toe.distances[upper - 1]) / np.diff(toe.distances)[upper - 1])[..., None]
    station = np.arange(len(distances))[:, None]
    tensors = (1 - share) * stresses[..., station, upper - 1, :] + share * stresses[..., station, upper, :]
    return np.where(_cramped(toe, distances)[:, None, None], np.nan, tensors)


def _room(toe: Toe) -> Floats:
    return np.minimum(toe.room, toe.distances[-1])


def _cramped(toe: Toe, distances: Floats) -> NDArray[np.bool_]:
    return distances[:, -1] > _room(toe) * (1 + 1e-9)


def read_through_wall(toe: Toe, rule: str, min_distance: float, cramped: str) -> NDArray[np.bool_]:
    """The stations whose hot-spot stress is the linearised one."""
    if cramped not in CRAMPED:
        raise ValueError(f"cramped {cramped!r} is unknown: use {', '.join(CRAMPED)}")
    no_room = _cramped(toe, read_out_distances(toe, rule, min_distance))
    return (no_room & (cramped == LINEARISED)) | (rule == LINEARISED)


def can_read(paths: ToeStresses, rule: str, min_distance: float, cramped: str) -> bool:
    return (
        paths.through_wall is not None or not read_through_wall(paths.toe, rule, min_distance, cramped).any()
    )


def point_tensors(paths: ToeStresses, rule: str, min_distance: float, cramped: str) -> Floats:
    """(stations, points, 3) MPa, linear in the stresses. A linearised stress stands at each of its station's points.

    If the stresses have a first axis for several states, so has the result.
    """
    if not can_read(paths, rule, min_distance, cramped):
        raise ValueError("these results hold no stresses through the wall")
    toe = paths.toe
    tensors = at_points(toe, paths.stresses.astype(float), read_out_distances(toe, rule, min_distance))
    if paths.through_wall is None:
        return tensors
    chosen = read_through_wall(toe, rule, min_distance, cramped)[:, None, None]
    return np.where(chosen, paths.through_wall.sum(axis=-2, keepdims=True), tensors)


@remembered
def station_cautions(
    toe: Toe, rule: str, min_distance: float, cramped: str = "empty"
) -> tuple[tuple[Caution, ...], ...]:
    by_station = zip(_rule_cautions(toe, rule, min_distance, cramped), toe.ends, strict=True)
    return tuple((*own, TOE_END) if is_end else own for own, is_end in by_station)


def _rule_cautions(toe: Toe, rule: str, min_distance: float, cramped: str) -> tuple[tuple[Caution, ...], ...]:
    ahead = np.zeros(len(toe.angles)) if toe.root_ahead is None else toe.root_ahead
    of_cut = [(_SLANTED_CUT,) if is_slanted else () for is_slanted in ahead > _ROOT_AHEAD * toe.wall]
    if rule == LINEARISED:
        return tuple(of_cut)
    distances = read_out_distances(toe, rule, min_distance)
    thicknesses = toe.thicknesses
    wall = thicknesses.min()
    moved: tuple[Caution, ...] = ()
    first = distances[thicknesses.argmin(), 0]
    if first == min_distance > wall:  # so the first point lies where the last one should
        text = (
            f"hot_spot.min_distance = {min_distance:g} mm moves the read-out from 0.4 to {min_distance / wall:.3g} "
            f"walls from the toe, which misses the peak: is the wall of {wall:g} really in mm?"
        )
        moved = (Caution(Flag.MOVED_READ_OUT, text),)

    def own(
        no_room: bool, needed: float, room: float, flat: float, cut: tuple[Caution, ...]
    ) -> tuple[Caution, ...]:
        if no_room and cramped == LINEARISED:
            text = f"the {rule} rule has no room here, so the stress is linearised through the wall"
            return Caution(Flag.LINEARISED, text), *cut
        if no_room:
            text = f"no room: the read-out needs {needed:.3g} mm, but the next weld or end leaves {room:.3g}"
            return Caution(Flag.NO_ROOM, f"{text}; {FALLBACK}"), *moved
        return (Caution(Flag.ON_CORNER, ON_CORNER), *moved) if needed > flat else moved

    return tuple(map(own, _cramped(toe, distances), distances[:, -1], _room(toe), toe.flat, of_cut))


def _linearised(paths: ToeStresses, stress: str) -> tuple[Floats, Floats]:
    """The SCF and the degree of bending at each station."""
    unknown = np.full(len(paths.toe.angles), np.nan)
    if paths.through_wall is None:
        return unknown, unknown
    parts = paths.through_wall / paths.nominal
    outer = parts.sum(axis=1, keepdims=True)
    normal = outer[:, 0, 0]
    share = parts[:, 1, 0] / np.where(np.abs(normal) < _LEAST_FOR_SHARE, np.nan, normal)
    return measured(outer, np.zeros((1, 1)), stress)[:, 0], share


@remembered
def read_out(
    paths: ToeStresses, rule: str, stress: str, min_distance: float, cramped: str = "empty"
) -> ReadOut:
    if stress not in STRESSES:
        raise ValueError(f"stress {stress!r} is unknown: use {', '.join(STRESSES)}")
    reading = rule, min_distance, cramped
    distances = read_out_distances(paths.toe, rule, min_distance)
    tensors = point_tensors(paths, *reading) / paths.nominal
    values = measured(tensors, distances, stress)
    scf = extrapolate(distances, values)
    by_iiw = extrapolate(distances, measured(tensors, distances, "iiw"))
    return ReadOut(
        distances,
        values,
        scf,
        station_cautions(paths.toe, *reading),
        read_through_wall(paths.toe, *reading),
        *_linearised(paths, stress),
        shear_cautions(scf, by_iiw),
    )


def _largest(scfs: Floats) -> int:
    """The place of the largest in size, and of the positive one of two mirror values. Empty ones come first."""
    return int(np.argmax((np.abs(scfs) * (1 + _TIE * (scfs > 0))).round(9)))


@dataclass(frozen=True)
class _Spot:
    location: str
    scf: float
    angle: float
    cautions: tuple[Caution, ...]
    linearised: float
    degree_of_bending: float
    at_least: float = np.nan  # where part of the toe has no room, the largest SCF on the rest


def partly_linearised(own: Iterable[Caution], elsewhere: Iterable[Caution]) -> tuple[Caution, ...]:
    """The cautions of a toe's worst point, which is the worst only if the values elsewhere are right."""
    own = tuple(own)
    here, there = (any(caution.flag is Flag.LINEARISED for caution in each) for each in (own, elsewhere))
    text = "another part of the toe has no room, so its stress is linearised through the wall"
    return (*own, Caution(Flag.LINEARISED, text)) if there and not here else own


def _hot_spots(toe: Toe, read: ReadOut) -> Iterator[_Spot]:
    def spot(location: str, station: int) -> _Spot:
        own = read.scf[station], toe.angles[station], read.cautions[station]
        return _Spot(location, *own, read.linearised[station], read.degree_of_bending[station])

    for location, stations in toe.locations.items():
        yield spot(location, stations[_largest(read.scf[list(stations)])])
    empty = np.isnan(read.scf)
    peak = spot("max", _largest(np.nan_to_num(read.scf)))
    if not empty.any():
        yield replace(peak, cautions=(*partly_linearised(peak.cautions, chain(*read.cautions)), *read.of_toe))
        return
    text = "no room on part of the toe"
    if not empty.all():
        text += f"; the largest elsewhere is {peak.scf:.2f} at {peak.angle:.0f} degrees"
    others = (caution for caution in peak.cautions if caution.flag is not Flag.NO_ROOM)
    cautions = Caution(Flag.NO_ROOM, f"{text}; {FALLBACK}"), *others, *read.of_toe
    through_wall = spot("max", _largest(read.linearised))
    yield replace(through_wall, scf=np.nan, angle=np.nan, cautions=cautions, at_least=peak.scf)


def scf_table(
    toes: Iterable[ToeStresses],
    rule: str = "linear",
    stress: str = "normal",
    min_distance: float = 4.0,
    general: Sequence[Caution] = (),
    cramped: str = "empty",
) -> pd.DataFrame:
    """The SCF at each named location, and the largest round each toe. `general` cautions flag every row."""
    reads = ((paths, read_out(paths, rule, stress, min_distance, cramped)) for paths in toes)
    rows = [
        (
            *(paths.load, paths.toe.brace, paths.toe.side, spot.location, spot.scf, spot.angle),
            *(note_cell(spot.cautions), spot.at_least, flags_cell((*spot.cautions, *read.of_toe, *general))),
            *(spot.linearised, spot.degree_of_bending),
        )
        for paths, read in reads
        for spot in _hot_spots(paths.toe, read)
    ]
    return pd.DataFrame(rows, columns=[*KEYS, "scf", "angle", "note", "at_least", "flags", *THROUGH_WALL])


def toe_table(
    toes: Iterable[ToeStresses],
    rule: str = "linear",
    stress: str = "normal",
    min_distance: float = 4.0,
    general: Sequence[Caution] = (),
    cramped: str = "empty",
) -> pd.DataFrame:
    """The SCF at every station of every toe. Where a toe is open, `stretch` and `on_brace` are added."""
    toes = list(toes)
    reads = [read_out(paths, rule, stress, min_distance, cramped) for paths in toes]
    counts = [len(paths.toe.angles) for paths in toes]
    notes: list[str] = []
    flags: list[str] = []
    for read in reads:
        cells = {
            own: (note_cell(own), flags_cell((*own, *read.of_toe, *general))) for own in set(read.cautions)
        }
        notes += [cells[own][0] for own in read.cautions]
        flags += [cells[own][1] for own in read.cautions]
    columns = {
        "load": np.repeat([paths.load for paths in toes], counts).tolist(),
        "brace": np.repeat([paths.toe.brace for paths in toes], counts),
        "side": np.repeat([paths.toe.side for paths in toes], counts).tolist(),
        "angle": np.concatenate([paths.toe.angles for paths in toes]),
        **dict(zip("xyz", np.concatenate([paths.toe.points for paths in toes]).T, strict=True)),
        "scf": np.concatenate([read.scf for read in reads]),
        "note": notes,
        "flags": flags,
        "linearised": np.concatenate([read.linearised for read in reads]),
        "degree_of_bending": np.concatenate([read.degree_of_bending for read in reads]),
    }
    if any(paths.toe.is_open for paths in toes):
        columns["stretch"] = np.concatenate([paths.toe.stretches for paths in toes])
        columns["on_brace"] = pd.array([on for paths in toes for on in _on_braces(paths.toe)], dtype="Int64")
    return pd.DataFrame(columns)


def _on_braces(toe: Toe) -> list[int | None]:
    return [None] * len(toe.angles) if toe.on is None else toe.on.tolist()
