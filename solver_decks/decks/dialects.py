"""The cards in which CalculiX and Abaqus differ: rigid ends, contact, the step and its output."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from ..constraints import held_directions, tied_nodes
from ..model import ContactPair, LoadCase, Model
from .cards import node_line, numbered_set, real
from .common import SOLIDS
from .equations import Equations, Freedom
from .rims import with_free_rims

# Contact pressure per overclosure, over E / wall of the stiffer body. docs/decks.md gives the trade-off.
NORMAL_SLOPE = 1.2
STICK_SLOPE = 0.06  # CalculiX: shear per elastic slip, in the same measure
CONTACT_CHANGE = 0.02  # CalculiX: the share of contact points that may change in a converged iteration
ELASTIC_SLIP = 1e-4  # Abaqus: slip before sliding, over the wall


class Dialect(ABC):
    """Writes the cards of one model."""

    program: str
    tie_options: str

    def __init__(self, model: Model) -> None:
        self.model = model
        self.sliding = [pair for pair in model.contacts if not pair.tied]
        self.equations = Equations(model, [self.plate_freedoms(i) for i in range(len(model.rigid_ends))])

    @abstractmethod
    def plate_freedoms(self, index: int) -> list[Freedom]:
        """The six degrees of freedom of that rigid end, on nodes that follow the model's own."""

    @abstractmethod
    def rigid_ends(self) -> Iterator[str]: ...

    @abstractmethod
    def end_freedom(self, end: str, dof: int) -> tuple[str, int]:
        """The node set and DOF number that stand for a rigid end's degree of freedom 0 to 5."""

    @abstractmethod
    def friction(self, pair: ContactPair) -> str: ...

    @abstractmethod
    def contact_pair(self, pair: ContactPair) -> str: ...

    @abstractmethod
    def procedure(self, load: LoadCase) -> Iterator[str]: ...

    @abstractmethod
    def output(self) -> Iterator[str]: ...

    def wall_stiffness(self, pair: ContactPair) -> float:
        """E / wall in MPa/mm. Penalties in this measure leave stresses independent of the model's size."""
        touching = np.concatenate([self.model.surfaces[name].elements for name in (pair.slave, pair.master)])
        parts = [part for part in self.model.parts if np.isin(touching, part.elements).any()]
        return max(part.material.young for part in parts) / pair.wall

    def ties(self) -> Iterator[str]:
        held = held_directions(self.model)
        for pair, slaves, _ in tied_nodes(self.model):
            nodes = slaves[~held[slaves].any(axis=1)]
            if len(nodes):
                name = f"{pair.name}_TIED"
                yield from numbered_set("NSET", name, nodes)
                yield f"*SURFACE, NAME={name}, TYPE=NODE\n{name}"
                tolerance = f"POSITION TOLERANCE={real(pair.wall / 10)}"
                yield f"*TIE, NAME={pair.name}, {tolerance}, {self.tie_options}\n{name}, {pair.master}"
        yield from self.equations.held_ties()

    def contact(self) -> Iterator[str]:
        for pair in self.sliding:
            yield f"*SURFACE INTERACTION, NAME={pair.name}"
            yield "*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR"
            yield real(NORMAL_SLOPE * self.wall_stiffness(pair))
            if pair.friction > 0:
                yield self.friction(pair)
            yield self.contact_pair(pair)

    def supports(self) -> Iterator[str]:
        sets = self.model.node_sets
        held = [(s.node_set, d + 1) for s in self.model.supports if len(sets[s.node_set]) for d in s.held]
        held += [self.end_freedom(end.name, dof) for end in self.model.rigid_ends for dof in end.held]
        held += [(group.name, dof) for group in self.model.connectors for dof in (2, 3)]
        if held:
            yield "*BOUNDARY"
            yield from (f"{name}, {dof}, {dof}" for name, dof in held)

    def step(self, load: LoadCase) -> Iterator[str]:
        yield from self.procedure(load)
        forces = [
            "{}, {}, {}".format(*self.end_freedom(end, dof), real(value))
            for end, values in load.end_loads.items()
            for dof, value in enumerate(values)
            if value
        ]
        if forces:
            yield "*CLOAD"
            yield from forces
        if load.pressures:
            yield "*DSLOAD"
            yield from (f"{surface}, P, {real(value)}" for surface, value in load.pressures.items())
        yield from self.output()
        yield "*END STEP"


class CalculiX(Dialect):
    program = "CalculiX"
    tie_options = "ADJUST=NO"

    def plate_freedoms(self, index: int) -> list[Freedom]:
        reference = len(self.model.nodes) + 2 * index + 1
        return [(node, dof) for node in (reference, reference + 1) for dof in (1, 2, 3)]

    def rigid_ends(self) -> Iterator[str]:
        """With contact, ccx turns a *RIGID BODY by finite rotations, and its moment may then never converge."""
        for index, end in enumerate(self.model.rigid_ends):
            (reference, _), (rotation, _) = self.plate_freedoms(index)[::3]
            yield f"** Translations of {end.name}_ROT are the plate's rotations, and forces on it are moments."
            yield f"*NODE, NSET={end.name}_REF\n{node_line(reference, end.point)}"
            yield f"*NODE, NSET={end.name}_ROT\n{node_line(rotation, end.point)}"
            yield from numbered_set("NSET", f"{end.name}_PLATE", end.nodes)
            yield from self.equations.plate(end)

    def end_freedom(self, end: str, dof: int) -> tuple[str, int]:
        return f"{end}_{'REF' if dof < 3 else 'ROT'}", dof % 3 + 1

    def friction(self, pair: ContactPair) -> str:
        return f"*FRICTION\n{real(pair.friction)}, {real(STICK_SLOPE * self.wall_stiffness(pair))}"

    def contact_pair(self, pair: ContactPair) -> str:
        return f"*CONTACT PAIR, INTERACTION={pair.name}, TYPE=SURFACE TO SURFACE\n{pair.slave}, {pair.master}"

    def procedure(self, load: LoadCase) -> Iterator[str]:
        yield "*STEP"
        if self.sliding:
            yield f"*CONTROLS, PARAMETERS=CONTACT\n{real(CONTACT_CHANGE)}, 0., 100, 60"
        yield "*STATIC\n1., 1., 0.01, 1."

    def output(self) -> Iterator[str]:
        """A stiff connector's stretch is lost in the six digits of a text file, so that takes a binary one."""
        nodes, elements, contact = "NODE FILE", "EL FILE", "CONTACT FILE"
        if self.model.connectors:
            nodes, elements, contact = (f"{kind} OUTPUT, DOUBLE" for kind in ("NODE", "ELEMENT", "CONTACT"))
        yield f"*{nodes}\nU, RF\n*{elements}\nS, NOE"
        if self.sliding:
            yield f"*{contact}\nCDIS, CSTR"


class Abaqus(Dialect):
    program = "Abaqus/Standard"
    tie_options = "ADJUST=NO, TYPE=NODE TO SURFACE"

    def __init__(self, model: Model) -> None:
        super().__init__(with_free_rims(model))

    def plate_freedoms(self, index: int) -> list[Freedom]:
        return [(len(self.model.nodes) + index + 1, dof) for dof in range(1, 7)]

    def rigid_ends(self) -> Iterator[str]:
        for index, end in enumerate(self.model.rigid_ends):
            reference, _ = self.plate_freedoms(index)[0]
            yield f"*NODE, NSET={end.name}_REF\n{node_line(reference, end.point)}"
            yield from numbered_set("NSET", f"{end.name}_PLATE", end.nodes)
            yield f"*RIGID BODY, REF NODE={reference}, PIN NSET={end.name}_PLATE"

    def end_freedom(self, end: str, dof: int) -> tuple[str, int]:
        return f"{end}_REF", dof + 1

    def friction(self, pair: ContactPair) -> str:
        # The default, 0.005 of a face, is more than these interfaces slide, and would all but remove friction.
        return f"*FRICTION, ELASTIC SLIP={real(ELASTIC_SLIP * pair.wall)}\n{real(pair.friction)}"

    def contact_pair(self, pair: ContactPair) -> str:
        """Abaqus would take any overclosure that it finds between the curved faces as an interference fit."""
        card = f"*CONTACT PAIR, INTERACTION={pair.name}, TYPE=SURFACE TO SURFACE, SMALL SLIDING"
        surfaces = f"{pair.slave}, {pair.master}"
        if pair.apart:  # removes overclosures without strain, and leaves the gaps
            return f"{card}, ADJUST=0.\n{surfaces}"
        return f"{card}\n{surfaces}\n*CLEARANCE, SLAVE={pair.slave}, MASTER={pair.master}, VALUE=0."

    def procedure(self, load: LoadCase) -> Iterator[str]:
        name = load.name if load.name[0].isalpha() else f"LOAD_{load.name}"
        unsymmetric = ", UNSYMM=YES" if any(pair.friction > 0 for pair in self.sliding) else ""
        yield f"*STEP, NAME={name}, NLGEOM=NO{unsymmetric}\n*STATIC\n1., 1., 1.E-05, 1."

    def output(self) -> Iterator[str]:
        # Abaqus gives a spring's force as S11, which a report would list among the stresses.
        only_solids = f", ELSET={SOLIDS}" if self.model.connectors or self.model.springs else ""
        yield f"*OUTPUT, FIELD\n*NODE OUTPUT\nU, RF, COORD\n*ELEMENT OUTPUT{only_solids}\nS"
        if self.sliding:
            yield "*CONTACT OUTPUT\nCSTRESS, CDISP"
