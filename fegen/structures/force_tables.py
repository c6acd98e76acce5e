"""A table of end forces with a row for each end of each member at each time, from any frame program."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..fatigue.force_rows import (
    Choice,
    ForceRows,
    Label,
    headed_columns,
    name_of,
    named_columns,
    place_of,
    read_rows,
)
from ..fatigue.row_order import duration, keep_between, put_in_order
from ..geometry.section import Floats
from ..inputs import shown
from ..inputs.cells import finite, spelt
from ..inputs.layout import Table
from ..inputs.messages import listed
from ..inputs.spreadsheet_guard import unguarded
from .end_forces import COMPONENTS, MOST_ROWS, EndForces, ForceOptions, all_ends, rounding_of, sizes_of_units
from .frame import Frame, MemberEnd
from .joints import Structure
from .member_axes import GLOBAL, SAP2000, on_all_four, to_global, turned

SAP_HEADINGS = ("p", "v2", "v3", "t", "m2", "m3")
_ID = r"(_?(id|no\.?|name|label))?"
_KEYS = {
    "member": rf"(member|frame|bar|beam|element|elem){_ID}",
    "node": rf"(node|joint){_ID}",
    "end": "end|side",
    "station": "station",
}
NAMES = (*COMPONENTS, "time", *_KEYS)  # that --column can give a heading
_SIDES = {"i": 0, "j": 1, "1": 0, "2": 1, "start": 0, "end": 1}
_STATION_UNITS = np.array([1, 10, 1000, 25.4, 304.8])  # mm, cm, m, in and ft
_LOAD = "load"  # in place of a member: what is applied to the node
_IGNORED = -1  # in place of an end


def _components(table: Table, mapped: Mapping[str, str]) -> tuple[dict[str, Choice], str]:
    """With the axes that their headings imply."""
    named = named_columns(table, {name: mapped[name] for name in COMPONENTS if name in mapped})
    names = set(map(name_of, table.headings))
    is_sap = names.issuperset(SAP_HEADINGS) and names.isdisjoint(COMPONENTS)
    headings = SAP_HEADINGS if is_sap else COMPONENTS
    headed = headed_columns(
        table, [own for own, name in zip(headings, COMPONENTS, strict=True) if name not in named]
    )
    chosen: dict[str, Choice] = {}
    for name, heading in zip(COMPONENTS, headings, strict=True):
        choice = named.get(name) or headed.get(heading)
        if not choice:
            raise InputError(
                f"{table.name} has no column {name} among {listed(table.headings)}: name its heading with "
                f"--column {name}=HEADING, or if the frame is plane, add a column of zeros"
            )
        twin = next((other for other in chosen if chosen[other].place == choice.place), None)
        if twin:
            raise InputError(
                f"{table.name}: {twin} and {name} are both from {shown(table.headings[choice.place])}: "
                "give each its own with --column"
            )
        chosen[name] = choice
    return chosen, SAP2000 if is_sap else GLOBAL


def _key(rows: ForceRows, name: str, mapped: Mapping[str, str]) -> Label | None:
    """The column that --column gives this name, or else one that is headed like it."""
    if name in mapped:
        return rows.label_headed(mapped[name], name)
    found = [label for label in rows.labels if re.fullmatch(_KEYS[name], name_of(label.heading))]
    if found[1:] and name_of(found[0].heading) == name_of(found[1].heading):
        raise InputError(f"{rows.table.name}: two columns are headed {found[0].name}: rename or remove one")
    return next((label for label in found if name_of(label.heading) == name), next(iter(found), None))


def _without_names(rows: ForceRows, mapped: Mapping[str, str]) -> ForceRows:
    """A member MN or a node N says nothing of the units."""
    names = [_key(rows, name, mapped) for name in ("member", "node")]
    return replace(rows, labels=[label for label in rows.labels if label not in names])


def _filled(rows: ForceRows, label: Label) -> pd.Series:
    rows.consulted.add(label.heading)
    empty = label.values.isna()
    if empty.any():
        raise InputError(f"{rows.table.at(empty.idxmax())}: {label.heading} is empty: fill it in every row")
    return label.values


def _loosely(name: str) -> str:
    """A spreadsheet turns 007 into 7, and people are free with capitals."""
    try:
        return spelt(float(name))
    except ValueError:
        return unguarded(name).casefold()


def _places(rows: ForceRows, label: Label, names: Sequence[str]) -> np.ndarray:
    """For each row, the place of its cell among the names; -1 if it is none of them."""
    codes, cells = pd.factorize(_filled(rows, label))
    exact = {name: place for place, name in enumerate(names)}
    loose: dict[str, list[int]] = {}
    for name, place in exact.items():
        loose.setdefault(_loosely(name), []).append(place)
    places = []
    for cell in cells:
        alike = [exact[cell]] if cell in exact else loose.get(_loosely(spelt(cell)), [-1])
        if alike[1:]:
            raise InputError(
                f"{rows.table.name}: {label.heading} {spelt(cell)} could be any of "
                f"{listed(names[place] for place in alike)}: give them names that differ in more"
            )
        places.append(alike[0])
    return np.array(places)[codes]


def _first(rows: ForceRows, are_wrong: np.ndarray) -> int:
    """The line."""
    return int(rows.forces.index[are_wrong.argmax()])


def _by_nodes(rows: ForceRows, frame: Frame, members: np.ndarray, member: Label, node: Label) -> np.ndarray:
    """Each row's place among the ends. The loads at the nodes follow those."""
    names, count = list(frame.nodes), len(frame.members)
    nodes = _places(rows, node, names)
    place_of_node = {name: place for place, name in enumerate(names)}
    own = np.array([place_of_node[end.node] for end in all_ends(frame)])
    is_member = (members >= 0) & (members < count)
    is_load = members == count
    starts = 2 * np.where(is_member, members, 0)
    ends = starts + (nodes != own[starts])
    are_wrong = (is_member & (nodes != own[ends])) | (is_load & (nodes < 0))
    if are_wrong.any():
        line = _first(rows, are_wrong)
        if is_load[are_wrong.argmax()]:
            raise InputError(
                f"{rows.table.at(line)}: the structure has no node {node.cell(line)}: correct it"
            )
        known = list(frame.members.values())[members[are_wrong.argmax()]]
        raise InputError(
            f"{rows.table.at(line)}: member {member.cell(line)} runs from node {known.start} to {known.end}, "
            f"not to {node.cell(line)}: give the forces of this very model, or if that column counts the "
            f"member's two ends, add --column end={node.heading}"
        )
    return np.select([is_member, is_load], [ends, 2 * count + nodes], _IGNORED)


def _by_sides(rows: ForceRows, members: np.ndarray, end: Label) -> np.ndarray:
    places = _places(rows, end, list(_SIDES))
    if (places < 0).any():
        line = _first(rows, places < 0)
        raise InputError(
            f"{rows.table.at(line)}: {end.heading} is {shown(end.cell(line))}: write i or j, or 1 or 2"
        )
    return np.where(members < 0, _IGNORED, 2 * members + np.array(list(_SIDES.values()))[places])


def _by_stations(rows: ForceRows, frame: Frame, members: np.ndarray, station: Label) -> np.ndarray:
    """A station is a distance from the member's start, in whichever unit fits the members' lengths."""
    if station.is_text:
        raise InputError(
            f"{rows.table.name}: {station.name} holds text: give distances from each member's start"
        )
    known = members >= 0
    lengths = np.array([frame.length(name) or np.inf for name in frame.members])
    along = _filled(rows, station).to_numpy()
    last = pd.Series(along[known]).groupby(members[known]).max()
    scales = [*(unit / lengths for unit in _STATION_UNITS), np.ones(len(lengths))]  # or shares of the length
    scale = min(scales, key=lambda each: np.median(abs(last * each[last.index] - 1)))
    at_end = (along == last.reindex(members).to_numpy()) & (abs(along * scale[members] - 1) < 2e-3)
    inside = np.count_nonzero(known & ~at_end & (along != 0))
    if inside:
        rows.table.notes.append(f"Ignored {inside:,} rows at stations that are no member's end.")
    return np.select([known & (along == 0), at_end], [2 * members, 2 * members + 1], _IGNORED)


def _ends(rows: ForceRows, frame: Frame, mapped: Mapping[str, str]) -> np.ndarray:
    """Each row's place among the ends, and then among the nodes for a load."""
    table = rows.table
    kinds = [name for name in _KEYS if name != "member"]
    kinds = [name for name in kinds if name in mapped] or kinds
    member = _key(rows, "member", mapped)
    for kind in kinds:
        label = _key(rows, kind, mapped)
        if label:
            break
    if not member or not label:
        name = "node" if member else "member"
        raise InputError(
            f"{table.name} has no column {name} among {listed(table.headings)}: name it with --column {name}=HEADING"
        )
    names = list(frame.members)
    takes_loads = kind == "node" and _LOAD not in map(_loosely, names)
    members = _places(rows, member, [*names, _LOAD] if takes_loads else names)
    unknown = members < 0
    if unknown.any():
        strangers = listed(map(spelt, member.values[unknown].unique()), 5)
        if unknown.all():
            raise InputError(
                f"{table.name} has the members {strangers}, but the structure has {listed(names, 5)}: name them alike"
            )
        table.doubts.append(
            f"the members {strangers} are not in the structure, and their rows are ignored: add them to it, "
            "or remove those rows"
        )
    if kind == "node":
        return _by_nodes(rows, frame, members, member, label)
    return _by_sides(rows, members, label) if kind == "end" else _by_stations(rows, frame, members, label)


def _clock(rows: ForceRows, mapped: Mapping[str, str]) -> Label:
    """The column that tells the steps apart."""
    if "time" in mapped:
        named = rows.label_headed(mapped["time"], "time")
        named.role = "time"
        return named
    clocks = rows.with_role("time", "step", "date", "case")
    if not clocks:
        raise InputError(f"{rows.table.name} has no column time: name it with --column time=HEADING")
    clock = next((label for label in clocks if label.values.nunique() > 1), clocks[0])
    if clock.role == "case" and not clock.is_text:
        clock.role = "step"
        rows.table.doubts.append(
            f"the load cases of {clock.name} are taken as the steps of one history: if they are, as a lorry's "
            f"positions may be, add --column time={clock.heading}"
        )
    return clock


def _steps(rows: ForceRows, clock: Label) -> np.ndarray:
    """Each row's. Numbers give their own order, and other times come in the order of their first rows."""
    steps, times = pd.factorize(_filled(rows, clock), sort=not clock.is_text)
    if clock.is_text and pd.to_numeric(times, errors="coerce").notna()[steps].mean() > 0.5:
        # This names the cell that is no number.
        finite(clock.values.drop_duplicates(), clock.heading, rows.table.at)
    return np.asarray(steps)


def _check_repeats(rows: ForceRows, cells: np.ndarray, clock: Label) -> None:
    """`cells` numbers each row's end and step together."""
    if np.bincount(cells).max() == 1:
        return
    _, firsts, groups = np.unique(cells, return_index=True, return_inverse=True)
    firsts = firsts[groups]
    values = rows.forces.to_numpy()
    differs = (values != values[firsts]).any(axis=1)
    if not differs.any():
        rows.table.notes.append(f"Ignored {len(cells) - groups.max() - 1:,} rows that repeat an earlier one.")
        return
    line = _first(rows, differs)
    first = int(rows.forces.index[firsts[differs.argmax()]])
    apart = [
        label for label in rows.labels if label.role != "index" and label.cell(first) != label.cell(line)
    ]
    raise InputError(
        f"{rows.table.at(line)}: this end has other forces at {clock.heading} {clock.cell(line)} on "
        f"{rows.table.row_word} {first}, so the table may hold several load cases: choose one, as with "
        f"{apart[0].option() if apart else '--where HEADING=VALUE'}"
    )


def _history(
    rows: ForceRows, steps: np.ndarray, clock: Label, options: ForceOptions, timed: bool
) -> tuple[np.ndarray, float | None]:
    """The steps that are kept, oldest first, and their duration. One row of each is checked as a history's are."""
    firsts = np.empty(steps.max() + 1, int)
    firsts[steps[::-1]] = np.arange(len(steps))[::-1]
    # Copies, as they lose rows. A column that names a member says nothing of the steps.
    labels = [replace(clock)]
    labels += [replace(label) for label in rows.labels if label.role == "case" and label is not clock]
    # The sum of all ends stands for a step, as one end alone may rest.
    totals = pd.DataFrame({"all": np.bincount(steps, rows.forces.to_numpy() @ np.arange(1, 7) ** 0.5)})
    sample = ForceRows(rows.table, {}, rows.forces, labels)
    sample.keep(firsts)
    sample.forces = totals.set_axis(sample.forces.index).assign(step=np.arange(len(firsts)))
    sample.consulted.add(clock.heading)
    proven = put_in_order(sample) if len(firsts) > 1 else None
    keep_between(sample, proven, options.start, options.end)
    return sample.forces["step"].to_numpy(), duration(sample, proven) if timed else None


def _missing(ends: Iterable[MemberEnd], given: np.ndarray, times: Sequence[str]) -> dict[MemberEnd, str]:
    """`given` is (ends, steps)."""
    return {
        end: f"it has no row at {times[int(own.argmin())]}" if own.any() else "it has no such row"
        for end, own in zip(ends, given, strict=False)
        if not own.all()
    }


def read_force_table(table: Table, structure: Structure, options: ForceOptions, timed: bool) -> EndForces:
    frame = structure.frame
    mapped = options.mapped(NAMES)
    chosen, implied = _components(table, mapped)
    time = place_of(table, table.headings, mapped["time"]) if "time" in mapped else None
    rows = read_rows(table, chosen, options.where or {}, time, (), MOST_ROWS)
    sizes, origin = sizes_of_units(_without_names(rows, mapped), options.units)
    places = _ends(rows, frame, mapped)
    if (places == _IGNORED).all():
        raise InputError(f"{table.name} has no row at a member's end: export the forces at the nodes")
    if (places == _IGNORED).any():
        rows.keep(places != _IGNORED)
        places = places[places != _IGNORED]
    clock = _clock(rows, mapped)
    steps = _steps(rows, clock)
    ends = all_ends(frame)
    loaded = np.unique(places[places >= len(ends)])
    places = np.where(places < len(ends), places, len(ends) + np.searchsorted(loaded, places))
    shape = len(ends) + len(loaded), int(steps.max()) + 1
    if shape[0] * shape[1] > 2 * MOST_ROWS:
        raise InputError(
            f"{table.name} has {shape[1]:,} times for {len(ends):,} ends, which together are over the limit of "
            f"{2 * MOST_ROWS:,}: give every end at the same times, or split the history"
        )
    _check_repeats(rows, places * shape[1] + steps, clock)
    kept, seconds = _history(rows, steps, clock, options, timed)

    values, given = np.zeros((shape[0], 6, shape[1])), np.zeros(shape, bool)
    values[places, :, steps] = rows.forces.to_numpy()
    given[places, steps] = True
    if not np.array_equal(kept, np.arange(shape[1])):
        values, given = values.take(kept, axis=2), given[:, kept]
    times = clock.values.groupby(steps).first().to_numpy()[kept] if not given[: len(ends)].all() else []
    missing = _missing(ends, given, [f"{clock.heading} {spelt(each)}" for each in times])
    if len(missing) == len(ends):
        rarest = spelt(times[int(given.sum(axis=0).argmin())])
        raise InputError(
            f"{table.name} has no end with a row at every time, and the fewest at {clock.heading} {rarest}: "
            "give every end at the same times"
        )
    axes = options.axes or implied
    for member, matrix in enumerate(to_global(frame, axes, structure.turn) * np.tile(sizes, 2)):
        own = values[2 * member : 2 * member + 2]
        own[:] = (matrix @ own.reshape(12, -1)).reshape(own.shape)
    values[: len(ends)][~given[: len(ends)].all(axis=1)] = 0
    nodes = list(frame.nodes)
    for_loads = on_all_four(turned(-structure.turn))[:6, :6] * sizes
    loads: dict[str, Floats] = {
        nodes[place - len(ends)]: for_loads @ own
        for place, own in zip(loaded, values[len(ends) :], strict=True)
    }
    return EndForces(
        frame,
        values[: len(ends)],
        missing,
        loads,
        axes,
        rounding_of(rows),
        seconds=seconds,
        origin=origin,
        reading=rows.account(),
    )
