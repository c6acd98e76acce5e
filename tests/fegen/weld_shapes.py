"""Measures a mesh's toes against the shapes of docs/welds.md, knowing only the tubes' outer faces."""

import numpy as np
from scipy.spatial import KDTree

from fegen.geometry.tube import brace_tube, chord_tube


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def landing(chord, brace, arcs, depth):
    """Where lines down the brace's wall meet the chord's outer face, by bisection."""
    radial = unit(brace.origin * [0, 1, 1])
    low = -(brace.point(0, arcs, depth) @ radial) / (brace.axis @ radial)  # level with the chord's axis
    high = low + 20 * max(chord.section.width, chord.section.height)
    for _ in range(50):
        middle = (low + high) / 2
        inside = chord.encloses(brace.point(middle, arcs, depth)) > 0
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return brace.point(low, arcs, depth)


def unrolled(tube, points):
    """(along, arc) of points on its outer face."""
    arcs = np.linspace(0, tube.section.perimeter, 2000, endpoint=False)
    outline, normals = tube.section.outline(arcs)
    along, across = np.split(tube.local(points), [1], axis=1)
    nearest = KDTree(outline).query(across)[1]
    tangents = normals[nearest, ::-1] * [1, -1]
    return np.column_stack([along, arcs[nearest] + ((across - outline[nearest]) * tangents).sum(axis=1)])


def outward(tube, other, line):
    """A line (n, 3) of the tube's face unrolled, and the directions square to it that lead away from the other."""
    flat = unrolled(tube, line)
    heading = np.cross(unit(np.roll(line, -1, axis=0) - np.roll(line, 1, axis=0)), tube.normal(flat[:, 1]))
    step = 1e-4 * tube.section.thickness * heading
    heading *= np.sign(np.sum(other.encloses(line - step) - other.encloses(line + step)))
    round_tube = tube.direction(flat[:, 1], np.array([0.0, 1]))
    return flat, np.column_stack([heading @ tube.axis, (heading * round_tube).sum(axis=1)])


def beside(line, points):
    """Each point's distance from a line (n, 3), and the line's nearest sample."""
    nearest = KDTree(line).query(points)[1]
    starts = line[(nearest + np.array([[-1], [0]])) % len(line)]
    pieces = line[(nearest + np.array([[0], [1]])) % len(line)] - starts
    shares = (((points - starts) * pieces).sum(axis=-1) / (pieces**2).sum(axis=-1)).clip(0, 1)
    return np.linalg.norm(points - starts - shares[..., None] * pieces, axis=-1).min(axis=0), nearest


def groove_legs(psi, wall):
    psi = np.minimum(psi, np.radians(145))
    bevel = np.minimum(np.pi / 4, psi / 2)
    on_brace = wall * np.sin(bevel) / (np.sin(psi) * np.sin(psi - bevel))
    return {"BRACE": on_brace, "CHORD": wall * np.maximum((135 - np.degrees(psi)) / 90, 0.1)}


def measured_leg(leg, normals):
    if isinstance(leg, float):
        return np.full(len(normals), leg)
    across, up = normals.T
    return leg.saddle * across**2 + np.where(up > 0, leg.heel, leg.toe) * up**2


def fillet_legs(tubes, root, throat):
    """The equal legs whose straight face lies a throat from the root line, by bisection."""
    tangents = unit(np.roll(root, -1, axis=0) - np.roll(root, 1, axis=0))
    ways = [outward(tube, other, root) for tube, other in (tubes, tubes[::-1])]
    low, high = np.full(len(root), 0.9 * throat), np.full(len(root), np.inf)
    for _ in range(60):
        legs = np.minimum((low + high) / 2, 1.06 * low)
        one, other = (
            tube.at(flat + legs[:, None] * way) - root for tube, (flat, way) in zip(tubes, ways, strict=True)
        )
        areas = np.abs((np.cross(one, other) * tangents).sum(axis=1))
        short = areas < throat * np.linalg.norm(np.cross(one - other, tangents), axis=1)
        low, high = np.where(short, legs, low), np.where(short, high, legs)
    return low


def toe_misses(joint, mesh, number, samples=6000):
    """How far each node of a brace's two toes lies from the stated line, in brace walls.

    Nodes are left out where the shape is stated only as a blend: on the chord where a groove's cut comes in, and on
    the brace beside any cut. Legs as measured are left out on a wide brace's sides, which have their own tests.
    """
    brace = joint.braces[number - 1]
    chord, own = chord_tube(joint.chord, brace), brace_tube(joint.chord, brace)
    wall, arcs = brace.section.thickness, np.linspace(0, brace.section.perimeter, samples, endpoint=False)
    root, normals = landing(chord, own, arcs, 1e-6 * wall), brace.section.outline(arcs)[1]
    psi = np.arccos(-(chord.normal(unrolled(chord, root)[:, 1]) * own.normal(arcs)).sum(axis=1).clip(-1, 1))
    legs = {"CHORD": measured_leg(brace.chord_leg, normals), "BRACE": measured_leg(brace.brace_leg, normals)}
    if brace.throat:
        legs = dict.fromkeys(legs, fillet_legs((chord, own), root, brace.throat))
    elif brace.profile == "groove":
        legs = groove_legs(psi, wall)
    (on_chord, off_brace), (on_brace, off_chord) = outward(chord, own, root), outward(own, chord, root)
    if brace.has_given_legs:
        off_chord = np.array([1.0, 0])
    stated = {
        "CHORD": chord.at(on_chord + legs["CHORD"][:, None] * off_brace),
        "BRACE": own.at(on_brace + legs["BRACE"][:, None] * off_chord),
    }
    toes = {side: mesh.nodes[mesh.node_sets[f"{side}_TOE_{number}"]] for side in stated}
    found = {side: beside(stated[side], toes[side]) for side in stated}

    inner = landing(chord, own, arcs, wall)
    widths = beside(chord.at(unrolled(chord, inner)), root)[0] / wall
    to_tangent = chord.section.corners[0, 1] - abs(
        unrolled(chord, inner[[samples // 4]])[0, 1] % (chord.section.perimeter / 2)
    )
    at_saddle = np.clip(2 / 3 * abs(to_tangent) / wall, 1, 1.75)
    widest = 1.75 + (at_saddle - 1.75) * normals[:, 0] ** 2
    is_cut = (psi > np.radians(95)) & (widths > widest - 0.25) & (brace.profile == "groove")
    if brace.profile == "legs" and brace.section.width > 0.9 * chord.section.width:
        is_cut = np.abs(brace.section.outline(arcs)[0][:, 0]) > 0.2 * chord.section.width
    misses = {}
    for side, (miss, _) in found.items():
        apart = (
            KDTree(np.concatenate([root[is_cut], inner[is_cut]])).query(toes[side])[0]
            if is_cut.any()
            else np.full(len(miss), np.inf)
        )
        reach = (
            legs[side].max() + 2 * wall if brace.has_given_legs else max(legs[side].max() + wall, 2.2 * wall)
        )
        misses[side] = miss[apart > reach] / wall
    if brace.profile == "groove" and at_saddle == 1.75:
        flat, way = outward(chord, own, inner)
        well_cut = toes["CHORD"][own.encloses(toes["CHORD"]) > 0.3 * wall]
        misses["CUT"] = beside(chord.at(flat + 1.85 * wall * way), well_cut)[0] / wall
    return misses
