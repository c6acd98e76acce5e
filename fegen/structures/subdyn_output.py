"""The end forces that SubDyn writes with `OutAll`, as text or as OpenFAST's binary output."""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..fatigue.force_rows import Choice, read_rows
from ..fatigue.row_order import duration, keep_between, put_in_order
from ..geometry.section import Floats
from ..inputs import shown
from ..inputs.layout import Table
from ..inputs.units import split_heading
from .end_forces import MOST_ROWS, EndForces, ForceOptions, all_ends, rounding_of, sizes_of_units
from .free_bodies import force_misses
from .joints import Structure
from .member_axes import SUBDYN, to_global

# Ten letters cut the last from the name of a thousandth member.
_CHANNEL = re.compile(r"[# ]*M(\d{1,9})J([12])([FM])K([xyz])e?(?![a-z\d])", re.IGNORECASE)
_PARTS = [f"{kind}K{axis}e" for kind in "FM" for axis in "xyz"]
_LISTED = re.compile(r"-?M\d+N\d[FM]K[xyz]e", re.IGNORECASE)
NEEDS_ALL = "set OutAll to True in SubDyn's input file, and run it again"


def is_channel(heading: str) -> bool:
    return bool(_CHANNEL.match(heading))


def is_listed_channel(heading: str) -> bool:
    """Of the member output list, whose nodes need not be ends."""
    return bool(_LISTED.match(heading))


def _channels(table: Table) -> tuple[list[tuple[int, int]], dict[str, Choice]]:
    """Each member's number and end, from 0, and six columns for each."""
    places: dict[tuple[int, int], dict[str, int]] = {}
    for place, heading in enumerate(table.headings):
        if found := _CHANNEL.match(heading):
            own = places.setdefault((int(found[1]), int(found[2]) - 1), {})
            if own.setdefault(f"{found[3].upper()}K{found[4].lower()}e", place) != place:
                raise InputError(f"{table.name}: two columns are headed {shown(heading)}: remove one")
    chosen = {}
    for (number, side), own in places.items():
        for part in _PARTS:
            name = f"M{number}J{side + 1}{part}"
            if part not in own:
                raise InputError(f"{table.name} has no column {name}, beside that end's others: {NEEDS_ALL}")
            chosen[name.lower()] = Choice(own[part])
    return list(places), chosen


def _placings(table: Table, structure: Structure, ends: Sequence[tuple[int, int]]) -> dict[str, list[int]]:
    """The places of these ends among the frame's, for each meaning that the channels' numbers can have.

    SubDyn counts the rows of its table of members, whatever their IDs. A script that imitates it may take the IDs.
    """
    names = list(structure.frame.members)
    meanings = {
        "the rows of the table of members": {str(row + 1): row for row in range(len(names))},
        "the members' IDs": {name: row for row, name in enumerate(names)},
    }
    placings = {
        words: [2 * rows[str(number)] + side for number, side in ends]
        for words, rows in meanings.items()
        if all(str(number) in rows for number, _ in ends)
    }
    if not placings:
        raise InputError(
            f"{table.name} has forces up to member {max(ends)[0]}, but the structure has {len(names)} members: "
            "give the output of this very model"
        )
    return placings


def _in_global_axes(structure: Structure, places: Sequence[int], stored: Floats, sizes: Floats) -> Floats:
    """(ends, 6, steps) from the file's (6 places, steps)."""
    matrices = to_global(structure.frame, SUBDYN, structure.turn)
    values = np.zeros((2 * len(matrices), 6, stored.shape[1]))
    for first, place in zip(range(0, len(stored), 6), places, strict=True):
        member, side = divmod(place, 2)
        own = slice(6 * side, 6 * side + 6)
        columns = slice(first, first + 6)
        values[place] = (matrices[member, own, own] * sizes[columns]) @ stored[columns]
    return values


def read_subdyn_output(table: Table, structure: Structure, options: ForceOptions, timed: bool) -> EndForces:
    if options.columns or options.axes not in (None, SUBDYN):
        raise InputError(
            f"{table.name} is SubDyn's output, whose names and axes are known: leave out --column and --axes"
        )
    frame = structure.frame
    ends, chosen = _channels(table)
    placings = _placings(table, structure, ends)
    rows = read_rows(table, chosen, options.where or {}, None, (), MOST_ROWS, known_only=True)
    clock = put_in_order(rows)
    keep_between(rows, clock, options.start, options.end)
    first = next(iter(chosen.values())).place
    states_units = any(table.below(first)) or split_heading(table.headings[first]).unit
    if not (states_units or options.units):
        table.notes.append("It states no units, so SubDyn's own are taken: N and N m.")
    sizes, origin = sizes_of_units(rows, options.units or (None if states_units else "N,Nm"))
    stored = rows.forces.to_numpy().T

    def misses(words: str) -> float:
        some = stored[:, :: 1 + stored.shape[1] // 20]
        return force_misses(frame, _in_global_axes(structure, placings[words], some, sizes))

    meaning, *others = placings
    if others and placings[meaning] != placings[others[0]] and 2 * misses(others[0]) < misses(meaning):
        meaning = others[0]
    if list(frame.members) != [str(row + 1) for row in range(len(frame.members))]:
        table.notes.append(f"The numbers in the channels' names are taken for {meaning}.")

    given = set(placings[meaning])
    missing = {}
    for place, end in enumerate(all_ends(frame)):
        if place not in given:
            missing[end] = "it has no such channels"
        elif frame.members[end.member].kind == "rigid" or not frame.length(end.member):
            missing[end] = "SubDyn gives none for a rigid link, nor axes for a member without length"
    return EndForces(
        frame,
        _in_global_axes(structure, placings[meaning], stored, sizes),
        missing,
        axes=SUBDYN,
        rounding=rounding_of(rows),
        seconds=duration(rows, clock) if timed else None,
        origin=origin,
        reading=rows.account(),
    )
