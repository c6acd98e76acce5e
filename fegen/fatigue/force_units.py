"""The unit of each column of forces, from its heading, a row of units, a title or `--units`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from ..errors import InputError
from ..inputs import shown
from ..inputs.layout import SPACES, Table, split_line, trimmed
from ..inputs.messages import UNREAD
from ..inputs.units import (
    MULTIPLE,
    Quantity,
    Unit,
    find_unit,
    is_doubtful,
    is_ours,
    may_be_of_force,
    mentions,
    moment_of,
    read_unit,
    split_heading,
    states_no_unit,
    within_heading,
)
from .force_rows import ForceRows, key, name_of

ASSUMED = "as no unit is stated"
_OURS = {Quantity.FORCE: "N", Quantity.MOMENT: "N mm", Quantity.STRESS: "MPa"}
_COUNT = re.compile(r"(cycles|counts?|no\.?|1)? ?((per |/ ?)[a-z]+)?", re.IGNORECASE)
# Where a unit may stand that we do not know: in brackets, after a comma or a stroke, in another script,
# or at the end, as a lone k or run into the last word.
_UNIT_PLACE = re.compile(r"[(\[{].*|([,/]|\bin )\s*[^\W\d].*|[^\0-\u024f]+|(?i:[ _]k|kn|kip|lbf?)[ms]?$")
_EXAMPLE = "such as --units kN,kNm or --units N,Nmm"
Defaults = dict[Quantity, Unit]


def needed(quantity: Quantity, nominal: bool) -> Quantity:
    return Quantity.STRESS if nominal and quantity is not Quantity.FACTOR else quantity


def origin_of(unit: Unit) -> str:
    return "as a factor" if unit.quantity is Quantity.FACTOR else f"in {unit}"


def from_option(option: str | None, nominal: bool) -> Defaults:
    """`kN,kNm`, or a force and a length as frame programs name them: `kN,m`."""
    if option is None:
        return {}
    if not isinstance(option, str):
        raise TypeError(f'units should be text such as "kN,kNm", not {type(option).__name__}')
    try:
        listed = [read_unit(word.strip()) for word in option.replace(";", ",").split(",")]
    except InputError as error:
        raise InputError(f"--units {option}: {error}") from None
    found = {unit.quantity: unit for unit in listed}
    if len(found) < len(listed) or {Quantity.LENGTH, Quantity.MOMENT} <= set(found):
        raise InputError(f"--units {option} has two units of one kind: give one of each, {_EXAMPLE}")
    length = found.pop(Quantity.LENGTH, None)
    if length:
        if Quantity.FORCE not in found:
            raise InputError(f"--units {option} has a length without a force: give both, {_EXAMPLE}")
        found[Quantity.MOMENT] = moment_of(found[Quantity.FORCE], length)
    if (Quantity.STRESS in found) != nominal:
        raise InputError(f"--units {option} gives {_other_kind(nominal)}")
    return {quantity: replace(unit, source="by --units") for quantity, unit in found.items()}


def _other_kind(nominal: bool) -> str:
    return "a force: leave out --nominal, which is for stresses" if nominal else "a stress: add --nominal"


def default_unit(quantity: Quantity, defaults: Defaults, name: str, beside: Iterable[Unit] = ()) -> Unit:
    """Ours, unless other units are about: kN beside a bare moment hardly means N mm."""
    if quantity is Quantity.FACTOR:
        return Unit("", quantity, 1)
    if quantity in defaults:
        return defaults[quantity]
    foreign = [unit for unit in (*defaults.values(), *beside) if unit.size != 1]
    if foreign:
        raise InputError(f"{name} has no unit, while others are in {foreign[0]}: give all, {_EXAMPLE}")
    return Unit(_OURS[quantity], quantity, 1, ASSUMED)


def column_units(
    rows: ForceRows, kinds: Mapping[str, Quantity], option: Defaults, nominal: bool
) -> dict[str, Unit]:
    table = rows.table
    headings = dict(zip(rows.chosen, rows.headings(), strict=True))
    if not option and any(name_of(label.heading) in ("unit", "units") for label in rows.labels):
        raise InputError(f"{table.name} has its units in a column: state them, {_EXAMPLE}")
    kinds = {name: needed(kinds[name], nominal) for name in rows.chosen}
    own = {
        name: _own_unit(table, name, each.place, kinds[name], option) for name, each in rows.chosen.items()
    }
    bare = [name for name in kinds if not own[name] and kinds[name] is not Quantity.FACTOR]
    defaults = (_from_titles(table, option, nominal) if bare else {}) | option
    for name in bare:
        within = [each.unit for each in within_heading(headings[name]) if each.unit and not each.faint]
        if kinds[name] not in defaults and [unit.quantity for unit in within] == [kinds[name]]:
            own[name] = replace(within[0], source="by its heading")
    beside = list(filter(None, own.values()))
    return {
        name: unit or default_unit(kinds[name], defaults, f"{table.name}: {shown(headings[name])}", beside)
        for name, unit in own.items()
    }


def _own_unit(table: Table, name: str, place: int, quantity: Quantity, option: Defaults) -> Unit | None:
    heading = table.headings[place]
    is_plain = quantity is Quantity.FACTOR
    texts = [("by the row of units", line, text) for line, text in _below(table, place)]
    if key(heading) != name:
        texts.insert(0, ("by its heading", table.heading_line, split_heading(heading).unit))
    settled = quantity in option or any(find_unit(text) for _, _, text in texts)
    found = []
    for source, line, text in texts:
        is_remark = settled and not find_unit(text) and not is_doubtful(text) and text.upper() != "INVALID"
        if states_no_unit(text) or is_remark or (is_plain and _COUNT.fullmatch(text)):
            continue
        try:
            unit = read_unit(text)
        except InputError as error:
            mend = (
                "" if is_plain or is_doubtful(text) else f". If it is a remark, state the units, {_EXAMPLE}"
            )
            raise InputError(f"{table.at(line)}: under {shown(heading)}, {error}{mend}") from None
        if unit.quantity is not quantity:
            kind = f"a {unit.quantity}, where a {quantity} is needed: check the column"
            if not is_plain and Quantity.STRESS in (quantity, unit.quantity) and may_be_of_force(text):
                kind = _other_kind(quantity is Quantity.STRESS)
            raise InputError(f"{table.at(line)}: {shown(heading)} is in {unit.name}, which is {kind}")
        found.append(replace(unit, source=source))
    if not found:
        return None
    for other in (*found, option.get(quantity, found[0])):
        if other.size != found[0].size:
            mend = (
                "remove one" if other in found else "leave out --units, which is for a file that states none"
            )
            raise InputError(f"{table.name}: {shown(heading)} is in {found[0]}, but in {other}: {mend}")
    return found[0]


def _below(table: Table, place: int) -> Iterator[tuple[int, str]]:
    """The line and the cell, of each row of words that holds a unit, or else of the first."""
    rows = table.subheadings
    lines = [line for line in rows if any(find_unit(cell) or is_doubtful(cell) for cell in rows[line])]
    for line in lines or list(rows)[:1]:
        if table.separator == SPACES and len(rows[line]) != len(table.headings):
            raise InputError(
                f"{table.at(line)}: {len(rows[line])} units stand under {len(table.headings)} headings: "
                "give one for each, in brackets, such as (s) (kN) (kN m)"
            )
        yield line, rows[line][place] if place < len(rows[line]) else ""


def _from_titles(table: Table, option: Defaults, nominal: bool) -> Defaults:
    """`--units` settles what a title leaves in doubt, but may not contradict what it states."""
    found: Defaults = {}
    for line, title in table.titles.items():
        for mention in (each for each in mentions(title) if not each.faint):
            unit = mention.unit and replace(mention.unit, source=f"by the title on line {line}")
            if unit and found.setdefault(unit.quantity, unit).size == unit.size:
                continue
            if option:
                return {}
            mass = ". That is a mass, or differs between countries" if is_doubtful(mention.words) else ""
            raise InputError(
                f"{table.at(line)} speaks of {mention.words}, which leaves the units in doubt{mass}: "
                f"state them, {_EXAMPLE}"
            )
    for kind in found.keys() & option.keys():
        if found[kind].size != option[kind].size:
            mend = "leave out --units, or correct the title"
            raise InputError(f"{table.name} is in {found[kind]}, but in {option[kind]}: {mend}")
    usable = {kind: unit for kind, unit in found.items() if (kind is Quantity.STRESS) == nominal}
    if found and not usable and not option:
        raise InputError(f"{table.name} is in {next(iter(found.values()))}, which is {_other_kind(nominal)}")
    return usable


def unit_doubts(rows: ForceRows, place: int, unit: Unit) -> Iterator[str]:
    """Text that may give the column another unit, or multiply it."""
    table = rows.table
    heading = table.headings[place]
    own = " ".join([heading, *table.below(place)])
    taken = f"{shown(heading)} is taken in {unit.name}"
    for text in (own, *table.titles.values()):
        found = MULTIPLE.search(text[:1000])
        if found:
            yield f"{taken}, but {shown(found[0].strip())} may multiply it: convert the values, or remove those words"
    words = [each.words for each in within_heading(own) if each.unit != unit and not each.faint]
    among_rows = [cell for label in rows.labels if label.role != "note" for cell in label.some_texts()]
    among_rows += [each.words for _, comment in table.comments for each in mentions(comment)]
    words += [text for text in among_rows if _is_rival(text, unit)]
    if unit.source == ASSUMED:
        words += _hints(rows, place, own, unit)
    if words:
        yield f"{taken}, but {shown(words[0])} may give its unit: state the units, {_EXAMPLE}"
    # A title with a cell for each column may give its unit to another column.
    if "title" in unit.source and table.separator != SPACES:
        for line, title in table.titles.items():
            above = trimmed(split_line(title, table.separator))
            if 0 < place < len(above) and any(map(may_be_of_force, above)) and not find_unit(above[place]):
                yield f"{taken}, but line {line} has {shown(above[place])} above it: state the units, {_EXAMPLE}"


def _is_rival(text: str, taken: Unit) -> bool:
    unit = find_unit(text)
    if not unit:
        return may_be_of_force(text)
    return unit.quantity is taken.quantity and unit.size != taken.size


def _hints(rows: ForceRows, place: int, own: str, unit: Unit) -> Iterator[str]:
    """Fainter signs, which count only where nothing states the unit."""
    table = rows.table
    yield from (each.words for each in within_heading(own) if each.unit != unit)
    yield from (found[0] for found in _UNIT_PLACE.finditer(split_heading(table.headings[place]).rest))
    for other, heading in enumerate(table.headings):
        texts = (split_heading(heading).unit, *table.below(other))
        yield from (text for text in texts if may_be_of_force(text) and not is_ours(text))
    for title in table.titles.values():
        yield from (each.words for each in mentions(title) if each.faint)
        yield from UNREAD.findall(title)
    cells = [text for label in rows.labels for text in label.some_texts()[:20]]
    yield from (each.words for text in cells for each in mentions(text) if each.unit and each.unit.size != 1)
