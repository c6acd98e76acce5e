"""The unit of each column of forces, from its heading, a row of units, a title or `--units`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto

from ..errors import InputError
from ..inputs import shown
from ..inputs.mentions import MULTIPLE, mentions, split_heading, within_heading
from ..inputs.table import Table
from ..inputs.units import (
    Dimension,
    Unit,
    find_unit,
    is_doubtful,
    is_ours,
    may_be_of_force,
    moment_of,
    read_unit,
    states_no_unit,
)
from ..inputs.words import UNREAD
from .force_columns import key, name_of
from .force_rows import Rows


class Quantity(StrEnum):
    FORCE = auto()
    MOMENT = auto()
    FACTOR = auto()  # on a combined load


_OURS = {Dimension.FORCE: "N", Dimension.MOMENT: "N mm", Dimension.STRESS: "MPa"}
_COUNT = re.compile(r"(cycles|counts?|no\.?|1)? ?((per |/ ?)[a-z]+)?", re.IGNORECASE)
# Where a unit may stand that we do not know: in brackets, after a comma or a stroke, or in another script.
_UNIT_PLACE = re.compile(r"[(\[{].*|([,/]|\bin )\s*[^\W\d].*|[^\0-\u024f]+")
_EXAMPLE = "such as --units kN,kNm or --units N,Nmm"


@dataclass(frozen=True)
class Stated:
    """A unit, and where it was found, in words that follow its name."""

    unit: Unit
    where: str
    assumed: bool = False

    def __str__(self) -> str:
        return f"{self.unit.name} {self.where}"

    @property
    def origin(self) -> str:
        return f"in {self}" if self.unit.name else self.where


_PLAIN_NUMBER = Stated(Unit("", Dimension.FORCE, 1), "as a factor")

Defaults = dict[Dimension, Stated]


def from_option(units: str | None, nominal: bool) -> Defaults:
    """`kN,kNm`, or a force and a length as frame programs name them: `kN,m`."""
    if units is None:
        return {}
    if not isinstance(units, str):
        raise TypeError(f'units should be text such as "kN,kNm", not {type(units).__name__}')
    try:
        listed = [read_unit(word.strip()) for word in units.replace(";", ",").split(",")]
    except InputError as error:
        raise InputError(f"--units {units}: {error}") from None
    found = {unit.dimension: unit for unit in listed}
    if len(found) < len(listed) or {Dimension.LENGTH, Dimension.MOMENT} <= set(found):
        raise InputError(f"--units {units} has two units of one kind: give one of each, {_EXAMPLE}")
    if length := found.pop(Dimension.LENGTH, None):
        if Dimension.FORCE not in found:
            raise InputError(f"--units {units} has a length without a force: give both, {_EXAMPLE}")
        found[Dimension.MOMENT] = moment_of(found[Dimension.FORCE], length)
    if (Dimension.STRESS in found) != nominal:
        raise InputError(f"--units {units} gives {_other_kind(nominal)}")
    return {dimension: Stated(unit, "by --units") for dimension, unit in found.items()}


def _other_kind(nominal: bool) -> str:
    return "a force: leave out --nominal, which is for stresses" if nominal else "a stress: add --nominal"


def dimension_of(quantity: Quantity, nominal: bool) -> Dimension | None:
    if quantity is Quantity.FACTOR:
        return None
    return Dimension.STRESS if nominal else Dimension(quantity.value)


def default_unit(
    dimension: Dimension | None, defaults: Defaults, name: str, beside: Sequence[Stated] = ()
) -> Stated:
    """Ours, unless other units are about: kN beside a bare moment hardly means N mm."""
    if dimension is None:
        return _PLAIN_NUMBER
    if dimension in defaults:
        return defaults[dimension]
    if foreign := [each for each in (*defaults.values(), *beside) if each.unit.size != 1]:
        raise InputError(f"{name} has no unit, while others are in {foreign[0]}: give all, {_EXAMPLE}")
    return Stated(read_unit(_OURS[dimension]), "as no unit is stated", assumed=True)


def column_units(
    rows: Rows, wanted: Mapping[str, tuple[int, Dimension | None]], option: Defaults, nominal: bool
) -> dict[str, Stated]:
    """For each force, from its column and the dimension that it needs. A plain number has none."""
    table, headings = rows.table, rows.table.layout.headings
    if not option and any(name_of(label.heading) in ("unit", "units") for label in rows.labels):
        raise InputError(f"{table.name} has its units in a column: state them, {_EXAMPLE}")
    own = {name: _own_unit(table, name, place, kind, option) for name, (place, kind) in wanted.items()}
    bare = {name: (place, kind) for name, (place, kind) in wanted.items() if kind and not own[name]}
    defaults = (_from_titles(table, option, nominal) if bare else {}) | option
    for name, (place, kind) in bare.items():
        within = [each.unit for each in within_heading(headings[place]) if each.unit and not each.faint]
        if kind not in defaults and [unit.dimension for unit in within] == [kind]:
            own[name] = Stated(within[0], "by its heading")
    beside = [each for each in own.values() if each]
    return {
        name: own[name] or default_unit(kind, defaults, f"{table.name}: {shown(headings[place])}", beside)
        for name, (place, kind) in wanted.items()
    }


def _own_unit(
    table: Table, name: str, place: int, dimension: Dimension | None, option: Defaults
) -> Stated | None:
    heading = table.layout.headings[place]
    texts = [("by the row of units", line, text) for line, text in _below(table, place)]
    if key(heading) != name:
        texts.insert(0, ("by its heading", table.layout.heading_line, split_heading(heading).unit))
    settled = dimension in option or any(find_unit(text) for _, _, text in texts)
    found = []
    for where, line, text in texts:
        is_remark = settled and not find_unit(text) and not is_doubtful(text) and text.upper() != "INVALID"
        if states_no_unit(text) or is_remark or (not dimension and _COUNT.fullmatch(text)):
            continue
        try:
            unit = read_unit(text)
        except InputError as error:
            mend = (
                f". If it is a remark, state the units, {_EXAMPLE}"
                if dimension and not is_doubtful(text)
                else ""
            )
            raise InputError(f"{table.at(line)}: under {shown(heading)}, {error}{mend}") from None
        if unit.dimension is not dimension:
            kind = f"a {unit.dimension}, where a {dimension or 'plain number'} is needed: check the column"
            if dimension and Dimension.STRESS in (dimension, unit.dimension) and may_be_of_force(text):
                kind = _other_kind(dimension is Dimension.STRESS)
            raise InputError(f"{table.at(line)}: {shown(heading)} is in {unit.name}, which is {kind}")
        found.append(Stated(unit, where))
    given = [option[dimension]] if dimension in option else []
    if others := [each for each in (*found, *given) if found and each.unit.size != found[0].unit.size]:
        mend = (
            "leave out --units, which is for a file that states none" if others[0] in given else "remove one"
        )
        raise InputError(f"{table.name}: {shown(heading)} is in {found[0]}, but in {others[0]}: {mend}")
    return found[0] if found else None


def _below(table: Table, place: int) -> Iterator[tuple[int, str]]:
    """The line and the cell, of each row of words that holds a unit, or else of the first."""
    layout = table.layout
    rows = [
        line
        for line, row in layout.subheadings.items()
        if any(find_unit(cell) or is_doubtful(cell) for cell in row)
    ]
    for line in rows or list(layout.subheadings)[:1]:
        row = layout.subheadings[line]
        if layout.separator == " " and len(row) != len(layout.headings):
            raise InputError(
                f"{table.at(line)}: {len(row)} units stand under {len(layout.headings)} headings: "
                "give one for each, in brackets, such as (s) (kN) (kN m)"
            )
        yield line, row[place] if place < len(row) else ""


def _from_titles(table: Table, option: Defaults, nominal: bool) -> Defaults:
    """`--units` settles what a title leaves in doubt, but may not contradict what it states."""
    found: Defaults = {}
    for line, title in table.layout.titles.items():
        for mention in (each for each in mentions(title) if not each.faint):
            if mention.unit:
                stated = Stated(mention.unit, f"by the title on line {line}")
                if found.setdefault(mention.unit.dimension, stated).unit.size == mention.unit.size:
                    continue
            if option:
                return {}
            mass = ". That is a mass, or differs between countries" if is_doubtful(mention.words) else ""
            raise InputError(
                f"{table.at(line)} speaks of {mention.words}, which leaves the units in doubt{mass}: "
                f"state them, {_EXAMPLE}"
            )
    for dimension in found.keys() & option.keys():
        if found[dimension].unit.size != option[dimension].unit.size:
            raise InputError(
                f"{table.name} is in {found[dimension]}, but in {option[dimension]}: "
                "leave out --units, or correct the title"
            )
    usable = {kind: each for kind, each in found.items() if (kind is Dimension.STRESS) == nominal}
    if found and not usable and not option:
        raise InputError(f"{table.name} is in {next(iter(found.values()))}, which is {_other_kind(nominal)}")
    return usable


def unit_doubts(rows: Rows, place: int, stated: Stated) -> Iterator[str]:
    """Text that may give the column another unit, or multiply it."""
    layout = rows.table.layout
    heading = layout.headings[place]
    own = " ".join([heading, *layout.below(place)])
    taken = f"{shown(heading)} is taken in {stated.unit.name}"
    for text in (own, *layout.titles.values()):
        if found := MULTIPLE.search(text[:1000]):
            yield f"{taken}, but {shown(found[0].strip())} may multiply it: convert the values, or remove those words"
    words = [
        each.words
        for each in within_heading(own)
        if each.unit != stated.unit and (stated.assumed or not each.faint)
    ]
    among_rows = [cell for label in rows.labels for cell in label.some_texts()]
    among_rows += [each.words for comment in rows.comments.values() for each in mentions(comment)]
    words += [text for text in among_rows if _is_rival(text, stated.unit)]
    if stated.assumed:
        words += [found[0] for found in _UNIT_PLACE.finditer(split_heading(heading).rest)]
        for other, name in enumerate(layout.headings):
            units = (split_heading(name).unit, *layout.below(other))
            words += [text for text in units if may_be_of_force(text) and not is_ours(text)]
        for title in layout.titles.values():
            words += [each.words for each in mentions(title) if each.faint] + UNREAD.findall(title)
    if words:
        yield f"{taken}, but {shown(words[0])} may give its unit: state the units, {_EXAMPLE}"


def _is_rival(text: str, taken: Unit) -> bool:
    unit = find_unit(text)
    return unit.dimension is taken.dimension and unit.size != taken.size if unit else may_be_of_force(text)
