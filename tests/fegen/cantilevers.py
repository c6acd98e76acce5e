"""A statically determinate frame: a chord that is built in at A, with free braces. Its forces follow by statics."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

CHORD = (400, 16)
DEFAULTS = {"mesh": {"level": "coarse"}, "curve": "dnv-air"}
FORCES = ["fx", "fy", "fz", "mx", "my", "mz"]
X, Y, Z = np.eye(3)


@dataclass(frozen=True)
class Brace:
    node: str
    diameter: float
    thickness: float
    outward: np.ndarray  # square to the chord
    angle: float = 90
    lean: int = -1  # along x

    @property
    def axis(self):
        angle = np.radians(self.angle)
        return np.sin(angle) * self.outward + self.lean * np.cos(angle) * X


@dataclass(frozen=True)
class Model:
    nodes: pd.DataFrame
    members: pd.DataFrame
    forces: pd.DataFrame

    def source(self, **more):
        return {"nodes": self.nodes, "members": self.members, "defaults": DEFAULTS} | more

    def write(self, folder):
        for name, table in vars(self).items():
            table.to_csv(folder / f"{name}.csv", index=False)
        text = 'nodes = "nodes.csv"\nmembers = "members.csv"\n[defaults]\nmesh.level = "coarse"\ncurve = "dnv-air"\n'
        (folder / "frame.toml").write_text(text)
        return folder / "frame.toml", folder / "forces.csv"

    def disguised(self, seed):
        """Turned and moved in space, with other names, in another order, and with every other member reversed."""
        random = np.random.default_rng(seed)
        turn = Rotation.from_rotvec(random.normal(size=3))
        nodes = dict(
            zip(self.nodes["node"], map(str, 100 + random.permutation(len(self.nodes))), strict=True)
        )
        members = dict(zip(self.members["member"], random.permutation(len(self.members)) + 1, strict=True))
        places = self.nodes.assign(node=self.nodes["node"].map(nodes))
        places[["x", "y", "z"]] = turn.apply(places[["x", "y", "z"]].to_numpy(copy=True)) + np.array(
            [7e4, -2e4, 5e3]
        )
        ends = self.members[["start", "end"]].map(nodes.get).to_numpy(copy=True)
        ends[::2] = ends[::2, ::-1]
        bars = self.members.assign(
            member=self.members["member"].map(members), start=ends[:, 0], end=ends[:, 1]
        )
        forces = self.forces.assign(
            node=self.forces["node"].map(nodes), member=self.forces["member"].map(members)
        )
        for vector in (FORCES[:3], FORCES[3:]):
            forces[vector] = turn.apply(forces[vector].to_numpy(copy=True))
        shuffled = (table.sample(frac=1, random_state=seed) for table in (places, bars))
        return Model(*shuffled, forces), nodes

    def scaled(self, factor):
        return replace(
            self, forces=self.forces.assign(**{name: factor * self.forces[name] for name in FORCES})
        )


class Cantilever:
    """Its chord has nodes A, B, ... every 3 m. Brace n has the tip Tn. Every free end takes six random forces."""

    def __init__(self, braces, steps=9, filled=False):
        self.braces, self.filled = braces, filled
        self.chord = "ABCDEFG"[: len({brace.node for brace in braces}) + 2]
        self.places = {node: 3000 * number * X for number, node in enumerate(self.chord)}
        self.places |= {f"T{n}": self.places[b.node] + 1800 * b.axis for n, b in enumerate(braces, start=1)}
        random = np.random.default_rng(5)
        tips = {f"T{number}": brace.axis for number, brace in enumerate(braces, start=1)} | {
            self.chord[-1]: X
        }
        self.loads = {}  # (steps, 6) in N and N mm
        for tip, axis in tips.items():
            load = random.normal(size=(steps, 6)) * [1e3, 1e3, 1e3, 2e6, 2e6, 2e6]
            load[:, :3] += 2e4 * random.normal(size=(steps, 1)) * axis
            self.loads[tip] = load

    def resultant(self, tips, about):
        """The force and the moment of the loads at those tips, each (steps, 3)."""
        force = sum(self.loads[tip][:, :3] for tip in tips)
        levers = (np.cross(self.places[tip] - about, self.loads[tip][:, :3]) for tip in tips)
        return force, sum(levers) + sum(self.loads[tip][:, 3:] for tip in tips)

    def tips_from(self, node):
        """Those whose loads pass through the chord just before that node."""
        own = (f"T{number}" for number, brace in enumerate(self.braces, start=1) if brace.node >= node)
        return [*own, self.chord[-1]]

    def model(self):
        members, forces = [], []
        bars = [(a, b, CHORD, self.tips_from(b)) for a, b in zip(self.chord, self.chord[1:], strict=False)]
        bars += [
            (b.node, f"T{n}", (b.diameter, b.thickness), [f"T{n}"])
            for n, b in enumerate(self.braces, start=1)
        ]
        for start, end, size, tips in bars:
            members.append([start + end, start, end, *size, self.filled and size == CHORD])
            for node, sign in ((start, -1), (end, 1)):
                values = pd.DataFrame(
                    sign * np.hstack(self.resultant(tips, self.places[node])), columns=FORCES
                )
                forces.append(values.assign(time=values.index, member=start + end, node=node))
        return Model(
            pd.DataFrame(
                [[node, *place] for node, place in self.places.items()], columns=["node", "x", "y", "z"]
            ),
            pd.DataFrame(members, columns=["member", "start", "end", "diameter", "thickness", "filled"]),
            pd.concat(forces).sort_values("time", kind="stable")[["time", "member", "node", *FORCES]],
        )

    def by_hand(self, node, chord_length):
        """The joint's case and history in the frame's own axes, with the signs of docs/loads.md."""
        origin, braces = self.places[node], []
        force, moment = self.resultant(self.tips_from(node), origin)
        names = ["axial", "shear_op", "shear_ip", "torsion", "ipb", "opb"]
        history = dict(
            zip((f"chord_{name}" for name in names), [*force.T, *(moment * [1, 1, -1]).T], strict=True)
        )
        for tip, brace in ((f"T{n}", b) for n, b in enumerate(self.braces, start=1) if b.node == node):
            axis, saddle = brace.axis, np.cross(brace.outward, X)
            crown_toe = np.cross(saddle, axis) * -brace.lean
            face = CHORD[0] / 2 / (axis @ brace.outward) * axis
            force, moment = self.resultant([tip], origin + face)
            values = [force @ axis, force @ saddle, force @ crown_toe, moment @ axis]
            values += [moment @ np.cross(crown_toe, axis), moment @ np.cross(saddle, axis)]
            history |= {f"{name}_{len(braces) + 1}": value for name, value in zip(names, values, strict=True)}
            braces.append(
                {
                    "diameter": brace.diameter,
                    "thickness": brace.thickness,
                    "angle": brace.angle,
                    "position": face[0],
                    "lean": "left" if brace.lean < 0 else "right",
                    "plane": np.degrees(np.arctan2(*brace.outward[1:])) % 360,
                }
            )
        chord = {"diameter": CHORD[0], "thickness": CHORD[1], "length": chord_length, "filled": self.filled}
        case = {"chord": chord, "braces": braces, "loads": ["chord_tension"], "mesh": DEFAULTS["mesh"]}
        return case, pd.DataFrame(history)
