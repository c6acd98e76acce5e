"""What a run's plots show, apart from how they are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..readout.hot_spots import read_out
from ..readout.paths import Floats, ToeStresses
from ..readout.rules import extrapolate

COLOURS = {"chord": "#0b62a4", "brace": "#d1600a", "through": "#1b7a3d"}


@dataclass(frozen=True, eq=False)
class Series:
    side: str
    style: str  # line, dashed, points or bars
    x: Floats  # of bars, their edges
    y: Floats


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    series: list[Series]
    x_ticks: Sequence[float] = ()
    logarithmic: bool = False  # the upright axis


def toe_plot(title: str, y_label: str) -> Plot:
    """Still without series, of something round a brace's toes."""
    return Plot(title, "degrees from the crown heel (saddles at 90 and 270)", y_label, [], range(0, 361, 90))


def round_toe(side: str, angles: Floats, values: Floats, joined: NDArray[np.bool_] | None = None) -> Series:
    """The line breaks after each station that is not `joined` to the next."""
    if joined is None or joined[-1]:
        at_heel = np.interp(0, angles, values, period=360) if angles[0] else values[0]
        angles, values = np.append(angles, 360), np.append(values, at_heel)
    breaks = np.empty(0, int) if joined is None else np.flatnonzero(~joined) + 1
    return Series(side, "line", np.insert(angles, breaks, np.nan), np.insert(values, breaks, np.nan))


def around_plots(
    toes: Sequence[ToeStresses], rule: str, stress: str, min_distance: float, cramped: str = "empty"
) -> list[Plot]:
    """For each load and brace, the SCF round its toes."""
    plots: dict[str, Plot] = {}
    for paths in toes:
        title = f"{paths.load}, brace {paths.toe.brace}"
        scfs = read_out(paths, rule, stress, min_distance, cramped).scf
        plot = plots.setdefault(title, toe_plot(title, "SCF"))
        plot.series.append(round_toe(paths.toe.side, paths.toe.angles, scfs, paths.toe.joined))
    return list(plots.values())


def read_out_plots(
    toes: Sequence[ToeStresses], rule: str, stress: str, min_distance: float, cramped: str = "empty"
) -> list[Plot]:
    """For each load and brace, the read-out where each toe's SCF is largest."""
    plots: dict[str, Plot] = {}
    for paths in toes:
        toe = paths.toe
        read = read_out(paths, rule, stress, min_distance, cramped)
        if np.isnan(read.scf).all():
            continue
        station = int(np.nanargmax(np.abs(read.scf) + 1e-3 * read.scf))  # of two mirror values, the positive
        points, values = read.distances[station], read.values[station]
        shown = toe.distances <= 2.5 * (points[-1] or toe.wall)
        normal = paths.stresses[station, shown, 0] / paths.nominal
        title = f"{paths.load}, brace {toe.brace}"
        plot = plots.setdefault(title, Plot(title, "distance from the toe, mm", "stress over nominal", []))
        plot.series.append(Series(toe.side, "line", toe.distances[shown][1:], normal[1:]))
        if read.through_wall[station]:
            plot.series.append(Series(toe.side, "points", np.zeros(1), read.scf[[station]]))
            continue
        along = np.linspace(0, points[-1], 20)
        plot.series.extend(
            [
                Series(toe.side, "dashed", along, extrapolate(points - along[:, None], values)),
                Series(toe.side, "points", np.append(0, points), np.append(read.scf[station], values)),
            ]
        )
    return list(plots.values())
