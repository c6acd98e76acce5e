"""A formula's description, range and remarks as sentences, for the manual's page of formulae."""

import re
from collections.abc import Iterable, Mapping, Sequence

from .definition import Limit
from .parameters import SHAPE_WORDS

_FILLED = {
    "hollow": "no concrete",
    "chord": "concrete in the chord",
    "braces": "concrete in the braces",
    "both": "concrete in every member",
}
# For each key of a description: its phrase, and the words for those values that do not read as they stand.
_PHRASES: Mapping[str, tuple[str, Mapping[str, str]]] = {
    "chord_shape": ("a {} chord", SHAPE_WORDS),
    "brace_shape": ("{} braces", SHAPE_WORDS),
    "filling": ("{}", _FILLED),
    "chord_ends": ("{} chord ends", {}),
    "reacting_end": (
        "the force along the chord taken at {}",
        {"left": "the left", "right": "the right", "both": "both ends"},
    ),
    "brace_ends": ("{} brace ends", {}),
    "contact": ("{} contact", {}),
    "core": ("a core {}", {"sound": "without a soft skin", "skin": "with a soft skin"}),
    "position": ("the joint {}", {"mid-span": "at mid-span"}),
    "weld_profile": ("a {} weld", {"legs": "default"}),
}
# Two remarks that `fit` writes.
_FLAGGED = re.compile(r"Some of its SCFs were flagged: (.*)")
_NOT_FITTED = re.compile(
    r"(\w+), brace (\d+), (\w+) (\w+) is not fitted: the SCFs (?:change sign|come near zero) .*"
)


def _listed(items: Iterable[str], last: str = "and") -> str:
    *most, final = items
    return f"{', '.join(most)} {last} {final}" if most else final


def _phrase(key: str, values: Sequence[str]) -> str:
    phrase, words = _PHRASES.get(key, (f"`{key}` {{}}", {}))
    return phrase.format(_listed((words.get(value, value) for value in values), "or"))


def _phrases(description: Mapping[str, Sequence[str]]) -> str:
    return _listed(_phrase(key, values) for key, values in description.items() if key != "joint")


def applied_to(covers: Mapping[str, Sequence[str]]) -> str:
    families = _listed(f"{family}-" for family in covers["joint"])
    return f"{families}joints with {_phrases(covers)}"


def assumed(assumes: Mapping[str, Sequence[str]]) -> str:
    return _phrases(assumes) if assumes else ""


def ranges(limits: Iterable[Limit]) -> str:
    return "; ".join(
        "equal braces" if limit == Limit("brace_mismatch", 0, 0) else f"`{limit.parameter}` {limit.span}"
        for limit in limits
    )


def remarks(written: Iterable[str]) -> list[str]:
    """The places that were not fitted have a remark each, and are gathered into one."""
    sentences = []
    lacking: dict[tuple[str, str], list[str]] = {}
    for remark in written:
        if found := _NOT_FITTED.fullmatch(remark):
            load, brace, side, location = found.groups()
            place = "largest SCF" if location == "max" else location.replace("_", " ")
            lacking.setdefault((load, brace), []).append(f"the {side}'s {place}")
        elif found := _FLAGGED.fullmatch(remark.rstrip(".")):
            flags = _listed(f"`{flag}`" for flag in found[1].split(", "))
            sentences.append(f"Some of the SCFs behind it were [flagged](warnings.md#scfs-from-fe) {flags}")
        else:
            sentences.append(remark)
    if lacking:
        sentences.append(_without_equation(lacking))
    return sentences


def _without_equation(lacking: Mapping[tuple[str, str], list[str]]) -> str:
    braces: dict[tuple[str, str], list[str]] = {}
    for (load, brace), places in lacking.items():
        braces.setdefault((load, _listed(places, "or")), []).append(f"brace {brace}")
    sentences = [
        f"Under `{load}`, there is none at {_listed(own)} for {places}."
        for (load, places), own in braces.items()
    ]
    return " ".join(["Places whose SCFs change sign or come near zero have no equation.", *sentences])
