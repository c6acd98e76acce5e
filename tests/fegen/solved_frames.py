"""A small truss, and its end forces by the stiffness method. None of this uses fegen's axes or sums."""

from functools import cache

import numpy as np
import pandas as pd

from fegen.fatigue.load_cases import ListedHistory
from fegen.structures.end_forces import ForceOptions
from fegen.structures.histories import read_listed
from fegen.structures.structure_file import read_structure

FORCES = ["fx", "fy", "fz", "mx", "my", "mz"]
# A Warren truss with upright end posts. The members are numbered from 1 in this order.
NODES = {f"B{n}": (4000 * n, 0, 0) for n in range(4)} | {"T0": (0, 0, 2000), "T4": (12_000, 0, 2000)}
NODES |= {f"T{n}": (4000 * n - 2000, 0, 2000) for n in (1, 2, 3)}
CHORDS = ["B0 B1", "B1 B2", "B3 B2", "T0 T1", "T1 T2", "T2 T3", "T3 T4"]
BRACES = ["B0 T1", "T1 B1", "B1 T2", "T2 B2", "B2 T3", "T3 B3", "B0 T0", "T4 B3"]
MEMBERS = {str(n): tuple(pair.split()) for n, pair in enumerate(CHORDS + BRACES, 1)}
SIZES = {name: (400, 16) if int(name) <= len(CHORDS) else (160, 8) for name in MEMBERS}
SUPPORTS = ("B0", "B3")


def structure_of(nodes, members, sizes, **keys):
    rows = [(name, *ends, *sizes[name]) for name, ends in members.items()]
    tables = {
        "nodes": pd.DataFrame([(name, *point) for name, point in nodes.items()], columns=["node", *"xyz"]),
        "members": pd.DataFrame(rows, columns=["member", "start", "end", "diameter", "thickness"]),
    }
    return read_structure(tables | keys)


@cache
def truss(loaded=SUPPORTS, turn=0):
    return structure_of(NODES, MEMBERS, SIZES, loaded=list(loaded), turn=turn)


def span(member):
    start, end = MEMBERS[member]
    return np.subtract(NODES[end], NODES[start], dtype=float)


def _stiffness(member, pinned):
    """(12, 12) of a round tube in global axes, from the flexibility of a cantilever."""
    (diameter, wall), length = SIZES[member], np.linalg.norm(span(member))
    area = np.pi * (diameter - wall) * wall
    inertia = area * (diameter - wall) ** 2 / 8
    along = np.outer(span(member), span(member)) / length**2
    across, crossing = np.eye(3) - along, np.cross(np.eye(3), span(member))
    flexibility = np.block(
        [
            [length / area * along + length**3 / 3 / inertia * across, -crossing * length / 2 / inertia],
            [crossing * length / 2 / inertia, length / inertia * (across + 1.3 * along)],
        ]
    )
    tip = np.kron(np.diag([1, 0]), area / length * along) if pinned else np.linalg.inv(flexibility)
    both = np.vstack([-np.block([[np.eye(3), np.zeros((3, 3))], [crossing, np.eye(3)]]), np.eye(6)])
    return both @ tip @ both.T


def solved(at_nodes=(), along_members=(), pinned=False):
    """(members, 2, 6) that the nodes apply, under loads of up to six parts at nodes, and in N/mm along members."""
    places = {name: 6 * n + np.arange(6) for n, name in enumerate(NODES)}
    own = [np.concatenate([places[node] for node in ends]) for ends in MEMBERS.values()]
    matrices = [_stiffness(member, pinned) for member in MEMBERS]
    clamped = np.zeros((len(MEMBERS), 12))
    for member, load in dict(along_members).items():
        force = -np.multiply(load, np.linalg.norm(span(member))) / 2
        moment = np.cross(span(member), force) / 6
        clamped[int(member) - 1] = [*force, *moment, *force, *-moment]
    stiffness, loads = np.zeros((6 * len(NODES),) * 2), np.zeros(6 * len(NODES))
    for dofs, matrix, held in zip(own, matrices, clamped, strict=True):
        stiffness[np.ix_(dofs, dofs)] += matrix
        loads[dofs] -= held
    for node, load in dict(at_nodes).items():
        loads[places[node][: len(load)]] += load
    free = stiffness.diagonal() > 0
    free[np.concatenate([places[node] for node in SUPPORTS])] = False
    moved = np.zeros(len(loads))
    moved[free] = np.linalg.solve(stiffness[np.ix_(free, free)], loads[free])
    return (
        np.array([matrix @ moved[dofs] for dofs, matrix in zip(own, matrices, strict=True)]) + clamped
    ).reshape(-1, 2, 6)


def history(*patterns, steps=30):
    """(steps, members, 2, 6): each pattern swings at its own pace."""
    factors = np.sin(np.outer(np.arange(steps), 0.37 + 0.41 * np.arange(len(patterns))) + 0.3)
    return np.tensordot(factors, patterns, 1)


@cache
def _usual(pinned):
    sideways = 0 if pinned else 4e3
    return history(
        *(solved({node: (0, sideways * n, -1e5)}, pinned=pinned) for n, node in enumerate(("T1", "T2", "B2")))
    )


def usual(pinned=False):
    return _usual(pinned).copy()


def table(values, members=MEMBERS):
    keys = [
        (step / 2, name, node)
        for step in range(len(values))
        for name, ends in members.items()
        for node in ends
    ]
    return pd.DataFrame(keys, columns=["time", "member", "node"]).join(
        pd.DataFrame(values.reshape(-1, 6), columns=FORCES)
    )


def read(source, structure=None, **options):
    return read_listed(structure or truss(), ListedHistory(source), ForceOptions(**options))


def as_ours(values):
    return values.reshape(len(values), -1, 6).transpose(1, 2, 0)


def in_axes(values, axes_of, sections):
    """`axes_of` gives a member's three axes from its unit vector."""
    axes = np.array([axes_of(span(name) / np.linalg.norm(span(name))) for name in MEMBERS], float)
    local = np.einsum("mij,smekj->smeki", axes, values.reshape(-1, len(MEMBERS), 2, 2, 3)).reshape(
        values.shape
    )
    return local * [[-1 if sections else 1], [1]]


def subdyn_channels(values, turn=0):
    """By name, in N and N m, for the truss turned about z."""

    def axes_of(z):
        x = (
            (z[1], -z[0], 0) / np.hypot(*z[:2])
            if z[:2].any()
            else (np.cos(np.radians(turn)), -np.sin(np.radians(turn)), 0)
        )
        return x, np.cross(z, x), z

    local = in_axes(values, axes_of, sections=True) / [1, 1, 1, 1e3, 1e3, 1e3]
    names = [
        f"M{row}J{end}{kind}K{axis}e" for row in MEMBERS for end in (1, 2) for kind in "FM" for axis in "xyz"
    ]
    return pd.DataFrame(local.reshape(len(values), -1), columns=names)


def write_subdyn(path, channels, separator="\t"):
    units = ["(N)" if "FK" in name else "(N*m)" for name in channels]
    lines = [
        "",
        "These predictions were generated by SubDyn.",
        "",
        separator.join(["Time", *channels]),
        separator.join(["s", *units]),
    ]
    rows = np.column_stack([np.arange(len(channels)) / 2, channels])
    np.savetxt(path, rows, "%11.4E", separator, header="\n".join(lines), comments="")
    return path
