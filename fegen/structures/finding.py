"""From a frame model to its joints, each with its case or the reason why it has none."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from postproc.flags import Caution, Flag

from ..errors import InputError
from ..geometry.joint import MOST_BRACES
from ..inputs.messages import listed
from .arrangement import Arrangement, UnmodelledError, arrange, chord_choices, members_in_words
from .chord_walls import NEAR, ChordWalls, chord_walls
from .frame import Frame
from .grouping import Nodes, close_pairs, inner_members, is_junction, joined, outer_ends, passing_members
from .joint_cases import Draft, JointKind, kind_of
from .joint_keys import LIFE_KEYS, SPACINGS, JointKeys, Tables, merged
from .joints import FrameJoint
from .likeness import View, keeps_parts, precedence, rounded, views
from .offsets import with_offsets
from .runs import kink, run

_CLOSE = 0.5  # chord widths between the footprints of two nodes' braces, within which they are one joint


@dataclass(frozen=True, eq=False)
class _Group:
    """The nodes of one joint, with an arrangement for each chord that it may have."""

    nodes: Nodes
    keys: JointKeys
    arrangements: tuple[Arrangement, ...]
    refusal: str | None


class _Neighbour(NamedTuple):
    group: _Group
    gap: float  # along the chord, between the two joints' footprints
    path: Nodes  # from one joint to the other
    shares_chord: bool


def _keys_of(nodes: Nodes, keys: Mapping[str, JointKeys]) -> JointKeys:
    given = [node for node in nodes if node in keys]
    if any(keys[node] != keys[given[0]] for node in given):
        raise InputError(
            f"[joints.{given[0]}] and [joints.{given[-1]}] are one joint: put its keys under one"
        )
    return keys[given[0]] if given else JointKeys()


def _group(frame: Frame, nodes: Nodes, keys: JointKeys) -> _Group:
    arrangements, refusals = [], []
    try:
        choices = chord_choices(frame, nodes, keys)
    except UnmodelledError as error:
        return _Group(nodes, keys, (), str(error))
    for chord in choices:
        try:
            arrangements.append(arrange(frame, nodes, chord, keys))
        except UnmodelledError as error:
            refusals.append(str(error))
    return _Group(nodes, keys, tuple(arrangements), None if arrangements else refusals[0])


def _has_joint(frame: Frame, nodes: Nodes) -> bool:
    return is_junction(frame, nodes) and any(map(frame.width, outer_ends(frame, nodes)))


def _neighbours(frame: Frame, joint: Arrangement, group_at: Mapping[str, _Group]) -> Iterator[_Neighbour]:
    """The next joint along each side of the chord, if its braces are near."""
    for end in joint.chord_ends:
        overhang = joint.overhang(frame, end)
        path = [end.node]
        for stretch in run(frame, end, overhang + (NEAR + 4) * joint.width):  # no footprint reaches further
            arrival = frame.far_end(stretch.end)
            path.append(arrival.node)
            if arrival.node not in group_at or arrival.node in joint.nodes:
                continue
            other = group_at[arrival.node]
            reaches = [
                each.overhang(frame, arrival) for each in other.arrangements if arrival in each.chord_ends
            ]
            gap = round(stretch.stop - overhang - max(reaches, default=0), 3)
            if gap < NEAR * joint.width:
                yield _Neighbour(other, gap, tuple(path), bool(reaches))
            break


def _by_node(groups: Sequence[_Group]) -> dict[str, _Group]:
    return {node: group for group in groups for node in group.nodes}


def _groups(frame: Frame, keys: Mapping[str, JointKeys]) -> list[_Group]:
    """Close nodes are joined first, and then joints whose braces stand close on one chord."""
    stated = [own.nodes for own in keys.values() if own.nodes]
    fixed = {node for nodes in stated for node in nodes}
    links = stated + [pair for pair in close_pairs(frame) if fixed.isdisjoint(pair)]
    known: dict[Nodes, _Group | None] = {}
    passing = passing_members(frame)

    def group_of(nodes: Nodes) -> _Group | None:
        inner = inner_members(frame, nodes)
        for node in (node for node in nodes if node in passing and passing[node] not in inner):
            refusal = f"member {passing[node]} runs through node {node} without ending there: divide it at that node"
            return _Group(nodes, _keys_of(nodes, keys), (), refusal)
        return _group(frame, nodes, _keys_of(nodes, keys)) if _has_joint(frame, nodes) else None

    def grouped(more: Sequence[Nodes]) -> list[_Group]:
        found = joined(frame.nodes, [*links, *more])
        known.update({nodes: group_of(nodes) for nodes in found if nodes not in known})
        return list(filter(None, map(known.get, found)))

    groups = grouped([])
    group_at = _by_node(groups)
    close = [
        other
        for group in groups
        for joint in group.arrangements
        for other in _neighbours(frame, joint, group_at)
        if other.shares_chord and other.gap < _CLOSE * joint.width and fixed.isdisjoint(other.path)
    ]
    if not close:
        return groups
    # A row of close braces may be too long for one case. It then parts wherever they do not overlap.
    chains = joined(frame.nodes, [*links, *(other.path for other in close)])
    crowded = {
        node for nodes in chains if len(outer_ends(frame, set(nodes))) > MOST_BRACES + 2 for node in nodes
    }
    return grouped([other.path for other in close if other.gap < 0 or other.path[0] not in crowded])


def _check_names(frame: Frame, groups: Sequence[_Group], keys: Mapping[str, JointKeys]) -> None:
    group_at = _by_node(groups)
    for node, own in keys.items():
        if node not in group_at:
            raise InputError(
                f"[joints.{node}] names a node at which no brace meets a chord: use one of {listed(group_at)}"
            )
        group = group_at[node]
        beams = [end.member for end in outer_ends(frame, group.nodes) if frame.is_beam(end)]
        for name in (*own.named_chords, *own.named_braces, *own.left_out):
            if name not in beams:
                raise InputError(
                    f"[joints.{node}] names member {name}, which is no beam that leaves this joint: "
                    f"use one of {listed(beams)}"
                )
        if group.arrangements and not any(_has_named_braces(joint, own) for joint in group.arrangements):
            braces = [arm.end.member for arm in group.arrangements[0].arms]
            raise InputError(
                f"[joints.{node}] takes {listed(own.named_braces)} for braces, but the braces are {listed(braces)}: "
                "name the chord in chord.members"
            )


def _has_named_braces(joint: Arrangement, keys: JointKeys) -> bool:
    return set(keys.named_braces) <= {arm.end.member for arm in joint.arms}


def _surroundings(frame: Frame, joint: Arrangement, group_at: Mapping[str, _Group]) -> Iterator[str]:
    inner = [frame.members[name] for name in inner_members(frame, joint.nodes)]
    if len(joined(joint.nodes, [(member.start, member.end) for member in inner])) > 1:
        yield f"nodes {', '.join(joint.nodes)} lie together but are not connected, and are modelled as welded"
    if frame.hinges.intersection(joint.nodes) or any(member.kind == "spring" for member in inner):
        yield "the frame has a hinge or a spring here, but the joint is modelled as welded"
    if frame.supports.intersection(joint.nodes):
        yield "the frame is held or loaded here, and the local stress from that is not modelled"
    for other in _neighbours(frame, joint, group_at):
        both = listed([joint.nodes[0], other.path[-1]])
        mend = f": nodes = [{both}] makes them one joint" if other.shares_chord else ""
        distance = f"{max(other.gap, 0):.0f} mm from these braces"
        yield f"the joint at node {other.path[-1]} is {distance}, and is modelled apart{mend}"


def _bare(frame: Frame, group: _Group, tables: Tables) -> FrameJoint:
    """The joint without a case."""
    junctions = [node for node in group.nodes if len(frame.ends_at[node]) > 2]
    name = (junctions or group.nodes)[0]
    return FrameJoint(
        name=name,
        nodes=(name, *(node for node in group.nodes if node != name)),
        origin=np.mean([frame.nodes[node] for node in group.nodes], axis=0),
        others=tuple(outer_ends(frame, group.nodes)),
        inner=inner_members(frame, group.nodes),
        refusal=group.refusal,
        curve=tables.get("curve"),
        factor=tables.get("factor"),
        dff=tables.get("dff"),
    )


def _case_keys(tables: Tables, *without: str) -> dict[str, Any]:
    return {key: value for key, value in tables.items() if key not in (*LIFE_KEYS, *SPACINGS, *without)}


def _walls(
    frame: Frame, joint: Arrangement, keys: JointKeys, defaults: Tables
) -> tuple[ChordWalls, list[str]]:
    """The user's wall or can replaces the frame's steps."""
    walls, assumed = chord_walls(frame, joint)
    if "thickness" in keys.tables.get("chord", {}):
        return ChordWalls(joint.chord["thickness"]), assumed
    if walls.can and "can" in merged(defaults.get("chord", {}), joint.chord):
        assumed.append(
            f"the chord is taken as {walls.thinnest().plain:g} mm thick outside chord.can, though its wall steps"
        )
        return walls.thinnest(), assumed
    return walls, assumed


def _heading(joint: FrameJoint) -> str:
    """The comments above its case file."""
    sides = {"left": joint.chord_left, "right": joint.chord_right}
    lines = [
        f"The joint at node{'s' if joint.nodes[1:] else ''} {', '.join(joint.nodes)}"
        + (", in mirror image." if joint.is_mirrored else "."),
        "Chord: "
        + ", ".join(f"member {end.member} on the {side}" for side, end in sides.items() if end)
        + ".",
        f"Braces, in order: {members_in_words(joint.braces)}.",
        *(f"Note: {caution.text}." for caution in joint.cautions),
    ]
    return "".join(f"# {line}\n" for line in lines)


def _seen(
    bare: FrameJoint, joint: Arrangement, view: View, kind: JointKind, assumed: Sequence[str]
) -> FrameJoint:
    left, right = (joint.left, joint.right)[:: view.along]
    arms = [joint.arms[index] for index in view.order]
    refusal = (
        kind.refusal and f"{kind.refusal} (the braces are {members_in_words([arm.end for arm in arms])})"
    )
    found = replace(
        bare,
        origin=joint.origin,
        axes=view.axes(joint),
        chord_left=left,
        chord_right=right,
        braces=tuple(arm.end for arm in arms),
        faces=np.array([arm.face for arm in arms]),
        others=joint.others,
        document=kind.document,
        case=kind.case,
        refusal=refusal,
        cautions=tuple(Caution(Flag.ASSUMED, text) for text in dict.fromkeys((*assumed, *kind.assumed))),
        kind=kind.name,
    )
    return replace(found, text=_heading(found) + kind.text) if kind.case else found


def _outlook(frame: Frame, joint: Arrangement, view: View) -> tuple[float, ...]:
    """Orders a symmetric joint's equal views by where the rest of the frame lies, and not by its numbering.

    A mesh has its joint's mirror planes, but not the half turn of an inclined X. So a view can move a life a little.
    """
    axes = view.axes(joint)
    return np.linalg.det(axes) < 0, *(axes @ (frame.middle - joint.origin)).round().tolist()


def _ways(
    frame: Frame,
    bare: FrameJoint,
    joint: Arrangement,
    keys: JointKeys,
    defaults: Tables,
    kinds: dict[str, JointKind],
) -> list[FrameJoint]:
    """One for each way in which equal braces may overlap. `kinds` keeps the cases that are already resolved."""
    try:
        joint = with_offsets(joint, keys, merged(defaults, keys.tables))
    except (UnmodelledError, InputError) as error:
        return [replace(bare, refusal=str(error))]
    walls, assumed = _walls(frame, joint, keys, defaults)
    first, *equal = sorted(views(joint, walls, keys), key=lambda view: _outlook(frame, joint, view))
    arms = [joint.arms[index] for index in first.order]
    draft = Draft(
        defaults=_case_keys(defaults),
        own=_case_keys(keys.tables, "chord", "brace"),
        chord={**joint.chord, "thickness": walls.plain},
        braces=[arm.table for arm in arms],
        places=first.places,
        walls=first.walls,
        through=1 + min(range(len(arms)), key=lambda index: precedence(arms[index], keys)),
    )
    key = draft.key
    if key not in kinds:
        kinds[key] = kind_of(draft)
    kind = kinds[key]
    distinct: dict[frozenset[tuple[int, int]], View] = {}
    for view in (first, *equal):
        pairs = frozenset((view.order[on - 1], view.order[landing - 1]) for on, landing in kind.overlaps)
        distinct.setdefault(pairs, view)
    if kind.overlaps and not keys.through:
        taken = (
            "the shortest life of its equal braces is given" if len(distinct) > 1 else "the stoutest is taken"
        )
        assumed.append(
            f"braces overlap, and the frame does not say which runs through, so {taken}: name it in through"
        )
    if kind.case and not all(keeps_parts(kind.case.joint, first, other) for other in equal):
        assumed.append(
            "the members are symmetric, so the side of a position or plane among the keys was chosen freely: "
            "settle it with towards and first"
        )
    return [_seen(bare, joint, view, kind, (*joint.assumed, *assumed)) for view in distinct.values()]


def find_joints(frame: Frame, defaults: Tables, keys: Mapping[str, JointKeys]) -> tuple[FrameJoint, ...]:
    """`keys` are by node. Raises InputError only for keys that do not fit the frame."""
    groups = _groups(frame, keys)
    _check_names(frame, groups, keys)
    group_at = _by_node(groups)
    exact = [joint for group in groups for joint in group.arrangements]
    tidy = dict(zip(exact, rounded(exact), strict=True))
    kinds: dict[str, JointKind] = {}
    joints = []
    for group in groups:
        bare = _bare(frame, group, merged(defaults, group.keys.tables))
        choices = [joint for joint in group.arrangements if _has_named_braces(joint, group.keys)]
        ways = []
        for joint in choices:
            assumed = [*joint.assumed, *_surroundings(frame, joint, group_at)]
            if len(choices) > 1:
                assumed.append(
                    "equal members cross, and the frame does not say which runs through, so the shortest life "
                    "of each way is given: name it in chord.members"
                )
            ways += _ways(
                frame, bare, replace(tidy[joint], assumed=tuple(assumed)), group.keys, defaults, kinds
            )
        built = sorted((way for way in ways if way.case), key=lambda way: (way.kind, way.is_mirrored))
        joints.append(replace(built[0], alternatives=tuple(built[1:])) if built else (ways or [bare])[0])
    return tuple(joints)


def unassessed(frame: Frame, joints: Sequence[FrameJoint]) -> Iterator[str]:
    """Sentences on the welds and members that belong to no joint."""
    in_joints = {node for joint in joints for node in joint.nodes}
    changes, attached = [], []
    for node, ends in frame.ends_at.items():
        tubes = [end for end in ends if frame.width(end)]
        if node in in_joints or not tubes:
            continue
        if len(tubes) < len(ends):
            attached.append(node)
        elif len(tubes) == 2:
            sizes = {frame.members[end.member].size_at(node) for end in tubes}
            if len(sizes) > 1 or kink(frame, *tubes) > 0.5:
                changes.append(node)
    members = frame.members.values()
    parts = {
        "Nodes where a tube only kinks or changes its section": changes,
        "Nodes where something that is no tube is attached": attached,
        "Cones": [each.name for each in members if each.size_at(each.start) != each.size_at(each.end)],
        "Members that are no tubes": [each.name for each in members if each.kind != "tube"],
    }
    yield from (
        f"{what}, which are not assessed: {listed(names, 30)}." for what, names in parts.items() if names
    )
