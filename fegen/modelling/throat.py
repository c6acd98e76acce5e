"""The stresses across a fillet's throat, from the force and the moment that it carries.

The throat starts at the tip of the unfused slit, where nodal stresses mean nothing. So they are found by virtual work,
as in `gauges`: the brace's side of the throat moves rigidly near one station, and the motion fades out up the wall.
"""

import numpy as np
from scipy.spatial import KDTree

from solver_decks.model import Floats

from ..geometry.curves import lengths_along, unit
from ..meshing.bodies import Kind
from ..meshing.brace import wall_positions
from ..meshing.cells import grid_quads, sweep
from ..meshing.grading import with_middles
from ..meshing.mesher import JointMesh
from ..meshing.weld import leg_fractions, weld_bricks
from ..meshing.zone import Zone
from .blends import summed_by
from .gauges import STRESS_AXES, virtual_work
from .probe import WallProbe

_FADE = 0.4, 1.4  # brace walls from the toe; nearer to it, the notch spoils the nodal stresses
_STATION_IN_BRICK = np.repeat([0, 2, 0, 2, 1], 4)  # of a brick that is swept round the brace


def _section(zone: Zone) -> tuple[Floats, Floats, Floats]:
    """At every station: the throat's middle, its depth, and its directions (3, 3).

    Those point out of the brace's side of it, from the root to the face, and along the weld.
    """
    meeting, arcs = zone.intersection, zone.arcs

    def roots(arcs: Floats) -> Floats:
        return meeting.chord_tube.at(meeting.footprint(arcs)[1])

    on_chord = meeting.chord_tube.at(meeting.chord_toe(arcs)[0]) - roots(arcs)
    on_brace = meeting.brace_tube.at(meeting.brace_toe(arcs)[0]) - roots(arcs)
    step = 1e-6 * arcs[-1]
    along = unit(roots(arcs + step) - roots(arcs - step))
    to_face = (on_chord + on_brace) / 2
    normal = np.cross(along, to_face)
    normal *= np.sign((normal * on_chord).sum(axis=1, keepdims=True))
    outward = unit(to_face - (to_face * along).sum(axis=1, keepdims=True) * along)
    frames = np.stack([unit(normal), outward, along], axis=1)
    return roots(arcs) + to_face / 2, np.linalg.norm(normal, axis=1), frames


def _moved_wall(zone: Zone, mesh: JointMesh) -> tuple[Floats, Floats, Floats]:
    """Its bricks (e, 20, 3), each node's station, and its share of the motion."""
    positions = wall_positions(zone, mesh.fineness)
    rows = 2 * positions.shape[1] // (len(zone.arcs) // 2) + 1
    rings, wall = zone.brace_rings, zone.intersection.brace.section.thickness
    start, stop = np.searchsorted(rings, wall * np.array(_FADE) * (1 - 1e-9)).clip(
        max=[len(rings) - 2, len(rings) - 1]
    )
    fading = np.interp(np.arange(len(rings)), [start, max(stop, start + 1)], [1, 0])
    shares = with_middles(np.append(np.ones(len(leg_fractions(mesh.fineness)) - 1), fading))
    marks = np.broadcast_arrays(np.arange(len(zone.arcs)), np.pad(shares, (0, rows - len(shares)))[:, None])
    marked = np.broadcast_to(grid_quads(np.stack(marks, axis=-1)), (*positions.shape[:-1], 2))
    bricks = sweep(np.concatenate([positions, marked], axis=-1))
    bricks = bricks[bricks[..., 4].any(axis=1)]
    return bricks[..., :3], bricks[..., 3], bricks[..., 4]


def throat_probe(zone: Zone, mesh: JointMesh) -> tuple[Floats, WallProbe]:
    """The throat's depth at the toe's stations, and a probe of the stresses of `postproc.readout.throats.PARTS`."""
    middles, depths, frames = _section(zone)
    count = len(zone.arcs) // 2
    wall, wall_stations, wall_shares = _moved_wall(zone, mesh)
    bead = weld_bricks(zone, mesh.fineness)
    bead_stations = 2 * np.arange(count).repeat(len(bead) // count)[:, None] + _STATION_IN_BRICK
    # The throat runs between the bead's bricks, or along their diagonals.
    middle = bead_stations[:, -1]
    beyond = np.einsum("ei,ei->e", bead[:, 16:].mean(axis=1) - middles[middle], frames[middle, 0])
    on_brace_side = np.where(np.abs(beyond) < 0.03 * depths[middle], 0.5, beyond < 0)

    bricks = np.concatenate([wall, bead])
    stations = np.concatenate([wall_stations, bead_stations]).round().astype(int)
    shares = np.concatenate([wall_shares, np.broadcast_to(on_brace_side[:, None], bead.shape[:2])])
    normal, outward, _ = np.moveaxis(frames[stations], 2, 0)
    arms = (bricks - middles[stations]) * 2 / depths[stations, None]
    # A turn that moves the root by 1 does a third of the work on bending that a shift does on a like normal stress.
    turn = 3 * np.cross(np.cross(normal, outward), arms)
    motions = np.concatenate([frames[stations], turn[:, :, None]], axis=2)  # (e, 20, part, xyz)

    # Each brick counts for the station at either end of it.
    first = stations.min(axis=1, keepdims=True)
    towards_last = (stations - first) / 2
    work = np.concatenate(
        [
            virtual_work(bricks, (shares * hat)[..., None, None] * motions)
            for hat in (1 - towards_last, towards_last)
        ]
    )
    owners = np.concatenate([first[:, 0] // 2, (first[:, 0] // 2 + 1) % count])
    strips = np.diff(lengths_along(middles)[::2]) * depths[1::2]
    work /= ((strips + np.roll(strips, 1)) / 2)[owners, None, None, None]

    signs = mesh.into_modelled(bricks.mean(axis=1))
    work *= np.tile(signs[:, STRESS_AXES].prod(axis=1), (2, 1))[:, None, :, None]
    own = [rows for body, rows in mesh.bodies.items() if body.brace and body.kind in (Kind.WALL, Kind.WELD)]
    candidates = np.unique(mesh.elements[np.concatenate(own)])
    nodes = candidates[KDTree(mesh.nodes[candidates]).query(bricks * signs[:, None])[1]]
    listed, weights = summed_by(
        owners.repeat(20), np.tile(nodes.ravel(), 2), work.reshape(-1, *work.shape[2:])
    )
    return depths[:-1:2], WallProbe(listed, weights.astype(np.float32))
