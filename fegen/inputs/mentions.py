"""Units among other words: in a heading such as "Force (kN) Run 1", or a title such as "Units: kip, ft"."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from .units import Quantity, Unit, find_unit, is_doubtful, is_ours, may_be_of_force, moment_of

_BRACKETED = re.compile(r"(?<=\S)[ _]*(?:\(([^()]*)\)|\[([^\[\]]*)\]|\{([^{}]*)\}|<([^<>]*)>|【(.*?)】)")
_BEFORE_UNIT = re.compile(r"[ _]in[ _]| ?[/,:] ?|[ _]")
_WORD = re.compile(r"[^\s,;:=()\[\]\"]+")
_LABEL = re.compile(r"\b(units?|einheit(en)?|unités?)\b", re.IGNORECASE)
_UNEXPLAINED = re.compile(rf"{_LABEL.pattern}\s*[:=]\s*\w|\bSI units\b", re.IGNORECASE)
_HINTED = re.compile(rf"{_LABEL.pattern}( \w+)?[\t,;]+\w|\bunits\b", re.IGNORECASE)
_CUE = re.compile(r"(\b(in|en)\s+|[(\[]\s*|\b(force|moment|load|stress)(e?s)?\W+)$", re.IGNORECASE)
_NAMES = ("Dan", "PA", "Newton", "Pascal", "Pound")  # of people and places, unless they follow a label
_AMOUNT = re.compile(r"\d\s*$")
_POWER = r"(10+|10\^\d|1e\+?\d+)"
_SCALE = re.compile(rf"(\b(in|of|x)|[*\xd7(\[])\s*{_POWER}\s*$|thousands?( of)?\s*$", re.IGNORECASE)
MULTIPLE = re.compile(
    r"(?<![\d\s])\s*(\bx|[*\xd7/])\s*(100+\b|1e)|\sx10+\b|(?<!\d)10 ?(\^|\*\*|[²³⁶])|[(\[]1(0+|e\S+) "
    r"|thousands|millions|\bscal(e factor|ing factor|ed by)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Heading:
    name: str  # without its unit and brackets
    unit: str  # what stands where a unit would; it may be a remark, or ""
    rest: str  # all but that


@lru_cache(maxsize=2**14)  # several stages ask after each of a jacket's channels
def split_heading(text: str) -> Heading:
    """As in `axial (kN)`, `axial [kN].1`, `axial_kN` or `axial in kN`."""
    text = " ".join(unicodedata.normalize("NFKC", text[:200]).lstrip("# ").split())
    brackets = [
        (found[found.lastindex or 1].strip().removeprefix("in "), found)
        for found in _BRACKETED.finditer(text)
    ]
    places = [(unit, *found.span()) for unit, found in reversed(brackets) if may_be_of_force(unit)]
    places += [(unit, *found.span()) for unit, found in brackets if found.end() == len(text)]
    places += [
        (text[gap.end() :], gap.start(), len(text))
        for gap in _BEFORE_UNIT.finditer(text, 1)
        if may_be_of_force(text[gap.end() :])
    ]
    unit, start, end = places[0] if places else ("", 0, 0)
    rest = text[:start] + text[end:]
    return Heading(_BRACKETED.sub("", rest), unit, rest)


@dataclass(frozen=True)
class Mention:
    """`unit` is None where the words cannot be relied on: "Duluth, MN", "in tonnes", "in 1000 kN"."""

    words: str
    unit: Unit | None
    faint: bool = False  # probably no unit of the table at all


def mentions(title: str) -> list[Mention]:
    """An amount such as "a 400 kN truck" says nothing about the table, and is left out."""
    title = re.sub(r"(?i)_(?=unit)|(?<=unit)_|(?<=units)_", " ", title[:1000])  # as in Y_Unit_Label
    labelled = bool(_LABEL.search(title))
    found: list[Mention] = []
    force = None
    for start, words in phrases(title):
        before, unit = title[:start], find_unit(words)
        if (words in _NAMES and not labelled) or words == "T":
            continue
        stated = labelled or bool(_CUE.search(before)) or any(each.unit for each in found)
        if unit and unit.quantity is Quantity.LENGTH:
            # A frame program names a force and a length, and means their product for moments.
            if force and re.fullmatch(r"[\s,;]*(and )?(lengths?\W+(in )?)?", title[force[0] : start], re.I):
                found.append(Mention(f"{force[1].name}, {words}", moment_of(force[1], unit)))
        elif _SCALE.search(before):
            found.append(Mention(f"a multiple of {words}", None))
        elif _AMOUNT.search(before):
            continue
        elif unit and stated:
            found.append(Mention(words, unit))
            force = (start + len(words), unit) if unit.quantity is Quantity.FORCE else force
        elif not unit or unit.size != 1:
            found.append(Mention(words, None, faint=not unit and not stated))
    if not found and (_UNEXPLAINED.search(title) or _HINTED.search(title)):
        found.append(Mention("units", None, faint=not _UNEXPLAINED.search(title)))
    joined = within_heading(", ".join(word for word in title.split() if "_" in word))  # as in jack_kN.csv
    words_left = [each.words for each in joined if each.words != "t" and not is_ours(each.words)]
    return found + [Mention(words, None, faint=True) for words in words_left]


def phrases(text: str) -> list[tuple[int, str]]:
    """Each longest run of words that could be a unit, and where it starts."""
    prepositions = {found.start() for found in re.finditer(r"\bin\s+\w", text, re.IGNORECASE)}
    words, runs, end = list(_WORD.finditer(text)), [], 0
    for index, first in enumerate(words):
        if first.start() < end or first.start() in prepositions:
            continue
        for last in reversed(words[index : index + 3]):
            run = text[first.start() : last.end()].rstrip(".")
            is_one = last.start() not in prepositions and "\t" not in run  # two cells make no moment
            if is_one and (find_unit(run) or is_doubtful(run)):
                runs.append((first.start(), run))
                end = last.end()
                break
    return runs


def within_heading(text: str) -> list[Mention]:
    """What may be a unit of force, as in "Force kN Run 1". Capitals such as LB may be a place."""
    text = re.sub(r"[_/]|(?=kN)|\.(?=\d|\w{3})", " ", text)
    return [
        Mention(words, find_unit(words), bool(_AMOUNT.search(text[:start])) or words in (*_NAMES, "MN", "LB"))
        for start, words in phrases(text)
        if words == "t" or (may_be_of_force(words) and len(words) > 1)
    ]
