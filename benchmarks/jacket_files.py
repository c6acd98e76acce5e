"""The example oc4-jacket in SubDyn's formats: its input file, and outputs as `OutAll` writes them.

The axes and signs are worked out here from SubDyn's conventions, and share no code with fegen's readers.
"""

import runpy
import struct
import sys
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

EXAMPLES = Path(__file__).parents[1] / "cases" / "structures"
JACKET = EXAMPLES / "oc4-jacket"
TIME_STEP = 0.06  # s, so that 10,000 steps are ten minutes


@cache
def script(example):
    """The names in an example's forces.py."""
    sys.path.insert(0, str(EXAMPLES))
    try:
        return SimpleNamespace(**runpy.run_path(str(EXAMPLES / example / "forces.py")))
    finally:
        sys.path.remove(str(EXAMPLES))


def _tables():
    """Nodes in m, and members."""
    return pd.read_csv(JACKET / "nodes.csv", index_col="node") / 1000, pd.read_csv(JACKET / "members.csv")


def _section(title, count, headings, rows):
    lines = [f"{f' {title} ':-^100}", f"{len(rows):>6}   {count}", headings, "(-) " * len(headings.split())]
    return lines + ["  ".join(map(str, row)) for row in rows]


def write_model(path):
    """The parts of an input file that describe the frame."""
    jacket, (nodes, members) = script("oc4-jacket"), _tables()
    sizes = list(zip(members["diameter"] / 1000, members["thickness"] / 1000, strict=True))
    sets = {size: number for number, size in enumerate(dict.fromkeys(sizes), 1)}
    ends = members[["member", "start", "end"]].to_numpy()
    lines = [f"{' SubDyn MultiMember Support Structure Input File ':-^100}", "The OC4 jacket"]
    lines += _section(
        "STRUCTURE JOINTS",
        "NJoints",
        "JointID JointXss JointYss JointZss JointType JointDirX JointDirY JointDirZ JointStiff",
        [[*node, 1, 0, 0, 0, 0] for node in nodes.itertuples()],
    )
    lines += _section(
        "BASE REACTION JOINTS",
        "NReact",
        "RJointID RctTDXss RctTDYss RctTDZss RctRDXss RctRDYss RctRDZss",
        [[node, *[1] * 6] for node in jacket.PILE_FEET],
    )
    lines += _section(
        "INTERFACE JOINTS",
        "NInterf",
        "IJointID ItfTDXss ItfTDYss ItfTDZss ItfRDXss ItfRDYss ItfRDZss",
        [[node, *[1] * 6] for node in jacket.IN_TRANSITION_PIECE],
    )
    lines += _section(
        "MEMBERS",
        "NMembers",
        "MemberID MJointID1 MJointID2 MPropSetID1 MPropSetID2 MType",
        [[*row, sets[size], sets[size], 1] for row, size in zip(ends, sizes, strict=True)],
    )
    lines += _section(
        "MEMBER X-SECTION PROPERTY data 1/2",
        "NPropSets",
        "PropSetID YoungE ShearG MatDens XsecD XsecT",
        [[number, 2.05e11, 7.885e10, 7850, *size] for size, number in sets.items()],
    )
    Path(path).write_text("\n".join(lines) + "\n")


@cache
def _unit_channels():
    """Names, units, and (load cases, channels) section forces in each member's own axes, in N and N m."""
    jacket, (nodes, members) = script("oc4-jacket"), _tables()
    z = nodes.loc[members["end"]].to_numpy() - nodes.loc[members["start"]].to_numpy()
    x = np.cross(z, [0, 0, 1])
    x[~x.any(axis=1)] = [1, 0, 0]
    axes = np.stack([x, np.cross(z, x), z], axis=1)
    axes /= np.linalg.norm(axes, axis=2, keepdims=True)
    applied = jacket.unit_forces(jacket.read_members(JACKET)).reshape(-1, len(members), 2, 2, 3)
    local = np.einsum("mij,cmekj->cmeki", axes, applied)
    local[:, :, 0] *= -1  # tension is positive at both ends
    local[:, :, :, 1] /= 1000
    parts = [f"{kind}K{axis}e" for kind in "FM" for axis in "xyz"]
    names = [f"M{member}J{end}{part}" for member in members["member"] for end in (1, 2) for part in parts]
    units = ["(N)" if "FK" in name else "(N*m)" for name in names]
    return names, units, local.reshape(len(local), -1)


def _write_binary(path, names, units, values):
    """OpenFAST's format 4, which packs each channel into two bytes."""
    least, spans = values.min(axis=0), np.ptp(values, axis=0)
    scales = (65_000 / np.maximum(spans, 1)).astype("<f4")
    offsets = (-32_500 - least * scales).astype("<f4")
    title, width = b"Invented loads on the OC4 jacket", 12
    with path.open("wb") as file:
        file.write(struct.pack("<hhiidd", 4, width, len(names), len(values), 0, TIME_STEP))
        file.write(scales.tobytes() + offsets.tobytes() + struct.pack("<i", len(title)) + title)
        file.write("".join(word.ljust(width) for word in ["Time", *names, "(s)", *units]).encode())
        file.write(np.rint(values * scales + offsets).astype("<i2").tobytes())


def write_history(path, steps, seed):
    """Binary if the name ends in .outb, and otherwise text. Seeds take the example's kinds of weather in turn."""
    jacket, path = script("oc4-jacket"), Path(path)
    names, units, unit_values = _unit_channels()
    *weather, _ = list(jacket.WEATHER.values())[seed % len(jacket.WEATHER)]
    times = TIME_STEP * np.arange(steps)
    values = jacket.load_factors(times, *weather, seed) @ unit_values
    if path.suffix == ".outb":
        _write_binary(path, names, units, values)
        return
    header = [
        "",
        "Invented loads on the OC4 jacket",
        *[""] * 4,
        "\t".join(["Time", *names]),
        "\t".join(["(s)", *units]),
    ]
    np.savetxt(path, np.column_stack([times, values]), "%11.4E", "\t", header="\n".join(header), comments="")
