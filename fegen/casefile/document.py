"""A case file as nested tables, before its values are checked."""

import copy
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..inputs import PathLike, read_text
from ..inputs.decimals import PLAIN
from .schema import LEG_PLACES, LISTS, SHAPE_KEYS, check_key, plain_word
from .syntax import MOST_PARTS, load_toml, parse_toml

# Keys that say the same thing in two ways.
ALTERNATIVES = (
    ("diameter", "width", "beta"),
    ("thickness", "two_gamma", "tau"),
    ("length", "alpha"),
    ("gap", "eccentricity", "overlap"),
    ("young", "grade"),
)
MOST_BYTES = 2**20
_LONGEST_KEY = 1000
_MOST_VALUES = 1500


def _with_plain_keys(value: Any, where: tuple[str, ...] = ()) -> Any:
    if len(where) > MOST_PARTS:
        raise InputError(f"{'.'.join(where)[:80]} is nested too deeply to be a key: remove it")
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_with_plain_keys(item, (*where, str(n))) for n, item in enumerate(value, start=1)]
    if not isinstance(value, Mapping):
        return value
    table: dict[str, Any] = {}
    for key, item in value.items():
        name = plain_word(str(key))
        if len(name) > _LONGEST_KEY:
            raise InputError(f"{name[:60]}... is too long to be a key: remove it")
        if name in table:
            raise InputError(
                f"{'.'.join([*where, name])} is given twice, in different letter case: remove one"
            )
        table[name] = _with_plain_keys(item, (*where, name))
    return table


def _count_values(value: Any, is_swept: bool) -> int:
    """Those of one case, which takes just one item from each list of a sweep."""
    if isinstance(value, dict):
        return max(1, sum(_count_values(item, is_swept) for item in value.values()))
    if not isinstance(value, list):
        return 1
    counts = [_count_values(item, is_swept and isinstance(item, dict)) for item in value]
    return max(counts, default=1) if is_swept else sum(counts)


def _plain_document(tables: Mapping[str, Any]) -> dict[str, Any]:
    """Its size is limited, since checking it makes a message for every wrong value."""
    document: dict[str, Any] = _with_plain_keys(tables)
    for key, value in document.items():
        count = _count_values(value, is_swept=key == "sweep")
        if count > _MOST_VALUES:
            raise InputError(
                f"{key[:80]} has {count:,} values, past the limit of {_MOST_VALUES:,}: shorten it"
            )
    return document


def read_document(
    path: PathLike, if_empty: str = "start from a case that fegen example lists"
) -> dict[str, Any]:
    """Keys are in lower case, and `name` defaults to the file's."""
    text = read_text(Path(path), MOST_BYTES, comments=True)
    try:
        document = _plain_document(parse_toml(text))
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    if not document:
        raise InputError(f"{path} is empty: {if_empty}")
    return {"name": Path(path).stem} | document


def as_document(tables: Mapping[str, Any]) -> dict[str, Any]:
    """The same from Python's own tables, in which a dotted key stands for the nested one, as in a file."""
    document: dict[str, Any] = {}
    for dotted, value in _plain_document(tables).items():
        _put(document, dotted.split("."), value)
    for name in LISTS:
        numbered = document.get(name)
        if isinstance(numbered, dict) and all(map(str.isdigit, numbered)):
            document[name] = _in_order(name, numbered)
    return {"name": "joint"} | document


def _put(table: dict[str, Any], keys: list[str], value: Any, above: str = "") -> None:
    first, *rest = keys
    if rest:
        value = {".".join(rest): value}
    if not isinstance(value, dict):
        if first in table:
            raise InputError(f"{above}{first} is given twice: remove one")
        table[first] = value
        return
    if not isinstance(table.setdefault(first, {}), dict):
        raise InputError(f"{above}{first} is given both whole and key by key: keep one")
    if above.count(".") > MOST_PARTS:
        raise InputError(f"{above[:80]} is nested too deeply to be a key: remove it")
    for key, item in value.items():
        _put(table[first], key.split("."), item, f"{above}{first}.")


def _in_order(name: str, numbered: Mapping[str, Any]) -> list[Any]:
    """The tables of keys such as braces.2.angle."""
    numbers = [str(number) for number in range(1, len(numbered) + 1)]
    if set(numbers) != numbered.keys():
        raise InputError(f"{name} has the numbers {', '.join(numbered)}: count them from 1, without a gap")
    return [numbered[number] for number in numbers]


def plain_values(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """With keys in their plain spelling, and NumPy's values as Python's."""
    return {check_key(key): _with_plain_keys(value) for key, value in overrides.items()}


def parse_value(text: str) -> Any:
    """A TOML value; bare words and multiples need no quotes."""
    text = text.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if PLAIN.fullmatch(text) and not text.lstrip("+-").isdigit():
        return float(text)  # also .5, which TOML refuses
    try:
        return load_toml(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        listed = text.startswith("[") and text.endswith("]") and text.count("[") == 1
        return [parse_value(item) for item in text[1:-1].split(",")] if listed else text


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    overrides = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting} has no value: write key=value, such as brace.beta=0.4")
        key, value = plain_word(key), parse_value(text)
        overrides[key] = text if key == "name" and not isinstance(value, str) else value
    return overrides


def rivals(key: str) -> list[str]:
    """The keys of the same table that `key` replaces."""
    return [other for group in ALTERNATIVES if key in group for other in group if other != key]


def reshaped(table: Mapping[str, Any], shape: Any) -> dict[str, Any]:
    """A member's keys for another shape: its diameter and width stand for each other, and the rest go."""
    kept = SHAPE_KEYS.get(str(plain_word(shape)))
    if kept is None:
        return dict(table)
    renamed = {kept[0] if key in ("diameter", "width") else key: value for key, value in table.items()}
    return {key: value for key, value in renamed.items() if key in kept or key not in SHAPE_KEYS["rhs"]}


def _numbered(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A key such as rings.depth, without a number, stands for that of every ring."""
    for_all: dict[str, Any] = {}
    own = {}
    for dotted, value in overrides.items():
        name, _, key = dotted.partition(".")
        if name not in LISTS or key[:1].isdigit():
            own[dotted] = value
        elif isinstance(document.get(name), list) and document[name]:
            for_all |= {f"{name}.{number + 1}.{key}": value for number in range(len(document[name]))}
        else:
            raise InputError(f"{dotted} cannot be set, as the case has no [[{name}]]: add one to the file")
    return for_all | own


def apply_overrides(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy without [sweep], in which each dotted key has replaced its value and its alternatives."""
    result = copy.deepcopy({key: value for key, value in document.items() if key != "sweep"})
    overrides = _numbered(result, {check_key(dotted): value for dotted, value in overrides.items()})
    # Shapes go first, so that they adapt only the file's own dimensions.
    for dotted, value in sorted(overrides.items(), key=lambda item: not item[0].endswith(".shape")):
        *tables, key = dotted.split(".")
        table: Any = result
        for name in tables:
            if isinstance(table, list) and name.isdigit() and 1 <= int(name) <= len(table):
                table = table[int(name) - 1]
            elif isinstance(table, dict) and not name.isdigit():
                if name.endswith("_leg") and not isinstance(table.get(name, {}), dict):
                    table[name] = dict.fromkeys(LEG_PLACES, table[name])
                table = table.setdefault(name, {})
            else:
                table = None
        if not isinstance(table, dict):
            raise InputError(f"{dotted} cannot be set, as the case has no such table: add it to the file")
        for rival in rivals(key):
            if ".".join([*tables, rival]) in overrides:
                raise InputError(f"{dotted} and {rival} are both set, but exclude each other: keep one")
            table.pop(rival, None)
        if key == "shape":
            adapted = reshaped(table, value)
            table.clear()
            table.update(adapted)
        table[key] = value
    return result
