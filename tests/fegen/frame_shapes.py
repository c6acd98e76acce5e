"""Small frame models, as the dicts that stand for a structure's file."""

import numpy as np
import pandas as pd

from fegen.structures.structure_file import read_structure

CHORD, BRACE = {"diameter": 500, "thickness": 20}, {"diameter": 200, "thickness": 10}


def heading(angle, plane=0):
    """`angle` is from +x, and plane 0 holds z."""
    angle, plane = np.radians([angle, plane])
    return np.array([np.cos(angle), np.sin(angle) * np.sin(plane), np.sin(angle) * np.cos(plane)])


class Model:
    """Starts with a chord along x: its members c0, c1, ... lie between the nodes n0, n1, ... at `stations`."""

    def __init__(self, stations=(-6000, 0, 6000), walls=None, **keys):
        self.nodes = {f"n{index}": np.array([x, 0.0, 0.0]) for index, x in enumerate(stations)}
        self.members = {}
        for index, wall in enumerate(walls or [20] * (len(stations) - 1)):
            self.member(f"c{index}", f"n{index}", f"n{index + 1}", **CHORD | {"thickness": wall} | keys)

    def member(self, name, start, end, **keys):
        self.members[name] = {"start": start, "end": end} | keys
        return self

    def brace(self, name, angle, plane=0, at="n1", length=4000, **keys):
        """Its far node is NAME_end."""
        self.nodes[f"{name}_end"] = self.nodes[at] + length * heading(angle, plane)
        return self.member(name, at, f"{name}_end", **BRACE | keys)

    def changed(self, name, **keys):
        self.members[name] |= keys
        return self

    def tables(self):
        nodes = [{"node": name, "x": x, "y": y, "z": z} for name, (x, y, z) in self.nodes.items()]
        members = [{"member": name} | row for name, row in self.members.items()]
        return {"nodes": pd.DataFrame(nodes), "members": pd.DataFrame(members)}

    def read(self, **keys):
        return read_structure(self.tables() | keys)

    def joint(self, defaults=None, **keys):
        """Its only joint, which has these keys."""
        (joint,) = self.read(defaults=defaults or {}, joints={"n1": keys} if keys else {}).joints
        return joint


def notes(joint):
    return "; ".join(caution.text for caution in joint.cautions)


def places(joint):
    """By member: the direction of its axis, and where that leaves the chord, as the case has them in global axes."""
    found, radius = {}, joint.case.joint.chord.section.height / 2
    for end, brace in zip(joint.braces, joint.case.joint.braces, strict=True):
        along = heading(brace.angle if brace.lean == "right" else 180 - brace.angle, brace.plane)
        face = np.array([brace.position, 0, 0]) + radius * heading(90, brace.plane)
        found[end.member] = along @ joint.axes, joint.origin + face @ joint.axes
    return found
