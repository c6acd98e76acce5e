"""Which nodes make one joint."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import permutations
from math import cos, dist, radians

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from ..errors import InputError
from .frame import Frame, MemberEnd
from .runs import MOST_KINK, in_line, run

Nodes = tuple[str, ...]
# In diameters of the widest tube at either node:
_SHORT_MEMBER = 2 / 3
_SHORT_LINK = 1.5  # an offset to the chord's face along a brace at 20 degrees
_SAME_POINT = 0.02


def outer_ends(frame: Frame, nodes: Collection[str]) -> list[MemberEnd]:
    return [end for node in nodes for end in frame.ends_at[node] if frame.far_end(end).node not in nodes]


def inner_members(frame: Frame, nodes: Collection[str]) -> tuple[str, ...]:
    ends = (end for node in nodes for end in frame.ends_at[node])
    return tuple(dict.fromkeys(end.member for end in ends if frame.far_end(end).node in nodes))


def is_junction(frame: Frame, nodes: Collection[str]) -> bool:
    """Whether beams meet there, and do not just continue each other."""
    beams = [end for end in outer_ends(frame, nodes) if frame.is_beam(end)]
    return len(beams) > 2 or (len(beams) == 2 and not in_line(frame, *beams))


def close_pairs(frame: Frame) -> Iterator[Nodes]:
    """Nodes that a short link or member joins, or that lie at one point."""
    widest = {node: max(map(frame.width, ends)) for node, ends in frame.ends_at.items() if ends}
    for member in frame.members.values():
        pair = member.start, member.end
        length = frame.length(member.name)
        width = max(widest[node] for node in pair)
        if member.kind in ("rigid", "spring"):
            if length <= _SHORT_LINK * width + 1e-6:
                yield pair
        elif length <= _SHORT_MEMBER * width + 1e-6 and all(is_junction(frame, [node]) for node in pair):
            yield pair
    names = list(widest)
    points = np.array([frame.nodes[name] for name in names])
    distances, nearest = KDTree(points).query(points, k=8)
    limits = _SAME_POINT * np.array(list(widest.values()))
    for own, rank in np.argwhere(distances <= limits[:, None]):
        yield names[own], names[nearest[own, rank]]


def passing_members(frame: Frame) -> dict[str, str]:
    """By node, a tube whose axis runs through it without ending there, where a beam comes in from the side."""
    names = [node for node, ends in frame.ends_at.items() if any(map(frame.is_beam, ends))]
    points = np.array([frame.nodes[name] for name in names]).reshape(-1, 3)
    tree, passing = KDTree(points), {}
    for member in (member for member in frame.members.values() if member.diameter):
        start = MemberEnd(member.name, member.start)
        axis = frame.direction(start)
        half = frame.length(member.name) / 2
        middle = frame.nodes[member.start] + half * axis
        limit = _SAME_POINT * frame.width(start)
        near = tree.query_ball_point(middle, max(half - limit, 0))
        if not near:
            continue
        offsets = points[near] - middle
        aside = np.linalg.norm(offsets - np.outer(offsets @ axis, axis), axis=1)
        for node in (names[index] for index in np.array(near)[aside <= limit]):
            beams = filter(frame.is_beam, frame.ends_at[node])
            if any(abs(frame.direction(end) @ axis) < cos(radians(MOST_KINK)) for end in beams):
                passing[node] = member.name
    return passing


def with_nodes_between(frame: Frame, nodes: Nodes) -> Nodes:
    """Raises InputError unless straight lines of members join them all."""
    paths = []
    for one, other in permutations(nodes, 2):
        for end in frame.ends_at[one]:
            reach = 1.1 * dist(frame.nodes[one], frame.nodes[other])
            passed = [frame.far_end(stretch.end).node for stretch in run(frame, end, reach)]
            if other in passed:
                paths.append((one, *passed[: passed.index(other) + 1]))
    groups = joined([*nodes, *(node for path in paths for node in path)], paths)
    if len(groups) > 1:
        raise InputError(f"nodes lists {groups[0][0]} and {groups[1][0]}, which no member joins: correct it")
    return groups[0]


def joined(nodes: Iterable[str], links: Iterable[Sequence[str]]) -> list[Nodes]:
    """The groups that the links make of the nodes, in the nodes' order."""
    sets = DisjointSet(nodes)
    for first, *others in links:
        for other in others:
            sets.merge(first, other)
    groups = defaultdict(list)
    for node in sets:
        groups[sets[node]].append(node)
    return [tuple(group) for group in groups.values()]
