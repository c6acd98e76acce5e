"""From a case to the models that solvers take."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from solver_decks.model import (
    Connectors,
    ContactPair,
    Floats,
    Integers,
    LoadCase,
    Material,
    Model,
    Part,
    RigidEnd,
    Seam,
    Solution,
    Springs,
    Support,
)

from ..case import Case
from ..geometry.intersection import intersect
from ..geometry.joint import Joint
from ..geometry.overlaps import free_length
from ..geometry.symmetry import AXES, turned
from ..loads.ends import end_loads, end_points
from ..loads.forces import Action, Force, Load
from ..loads.presets import loads_of
from ..meshing.bodies import Body, Boundary, Face, Kind
from ..meshing.mesher import JointMesh, mesh_joint
from .connectors import connectors
from .limits import check_case
from .probe import Probe
from .read_out import probes, sample
from .restraints import Restraint, planes_through, restraint

_SPRING = 1e-6  # times the core's modulus and width: far too weak to carry load
_STOCKY = 8  # 2 gamma; a thinner wall gets softer springs, in step with its bending stiffness


@dataclass(frozen=True, eq=False)
class Problem:
    """The loads of a case that share symmetry and supports, with the means to read their results."""

    model: Model
    mesh: JointMesh
    loads: Mapping[str, Load]
    probes: tuple[Probe, ...]
    seconds: float

    def end_forces(self, solution: Solution) -> dict[str, Floats]:
        """Load and reaction together, on each of the model's end plates."""
        (applied,) = (each.end_loads for each in self.model.load_cases if each.name == solution.load)
        return {end: np.add(applied.get(end, 0.0), reaction) for end, reaction in solution.reactions.items()}

    def member_check(self, solution: Solution) -> float | None:
        """Brace 1's mean axial stress at mid-length over its nominal stress, under a brace force."""
        joint = self.mesh.joint
        meeting = intersect(joint.chord, joint.braces[0])
        load = self.loads[solution.load]
        axial = Force(1, Action.AXIAL)
        nominal = load.references[0].stress if load.references[0].force == axial else load.stresses.get(axial)
        if not nominal or meeting.brace.filled:
            return None
        arcs = np.linspace(0, meeting.brace.section.perimeter, 64, endpoint=False)
        is_covered = free_length(joint, 1) < meeting.free_length  # by another brace
        from_end = (free_length(joint, 1) if is_covered else meeting.brace.length) / 2
        unrolled = np.stack([np.full_like(arcs, meeting.end - from_end), arcs], axis=1)
        sampled = sample(self.mesh, "brace", meeting.brace_tube, unrolled, np.tile([1.0, 0], (len(arcs), 1)))
        stresses = Probe(self.probes[0].toe, *sampled, index=np.arange(len(arcs))).read(solution.stresses)
        return float(stresses[:, 0].mean() / nominal)


def build_problems(
    case: Case, loads: Sequence[Load] = (), held_as: Load | None = None
) -> tuple[Problem, ...]:
    """For the case's own loads, unless others are given. Loads that will act together are all `held_as` their sum."""
    check_case(case, loads=[held_as] if held_as else loads)
    groups: dict[Restraint, list[Load]] = {}
    for load in loads or loads_of(case):
        groups.setdefault(restraint(case, held_as or load), []).append(load)
    meshed: dict[tuple[str, ...], tuple[JointMesh, tuple[Probe, ...], tuple[Connectors, ...]]] = {}
    problems = []
    for held, group in groups.items():
        start = time.perf_counter()
        if held.symmetry not in meshed:
            mesh = mesh_joint(
                case.joint, case.mesh.level, held.symmetry, case.hot_spot.min_distance, case.mesh.kind
            )
            meshed[held.symmetry] = (
                mesh,
                _probes(case, mesh),
                connectors(case, mesh),
            )
        mesh, paths, springs = meshed[held.symmetry]
        model = _model(case, mesh, held, group, springs)
        problems.append(
            Problem(model, mesh, {load.name: load for load in group}, paths, time.perf_counter() - start)
        )
    return tuple(problems)


def _probes(case: Case, mesh: JointMesh) -> tuple[Probe, ...]:
    if mesh.zones:
        return probes(case.joint, mesh, case.hot_spot.min_distance)
    from .open_toes import open_probes  # which loads the second mesher

    return open_probes(mesh, case.hot_spot.rule, case.hot_spot.min_distance)


def _material(joint: Joint, body: Body) -> Material:
    if body.is_steel:
        steel = joint.braces[body.brace - 1].steel if body.brace else joint.chord.steel
        name = "STEEL" if steel == joint.chord.steel else f"STEEL_BRACE_{body.brace}"
        return Material(name, steel.young, steel.poisson)
    if body.kind is Kind.SKIN and joint.skin:
        return Material("CONCRETE_SKIN", joint.skin.young, joint.concrete.poisson)
    return Material("CONCRETE", joint.concrete.young, joint.concrete.poisson)


def _parts(joint: Joint, mesh: JointMesh) -> tuple[Part, ...]:
    bodies = sorted(mesh.bodies, key=lambda body: (body.brace, list(Kind).index(body.kind), body.number))
    return tuple(Part(body.name, mesh.bodies[body], _material(joint, body)) for body in bodies)


def _contacts(case: Case, mesh: JointMesh) -> Iterator[ContactPair]:
    friction = case.contact.friction
    tied = case.contact.type == "tied"
    for each in mesh.interfaces:
        yield ContactPair(each.name, each.core.name, each.steel.name, friction, tied, each.wall, each.apart)


def _springs(case: Case, mesh: JointMesh) -> Springs:
    """At the extremities of the core's heart, or of its bore and the inner tube; alike across any plane of symmetry."""
    faces = (Face.CORE_BORE, Face.TUBE_INNER) if case.joint.inner_tube else (Face.SEAM_HEART,)
    bodies = [np.unique(mesh.faces(Boundary(face))[:, : mesh.element.face.corner_count]) for face in faces]
    diagonals = np.array(list(product((-1, 1), repeat=3))) * [1, 1, 1.01]  # so that no two nodes tie
    diagonals = turned(diagonals, mesh.turn)
    nodes = np.unique([own[(mesh.nodes[own] @ diagonals.T).argmax(axis=0)] for own in bodies])
    section = case.joint.chord.section
    stiffness = _SPRING * case.joint.concrete.young * section.width
    if "z" not in mesh.symmetry:
        # Held at one brace, the chord moves as far as its face bends, and would drag the springs along.
        stiffness *= min(1, (_STOCKY * section.thickness / section.width) ** 3)
    if case.joint.chord.fill_length:
        # A short core rides on the chord, which bends as a beam between its ends.
        inertia = (
            min(section.modulus(0, in_plane) for in_plane in (True, False))
            * min(section.width, section.height)
            / 2
        )
        stiffness = min(
            stiffness, 3 * _SPRING * 48 * case.joint.chord.steel.young * inertia / case.joint.chord.length**3
        )
    return Springs("CORE_SPRINGS", nodes, stiffness)


def _off_plates(seam: Seam, on_plates: Integers) -> Seam:
    kept = ~np.isin(seam.nodes, on_plates)
    return Seam(seam.name, seam.nodes[kept], seam.masters[kept], seam.weights[kept])


def _model(
    case: Case, mesh: JointMesh, held: Restraint, group: Sequence[Load], springs: tuple[Connectors, ...]
) -> Model:
    points = end_points(case.joint)
    plates = dict(held.plates)
    ends = tuple(
        RigidEnd(name, mesh.node_sets[name], tuple((points[name].round(9) + 0.0).tolist()), dofs)
        for name, dofs in plates.items()
    )
    on_plates = np.concatenate([end.nodes for end in ends])
    supports = tuple(Support(f"SYMMETRY_{plane.upper()}", (AXES.index(plane),)) for plane in held.symmetry)
    off_plates = {s.node_set: np.setdiff1d(mesh.node_sets[s.node_set], on_plates) for s in supports}

    def modelled(name: str, whole: Floats) -> tuple[float, ...]:
        part = whole / 2 ** len(planes_through(points[name], held.symmetry))
        part[list(plates[name])] = 0
        return tuple((part + 0.0).tolist())

    load_cases = tuple(
        LoadCase(
            load.name, {end: modelled(end, v) for end, v in end_loads(case, load).items() if end in plates}
        )
        for load in group
    )
    has_chord_plates = any(name.startswith("CHORD") for name in plates)
    is_on_plates = has_chord_plates and not case.joint.chord.fill_length
    loose_core = case.joint.chord.filled and case.contact.type == "sliding" and not is_on_plates
    return Model(
        title=case.name,
        nodes=mesh.nodes,
        elements=mesh.elements,
        parts=_parts(case.joint, mesh),
        load_cases=load_cases,
        node_sets={name: nodes for name, nodes in mesh.node_sets.items() if name not in plates} | off_plates,
        surfaces=mesh.surfaces,
        supports=supports,
        rigid_ends=ends,
        contacts=tuple(_contacts(case, mesh)),
        seams=tuple(_off_plates(seam, on_plates) for seam in mesh.seams),
        springs=(_springs(case, mesh),) if loose_core else (),
        connectors=springs,
        element=mesh.element,
    )
