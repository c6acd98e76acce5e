"""Hold a mesh of overlapping braces against the tubes' own equations, which the mesher's solids do not use."""

import numpy as np
from scipy.spatial import KDTree

from fegen.geometry.intersection import intersect
from fegen.geometry.overlaps import before_stops, depth_in_brace, free_length
from fegen.geometry.precedence import precedence
from fegen.meshing.bodies import Kind


def tubes_and_welds(mesh):
    return mesh.elements[
        np.concatenate([rows for body, rows in mesh.bodies.items() if body.kind in (Kind.WALL, Kind.WELD)])
    ]


def in_steel(mesh, points):
    """By Newton's method in the elements nearest to each point."""
    element, cells = mesh.element, mesh.nodes[tubes_and_welds(mesh)]
    points = points * mesh.into_modelled(points)
    middles, found = cells.mean(axis=1), np.zeros(len(points), dtype=bool)
    radii = 1.1 * np.linalg.norm(cells - middles[:, None], axis=-1).max(axis=1)
    near = KDTree(points).query_ball_point(middles, radii)
    cell, point = np.arange(len(cells)).repeat([len(each) for each in near]), np.concatenate(near).astype(int)
    natural = element.centre.repeat(len(cell), axis=0)
    for _ in range(8):
        miss = points[point] - (element.values(natural)[:, None] @ cells[cell])[:, 0]
        slopes = (element.gradients(natural) @ cells[cell]).swapaxes(1, 2)
        natural = natural + np.linalg.solve(slopes, miss[..., None])[..., 0]
        kept = np.abs(natural).max(axis=1) < 6
        cell, point, natural, miss = cell[kept], point[kept], natural[kept], miss[kept]
    inside = (natural.min(axis=1) > -0.01) & (natural.sum(axis=1) < 1.01) & (np.abs(miss).max(axis=1) < 1e-3)
    found[point[inside]] = True
    return found


def known_points(joint, count=60):
    """By name: points near the welds, and whether they must be steel."""
    random, order = np.random.default_rng(0), precedence(joint)
    meetings = {number: intersect(joint.chord, joint.braces[number - 1]) for number in order}
    walls = np.array([each.brace.section.thickness for each in meetings.values()])
    for rank, (number, meeting) in enumerate(meetings.items()):
        wall, arcs = walls[rank], random.uniform(0, meeting.brace.section.perimeter, 30_000)
        along = random.uniform(
            meeting.footprint(arcs, wall)[0], meeting.end - free_length(joint, number) + 3 * wall
        )

        is_built = before_stops(joint, number, meeting.brace_tube.point(along, arcs)) > 2 * wall
        along, arcs = along[is_built], arcs[is_built]

        def layer(depth, meeting=meeting, along=along, arcs=arcs):
            """Its points, their height above the chord, and their depth (braces, points) in every brace."""
            points = meeting.brace_tube.point(along, arcs, depth)
            return (
                points,
                -meeting.chord_tube.encloses(points),
                np.array([depth_in_brace(joint, n, points) for n in order]),
            )

        points, height, depths = layer(0.8 * wall)
        is_outside = (depths[:rank] < 0).all(axis=0) & (height > 0.5 * wall)
        yield f"wall {number}", points[is_outside][:count], True
        in_bore = (depths[:rank] > 1.3 * walls[:rank, None]) & (height > 3 * walls.max())
        for index in np.flatnonzero(in_bore.any(axis=1)):
            is_clear = (np.abs(depths[:index]) > 4 * walls.max()).all(axis=0)
            yield f"wall {number} within {order[index]}", points[in_bore[index] & is_clear][:count], False

        points, height, depths = layer(1.3 * wall)
        is_clear = (depths[:rank] < -3 * walls.max()).all(axis=0) & (height > 3 * walls.max())
        yield f"bore {number}", points[is_clear][:count], False

        points, height, depths = layer(-0.3 * wall)
        others = np.delete(depths, rank, axis=0)
        yield (
            f"air {number}",
            points[(others < -3 * walls.max()).all(axis=0) & (height > 4 * wall)][:count],
            False,
        )

        points, height, depths = layer(-0.04 * wall)
        for index in range(rank):
            host = meetings[order[index]].brace_tube
            step = 1e-3 * meeting.brace_tube.normal(arcs)
            is_steep = (
                np.abs(host.encloses(points + step) - host.encloses(points)) < 0.5e-3
            )  # 60 to 120 degrees
            in_crotch = (depths[index] < -0.02 * wall) & (depths[index] > -0.1 * wall) & is_steep
            yield (
                f"bead {number} on {order[index]}",
                points[in_crotch & (depths < 0).all(axis=0) & (height > 0)][:count],
                True,
            )


def open_cracks(mesh):
    """The middles of the steel's free faces that lie against another."""
    faces = tubes_and_welds(mesh)[:, mesh.element.faces[:, :3]].reshape(-1, 3)
    keys = np.sort(faces) @ len(mesh.nodes) ** np.arange(3)
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    assert counts.max() <= 2
    middles = mesh.nodes[faces[first[counts == 1]]].mean(axis=1)
    return middles[KDTree(middles).query_pairs(1e-6, output_type="ndarray")[:, 0]]


def faults(mesh):
    """What is wrong with it, in words."""
    named = list(known_points(mesh.joint))
    found = in_steel(mesh, np.concatenate([points for _, points, _ in named]))
    found = np.split(found, np.cumsum([len(points) for _, points, _ in named])[:-1])
    wrong = [
        f"{name}: {np.sum(own != is_steel)} of {len(own)} points, such as {points[own != is_steel][0].round(1)}"
        for (name, points, is_steel), own in zip(named, found, strict=True)
        if (own != is_steel).any()
    ]
    return wrong + (["a crack"] if mesh.joint.hidden_weld and len(open_cracks(mesh)) else [])
